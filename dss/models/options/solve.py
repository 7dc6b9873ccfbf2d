"""A plan by search, with fewer vehicles where that pays, and then a bound or a proof.

1. A short cooling gives a first plan. If it leaves customers out, a *squeeze* looks for room.
2. Each kind of vehicle is tried alone, and then vehicles are taken away one at a time. A step of
   the search moves too few stops to find either by itself.
3. Several coolings lower the cost.
4. Branch and price gives a bound. A tiny day also goes to the compact model in `milp.py`.
"""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from dss.models.options import milp
from dss.models.options.branching import BranchAndPrice
from dss.models.options.graph import graph_of
from dss.models.options.labels import MOST_CUSTOMERS
from dss.models.options.plan import Evaluation, OptionPlan, evaluate
from dss.models.options.problem import Floor, OptionProblem
from dss.models.options.search import Search, most_points
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.progress import throttled
from dss.solving.result import USELESS_GAP, Result, passed

_MOST_PROVABLE_OPTIONS = 12
"""By the compact model, which also knows returns, floors and customers who are left out."""
_SEARCH_SHARE = 0.4
"""Of the time, where a bound follows."""
_MOST_BOUNDED, _MOST_BOUNDED_WHILE_WAITING = MOST_CUSTOMERS, 30
"""Customers. Between the two, a bound is only sought where the planner has set a time."""
_FIRST_SECONDS, _FIRST_STEPS_A_CUSTOMER = 0.1, 100
"""A short first cooling gives the page a plan at once."""
_STEPS_A_COOLING, _LEAST_STEPS_A_COOLING = 60, 3
"""Times the square of the number of customers. The lesser holds where time is short."""
_MOST_COOLINGS, _MOST_FRUITLESS_COOLINGS, _FRUITLESS_WHILE_WAITING = 8, 4, 2
"""So many in a row with no gain end the search, and fewer while a planner waits."""


class _Standing(NamedTuple):
    """Plans are ranked by these in turn, and less is better."""

    minus_served: int
    choices_short: int
    points_short: float
    cost: float


class _Reduced(NamedTuple):
    """A plan with few vehicles, and the vehicles that it does without."""

    plan: OptionPlan
    barred: Collection[int]


def checked(problem: OptionProblem, plan: OptionPlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def solve(
    problem: OptionProblem,
    limits: Limits,
    progress: Callable[[Result[OptionPlan]], None] | None = None,
    start: OptionPlan | None = None,
    seeks_bound: bool = True,
) -> Result[OptionPlan]:
    return Planner(problem).solve(limits, progress, start, seeks_bound=seeks_bound)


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
        seeks_bound: bool = True,
    ) -> Result[OptionPlan]:
        """Where the floor cannot be reached, the plan comes as near to it as it can."""
        run = _Run(self, limits, progress, floor or Floor())
        return run.solve(start or OptionPlan(), seeks_bound and floor is None)


