"""A lower bound on the objective. That for hand-overs holds for one delivery each too.

No order is complete before its items can be at the door. But the drivers are few, and that delays
things twice. A driver who is the first at two stores comes late to one of them, so every choice of
who is first where is tried. And a driver must ride from one door that they serve to the next, so
dynamic programming finds the best split of the doors among them. The bound does not know what else
the drivers must fetch on their way, nor their capacity.
"""

import math
from itertools import combinations_with_replacement, permutations

import numpy as np
from scipy.sparse import csgraph

from dss.arrays import Floats, Ints
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT, MultiProblem
from dss.solving.compiled import allocating, floats
from dss.solving.pareto import efficient

_MOST_FIRST_VISITS = 5000
"""Choices of who is first at each store. Beyond it, the stores with fewest items are left out."""
_MOST_DOORS = 12
"""The work triples with each. A larger batch is bounded by those of its doors that are hardest."""


def floor_of(problem: MultiProblem) -> float:
    minutes = _quickest_minutes(problem)
    timely = (
        _timing_cost(problem, _Ways(problem, minutes, f)) for f in _first_visits(problem, minutes)
    )
    return min(timely) + TRAVEL_WEIGHT * _least_travel(problem, minutes)


def earliest_minutes(problem: MultiProblem) -> Floats:
    """By customer: no plan completes their order sooner, even with every driver free for it."""
    minutes = _quickest_minutes(problem)
    ways = _Ways(problem, minutes, _driver_there(problem, minutes).min(axis=0))
    earliest: Floats = ways.earliest_by_driver().min(axis=0)
    return earliest


def _quickest_minutes(problem: MultiProblem) -> Floats:
    graph = csgraph.csgraph_from_dense(problem.minutes, null_value=np.inf)
    minutes: Floats = csgraph.floyd_warshall(graph)
    return minutes


def _driver_there(problem: MultiProblem, minutes: Floats) -> Floats:
    """By driver and place."""
    there: Floats = problem.drivers.free_minutes[:, None] + minutes[problem.drivers.place]
    return there


def _first_visits(problem: MultiProblem, minutes: Floats) -> Floats:
    """Rows of a minute for each place. In any plan, nobody is anywhere before one row says."""
    there, drivers = _driver_there(problem, minutes), problem.driver_count
    stores, items = np.unique(problem.items.store, return_counts=True)
    stores = stores[np.argsort(-items, kind="stable")]
    while (
        len(stores) > 1 and math.perm(drivers + len(stores) - 1, len(stores)) > _MOST_FIRST_VISITS
    ):
        stores = stores[:-1]
    # The stores are put in an order, which is cut into one run for each driver.
    driver = np.array(list(combinations_with_replacement(range(drivers), len(stores))))
    choices = []
    for order in map(list, permutations(range(len(stores)))):
        places = stores[order]
        arrives = there[driver, places]
        for turn in range(1, len(places)):
            onward = (
                arrives[:, turn - 1] + problem.stop_minutes + minutes[*places[turn - 1 : turn + 1]]
            )
            goes_on = driver[:, turn] == driver[:, turn - 1]
            arrives[goes_on, turn] = onward[goes_on]
        choices.append(arrives[:, np.argsort(order)])
    distinct = np.unique(np.concatenate(choices), axis=0)
    best = distinct[efficient(distinct)] if len(stores) > 1 else distinct[:1]
    rows = np.tile(there.min(axis=0), (len(best), 1))
    rows[:, stores] = best
    return rows


def _timing_cost(problem: MultiProblem, ways: "_Ways") -> float:
    by_driver = ways.earliest_by_driver()
    earliest = by_driver.min(axis=0)
    late = np.maximum(earliest - problem.customers.until_minutes, 0).sum()
    last = max(earliest.max(), _last_delivery(problem, ways.minutes, by_driver))
    return float(last + LATE_WEIGHT * late + problem.each_weight * earliest.sum())


