"""The riders' parts of a ruin-and-recreate step, for `dss.solving.route_search`. Compiled.

Steps take turns at two ways to ruin: removing strings of orders, and swapping two riders' tails.
Riders differ in their rates, stores and times, so who rides a route matters as much as its stops,
and only the swap can change that at one stroke. Plans are ranked by the orders served, and then by
cost.
"""

from typing import NamedTuple

import numpy as np

from dss.models.riders.graph import RiderGraph
from dss.models.riders.insertion import insert
from dss.models.riders.routes import (
    NO_ORDER,
    WAITING,
    RiderState,
    cost_from,
    is_in_house,
    remove,
    retime,
)
from dss.solving.annealing import threshold
from dss.solving.compiled import draw, inner, kernel, one_in
from dss.solving.route_search import Standing, is_removed, step_of, tail_cuts, touch
from dss.solving.ruin import pick_strings, sort_by

_STORES_TRIED = 4
"""For a platform rider's changed route: those nearest to its first order."""
_WAITING_TRIED = 6
"""In one step. Most that did not fit before still do not, so more would only slow it down."""
_NEAREST_TO_SWAP_WITH, _STORES_TO_SWAP_AT = 10, 2
_EARLY_RIDER_BIAS = 3
"""A random share is raised to this power, so that riders who can leave early are drawn most."""

_FURTHEST_FIRST, _NEAREST_FIRST, _MOST_URGENT_FIRST, _AT_RANDOM = range(4)
_SORTING_LOTS = np.repeat(
    [_FURTHEST_FIRST, _NEAREST_FIRST, _MOST_URGENT_FIRST, _AT_RANDOM], [2, 2, 2, 4]
)
"""The order in which the removed orders return is drawn from these."""


class Goal(NamedTuple):
    servable: int
    """The orders that some store supplies."""
    temperature: float
    is_first_step: bool
    """That one ruins nothing, and adds every waiting order that fits."""


@inner
def _standing(graph: RiderGraph, state: RiderState, goal: Goal) -> Standing:
    totals, cost = state.totals[0], 0.0
    for route in range(graph.rider_count):
        cost += state.routes[route].cost
    totals.cost = cost
    return Standing(totals.served, 0.0, cost)


@inner
def _swaps_tails(state: RiderState) -> bool:
    return bool(state.totals[0].turn % 2 == 1)


@inner
def _ruin(graph: RiderGraph, state: RiderState, goal: Goal, before: Standing) -> None:
    centre = state.totals[0].centre = draw(graph.order_count)
    if _swaps_tails(state):
        _swap_tails(graph, state, centre)
    elif not goal.is_first_step:
        _remove_strings(graph, state, centre)


@inner
def _remove_strings(graph: RiderGraph, state: RiderState, centre: int) -> None:
    now, totals, routes_in_use = state.now, state.totals[0], 0
    for route in range(graph.rider_count):
        routes_in_use += now.length[route] > 0
    mean_length = totals.served / max(routes_in_use, 1)
    near, picked = graph.near_orders[centre], state.removed
    for index in range(
        pick_strings(near, state.route_of, now.stops, now.length, mean_length, picked)
    ):
        touch(state, state.route_of[picked[index]])
        remove(state, picked[index])
    for route in state.touched[: totals.touched_count]:
        kept = 0
        for order in now.stops[route, : now.length[route]]:
            if state.route_of[order] != WAITING:
                now.stops[route, kept] = order
                kept += 1
        now.length[route] = kept


@inner
def _swap_tails(graph: RiderGraph, state: RiderState, centre: int) -> None:
    """2-opt*: the centre's rider and another trade the ends of their routes, or the whole of them.

    The end that holds the centre may be turned round. Where both riders are one, that is 2-opt.
    """
    one, swaps_whole_routes = state.route_of[centre], one_in(2)
    neighbour = graph.near_orders[centre, draw(min(_NEAREST_TO_SWAP_WITH, graph.order_count))]
    other = state.route_of[neighbour]
    if other in (WAITING, one) or one_in(3):
        store = graph.near_stores[centre, draw(min(_STORES_TO_SWAP_AT, graph.store_count))]
        rank = int(np.random.random() ** _EARLY_RIDER_BIAS * graph.rider_count)
        other = graph.riders_by_start[store, rank]
    if one == WAITING:
        return
    touch(state, one)
    touch(state, other)
    cut = other_cut = 0
    if not swaps_whole_routes:
        cut, other_cut = tail_cuts(state.before, one, centre, other, neighbour)
    is_turned = one_in(3)
    if other == one:
        _give_tail(graph, state, one, cut, one, cut, is_turned)
    else:
        _give_tail(graph, state, one, cut, other, other_cut, is_turned)
        _give_tail(graph, state, other, other_cut, one, cut, False)


