"""The front of return, punctuality and freshness, and plans for a single aim."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal

import moocore
import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models.drones.evolution import Evolution
from dss.models.drones.plan import DronePlan, Evaluation, evaluate
from dss.models.drones.problem import DroneProblem
from dss.solving.clock import Clock, Limits
from dss.solving.pareto import Point, knee
from dss.solving.result import Result, passed

_GENERATIONS_PER_ORDER = 25
_SHARES = {"return": [1, 0, 0, 0], "km": [0, 0, 0, 1]}
_MOST_COOLINGS = 12
_NO_PLAN = (
    "No way was found to pack the orders into the trucks and keep within their range. Add a truck, "
    "or choose a vehicle that carries more or goes further."
)


def checked(problem: DroneProblem, plan: DronePlan) -> Evaluation:
    return passed(evaluate(problem, plan))


@dataclass(frozen=True, eq=False)
class Front:
    """`values` are as in `Evaluation.values`. A plan is built and checked when it is asked for."""

    values: Floats
    history: tuple[tuple[float, float], ...]
    """Seconds, and the share of the space that the front beat by then."""
    _genomes: Ints
    _evolution: Evolution

    def point(self, number: int) -> Point[DronePlan]:
        plan = self._evolution.plan(self._genomes[number])
        return Point(plan, checked(self._evolution.problem, plan).values)

    @cached_property
    def knee(self) -> int:
        return knee(self.values)

    def spread(self, count: int) -> list[int]:
        """The knee, the best for each objective, and then those furthest from the ones taken."""
        scaled = self.values / (np.ptp(self.values, axis=0) + 1e-12)
        taken = list(dict.fromkeys([self.knee, *self.values.argmin(axis=0).tolist()]))
        while len(taken) < min(count, len(scaled)):
            taken.append(int(np.abs(scaled[:, None] - scaled[taken]).sum(2).min(1).argmax()))
        return taken


def hypervolume(values: Floats, orders: int, slow_minutes: float) -> float:
    """Up to no satisfaction and a return at `slow_minutes`, as a share of that box."""
    return float(moocore.hypervolume(values / [slow_minutes, orders, orders], ref=[1, 0, 0]))


def solve(
    problem: DroneProblem,
    limits: Limits,
    progress: Callable[[Front], None] | None = None,
    generations: int | None = None,
    local_search: bool = True,
) -> Front:
    """With enough time for its generations, a seed gives the same front each time."""
    clock, evolution, count = Clock(limits), Evolution(problem, limits.seed), problem.order_count
    history: list[tuple[float, float]] = []

    def front() -> Front:
        values, genomes = evolution.front
        history.append(
            (clock.elapsed_seconds, hypervolume(values, count, 1.5 * evolution.slow_minutes))
        )
        return Front(values, tuple(history), genomes, evolution)

    most = generations or _GENERATIONS_PER_ORDER * max(count, 4)
    for _ in islice(evolution.generations(clock, local_search), most):
        due = not history or clock.elapsed_seconds > 1.15 * history[-1][0]
        if due and len(evolution.front[0]):
            latest = front()
            if progress:
                progress(latest)
    if not len(evolution.front[0]):
        raise ProblemError(_NO_PLAN)
    return front()


def best_for(
    problem: DroneProblem, aim: Literal["return", "km"], limits: Limits
) -> Result[DronePlan]:
    """The objective is the km of trucks and drones, or else the return."""
    clock, evolution, count = Clock(limits), Evolution(problem, limits.seed), problem.order_count
    column, found = 3 if aim == "km" else 0, []
    steps = limits.steps or 400 * count * max(count, 100)
    for _ in range(1 if limits.steps else _MOST_COOLINGS):
        shares, seconds = np.array([_SHARES[aim]], float), 0.9 * clock.remaining_seconds
        genomes, values = evolution.anneal(shares, steps, clock, seconds, 2)
        found.append((values[0, 4], values[0, column], genomes[0].tolist()))
        if clock.remaining_seconds < limits.seconds / 5 or clock.expired:
            clock.cut_short()
            break
    if aim == "return":
        found += [(0, v[0], genome.tolist()) for v, genome in zip(*evolution.front, strict=True)]
    excess, _, genome = min(found)
    if excess:
        raise ProblemError(_NO_PLAN)
    plan = evolution.plan(np.array(genome))
    result = checked(problem, plan)
    objective = sum(result.truck_km) + result.drone_km if aim == "km" else result.return_minutes
    return Result(plan, objective, None, clock.elapsed_seconds, limits.seed)
