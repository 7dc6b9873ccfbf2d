"""Puts one customer into the routes, by the cheapest option and gap. Compiled.

A gap that would be the best so far is passed over now and then (a *blink*), which varies the plans
that greedy insertion can build (Christiaens and Vanden Berghe 2020).
"""

import numpy as np

from dss.arrays import Records
from dss.models.options.graph import NONE, VanGraph
from dss.models.options.problem import DEPOT
from dss.models.options.routes import VanState, book, reload_of, retime
from dss.solving.compiled import inner
from dss.solving.route_search import touch

_BLINK_RATE = 0.01
# With more routes than this, those that pass the nearest places are tried first, and the others
# only if none of them has room.
_FEW_ROUTES, _NEAR_PLACES = 12, 25
# How a node joins a route: within a tour, or as a tour of its own after another or before all.
_WITHIN_A_TOUR, _AS_NEXT_TOUR, _AS_FIRST_TOUR = range(3)
_BONUS_OF_THE_WANTED_PLACE = 1e7
"""More than any insertion costs."""
_CHOICE_OVER_POINT = 100
"""A share of choices that is missed weighs so much more than a point of preference."""


@inner
def insert(graph: VanGraph, state: VanState, customer: int, overrun_cost: float) -> None:
    """An option at the step's wanted place goes first. A customer who fits nowhere waits."""
    totals = state.totals[0]
    least, best_node, best_route, best_gap, best_way = np.inf, NONE, NONE, NONE, _WITHIN_A_TOUR
    is_nearby_only = totals.used_routes > _FEW_ROUTES
    while True:
        for turn in range(graph.of_customer.shape[1]):
            node = graph.of_customer[customer, turn]
            if node == NONE:
                break
            price = _option_price(graph, state, node, overrun_cost)
            if price >= least:
                continue
            count = _list_routes(graph, state, graph.nodes[node], is_nearby_only)
            for index in range(count):
                route = state.picked[index]
                added, gap, way = _cheapest_gap(graph, state, node, route, least - price)
                if gap != NONE:
                    least, best_node, best_route = added + price, node, route
                    best_gap, best_way = gap, way
        if not is_nearby_only or (best_route != NONE and state.routes[best_route].is_used):
            break
        is_nearby_only = False
    if best_route != NONE:
        _place(graph, state, best_node, best_route, best_gap, best_way)


@inner
def _option_price(graph: VanGraph, state: VanState, node: int, overrun_cost: float) -> float:
    """What an option costs wherever it is put. Infinite if its place is full."""
    option, totals = graph.nodes[node], state.totals[0]
    if state.room_taken[option.place] + option.room_taken > graph.room[option.place]:
        return np.inf
    price = -option.fee
    if state.visitors[option.place] == 0:
        price += graph.opening_cost[option.place]
    if option.place == totals.wanted_place:
        price -= _BONUS_OF_THE_WANTED_PLACE
    for takes, used, allowed, weight in (
        (option.not_first, totals.not_first, totals.not_first_allowed, _CHOICE_OVER_POINT),
        (option.not_top_two, totals.not_top_two, totals.not_top_two_allowed, _CHOICE_OVER_POINT),
        (option.points_lost, totals.points_lost, totals.points_allowed, 1),
    ):
        if takes > 0 and allowed < np.inf:
            price += takes * totals.allowance_price
            overrun = min(used + takes - allowed, takes)
            if overrun > 1e-9:
                price += overrun * overrun_cost * weight
    return price


@inner
def _list_routes(graph: VanGraph, state: VanState, option: Records, is_nearby_only: bool) -> int:
    """Fills `picked` with the routes to try, and a spare vehicle of each kind. Returns how many."""
    totals, count = state.totals[0], 0
    if is_nearby_only:
        totals.stamp += 1
        for rank in range(min(_NEAR_PLACES, graph.near.shape[1])):
            other = graph.near[option.place, rank]
            for index in range(graph.place_begins[other], graph.place_begins[other + 1]):
                route = state.route_of[graph.at_place[index]]
                if route != NONE:
                    # Counting in place of branching, as the outcome is hard to predict.
                    figures, state.picked[count] = state.routes[route], route
                    is_new = figures.last_seen != totals.stamp
                    count += is_new & (figures.spare_capacity >= option.delivery)
                    figures.last_seen = totals.stamp
    else:
        for route in range(len(graph.vehicles)):
            figures, state.picked[count] = state.routes[route], route
            count += figures.is_used & (figures.spare_capacity >= option.delivery)
    for kind in range(len(state.spare_vehicle)):
        if state.spare_vehicle[kind] != NONE:
            state.picked[count], count = state.spare_vehicle[kind], count + 1
    return count


