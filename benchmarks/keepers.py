"""Measures the keeper solvers, on generated neighbourhoods with the costs of Wang (2024), 1.6.1."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measure import Row, isolated
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.solve import Method, solve
from dss.solving.clock import Limits
from dss.solving.result import Result
from dss.studies.keepers.study import warm_up

_LONG_SECONDS = 600


def generate(customers: int, seed: int) -> KeeperProblem:
    """As dense as the paper's 118 places, whose tour takes about 80 minutes."""
    random, places = np.random.default_rng(seed), round(customers / 0.9)
    xy = random.uniform(0, 0.9 * places**0.5, (places, 2))
    van, absent = cdist(xy, xy), random.permutation(customers) < round(0.05 * customers)
    may_keep = np.append(~absent, np.ones(places - customers, bool))
    return KeeperProblem(
        van, 4 * van[:customers], absent, may_keep, 2, 4, 0.1, 1, 0.1, 0.01, 10, 2, 4
    )


def _measure(customers: int, seed: int, seconds: float, method: Method = "exact") -> Row:
    warm_up()
    problem, heard = generate(customers, seed), list[Result[KeeperPlan]]()
    result = solve(problem, Limits(seconds), heard.append, method)
    quick = solve(problem, Limits(seconds), method="quick")
    return {
        "instance": f"{customers}-customers-seed-{seed}",
        "objective": -result.objective,
        "bound": None if result.bound is None else -result.bound,
        "status": result.status,
        "seconds": result.seconds,
        "first_plan_seconds": heard[0].seconds,
        "quick_shortfall": 1 - quick.objective / result.objective,
        "quick_seconds": quick.seconds,
    }


def targets(seconds: float) -> Iterator[Row]:
    for seed in range(3):
        yield _measure(40, seed, min(seconds, 30))
    yield _measure(120, 0, min(seconds, 19.5))
    yield isolated(_measure, 240, 0, 0.98 * seconds)


def long_run(_: float) -> Iterator[Row]:
    """What the plan for 120 customers is held against."""
    yield _measure(120, 0, _LONG_SECONDS)
