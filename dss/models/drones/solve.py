"""The front of return, punctuality and freshness, and plans for a single aim."""

from collections.abc import Callable
from itertools import islice
from typing import Literal

import moocore
import numpy as np

from dss.arrays import Floats
from dss.errors import ProblemError
from dss.models.drones.archive import EXCESS, KM, RETURN
from dss.models.drones.evolution import Evolution
from dss.models.drones.plan import DronePlan, Evaluation, evaluate
from dss.models.drones.problem import DroneProblem
from dss.solving.clock import Clock, Limits
from dss.solving.pareto import Front, Point
from dss.solving.result import Result, passed

_GENERATIONS_PER_ORDER = 25
_SHARES = {"return": [1, 0, 0, 0], "km": [0, 0, 0, 1]}
_MOST_COOLINGS = 12
_TEMPERATURE_FACTOR = 2
"""A single aim has the whole budget, so its coolings can begin hotter."""
_NEXT_FRONT_AFTER = 1.15
"""Times the seconds of the last one, so that the history has few entries however long the run."""
_NO_PLAN = (
    "No way was found to pack the orders into the trucks and keep within their range. Add a truck, "
    "or choose a vehicle that carries more or goes further."
)


def checked(problem: DroneProblem, plan: DronePlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def hypervolume(values: Floats, orders: int, slow_minutes: float) -> float:
    """Up to no satisfaction and a return at `slow_minutes`, as a share of that box."""
    return float(moocore.hypervolume(values / [slow_minutes, orders, orders], ref=[1, 0, 0]))


def solve(
    problem: DroneProblem,
    limits: Limits,
    progress: Callable[[Front[DronePlan]], None] | None = None,
    generations: int | None = None,
    local_search: bool = True,
) -> Front[DronePlan]:
    """With enough time for its generations, a seed gives the same front each time."""
    clock, evolution, count = Clock(limits), Evolution(problem, limits.seed), problem.order_count
    history: list[tuple[float, float]] = []

    def front() -> Front[DronePlan]:
        values, genomes = evolution.unbeaten
        history.append(
            (clock.elapsed_seconds, hypervolume(values, count, 1.5 * evolution.slow_minutes))
        )

        def point(number: int) -> Point[DronePlan]:
            plan = evolution.plan(genomes[number])
            return Point(plan, checked(problem, plan).values)

        return Front(values, point, tuple(history))

    most = generations or _GENERATIONS_PER_ORDER * max(count, 4)
    for _ in islice(evolution.generations(clock, local_search), most):
        due = not history or clock.elapsed_seconds > _NEXT_FRONT_AFTER * history[-1][0]
        if due and len(evolution.unbeaten[0]):
            latest = front()
            if progress:
                progress(latest)
    if not len(evolution.unbeaten[0]):
        raise ProblemError(_NO_PLAN)
    return front()


def best_for(
    problem: DroneProblem, aim: Literal["return", "km"], limits: Limits
) -> Result[DronePlan]:
    """The objective is the km of trucks and drones, or else the return."""
    clock, evolution, count = Clock(limits), Evolution(problem, limits.seed), problem.order_count
    column, found = KM if aim == "km" else RETURN, []
    steps = limits.steps or 400 * count * max(count, 100)
    for _ in range(1 if limits.steps else _MOST_COOLINGS):
        shares, seconds = np.array([_SHARES[aim]], float), 0.9 * clock.remaining_seconds
        genomes, values = evolution.anneal(shares, steps, clock, seconds, _TEMPERATURE_FACTOR)
        found.append((values[0, EXCESS], values[0, column], genomes[0].tolist()))
        if clock.remaining_seconds < limits.seconds / 5 or clock.expired:
            clock.cut_short()
            break
    if aim == "return":
        values, genomes = evolution.unbeaten
        found += [(0, *plan) for plan in zip(values[:, RETURN], genomes.tolist(), strict=True)]
    excess, _, genome = min(found)
    if excess:
        raise ProblemError(_NO_PLAN)
    plan = evolution.plan(np.array(genome))
    result = checked(problem, plan)
    objective = sum(result.truck_km) + result.drone_km if aim == "km" else result.return_minutes
    return Result(plan, objective, None, clock.elapsed_seconds, limits.seed)
