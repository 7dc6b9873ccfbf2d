"""Solves the micro-hub problem: a quick plan, a search over sites, then the proof.

1. `swaps.py` finds a good set of sites, and `given_sites.py` makes a plan for it.
2. `tree.py` hands out every other set that might be better, and each gets a quick plan.
3. The sets whose bounds still leave room go to HiGHS, lowest bound first.
"""

import math
from collections.abc import Callable

import numpy as np

from dss.models.hubs.choices import choices_of, with_fleet_sizes
from dss.models.hubs.given_sites import GivenSites, idle_plan
from dss.models.hubs.plan import HubPlan, evaluate
from dss.models.hubs.problem import HubProblem
from dss.models.hubs.swaps import Selection, SwapSearch
from dss.models.hubs.tree import SiteTree
from dss.solving.clock import Clock, Limits
from dss.solving.result import Result, passed

Progress = Callable[[Result[HubPlan]], None]

# Contiguity cuts can close the last tenths of a percent very slowly, so they get a short turn.
_NEAR_ENOUGH_GAP = 0.005
_CLOSING_SECONDS = 2.0
_NOTABLY_SMALLER, _FRUITLESS_SECONDS = 0.9, 5.0
"""A gap that has not shrunk to this share within so much work has stalled."""
_HINT_EVERY_STEPS = 10
"""So often, the sites that the tree favours become a new start for the swaps."""
_SMALL_FLEET = 6
"""Vehicles a hub, on average. With more, a whole one costs too little more than a divisible one."""
_LARGEST_EXACT_FLEET = 4
"""The bound tells a hub's fleets apart up to this many vehicles."""


def solve(
    problem: HubProblem, limits: Limits | None = None, progress: Progress | None = None
) -> Result[HubPlan]:
    """The cheapest plan found within the limits. `progress` hears of it after every step.

    Every plan that leaves here has passed `evaluate`, which also gives its objective.
    """
    return _Run(problem, limits or Limits(), progress).finish()


def solve_unproven(problem: HubProblem, limits: Limits) -> Result[HubPlan]:
    """The first plan alone, which is seldom bettered where there are few sites to choose from."""
    return _Run(problem, limits, None).finish(seeks_bound=False)


