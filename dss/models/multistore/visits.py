"""How the search writes a plan, and the edits that its moves are made of.

A *job* is one delivery: a customer's items, or those from one store where they go separately. A
route is a row of *visits*, each with a PLACE, the JOB that is delivered there, and a DONOR, who is
another driver to take items from. Which item is taken where is left for `reading.py` to derive.

Invariants: every job is in exactly one visit, whose place is the job's door. Only the first
`length` visits of a route count. A route that has no room left takes no further visit.
"""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.solving.compiled import inner

NONE = -1
NO_JOB: Any = np.int64(NONE)
"""Typed, as a literal would have its callee compiled a second time."""
PLACE, JOB, DONOR = range(3)
VISIT_FIELDS = 3


class VisitGraph(NamedTuple):
    """The problem, as compiled code reads it."""

    minutes: Floats
    km: Floats
    is_door: Bools
    # By driver.
    start_place: Ints
    free_minutes: Floats
    capacity: Floats
    required: Ints
    """The places that the driver must visit, and then NONE to the end of the row."""
    # By job.
    door: Ints
    opens: Floats
    closes: Floats
    first_item: Ints
    """A job's items are those from its own entry up to the next job's."""
    # By item.
    store: Ints
    size: Floats
    ready_minutes: Floats
    # The rules.
    stop_minutes: float
    each_weight: float
    most_km: float
    separate: bool
    revisits: bool
    excess_penalty: float
    """What the search pays for each unit over a capacity and each km past the range."""


class Visits(NamedTuple):
    table: Ints
    """By driver, position and field."""
    length: Ints


@inner
def copy_visits(source: Visits, target: Visits) -> None:
    for driver in range(len(source.length)):
        target.length[driver] = source.length[driver]
        for at in range(source.length[driver]):
            for field in range(VISIT_FIELDS):
                target.table[driver, at, field] = source.table[driver, at, field]


@inner
def put(routes: Visits, driver: int, at: int, place: int, job: int) -> None:
    visits = routes.table
    if routes.length[driver] < visits.shape[1]:
        for later in range(routes.length[driver], at, -1):
            for field in range(VISIT_FIELDS):
                visits[driver, later, field] = visits[driver, later - 1, field]
        visits[driver, at, PLACE] = place
        visits[driver, at, JOB] = job
        visits[driver, at, DONOR] = NONE
        routes.length[driver] += 1


@inner
def drop(routes: Visits, driver: int, at: int) -> None:
    routes.length[driver] -= 1
    for later in range(at, routes.length[driver]):
        for field in range(VISIT_FIELDS):
            routes.table[driver, later, field] = routes.table[driver, later + 1, field]


@inner
def swap(routes: Visits, driver: int, at: int, other: int, other_at: int) -> None:
    visits = routes.table
    for field in range(VISIT_FIELDS):
        held = visits[driver, at, field]
        visits[driver, at, field] = visits[other, other_at, field]
        visits[other, other_at, field] = held


@inner
def find_job(routes: Visits, job: int) -> tuple:
    """Its driver and position."""
    for driver in range(len(routes.length)):
        for at in range(routes.length[driver]):
            if routes.table[driver, at, JOB] == job:
                return driver, at
    return 0, 0


@inner
def first_visit(routes: Visits, driver: int, place: int) -> int:
    """Its position, or the route's length if the driver never goes there."""
    at = 0
    while at < routes.length[driver] and routes.table[driver, at, PLACE] != place:
        at += 1
    return at


@inner
def cheapest_gap(graph: VisitGraph, routes: Visits, driver: int, place: int, last: int) -> int:
    """The position, up to `last`, at which the place adds the least travel."""
    least, best, before = np.inf, 0, graph.start_place[driver]
    for at in range(last + 1):
        added = graph.minutes[before, place]
        if at < routes.length[driver]:
            after = routes.table[driver, at, PLACE]
            added, before = (
                added + graph.minutes[place, after] - graph.minutes[before, after],
                after,
            )
        if added < least:
            least, best = added, at
    return best
