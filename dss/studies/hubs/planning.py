"""From the best plan for the mean day to the one that the recorded days confirm."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dss.models.hubs.given_sites import idle_plan
from dss.models.hubs.plan import HubPlan
from dss.models.hubs.solve import solve, solve_unproven
from dss.solving.clock import Clock, Limits
from dss.solving.result import Result
from dss.studies.hubs.setup import Setup
from dss.studies.hubs.tables import Solved

# The days' swings move a plan's cost by more than this, so a closer proof would choose no better.
_REPLAYED_GAP = 3e-3


def mean_day_plan(
    setup: Setup, limits: Limits, progress: Callable[[Result[HubPlan]], None] | None = None
) -> Solved:
    if setup.is_pooled:
        limits = replace(limits, relative_gap=max(limits.relative_gap, _REPLAYED_GAP))
    return Solved(setup, solve(setup.problem, limits, progress))


def confirmed(solved: Solved, clock: Clock, low_enough: float = -math.inf) -> Solved:
    """Many hubs run out more often than a few, and need more moves at night. So hubs are closed,
    one at a time, for as long as the replay gets cheaper and is not `low_enough`."""
    if not solved.setup.is_pooled:
        return solved
    problem = solved.setup.problem
    fewest = max(problem.min_hubs, len(problem.required_sites), 1)
    while len(solved.plan.sites) > fewest and solved.cost > low_enough and not clock.expired:
        if (fewer := _with_one_hub_less(solved, clock)).cost >= solved.cost:
            break
        solved = fewer
    return unless_contractors_win(solved)


def unless_contractors_win(solved: Solved) -> Solved:
    problem = solved.setup.problem
    if problem.min_hubs or problem.required_sites or solved.cost <= solved.baseline:
        return solved
    idle = replace(solved.result, plan=idle_plan(problem), objective=solved.baseline)
    return Solved(solved.setup, idle)


def _with_one_hub_less(solved: Solved, clock: Clock) -> Solved:
    """At the same sites. The bound stays that of the whole problem."""
    problem, sites = solved.setup.problem, np.array(solved.result.plan.sites)
    assert problem.out_km is not None and problem.back_km is not None
    smaller = replace(
        problem,
        site_zone=problem.site_zone[sites],
        out_hours=problem.out_hours[sites],
        back_hours=problem.back_hours[sites],
        out_km=problem.out_km[sites],
        back_km=problem.back_km[sites],
        hub_cost_per_day=problem.hub_cost_per_day[sites],
        required_sites=tuple(np.flatnonzero(np.isin(sites, problem.required_sites)).tolist()),
        max_hubs=len(sites) - 1,
    )
    found = solve_unproven(
        smaller, replace(clock.limits(clock.remaining_seconds), relative_gap=_REPLAYED_GAP)
    )
    plan = replace(found.plan, sites=tuple(sites[list(found.plan.sites)].tolist()))
    result = replace(solved.result, plan=plan, objective=found.objective)
    return Solved(solved.setup, result)
