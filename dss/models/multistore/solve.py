"""A plan by search. Very small batches whose drivers come to no place twice get a proof."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest

import numpy as np
from scipy.sparse import csgraph

from dss.errors import ProblemError
from dss.models.multistore import milp
from dss.models.multistore.plan import Evaluation, MultiPlan, evaluate
from dss.models.multistore.problem import LATE_WEIGHT, MultiProblem
from dss.models.multistore.restarts import restarts, steps_for
from dss.models.multistore.search import Search
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.progress import throttled
from dss.solving.result import Result, passed

NO_PLAN = (
    "No plan was found that keeps within the drivers' capacity and range. Add drivers, capacity "
    "or range, or let drivers come back to a store."
)

_SEARCH_SHARE = 0.9
"""Of the work that is allowed. The rest is for the checks and the reports."""
_TELL_EVERY_SECONDS = 0.2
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
    """It stops by its count of steps, which `effort` scales, or for lack of progress."""
    clock, floor = Clock(limits), floor_of(problem)

    def result(plan: MultiPlan, bound: float = floor) -> Result[MultiPlan]:
        objective = checked(problem, plan).objective
        return Result(plan, objective, min(bound, objective), clock.elapsed_seconds, limits.seed)

    def tell(plans: list[MultiPlan | None]) -> None:
        if progress and plans[0]:
            progress(result(plans[0]))

    (plan,) = search_in_turns([problem], limits, clock, tell, effort)
    if plan is None:
        raise ProblemError(NO_PLAN)
    if not prove:
        return result(plan)
    return result(*proven(problem, plan, clock, limits.relative_gap))


def search_in_turns(
    problems: Sequence[MultiProblem],
    limits: Limits,
    clock: Clock,
    progress: Callable[[list[MultiPlan | None]], None],
    effort: float = 1,
) -> list[MultiPlan | None]:
    """Each problem gets a cooling in turn, so that the clock cuts them all off alike."""
    searches = [Search(problem, limits.seed) for problem in problems]
    work_seconds = _SEARCH_SHARE * limits.seconds / len(problems)
    runs = [
        restarts(search, problem, steps_for(problem, work_seconds, effort), clock)
        for search, problem in zip(searches, problems, strict=True)
    ]

    def plans() -> list[MultiPlan | None]:
        return [search.plan for search in searches]

    tell = throttled(lambda: progress(plans()), _TELL_EVERY_SECONDS)
    for _ in zip_longest(*runs):
        tell()
    return plans()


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


def floor_of(problem: MultiProblem) -> float:
    """A bound on the objective, which holds in all three systems."""
    earliest = earliest_minutes(problem)
    late = np.maximum(earliest - problem.customers.until_minutes, 0).sum()
    return float(earliest.max() + LATE_WEIGHT * late + problem.each_weight * earliest.sum())
