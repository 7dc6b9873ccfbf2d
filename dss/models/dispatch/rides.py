"""What the dispatcher commits to: rides to stores, pickups with their deliveries, and calls."""

import numpy as np

from dss.arrays import Records
from dss.models.dispatch.queues import IMPOSSIBLE, adopt, append, price, trip_end
from dss.models.dispatch.state import NONE, SECOND_TRIAL, Day, hour_of, leg
from dss.solving.compiled import inner

# Leaves room for the traffic of the next hour, when a call to the platform is put off.
_SAFETY_SHARE = 0.1


@inner
def _ready_at(day: Day, queue: Records) -> float:
    """When all of its first trip is."""
    ready = 0.0
    for at in range(trip_end(queue, 0)):
        ready = max(ready, day.orders[queue.order[at]].ready)
    return ready


@inner
def acts_at(day: Day, slot: int) -> float:
    """When a slot with a queue must next set off, collect, or be called."""
    rules, courier = day.rules, day.slots[slot]
    ready, store = _ready_at(day, courier), day.orders[courier.order[0]].store
    free = max(courier.free, day.desk.now)
    if slot >= rules.couriers:
        lead = rules.arrives_in_minutes + rules.before_pickup
        return float(max(np.floor(_latest_pickup(day, courier, lead) - lead), ready - lead, free))
    if courier.place == store:
        return float(max(courier.arrived + rules.before_pickup, ready, free))
    ride = leg(day, courier.place, store, day.desk.hour)[1]
    return float(max(free, ready - rules.before_pickup - ride))


@inner
def _latest_pickup(day: Day, queue: Records, lead_minutes: float) -> float:
    """The platform is called late enough to gather more orders, and soon enough for the promise."""
    rules, latest = day.rules, np.inf
    here, ride = day.orders[queue.order[0]].store, rules.after_pickup
    for at in range(queue.length):
        order = day.orders[queue.order[at]]
        ride += leg(day, here, order.door, day.desk.hour)[1] + rules.before_handover
        due = order.placed + rules.promise_minutes - (1 + _SAFETY_SHARE) * ride
        latest = min(
            latest, due, max(order.ready, order.placed + lead_minutes) + rules.hold_minutes
        )
        here, ride = order.door, ride + rules.after_handover
    return latest


@inner
def act(day: Day, slot: int) -> None:
    """Does whatever of the slot's queue cannot wait another minute."""
    rules, courier = day.rules, day.slots[slot]
    while courier.length > 0:
        minute, store = acts_at(day, slot), day.orders[courier.order[0]].store
        if minute >= day.desk.now + 1 or price(day, slot, courier) >= IMPOSSIBLE:
            return
        if slot < rules.couriers and courier.place != store:
            if not has_room(day):
                return
            ride(day, slot, store, minute)
            continue
        if slot >= rules.couriers:
            courier.last_visit = _log(
                day, rules.couriers + day.desk.platform_trips, store, minute, NONE
            )
            day.desk.platform_trips += 1
            minute = max(
                minute + rules.arrives_in_minutes + rules.before_pickup, _ready_at(day, courier)
            )
        elif courier.last_visit == NONE:
            courier.last_visit = _log(day, slot, store, courier.arrived, NONE)
        _deliver(day, slot, minute)


@inner
def has_room(day: Day) -> bool:
    """In the log, for a ride that may deliver nothing. Each order may still need two visits."""
    return bool(day.desk.visits + 2 * len(day.orders) < len(day.visits))


@inner
def _log(day: Day, courier: int, place: int, sets_off: float, order: int) -> int:
    visit = day.visits[day.desk.visits]
    visit.courier, visit.place, visit.order = courier, place, order
    visit.sets_off, visit.pickup = sets_off, np.nan
    day.desk.visits += 1
    return int(day.desk.visits - 1)


@inner
def ride(day: Day, slot: int, store: int, sets_off: float) -> None:
    courier = day.slots[slot]
    courier.free = sets_off + leg(day, courier.place, store, hour_of(sets_off))[1]
    courier.place, courier.arrived = store, courier.free
    courier.last_visit = _log(day, slot, store, sets_off, NONE)


@inner
def _deliver(day: Day, slot: int, pickup: float) -> None:
    """Collects the slot's first trip at its last visit, and takes it to its doors."""
    rules, courier, rest = day.rules, day.slots[slot], day.slots[SECOND_TRIAL]
    visit, end = day.visits[courier.last_visit], trip_end(courier, 0)
    visit.pickup = pickup
    here, free = visit.place, pickup + rules.after_pickup
    for at in range(end):
        door = day.orders[courier.order[at]].door
        _log(day, visit.courier, door, free, courier.order[at])
        free += leg(day, here, door, hour_of(free))[1] * day.orders[courier.order[at]].ride_luck
        here, free = door, free + rules.before_handover + rules.after_handover
    rest.length = 0
    append(rest, courier, end, courier.length)
    adopt(day, slot, rest)
    if slot < rules.couriers:
        courier.place, courier.last_visit = here, NONE
        courier.arrived, courier.free, courier.next_look = free, free, 0.0
