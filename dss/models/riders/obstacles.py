"""Why an order cannot be served even if every rider were free for it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csgraph

from dss.arrays import Bools, Floats
from dss.models.riders.problem import ANY_STORE, RiderProblem

SLACK = 1e-9
"""Rounding must not make a limit look broken."""


Kind = Literal["bags", "radius", "riders", "range", "time"]


@dataclass(frozen=True)
class Obstacle:
    """`needed` is the least that the order takes, of what only `allowed` is on offer."""

    kind: Kind
    needed: float
    allowed: float


def suppliers(problem: RiderProblem) -> Bools:
    """Which store may send which order."""
    return _tied(problem) & (problem.out_km <= problem.store_radius_km + SLACK)


def _tied(problem: RiderProblem) -> Bools:
    stores = np.arange(problem.store_count)[:, None]
    tied: Bools = (problem.order_store == ANY_STORE) | (problem.order_store == stores)
    return tied


def earliest_minutes(problem: RiderProblem) -> Floats:
    """No rider reaches an order sooner. A way past other customers may beat the direct one."""
    leaves = problem.platform_to_store_minutes.min(axis=0, initial=np.inf)
    leaves[problem.in_house_store] = 0
    direct = np.where(suppliers(problem), leaves[:, None] + problem.out_minutes, np.inf)
    earliest: Floats = direct.min(axis=0)
    reachable, waiting = np.isfinite(earliest), np.isfinite(earliest)
    # With tied orders a way through another store's customer is no real route, but still a bound.
    while waiting.any():
        order = int(np.where(waiting, earliest, np.inf).argmin())
        waiting[order] = False
        if earliest[order] <= problem.limit_minutes[order] + SLACK:
            onward = earliest[order] + problem.stop_minutes + problem.between_minutes[order]
            earliest = np.where(reachable, np.minimum(earliest, onward), np.inf)
    return earliest


def _shortest_trip_km(problem: RiderProblem) -> Floats:
    """No trip that serves an order is shorter. Only a platform rider need not ride back."""
    out = np.where(suppliers(problem), problem.out_km, np.inf).min(axis=0)
    back = problem.back_km.min(axis=0) * (problem.rider_count == problem.in_house_count)
    if (out + back <= problem.range_km).all():
        return np.zeros(problem.order_count)
    return _by_way_of_others(out, problem.between_km) + _by_way_of_others(
        back, problem.between_km.T
    )


def _by_way_of_others(direct: Floats, between: Floats) -> Floats:
    """The shortest way to each order from a start that has these direct distances."""
    km = np.full((len(direct) + 1, len(direct) + 1), np.inf)
    km[:-1, :-1], km[-1, :-1] = between, direct
    graph = csgraph.csgraph_from_dense(km, null_value=np.inf)
    least: Floats = csgraph.dijkstra(graph, indices=len(direct))[:-1]
    return least


def obstacles(problem: RiderProblem) -> dict[int, Obstacle]:
    nearest_km = np.where(_tied(problem), problem.out_km, np.inf).min(axis=0)
    earliest, count = earliest_minutes(problem), problem.order_count
    rules: dict[Kind, tuple[Floats, Floats]] = {
        "bags": (problem.order_bags, np.full(count, problem.bags_per_rider)),
        "radius": (nearest_km, np.full(count, problem.store_radius_km)),
        "riders": (np.ones(count), np.isfinite(earliest).astype(float)),
        "range": (_shortest_trip_km(problem), np.full(count, problem.range_km)),
        "time": (earliest, problem.limit_minutes),
    }
    found: dict[int, Obstacle] = {}
    for kind, (needed, allowed) in rules.items():
        for order in np.flatnonzero(needed > allowed + SLACK).tolist():
            found.setdefault(order, Obstacle(kind, float(needed[order]), float(allowed[order])))
    return found