class _Run:
    def __init__(self, problem: HubProblem, limits: Limits, progress: Progress | None) -> None:
        self._problem, self._limits, self._progress = problem, limits, progress
        self._clock = Clock(limits)
        self._choices = choices_of(problem)
        self._tree: SiteTree | None = None
        self._tried: dict[tuple[int, ...], GivenSites] = {}
        self._plan = idle_plan(problem)
        self._cost = self._checked_cost(self._plan)
        self._best_estimate, self._has_small_fleets = math.inf, False
        self._notable_gap, self._notable_seconds = math.inf, 0.0

    def finish(self, seeks_bound: bool = True) -> Result[HubPlan]:
        problem = self._problem
        swaps = SwapSearch(self._choices, problem.required_sites, self._clock)
        most_hubs = min(problem.max_hubs, problem.site_count) if self._choices.saving.any() else 0
        if seed := swaps.grow(problem.min_hubs, most_hubs):
            self._try(seed)
        candidates = self._choices
        if sizes := self._fleet_sizes():
            candidates, self._has_small_fleets = with_fleet_sizes(self._choices, sizes), True
            # The swaps need no valid bound, so they take it that every hub holds a vehicle.
            stocked = with_fleet_sizes(self._choices, range(1, 2))
            swaps = SwapSearch(stocked, problem.required_sites, self._clock)
            self._best_estimate = math.inf
            if seed := swaps.grow(problem.min_hubs, most_hubs):
                self._try(seed)
        if not seeks_bound:
            return self._result()
        self._tree = SiteTree(problem, candidates, seed, self._clock)
        self._report()
        self._search_sites(self._tree, swaps)
        self._prove()
        return self._result()

    def _fleet_sizes(self) -> range:
        """Those to tell apart, where whole vehicles cost notably more than divisible ones."""
        vehicles, limit = self._plan.vehicles, self._problem.vehicle_limit
        # Rounding wastes half a vehicle a hub, on average.
        waste = len(vehicles) * self._problem.vehicle_cost_per_day / 2
        is_near = min(waste, self._cost - self._best_estimate) < _NEAR_ENOUGH_GAP * self._cost
        if is_near or not any(vehicles) or np.mean(vehicles) > _SMALL_FLEET:
            return range(0)
        return range(min(max(vehicles), _LARGEST_EXACT_FLEET, limit or _SMALL_FLEET) + 1)

    @property
    def _enough(self) -> float:
        """A bound this high leaves nothing worth finding."""
        # A little inside the gap, so that rounding cannot put the result outside it.
        return self._cost * (1 - 0.99 * self._limits.relative_gap) - 1e-10

    def _is_over(self) -> bool:
        """Unless a deadline was set, a search also ends once its gap hardly closes any more."""
        gap, now = self._result().gap, self._clock.used_seconds
        if gap is None or gap <= _NOTABLY_SMALLER * self._notable_gap:
            self._notable_gap, self._notable_seconds = math.inf if gap is None else gap, now
        is_stalled = now - self._notable_seconds > _FRUITLESS_SECONDS
        return self._clock.expired or (is_stalled and self._limits.may_settle)

    def _search_sites(self, tree: SiteTree, swaps: SwapSearch) -> None:
        step = 0
        while tree and not self._is_over():
            if selection := tree.advance(self._enough):
                given = self._try(selection)
                given.tree_bound = min(given.tree_bound, selection.bound)
            step += 1
            if tree.hint is not None and step % _HINT_EVERY_STEPS == 0:
                found, tree.hint = swaps.improve(swaps.price(tree.hint)), None
                if found.bound < self._best_estimate:
                    self._try(found)
            self._report()

    def _try(self, selection: Selection) -> GivenSites:
        sites = tuple(sorted(selection.sites.tolist()))
        # A quick rounding can waste a vehicle, which counts where there are few.
        is_thorough = self._has_small_fleets and selection.bound < self._best_estimate - 1e-9
        self._best_estimate = min(self._best_estimate, selection.bound)
        is_new = sites not in self._tried
        if is_new:
            self._tried[sites] = GivenSites(self._problem, self._choices, sites)
        if (is_new or is_thorough) and selection.bound < self._enough:
            gap, seed = self._limits.relative_gap / 2, self._limits.seed
            given = self._tried[sites]
            self._offer(given.quick_plan(self._enough, gap, self._clock, seed, is_thorough))
        return self._tried[sites]

    def _prove(self) -> None:
        gap = self._limits.relative_gap
        while not self._is_over():
            unproven = [g for g in self._tried.values() if not g.settled and g.bound < self._enough]
            if not unproven:
                return
            given = min(unproven, key=lambda given: given.bound)
            near_enough = given.bound >= self._cost * (1 - _NEAR_ENOUGH_GAP)
            if self._problem.policy == "fixed" and near_enough and gap > 0:
                self._clock.allow_at_most(_CLOSING_SECONDS)
            self._offer(given.prove(self._enough, gap / 2, self._clock, self._limits.seed))
            self._report()

    def _offer(self, plan: HubPlan | None) -> None:
        if plan is not None and (cost := self._checked_cost(plan)) < self._cost - 1e-9:
            self._plan, self._cost = plan, cost
            self._report()

    def _checked_cost(self, plan: HubPlan) -> float:
        return passed(evaluate(self._problem, plan)).costs.total

    def _result(self) -> Result[HubPlan]:
        bound = -math.inf
        if self._tree is not None:
            bound = min(self._cost, self._tree.bound, *(g.bound for g in self._tried.values()))
        return Result(
            self._plan,
            self._cost,
            bound if math.isfinite(bound) else None,
            self._clock.elapsed_seconds,
            self._limits.seed,
        )

    def _report(self) -> None:
        if self._progress:
            self._progress(self._result())
