"""How the search writes a plan, and the compiled reading of it.

A route is a row of visits: a place, the delivery made there, and a donor to meet. An item comes
from the last visit before its delivery that has it: its store, or a donor who has been to that.
Reading adds the store visits that are missing, and drops the visits that do nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT
from dss.solving.compiled import inner

NONE = -1
NO_JOB: Any = np.int64(NONE)
"""Typed, as a literal would have its callee compiled a second time."""
PLACE, JOB, DONOR = range(3)
TAKER, TAKEN_AT, GIVER, FETCHED_AT, GIVEN_AT = range(5)

_USED, _READY, _CHANGE, _AWAITS, _ARRIVES = range(5)
_OVERLOAD_COST = 10.0


class Network(NamedTuple):
    """A job is one delivery. Its items are those from its `begins` up to the next job's."""

    minutes: Floats
    start: Ints
    free: Floats
    capacity: Floats
    door: Ints
    opens: Floats
    closes: Floats
    pinned: Ints
    begins: Ints
    store: Ints
    size: Floats
    ready: Floats
    stop: float
    each_weight: float
    separate: bool
    revisits: bool
    km: Floats
    most_km: float


class Routes(NamedTuple):
    visits: Ints
    length: Ints


class Scratch(NamedTuple):
    facts: Floats
    """By visit."""
    drivers: Floats
    """The next visit, the place, the minute and the load."""
    supply: Ints
    """By item."""


@inner
def put(routes: Routes, driver: int, at: int, place: int, job: int) -> None:
    visits = routes.visits
    if routes.length[driver] < visits.shape[1]:
        for later in range(routes.length[driver], at, -1):
            for part in range(3):
                visits[driver, later, part] = visits[driver, later - 1, part]
        visits[driver, at, PLACE], visits[driver, at, JOB], visits[driver, at, DONOR] = (
            place,
            job,
            NONE,
        )
        routes.length[driver] += 1


@inner
def drop(routes: Routes, driver: int, at: int) -> None:
    routes.length[driver] -= 1
    for later in range(at, routes.length[driver]):
        for part in range(3):
            routes.visits[driver, later, part] = routes.visits[driver, later + 1, part]


@inner
def cheapest_gap(net: Network, routes: Routes, driver: int, place: int, last: int) -> int:
    """Among those up to position `last`."""
    least, best, before = np.inf, 0, net.start[driver]
    for at in range(last + 1):
        added = net.minutes[before, place]
        if at < routes.length[driver]:
            after = routes.visits[driver, at, PLACE]
            added, before = added + net.minutes[place, after] - net.minutes[before, after], after
        if added < least:
            least, best = added, at
    return best


@inner
def _trace(net: Network, routes: Routes, driver: int, at: int, item: int, supply: Ints) -> bool:
    visits, store = routes.visits, net.store[item]
    for earlier in range(at - 1, -1, -1):
        place, donor = visits[driver, earlier, PLACE], visits[driver, earlier, DONOR]
        supply[item, TAKER], supply[item, TAKEN_AT], supply[item, GIVER] = driver, earlier, NONE
        if place == store:
            return True
        if net.separate and visits[driver, earlier, JOB] == NONE:
            return False
        if donor != NONE and donor != driver and place != visits[driver, at, PLACE]:
            fetched = NONE
            for theirs in range(routes.length[donor]):
                if visits[donor, theirs, PLACE] == store:
                    fetched = theirs
                elif visits[donor, theirs, PLACE] == place:
                    # The two meet at the donor's first visit, or the wait would change unasked.
                    if fetched == NONE:
                        break
                    supply[item, GIVER], supply[item, FETCHED_AT] = donor, fetched
                    supply[item, GIVEN_AT] = theirs
                    return True
    return False


@inner
def _mend(net: Network, routes: Routes, supply: Ints) -> None:
    for driver in range(len(net.start)):
        at = 0
        while at < routes.length[driver]:
            job = routes.visits[driver, at, JOB]
            for item in range(net.begins[job], net.begins[job + 1] if job != NONE else 0):
                if not _trace(net, routes, driver, at, item, supply):
                    store = net.store[item]
                    for later in range(routes.length[driver] - 1, at, -1):
                        if not net.revisits and routes.visits[driver, later, PLACE] == store:
                            drop(routes, driver, later)
                    gap = at if net.separate else cheapest_gap(net, routes, driver, store, at)
                    put(routes, driver, gap, store, NO_JOB)
                    at += 1
            at += 1


