"""Measures the rider solver, beside its peers. Times are of a warm process."""

import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import rider_cases, rider_peers
from benchmarks.measure import Row, isolated, reading
from benchmarks.rider_cases import Case
from dss.models.riders.front import FrontSearch
from dss.models.riders.plan import evaluate
from dss.models.riders.problem import RiderProblem
from dss.models.riders.solve import RiderResult, solve
from dss.solving.clock import Limits
from dss.studies.riders.example import P10, problem_of
from dss.studies.riders.study import warm_up

_MIDDLE_SECONDS = 10


def measure(instance: str, problem: RiderProblem, seconds: float) -> Row:
    """An order that is not served counts as a violation here."""
    warm_up()
    heard: list[RiderResult] = []
    result = solve(problem, Limits(seconds), heard.append)
    evaluation, left = evaluate(problem, result.plan), problem.order_count - result.plan.served
    return {
        "instance": instance,
        "objective": evaluation.cost,
        "bound": result.bound,
        "seconds": result.seconds,
        "violations": [
            *evaluation.violations,
            *([f"{left} orders are not served"] if left else []),
        ],
        "status": result.status,
        "latest_arrival_minutes": evaluation.latest_minutes,
        "first_plan_seconds": (heard or [result])[0].seconds,
    }


def files(paths: list[Path], seconds: float) -> Iterator[Row]:
    for path in paths:
        yield isolated(_file, path, seconds)


def _file(path: Path, seconds: float) -> Row:
    with reading(path):
        problem = problem_of(json.loads(path.read_bytes()))
    return measure(path.stem, problem, seconds)


def targets(seconds: float) -> Iterator[Row]:
    yield from _p10(seconds)
    for seed in range(5):
        yield measure(f"table-2-30-{seed}", problem_of(rider_cases.table_2(30, 6, 10, 8, seed)), 60)
    middle = min(seconds, _MIDDLE_SECONDS)
    for make, size, limit in (
        (rider_cases.town, (200, 8, 24, 20), middle),
        (rider_cases.table_2, (200, 8, 24, 20), middle),
        (rider_cases.town, (2000, 40, 240, 200), seconds),
    ):
        ours, theirs = (isolated(_generated, make, size, limit, peer) for peer in (False, True))
        yield ours | {"ortools": theirs, "cost_ratio": ours["objective"] / theirs["objective"]}


def _generated(
    make: Callable[..., Case], size: tuple[int, ...], seconds: float, by_peer: bool
) -> Row:
    problem = problem_of(make(*size, seed=7))
    if not by_peer:
        return measure(f"{make.__name__}-{size[0]}", problem, seconds)
    plan = rider_peers.by_ortools(problem, seconds)
    evaluation = evaluate(problem, plan)
    faults = len(evaluation.violations)
    return {"objective": evaluation.cost, "served": plan.served, "violations": faults}


def _p10(seconds: float) -> Iterator[Row]:
    case = json.loads(P10.read_bytes())
    base = problem_of(case)
    ours = measure("p10", base, seconds)
    printed, spent = rider_peers.by_printed_milp(base, seconds)
    yield ours | {
        "printed_objective": None if printed.values is None else printed.objective,
        "printed_bound": printed.bound,
        "printed_seconds": spent,
        "times_faster": spent / ours["seconds"],
    }
    for name, changes in {
        "all-ultra-fast": {"ultra_fast": [True] * base.order_count},
        "no-platform": {"platform_to_store_minutes": []},
        "equal-rates": {"in_house_cost_per_km": 0.45},
        "in-house-cheaper": {"in_house_cost_per_km": 0.4, "platform_cost_per_km": 0.5},
    }.items():
        yield measure(f"p10-{name}", problem_of(case | changes), seconds)
    for minutes in (11.72, 14.61, 17.5, 23.29):
        yield measure(f"p10-within-{minutes}", base.within(minutes), seconds)
    for name, grid_points in (("ten-point", 10), ("whole", None)):
        front, started = FrontSearch(base, Limits(seconds)), time.perf_counter()
        *_, points = front.trace(grid_points)
        yield {
            "instance": f"p10-{name}-front",
            "seconds": time.perf_counter() - started,
            "points": [[round(value, 4) for value in point.values] for point in points],
            "least_latest_arrival_is_proven": front.fastest_is_proven,
        }
