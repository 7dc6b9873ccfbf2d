"""Prices and edits queues.

A queue is priced by riding it from where its courier will be free, at the present hour's speeds.
"""

from dss.arrays import Records
from dss.models.dispatch.state import MOST_QUEUED, NONE, Day, leg
from dss.solving.compiled import inner

IMPOSSIBLE = 1e12


@inner
def trip_end(queue: Records, first: int) -> int:
    """The position after the trip that begins at `first`."""
    end = first + 1
    while end < queue.length and queue.joins[end]:
        end += 1
    return end


@inner
def price(day: Day, slot: int, queue: Records) -> float:
    """If `slot` were to serve the queue. In minutes that one customer waits."""
    rules, courier, now, hour = day.rules, day.slots[slot], day.desk.now, day.desk.hour
    is_in_house, here, free = slot < rules.couriers, courier.place, max(courier.free, now)
    cost, first = 0.0, 0
    while first < queue.length:
        end, store = trip_end(queue, first), day.orders[queue.order[first]].store
        ready, bags = now, 0.0
        for at in range(first, end):
            ready = max(ready, day.orders[queue.order[at]].ready)
            bags += day.orders[queue.order[at]].bags
        km, to_store = (
            leg(day, here, store, hour) if is_in_house else (0.0, rules.arrives_in_minutes)
        )
        is_there = is_in_house and first == 0 and here == store
        arrives = courier.arrived if is_there else free + to_store
        pickup = max(arrives + rules.before_pickup, ready, free)
        is_off = pickup > courier.last_pickup if is_in_house else first > 0
        if is_off or bags > rules.capacity_bags or km > rules.range_km:
            return IMPOSSIBLE
        free, here, trip_km = pickup + rules.after_pickup, store, 0.0
        for at in range(first, end):
            order = day.orders[queue.order[at]]
            km, ride = leg(day, here, order.door, hour)
            here, trip_km, free = order.door, trip_km + km, free + ride + rules.before_handover
            cost += free - order.placed
            if free - order.placed > rules.promise_minutes:
                cost += rules.late + rules.late_minute * (
                    free - order.placed - rules.promise_minutes
                )
            free += rules.after_handover
        if trip_km + leg(day, here, store, hour)[0] > rules.range_km:
            return IMPOSSIBLE
        if is_in_house:
            overtime = max(free - max(courier.off, pickup), 0.0)
            cost += rules.busy_minute * (to_store + rules.before_pickup + free - pickup - overtime)
            cost += rules.overtime_minute * overtime
        else:
            fare = rules.per_trip + rules.per_order * (end - first) + rules.per_km * trip_km
            cost += rules.money * max(fare + rules.per_minute * (free - pickup), rules.minimum)
        first = end
    return cost


@inner
def append(queue: Records, source: Records, first: int, end: int) -> None:
    """Adds a part of another queue, beginning with a new trip."""
    for at in range(first, end):
        queue.order[queue.length] = source.order[at]
        queue.joins[queue.length] = source.joins[at] and at > first
        queue.length += 1


@inner
def adopt(day: Day, slot: int, queue: Records) -> None:
    day.slots[slot].length = 0
    append(day.slots[slot], queue, 0, queue.length)
    for at in range(queue.length):
        day.orders[queue.order[at]].slot = slot


@inner
def remove(day: Day, order: int) -> None:
    queue, kept, was_head = day.slots[day.orders[order].slot], 0, False
    for at in range(queue.length):
        if queue.order[at] == order:
            was_head = not queue.joins[at]
        else:
            queue.order[kept], queue.joins[kept] = queue.order[at], queue.joins[at] and not was_head
            kept, was_head = kept + 1, False
    queue.length, day.orders[order].slot = kept, NONE


@inner
def with_order(
    trial: Records, queue: Records, order: int, at: int, joins: tuple[bool, bool]
) -> None:
    """Makes `trial` the queue with an order put in, joined to the one before or after it."""
    trial.length = 0
    append(trial, queue, 0, at)
    trial.order[at], trial.length = order, at + 1
    append(trial, queue, at, queue.length)
    trial.joins[at], trial.joins[at + 1] = joins


@inner
def with_part(
    trial: Records,
    queue: Records,
    replaced: tuple[int, int],
    other: Records,
    taken: tuple[int, int],
) -> bool:
    """Makes `trial` the queue with a part of another in place of its own. False if too long."""
    if queue.length - (replaced[1] - replaced[0]) + taken[1] - taken[0] > MOST_QUEUED:
        return False
    trial.length = 0
    append(trial, queue, 0, replaced[0])
    append(trial, other, taken[0], taken[1])
    append(trial, queue, replaced[1], queue.length)
    return True
