"""A plan by search, and a proof as far as the time allows. The objective is the profit negated."""

import math
from collections.abc import Callable
from typing import Literal

from dss.models.keepers.plan import Evaluation, KeeperPlan, evaluate
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.search import Search, estimated
from dss.models.keepers.tree import Tree
from dss.solving.clock import Clock, Limits
from dss.solving.result import Result, passed

Method = Literal["exact", "search", "quick"]

# A larger day gets a short first search, which gives the page a plan at once.
_SMALL_DAY, _FIRST_SECONDS, _FIRST_STEPS_A_CUSTOMER = 30, 0.15, 200
_QUICK_STEPS_A_CUSTOMER = 25
# Times the square of the number of customers. The longer search gains under 0.1% on the sample.
_SETTLING_STEPS, _ALL_STEPS = 22, 60
# A proof that is still this far off after so much work will not end while a planner waits.
_HOPELESS_GAP, _HOPEFUL_SECONDS = 0.1, 0.8
_SEARCH_SHARE_BEFORE_A_PROOF, _SEARCH_SHARE_ALONE = 0.5, 0.97


def _most_bounded_places(seconds: float) -> float:
    """The relaxation has a column for each pair of places, and takes about a second for 45."""
    return min(45 * math.sqrt(seconds), 150)


def checked(problem: KeeperProblem, plan: KeeperPlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def solve(
    problem: KeeperProblem,
    limits: Limits,
    progress: Callable[[Result[KeeperPlan]], None] | None = None,
    method: Method = "exact",
) -> Result[KeeperPlan]:
    """`search` leaves out the proof. `quick` chooses by an estimate of the tour's length."""
    clock, count = Clock(limits), problem.customer_count
    best: Result[KeeperPlan] | None = None

    def offer(plan: KeeperPlan, bound: float | None = None) -> Result[KeeperPlan]:
        nonlocal best
        loss = 0.0 - checked(problem, plan).profit
        is_better = best is None or loss < best.objective
        if best is not None and not is_better:
            plan, loss = best.plan, best.objective
        best = Result(
            plan,
            loss,
            None if bound is None else min(bound, loss),
            clock.elapsed_seconds,
            limits.seed,
        )
        if is_better and progress:
            progress(best)
        return best

    if method == "quick":
        plans = estimated(problem, limits.seed, _QUICK_STEPS_A_CUSTOMER * count, clock)
        return [offer(plan) for plan in plans][-1]
    search = Search(problem, limits.seed)
    steps = max((_SETTLING_STEPS if limits.may_settle else _ALL_STEPS) * count**2, 4000)
    if limits.steps is not None:
        search.glance(limits.steps, clock)
        return offer(search.plan)
    if count > _SMALL_DAY:
        briefly = Clock(clock.limits(min(_FIRST_SECONDS, limits.seconds / 10)))
        search.run(_FIRST_STEPS_A_CUSTOMER * count, briefly)
        offer(search.plan)
    provable = method == "exact" and not (problem.keepers_deliver or problem.offered_to_all)
    provable &= problem.place_count <= _most_bounded_places(limits.seconds)
    share = _SEARCH_SHARE_BEFORE_A_PROOF if provable else _SEARCH_SHARE_ALONE
    search.run(steps, clock.part(share), lambda: offer(search.plan))
    found = offer(search.plan)
    if not provable or clock.expired:
        return found
    # The tree counts the profit that is lost against this.
    ideal = problem.delivery_fee * count - problem.standing_cost

    def cutoff() -> float:
        assert best is not None
        return ideal + best.objective - max(0.99 * limits.relative_gap * abs(best.objective), 5e-10)

    searched_seconds = clock.used_seconds

    def is_hopeless(bound: float) -> bool:
        is_late = limits.may_settle and clock.used_seconds - searched_seconds > _HOPEFUL_SECONDS
        return is_late and cutoff() - bound > _HOPELESS_GAP * abs(found.objective)

    return offer(found.plan, Tree(problem, clock).search(cutoff, offer, is_hopeless) - ideal)