@inner
def _follow(net: Network, routes: Routes, work: Scratch) -> bool:
    """Notes what each visit takes, leaves and waits for."""
    facts, supply = work.facts, work.supply
    for driver in range(len(net.start)):
        for at in range(routes.length[driver]):
            facts[driver, at, _USED] = facts[driver, at, _READY] = facts[driver, at, _CHANGE] = 0
            facts[driver, at, _AWAITS] = facts[driver, at, _ARRIVES] = NONE
    for driver in range(len(net.start)):
        for at in range(routes.length[driver]):
            job = routes.visits[driver, at, JOB]
            for item in range(net.begins[job], net.begins[job + 1] if job != NONE else 0):
                if net.pinned[job] not in (NONE, driver) or not _trace(
                    net, routes, driver, at, item, supply
                ):
                    return False
                giver, taken, size = supply[item, GIVER], supply[item, TAKEN_AT], net.size[item]
                first, fetched = (
                    (driver, taken) if giver == NONE else (giver, supply[item, FETCHED_AT])
                )
                facts[driver, at, _USED] = facts[driver, taken, _USED] = facts[
                    first, fetched, _USED
                ] = 1
                facts[first, fetched, _READY] = max(facts[first, fetched, _READY], net.ready[item])
                facts[first, fetched, _CHANGE] += size
                facts[driver, at, _CHANGE] -= size
                if giver != NONE:
                    given = supply[item, GIVEN_AT]
                    facts[giver, given, _USED] = 1
                    facts[giver, given, _CHANGE] -= size
                    facts[driver, taken, _CHANGE] += size
                    facts[driver, taken, _AWAITS] = max(facts[driver, taken, _AWAITS], given)
    return True


@inner
def _route_km(net: Network, routes: Routes, driver: int) -> float:
    km, here = 0.0, net.start[driver]
    for at in range(routes.length[driver]):
        there = routes.visits[driver, at, PLACE]
        km, here = km + net.km[here, there], there
    return km


@inner
def read(net: Network, routes: Routes, work: Scratch) -> tuple:
    """A smoother cost for the search to follow, and the true one. Infinite where there is none."""
    _mend(net, routes, work.supply)
    if not _follow(net, routes, work):
        return np.inf, np.inf
    facts, state, visits, count = work.facts, work.drivers, routes.visits, len(net.start)
    for driver in range(count):
        state[driver, 0], state[driver, 1] = 0, net.start[driver]
        state[driver, 2], state[driver, 3] = net.free[driver], 0
    latest = travel = late = over = total = ends = 0.0
    moved, waiting = True, True
    while moved and waiting:
        moved = waiting = False
        for driver in range(count):
            at, here, now = int(state[driver, 0]), int(state[driver, 1]), state[driver, 2]
            while at < routes.length[driver]:
                if facts[driver, at, _USED]:
                    there, job, donor = (
                        visits[driver, at, PLACE],
                        visits[driver, at, JOB],
                        visits[driver, at, DONOR],
                    )
                    moved = moved or facts[driver, at, _ARRIVES] < 0
                    facts[driver, at, _ARRIVES] = leaves = now + net.minutes[here, there]
                    if job != NONE:
                        leaves = max(leaves, net.opens[job])
                    awaited = int(facts[driver, at, _AWAITS])
                    if awaited != NONE and facts[donor, awaited, _ARRIVES] < 0:
                        waiting = True
                        break
                    if job != NONE:
                        latest, total = max(latest, leaves), total + leaves
                        late += max(leaves - net.closes[job], 0.0)
                    if awaited != NONE:
                        leaves = max(leaves, facts[donor, awaited, _ARRIVES])
                    travel += net.minutes[here, there]
                    here, now = there, max(leaves, facts[driver, at, _READY]) + net.stop
                    state[driver, 3] += facts[driver, at, _CHANGE]
                    over += max(state[driver, 3] - net.capacity[driver], 0.0)
                at += 1
            state[driver, 0], state[driver, 1], state[driver, 2] = at, here, now
    for driver in range(count):
        ends += state[driver, 2] ** 4 * (routes.length[driver] > 0)
        for at in range(routes.length[driver] - 1, -1, -1):
            if not facts[driver, at, _USED]:
                drop(routes, driver, at)
            elif facts[driver, at, _AWAITS] == NONE:
                visits[driver, at, DONOR] = NONE
        if net.most_km < np.inf:
            over += max(_route_km(net, routes, driver) - net.most_km, 0.0)
        for at in range(0 if net.revisits else routes.length[driver]):
            for other in range(at):
                waiting = waiting or visits[driver, at, PLACE] == visits[driver, other, PLACE]
    if waiting:
        return np.inf, np.inf
    shared = TRAVEL_WEIGHT * travel + net.each_weight * total
    smooth = shared + 0.5 * latest + 0.5 * ends**0.25 + 5 * late + _OVERLOAD_COST * over
    return smooth, np.inf if over else shared + latest + LATE_WEIGHT * late
