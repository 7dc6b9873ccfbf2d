"""A plan by search, with fewer vehicles where that pays. Only very small days get a proof."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from dss.models.options import milp
from dss.models.options.graph import graph_of
from dss.models.options.plan import Evaluation, OptionPlan, evaluate
from dss.models.options.problem import Floor, OptionProblem
from dss.models.options.search import Search, most_points
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.progress import throttled
from dss.solving.result import Result, passed

_MOST_PROVABLE_OPTIONS = 12
_FIRST_SECONDS = 0.3
_STEPS_A_COOLING = 60
"""Times the square of the number of customers."""
_MOST_COOLINGS, _MOST_FRUITLESS_COOLINGS = 8, 4


def checked(problem: OptionProblem, plan: OptionPlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def solve(
    problem: OptionProblem,
    limits: Limits,
    progress: Callable[[Result[OptionPlan]], None] | None = None,
    start: OptionPlan | None = None,
) -> Result[OptionPlan]:
    return Planner(problem).solve(limits, progress, start)


class Planner:
    """Solves one problem, as often as a front needs."""

    def __init__(self, problem: OptionProblem) -> None:
        self.problem, self.graph = problem, graph_of(problem)
        self.most_points = most_points(self.graph, problem.options.preference)

    def solve(
        self,
        limits: Limits,
        progress: Callable[[Result[OptionPlan]], None] | None = None,
        start: OptionPlan | None = None,
        floor: Floor | None = None,
    ) -> Result[OptionPlan]:
        """Where the floor cannot be reached, the plan comes as near to it as it can."""
        return _Run(self, limits, progress, floor or Floor()).solve(start or OptionPlan())


class _Run:
    def __init__(
        self,
        planner: Planner,
        limits: Limits,
        progress: Callable[[Result[OptionPlan]], None] | None,
        floor: Floor,
    ) -> None:
        self._problem, self._limits, self._progress = planner.problem, limits, progress
        self._clock, self._floor = Clock(limits), floor
        random = np.random.default_rng(limits.seed)
        self._new = partial(
            Search, planner.graph, random=random, floor=floor, most_points=planner.most_points
        )
        self._plan, self._standing = OptionPlan(), (1, 0, 0.0, 0.0)
        self._bound: float | None = None

    def solve(self, start: OptionPlan) -> Result[OptionPlan]:
        clock, customers = self._clock, self._problem.customer_count
        search = self._new(start)
        self._offer(search.plan)
        if not search.servable:
            self._bound = 0.0
            return self._result()
        if self._limits.steps is not None:
            self._cool(search, self._limits.steps, clock.remaining_seconds)
            return self._result()
        self._cool(search, 100 * customers, min(_FIRST_SECONDS, clock.remaining_seconds / 10))
        steps = max(_STEPS_A_COOLING * customers**2, 2000)
        if search.served < search.servable:
            search = self._new(self._plan)
            search.squeeze(steps // 4, clock.part(0.25))
            self._offer(search.plan)
        barred = self._fewer_vehicles(steps // 2, clock.part(0.25))
        provable = self._problem.options.offered.sum() <= _MOST_PROVABLE_OPTIONS
        # Several short coolings do better on a small day than one long one.
        fruitless = 0
        for turn in range(_MOST_COOLINGS):
            left, before = clock.remaining_seconds, self._standing
            if turn and (clock.expired or left < self._limits.seconds / 20):
                clock.cut_short()
                break
            plan, home = (self._plan, ()) if turn or not barred else barred
            self._cool(self._new(plan, barred=home), steps, left * (0.1 if provable else 0.97))
            fruitless = fruitless + 1 if self._standing == before else 0
            if fruitless == _MOST_FRUITLESS_COOLINGS:
                break
        if provable and not clock.expired:
            self._prove(search.servable)
        return self._result()

    def _cool(self, search: Search, steps: int, seconds: float) -> None:
        def tell() -> None:
            self._offer(search.plan)
            if self._progress:
                self._progress(self._result())

        search.run(steps, self._clock, seconds, throttled(tell))
        tell()

    def _fewer_vehicles(
        self, steps: int, clock: Clock
    ) -> tuple[OptionPlan, Collection[int]] | None:
        """The plan with the fewest vehicles that can be found, and the vehicles that it leaves."""
        problem, plan, found = self._problem, self._plan, None
        while len(plan.routes) > 1 and not clock.expired:
            spared = min(plan.routes, key=lambda route: sum(map(len, route.tours))).vehicle
            kept = [route.vehicle for route in plan.routes if route.vehicle != spared]
            room = problem.most_tours * problem.vehicle_capacity[kept].sum()
            if not problem.vehicle_cost[spared] or room < problem.delivery.sum():
                break
            home = set(range(problem.vehicle_count)) - set(kept)
            search = self._new(plan, barred=home)
            if not search.squeeze(steps, clock):
                break
            plan, found = search.plan, (search.plan, home)
            self._offer(plan)
        return found

    def _prove(self, servable: int) -> None:
        """From the most customers down, as the search may have served too few."""
        for served in range(servable, max(-self._standing[0], 1) - 1, -1):
            model = milp.formulate(self._problem, served, self._floor)
            program = Program(model)
            outcome = program.solve(self._clock, self._limits.relative_gap / 2)
            if outcome.values is not None:
                self._offer(milp.plan_from(model, partial(program.read, outcome.values)))
            if outcome.bound < np.inf:
                meets_all = self._standing[:3] == (-served, 0, 0)
                self._bound = outcome.bound if meets_all and np.isfinite(outcome.bound) else None
                return

    def _offer(self, plan: OptionPlan) -> None:
        found, floor = checked(self._problem, plan), self._floor
        short = max(floor.points - floor.per_cost * found.cost - found.preference - 1e-6, 0)
        standing = -len(plan.chosen), found.choices_short, short, found.cost
        if standing < self._standing:
            self._plan, self._standing = plan, standing

    def _result(self) -> Result[OptionPlan]:
        cost = self._standing[-1]
        bound = None if self._bound is None else min(self._bound, cost)
        return Result(self._plan, cost, bound, self._clock.elapsed_seconds, self._limits.seed)