@inner
def _give_tail(
    graph: RiderGraph,
    state: RiderState,
    giver: int,
    cut: int,
    taker: int,
    kept: int,
    is_turned: bool,
) -> None:
    """The taker keeps so many stops, and goes on with those that the giver had from `cut` on."""
    now, before, length = state.now, state.before, kept
    if kept == 0 and not is_in_house(graph, taker):
        now.origin[taker] = before.origin[giver]
    last = before.length[giver] - 1
    for step in range(before.length[giver] - cut):
        order = before.stops[giver, last - step if is_turned else cut + step]
        if length < graph.most_stops:
            now.stops[taker, length] = order
            length += 1
        else:
            remove(state, order)
    now.length[taker] = length


@inner
def _mend(graph: RiderGraph, state: RiderState, route: int) -> None:
    """A platform rider's route moves to the store that now suits it best."""
    now = state.now
    if not is_in_house(graph, route) and now.length[route] > 0:
        least = cost_from(graph, now, route, now.origin[route], NO_ORDER)
        for store in graph.near_stores[now.stops[route, 0], :_STORES_TRIED]:
            if store != now.origin[route]:
                cost = cost_from(graph, now, route, store, NO_ORDER)
                if cost < least:
                    least, now.origin[route] = cost, store
    retime(graph, state, route)


@inner
def _add_waiting(graph: RiderGraph, state: RiderState, goal: Goal) -> None:
    if goal.is_first_step:
        for order in range(graph.order_count):
            if state.route_of[order] == WAITING:
                remove(state, order)
    elif not _swaps_tails(state):
        _add_some_waiting(graph, state)


@inner
def _add_some_waiting(graph: RiderGraph, state: RiderState) -> None:
    """Those near the centre, where the step has made room, and then any."""
    near, orders = graph.near_orders[state.totals[0].centre], graph.order_count
    offset, added = draw(orders), 0
    for turn in range(len(near) + orders):
        order = near[turn] if turn < len(near) else (offset + turn) % orders
        has_supplier = graph.supplies[graph.near_stores[order, 0], order]
        if state.route_of[order] == WAITING and has_supplier and not is_removed(state, order):
            remove(state, order)
            added += 1
            if added == _WAITING_TRIED:
                return


@inner
def _recreate(graph: RiderGraph, state: RiderState, goal: Goal, before: Standing) -> None:
    count, rule = state.totals[0].removed_count, _SORTING_LOTS[draw(len(_SORTING_LOTS))]
    for index in range(count):
        order, key = state.removed[index], np.random.random()
        km_from_store = graph.km_into[order, graph.order_count + graph.near_stores[order, 0]]
        if rule == _FURTHEST_FIRST:
            key = -km_from_store
        elif rule == _NEAREST_FIRST:
            key = km_from_store
        elif rule == _MOST_URGENT_FIRST:
            key += graph.limit_minutes[order]
        state.keys[index] = key
    sort_by(state.removed, state.keys, count)
    # A new route seldom pays for its first order alone, so now and then up to two are forced.
    forced_routes = draw(3) if one_in(4) else 0
    for index in range(count):
        insert(graph, state, state.removed[index], index < forced_routes)


@inner
def _is_accepted(state: RiderState, goal: Goal, before: Standing, after: Standing) -> bool:
    if after.served != before.served:
        return after.served > before.served
    return bool(after.cost <= threshold(before.cost, goal.temperature))


@inner
def _withdraw(graph: RiderGraph, state: RiderState, order: int) -> None:
    state.route_of[order] = WAITING


_step = step_of(
    standing=_standing,
    ruin=_ruin,
    mend=_mend,
    add_waiting=_add_waiting,
    recreate=_recreate,
    is_accepted=_is_accepted,
    withdraw=_withdraw,
    restore=retime,
)


@kernel
def advance(graph: RiderGraph, state: RiderState, goal: Goal, steps: int, seed: int) -> None:
    """One round of steps. The first step of all takes up the routes that are in `state.now`."""
    np.random.seed(seed)
    totals = state.totals[0]
    if goal.is_first_step:
        for route in range(graph.rider_count):
            retime(graph, state, route)
        totals.removed_count = 0
    for turn in range(steps):
        totals.turn = turn
        _step(graph, state, goal)
