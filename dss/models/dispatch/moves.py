"""Improves the queues by local search, one order at a time.

*Relocation* puts the order at its best place in any queue. *Exchange* swaps its trip for another
courier's. Both try only the few couriers who are best placed for the order.
"""

from dss.arrays import Records
from dss.models.dispatch.queues import (
    IMPOSSIBLE,
    adopt,
    append,
    price,
    remove,
    trip_end,
    with_order,
    with_part,
)
from dss.models.dispatch.state import (
    IN_HOUSE_CANDIDATES,
    MOST_QUEUED,
    NONE,
    PLATFORM_CANDIDATES,
    SECOND_TRIAL,
    TRIAL,
    Day,
    straight_km,
)
from dss.solving.compiled import inner

_LEAST_GAIN = 1e-6
# About what an order keeps a courier for. It only serves to rank the couriers.
_ORDER_MINUTES = 8.0
_JOININGS = ((False, False), (True, False), (False, True), (True, True))
"""Whether an order that is put in shares a trip with the one before it, and the one after it."""


@inner
def improve(day: Day, order: int) -> None:
    """An order that fits nowhere is put among the unqueued."""
    count = _choose_couriers(day, order)
    _relocate(day, order, _add_platform_slots(day, order, count))
    if day.orders[order].slot != NONE:
        _exchange(day, order, count)
    else:
        day.unqueued[day.desk.unqueued] = order
        day.desk.unqueued += 1


@inner
def _choose_couriers(day: Day, order: int) -> int:
    """Lists as candidates those who could be at its store in time, with little riding."""
    desk, count = day.desk, 0
    for turn in range(desk.on_duty):
        score = _remoteness(day, day.slots[day.on_duty[turn]], order)
        if score >= (
            desk.candidate_score[count - 1] if count == IN_HOUSE_CANDIDATES else IMPOSSIBLE
        ):
            continue
        at = min(count, IN_HOUSE_CANDIDATES - 1)
        while at > 0 and desk.candidate_score[at - 1] > score:
            desk.candidate[at] = desk.candidate[at - 1]
            desk.candidate_score[at] = desk.candidate_score[at - 1]
            at -= 1
        desk.candidate[at], desk.candidate_score[at] = day.on_duty[turn], score
        count = min(count + 1, IN_HOUSE_CANDIDATES)
    return count


@inner
def _remoteness(day: Day, courier: Records, number: int) -> float:
    """Roughly, in minutes: of taking the order first, last, or with another from its store."""
    order, pace = day.orders[number], day.rules.usual_pace
    store = day.places[order.store]
    ready, free = max(order.ready, day.desk.now), max(courier.free, day.desk.now)
    if courier.last_pickup < max(ready, free):
        return IMPOSSIBLE
    ride = pace * straight_km(day.places[courier.place], store)
    first = max(free + ride - ready, 0.0) + ride
    if courier.length == 0:
        return float(first)
    last = day.orders[courier.order[courier.length - 1]]
    ride = pace * straight_km(day.places[last.door], store)
    done = max(free, last.ready) + _ORDER_MINUTES * (courier.length + 1)
    score = min(first + _ORDER_MINUTES / 2, max(done + ride - ready, 0.0) + ride)
    for at in range(courier.length):
        queued = day.orders[courier.order[at]]
        if queued.store == order.store and courier.order[at] != number:
            score = min(score, abs(queued.ready - order.ready) / 2)
    return float(score)


@inner
def _add_platform_slots(day: Day, order: int, count: int) -> int:
    """Adds to the candidates the platform's trips from the same store, and one empty slot."""
    desk, first, empty, most = day.desk, day.rules.couriers, NONE, count + PLATFORM_CANDIDATES - 1
    for slot in range(first, min(first + desk.platform_slots + 1, len(day.slots) - 2)):
        queue = day.slots[slot]
        if queue.length == 0:
            empty = slot if empty == NONE else empty
        elif count < most and day.orders[queue.order[0]].store == day.orders[order].store:
            desk.candidate[count] = slot
            count += 1
    desk.candidate[count] = empty
    return count + 1


@inner
def _relocate(day: Day, order: int, count: int) -> None:
    store, was = day.orders[order].store, day.orders[order].slot
    trial, best = day.slots[TRIAL], day.slots[SECOND_TRIAL]
    if was != NONE:
        remove(day, order)
    least, chosen = IMPOSSIBLE / 2, NONE
    # Its own slot comes first, and so wins a tie.
    for turn in range(-1, count):
        slot = was if turn < 0 else day.desk.candidate[turn]
        if slot == NONE or (turn >= 0 and slot == was):
            continue
        queue = day.slots[slot]
        before = price(day, slot, queue) if queue.length > 0 else 0.0
        if before >= IMPOSSIBLE or queue.length >= MOST_QUEUED:
            continue
        for at in range(queue.length + 1):
            is_within_trip = at < queue.length and queue.joins[at]
            fits_earlier = at > 0 and day.orders[queue.order[at - 1]].store == store
            fits_later = at < queue.length and day.orders[queue.order[at]].store == store
            for joins in _JOININGS:
                is_allowed = (fits_earlier or not joins[0]) and (fits_later or not joins[1])
                if not is_allowed or is_within_trip != (joins[0] and joins[1]):
                    continue
                with_order(trial, queue, order, at, joins)
                added = price(day, slot, trial) - before
                if added < least - _LEAST_GAIN:
                    least, chosen, best.length = added, slot, 0
                    append(best, trial, 0, trial.length)
    if chosen != NONE:
        adopt(day, chosen, best)
        day.desk.platform_slots = max(day.desk.platform_slots, chosen - day.rules.couriers + 1)


@inner
def _exchange(day: Day, order: int, count: int) -> None:
    """The trip that the order begins, alone or with all after it, for the like of another's."""
    slot = day.orders[order].slot
    queue, mine, theirs, first = day.slots[slot], day.slots[TRIAL], day.slots[SECOND_TRIAL], 0
    while queue.order[first] != order:
        first += 1
    if queue.joins[first]:
        return
    end, price_now = trip_end(queue, first), price(day, slot, queue)
    best_gain, partner, given, taken = _LEAST_GAIN, NONE, (0, 0), (0, 0)
    for turn in range(count):
        other_slot = day.desk.candidate[turn]
        other = day.slots[other_slot]
        # One order for nothing is a relocation.
        if other_slot == slot or (other.length == 0 and queue.length - first == 1):
            continue
        before, other_first = price_now + price(day, other_slot, other), 0
        while other_first <= other.length and before < IMPOSSIBLE:
            other_end = min(trip_end(other, other_first), other.length)
            has_tails = end < queue.length or other_end < other.length
            for with_tails in (False, True):
                if with_tails and not has_tails:
                    break
                give = first, queue.length if with_tails else end
                take = other_first, other.length if with_tails else other_end
                if give[1] - first == 1 and take[1] == other_first:
                    continue
                if with_part(theirs, other, take, queue, give) and with_part(
                    mine, queue, give, other, take
                ):
                    gain = before - price(day, other_slot, theirs)
                    # No price is negative, so the second is only needed while there is a gain.
                    if gain > best_gain:
                        gain -= price(day, slot, mine)
                    if gain > best_gain:
                        best_gain, partner, given, taken = gain, other_slot, give, take
            other_first = max(other_end, other_first + 1)
    if partner != NONE:
        with_part(theirs, day.slots[partner], taken, queue, given)
        with_part(mine, queue, given, day.slots[partner], taken)
        adopt(day, partner, theirs)
        adopt(day, slot, mine)
