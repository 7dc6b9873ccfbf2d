"""Measures the micro-hub solver. Times are of a warm process, as the dashboard's workers are."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.hub_cases import generate, problem_of, read_problem
from benchmarks.measure import Row, isolated
from benchmarks.printed_hubs import solve_printed
from dss.models.hubs.plan import HubPlan, evaluate
from dss.models.hubs.problem import HubProblem, Policy
from dss.models.hubs.solve import solve
from dss.solving.clock import Limits
from dss.solving.result import Control, Result
from dss.studies.hubs.setup import set_up
from dss.studies.hubs.study import study_hubs, warm_up
from dss.studies.projects.samples import sample_project
from dss.studies.reporting.report import Report

POLICIES: tuple[Policy, ...] = ("fixed", "flexible")


def measure(instance: str, problem: HubProblem, seconds: float) -> Row:
    warm_up()
    heard: list[Result[HubPlan]] = []
    result = solve(problem, Limits(seconds), heard.append)
    evaluation = evaluate(problem, result.plan)
    return {
        "instance": instance,
        "policy": problem.policy,
        "objective": evaluation.costs.total,
        "bound": result.bound,
        "seconds": result.seconds,
        "violations": list(evaluation.violations),
        "gap": result.gap,
        "hubs": len(result.plan.sites),
        "vehicles": sum(result.plan.vehicles),
        "first_plan_seconds": heard[0].seconds,
        "first_plan_excess": heard[0].objective / result.objective - 1 if result.objective else 0,
    }


def files(paths: list[Path], policy: Policy, seconds: float) -> Iterator[Row]:
    for path in paths:
        yield isolated(measure, path.stem, read_problem(path, policy), seconds)


def against_printed(paths: list[Path], seconds: float) -> Iterator[Row]:
    """Where the baseline has not `finished` within the cap, `times_faster` is a least value."""
    for path in paths:
        for policy in POLICIES:
            yield isolated(_both, path.stem, read_problem(path, policy), seconds)


def _both(instance: str, problem: HubProblem, seconds: float) -> Row:
    ours, printed = measure(instance, problem, seconds), solve_printed(problem, seconds, 1e-4)
    theirs = {f"printed_{name}": value for name, value in vars(printed).items()}
    return (
        ours | theirs | {"cap_seconds": seconds, "times_faster": printed.seconds / ours["seconds"]}
    )


def large(seconds: float) -> Iterator[Row]:
    """1,000 zones, 300 candidates and up to 12 hubs; then ten times the sample's zones.

    At the thesis's allowance no hub pays in so wide a city, which is easy to prove. So the
    allowance is raised, and the candidates are scattered.
    """
    sizes = [
        (25, 40, pattern, allowance) for pattern, allowance in (("R", 14), ("U", 17), ("C", 20))
    ]
    for rows, columns, pattern, allowance in (*sizes, (81, 81, "C", 20)):
        case = generate(rows, columns, pattern, 300, 12, seed=1)
        scattered = np.random.default_rng(1).choice(rows * columns, 300, replace=False)
        case |= {"allowance": allowance, "candidates": sorted(scattered.tolist())}
        for policy in POLICIES:
            name = f"{rows * columns}-{pattern}-allowance-{allowance}"
            yield isolated(measure, name, problem_of(case, policy), seconds)


def small_fleets(seconds: float) -> Iterator[Row]:
    """The sample with so few shifts, and so low a rent, that a hub holds a handful of vehicles."""
    project = sample_project()
    for percent in (2, 5, 10, 20):
        for policy in POLICIES:
            changes = {"demand.density_percent": percent, "hubs.hub_cost_per_day": percent / 2}
            settings = project.settings.changed(changes | {"hubs.policy": policy})
            problem = set_up(project.city, settings).problem
            yield isolated(measure, f"sample-at-{percent}-percent", problem, seconds)


def sample(seconds: float) -> Iterator[Row]:
    for resolution in (8, 9, 10):
        for policy in POLICIES:
            yield isolated(_slider_move, resolution, policy, seconds)


def _slider_move(resolution: int, policy: Policy, seconds: float) -> Row:
    """From new settings to a report, after an earlier question has laid the grid and streets."""
    warm_up()
    project = sample_project()
    changes = {
        "grid.resolution": resolution,
        "hubs.policy": policy,
        "hubs.time_limit_seconds": seconds,
    }
    settings, started = project.settings.changed(changes), time.perf_counter()
    set_up(project.city, settings)
    prepared = time.perf_counter()
    heard: list[tuple[float, float]] = []

    def hear(report: Report) -> None:
        heard.append((time.perf_counter() - prepared, report.figures["objective"]))

    report = study_hubs(project.city, settings, Control(hear))
    return {
        "instance": f"sample-resolution-{resolution}",
        **{
            name: report.figures[name]
            for name in ("policy", "objective", "bound", "gap", "violations")
        },
        **{name: report.figures[name] for name in ("mean_day_gap", "saving_percent", "hubs")},
        "seconds": time.perf_counter() - prepared,
        "zones": len(report.tables["zones"]),
        "preparation_seconds": prepared - started,
        "first_plan_seconds": heard[0][0],
        "first_plan_excess": heard[0][1] / report.figures["objective"] - 1,
    }
