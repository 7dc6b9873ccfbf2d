"""Measures the multi-store search against proofs and at size, its labels, and the simulation."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Row, isolated
from benchmarks.two_drivers import optimum
from dss.models.multistore.allocation.labels import labelling_plan
from dss.models.multistore.allocation.restoration import allocation_of
from dss.models.multistore.examples import example
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.simulation import Rules, simulate
from dss.models.multistore.solve import checked, solve
from dss.solving.clock import Limits
from dss.studies.multistore.setup import set_up
from dss.studies.multistore.study import warm_up
from dss.studies.multistore.trials import LABEL_EFFORT, training_cases
from dss.studies.projects.samples import sample_project
from dss.studies.settings.presets import PRESETS, RELEASE_0_1
from dss.studies.simulate.waiting.days import days_of


def targets(seconds: float) -> Iterator[Row]:
    warm_up()
    yield from _against_proofs(seconds)
    yield _label_agreement(seconds)
    yield from _gaps_at_twelve(seconds)
    yield _at_size(20, 5, seconds)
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


def _provable(seed: int) -> MultiProblem:
    problem = example(3 + seed % 4, 2 + seed // 4 % 2, 2, seed)
    roomy = replace(problem.drivers, capacity=np.full(2, np.inf))
    return replace(problem, drivers=roomy, revisits=False)


def _against_proofs(seconds: float) -> Iterator[Row]:
    """Of the search, and of the plans that label the examples of the learned allocation."""
    excesses = []
    for problem in map(_provable, range(40)):
        found = solve(problem, Limits(seconds), prove=False).objective
        label = checked(problem, labelling_plan(problem, Limits(seconds), LABEL_EFFORT)).objective
        excesses.append(np.array([found, label]) / optimum(problem, found + 1e-6) - 1)
    for name, excess in zip(("", "-labels"), np.transpose(excesses), strict=True):
        yield {
            "instance": f"3-to-6-customers{name}",
            "cases": len(excess),
            "equal": int((excess < 1e-9).sum()),
            "mean_excess": float(excess.mean()),
        }


def _label_agreement(seconds: float) -> Row:
    """On what share of the pairs of a node and a driver two runs with other seeds agree."""
    labels, plain = [], []
    for case in training_cases(40):
        problem, runs = case.problem(), [Limits(seconds, seed=seed) for seed in (0, 10)]
        labels.append(_agreement(problem, [labelling_plan(problem, r, LABEL_EFFORT) for r in runs]))
        plain.append(
            _agreement(problem, [solve(problem, r, effort=LABEL_EFFORT).plan for r in runs])
        )
    return {
        "instance": "label-agreement",
        "cases": len(labels),
        "labels": float(np.mean(labels)),
        "plain_searches": float(np.mean(plain)),
    }


def _agreement(problem: MultiProblem, plans: list[MultiPlan]) -> float:
    one, other = (allocation_of(problem, plan) for plan in plans)
    return float((one == other).mean())


def _gaps_at_twelve(seconds: float) -> Iterator[Row]:
    """With four drivers: baskets on the sample's streets, and the paper's square."""
    project = sample_project()
    seeds = [project.settings.changed({"batch.seed": seed}) for seed in range(10)]
    for name, problems in {
        "sample": [set_up(project.city, settings).problem for settings in seeds],
        "square": [example(12, 4, 4, seed, clustered=seed % 2 == 1) for seed in range(10)],
    }.items():
        gaps = [solve(problem, Limits(seconds)).gap or 0.0 for problem in problems]
        yield {"instance": f"12-customers-{name}", "gaps": np.sort(gaps).round(3).tolist()}


def _at_size(customers: int, drivers: int, seconds: float) -> Row:
    warm_up()
    problem = example(customers, 4, drivers, 1)
    result = solve(problem, Limits(seconds))
    plain = solve(replace(problem, system="consolidated"), Limits(seconds))
    return {
        "instance": f"{customers}-customers-{drivers}-drivers",
        "objective": result.objective,
        "bound": result.bound,
        "without_handovers": plain.objective,
        "seconds": result.seconds,
    }
