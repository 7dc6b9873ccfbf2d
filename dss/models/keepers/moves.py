"""The steps of the search for a covering tour, at one limit on the walk. Compiled.

A step works on a copy of the current covering. It takes some places off the tour, serves their
customers anew in a random order, and tries a few changes to the tour's order. The copy is then
accepted by the rule of simulated annealing. One price holds for all, so any change can alter the
whole cost: that is why it is priced in full, and not by the routes that changed.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.keepers.covering import (
    NO_PLACE,
    Covering,
    KeeperGraph,
    copy_covering,
    cost_of,
    is_customer,
    nearest_at_work,
)
from dss.models.keepers.insertion import insert, visit
from dss.models.keepers.prices import DIRECT, RESCHEDULED, TURNED_AWAY, WAITING
from dss.solving.annealing import threshold
from dss.solving.compiled import draw, inner, kernel, one_in
from dss.solving.ruin import sort_by

_MOST_REMOVED = 14
_STEPS_TO_A_STRING = 3
"""One step in so many removes a stretch of the tour. The others remove the places around one."""
_MOST_SHARING = 4
"""A new keeper's cost is split among a drawn number of customers, up to this, as if they came."""
_STEPS_TO_A_FORCING, _FORCED_STOPS = 4, 2
"""Now and then the first customers get a stop whatever it costs, and so may come to keep."""
_REORDERINGS = 30
"""Tried in each step. One takes constant time, unless it is made."""


class Chain(NamedTuple):
    """One run of simulated annealing."""

    now: Covering
    trial: Covering
    best: Covering
    best_cost: Floats
    """One number."""
    listed: Ints
    """Room for a number for each place, as is the next."""
    keys: Floats


@kernel
def advance(
    graph: KeeperGraph, chain: Chain, steps: int, temperature: float, longest_walk: float, seed: int
) -> None:
    """One round of steps. Its first step is always accepted."""
    np.random.seed(seed)
    trial, cost = chain.trial, np.inf
    for _ in range(steps):
        copy_covering(chain.now, trial)
        _ruin(graph, trial)
        _release(graph, trial, longest_walk)
        _recreate(graph, chain, longest_walk)
        if graph.offered_to_all:
            _offer_to_all(graph, trial, longest_walk, chain.listed)
        allowed_rise = threshold(0.0, 0.5 * temperature)
        if trial.length[0] > 2:
            for _ in range(_REORDERINGS):
                _reorder(graph, trial.tour[: trial.length[0]], chain.listed, allowed_rise)
        trial_cost = cost_of(graph, trial, chain.keys)
        if trial_cost <= threshold(cost, temperature):
            cost = trial_cost
            copy_covering(trial, chain.now)
            if cost < chain.best_cost[0]:
                chain.best_cost[0] = cost
                copy_covering(trial, chain.best)


