"""The steps of the van search: ruin, recreate, and accept or undo. Compiled.

A step takes some customers near one place out of their routes, puts them back greedily in one of
several orders, and keeps the outcome by the rule of simulated annealing (Christiaens and Vanden
Berghe 2020). Plans are ranked by the customers served, then by how far they overrun the allowances
of later choices and of lost preference, and then by cost.
"""

from typing import NamedTuple

import numpy as np

from dss.models.options.graph import NONE, VanGraph
from dss.models.options.insertion import insert
from dss.models.options.problem import DEPOT
from dss.models.options.routes import (
    MOST_GATHERED,
    NO_ROUTE,
    VanState,
    book,
    copy_route,
    find_spare_vehicles,
    remove,
    retime,
    touch,
)
from dss.solving.compiled import draw, inner, kernel
from dss.solving.ruin import pick_strings, sort_by

# The shares of the steps that swap tails, and where customers have a choice, that remove the
# customers around a place or empty it. The other steps remove strings.
_SWAP_TAILS, _REMOVE_AROUND, _EMPTY_A_PLACE = 0.25, 0.2, 0.05
_MOST_REMOVED_AROUND = 15
_MOST_REMOVED_ANYWHERE = 3
_NEAREST_TO_SWAP_WITH = 15
_SHARE_OF_WHOLE_SWAPS = 0.25
_WAITING_TRIED = 12
_OVERRUN_COST = 1e5
"""Of a unit of allowance, in `Goal.scale`s: dearer than any detour."""
_CHOICE_OVER_POINT = 1e4


class Goal(NamedTuple):
    servable: int
    """The customers who have a usable option."""
    points_allowed: float
    """Of preference, that may be lost. Each unit of cost adds `points_per_cost` to it."""
    points_per_cost: float
    scale: float
    """What a customer costs in driving."""
    is_squeezing: bool
    """Whether the aim is only to find room for everyone. A step then leaves customers out rather
    than overrun an allowance, and favours those who were left out most often."""


@kernel
def advance(
    graph: VanGraph, state: VanState, goal: Goal, steps: int, temperature: float, seed: int
) -> None:
    """With no steps, takes up the routes in `now` and adds every waiting customer who fits."""
    np.random.seed(seed)
    totals, is_first = state.totals[0], steps == 0
    if is_first:
        _take_up(graph, state)
    for _ in range(max(steps, 1)):
        served, overrun, cost = totals.served, _overrun(graph, state, goal), totals.cost
        totals.allowance_price = goal.scale * np.random.random() * draw(3)
        totals.points_allowed = goal.points_allowed + goal.points_per_cost * cost
        wanted_place = NONE if is_first else _ruin(graph, state)
        for index in range(totals.touched_count):
            retime(graph, state, state.touched[index])
        absences = 0.0
        if served < goal.servable:
            absences = _add_waiting(graph, state, goal.servable if is_first else _WAITING_TRIED)
        threshold = cost - temperature * np.log(np.random.random())
        only_cost_counts = served == goal.servable and overrun == 0 and not is_first
        _recreate(graph, state, goal, wanted_place, threshold if only_cost_counts else np.inf)
        new_overrun, is_accepted = _overrun(graph, state, goal), totals.cost <= threshold
        if is_first:
            is_accepted = True
        elif goal.is_squeezing:
            new_absences = _absences_of_the_waiting(state)
            is_as_good = new_absences == absences and is_accepted
            is_accepted = totals.served > served or new_absences < absences or is_as_good
        elif totals.served != served or abs(new_overrun - overrun) > 1e-9:
            is_accepted = (totals.served, -new_overrun) > (served, -overrun)
        if is_accepted:
            _accept(state, new_overrun)
        else:
            _undo(graph, state)
            # Exactly as it was, so that rounding errors do not add up.
            totals.cost = cost
        if goal.is_squeezing and totals.best_served == goal.servable:
            return


@inner
def _take_up(graph: VanGraph, state: VanState) -> None:
    for route in range(len(graph.vehicles)):
        for at in range(state.now.length[route]):
            book(graph, state, state.now.stops[route, at], route)
        touch(state, route)
    find_spare_vehicles(graph, state)


