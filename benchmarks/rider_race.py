"""Races the rider search against PyVRP, on batches with hard limits.

Riders who are alike share a vehicle type and a depot: the in-house riders of a store, and platform
riders who reach every store within a few minutes of each other. Such a type sets off as late as its
slowest rider, so its plans are valid for each of them. Our evaluator prices both sides' plans.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from benchmarks import rider_cases
from benchmarks.measure import Row, isolated
from benchmarks.rider_cases import Case
from benchmarks.rider_peers import SCALE, nodes_of, rates_of, scaled
from benchmarks.riders import measure
from dss.models.riders.plan import RiderPlan, Route, evaluate
from dss.models.riders.problem import RiderProblem
from dss.solving.side_by_side import mapped
from dss.studies.riders.example import problem_of

_SEEDS, _LONGER = 5, 10
_ALIKE_MINUTES = 3.0
_COST_FACTOR = 30
"""On costs, against PyVRP's penalties. Of 1, 30 and 1,000 it did best on two trial batches."""

RACES: dict[str, tuple[Callable[..., Case], tuple[int, ...], float]] = {
    "town-200": (rider_cases.town, (200, 8, 24, 20), 5),
    "table-2-200": (rider_cases.table_2, (200, 8, 24, 20), 5),
    "town-1000": (rider_cases.town, (1000, 20, 120, 100), 10),
}
"""A generator, its orders, stores, platform and in-house riders, and our seconds."""


def races(seconds: float) -> Iterator[Row]:
    """Two at a time, as each solver uses one processor."""
    yield from mapped(lambda case: race(case[0], case[1], seconds), product(RACES, range(_SEEDS)))


def race(name: str, seed: int, most_seconds: float) -> Row:
    seconds = min(RACES[name][2], most_seconds)
    ours, theirs = isolated(_ours, name, seed, seconds), isolated(_theirs, name, seed, seconds)
    ratios = {
        f"cost_over_pyvrp_{when}": theirs[when] and ours["objective"] / theirs[when]
        for when in ("same_time", "ten_times")
    }
    return ours | {"pyvrp": theirs} | ratios


def _problem(name: str, seed: int) -> RiderProblem:
    make, size, _ = RACES[name]
    return problem_of(make(*size, seed=seed) | {"fast_limit_minutes": 40})


def _ours(name: str, seed: int, seconds: float) -> Row:
    return measure(f"{name}-seed-{seed}", _problem(name, seed), seconds)


def _theirs(name: str, seed: int, seconds: float) -> Row:
    """A cost is None where it had no valid plan by then."""
    problem = _problem(name, seed)
    plans = by_pyvrp(problem, [seconds, _LONGER * seconds], seed)
    found = [evaluate(problem, plan) for plan in plans]
    costs = [
        None if one.violations or plan.served < problem.order_count else one.cost
        for one, plan in zip(found, plans, strict=True)
    ]
    return {"same_time": costs[0], "ten_times": costs[1], "types": len(_kinds_of_rider(problem))}


def _kinds_of_rider(problem: RiderProblem) -> list[list[int]]:
    """The in-house ones first."""
    stores, waits = problem.in_house_store, problem.platform_to_store_minutes
    platform: list[list[int]] = []
    for rider in range(len(waits)):
        for kind in platform:
            if np.ptp(waits[[*kind, rider]], axis=0).max() <= _ALIKE_MINUTES:
                kind.append(rider)
                break
        else:
            platform.append([rider])
    in_house = [np.flatnonzero(stores == store).tolist() for store in np.unique(stores)]
    return in_house + [[len(stores) + rider for rider in kind] for kind in platform]


def by_pyvrp(problem: RiderProblem, seconds: list[float], seed: int) -> list[RiderPlan]:
    """Its best plan after each of these times. Its search does not depend on the time limit."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    kinds, in_house, orders = _kinds_of_rider(problem), problem.in_house_count, problem.order_count
    waits = problem.platform_to_store_minutes
    slowest = [
        waits[np.array(kind) - in_house].max(axis=0) for kind in kinds if kind[0] >= in_house
    ]
    one_of_each = replace(
        problem,
        in_house_store=np.unique(problem.in_house_store),
        platform_to_store_minutes=np.reshape(slowest, (-1, problem.store_count)),
    )
    nodes, free_end = nodes_of(one_of_each), len(kinds)
    fleet = [
        pyvrp.VehicleType(
            len(kind),
            start_depot=number,
            end_depot=number if kind[0] < in_house else free_end,
            unit_distance_cost=_COST_FACTOR * rates_of(problem)[kind[0] >= in_house],
        )
        for number, kind in enumerate(kinds)
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes.km],
        [pyvrp.Client(o, tw_late=int(SCALE * problem.limit_minutes[o])) for o in range(orders)],
        [pyvrp.Depot(orders + number) for number in range(free_end + 1)],
        fleet,
        [scaled(nodes.km)],
        [scaled(nodes.minutes)],
    )
    started, best_by = time.perf_counter(), dict[float, Any]()

    def note_best(current: Any, candidate: Any, best: Any, prices: Any) -> None:
        spent = time.perf_counter() - started
        best_by.update({limit: best for limit in seconds if spent <= limit or not best_by})

    callbacks: Any = pyvrp.IteratedLocalSearchCallbacks()
    callbacks.on_iteration = note_best
    watched = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=callbacks))
    pyvrp.solve(data, MaxRuntime(max(seconds)), seed, collect_stats=False, params=watched)

    def plan_of(solution: Any) -> RiderPlan:
        spare, routes = [list(kind) for kind in kinds], []
        for route in solution.routes():
            kind, stops = route.vehicle_type(), [stop.idx for stop in route if stop.is_client()]
            routes.append(Route(spare[kind].pop(), int(nodes.store[kind, stops[0]]), tuple(stops)))
        return RiderPlan(tuple(routes))

    return [plan_of(best_by[limit]) for limit in seconds]
