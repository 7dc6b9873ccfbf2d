"""Cost against total preference. A point's second value is the preference, negated."""

import math
from collections.abc import Iterator
from typing import Literal

from dss.models.options.plan import OptionPlan
from dss.models.options.problem import Floor, OptionProblem
from dss.models.options.solve import Planner, checked
from dss.solving.clock import Clock, Limits
from dss.solving.pareto import Front, Point, augmecon, front_of, normal_constraint

Method = Literal["normal", "epsilon"]

_ANCHOR_SHARES = 2
"""The two ends of the front get so many times a point's work, as all others build on them."""


class FrontSearch:
    def __init__(self, problem: OptionProblem, limits: Limits, points: int) -> None:
        self._planner, self._clock, self._count = Planner(problem), Clock(limits), points
        self._shares_left = points + 2 * _ANCHOR_SHARES
        self._found: list[tuple[tuple[int, int], Point[OptionPlan]]] = []

    def trace(self, method: Method) -> Iterator[Front[OptionPlan]]:
        """The front so far, after each solve. Its points all serve equally many customers."""
        if method == "epsilon":
            steps = augmecon(self._capped, lambda _: self._best_liked(), self._count)
        else:
            anchors = (lambda: self._solve(Floor(), _ANCHOR_SHARES)), self._best_liked
            steps = normal_constraint(*anchors, self._below, self._count)
        for _ in steps:
            fullest = min(standing for standing, _ in self._found)
            yield front_of([point for standing, point in self._found if standing == fullest])

    def _best_liked(self) -> Point[OptionPlan]:
        return self._solve(Floor(self._planner.most_points), _ANCHOR_SHARES)

    def _capped(self, cap: float, ceiling: float) -> Point[OptionPlan] | None:
        # A tie in cost is left to the filter, as a search cannot rule one out.
        return None if math.isfinite(ceiling) else self._below(cap, 0)

    def _below(self, cap: float, slope: float) -> Point[OptionPlan] | None:
        if self._found and self._clock.expired:
            return None
        point = self._solve(Floor(-cap, slope), 1 if self._found else _ANCHOR_SHARES)
        return point if point.values[1] <= cap + slope * point.values[0] + 1e-6 else None

    def _solve(self, floor: Floor, shares: int) -> Point[OptionPlan]:
        def nearness(point: Point[OptionPlan]) -> tuple[float, float]:
            cost, dislike = point.values
            return max(floor.points - floor.per_cost * cost + dislike, 0), cost

        start = min((point for _, point in self._found), key=nearness, default=None)
        seconds = self._clock.remaining_seconds * shares / max(self._shares_left, shares + 1)
        self._shares_left -= shares
        result = self._planner.solve(
            self._clock.limits(seconds), None, start.plan if start else None, floor
        )
        found = checked(self._planner.problem, result.plan)
        # A bound under a sloping floor says nothing of the cost at this preference.
        gap = None if floor.per_cost else result.gap
        point = Point(result.plan, (found.cost, -found.preference), gap)
        self._found.append(((-len(result.plan.chosen), found.choices_short), point))
        return point
