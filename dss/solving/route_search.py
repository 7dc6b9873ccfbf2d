"""The step of a ruin-and-recreate route search, which Riders and Service options fill in.

Method (Christiaens and Vanden Berghe 2020): take some customers out of their routes, put them back
greedily, and keep the outcome or undo it by the rule of simulated annealing. A model says how to
ruin, insert and judge. This module runs the step, undoes it, and remembers the best plan.

Layout: a model's state has the fields of `State`, and more. Its table of routes has the
`ROUTE_FIELDS`, and its one record of totals has the `TOTAL_FIELDS`. A customer who is in no route
*waits*.

Invariants: a model calls `touch` before it first changes a route, and `note_removed` for each
customer whom it takes out. So a step is undone by mending those alone, whatever the plan's size.
Between two steps nothing is touched or removed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.solving.compiled import inner, ints
from dss.solving.ruin import position_of

ROUTE_FIELDS: dict[str, type] = {
    "cost": float,
    "last_seen": np.int64,  # The `stamp` of the last insertion that looked at the route.
    "is_touched": bool,
    "differs_from_best": bool,
}
TOTAL_FIELDS: dict[str, type] = {
    "served": np.int64,
    "cost": float,
    "touched_count": np.int64,
    "removed_count": np.int64,
    "stamp": np.int64,  # Counts insertions, so that each looks at a route only once.
    "best_served": np.int64,
    "best_overrun": float,
    "best_cost": float,
}


class Routes(NamedTuple):
    """A route has the number of its vehicle."""

    stops: Ints
    """By route and position. Only the first `length` of a route count."""
    length: Ints
    origin: Ints
    """The store or depot that the route begins at."""


class State(Protocol):
    now: Routes
    before: Routes
    """How the touched routes were when the step began."""
    best: Routes
    routes: Records
    totals: Records
    touched: Ints
    removed: Ints
    """The customers to put back."""
    keys: Floats
    """By which they are sorted first."""


class Standing(NamedTuple):
    """Plans are ranked by these, in this order."""

    served: int
    overrun: float
    """How far the plan misses the model's soft limits."""
    cost: float


def empty_routes(origin: Ints, most_stops: int) -> Routes:
    count = len(origin)
    return Routes(ints(np.zeros((count, most_stops))), ints(np.zeros(count)), ints(origin))


def step_of(
    *,
    standing: Callable[[Any, Any, Any], Standing],
    ruin: Callable[[Any, Any, Any, Standing], None],
    mend: Callable[[Any, Any, int], None],
    add_waiting: Callable[[Any, Any, Any], None],
    recreate: Callable[[Any, Any, Any, Standing], None],
    is_accepted: Callable[[Any, Any, Standing, Standing], bool],
    withdraw: Callable[[Any, Any, int], None],
    restore: Callable[[Any, Any, int], None],
) -> Any:
    """Builds a model's `step(graph, state, goal)` from its compiled parts.

    `mend` brings a ruined route up to date. `add_waiting` lists some waiting customers among the
    removed. To undo a step, `withdraw` makes a removed customer wait, and `restore` takes up a
    route as it was. The goal's `servable` counts the customers who could be served at all.
    """

    @inner
    def step(graph: Any, state: State, goal: Any) -> None:
        totals = state.totals[0]
        before = standing(graph, state, goal)
        ruin(graph, state, goal, before)
        for index in range(totals.touched_count):
            mend(graph, state, state.touched[index])
        if before.served < goal.servable:
            add_waiting(graph, state, goal)
        recreate(graph, state, goal, before)
        after = standing(graph, state, goal)
        if is_accepted(state, goal, before, after):
            _keep(state, after)
        else:
            for index in range(totals.removed_count):
                withdraw(graph, state, state.removed[index])
            for index in range(totals.touched_count):
                _copy_route(state.before, state.now, state.touched[index])
                restore(graph, state, state.touched[index])
            # Exactly as they were, so that rounding errors do not add up.
            totals.served, totals.cost = before.served, before.cost
        for index in range(totals.touched_count):
            state.routes[state.touched[index]].is_touched = False
        totals.touched_count = totals.removed_count = 0

    return step


@inner
def _keep(state: State, standing: Standing) -> None:
    totals = state.totals[0]
    for index in range(totals.touched_count):
        state.routes[state.touched[index]].differs_from_best = True
    to_beat = totals.best_served, -totals.best_overrun, 1e-9 - totals.best_cost
    if (standing.served, -standing.overrun, -standing.cost) > to_beat:
        totals.best_served, totals.best_overrun, totals.best_cost = standing
        for route in range(len(state.routes)):
            if state.routes[route].differs_from_best:
                state.routes[route].differs_from_best = False
                _copy_route(state.now, state.best, route)


@inner
def _copy_route(source: Routes, target: Routes, route: int) -> None:
    target.length[route], target.origin[route] = source.length[route], source.origin[route]
    for at in range(source.length[route]):
        target.stops[route, at] = source.stops[route, at]


@inner
def touch(state: State, route: int) -> None:
    """Saves a route that is about to change."""
    if not state.routes[route].is_touched:
        totals = state.totals[0]
        state.routes[route].is_touched = True
        state.touched[totals.touched_count] = route
        totals.touched_count += 1
        _copy_route(state.now, state.before, route)


@inner
def note_removed(state: State, customer: int) -> None:
    totals = state.totals[0]
    state.removed[totals.removed_count] = customer
    totals.removed_count += 1


@inner
def is_removed(state: State, customer: int) -> bool:
    count = state.totals[0].removed_count
    return bool(position_of(state.removed, count, customer) < count)


@inner
def tail_cuts(routes: Routes, one: int, stop: int, other: int, neighbour: int) -> tuple[int, int]:
    """Where to cut two routes for a 2-opt* move that makes `stop` follow `neighbour`. If that is
    not in the other route, it follows that route's last stop."""
    cut = position_of(routes.stops[one], routes.length[one], stop)
    other_length = routes.length[other]
    return cut, min(position_of(routes.stops[other], other_length, neighbour) + 1, other_length)
