"""The routes that the van search works on, and how they are kept timed and loaded. Compiled.

Layout: each vehicle has one route, which is a list of nodes with a reload between two tours. A
route of n nodes has n + 1 *gaps*, one before each node and one before the way home. A gap holds
all that is needed to tell in constant time whether a customer fits there, and at what cost
(Savelsbergh 1992). `dss.solving.route_search` explains the rest of the state.

Invariants: between two steps every route keeps all rules, and `retime` has run on it since its last
change. Customers who fit nowhere wait.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.models.options.graph import NONE, VanGraph
from dss.models.options.problem import DEPOT
from dss.solving.compiled import inner, ints, record_type, records
from dss.solving.route_search import (
    ROUTE_FIELDS,
    TOTAL_FIELDS,
    Routes,
    empty_routes,
    note_removed,
    touch,
)

NO_ROUTE: Any = np.int64(NONE)
"""Typed, as a literal would have its callee compiled a second time."""

MOST_GATHERED = 60
"""The stops near a place among which a step chooses what to remove."""

_GAP = record_type(
    from_place=np.int64,
    to_place=np.int64,
    leaves=float,  # The earliest minute at which the vehicle can leave `from_place`.
    latest=float,  # The latest at which it may reach `to_place`.
    km=float,
    minutes=float,
    tour_km=float,
    load_before=float,  # The most that is aboard in this tour, up to and in the gap.
    load_after=float,  # Likewise, in the gap and after it.
    # The rest gives the paid time. Busy minutes are those without waiting.
    busy_before=float,
    start_by=float,  # The latest start of the route that meets the windows before the gap.
    busy_after=float,
    end_from=float,  # The earliest end of the route that the windows after the gap allow.
)
_ROUTE = record_type(
    **ROUTE_FIELDS,
    tours=np.int64,
    paid_minutes=float,
    spare_capacity=float,  # No larger delivery can join it.
    is_used=bool,
    is_barred=bool,
)
_TOTALS = record_type(
    **TOTAL_FIELDS,
    used_routes=np.int64,
    # What the served options use of the three allowances, and what there is of each.
    not_first=float,
    not_top_two=float,
    points_lost=float,
    not_first_allowed=float,
    not_top_two_allowed=float,
    points_allowed=float,
    # The rest hold for one step.
    allowance_price=float,  # Of a unit.
    wanted_place=np.int64,  # The first customer who can is given this place, unless it is NONE.
    absences_before=float,  # Of the waiting customers whom the step tries to put in.
    threshold=float,  # The highest cost at which the step is accepted.
)


class VanState(NamedTuple):
    now: Routes
    before: Routes
    best: Routes
    gaps: Records
    """By route and position."""
    routes: Records
    totals: Records
    """One record."""
    route_of: Ints
    """By node."""
    option_of: Ints
    """By customer, as is the next."""
    absences: Floats
    """How often each has been left waiting."""
    visitors: Ints
    """By place, as is the next."""
    room_taken: Floats
    spare_vehicle: Ints
    """By kind of vehicle: one that is unused and not barred, or NONE."""
    touched: Ints
    removed: Ints
    gathered: Ints
    """Room for a list of nodes, as is the next."""
    picked: Ints
    keys: Floats


def empty_state(graph: VanGraph, barred: list[int], servable: int) -> VanState:
    vehicles, customers, nodes = len(graph.vehicles), len(graph.of_customer), len(graph.nodes)
    width = customers + 2 * min(graph.most_tours, customers) + 2
    depots = ints(np.full(vehicles, DEPOT))
    not_first, not_top_two = (
        math.floor((1 - share) * servable + 1e-6) if share else math.inf
        for share in (graph.first_share, graph.top_two_share)
    )
    return VanState(
        now=empty_routes(depots, width),
        before=empty_routes(depots, width),
        best=empty_routes(depots, width),
        gaps=records(_GAP, (vehicles, width + 1)),
        routes=records(
            _ROUTE, vehicles, is_barred=np.isin(np.arange(vehicles), barred), differs_from_best=True
        ),
        totals=records(
            _TOTALS, 1, not_first_allowed=not_first, not_top_two_allowed=not_top_two, best_served=-1
        ),
        route_of=ints(np.full(nodes, NONE)),
        option_of=ints(np.full(customers, NONE)),
        absences=np.ones(customers),
        visitors=ints(np.zeros(len(graph.room))),
        room_taken=np.zeros(len(graph.room)),
        spare_vehicle=ints(np.zeros(graph.vehicles["kind"].max(initial=0) + 1)),
        touched=ints(np.zeros(vehicles)),
        removed=ints(np.zeros(4 * customers)),
        gathered=ints(np.zeros(MOST_GATHERED)),
        picked=ints(np.zeros(nodes + vehicles + MOST_GATHERED)),
        keys=np.zeros(4 * customers),
    )


@inner
def book(graph: VanGraph, state: VanState, node: int, route: int) -> None:
    """Enters an option as served on a route, or with NO_ROUTE as not served."""
    option, totals = graph.nodes[node], state.totals[0]
    if option.customer == NONE:
        return
    change = (route != NONE) - (state.route_of[node] != NONE)
    state.route_of[node] = route
    if change == 0:
        return
    state.option_of[option.customer] = node if change > 0 else NONE
    visitors = state.visitors[option.place]
    if visitors == 0 or visitors + change == 0:
        totals.cost += change * graph.opening_cost[option.place]
    state.visitors[option.place] += change
    state.room_taken[option.place] += change * option.room_taken
    totals.served += change
    totals.cost -= change * option.fee
    totals.not_first += change * option.not_first
    totals.not_top_two += change * option.not_top_two
    totals.points_lost += change * option.points_lost


@inner
def remove(graph: VanGraph, state: VanState, node: int) -> None:
    """Its customer is to be put back. The node leaves its route when that is next retimed."""
    if graph.nodes[node].customer != NONE and state.route_of[node] != NONE:
        touch(state, state.route_of[node])
        book(graph, state, node, NO_ROUTE)
        note_removed(state, graph.nodes[node].customer)


@inner
def find_spare_vehicles(graph: VanGraph, state: VanState) -> None:
    for kind in range(len(state.spare_vehicle)):
        state.spare_vehicle[kind] = NONE
    for route in range(len(graph.vehicles) - 1, -1, -1):
        if not (state.routes[route].is_used or state.routes[route].is_barred):
            state.spare_vehicle[graph.vehicles[route].kind] = route


@inner
def retime(graph: VanGraph, state: VanState, route: int) -> None:
    """Drops the nodes that were removed, removes those that no longer fit, and brings the gaps
    and the cost up to date."""
    vehicle, figures, totals = graph.vehicles[route], state.routes[route], state.totals[0]
    km = _forward_pass(graph, state, route)
    _backward_pass(graph, state, route)
    first, is_used = state.gaps[route, 0], state.now.length[route] > 0
    # A route that starts as late as its windows allow lasts its busy minutes, or else from that
    # latest start until its earliest end.
    figures.paid_minutes = first.minutes + max(first.busy_after, first.end_from - first.latest)
    figures.spare_capacity = vehicle.capacity - (first.load_before if graph.most_tours == 1 else 0)
    cost = vehicle.fixed_cost + vehicle.km_rate * km + vehicle.minute_rate * figures.paid_minutes
    cost = cost if is_used else 0.0
    totals.cost += cost - figures.cost
    figures.cost = cost
    if is_used != figures.is_used:
        figures.is_used = is_used
        totals.used_routes += 1 if is_used else -1
        find_spare_vehicles(graph, state)


@inner
def _forward_pass(graph: VanGraph, state: VanState, route: int) -> float:
    """Returns the route's km. The loads that it leaves lack the deliveries still to come."""
    vehicle, stops = graph.vehicles[route], state.now.stops
    profile, kept, tours = vehicle.profile, 0, 1
    here, minute, km = DEPOT, graph.day_from, 0.0
    tour_km = peak_load = collected = 0.0
    busy_minutes, start_by = 0.0, np.inf
    for at in range(state.now.length[route]):
        node = stops[route, at]
        stop = graph.nodes[node]
        leg, home = graph.legs[profile, here, stop.place], graph.legs[profile, DEPOT, stop.place]
        begins = max(minute + leg.minutes_out, stop.opens)
        leaves = begins + graph.handover[profile, node]
        load = max(peak_load + stop.delivery, collected + stop.collection)
        if stop.customer == NONE:
            if here == DEPOT or tours == graph.most_tours:
                continue
            node, tours = reload_of(graph, route), tours + 1
        elif state.route_of[node] == NONE:
            continue
        elif (
            begins > stop.closes
            or load > vehicle.capacity
            or leaves + home.minutes_in > graph.day_until
            or tour_km + leg.km_out + home.km_in > vehicle.range_km
        ):
            remove(graph, state, node)
            continue
        stops[route, kept], state.route_of[node] = node, route
        gap = state.gaps[route, kept]
        gap.from_place, gap.to_place, gap.leaves, gap.km = here, stop.place, minute, leg.km_out
        gap.load_before, gap.load_after, gap.tour_km = peak_load, collected, tour_km + leg.km_out
        gap.minutes, gap.busy_before, gap.start_by = leg.minutes_out, busy_minutes, start_by
        start_by = min(start_by, stop.closes - busy_minutes - leg.minutes_out)
        busy_minutes += leg.minutes_out + graph.handover[profile, node]
        km, here, minute, kept = km + leg.km_out, stop.place, leaves, kept + 1
        if stop.customer == NONE:
            tour_km, peak_load, collected = 0.0, 0.0, 0.0
        else:
            tour_km, peak_load, collected = tour_km + leg.km_out, load, collected + stop.collection
    if kept > 0 and here == DEPOT:
        # It ends with a reload, whose gap is now the way home.
        kept, tours = kept - 1, tours - 1
    else:
        gap, home = state.gaps[route, kept], graph.legs[profile, DEPOT, here]
        gap.from_place, gap.to_place, gap.leaves, gap.km = here, DEPOT, minute, home.km_in
        gap.load_before, gap.load_after, gap.tour_km = peak_load, collected, tour_km + home.km_in
        gap.minutes, gap.busy_before, gap.start_by = home.minutes_in, busy_minutes, start_by
        km += home.km_in
    state.now.length[route], state.routes[route].tours = kept, tours
    return km


