"""What the allocation networks see of a batch (Wang 2024, 3.4.2).

A node is a store or a customer. Times are shares of the batch's mean, and positions come from the
times too, so that what is learned in one place carries to another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from dss.arrays import Floats, Ints
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import MultiProblem

PAIR_FEATURES = 10


@dataclass(frozen=True, eq=False)
class Features:
    pairs: Floats
    """By node and driver."""
    links: Floats
    """Between a customer and their stores. Each row sums to 1."""
    nodes: Ints
    """The places: the customers first."""


def nearest_drivers(problem: MultiProblem, places: Ints) -> Ints:
    drivers = problem.drivers
    minutes = drivers.free_minutes[:, None] + problem.minutes[np.ix_(drivers.place, places)]
    return minutes.argmin(axis=0)


def features_of(problem: MultiProblem) -> Features:
    stores, store = np.unique(problem.items.store, return_inverse=True)
    customers, drivers = len(problem.customers.place), problem.drivers
    nodes = np.append(problem.customers.place, stores)
    places, count = np.append(nodes, drivers.place), len(nodes)
    minutes = problem.minutes[np.ix_(places, places)]
    scale = minutes.mean() or 1
    minutes, linked = (minutes + minutes.T) / 2 / scale, np.eye(count, dtype=bool)
    linked[problem.items.customer, customers + store] = linked[
        customers + store, problem.items.customer
    ] = True
    xy, nearest = _positions(minutes), nearest_drivers(problem, nodes)
    pairs = np.empty((count, problem.driver_count, PAIR_FEATURES))
    for node, driver in np.ndindex(pairs.shape[:2]):
        around, start = np.flatnonzero(linked[node] | (nearest == driver)), count + driver
        away = minutes[start] + drivers.free_minutes[driver] / scale
        pairs[node, driver] = (
            *xy[node] - xy[start],
            away[node],
            away[:count][linked[node]].mean(),
            nearest[node] == driver,
            node < customers,
            customers / problem.driver_count / 4,
            len(around) / count,
            _tour(minutes, start, around.tolist()) / 4,
            _hull_area(xy[[start, *around]]),
        )
    return Features(pairs, linked / linked.sum(axis=1, keepdims=True), nodes)


def _positions(minutes: Floats) -> Floats:
    """Classical scaling to two dimensions."""
    centring = np.eye(len(minutes)) - 1 / len(minutes)
    sizes, axes = np.linalg.eigh(-0.5 * centring @ minutes**2 @ centring)
    positions: Floats = axes[:, -2:] * np.sqrt(np.maximum(sizes[-2:], 0))
    return positions


def _hull_area(xy: Floats) -> float:
    try:
        return float(ConvexHull(xy).volume)
    except QhullError:
        # The points lie on one line.
        return 0.0


def _tour(minutes: Floats, here: int, left: list[int]) -> float:
    """Always on to the nearest."""
    total = 0.0
    while left:
        there = left.pop(int(minutes[here, left].argmin()))
        total, here = total + minutes[here, there], there
    return total


def deliverers(problem: MultiProblem, plan: MultiPlan) -> Ints:
    """Each customer's driver."""
    found = np.zeros(len(problem.customers.place), np.int64)
    for driver, route in enumerate(plan.routes):
        for stop in route:
            own = problem.items.customer[list(stop.leaves)]
            found[own[problem.customers.place[own] == stop.place]] = driver
    return found


def visited(problem: MultiProblem, plan: MultiPlan, nodes: Ints) -> Floats:
    """By node and driver: 1 for a store's visitors, and for a customer's deliverer."""
    labels = np.array([np.isin(nodes, [stop.place for stop in r]) for r in plan.routes], float).T
    labels[: len(problem.customers.place)] = np.eye(problem.driver_count)[deliverers(problem, plan)]
    return labels