class _Run:
    def __init__(
        self,
        planner: Planner,
        limits: Limits,
        progress: Callable[[Result[OptionPlan]], None] | None,
        floor: Floor,
    ) -> None:
        self._problem, self._limits, self._progress = planner.problem, limits, progress
        self._graph, self._clock, self._floor = planner.graph, Clock(limits), floor
        random = np.random.default_rng(limits.seed)
        self._search_from = partial(
            Search, planner.graph, random=random, floor=floor, most_points=planner.most_points
        )
        self._plan, self._standing = OptionPlan(), _Standing(1, 0, 0.0, 0.0)
        self._bound: float | None = None
        self._now_and_then = throttled(lambda tell: tell())

    def solve(self, start: OptionPlan, seeks_bound: bool) -> Result[OptionPlan]:
        clock, customers = self._clock, self._problem.customer_count
        search = self._search_from(start)
        self._offer(search.plan)
        if not search.servable:
            self._bound = 0.0
            return self._result()
        if self._limits.steps is not None:
            self._cool(search, self._limits.steps, clock.remaining_seconds)
            return self._result()
        self._cool(
            search,
            _FIRST_STEPS_A_CUSTOMER * customers,
            min(_FIRST_SECONDS, clock.remaining_seconds / 10),
        )
        steps = max(_STEPS_A_COOLING * customers**2, 2000)
        if search.served < search.servable:
            search = self._search_from(self._plan)
            search.squeeze(steps // 4, clock.part(0.25))
            self._offer(search.plan)
        self._try_each_kind_alone(_FIRST_STEPS_A_CUSTOMER * customers, clock.part(0.6))
        reduced = self._fewer_vehicles(steps // 2, clock.part(0.2))
        is_provable = self._problem.options.offered.sum() <= _MOST_PROVABLE_OPTIONS
        most_bounded = _MOST_BOUNDED_WHILE_WAITING if clock.may_settle else _MOST_BOUNDED
        is_bounded = seeks_bound and customers <= most_bounded
        self._cool_often(
            reduced, steps, clock.part(_SEARCH_SHARE if is_provable or is_bounded else 1)
        )
        if is_bounded and self._meets_all(search.servable):
            self._branch_and_price(clock.part(0.5 if is_provable else 1))
        if is_provable and not clock.expired and not self._is_proven:
            self._prove(search.servable)
        elif is_bounded and not self._is_proven and not clock.may_settle:
            self._cool_often(None, steps, clock)
        return self._result()

    def _cool_often(self, reduced: _Reduced | None, steps: int, clock: Clock) -> None:
        """Several short coolings do better on a small day than one long one."""
        fruitless, allowed = 0, clock.remaining_seconds
        least_steps = _LEAST_STEPS_A_COOLING * self._problem.customer_count**2
        longest = max(
            allowed / _MOST_COOLINGS, least_steps * self._search_from(self._plan).step_seconds
        )
        patience = _FRUITLESS_WHILE_WAITING if clock.may_settle else _MOST_FRUITLESS_COOLINGS
        for turn in range(_MOST_COOLINGS):
            left, before = clock.remaining_seconds, self._standing
            if turn > 0 and (clock.expired or left < allowed / 20):
                clock.cut_short()
                break
            plan, barred = reduced if reduced and turn == 0 else _Reduced(self._plan, ())
            self._cool(self._search_from(plan, barred=barred), steps, min(0.97 * left, longest))
            fruitless = fruitless + 1 if self._standing == before else 0
            if fruitless == patience:
                break

    def _cool(self, search: Search, steps: int, seconds: float) -> None:
        def tell() -> None:
            self._offer(search.plan)
            if self._progress:
                self._progress(self._result())

        search.run(steps, self._clock, seconds, partial(self._now_and_then, tell))
        self._offer(search.plan)

    def _try_each_kind_alone(self, steps: int, clock: Clock) -> None:
        """A step moves a few stops, so a cooling seldom trades one kind of vehicle for another."""
        kind_of = self._graph.vehicles["kind"]
        kinds = np.unique(kind_of).tolist()
        if len(kinds) == 1:
            return
        for turn, kind in enumerate(kinds):
            search = self._search_from(
                OptionPlan(), barred=np.flatnonzero(kind_of != kind).tolist()
            )
            self._cool(
                search, steps, min(clock.remaining_seconds / (len(kinds) - turn), _FIRST_SECONDS)
            )

    def _fewer_vehicles(self, steps: int, clock: Clock) -> _Reduced | None:
        """The plan with the fewest vehicles that can be found, and the vehicles that it leaves."""
        problem, plan, found = self._problem, self._plan, None
        while len(plan.routes) > 1 and not clock.expired:
            spared = min(plan.routes, key=lambda route: sum(map(len, route.tours))).vehicle
            kept = [route.vehicle for route in plan.routes if route.vehicle != spared]
            room = problem.most_tours * problem.vehicle_capacity[kept].sum()
            if not problem.vehicle_cost[spared] or room < problem.delivery.sum():
                break
            barred = set(range(problem.vehicle_count)) - set(kept)
            search = self._search_from(plan, barred=barred)
            if not search.squeeze(steps, clock):
                break
            plan, found = search.plan, _Reduced(search.plan, barred)
            self._offer(plan)
        return found

    def _meets_all(self, served: int) -> bool:
        return self._standing[:3] == (-served, 0, 0)

    @property
    def _is_proven(self) -> bool:
        gap = self._result().gap
        return gap is not None and gap <= self._limits.relative_gap

    def _branch_and_price(self, clock: Clock) -> None:
        def offer(plan: OptionPlan) -> float:
            if not evaluate(self._problem, plan).violations:
                self._offer(plan)
            return self._standing.cost

        cost, gap = self._standing.cost, self._limits.relative_gap / 2
        bound = BranchAndPrice(self._graph, self._plan, cost, gap, offer, clock).bound()
        if cost - bound <= USELESS_GAP * abs(cost):
            self._bound = bound

    def _prove(self, servable: int) -> None:
        """From the most customers down, as the search may have served too few."""
        for served in range(servable, max(-self._standing.minus_served, 1) - 1, -1):
            model = milp.formulate(self._problem, served, self._floor)
            program = Program(model)
            outcome = program.solve(self._clock, self._limits.relative_gap / 2)
            if outcome.values is not None:
                self._offer(milp.plan_from(model, partial(program.read, outcome.values)))
            if outcome.bound < np.inf:
                if self._meets_all(served) and np.isfinite(outcome.bound):
                    self._bound = max(
                        outcome.bound, -math.inf if self._bound is None else self._bound
                    )
                return

    def _offer(self, plan: OptionPlan) -> None:
        found, floor = checked(self._problem, plan), self._floor
        short = max(floor.points - floor.per_cost * found.cost - found.preference - 1e-6, 0)
        standing = _Standing(-len(plan.chosen), found.choices_short, short, found.cost)
        if standing < self._standing:
            self._plan, self._standing = plan, standing

    def _result(self) -> Result[OptionPlan]:
        cost = self._standing.cost
        bound = None if self._bound is None else min(self._bound, cost)
        return Result(self._plan, cost, bound, self._clock.elapsed_seconds, self._limits.seed)
