"""Measures the multi-store search against proofs and at size, and the simulation."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Row, isolated
from benchmarks.two_drivers import optimum
from dss.models.multistore.examples import example
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.simulation import Rules, simulate
from dss.models.multistore.solve import checked, solve
from dss.solving.clock import Limits
from dss.studies.multistore.study import warm_up
from dss.studies.samples import sample_project
from dss.studies.settings.presets import PRESETS, RELEASE_0_1
from dss.studies.simulate.waiting.days import days_of


def targets(seconds: float) -> Iterator[Row]:
    warm_up()
    yield _against_proofs()
    yield _at_size(20, 5, min(seconds, 5))
    yield isolated(_at_size, 100, 20, seconds)
    project = sample_project()
    started = time.perf_counter()
    day = days_of(project.city, project.settings.changed(PRESETS[RELEASE_0_1]))[0].day
    outcome = simulate(day, Rules("handover", 10, "queue"))
    yield {
        "instance": "two-hours",
        "orders": len(day.door),
        "undelivered": int((outcome.driver < 0).sum()),
        "seconds": time.perf_counter() - started,
    }


def _against_proofs() -> Row:
    excess = []
    for seed in range(40):
        problem = example(3 + seed % 4, 2 + seed // 4 % 2, 2, seed)
        roomy = replace(problem.drivers, capacity=np.full(2, np.inf))
        problem = replace(problem, drivers=roomy, revisits=False)
        found = solve(problem, Limits(1.5), prove=False).objective
        excess.append(found / optimum(problem, found + 1e-6) - 1)
    return {
        "instance": "3-to-6-customers",
        "cases": len(excess),
        "equal": sum(share < 1e-9 for share in excess),
        "mean_excess": float(np.mean(excess)),
    }


def _at_size(customers: int, drivers: int, seconds: float) -> Row:
    warm_up()
    problem, plain = example(customers, 4, drivers, 1), list[MultiPlan]()
    result = solve(problem, Limits(seconds), without_handovers=plain.append)
    return {
        "instance": f"{customers}-customers-{drivers}-drivers",
        "objective": result.objective,
        "bound": result.bound,
        "without_handovers": checked(problem, plain[0]).objective,
        "seconds": result.seconds,
    }
