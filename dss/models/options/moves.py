"""The vans' parts of a ruin-and-recreate step, for `dss.solving.route_search`. Compiled.

A step works around one place. It removes strings of stops there, swaps two vehicles' tails, removes
the customers who could be served there, or empties the place. The last two let customers change
their options. Plans are ranked by the customers served, then by how far they overrun the allowances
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
    find_spare_vehicles,
    remove,
    retime,
)
from dss.solving.annealing import threshold
from dss.solving.compiled import draw, inner, kernel, one_in
from dss.solving.route_search import Standing, is_removed, note_removed, step_of, tail_cuts, touch
from dss.solving.ruin import pick_strings, sort_by

# The shares of the steps that swap tails, and where customers have a choice, that remove the
# customers around a place or empty it. The other steps remove strings.
_SWAP_TAILS, _REMOVE_AROUND, _EMPTY_A_PLACE = 0.25, 0.2, 0.05
_MOST_REMOVED_AROUND = 15
"""Enough to fill a centre at one stroke."""
_MOST_REMOVED_ANYWHERE = 3
_NEAREST_TO_SWAP_WITH = 15
_SHARE_OF_WHOLE_SWAPS = 0.25
"""Of the swaps. These give a route to a vehicle of another kind."""
_WAITING_TRIED = 12
"""In one step. Most that did not fit before still do not, so more would only slow it down."""
_OVERRUN_COST = 1e5
"""Of a unit of allowance, in `Goal.scale`s: dearer than any detour."""
_CHOICE_OVER_POINT = 1e4
"""In a plan's overrun, so that no gain of preference makes up for a missed share of choices."""

_LARGEST, _NEAREST, _FURTHEST, _SHORTEST_WINDOW, _EARLIEST_DEADLINE, _AT_RANDOM = range(6)
_SORTING_LOTS = np.repeat(
    [_LARGEST, _NEAREST, _FURTHEST, _SHORTEST_WINDOW, _EARLIEST_DEADLINE, _AT_RANDOM],
    [3, 1, 2, 1, 1, 5],
)
"""Which removed customers return first is drawn from these, at about the odds that Christiaens and
Vanden Berghe (2020) give."""


class Goal(NamedTuple):
    servable: int
    """The customers who have a usable option."""
    points_allowed: float
    """Of preference, that may be lost. Each unit of cost adds `points_per_cost` to it."""
    points_per_cost: float
    scale: float
    """What a customer costs in driving."""
    temperature: float = 0.0
    is_first_step: bool = False
    """That one ruins nothing, and adds every waiting customer who fits."""
    is_squeezing: bool = False
    """Whether the aim is only to find room for everyone. A step then leaves customers out rather
    than overrun an allowance, and favours those who were left out most often."""


@inner
def _standing(graph: VanGraph, state: VanState, goal: Goal) -> Standing:
    totals = state.totals[0]
    allowed = goal.points_allowed + goal.points_per_cost * totals.cost
    overrun = max(totals.points_lost - allowed - 1e-7, 0.0)
    for used, share in (
        (totals.not_first, graph.first_share),
        (totals.not_top_two, graph.top_two_share),
    ):
        overrun += _CHOICE_OVER_POINT * max(used - np.floor((1 - share) * totals.served + 1e-6), 0)
    return Standing(totals.served, overrun, totals.cost)


@inner
def _ruin(graph: VanGraph, state: VanState, goal: Goal, before: Standing) -> None:
    totals = state.totals[0]
    # A price that varies by step keeps those who return first from always using up an allowance.
    totals.allowance_price = goal.scale * np.random.random() * draw(3)
    totals.points_allowed = goal.points_allowed + goal.points_per_cost * before.cost
    totals.wanted_place, totals.absences_before = NONE, 0.0
    if goal.is_first_step:
        return
    place = graph.nodes[graph.at_place[draw(len(graph.at_place))]].place
    has_choice, lot = graph.of_customer.shape[1] > 1, np.random.random()
    if lot < _SWAP_TAILS:
        _swap_tails(graph, state, place)
        return
    lot -= _SWAP_TAILS
    if has_choice and lot < _REMOVE_AROUND + _EMPTY_A_PLACE:
        is_shared = len(graph.shared_places) > 0 and one_in(2)
        if is_shared:
            place = graph.shared_places[draw(len(graph.shared_places))]
        if lot < _REMOVE_AROUND:
            _remove_around(graph, state, place)
            # A centre pays only with several customers, so no greedy insertion would open it.
            totals.wanted_place = place if is_shared else NONE
        else:
            _empty_place(graph, state, place)
    else:
        _remove_strings(graph, state, place)
    if has_choice:
        _remove_anywhere(graph, state)


@inner
def _empty_place(graph: VanGraph, state: VanState, place: int) -> None:
    for index in range(graph.place_begins[place], graph.place_begins[place + 1]):
        remove(graph, state, graph.at_place[index])


@inner
def _remove_anywhere(graph: VanGraph, state: VanState) -> None:
    """A few customers, who may so give up their allowance, or their room in a centre."""
    for _ in range(draw(_MOST_REMOVED_ANYWHERE + 1)):
        node = state.option_of[draw(len(state.option_of))]
        if node != NONE:
            remove(graph, state, node)


