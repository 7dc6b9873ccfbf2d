"""A plan by search. Very small batches whose drivers come to no place twice get a proof."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dss.errors import ProblemError
from dss.models.multistore import milp
from dss.models.multistore.bound import floor_of
from dss.models.multistore.plan import Evaluation, MultiPlan, evaluate
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.restarts import restarts, steps_for
from dss.models.multistore.search import Search
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.progress import throttled
from dss.solving.result import Result, passed
from dss.solving.side_by_side import side_by_side

NO_PLAN = (
    "No plan was found that keeps within the drivers' capacity and range. Add drivers, capacity "
    "or range, or let drivers come back to a store."
)

_SEARCH_SHARE = 0.9
"""Of the work that is allowed. The rest is for the checks and the reports."""
_TELL_EVERY_SECONDS = 0.5
_MOST_PROVABLE_PLACES = 6
_PROOF_NODES = 1000
"""Of the branch and bound."""


def checked(problem: MultiProblem, plan: MultiPlan, whole: bool = True) -> Evaluation:
    return passed(evaluate(problem, plan, whole))


def solve(
    problem: MultiProblem,
    limits: Limits,
    progress: Callable[[Result[MultiPlan]], None] | None = None,
    effort: float = 1,
    prove: bool = True,
) -> Result[MultiPlan]:
    """It stops by its count of steps, which `effort` scales, or for lack of progress. Unless it is
    to `prove`, it seeks no bound."""
    clock = Clock(limits)

    def result(plan: MultiPlan, bound: float | None = None) -> Result[MultiPlan]:
        objective = checked(problem, plan).objective
        bound = None if bound is None else min(bound, objective)
        return Result(plan, objective, bound, clock.elapsed_seconds, limits.seed)

    def tell(plans: list[MultiPlan | None]) -> None:
        if progress and plans[0]:
            progress(result(plans[0]))

    (plan,) = search_together([problem], limits, clock, tell, effort)
    if plan is None:
        raise ProblemError(NO_PLAN)
    if not prove:
        return result(plan)
    return result(*proven(problem, plan, clock, limits.relative_gap))


def search_together(
    problems: Sequence[MultiProblem],
    limits: Limits,
    clock: Clock,
    progress: Callable[[list[MultiPlan | None]], None],
    effort: float = 1,
) -> list[MultiPlan | None]:
    """The problems share the work evenly, and are searched side by side."""
    searches = [Search(problem, limits.seed) for problem in problems]
    work_seconds = _SEARCH_SHARE * limits.seconds / len(problems)
    plans = [search.plan for search in searches]
    tell = throttled(lambda: progress(list(plans)), _TELL_EVERY_SECONDS)

    def run(number: int, part: Clock) -> None:
        search, problem = searches[number], problems[number]
        for _ in restarts(search, problem, steps_for(problem, work_seconds, effort), part):
            plans[number] = search.plan
            tell()

    side_by_side(clock, *(partial(run, number) for number in range(len(problems))))
    return [search.plan for search in searches]


def proven(
    problem: MultiProblem, plan: MultiPlan, clock: Clock, relative_gap: float
) -> tuple[MultiPlan, float]:
    """This plan or a better one, and a bound. It is the floor unless HiGHS takes the problem."""
    floor, objective = floor_of(problem), checked(problem, plan).objective
    is_small = len(problem.nodes) <= _MOST_PROVABLE_PLACES
    if problem.revisits or problem.system == "separate" or not is_small or clock.expired:
        return plan, floor
    model = milp.formulate(problem, min(objective, _horizon(problem)))
    program, gap = Program(model), relative_gap / 2
    outcome = program.solve(clock, gap, objective * (1 - gap), _PROOF_NODES)
    if outcome.values is not None and outcome.objective < objective:
        other = milp.plan_from(model, partial(program.read, outcome.values))
        # The formulation knows no range, and legs of no length can close a loop in it.
        if not evaluate(problem, other).violations:
            plan = other
    return plan, max(floor, outcome.bound)


def _horizon(problem: MultiProblem) -> float:
    """By then one driver after another could have been everywhere."""
    waits = (
        problem.drivers.free_minutes,
        problem.items.ready_minutes,
        problem.customers.from_minutes,
    )
    legs = problem.driver_count * len(problem.minutes)
    return float(max(map(np.max, waits)) + legs * (problem.minutes.max() + problem.stop_minutes))
