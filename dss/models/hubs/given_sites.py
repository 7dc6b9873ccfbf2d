"""The best plan for one set of open sites: a quick plan first, then steps toward a proof."""

import math

import numpy as np

from dss.models.hubs.areas import Areas
from dss.models.hubs.choices import Choices
from dss.models.hubs.matrices import flexible_plan, flexible_program
from dss.models.hubs.milp import Formulation
from dss.models.hubs.plan import CONTRACTORS, HubPlan
from dss.models.hubs.problem import HubProblem
from dss.solving.clock import Clock
from dss.solving.highs import Program

_ROUNDING_GAP = 1e-3
"""A quick plan is not pressed closer than this."""


class GivenSites:
    """One set of sites with the best bound known for it."""

    def __init__(self, problem: HubProblem, choices: Choices, sites: tuple[int, ...]) -> None:
        self._problem, self._choices, self._sites = problem, choices, sites
        self._cuts: list[tuple[int, int, np.ndarray]] = []
        self._proven_bound = -math.inf
        self.tree_bound = math.inf
        """The least of those with which the tree handed these sites out, for one fleet or more.
        Until it does so, the tree's own bound covers them."""
        self.settled = False
        """Whether `prove` has nothing to add."""

    @property
    def bound(self) -> float:
        return max(self.tree_bound, self._proven_bound)

    def quick_plan(
        self, enough: float, gap: float, clock: Clock, seed: int, is_thorough: bool
    ) -> HubPlan | None:
        """A good valid plan, unless these sites prove to cost `enough` or time runs out."""
        if self._problem.policy == "fixed":
            return self._areas(clock).draw(seed)
        program = flexible_program(self._choices, self._sites)
        clock.spend(5e-3)
        relaxed = program.relax(clock)
        self._proven_bound = max(self._proven_bound, relaxed.bound)
        if relaxed.values is None or relaxed.bound >= enough:
            return None
        values = program.round(relaxed, clock, max(gap, _ROUNDING_GAP), is_thorough)
        if values is None:
            return None
        return flexible_plan(self._problem, self._choices, self._sites, values)

    def prove(self, cutoff: float, gap: float, clock: Clock, seed: int) -> HubPlan | None:
        """Solve the formulation once. Areas that fall apart add cuts for the next call."""
        formulation = self._formulation(clock)
        areas = self._areas(clock) if self._problem.policy == "fixed" else None
        if areas:
            formulation.require_crossings([*areas.first_cuts(), *self._cuts])
        program = Program(formulation.model)
        outcome = program.solve(clock, gap, cutoff)
        self._proven_bound, self.settled = max(self._proven_bound, outcome.bound), True
        if outcome.values is None or outcome.objective >= cutoff:
            return None
        plan = formulation.plan(program, outcome.values)
        if areas is None:
            return plan
        if cuts := list(areas.cuts(plan.cover[0])):
            self._cuts += cuts
            self.settled = False
            return areas.draw(seed + len(self._cuts), wished=plan.cover[0])
        return areas.plan(plan.cover[0])

    def _formulation(self, clock: Clock) -> Formulation:
        clock.spend(3e-2 + 2e-5 * len(self._sites) * len(self._choices.zone))
        return Formulation(self._problem, self._choices, self._sites)

    def _areas(self, clock: Clock) -> Areas:
        clock.spend(5e-3 + 2e-4 * min(self._problem.zone_count, 2000))
        return Areas(self._problem, self._choices, self._sites)


def idle_plan(problem: HubProblem) -> HubPlan:
    """Contractors do everything; the hubs that must open stand empty. Always valid."""
    sites = list(problem.required_sites)
    by_cost = np.argsort(problem.hub_cost_per_day, kind="stable").tolist()
    sites += [site for site in by_cost if site not in sites][
        : max(problem.min_hubs - len(sites), 0)
    ]
    cover = np.full((problem.period_count, problem.zone_count), CONTRACTORS)
    return HubPlan(tuple(sorted(sites)), (0,) * len(sites), cover)