@inner
def _gather(graph: VanGraph, state: VanState, place: int, most: int, by_any_option: bool) -> int:
    """Fills `gathered` with the served options near a place, and returns how many. With
    `by_any_option`, they are those of the customers who could be served near it."""
    count = 0
    for rank in range(graph.near.shape[1]):
        other = graph.near[place, rank]
        first = graph.place_begins[other]
        size = graph.place_begins[other + 1] - first
        # From a random one of the place's options on, and round to the one before it.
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
        cut, other_cut = tail_cuts(before, one, node, other, neighbour)
    for giver, first, taker, kept in ((one, cut, other, other_cut), (other, other_cut, one, cut)):
        now.length[taker] = kept + before.length[giver] - first
        for at in range(first, before.length[giver]):
            now.stops[taker, kept + at - first] = before.stops[giver, at]
            book(graph, state, before.stops[giver, at], taker)


@inner
def _add_waiting(graph: VanGraph, state: VanState, goal: Goal) -> None:
    """Lists some of those who waited before this step to be put back."""
    totals, customers = state.totals[0], len(state.option_of)
    offset = draw(customers)
    room = goal.servable if goal.is_first_step else _WAITING_TRIED
    for turn in range(customers):
        customer = (offset + turn) % customers
        is_waiting = state.option_of[customer] == NONE and graph.of_customer[customer, 0] != NONE
        if is_waiting and not is_removed(state, customer):
            note_removed(state, customer)
            state.absences[customer] += 1
            totals.absences_before += state.absences[customer]
            room -= 1
            if room == 0:
                return


@inner
def _sort_removed(graph: VanGraph, state: VanState) -> None:
    rule, count = _SORTING_LOTS[draw(len(_SORTING_LOTS))], state.totals[0].removed_count
    for index in range(count):
        option, key = graph.nodes[graph.of_customer[state.removed[index], 0]], np.random.random()
        if rule == _LARGEST:
            key = key * 1e-3 - option.delivery
        elif rule == _NEAREST:
            key = graph.legs[0, DEPOT, option.place].km_out
        elif rule == _FURTHEST:
            key = -graph.legs[0, DEPOT, option.place].km_out
        elif rule == _SHORTEST_WINDOW:
            key += option.closes - option.opens
        elif rule == _EARLIEST_DEADLINE:
            key += option.closes
        state.keys[index] = key
    sort_by(state.removed, state.keys, count)


@inner
def _recreate(graph: VanGraph, state: VanState, goal: Goal, before: Standing) -> None:
    """Where only a lower cost could get the step accepted, it gives up once not even the fees of
    those still out could bring that. Most steps are undone, and so skip their last insertions."""
    totals = state.totals[0]
    totals.threshold = threshold(before.cost, goal.temperature)
    may_give_up = before.served == goal.servable and before.overrun == 0 and not goal.is_first_step
    overrun_cost = np.inf if goal.is_squeezing else _OVERRUN_COST * goal.scale
    _sort_removed(graph, state)
    removed, fees_to_come = state.removed[: totals.removed_count], 0.0
    for customer in removed:
        fees_to_come += graph.best_fee[customer]
    for customer in removed:
        if may_give_up and totals.cost - fees_to_come > totals.threshold:
            return
        insert(graph, state, customer, overrun_cost)
        fees_to_come -= graph.best_fee[customer]
        if totals.wanted_place != NONE and state.visitors[totals.wanted_place] > 0:
            totals.wanted_place = NONE


@inner
def _is_accepted(state: VanState, goal: Goal, before: Standing, after: Standing) -> bool:
    totals = state.totals[0]
    is_cheap_enough = bool(after.cost <= totals.threshold)
    if goal.is_first_step:
        return True
    if goal.is_squeezing:
        absences = _absences_of_the_waiting(state)
        if after.served > before.served or absences < totals.absences_before:
            return True
        return absences == totals.absences_before and is_cheap_enough
    if after.served != before.served or abs(after.overrun - before.overrun) > 1e-9:
        return (after.served, -after.overrun) > (before.served, -before.overrun)
    return is_cheap_enough


@inner
def _absences_of_the_waiting(state: VanState) -> float:
    absences = 0.0
    for customer in state.removed[: state.totals[0].removed_count]:
        if state.option_of[customer] == NONE:
            absences += state.absences[customer]
    return absences


@inner
def _withdraw(graph: VanGraph, state: VanState, customer: int) -> None:
    if state.option_of[customer] != NONE:
        book(graph, state, state.option_of[customer], NO_ROUTE)


@inner
def _book_route(graph: VanGraph, state: VanState, route: int) -> None:
    for at in range(state.now.length[route]):
        book(graph, state, state.now.stops[route, at], route)


@inner
def _restore(graph: VanGraph, state: VanState, route: int) -> None:
    _book_route(graph, state, route)
    retime(graph, state, route)


_step = step_of(
    standing=_standing,
    ruin=_ruin,
    mend=retime,
    add_waiting=_add_waiting,
    recreate=_recreate,
    is_accepted=_is_accepted,
    withdraw=_withdraw,
    restore=_restore,
)


@kernel
def advance(graph: VanGraph, state: VanState, goal: Goal, steps: int, seed: int) -> None:
    """One round of steps. The first step of all takes up the routes that are in `state.now`."""
    np.random.seed(seed)
    if goal.is_first_step:
        for route in range(len(graph.vehicles)):
            _book_route(graph, state, route)
            touch(state, route)
        find_spare_vehicles(graph, state)
    for _ in range(steps):
        _step(graph, state, goal)
        if goal.is_squeezing and state.totals[0].best_served == goal.servable:
            return
