"""Lists every true route whose reduced cost is low enough to be in a better plan. Compiled.

Method (Baldacci, Mingozzi and Roberti 2011): routes are built backward from their last stop, depth
first. The forward labels of `labels.py` bound the cost of whatever could go before, so an *ending*
that no label completes cheaply enough is given up.

Layout: the ending is a stack of stops, with the route's very last stop at depth 0. Each holds the
sums from itself to the end of the route.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints, Records
from dss.models.riders.labels import NO_LABEL, NO_ROOM, Arcs, Labels, late_cost
from dss.solving.compiled import inner, kernel, record_type, records

NO_ORDER = -1

_ENDINGS_A_ROUTE = 4
"""So many endings may be tried for each route that there is room for, which limits the time."""
_STOP = record_type(
    order=np.int64,
    cost=float,  # Reduced, and without lateness.
    fare=float,
    minutes=float,
    bags=float,
    km=float,
    latest=float,  # The latest arrival here that keeps all limits from here on.
)


class Ending(NamedTuple):
    stops: Records
    has_order: Bools


class Listed(NamedTuple):
    routes: Ints
    """A row is the start, then the orders from the last to the first, and then NO_ORDER."""
    costs: Floats


def empty_ending(most_stops: int, order_count: int) -> Ending:
    return Ending(records(_STOP, most_stops), np.zeros(order_count, bool))


@kernel
def list_routes(arcs: Arcs, labels: Labels, ending: Ending, most: float, listed: Listed) -> int:
    """Those of a reduced cost up to `most`. Returns their number, or NO_ROOM."""
    depth, count, endings_tried, room = 0, 0, 0, len(listed.costs)
    ending.stops[0].order = NO_ORDER
    while depth >= 0:
        if not _take_next_order(labels, ending, depth):
            depth -= 1
            continue
        _sum_up(arcs, ending, depth)
        is_overloaded = ending.stops[depth].bags > arcs.most_bags
        if is_overloaded or not _can_be_completed(arcs, labels, ending, depth, most):
            continue
        endings_tried += 1
        for start in range(len(arcs.first_cost)):
            cost = _cost_from(arcs, ending, depth, start, most)
            if cost <= most and count < room:
                listed.routes[count, 0], listed.costs[count] = start, cost
                for at in range(depth + 1):
                    listed.routes[count, at + 1] = ending.stops[at].order
                count += 1
        if count == room or endings_tried > _ENDINGS_A_ROUTE * room:
            return NO_ROOM
        if depth + 1 < len(ending.stops):
            depth += 1
            ending.stops[depth].order = NO_ORDER
    return count


@inner
def _take_next_order(labels: Labels, ending: Ending, depth: int) -> bool:
    """Puts the next order that can be reached in place of the one at this depth, if any is left."""
    stop = ending.stops[depth]
    if stop.order != NO_ORDER:
        ending.has_order[stop.order] = False
    for order in range(stop.order + 1, len(ending.has_order)):
        if not ending.has_order[order] and labels.cheapest_at[order] != NO_LABEL:
            stop.order, ending.has_order[order] = order, True
            return True
    return False


@inner
def _sum_up(arcs: Arcs, ending: Ending, depth: int) -> None:
    stop = ending.stops[depth]
    order = stop.order
    if depth == 0:
        stop.cost, stop.km, stop.bags = arcs.end_cost[order], arcs.end_km[order], arcs.bags[order]
        stop.fare, stop.minutes, stop.latest = 0.0, 0.0, arcs.limit_minutes[order]
        return
    after = ending.stops[depth - 1]
    stop.cost = after.cost + arcs.step_cost[order, after.order]
    stop.fare = after.fare + arcs.step_fare[order, after.order]
    stop.km = after.km + arcs.step_km[order, after.order]
    stop.minutes = after.minutes + arcs.minutes[order, after.order]
    stop.bags = after.bags + arcs.bags[order]
    stop.latest = min(arcs.limit_minutes[order], after.latest - arcs.minutes[order, after.order])


@inner
def _late_cost_after(arcs: Arcs, ending: Ending, depth: int, arrives: float) -> float:
    """Of the stops after the one at `depth`, if that is reached at this minute."""
    late_minutes, ends = 0.0, arrives + ending.stops[depth].minutes
    for at in range(depth):
        stop = ending.stops[at]
        late_minutes += max(ends - stop.minutes - arcs.due_minutes[stop.order], 0.0)
    return arcs.late_rate * late_minutes


@inner
def _can_be_completed(arcs: Arcs, labels: Labels, ending: Ending, depth: int, most: float) -> bool:
    """Whether some forward label at the ending's first stop makes a route of it within `most`."""
    stop, served_later = ending.stops[depth], 0
    for at in range(depth):
        served_later |= arcs.bit[stop.order, ending.stops[at].order]
    spare_bags = arcs.most_bags - stop.bags + arcs.bags[stop.order]
    number = labels.cheapest_at[stop.order]
    while number != NO_LABEL and labels.table[number].cost + stop.cost <= most:
        label = labels.table[number]
        fits = label.arrives <= stop.latest + 1e-9 and label.bags <= spare_bags + 1e-9
        if fits and label.memory & served_later == 0:
            lateness = _late_cost_after(arcs, ending, depth, label.arrives)
            if label.cost + stop.cost + lateness <= most:
                return True
        number = label.next_dearer
    return False


@inner
def _cost_from(arcs: Arcs, ending: Ending, depth: int, start: int, most: float) -> float:
    """Of the ending as a whole route. Infinite if it breaks a limit, or plainly exceeds `most`."""
    stop = ending.stops[depth]
    arrives = arcs.first_minutes[start, stop.order]
    cost = arcs.first_cost[start, stop.order] + stop.cost
    km = arcs.first_km[start, stop.order] + stop.km
    if arrives > stop.latest or cost > most or km > arcs.most_km:
        return np.inf
    cost += max(arcs.least_pay - arcs.first_fare[start, stop.order] - stop.fare, 0.0)
    cost += late_cost(arcs, stop.order, arrives)
    return float(cost + _late_cost_after(arcs, ending, depth, arrives))
