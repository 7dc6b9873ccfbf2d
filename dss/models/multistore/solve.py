"""A plan by search. Very small batches whose drivers come to no place twice get a proof."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csgraph

from dss.arrays import Ints
from dss.errors import ProblemError
from dss.models.multistore import milp
from dss.models.multistore.plan import Evaluation, MultiPlan, evaluate
from dss.models.multistore.problem import LATE_WEIGHT, MultiProblem
from dss.models.multistore.search import Search
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.result import Result, passed

_MOST_PROVABLE_PLACES = 6
_STEPS = 1500
"""Times the square of the number of customers."""
_FIRST_PLAN_SECONDS = 5.0
_HEATS = (2, 1, 3, 8, 1, 25, 2, 8, 25, 2)
"""Of one cooling after another. Only a small batch has time for the later ones."""


def checked(problem: MultiProblem, plan: MultiPlan, whole: bool = True) -> Evaluation:
    return passed(evaluate(problem, plan, whole))


def plan_of(search: Search) -> MultiPlan:
    if (plan := search.plan) is None:
        raise ProblemError(
            "No plan was found that keeps within the drivers' capacity and range. Add drivers, "
            "capacity or range, or let drivers come back to a store."
        )
    return plan


def solve(
    problem: MultiProblem,
    limits: Limits,
    progress: Callable[[Result[MultiPlan]], None] | None = None,
    pinned: Ints | None = None,
    prove: bool = True,
    without_handovers: Callable[[MultiPlan], None] | None = None,
) -> Result[MultiPlan]:
    """With `pinned`, each customer's driver is given, and the rest is restored around that.

    Hand-overs are tried from the best plan without any, which `without_handovers` hears of.
    """
    clock, search = Clock(limits), Search(problem, limits.seed, pinned)
    handovers, floor = problem.system == "handover", _floor(problem)
    places = len({*problem.items.store.tolist(), *problem.customers.place.tolist()})
    prove &= (
        not problem.revisits and problem.system != "separate" and places <= _MOST_PROVABLE_PLACES
    )

    def result(plan: MultiPlan, bound: float) -> Result[MultiPlan]:
        objective = checked(problem, plan).objective
        return Result(plan, objective, min(bound, objective), clock.elapsed_seconds, limits.seed)

    searching, steps = (
        clock.part(0.3 if prove else 0.97),
        _STEPS * max(len(problem.customers.place), 4) ** 2,
    )
    for with_handovers in (False, True)[: 1 + handovers]:
        stage = searching.part(0.4 if handovers and not with_handovers else 1)
        for turn, heat in enumerate(_HEATS):
            first = not turn and not with_handovers
            seconds = (
                min(0.2, stage.remaining_seconds / 10) if first else 0.7 * stage.remaining_seconds
            )
            search.cool(steps, stage, seconds, with_handovers, heat)
            if progress and search.plan:
                progress(result(plan_of(search), floor))
            if stage.remaining_seconds < limits.seconds / 20:
                break
        if search.plan is None:
            # A short time limit on a busy computer is no proof that there is no plan.
            extra = Clock(replace(limits, seconds=_FIRST_PLAN_SECONDS))
            search.cool(steps, extra, _FIRST_PLAN_SECONDS, with_handovers, _HEATS[0])
        if without_handovers and not with_handovers and search.plan:
            without_handovers(plan_of(search))
    found = result(plan_of(search), floor)
    if not prove or clock.expired:
        return found
    model = milp.formulate(problem, min(found.objective, _horizon(problem)), pinned)
    program = Program(model)
    outcome = program.solve(
        clock, limits.relative_gap / 2, found.objective * (1 - limits.relative_gap / 2)
    )
    plan, bound = found.plan, max(floor, outcome.bound if pinned is None else 0)
    if outcome.values is not None and outcome.objective < found.objective:
        other = milp.plan_from(model, partial(program.read, outcome.values))
        # The formulation knows no range, and legs of no length can close a loop in it.
        plan = plan if evaluate(problem, other).violations else other
    return result(plan, bound)


def _horizon(problem: MultiProblem) -> float:
    """By then one driver after another could have been everywhere."""
    waits = (
        problem.drivers.free_minutes,
        problem.items.ready_minutes,
        problem.customers.from_minutes,
    )
    legs = problem.driver_count * len(problem.minutes)
    return float(max(map(np.max, waits)) + legs * (problem.minutes.max() + problem.stop_minutes))


def earliest_minutes(problem: MultiProblem) -> np.ndarray:
    """By customer: no plan completes their order sooner, even with every driver free for it."""
    items, drivers, customers = problem.items, problem.drivers, problem.customers
    minutes = csgraph.floyd_warshall(csgraph.csgraph_from_dense(problem.minutes, null_value=np.inf))
    fetched = (drivers.free_minutes[:, None] + minutes[drivers.place][:, items.store]).min(axis=0)
    leaves = np.maximum(fetched, items.ready_minutes) + problem.stop_minutes
    earliest = np.zeros(len(customers.place))
    arrives = leaves + minutes[items.store, customers.place[items.customer]]
    np.maximum.at(
        earliest, items.customer, np.maximum(arrives, customers.from_minutes[items.customer])
    )
    return earliest


def _floor(problem: MultiProblem) -> float:
    earliest = earliest_minutes(problem)
    late = np.maximum(earliest - problem.customers.until_minutes, 0).sum()
    return float(earliest.max() + LATE_WEIGHT * late + problem.each_weight * earliest.sum())
