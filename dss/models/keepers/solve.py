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

_FIRST_SECONDS = 0.15
# Times the square of the number of customers. The longer search gains under 0.1% on the sample.
_SETTLING_STEPS, _ALL_STEPS = 22, 60
# A proof that is still this far off after so much work will not end while a planner waits.
_HOPELESS_GAP, _HOPEFUL_SECONDS = 0.1, 0.8
_MOST_BOUNDED_PLACES = 150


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
        if best is not None and best.objective <= loss:
            plan, loss, news = best.plan, best.objective, False
        else:
            news = True
        best = Result(
            plan,
            loss,
            None if bound is None else min(bound, loss),
            clock.elapsed_seconds,
            limits.seed,
        )
        if news and progress:
            progress(best)
        return best

    if method == "quick":
        return [offer(plan) for plan in estimated(problem, limits.seed, 25 * count, clock)][-1]
    search = Search(problem, limits.seed)
    steps = max((_SETTLING_STEPS if limits.may_settle else _ALL_STEPS) * count**2, 4000)
    if limits.steps is not None:
        search.glance(limits.steps, clock)
        return offer(search.plan)
    if count > 30:
        search.run(200 * count, Clock(clock.limits(min(_FIRST_SECONDS, limits.seconds / 10))))
        offer(search.plan)
    provable = method == "exact" and not (problem.keepers_deliver or problem.offered_to_all)
    provable &= problem.place_count <= min(45 * math.sqrt(limits.seconds), _MOST_BOUNDED_PLACES)
    search.run(steps, clock.part(0.5 if provable else 0.97), lambda: offer(search.plan))
    found = offer(search.plan)
    if not provable or clock.expired:
        return found
    ideal = problem.delivery_fee * count - problem.standing_cost

    def cutoff() -> float:
        assert best is not None
        return ideal + best.objective - max(0.99 * limits.relative_gap * abs(best.objective), 5e-10)

    searched_seconds = clock.used_seconds

    def is_hopeless(bound: float) -> bool:
        is_late = limits.may_settle and clock.used_seconds - searched_seconds > _HOPEFUL_SECONDS
        return is_late and cutoff() - bound > _HOPELESS_GAP * abs(found.objective)

    return offer(found.plan, Tree(problem, clock).search(cutoff, offer, is_hopeless) - ideal)
