"""Runs a day minute by minute. An order is unknown until it is placed.

Each minute the new orders join the queues, the queues are improved, and only what cannot wait
another minute is done: a courier sets off just in time for a store, and a trip is made up only as
it is collected. A ride that has begun is never changed.
"""

import numpy as np

from dss.models.dispatch.idling import move_idle, note_order
from dss.models.dispatch.moves import improve
from dss.models.dispatch.queues import IMPOSSIBLE, price, remove, trip_end
from dss.models.dispatch.rides import act, acts_at
from dss.models.dispatch.state import MOST_QUEUED, Day, hour_of
from dss.solving.compiled import inner, kernel

# A queue is improved this often, and again just before anything of it is done.
_REVISIT_MINUTES = 5
# A shift that starts this soon can be planned for.
_LOOKAHEAD_MINUTES = 45
_MOST_RETRIED_A_MINUTE = 40
"""Of the orders that fit no queue, so that a backlog does not slow every minute down."""
# The day ends so long after its last order, whatever is left.
_LONGEST_BACKLOG_MINUTES = 720


@kernel
def run_day(day: Day) -> None:
    desk, orders, placed = day.desk, day.orders, 0
    opens, last_pickup = orders[0].placed, 0.0
    for courier in day.slots[: day.rules.couriers]:
        opens, last_pickup = min(opens, courier.on), max(last_pickup, courier.last_pickup)
    desk.now = np.floor(opens)
    while desk.now <= orders[-1].placed + _LONGEST_BACKLOG_MINUTES:
        desk.hour = hour_of(desk.now)
        _muster(day)
        while placed < len(orders) and orders[placed].placed <= desk.now:
            note_order(day, orders[placed].store)
            day.unqueued[desk.unqueued] = placed
            desk.unqueued, placed = desk.unqueued + 1, placed + 1
        _improve_queues(day)
        is_busy = desk.unqueued > 0 and last_pickup > desk.now
        for turn in range(desk.on_duty + desk.platform_slots):
            act(day, _slot_in_use(day, turn))
            is_busy = is_busy or day.slots[_slot_in_use(day, turn)].length > 0
        move_idle(day)
        if placed == len(orders) and not is_busy:
            return
        desk.now += 1


@inner
def _muster(day: Day) -> None:
    desk, couriers = day.desk, day.rules.couriers
    desk.on_duty = 0
    for slot in range(couriers):
        courier = day.slots[slot]
        has_begun = courier.on <= desk.now + _LOOKAHEAD_MINUTES
        if has_begun and (courier.last_pickup >= desk.now or courier.length):
            day.on_duty[desk.on_duty] = slot
            desk.on_duty += 1
    while desk.platform_slots and not day.slots[couriers + desk.platform_slots - 1].length:
        desk.platform_slots -= 1


@inner
def _slot_in_use(day: Day, turn: int) -> int:
    """Our couriers on duty, and then the platform's slots."""
    on_duty = day.desk.on_duty
    return int(day.on_duty[turn] if turn < on_duty else day.rules.couriers + turn - on_duty)


@inner
def _improve_queues(day: Day) -> None:
    desk = day.desk
    for turn in range(desk.on_duty):
        slot = day.on_duty[turn]
        queue = day.slots[slot]
        # Time has passed, and a pickup may have slipped past the end of the shift.
        while queue.length > 0 and price(day, slot, queue) >= IMPOSSIBLE:
            day.unqueued[desk.unqueued] = queue.order[queue.length - 1]
            remove(day, day.unqueued[desk.unqueued])
            desk.unqueued += 1
    _queue_the_rest(day)
    for turn in range(desk.on_duty + desk.platform_slots):
        slot = _slot_in_use(day, turn)
        queue, is_revisited = day.slots[slot], (int(desk.now) + slot) % _REVISIT_MINUTES == 0
        if queue.length > 0 and (is_revisited or acts_at(day, slot) < desk.now + 1):
            for at in range(MOST_QUEUED if is_revisited else trip_end(queue, 0)):
                if at < queue.length:
                    improve(day, queue.order[at])


@inner
def _queue_the_rest(day: Day) -> None:
    """All new orders, and in turn some of those that have fitted no queue so far."""
    desk, count = day.desk, day.desk.unqueued
    first, desk.unqueued = int(desk.now) * _MOST_RETRIED_A_MINUTE, 0
    for at in range(count):
        order = day.unqueued[at]
        if day.orders[order].placed > desk.now - 1 or (at - first) % count < _MOST_RETRIED_A_MINUTE:
            improve(day, order)
        else:
            day.unqueued[desk.unqueued] = order
            desk.unqueued += 1
