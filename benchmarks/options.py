"""Reads VRPTW and VRPDO cases as service-option problems, and measures the search on them."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measure import Row, isolated, reading
from dss.arrays import Floats
from dss.models.options.plan import evaluate
from dss.models.options.problem import OptionProblem, Options, Places, Profile
from dss.models.options.solve import solve
from dss.solving.clock import Limits
from dss.solving.result import Control
from dss.studies.options.front import study_front
from dss.studies.options.study import study_options, warm_up
from dss.studies.projects.samples import sample_project


def _sections(path: Path) -> dict[str, Floats]:
    """The rows of numbers under each line that begins with a word, by that word."""
    sections: dict[str, list[list[float]]] = {}
    for words in map(str.split, path.read_text("utf-8-sig").replace(":", " : ").splitlines()):
        if words and words[0][0].isalpha():
            rows = sections[words[0]] = []
            if words[1:2] == [":"] and words[2].replace(".", "").isdigit():
                rows.append([float(words[2])])
        elif words and sections:
            rows.append([float(word) for word in words])
    return {name: np.array(rows) for name, rows in sections.items()}


def read_vrptw(path: Path) -> OptionProblem:
    """VRPLIB, with the depot first and each leg cut to one decimal."""
    case = _sections(path)
    xy, windows = case["NODE_COORD_SECTION"][:, 1:], case["TIME_WINDOW_SECTION"][:, 1:]
    km, customers = np.floor(10 * cdist(xy, xy) + 1e-9) / 10, np.arange(len(xy) - 1)
    handover = np.full(len(customers), case.get("SERVICE_TIME", np.zeros(1)).item())
    if "SERVICE_TIME_SECTION" in case:
        handover = case["SERVICE_TIME_SECTION"][1:, 1]
    vehicles = int(case["VEHICLES"].item()) if "VEHICLES" in case else len(customers)
    zeros = np.zeros(len(customers))
    return OptionProblem(
        Places(np.zeros(len(xy)), np.full(len(xy), np.inf), *np.zeros((2, len(xy)))),
        Options(
            customers,
            customers + 1,
            0 * customers,
            zeros,
            zeros,
            windows[1:, 0],
            windows[1:, 1],
            zeros == 0,
        ),
        case["DEMAND_SECTION"][1:, 1],
        zeros,
        np.full(vehicles, case["CAPACITY"].item()),
        np.zeros(vehicles),
        np.zeros(vehicles, np.int64),
        (Profile(km, km, handover, cost_per_km=1),),
        *windows[0],
    )


def read_vrpdo(path: Path) -> OptionProblem:
    """Tilk's cases, known by small, medium or large in their names, count in tenths, rounded up."""
    case = _sections(path)
    places, options = case["LOCATION"], case["OPTION"]
    km, unit = cdist(places[:, 1:3], places[:, 1:3]), 1
    if any(
        size in path.read_text().split()[0] + path.stem for size in ("small", "medium", "large")
    ):
        km, unit = np.ceil(10 * km - 1e-9), 10
    place, customer, choice = options[:, 1:4].astype(np.int64).T
    (vehicles, capacity), demand = case["VEHICLE"][0, :2], case["CUSTOMER"][:, 1]
    room = np.where(places[:, 3] < 0, np.inf, places[:, 3])
    return OptionProblem(
        Places(unit * places[:, 7], room, *np.zeros((2, len(places)))),
        Options(
            customer,
            place,
            choice,
            (choice.max() - choice).astype(float),
            -options[:, 5],
            unit * places[place, 4],
            unit * places[place, 5],
            choice >= 0,
        ),
        demand,
        0 * demand,
        np.full(int(vehicles), capacity),
        np.zeros(int(vehicles)),
        np.zeros(int(vehicles), np.int64),
        (Profile(km, km, unit * options[:, 4], cost_per_km=1),),
        unit * places[0, 4],
        unit * places[0, 5],
        first_choice_share=0.8,
        top_two_share=0.9,
        places_count_customers=True,
    )


def files(paths: list[Path], suite: str, seconds: float) -> Iterator[Row]:
    for path in paths:
        row = isolated(_measure, path, suite, seconds)
        if suite == "vrptw" and (peer := isolated(_by_pyvrp, path, seconds)).get("objective"):
            row |= {"pyvrp": peer, "cost_ratio": row["objective"] / peer["objective"]}
        yield row


def _measure(path: Path, suite: str, seconds: float) -> Row:
    with reading(path):
        problem = read_vrptw(path) if suite == "vrptw" else read_vrpdo(path)
    if suite == "vrpdo":
        # Dearer than any driving, so that the fewest vehicles come first.
        dear = 2 * problem.customer_count * problem.profiles[0].km.max()
        problem = replace(problem, vehicle_cost=problem.vehicle_cost + dear)
    warm_up()
    result = solve(problem, Limits(seconds, relative_gap=0))
    found, left = evaluate(problem, result.plan), problem.customer_count - len(result.plan.chosen)
    unserved = [f"{left} customers are not served"] if left else []
    return {
        "instance": path.stem,
        "objective": round(found.cost - found.costs["Vehicles"], 6),
        "bound": None if result.bound is None else result.bound - found.costs["Vehicles"],
        "seconds": result.seconds,
        "violations": [*found.violations, *found.shortfalls, *unserved],
        "vehicles": len(result.plan.routes),
    }


def _by_pyvrp(path: Path, seconds: float) -> Row:
    """Nothing where PyVRP is not installed."""
    try:
        import pyvrp
        from pyvrp.stop import MaxRuntime
    except ImportError:
        return {}
    best = pyvrp.solve(pyvrp.read(path, "dimacs"), MaxRuntime(seconds), collect_stats=False).best
    return {"objective": best.distance() / 10, "feasible": best.is_feasible()}


def sample(seconds: float) -> Iterator[Row]:
    yield isolated(_on_the_sample, 30, True, 6)
    yield isolated(_on_the_sample, 1000, False, seconds * 0.85)


def _on_the_sample(customers: int, front: bool, seconds: float) -> Row:
    """From settings to finished tables, with the streets to lay."""
    warm_up()
    project, vans = sample_project(), max(customers // 40, 2)
    changes = {"customers": customers, "time_limit_seconds": seconds, "large_vans": vans}
    settings = project.settings.changed({f"options.{name}": v for name, v in changes.items()})
    started = time.perf_counter()
    report = (study_front if front else study_options)(project.city, settings, Control())
    names = ("points", "objective", "served", "violations")
    figures = {name: value for name, value in report.figures.items() if name in names}
    instance = f"sample-{customers}{'-front' if front else ''}"
    return {"instance": instance, **figures, "seconds": time.perf_counter() - started}
