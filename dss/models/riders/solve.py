"""A quick plan by search, and then a proof as far as the time allows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dss.models.riders import partition
from dss.models.riders.assignment import promptest
from dss.models.riders.graph import graph_of
from dss.models.riders.plan import Evaluation, RiderPlan, evaluate
from dss.models.riders.problem import RiderProblem
from dss.models.riders.search import Search
from dss.solving.clock import Clock, Limits
from dss.solving.progress import throttled
from dss.solving.result import Result, passed

# A short first cooling gives the page a plan at once.
_FIRST_SECONDS, _FIRST_STEPS_AN_ORDER = 0.25, 200
_SURELY_PROVABLE_ORDERS = 24
"""So few go straight from that plan to the proof."""
_SEARCH_SHARE_BEFORE_A_PROOF, _SEARCH_SHARE_ALONE = 0.4, 0.97
_SEARCH_SHARE_WHEN_SERVING = 0.7


def _cooling_steps(orders: int, most_an_order: int) -> int:
    """They grow with the square of the orders, up to a limit."""
    return min(30 * orders, most_an_order) * orders


def _most_provable_orders(seconds: float) -> float:
    """The work of a bound grows with the square of the orders: about a second for 30."""
    return float(np.clip(30 * seconds**0.5, 35, 250))


@dataclass(frozen=True)
class RiderResult(Result[RiderPlan]):
    """`bound` is given only with `serves_most`, and holds for the plans that serve as many."""

    serves_most: bool
    """Whether it is proven that no plan serves more orders."""


def checked(problem: RiderProblem, plan: RiderPlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def solve(
    problem: RiderProblem,
    limits: Limits,
    progress: Callable[[RiderResult], None] | None = None,
    start: RiderPlan | None = None,
) -> RiderResult:
    return Run(problem, limits, progress, start or RiderPlan()).solve()


class Run:
    def __init__(
        self,
        problem: RiderProblem,
        limits: Limits,
        progress: Callable[[RiderResult], None] | None,
        start: RiderPlan,
    ) -> None:
        self._problem, self._limits, self._progress = problem, limits, progress
        self._clock, self._graph = Clock(limits), graph_of(problem)
        self._search = Search(self._graph, start, np.random.default_rng(limits.seed))
        self._most_served = min(self._search.servable, problem.rider_count * self._graph.most_stops)
        # Where not even a bound can be had in the time, all of it goes to the search.
        self._is_provable = problem.order_count <= _most_provable_orders(limits.seconds)
        self._plan, self._cost = RiderPlan(), 0.0
        self._bound: float | None = None
        self._offer(self._search.plan)

    def solve(self) -> RiderResult:
        if not self._most_served:
            self._bound = 0.0
            return self._result()
        orders, clock = self._problem.order_count, self._clock
        self._improve(_FIRST_STEPS_AN_ORDER * orders, _FIRST_SECONDS)
        steps = _cooling_steps(orders, most_an_order=10_000)
        if orders > _SURELY_PROVABLE_ORDERS or self._plan.served < self._most_served:
            share = _SEARCH_SHARE_BEFORE_A_PROOF if self._is_provable else _SEARCH_SHARE_ALONE
            self._improve(steps, share * clock.remaining_seconds)
        if self._is_provable:
            self._prove()
            gap = self._result().gap
            if gap is None or gap > self._limits.relative_gap:
                self._improve(steps, clock.remaining_seconds)
        return self._result()

    def serve(self, wanted: int) -> RiderResult:
        """Any plan that serves so many, or else a proof that there is none, if time allows."""
        orders, clock, search = self._problem.order_count, self._clock, self._search
        if search.served < wanted <= self._most_served:
            steps = _cooling_steps(orders, most_an_order=2000)
            seconds = _SEARCH_SHARE_WHEN_SERVING * clock.remaining_seconds
            search.run(steps, clock, seconds, lambda: search.served >= wanted)
            self._offer(search.plan)
            if search.served < wanted and self._is_provable:
                self._fill(wanted - 1, clock)
        return self._result(self._most_served < wanted)

    def _improve(self, steps: int, seconds: float) -> None:
        def show() -> None:
            """When it is called hangs on the wall clock, so it must leave no trace."""
            kept = self._plan, self._cost
            self._offer(self._search.plan)
            self._tell()
            self._plan, self._cost = kept

        self._search.run(steps, self._clock, seconds, throttled(show))
        self._offer(self._search.plan)
        self._tell()

    def _fill(self, served: int, clock: Clock) -> None:
        """Looks for a plan that serves more than so many, and bounds how many can be."""
        proof = partition.fullest(self._graph, served, self._plan, clock)
        self._offer(proof.plan)
        if proof.bound is not None:
            left_out = int(np.ceil(proof.bound - 1e-5))
            self._most_served = min(self._most_served, self._problem.order_count - left_out)

    def _prove(self) -> None:
        if self._plan.served < self._most_served:
            self._fill(self._plan.served, self._clock.part(0.5))
        if self._plan.served == self._most_served:
            plan, gap = self._plan, self._limits.relative_gap
            proof = partition.cheapest(self._graph, plan.served, self._cost, plan, self._clock, gap)
            self._offer(proof.plan)
            self._bound = proof.bound
        self._tell()

    def _offer(self, plan: RiderPlan | None) -> None:
        if plan is not None:
            plan = promptest(self._graph, plan)
            cost = checked(self._problem, plan).cost
            if (plan.served, -cost) > (self._plan.served, -self._cost):
                self._plan, self._cost = plan, cost

    def _tell(self) -> None:
        if self._progress:
            self._progress(self._result())

    def _result(self, serves_most: bool | None = None) -> RiderResult:
        return RiderResult(
            self._plan,
            self._cost,
            None if self._bound is None else min(max(self._bound, 0.0), self._cost),
            self._clock.elapsed_seconds,
            self._limits.seed,
            self._plan.served == self._most_served if serves_most is None else serves_most,
        )
