"""The plan whose visits label an example.

The paper's labels come from proven plans. These come from the best of several searches. Many plans
are as good as the best: two drivers who meet can often trade the rest of their routes at no cost.
A network cannot learn a choice that was left to chance, so among ties the label is the *canonical*
plan: the one whose drivers stay nearest to where they start.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

from dss.models.multistore.plan import MultiPlan, Stop, evaluate
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.solve import solve
from dss.solving.clock import Limits

_SEARCHES = 3
_TIE = 0.002
"""Plans within this share of the best objective are tied with it."""


def labelling_plan(problem: MultiProblem, limits: Limits, effort: float) -> MultiPlan:
    """The searches share the effort."""
    seeded = (replace(limits, seed=limits.seed + n) for n in range(_SEARCHES))
    found = [solve(problem, one_run, effort=effort / _SEARCHES, prove=False) for one_run in seeded]
    return canonical(problem, [result.plan for result in found])


def canonical(problem: MultiProblem, plans: Sequence[MultiPlan]) -> MultiPlan:
    """Among the best of these plans, and the ties that trading routes makes of them."""
    ceiling = (1 + _TIE) * min(evaluate(problem, plan).objective for plan in plans)

    def is_tied(plan: MultiPlan) -> bool:
        found = evaluate(problem, plan)
        return not found.violations and found.objective <= ceiling

    def remoteness(plan: MultiPlan) -> float:
        """Squared, so that a driver who is near everything takes what the others are far from."""
        return sum(
            float(problem.minutes[start, place]) ** 2
            for start, route in zip(problem.drivers.place, plan.routes, strict=True)
            for place in sorted({stop.place for stop in route})
        )

    def settled(plan: MultiPlan) -> MultiPlan:
        while True:
            nearer = (other for other in _trades(plan) if remoteness(other) < remoteness(plan))
            best = min(filter(is_tied, nearer), key=remoteness, default=None)
            if best is None:
                return plan
            plan = best

    return min(map(settled, filter(is_tied, plans)), key=remoteness)


def _trades(plan: MultiPlan) -> Iterator[MultiPlan]:
    """Wherever two drivers come to one place, each goes on with the other's load and route."""
    for (one, mine), (other, theirs) in combinations(enumerate(plan.routes), 2):
        for at, their_at in product(range(len(mine)), range(len(theirs))):
            if mine[at].place == theirs[their_at].place:
                routes = list(plan.routes)
                routes[one] = _spliced(mine[:at], theirs, their_at)
                routes[other] = _spliced(theirs[:their_at], mine, at)
                yield MultiPlan(tuple(routes)).without_idle_stops()


def _spliced(head: tuple[Stop, ...], route: tuple[Stop, ...], at: int) -> tuple[Stop, ...]:
    """The head, and then the route from this stop on, with the load that the route has there."""
    brought, needed = _load_after(head), _load_after(route[: at + 1])
    meeting = Stop(
        route[at].place, tuple(sorted(needed - brought)), tuple(sorted(brought - needed))
    )
    return (*head, meeting, *route[at + 1 :])


def _load_after(stops: tuple[Stop, ...]) -> set[int]:
    load: set[int] = set()
    for stop in stops:
        load = load.difference(stop.leaves).union(stop.takes)
    return load