@inner
def _ruin(graph: VanGraph, state: VanState) -> int:
    """Returns the place that the first customer who can should be given, or NONE."""
    place = graph.nodes[graph.at_place[draw(len(graph.at_place))]].place
    has_choice, luck, wanted_place = graph.of_customer.shape[1] > 1, np.random.random(), NONE
    if luck < _SWAP_TAILS:
        _swap_tails(graph, state, place)
        return wanted_place
    luck -= _SWAP_TAILS
    if has_choice and luck < _REMOVE_AROUND + _EMPTY_A_PLACE:
        is_shared = len(graph.shared_places) > 0 and draw(2) == 0
        if is_shared:
            place = graph.shared_places[draw(len(graph.shared_places))]
        if luck < _REMOVE_AROUND:
            _remove_around(graph, state, place)
            # A centre pays only with several customers, so no greedy insertion would open it.
            wanted_place = place if is_shared else NONE
        else:
            for index in range(graph.place_begins[place], graph.place_begins[place + 1]):
                remove(graph, state, graph.at_place[index])
    else:
        _remove_strings(graph, state, place)
    if has_choice:
        # These may give up their allowance, or their room in a centre.
        for _ in range(draw(_MOST_REMOVED_ANYWHERE + 1)):
            node = state.option_of[draw(len(state.option_of))]
            if node != NONE:
                remove(graph, state, node)
    return wanted_place


@inner
def _gather(graph: VanGraph, state: VanState, place: int, most: int, by_any_option: bool) -> int:
    """Fills `gathered` with the served options near a place, and returns how many. With
    `by_any_option`, they are those of the customers who could be served near it."""
    count = 0
    for rank in range(graph.near.shape[1]):
        other = graph.near[place, rank]
        first, size = graph.place_begins[other], graph.place_begins[other + 1]
        size -= first
        offset = draw(size) if size > 1 else 0
        for index in range(offset, offset + size):
            node = graph.at_place[first + (index if index < size else index - size)]
            if by_any_option:
                node = state.option_of[graph.nodes[node].customer]
            if node != NONE and state.route_of[node] != NONE:
                state.gathered[count], count = node, count + 1
                if count == most:
                    return count
    return count


@inner
def _remove_strings(graph: VanGraph, state: VanState, place: int) -> None:
    now, totals = state.now, state.totals[0]
    near = state.gathered[: _gather(graph, state, place, MOST_GATHERED, False)]
    mean_length = totals.served / max(totals.used_routes, 1)
    count = pick_strings(near, state.route_of, now.stops, now.length, mean_length, state.picked)
    for index in range(count):
        remove(graph, state, state.picked[index])


@inner
def _remove_around(graph: VanGraph, state: VanState, place: int) -> None:
    for index in range(_gather(graph, state, place, 2 + draw(_MOST_REMOVED_AROUND), True)):
        remove(graph, state, state.gathered[index])


@inner
def _swap_tails(graph: VanGraph, state: VanState, place: int) -> None:
    """Two vehicles swap the ends of their routes (2-opt*), or their whole routes."""
    now, before = state.now, state.before
    count = _gather(graph, state, place, _NEAREST_TO_SWAP_WITH, False)
    if count == 0:
        return
    node, neighbour = state.gathered[0], state.gathered[draw(count)]
    one, other = state.route_of[node], state.route_of[neighbour]
    if other == one:
        other = draw(len(graph.vehicles))
    if other == one or state.routes[other].is_barred:
        return
    touch(state, one)
    touch(state, other)
    cut = other_cut = 0
    if np.random.random() > _SHARE_OF_WHOLE_SWAPS:
        while before.stops[one, cut] != node:
            cut += 1
        while other_cut < before.length[other] and before.stops[other, other_cut] != neighbour:
            other_cut += 1
        other_cut = min(other_cut + 1, before.length[other])
    for giver, first, taker, kept in ((one, cut, other, other_cut), (other, other_cut, one, cut)):
        now.length[taker] = kept + before.length[giver] - first
        for at in range(first, before.length[giver]):
            now.stops[taker, kept + at - first] = before.stops[giver, at]
            book(graph, state, before.stops[giver, at], taker)


@inner
def _add_waiting(graph: VanGraph, state: VanState, most: int) -> float:
    """Lists some of those who waited before this step to be put back. Returns their absences."""
    totals, customers = state.totals[0], len(state.option_of)
    just_removed, offset, absences = totals.removed_count, draw(customers), 0.0
    for turn in range(customers):
        customer = (offset + turn) % customers
        if state.option_of[customer] != NONE or graph.of_customer[customer, 0] == NONE:
            continue
        is_listed = False
        for index in range(just_removed):
            is_listed = is_listed or state.removed[index] == customer
        if not is_listed and totals.removed_count - just_removed < most:
            state.removed[totals.removed_count] = customer
            totals.removed_count += 1
            state.absences[customer] += 1
            absences += state.absences[customer]
    return absences


