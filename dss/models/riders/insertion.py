"""Puts one order where it adds the least cost: into a route, or on a new one. Compiled.

A place that would be the best so far is passed over now and then (a *blink*), which varies the
plans that greedy insertion can build (Christiaens and Vanden Berghe 2020).
"""

from typing import NamedTuple

import numpy as np

from dss.models.riders.graph import RiderGraph
from dss.models.riders.routes import (
    WAITING,
    RiderState,
    cost_from,
    is_in_house,
    retime,
    riding_fare,
)
from dss.solving.compiled import inner
from dss.solving.route_search import touch

_BLINK_RATE = 0.05
_NEAR_ORDERS = 24
"""Their routes are tried. The others are only if the order fits none of them, nor a new route."""
_NO_ROUTE = -1


class _Insertion(NamedTuple):
    added_cost: float
    route: int
    position: int
    store: int


@inner
def insert(graph: RiderGraph, state: RiderState, order: int, wants_new_route: bool) -> None:
    """An order that `wants_new_route` gets one if it can, whatever that costs. One that fits
    nowhere goes on waiting."""
    best = _Insertion(np.inf, _NO_ROUTE, 0, 0)
    if wants_new_route:
        best = _on_a_new_route(graph, state, order, best)
    if best.route == _NO_ROUTE:
        state.totals[0].stamp += 1
        for neighbour in graph.near_orders[order, :_NEAR_ORDERS]:
            best = _in_route(graph, state, order, state.route_of[neighbour], best)
        best = _on_a_new_route(graph, state, order, best)
    if best.route == _NO_ROUTE:
        for route in range(graph.rider_count):
            best = _in_route(graph, state, order, route, best)
    if best.route != _NO_ROUTE:
        _place(graph, state, order, best)


@inner
def _blinks() -> bool:
    return np.random.random() <= _BLINK_RATE


@inner
def _in_route(
    graph: RiderGraph, state: RiderState, order: int, route: int, best: _Insertion
) -> _Insertion:
    """The cheapest place in a route that is in use and was not tried yet, if that beats `best`."""
    if route == WAITING or state.now.length[route] == 0:
        return best
    figures, store, stamp = state.routes[route], state.now.origin[route], state.totals[0].stamp
    if figures.last_seen == stamp:
        return best
    figures.last_seen = stamp
    length = state.now.length[route]
    if length >= graph.most_stops or figures.bags + graph.bags[order] > graph.most_bags:
        return best
    if graph.supplies[store, order]:
        for at in range(length + 1):
            added_cost = _added_cost(graph, state, order, route, at, best.added_cost)
            if added_cost < best.added_cost and not _blinks():
                best = _Insertion(added_cost, route, at, store)
    # A platform rider may also begin at the order's nearest store instead, and serve it first.
    nearest_store = graph.near_stores[order, 0]
    if nearest_store != store and not is_in_house(graph, route):
        added_cost = cost_from(graph, state.now, route, nearest_store, order) - figures.cost
        if added_cost < best.added_cost and not _blinks():
            best = _Insertion(added_cost, route, 0, nearest_store)
    return best


@inner
def _added_cost(
    graph: RiderGraph, state: RiderState, order: int, route: int, at: int, to_beat: float
) -> float:
    """Of the order at this position. Infinite if it breaks a rule, or plainly costs `to_beat`."""
    stops, timing, figures = state.now.stops[route], state.timing[route], state.routes[route]
    store, is_last = state.now.origin[route], at == state.now.length[route]
    home = graph.order_count + store
    if at == 0:
        previous, minute = home, graph.leaves_minutes[route, store]
    else:
        previous, minute = stops[at - 1], timing[at - 1].arrives
    arrives = minute + graph.minutes_into[order, previous]
    if arrives > graph.limit_minutes[order]:
        return np.inf
    km = graph.km_into[order, previous] - timing[at].leg_km
    if is_last:
        delay = arrives - minute
        if is_in_house(graph, route):
            km += graph.km[order, home]
            delay += graph.minutes[order, home] - graph.minutes[previous, home]
    else:
        km += graph.km[order, stops[at]]
        delay = arrives + graph.minutes[order, stops[at]] - timing[at].arrives
        if delay > timing[at].most_delay:
            return np.inf
    # A trip whose fare is below the least pay has that much more riding paid for already.
    prepaid = graph.least_pay[route] - figures.fare
    added_pay = max(riding_fare(graph, route, km, delay, 1), prepaid) - max(prepaid, 0.0)
    # Only a detour that saves time, as broken triangles allow, can make others less late.
    if (delay > 0 and added_pay >= to_beat) or figures.km + km > graph.most_km:
        return np.inf
    late_minutes = max(arrives - graph.due_minutes[order], 0.0)
    if not is_last and max(delay, 0) > timing[at].free_delay:
        for later in range(at, state.now.length[route]):
            overdue = timing[later].arrives - graph.due_minutes[stops[later]]
            late_minutes += max(overdue + delay, 0.0) - max(overdue, 0.0)
    return added_pay + graph.late_rate * late_minutes


@inner
def _on_a_new_route(
    graph: RiderGraph, state: RiderState, order: int, best: _Insertion
) -> _Insertion:
    """The cheapest store and idle rider for this order alone, if that beats `best`."""
    # The first rider is in-house and the last is the platform's, if there are such.
    least_km_rate = min(graph.km_rate[0], graph.km_rate[-1])
    least_fee = min(graph.trip_fee[0], graph.trip_fee[-1])
    for store in graph.near_stores[order]:
        home = graph.order_count + store
        least_cost = least_fee + least_km_rate * graph.km_into[order, home]
        if least_cost >= best.added_cost or not graph.supplies[store, order]:
            break
        # Of each kind of rider, only the first who is idle is worth a try.
        has_tried_in_house = False
        for rider in graph.riders_by_start[store]:
            arrives = graph.leaves_minutes[rider, store] + graph.minutes_into[order, home]
            if arrives > graph.limit_minutes[order]:
                break
            if state.now.length[rider] > 0 or (has_tried_in_house and is_in_house(graph, rider)):
                continue
            cost = cost_from(graph, state.now, rider, store, order)
            if cost < best.added_cost and not _blinks():
                best = _Insertion(cost, rider, 0, store)
            if not is_in_house(graph, rider):
                break
            has_tried_in_house = True
    return best


@inner
def _place(graph: RiderGraph, state: RiderState, order: int, insertion: _Insertion) -> None:
    now, route = state.now, insertion.route
    touch(state, route)
    for at in range(now.length[route], insertion.position, -1):
        now.stops[route, at] = now.stops[route, at - 1]
    now.stops[route, insertion.position] = order
    now.length[route] += 1
    now.origin[route] = insertion.store
    state.route_of[order] = route
    state.totals[0].served += 1
    retime(graph, state, route)
