"""A covering tour as the compiled search holds it, and its cost. Compiled.

The van's tour *covers* a customer by stopping at their door or at a keeper whom they walk to. The
cost is the profit that is lost against every customer paying the delivery fee, at the best prices
for these choices; `prices.py` explains those.

Layout: the customers are the first places. A customer's `keeper_of` is a place, or one of the
negative values of `prices.py`.

Invariants, between two steps: the tour holds the depot, every DIRECT customer and every place with
a load, and no other place. A load counts the customers who are sent there. Nobody is WAITING.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.keepers.prices import RESCHEDULED, TURNED_AWAY, WAITING
from dss.solving.compiled import inner, ints

NO_PLACE = -1


class KeeperGraph(NamedTuple):
    leg_cost: Floats
    """Of the van, from place to place."""
    cost_by_stop_count: Floats
    """A further cost of a tour with so many stops. All 0, except in the quick mode."""
    walk_minutes: Floats
    """By customer and place, as `possible_walks` gives them."""
    near_keepers: Ints
    """For each customer: all places, by rising walk."""
    near_places: Ints
    absent: Bools
    walk_cost_per_minute: float
    keeper_fixed_cost: float
    keeper_parcel_cost: float
    capacity: int
    absence_cost: float
    penalty: float
    depot: int
    keepers_deliver: bool
    offered_to_all: bool


class Covering(NamedTuple):
    tour: Ints
    length: Ints
    """One number: so many places of `tour` count."""
    keeper_of: Ints
    is_on_tour: Bools
    """By place, as is the next."""
    load: Ints


def empty_covering(graph: KeeperGraph) -> Covering:
    customers, places = graph.walk_minutes.shape
    is_depot = np.arange(places) == graph.depot
    tour = ints(np.full(places, max(graph.depot, 0)))
    waiting = ints(np.full(customers, WAITING))
    return Covering(tour, ints([is_depot.sum()]), waiting, is_depot, ints(np.zeros(places)))


@inner
def copy_covering(source: Covering, target: Covering) -> None:
    target.length[0] = source.length[0]
    for place in range(len(source.load)):
        target.tour[place], target.load[place] = source.tour[place], source.load[place]
        target.is_on_tour[place] = source.is_on_tour[place]
    for customer in range(len(source.keeper_of)):
        target.keeper_of[customer] = source.keeper_of[customer]


@inner
def is_customer(covering: Covering, place: int) -> bool:
    return place < len(covering.keeper_of)


@inner
def nearest_at_work(graph: KeeperGraph, customer: int, loads: Ints, longest_walk: float) -> int:
    """Among the keepers with a load. NO_PLACE if none is within the walk."""
    for keeper in graph.near_keepers[customer]:
        if graph.walk_minutes[customer, keeper] > longest_walk:
            break
        if loads[keeper] > 0:
            return int(keeper)
    return NO_PLACE


@inner
def cost_of(graph: KeeperGraph, covering: Covering, effort: Floats) -> float:
    """`effort` is room for what keeping costs each keeper who delivers."""
    tour = covering.tour[: covering.length[0]]
    cost = graph.cost_by_stop_count[len(tour)]
    for at in range(len(tour)):
        cost += graph.leg_cost[tour[at - 1], tour[at]]
        effort[tour[at]] = graph.keeper_fixed_cost
    longest_walk, walkers = 0.0, 0
    for customer in range(len(covering.keeper_of)):
        keeper = shown = covering.keeper_of[customer]
        if keeper == RESCHEDULED:
            cost += graph.absence_cost
        elif keeper == TURNED_AWAY:
            cost += graph.penalty
            if not graph.keepers_deliver:
                shown = _shown_to_one_turned_away(graph, covering, customer)
        if shown >= 0:
            walk = graph.walk_minutes[customer, shown]
            longest_walk, walkers = max(longest_walk, walk), walkers + 1
            if keeper >= 0:
                effort[keeper] += graph.walk_cost_per_minute * walk
    # All get the same discount, or the same pay, so the hardest case sets it.
    each = graph.walk_cost_per_minute * longest_walk
    if not graph.keepers_deliver:
        return float(cost + each * walkers + _least_pay(graph, tour, covering.load))
    for place in tour:
        if covering.load[place] > 0:
            each = max(each, effort[place] / covering.load[place])
    return float(cost + each * walkers)


@inner
def _shown_to_one_turned_away(graph: KeeperGraph, covering: Covering, customer: int) -> int:
    """They chose pickup, so they too must find the discount worth their walk."""
    if graph.offered_to_all:
        return nearest_at_work(graph, customer, covering.load, np.inf)
    return int(graph.near_keepers[customer, 0])


@inner
def _least_pay(graph: KeeperGraph, tour: Ints, load: Ints) -> float:
    """To all keepers. A pay that covers their costs at so many parcels must be given for at least
    that many, so each number up to the largest load is tried."""
    largest_load = 0
    for place in tour:
        largest_load = max(largest_load, load[place])
    least = np.inf if largest_load > 0 else 0.0
    for parcels in range(1, largest_load + 1):
        paid_for = 0
        for place in tour:
            paid_for += max(load[place], parcels) if load[place] > 0 else 0
        least = min(
            least, paid_for * (graph.keeper_parcel_cost + graph.keeper_fixed_cost / parcels)
        )
    return least