@inner
def _sort_removed(graph: VanGraph, state: VanState) -> None:
    """By one of six rules. Their odds are about those of Christiaens and Vanden Berghe."""
    luck, count = draw(13), state.totals[0].removed_count
    for index in range(count):
        option, key = graph.nodes[graph.of_customer[state.removed[index], 0]], np.random.random()
        if luck < 3:  # The largest first.
            key = key * 1e-3 - option.delivery
        elif luck < 4:  # The nearest to the depot first.
            key = graph.legs[0, DEPOT, option.place].km_out
        elif luck < 6:  # The furthest first.
            key = -graph.legs[0, DEPOT, option.place].km_out
        elif luck < 7:  # The shortest window first.
            key += option.closes - option.opens
        elif luck < 8:  # The earliest deadline first. Otherwise the order is random.
            key += option.closes
        state.keys[index] = key
    sort_by(state.removed, state.keys, count)


@inner
def _recreate(
    graph: VanGraph, state: VanState, goal: Goal, wanted_place: int, threshold: float
) -> None:
    """Gives up, with customers left out, once not even their fees could bring the cost under
    `threshold`. Most steps are undone, and this spares them their last insertions."""
    _sort_removed(graph, state)
    totals, fees_to_come = state.totals[0], 0.0
    count, overrun_cost = totals.removed_count, _OVERRUN_COST * goal.scale
    if goal.is_squeezing:
        overrun_cost = np.inf
    for index in range(count):
        fees_to_come += graph.best_fee[state.removed[index]]
    for index in range(count):
        if totals.cost - fees_to_come > threshold:
            return
        insert(graph, state, state.removed[index], wanted_place, overrun_cost)
        fees_to_come -= graph.best_fee[state.removed[index]]
        if wanted_place != NONE and state.visitors[wanted_place]:
            wanted_place = NONE


@inner
def _overrun(graph: VanGraph, state: VanState, goal: Goal) -> float:
    totals = state.totals[0]
    allowed = goal.points_allowed + goal.points_per_cost * totals.cost
    overrun = max(totals.points_lost - allowed - 1e-7, 0.0)
    for used, share in (
        (totals.not_first, graph.first_share),
        (totals.not_top_two, graph.top_two_share),
    ):
        overrun += _CHOICE_OVER_POINT * max(used - np.floor((1 - share) * totals.served + 1e-6), 0)
    return overrun


@inner
def _absences_of_the_waiting(state: VanState) -> float:
    absences = 0.0
    for index in range(state.totals[0].removed_count):
        if state.option_of[state.removed[index]] == NONE:
            absences += state.absences[state.removed[index]]
    return absences


@inner
def _accept(state: VanState, overrun: float) -> None:
    totals = state.totals[0]
    for index in range(totals.touched_count):
        figures = state.routes[state.touched[index]]
        figures.is_touched, figures.differs_from_best = False, True
    totals.touched_count = totals.removed_count = 0
    best = totals.best_served, -totals.best_overrun, 1e-9 - totals.best_cost
    if (totals.served, -overrun, -totals.cost) > best:
        totals.best_served, totals.best_overrun = totals.served, overrun
        totals.best_cost = totals.cost
        for route in range(len(state.routes)):
            if state.routes[route].differs_from_best:
                state.routes[route].differs_from_best = False
                copy_route(state.now, state.best, route)


@inner
def _undo(graph: VanGraph, state: VanState) -> None:
    totals, now, before = state.totals[0], state.now, state.before
    # Only a customer who was removed can have another option now than before.
    for index in range(totals.removed_count):
        node = state.option_of[state.removed[index]]
        if node != NONE:
            book(graph, state, node, NO_ROUTE)
    for index in range(totals.touched_count):
        route = state.touched[index]
        copy_route(before, now, route)
        for at in range(now.length[route]):
            book(graph, state, now.stops[route, at], route)
        retime(graph, state, route)
        state.routes[route].is_touched = False
    totals.touched_count = totals.removed_count = 0