class _Ways:
    """The quickest ways of drivers and items, with any hand-over and no stop on the way."""

    def __init__(self, problem: MultiProblem, minutes: Floats, first_visit: Floats) -> None:
        self._problem, self.minutes, items = problem, minutes, problem.items
        self._driver_there = _driver_there(problem, minutes)
        taken = np.maximum(first_visit[items.store], items.ready_minutes)
        self._item_there = taken[:, None] + problem.stop_minutes + minutes[items.store]
        self._item_there[np.arange(problem.item_count), items.store] = taken

    def earliest_by_driver(self) -> Floats:
        """By driver and customer: when that driver could complete the order, which is 0 if it has
        no items. They come from a last stop, by when they must have all that they deliver."""
        problem, nodes = self._problem, self._problem.nodes
        earliest = np.zeros((problem.driver_count, len(problem.customers.place)))
        for customer in np.unique(problem.items.customer):
            door = problem.customers.place[customer]
            stops = nodes[nodes != door]
            onward = problem.stop_minutes + self.minutes[stops, door]
            items_there = self._item_there[problem.items.customer == customer][:, stops]
            if problem.system == "separate":
                complete = (items_there + onward).min(axis=1).max()
                arrives = np.maximum(complete, (self._driver_there[:, stops] + onward).min(axis=1))
            else:
                leaves = np.maximum(self._driver_there[:, stops], items_there.max(axis=0))
                arrives = (leaves + onward).min(axis=1)
            earliest[:, customer] = np.maximum(arrives, problem.customers.from_minutes[customer])
        return earliest


def _least_travel(problem: MultiProblem, minutes: Floats) -> float:
    """The routes join every store and door to some driver's start, as a spanning tree does."""
    nodes = problem.nodes
    apart = np.zeros((len(nodes) + 1, len(nodes) + 1))
    # With a minute added to each, since a way of no length would count as none at all.
    apart[:-1, :-1] = 1 + minutes[np.ix_(nodes, nodes)]
    apart[-1, :-1] = 1 + minutes[np.ix_(problem.drivers.place, nodes)].min(axis=0)
    return float(csgraph.minimum_spanning_tree(apart).sum()) - len(nodes)


def _last_delivery(problem: MultiProblem, minutes: Floats, earliest: Floats) -> float:
    if problem.driver_count >= min(len(problem.customers.place), _MOST_DOORS):
        return 0.0
    doors = problem.customers.place
    between = minutes[np.ix_(doors, doors)] + problem.stop_minutes * (doors[:, None] != doors)
    kept = _hardest(earliest.min(axis=0), between, np.unique(problem.items.customer))
    return float(_best_split(floats(earliest[:, kept]), floats(between[np.ix_(kept, kept)])))


def _hardest(earliest: Floats, between: Floats, customers: Ints) -> list[int]:
    """The latest first, and then whoever would be served last together with any one of those."""
    after = np.maximum(earliest[:, None] + between, earliest)
    together = np.minimum(after, after.T)
    kept, others = list[int](), customers
    while len(others) and len(kept) < _MOST_DOORS:
        hardness = (
            together[np.ix_(np.array(kept), others)].min(axis=0) if kept else earliest[others]
        )
        kept.append(int(others[hardness.argmax()]))
        others = np.delete(others, hardness.argmax())
    return kept


@allocating
def _best_split(earliest: Floats, between: Floats) -> float:
    """The least minute by which the drivers can have served all doors. A set is its bits."""
    set_count = 1 << len(between)
    done_by = np.full(set_count, np.inf)
    done_by[0] = 0.0
    for driver in range(len(earliest)):
        alone = _done_alone(earliest[driver], between)
        # From the largest set down, so that each builds on what the earlier drivers did.
        for doors in range(set_count - 1, 0, -1):
            served = doors
            while served:
                done_by[doors] = min(done_by[doors], max(alone[served], done_by[doors ^ served]))
                served = (served - 1) & doors
    return float(done_by[-1])


@allocating
def _done_alone(earliest: Floats, between: Floats) -> Floats:
    """For each set of doors, when one driver can have served them (Held and Karp 1962)."""
    count = len(between)
    ending_at, done = np.full((1 << count, count), np.inf), np.full(1 << count, np.inf)
    for doors in range(1, 1 << count):
        for last in range(count):
            if doors >> last & 1:
                before = doors ^ (1 << last)
                arrives = np.inf if before else 0.0
                for previous in range(count):
                    arrives = min(arrives, ending_at[before, previous] + between[previous, last])
                ending_at[doors, last] = max(arrives, earliest[last])
                done[doors] = min(done[doors], ending_at[doors, last])
    return done