@inner
def _backward_pass(graph: VanGraph, state: VanState, route: int) -> None:
    """Fills in what each gap knows of the stops after it."""
    profile, length = graph.vehicles[route].profile, state.now.length[route]
    latest, to_deliver, peak_load, busy_minutes, end_from = graph.day_until, 0.0, 0.0, 0.0, 0.0
    for at in range(length, -1, -1):
        gap = state.gaps[route, at]
        if at < length:
            node, after = state.now.stops[route, at], state.gaps[route, at + 1]
            stop, onward = graph.nodes[node], graph.handover[profile, node] + after.minutes
            latest, busy_minutes = min(stop.closes, latest - onward), busy_minutes + onward
            end_from = max(end_from, stop.opens + busy_minutes)
            if gap.to_place == DEPOT:
                to_deliver, peak_load = 0.0, 0.0
            else:
                to_deliver, gap.tour_km = to_deliver + stop.delivery, after.tour_km
        peak_load = max(peak_load, gap.load_after + to_deliver)
        gap.latest, gap.load_after, gap.load_before = (
            latest,
            peak_load,
            gap.load_before + to_deliver,
        )
        gap.busy_after, gap.end_from = busy_minutes, end_from


@inner
def reload_of(graph: VanGraph, route: int) -> int:
    return len(graph.nodes) - len(graph.vehicles) + route
