"""The routes that the rider search works on, and how they are kept timed and priced. Compiled.

Layout: each rider has one route, whose stops are orders and whose origin is a store. For each stop,
`timing` holds what tells in constant time whether an order fits in before it (Savelsbergh 1992).
`dss.solving.route_search` explains the rest of the state.

Invariants: between two steps every route keeps all rules, and `retime` has run on it since its last
change. An order that is in no route has WAITING as its `route_of`.
"""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.models.riders.graph import RiderGraph
from dss.solving.compiled import inner, ints, record_type, records
from dss.solving.route_search import ROUTE_FIELDS, TOTAL_FIELDS, Routes, empty_routes, note_removed

WAITING = -1
NO_ORDER: Any = np.int64(-1)
"""Typed, as a literal would have its callee compiled a second time."""

_TIMING = record_type(
    arrives=float,
    leg_km=float,  # Of the leg to the stop. After the last stop: of the way back, if it is ridden.
    free_delay=float,  # The stop can be reached so much later with no further order late,
    most_delay=float,  # and so much later with no order past its limit.
)
_ROUTE = record_type(
    **ROUTE_FIELDS,
    bags=float,
    km=float,
    fare=float,  # What the tariff gives, which may be less than the least pay.
)
_TOTALS = record_type(
    **TOTAL_FIELDS,
    turn=np.int64,  # Of this step in its round.
    centre=np.int64,  # The order around which this step works.
)


class RiderState(NamedTuple):
    now: Routes
    before: Routes
    best: Routes
    routes: Records
    totals: Records
    touched: Ints
    removed: Ints
    keys: Floats
    route_of: Ints
    """By order."""
    timing: Records
    """By route and position."""


def empty_state(graph: RiderGraph) -> RiderState:
    riders, orders = graph.rider_count, graph.order_count
    first_store = graph.leaves_minutes.argmin(axis=1)
    return RiderState(
        now=empty_routes(first_store, graph.most_stops),
        before=empty_routes(first_store, graph.most_stops),
        best=empty_routes(first_store, graph.most_stops),
        routes=records(_ROUTE, riders, differs_from_best=True),
        totals=records(_TOTALS, 1, best_served=-1),
        touched=ints(np.zeros(riders)),
        removed=ints(np.zeros(2 * orders)),
        keys=np.zeros(2 * orders),
        route_of=ints(np.full(orders, WAITING)),
        timing=records(_TIMING, (riders, graph.most_stops + 1)),
    )


@inner
def is_in_house(graph: RiderGraph, rider: int) -> bool:
    return rider < graph.in_house_count


@inner
def remove(state: RiderState, order: int) -> None:
    """Lists an order to be put back. The caller takes it out of its route's stops."""
    if state.route_of[order] != WAITING:
        state.route_of[order] = WAITING
        state.totals[0].served -= 1
    note_removed(state, order)


@inner
def riding_fare(graph: RiderGraph, rider: int, km: float, minutes: float, orders: int) -> float:
    by_km, by_minute = graph.km_rate[rider] * km, graph.minute_rate[rider] * minutes
    return by_km + by_minute + graph.order_rate[rider] * orders


@inner
def cost_from(graph: RiderGraph, routes: Routes, rider: int, store: int, added: int) -> float:
    """What a rider's route would cost from this store, with the order `added` in front unless that
    is NO_ORDER. Infinite if it would break a limit on time or km."""
    home, leaves = graph.order_count + store, graph.leaves_minutes[rider, store]
    here, minute, km, late_minutes = home, leaves, 0.0, 0.0
    first = 0 if added == NO_ORDER else -1
    for at in range(first, routes.length[rider]):
        order = added if at < 0 else routes.stops[rider, at]
        minute += graph.minutes[here, order]
        if minute > graph.limit_minutes[order] or not graph.supplies[store, order]:
            return np.inf
        km += graph.km[here, order]
        late_minutes += max(minute - graph.due_minutes[order], 0.0)
        here = order
    if is_in_house(graph, rider):
        km += graph.km[here, home]
        minute += graph.minutes[here, home]
    if km > graph.most_km:
        return np.inf
    orders = routes.length[rider] - first
    fare = graph.trip_fee[rider] + riding_fare(graph, rider, km, minute - leaves, orders)
    return max(fare, graph.least_pay[rider]) + graph.late_rate * late_minutes


@inner
def retime(graph: RiderGraph, state: RiderState, route: int) -> None:
    """Removes each stop that no longer fits, and brings the route's figures up to date."""
    store, figures = state.now.origin[route], state.routes[route]
    home, leaves = graph.order_count + store, graph.leaves_minutes[route, store]
    stops, timing, rides_back = (
        state.now.stops[route],
        state.timing[route],
        is_in_house(graph, route),
    )
    km, late_minutes, bags, kept = _keep_what_fits(graph, state, route)
    # The range counts the way back, so it can only be checked from the end.
    back_km = back_minutes = 0.0
    while kept > 0:
        last = stops[kept - 1]
        if rides_back:
            back_km, back_minutes = graph.km[last, home], graph.minutes[last, home]
        if km + back_km <= graph.most_km:
            break
        kept -= 1
        km -= timing[kept].leg_km
        bags -= graph.bags[last]
        late_minutes -= max(timing[kept].arrives - graph.due_minutes[last], 0.0)
        remove(state, last)
    state.now.length[route] = kept
    if kept == 0:
        figures.bags = figures.km = figures.fare = figures.cost = 0.0
        return
    _note_delays(graph, state, route)
    timing[kept].leg_km = back_km
    figures.bags, figures.km = bags, km + back_km
    minutes = timing[kept - 1].arrives + back_minutes - leaves
    figures.fare = graph.trip_fee[route] + riding_fare(graph, route, figures.km, minutes, kept)
    figures.cost = max(figures.fare, graph.least_pay[route]) + graph.late_rate * late_minutes


@inner
def _keep_what_fits(graph: RiderGraph, state: RiderState, route: int) -> tuple:
    """Rides the route, and skips each order that would break its limit, the bags or its tie to a
    store. Returns the km, the late minutes, the bags and the number of stops that are kept."""
    stops, timing, store = state.now.stops[route], state.timing[route], state.now.origin[route]
    here, minute = graph.order_count + store, graph.leaves_minutes[route, store]
    km, late_minutes, bags, kept = 0.0, 0.0, 0.0, 0
    for at in range(state.now.length[route]):
        order = stops[at]
        arrives = minute + graph.minutes[here, order]
        if (
            arrives > graph.limit_minutes[order]
            or bags + graph.bags[order] > graph.most_bags
            or not graph.supplies[store, order]
        ):
            remove(state, order)
            continue
        stops[kept], state.route_of[order] = order, route
        timing[kept].arrives, timing[kept].leg_km = arrives, graph.km[here, order]
        km += graph.km[here, order]
        late_minutes += max(arrives - graph.due_minutes[order], 0.0)
        bags += graph.bags[order]
        here, minute = order, arrives
        kept += 1
    return km, late_minutes, bags, kept


@inner
def _note_delays(graph: RiderGraph, state: RiderState, route: int) -> None:
    free_delay = most_delay = np.inf
    for at in range(state.now.length[route] - 1, -1, -1):
        order, timing = state.now.stops[route, at], state.timing[route, at]
        free_delay = min(free_delay, graph.due_minutes[order] - timing.arrives)
        most_delay = min(most_delay, graph.limit_minutes[order] - timing.arrives)
        timing.free_delay, timing.most_delay = free_delay, most_delay
