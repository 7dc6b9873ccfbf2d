"""Gives a waiting customer the cheapest of their ways to be served. Compiled.

The costs here are estimates, as one more walker can change the best prices for all. They only
guide the choice: `covering.cost_of` judges the outcome.
"""

import numpy as np

from dss.models.keepers.covering import Covering, KeeperGraph, is_customer
from dss.models.keepers.prices import DIRECT, RESCHEDULED, TURNED_AWAY, WAITING
from dss.solving.compiled import inner

_BLINK_RATE = 0.08
"""A keeper is passed over so often, which varies the plans that greedy insertion can build."""
_NEW_KEEPERS_TRIED = 6
"""The nearest. Each takes a pass over the whole tour."""


@inner
def _cheapest_detour(graph: KeeperGraph, covering: Covering, place: int) -> tuple[float, int]:
    """The least that a stop at the place adds, and the position for it."""
    length, cost, by_count = covering.length[0], graph.leg_cost, graph.cost_by_stop_count
    least, best = np.inf if length > 0 else 0.0, 0
    before = covering.tour[max(length - 1, 0)]
    for at in range(length):
        after = covering.tour[at]
        added = cost[before, place] + cost[place, after] - cost[before, after]
        if added < least:
            least, best = added, at
        before = after
    return least + by_count[length + 1] - by_count[length], best


@inner
def visit(graph: KeeperGraph, covering: Covering, place: int) -> None:
    """Adds the place to the tour. A customer there gets their own parcel at the door."""
    position = _cheapest_detour(graph, covering, place)[1]
    for at in range(covering.length[0], position, -1):
        covering.tour[at] = covering.tour[at - 1]
    covering.tour[position], covering.is_on_tour[place] = place, True
    covering.length[0] += 1
    if is_customer(covering, place):
        covering.keeper_of[place] = DIRECT


@inner
def insert(
    graph: KeeperGraph, covering: Covering, customer: int, longest_walk: float, share: float
) -> None:
    """`share` is the part of a new keeper's cost that their first customer is charged."""
    least, choice = _without_a_keeper(graph, covering, customer, longest_walk)
    keeper = _cheaper_keeper(graph, covering, customer, longest_walk, share, least)
    if keeper != WAITING:
        choice = keeper
        covering.load[keeper] += 1
    stop = customer if choice == DIRECT else choice
    if stop >= 0 and not covering.is_on_tour[stop]:
        visit(graph, covering, stop)
    covering.keeper_of[customer] = choice


@inner
def _without_a_keeper(
    graph: KeeperGraph, covering: Covering, customer: int, longest_walk: float
) -> tuple[float, int]:
    """The least cost, and what then happens to the customer."""
    least, choice = graph.absence_cost, RESCHEDULED
    if not graph.absent[customer]:
        least, choice = _cheapest_detour(graph, covering, customer)[0], DIRECT
    elif graph.keepers_deliver:
        least, choice = graph.penalty, TURNED_AWAY
    nearest_walk = graph.walk_minutes[customer, graph.near_keepers[customer, 0]]
    if nearest_walk <= longest_walk and not graph.keepers_deliver:
        turning_away = graph.penalty + graph.walk_cost_per_minute * longest_walk
        if turning_away < least:
            least, choice = turning_away, TURNED_AWAY
    return least, choice


@inner
def _cheaper_keeper(
    graph: KeeperGraph,
    covering: Covering,
    customer: int,
    longest_walk: float,
    share: float,
    least: float,
) -> int:
    """The best who costs less than `least`, or WAITING."""
    parcel_cost = graph.walk_cost_per_minute * longest_walk
    if not graph.keepers_deliver:
        parcel_cost += graph.keeper_parcel_cost
    best, new_tried = WAITING, 0
    for keeper in graph.near_keepers[customer]:
        if graph.walk_minutes[customer, keeper] > longest_walk or parcel_cost >= least:
            break
        if covering.load[keeper] >= graph.capacity or np.random.random() < _BLINK_RATE:
            continue
        fixed_share = 1 / graph.capacity if covering.load[keeper] > 0 else share
        added = parcel_cost + graph.keeper_fixed_cost * fixed_share
        if not covering.is_on_tour[keeper]:
            has_parcel = is_customer(covering, keeper)
            is_settled = has_parcel and covering.keeper_of[keeper] != WAITING
            if is_settled or new_tried == _NEW_KEEPERS_TRIED:
                continue
            new_tried += 1
            detour = _cheapest_detour(graph, covering, keeper)[0]
            # The stop also serves the keeper's own parcel.
            added += share * (max(detour - parcel_cost, 0.0) if has_parcel else detour)
        if added < least:
            least, best = added, keeper
    return best