@inner
def _ruin(graph: KeeperGraph, covering: Covering) -> None:
    count, length = 1 + draw(_MOST_REMOVED), covering.length[0]
    is_string = length > 0 and one_in(_STEPS_TO_A_STRING)
    centre, first = draw(len(covering.load)), draw(length)
    if is_string:
        for step in range(min(count // 2 + 1, graph.near_places.shape[1])):
            _remove(graph, covering, covering.tour[(first + step) % length])
    else:
        for place in graph.near_places[centre, :count]:
            _remove(graph, covering, place)


@inner
def _remove(graph: KeeperGraph, covering: Covering, place: int) -> None:
    """Marks a stop as gone, or takes a customer from their keeper. `_release` does the rest."""
    covering.is_on_tour[place] = place == graph.depot
    if is_customer(covering, place) and covering.keeper_of[place] != DIRECT:
        if covering.keeper_of[place] >= 0:
            covering.load[covering.keeper_of[place]] -= 1
        covering.keeper_of[place] = WAITING


@inner
def _release(graph: KeeperGraph, covering: Covering, longest_walk: float) -> None:
    """Those whose stop is gone or too far must wait. Then the tour is closed up."""
    for customer in range(len(covering.keeper_of)):
        keeper = covering.keeper_of[customer]
        if keeper >= 0:
            is_too_far = graph.walk_minutes[customer, keeper] > longest_walk
            if is_too_far or not covering.is_on_tour[keeper]:
                covering.load[keeper] -= 1
                covering.keeper_of[customer] = WAITING
        elif keeper == DIRECT and not covering.is_on_tour[customer]:
            covering.keeper_of[customer] = WAITING
    kept = 0
    for place in covering.tour[: covering.length[0]]:
        if not is_customer(covering, place) and place != graph.depot and covering.load[place] == 0:
            covering.is_on_tour[place] = False
        if covering.is_on_tour[place]:
            covering.tour[kept] = place
            kept += 1
    covering.length[0] = kept


@inner
def _recreate(graph: KeeperGraph, chain: Chain, longest_walk: float) -> None:
    covering, count = chain.trial, 0
    for customer in range(len(covering.keeper_of)):
        if covering.keeper_of[customer] == WAITING:
            chain.listed[count], chain.keys[count] = customer, np.random.random()
            count += 1
    sort_by(chain.listed, chain.keys, count)
    share = 1 / (1 + draw(_MOST_SHARING))
    forced_stops = _FORCED_STOPS if one_in(_STEPS_TO_A_FORCING) else 0
    for index in range(count):
        customer = chain.listed[index]
        # They may have become somebody's keeper meanwhile.
        if covering.keeper_of[customer] != WAITING:
            continue
        if index < forced_stops and not graph.absent[customer]:
            visit(graph, covering, customer)
        else:
            insert(graph, covering, customer, longest_walk, share)


@inner
def _offer_to_all(
    graph: KeeperGraph, covering: Covering, longest_walk: float, old_load: Ints
) -> None:
    """Sends everyone but the keepers to the nearest one in range, as they would go themselves.

    A keeper whom that leaves with no parcels is a customer like any other in the second round.
    """
    keeper_of, load = covering.keeper_of, covering.load
    for _ in range(2):
        for place in range(len(load)):
            old_load[place], load[place] = load[place], 0
        for customer in range(len(keeper_of)):
            if old_load[customer] > 0:
                continue
            keeper = nearest_at_work(graph, customer, old_load, longest_walk)
            if keeper != NO_PLACE:
                covering.is_on_tour[customer] = False
                if load[keeper] < graph.capacity:
                    keeper_of[customer] = keeper
                    load[keeper] += 1
                else:
                    keeper_of[customer] = TURNED_AWAY
            elif keeper_of[customer] != DIRECT:
                keeper_of[customer] = RESCHEDULED if graph.absent[customer] else WAITING
        _release(graph, covering, longest_walk)
        for customer in range(len(keeper_of)):
            if keeper_of[customer] == WAITING:
                visit(graph, covering, customer)


@inner
def _reorder(graph: KeeperGraph, tour: Ints, spare: Ints, allowed_rise: float) -> None:
    """Cuts the tour after three random positions, and tries or-opt and then 2-opt there."""
    first, middle, last = _three_positions(len(tour))
    if first == middle:
        return
    if middle == last or not _swap_stretches(graph, tour, first, middle, last, spare, allowed_rise):
        _reverse_stretch(graph, tour, first, middle, allowed_rise)


@inner
def _three_positions(length: int) -> tuple[int, int, int]:
    """In rising order. They are the digits of one random number, as drawing three would take as
    long as all the rest of a reordering."""
    digits = np.random.random() * length
    one = int(digits)
    two = int((digits - one) * length)
    three = int(((digits - one) * length - two) * length)
    lowest, highest = min(one, two, three), max(one, two, three)
    return lowest, one + two + three - lowest - highest, highest


@inner
def _after(tour: Ints, at: int) -> int:
    return int(tour[at + 1 if at + 1 < len(tour) else 0])


@inner
def _swap_stretches(
    graph: KeeperGraph,
    tour: Ints,
    first: int,
    middle: int,
    last: int,
    spare: Ints,
    allowed_rise: float,
) -> bool:
    """Or-opt: the stretch after `first` changes places with the one after `middle`, if it may."""
    cost, before, after = graph.leg_cost, tour[first], _after(tour, last)
    one_begins, one_ends = tour[first + 1], tour[middle]
    other_begins, other_ends = tour[middle + 1], tour[last]
    new = cost[before, other_begins] + cost[other_ends, one_begins] + cost[one_ends, after]
    rise = new - cost[before, one_begins] - cost[one_ends, other_begins] - cost[other_ends, after]
    if rise >= allowed_rise:
        return False
    size = last - first
    for step in range(size):
        spare[step] = tour[first + 1 + (step + middle - first) % size]
    for step in range(size):
        tour[first + 1 + step] = spare[step]
    return True


@inner
def _reverse_stretch(
    graph: KeeperGraph, tour: Ints, first: int, last: int, allowed_rise: float
) -> None:
    """2-opt: the stops after `first` and up to `last` are made backwards, if they may."""
    cost, before, after = graph.leg_cost, tour[first], _after(tour, last)
    begins, ends = tour[first + 1], tour[last]
    rise = cost[before, ends] + cost[begins, after] - cost[before, begins] - cost[ends, after]
    if rise >= allowed_rise:
        return
    # One-way streets make the stretch itself cost more or less.
    for at in range(first + 1, last):
        rise += cost[tour[at + 1], tour[at]] - cost[tour[at], tour[at + 1]]
    if rise < allowed_rise:
        for step in range((last - first) // 2):
            tour[first + 1 + step], tour[last - step] = tour[last - step], tour[first + 1 + step]
