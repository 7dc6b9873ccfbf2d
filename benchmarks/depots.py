"""Measures the dark-store solver: at the paper's size, beyond it, and on OR-Library cases."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measure import Row, isolated, reading
from dss.arrays import Floats
from dss.models.depots.plan import NOBODY, evaluate
from dss.models.depots.problem import Choice, DepotProblem, Pace
from dss.models.depots.promise import Promise, curve_steps
from dss.models.depots.solve import solve
from dss.solving.clock import Limits
from dss.studies.depots.study import warm_up

_POLICIES: list[tuple[Any, bool, float]] = [
    ("average", False, 0),
    *((policy, robust, 0) for policy in ("chance", "period", "day") for robust in (False, True)),
    *(("day", robust, 2) for robust in (False, True)),
]


def generate(zones: int, sites: int, promise: Promise, seed: int = 1) -> DepotProblem:
    """With the demand and costs of Wang (2024), 2.5.1, on 0.5 km² a zone at about 30 km/h."""
    random, side_km = np.random.default_rng(seed), (zones / 2) ** 0.5
    km = 1.3 * cdist(random.uniform(0, side_km, (zones, 2)), random.uniform(0, side_km, (sites, 2)))
    orders = np.maximum(random.normal([5, 16, 14, 22, 6], 10**0.5, (zones, 5)), 0)
    paces = tuple(Pace(mean, 0.3 * mean) for mean in (2.0, 2.2, 2.0, 2.6, 1.6))
    cost = random.uniform(100, 110, sites)
    return DepotProblem(km, orders, paces, 2, promise, Choice(15), 3, 1, cost, 1, 10)


def targets(seconds: float) -> Iterator[Row]:
    for zones, sites, steps, gap in (
        (100, 15, 20, 1e-3),
        (100, 15, 200, 1e-3),
        (1000, 100, 20, 1e-2),
    ):
        yield isolated(_policies, zones, sites, steps, Limits(seconds, gap))
    yield isolated(_against_spopt, seconds)


def _policies(zones: int, sites: int, steps: int, limits: Limits) -> Row:
    """Each policy, with its preparation."""
    warm_up()
    ladder, results = curve_steps(6, 1.43, 2.14, 38, steps, safe=True), {}
    for policy, robust, doubt in _POLICIES:
        result = solve(generate(zones, sites, Promise(ladder, policy, robust, doubt)), limits)
        name = f"{policy}{'-robust' if robust else ''}{'-timing' if doubt else ''}"
        results[name] = {"profit": -result.objective, "gap": result.gap, "seconds": result.seconds}
    return {"instance": f"{zones}-zones-{sites}-sites-{steps}-steps", "policies": results}


def as_location(costs: Floats, opening: Floats) -> tuple[DepotProblem, float]:
    """Facility location, with a margin at which everyone is served. Also that margin in all."""
    margin, orders = costs.max() + opening.max() + 1, np.full((len(costs), 1), 3.0)
    # With no appeal to choose by, a third of the market is won: one order from each customer.
    choice, promise = Choice(1, "linear", 0, 0), Promise(((1, 1),), dropped=1)
    problem = DepotProblem(
        costs, orders, (Pace(1, 0),), 1, promise, choice, margin, 1, opening, 0, 1
    )
    return problem, margin * len(costs)


def read_uflp(path: Path) -> tuple[DepotProblem, float]:
    words = path.read_text().split()
    sites, customers = int(words[0]), int(words[1])
    costs = np.array(words[2 + 2 * sites :], float).reshape(customers, sites + 1)[:, 1:]
    return as_location(costs, np.array(words[3 : 2 + 2 * sites : 2], float))


def uflp(paths: list[Path], seconds: float) -> Iterator[Row]:
    for path in paths:
        with reading(path):
            problem, margin = read_uflp(path)
        yield _locate(path.stem, problem, margin, seconds)


def _locate(instance: str, problem: DepotProblem, margin: float, seconds: float) -> Row:
    result = solve(problem, Limits(seconds, 1e-10))
    found, left = evaluate(problem, result.plan), int((result.plan.served_by == NOBODY).sum())
    return {
        "instance": instance,
        "objective": round(margin - found.profit, 5),
        "bound": None if result.bound is None else round(margin + result.bound, 5),
        "seconds": result.seconds,
        "violations": [*found.violations, *([f"{left} customers are not served"] if left else [])],
    }


def _against_spopt(seconds: float) -> Row:
    """The 10-median of 300 customers and 60 sites, with HiGHS for both and building included."""
    import pulp
    from spopt.locate import PMedian

    random = np.random.default_rng(1)
    costs = cdist(random.uniform(0, 100, (300, 2)), random.uniform(0, 100, (60, 2)))
    problem, margin = as_location(costs, np.zeros(60))
    ours = _locate(
        "p-median-300", replace(problem, fewest_stores=10, most_stores=10), margin, seconds
    )
    started = time.perf_counter()
    peer = PMedian.from_cost_matrix(costs, np.ones(300), 10)
    peer.solve(pulp.HiGHS(msg=False, threads=1, timeLimit=seconds), results=False)
    spent = time.perf_counter() - started
    theirs = {"objective": peer.problem.objective.value(), "seconds": spent}
    return ours | {"spopt": theirs, "times_faster": spent / ours["seconds"]}