@inner
def _cheapest_gap(graph: VanGraph, state: VanState, node: int, route: int, least: float) -> tuple:
    """The added cost, gap and way of the cheapest insertion into a route, if below `least`."""
    option, vehicle, figures = graph.nodes[node], graph.vehicles[route], state.routes[route]
    profile, length, best_gap, best_way = vehicle.profile, state.now.length[route], NONE, 0
    handover, legs = graph.handover[profile, node], graph.legs[profile, option.place]
    fixed_cost = vehicle.fixed_cost if length == 0 else 0.0
    may_add_a_tour = length > 0 and figures.tours < graph.most_tours
    if fixed_cost >= least or max(option.delivery, option.collection) > vehicle.capacity:
        return least, best_gap, best_way
    # Both times of a gap rise along the route, so the gaps that suit the window lie together.
    for at in range(length + 1):
        gap = state.gaps[route, at]
        if gap.latest < option.opens + handover:
            continue
        if gap.leaves > option.closes:
            break
        leg_in, leg_out = legs[gap.from_place], legs[gap.to_place]
        km = leg_in.km_in + leg_out.km_out - gap.km
        added = fixed_cost + vehicle.km_rate * km
        if (
            added < least
            and gap.load_before + option.delivery <= vehicle.capacity
            and gap.load_after + option.collection <= vehicle.capacity
            and gap.tour_km + km <= vehicle.range_km
        ):
            before, after = leg_in.minutes_in, handover + leg_out.minutes_out
            added += _added_wage(gap, option, vehicle, figures.paid_minutes, before, after)
            if added < least and np.random.random() > _BLINK_RATE:
                least, best_gap, best_way = added, at, _WITHIN_A_TOUR
        if may_add_a_tour and (at == 0 or gap.to_place == DEPOT):
            added = _cost_of_a_new_tour(graph, state, node, route, at)
            if added < least:
                least, best_gap = added, at
                best_way = _AS_FIRST_TOUR if at == 0 else _AS_NEXT_TOUR
    return least, best_gap, best_way


@inner
def _cost_of_a_new_tour(graph: VanGraph, state: VanState, node: int, route: int, at: int) -> float:
    """For this node alone, before all other tours or after the one that ends in the gap `at`."""
    option, vehicle, gap = graph.nodes[node], graph.vehicles[route], state.gaps[route, at]
    from_depot = graph.legs[vehicle.profile, DEPOT]
    leg = graph.legs[vehicle.profile, option.place, DEPOT]
    km = leg.km_in + leg.km_out
    if km > vehicle.range_km:
        return np.inf
    before, after = leg.minutes_in, graph.handover[vehicle.profile, node] + leg.minutes_out
    reloading = graph.handover[vehicle.profile, reload_of(graph, route)]
    if at == 0:
        after += reloading + from_depot[gap.to_place].minutes_out
    else:
        before += from_depot[gap.from_place].minutes_in + reloading
    paid_minutes = state.routes[route].paid_minutes
    return vehicle.km_rate * km + _added_wage(gap, option, vehicle, paid_minutes, before, after)


@inner
def _added_wage(
    gap: Records, option: Records, vehicle: Records, paid: float, before: float, after: float
) -> float:
    """For an option that is reached `before` minutes into a gap, and whose hand-over begins
    `after` minutes before the gap's end. Infinite if a window would be missed."""
    begins = max(gap.leaves + before, option.opens)
    if begins > option.closes or begins + after > gap.latest:
        return np.inf
    if vehicle.minute_rate == 0:
        return 0.0
    reached, rest = gap.busy_before + before, after + gap.busy_after
    start_by = min(gap.start_by, option.closes - reached, gap.latest - reached - after)
    end_from = max(begins + rest, gap.end_from)
    return vehicle.minute_rate * (max(reached + rest, end_from - start_by) - paid)


@inner
def _place(graph: VanGraph, state: VanState, node: int, route: int, gap: int, way: int) -> None:
    touch(state, route)
    stops, width = state.now.stops, 1 if way == _WITHIN_A_TOUR else 2
    for at in range(state.now.length[route] - 1, gap - 1, -1):
        stops[route, at + width] = stops[route, at]
    if way == _WITHIN_A_TOUR:
        stops[route, gap] = node
    elif way == _AS_NEXT_TOUR:
        stops[route, gap], stops[route, gap + 1] = reload_of(graph, route), node
    else:
        stops[route, gap], stops[route, gap + 1] = node, reload_of(graph, route)
    state.now.length[route] += width
    book(graph, state, node, route)
    retime(graph, state, route)
