"""Cost against the latest arrival. Every point serves as many orders as the cheapest plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dss.models.riders import partition
from dss.models.riders.assignment import promptest
from dss.models.riders.graph import graph_of
from dss.models.riders.obstacles import earliest_minutes
from dss.models.riders.plan import RiderPlan
from dss.models.riders.problem import RiderProblem
from dss.models.riders.solve import Run, checked, solve
from dss.solving.clock import OPTIMAL_GAP, Clock, Limits
from dss.solving.pareto import STEP, Front, Point, augmecon, front_of

_HALVINGS = 5
"""Of the range of limits on the last arrival, before the limit is lowered step by step."""
_SHARES_OF_A_WHOLE_FRONT = 12
"""Its number of points is not known beforehand, so each gets this part of the time left."""


class FrontSearch:
    def __init__(self, problem: RiderProblem, limits: Limits) -> None:
        self._problem, self._clock = problem, Clock(limits)
        self._points: list[Point[RiderPlan]] = []
        self._solves_left = 1
        self.fastest_is_proven = False

    def trace(self, grid_points: int | None) -> Iterator[Front[RiderPlan]]:
        """The front so far, after each point. With no `grid_points`, all of it."""
        self._solves_left = 2 + grid_points if grid_points else 10**9
        for point in augmecon(self._cheapest, self._fastest, grid_points):
            # Where a later search serves more orders than an earlier one did, that one is dropped.
            if not self._points or point.plan.served >= self._points[0].plan.served:
                self._points = [p for p in self._points if p.plan.served == point.plan.served]
                self._points.append(point)
            yield front_of(self._points)

    @property
    def out_of_time(self) -> bool:
        return self._clock.expired

    def _share(self, parts: float) -> Limits:
        """So many equal parts of the time that is left."""
        shares = min(max(self._solves_left, 1.5), _SHARES_OF_A_WHOLE_FRONT)
        seconds = self._clock.remaining_seconds * min(parts / shares, 1)
        return replace(self._clock.limits(seconds), relative_gap=0)

    def _point(self, plan: RiderPlan, gap: float | None) -> Point[RiderPlan]:
        evaluation = checked(self._problem, plan)
        self._last = Point(plan, (evaluation.cost, evaluation.latest_minutes), gap)
        return self._last

    def _cheapest(self, cap: float, ceiling: float) -> Point[RiderPlan] | None:
        if math.isfinite(ceiling):
            return self._as_cheap(cap, ceiling)
        if self._points and self._clock.expired:
            return None
        problem = self._problem.within(cap)
        fitting = [point for point in self._points if point.values[1] <= cap]
        start = min(fitting, key=lambda point: point.values).plan if fitting else None
        result = solve(problem, self._share(1), start=start)
        self._solves_left -= 1
        return self._point(result.plan, result.gap)

    def _as_cheap(self, cap: float, ceiling: float) -> Point[RiderPlan] | None:
        """A tie with the last point, which is looked for only where that is proven the cheapest."""
        last = self._last
        if cap < 0 or last.gap is None or last.gap > OPTIMAL_GAP:
            return None
        graph, clock = graph_of(self._problem.within(cap)), Clock(self._share(0.5))
        plan = partition.cheapest(graph, last.plan.served, ceiling, last.plan, clock).plan
        return self._point(promptest(graph, plan), last.gap) if plan else None

    def _fastest(self, cheapest: Point[RiderPlan]) -> Point[RiderPlan]:
        """Halves the range of caps a few times, and then lowers the cap until no plan meets it."""
        best, served = cheapest, cheapest.plan.served
        clock = Clock(self._share(2))
        self._solves_left -= 2
        floor = float(np.sort(earliest_minutes(self._problem))[served - 1]) if served else 0.0
        too_low, turn = floor - STEP, 0
        while not clock.expired and best.values[1] - STEP >= floor:
            halving = turn < _HALVINGS
            cap = best.values[1] - STEP
            cap = max(min(cap, (too_low + cap) / 2), 0) if halving else cap
            limits = self._clock.limits(clock.remaining_seconds / (4 if halving else 2))
            result = Run(self._problem.within(cap), limits, None, best.plan).serve(served)
            turn += 1
            if result.plan.served >= served:
                best = self._point(result.plan, None)
            elif result.serves_most:
                too_low, floor = cap, cap + STEP / 2
            elif halving:
                too_low = cap
            else:
                break
        self.fastest_is_proven = best.values[1] - STEP < floor
        return best
