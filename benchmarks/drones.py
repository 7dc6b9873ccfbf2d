"""Measures the search for trucks and drones: against MOGA and pymoo, and on TSP-D optima."""

import math
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measure import Row, isolated, reading
from dss.arrays import Floats
from dss.models.drones.evolution import Evolution
from dss.models.drones.genes import BY_TRUCK, JOINS
from dss.models.drones.plan import evaluate
from dss.models.drones.problem import DroneProblem
from dss.models.drones.solve import best_for, hypervolume, solve
from dss.solving.clock import Limits
from dss.solving.compiled import ints
from dss.solving.pareto import Front
from dss.studies.drones.study import warm_up

_SEEDS = (1234, 2453, 8752, 4964, 3721)
_PAPER_SECONDS = 5


def generate(orders: int, seed: int) -> DroneProblem:
    """Table 2 of Ma, Tsang and Lee (2025), with our usual weights, windows and freshness times."""
    random = np.random.default_rng(seed)
    xy = np.vstack([[0, 0], random.uniform(-2.5, 2.5, (orders, 2))])
    km, opens = cdist(xy, xy), random.uniform(10, 50, orders + 1)
    weight = np.append(0, random.uniform(0.5, 4, orders))
    windows = np.maximum(opens[:, None] + [-10, 0, 15, 30], 0)
    fresh, nobody = np.tile([30.0, 90], (orders + 1, 1)), np.zeros(orders + 1, bool)
    return DroneProblem(
        km, km / 0.8, km, 1.3, weight, nobody, windows, fresh, 6, 3, 300, 5, 40, 10, 5
    )


def targets(seconds: float) -> Iterator[Row]:
    warm_up()
    for orders in (8, 20, 50):
        for seed in _SEEDS:
            yield _paper_size(orders, seed, min(seconds, _PAPER_SECONDS))
    yield isolated(_measure, 200, 1, 0.95 * seconds)


def _measure(orders: int, seed: int, seconds: float, kept: list[Front] | None = None) -> Row:
    warm_up()
    front = solve(generate(orders, seed), Limits(seconds))
    if kept is not None:
        kept.append(front)
    return {
        "instance": f"{orders}-orders-seed-{seed}",
        "points": len(front.values),
        "knee": front.point(front.knee).values,
        "first_front_seconds": front.history[0][0],
        "seconds": front.history[-1][0],
    }


def _paper_size(orders: int, seed: int, seconds: float) -> Row:
    kept: list[Front] = []
    row, problem = _measure(orders, seed, seconds, kept), generate(orders, seed)
    if orders < 20:
        return row
    limits = Limits(row["seconds"])
    peers = {
        "moga": solve(problem, limits, generations=10**9, local_search=False).values,
        "pymoo": _by_pymoo(problem, limits.seconds),
    }
    slow = 1.1 * max(values[:, 0].max() for values in (kept[0].values, *peers.values()))
    ours = hypervolume(kept[0].values, orders, slow)
    return row | {f"times_{n}": ours / hypervolume(v, orders, slow) for n, v in peers.items()}


def _by_pymoo(problem: DroneProblem, seconds: float) -> Floats:
    """Random keys, timed by our compiled code. Its front is all that it ever met, as ours is."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    evolution = Evolution(problem, 0)
    length, count = evolution.tour_length, problem.order_count
    genes = np.array([BY_TRUCK, BY_TRUCK, BY_TRUCK, JOINS, 2, 2, 3, 4])

    class Keys(Problem):
        def _evaluate(self, keys: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            tours = keys[:, :length].argsort(axis=1) + 1
            chosen = genes[(keys[:, length:] * 7.999).astype(int)]
            values = evolution.time(ints(np.hstack([tours * (tours <= count), chosen])))
            out["F"], out["G"] = values[:, :3], values[:, 4]

    search, ends = NSGA2(pop_size=100), time.perf_counter() + seconds
    keys = Keys(n_var=length + count + 1, n_obj=3, n_ieq_constr=1, xl=0, xu=1)
    search.setup(keys, seed=0, termination=("n_gen", 10**9))
    while time.perf_counter() < ends:
        search.next()
    return evolution.unbeaten[0]


def read_tspd(path: Path) -> DroneProblem:
    """Its two speeds are times for a unit of distance."""
    words = re.sub(r"/\*.*?\*/", " ", path.read_text(), flags=re.S).split()
    truck, drone, count = float(words[0]), float(words[1]), int(words[2])
    xy = np.array(words[3 : 3 + 3 * count]).reshape(count, 3)[:, :2].astype(float)
    km, none = cdist(xy, xy), np.zeros(count)
    times = np.zeros((count, 4)), np.zeros((count, 2))
    return DroneProblem(
        km,
        truck * km,
        km,
        1 / drone,
        none,
        none > 0,
        *times,
        1,
        1,
        1,
        1,
        math.inf,
        0,
        0,
        1,
        True,
        True,
    )


def tspd(paths: list[Path], seconds: float) -> Iterator[Row]:
    warm_up()
    for path in (path for path in paths if len(paths) == 1 or not path.stem.endswith("-DP")):
        with reading(path):
            problem = read_tspd(path)
        result = best_for(problem, "return", Limits(seconds))
        yield {
            "instance": path.stem,
            "objective": result.objective,
            "bound": None,
            "seconds": result.seconds,
            "violations": evaluate(problem, result.plan).violations,
        }
