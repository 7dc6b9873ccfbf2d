"""Reads routes of visits as a plan, and prices it. `visits.py` has their layout.

An item comes from the last visit before its delivery that has it: its store, or a meeting with a
donor who has been to that store. So an item is handed over once at most. A reading

1. adds the required visits and the store visits that are missing,
2. notes what each visit takes, leaves and waits for,
3. drives all routes together, where waits that form a cycle make the plan invalid, and
4. drops the visits that neither do anything nor are required.

It changes the routes that it reads, and a second reading then leaves them as they are.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT
from dss.models.multistore.visits import (
    DONOR,
    JOB,
    NO_JOB,
    NONE,
    PLACE,
    Network,
    Routes,
    cheapest_gap,
    drop,
    first_visit,
    put,
)
from dss.solving.compiled import inner, ints

# Of an item: who delivers it and at which visit they take it; and if it is handed over, who gives
# it, and at which of their visits they fetch it and give it.
_TAKER, _TAKEN_AT, _GIVER, _FETCHED_AT, _GIVEN_AT = range(5)
# Of a visit: what it is for, when its items are ready, the change of load, the donor's visit that
# it waits for, and its minute of arrival.
_USE, _READY, _LOAD_CHANGE, _AWAITS, _ARRIVES = range(5)
_UNUSED, _WORKING, _ONLY_REQUIRED = range(3)
# Of a driver under way: the next visit, the place, the minute, the load, and the minute at which
# they left the last visit that can delay a customer.
_NEXT, _HERE, _NOW, _LOAD, _DONE = range(5)

# The search follows a smoother cost than the objective, in which only the last driver counts.
_NORM = 4
"""The drivers' finishing times count by this norm, so that any of them gains by being quicker."""
_NORM_SHARE = 0.5
"""The norm's part in the cost. The rest is the last delivery."""
_SMOOTH_LATE_WEIGHT = 5.0


class Scratch(NamedTuple):
    facts: Floats
    """By driver and visit."""
    drivers: Floats
    supply: Ints
    """By item."""


def scratch_for(drivers: int, room: int, items: int) -> Scratch:
    return Scratch(
        facts=np.zeros((drivers, room, _ARRIVES + 1)),
        drivers=np.zeros((drivers, _DONE + 1)),
        supply=ints(np.zeros((items, _GIVEN_AT + 1))),
    )


@inner
def _trace(net: Network, routes: Routes, driver: int, at: int, item: int, supply: Ints) -> bool:
    """Notes where an item that is delivered at this visit comes from, if from anywhere."""
    visits, store = routes.visits, net.store[item]
    for earlier in range(at - 1, -1, -1):
        place, donor = visits[driver, earlier, PLACE], visits[driver, earlier, DONOR]
        supply[item, _TAKER], supply[item, _TAKEN_AT], supply[item, _GIVER] = driver, earlier, NONE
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
                    supply[item, _GIVER], supply[item, _FETCHED_AT] = donor, fetched
                    supply[item, _GIVEN_AT] = theirs
                    return True
    return False


@inner
def _add_required_visits(net: Network, routes: Routes) -> None:
    """A store goes last, where it delays nobody. The moves may find it a better position."""
    for driver in range(len(net.start)):
        for turn in range(net.required.shape[1]):
            place, at = net.required[driver, turn], routes.length[driver]
            if place != NONE and first_visit(routes, driver, place) == at:
                if net.is_door[place]:
                    at = cheapest_gap(net, routes, driver, place, at)
                put(routes, driver, at, place, NO_JOB)


@inner
def _add_store_visits(net: Network, routes: Routes, supply: Ints) -> None:
    for driver in range(len(net.start)):
        at = 0
        while at < routes.length[driver]:
            job = routes.visits[driver, at, JOB]
            if job != NONE:
                for item in range(net.begins[job], net.begins[job + 1]):
                    if not _trace(net, routes, driver, at, item, supply):
                        _fetch_before(net, routes, driver, at, net.store[item])
                        at += 1
            at += 1


@inner
def _fetch_before(net: Network, routes: Routes, driver: int, at: int, store: int) -> None:
    if not net.revisits:
        for later in range(routes.length[driver] - 1, at, -1):
            if routes.visits[driver, later, PLACE] == store:
                drop(routes, driver, later)
    gap = at if net.separate else cheapest_gap(net, routes, driver, store, at)
    put(routes, driver, gap, store, NO_JOB)


@inner
def _note_items(net: Network, routes: Routes, work: Scratch) -> bool:
    """False if an item comes from nowhere."""
    facts, supply = work.facts, work.supply
    for driver in range(len(net.start)):
        for at in range(routes.length[driver]):
            facts[driver, at, _USE] = _UNUSED
            facts[driver, at, _READY] = facts[driver, at, _LOAD_CHANGE] = 0
            facts[driver, at, _AWAITS] = facts[driver, at, _ARRIVES] = NONE
    for driver in range(len(net.start)):
        for at in range(routes.length[driver]):
            job = routes.visits[driver, at, JOB]
            if job == NONE:
                continue
            for item in range(net.begins[job], net.begins[job + 1]):
                if not _trace(net, routes, driver, at, item, supply):
                    return False
                giver, taken, size = supply[item, _GIVER], supply[item, _TAKEN_AT], net.size[item]
                facts[driver, taken, _USE] = facts[driver, at, _USE] = _WORKING
                facts[driver, taken, _LOAD_CHANGE] += size
                facts[driver, at, _LOAD_CHANGE] -= size
                fetcher, fetched = driver, taken
                if giver != NONE:
                    fetcher, fetched = giver, supply[item, _FETCHED_AT]
                    given = supply[item, _GIVEN_AT]
                    facts[giver, fetched, _USE] = facts[giver, given, _USE] = _WORKING
                    facts[giver, fetched, _LOAD_CHANGE] += size
                    facts[giver, given, _LOAD_CHANGE] -= size
                    facts[driver, taken, _AWAITS] = max(facts[driver, taken, _AWAITS], given)
                ready = max(facts[fetcher, fetched, _READY], net.ready[item])
                facts[fetcher, fetched, _READY] = ready
    return True


@inner
def _keep_required_visits(net: Network, routes: Routes, facts: Floats) -> bool:
    """Keeps one visit to each required place that has no working one. False if one is missing."""
    for driver in range(len(net.start)):
        for turn in range(net.required.shape[1]):
            place, kept = net.required[driver, turn], NONE
            if place == NONE:
                break
            for at in range(routes.length[driver]):
                if routes.visits[driver, at, PLACE] == place and (
                    kept == NONE or facts[driver, at, _USE] == _WORKING
                ):
                    kept = at
            if kept == NONE:
                return False
            if facts[driver, kept, _USE] == _UNUSED:
                facts[driver, kept, _USE] = _ONLY_REQUIRED
    return True


@inner
def _drive(net: Network, routes: Routes, work: Scratch) -> tuple:
    """Each driver goes on until they must wait for a donor, in turns, until nobody can.

    Returns whether all came to their end, the last minute at a customer, the minutes of travel and
    of lateness, the sum of the deliveries' minutes, and the load over capacity.
    """
    facts, state, visits = work.facts, work.drivers, routes.visits
    for driver in range(len(net.start)):
        state[driver, _NEXT], state[driver, _HERE] = 0, net.start[driver]
        state[driver, _NOW] = state[driver, _DONE] = net.free[driver]
        state[driver, _LOAD] = 0
    latest = travel = late = total = overload = 0.0
    moved, waiting = True, True
    while moved and waiting:
        moved = waiting = False
        for driver in range(len(net.start)):
            at, here = int(state[driver, _NEXT]), int(state[driver, _HERE])
            now = state[driver, _NOW]
            while at < routes.length[driver]:
                if facts[driver, at, _USE] == _UNUSED:
                    at += 1
                    continue
                there, job = visits[driver, at, PLACE], visits[driver, at, JOB]
                moved = moved or facts[driver, at, _ARRIVES] == NONE
                facts[driver, at, _ARRIVES] = minute = now + net.minutes[here, there]
                awaited, handed = int(facts[driver, at, _AWAITS]), 0.0
                if awaited != NONE:
                    handed = facts[visits[driver, at, DONOR], awaited, _ARRIVES]
                    if handed == NONE:
                        waiting = True
                        break
                if job != NONE:
                    minute = max(minute, net.opens[job])
                    total += minute
                    late += max(minute - net.closes[job], 0.0)
                if net.is_door[there]:
                    latest = max(latest, minute)
                travel += net.minutes[here, there]
                here, now = there, max(minute, handed, facts[driver, at, _READY]) + net.stop
                if net.is_door[there] or facts[driver, at, _USE] == _WORKING:
                    state[driver, _DONE] = now
                state[driver, _LOAD] += facts[driver, at, _LOAD_CHANGE]
                overload += max(state[driver, _LOAD] - net.capacity[driver], 0.0)
                at += 1
            state[driver, _NEXT], state[driver, _HERE], state[driver, _NOW] = at, here, now
    return not waiting, latest, travel, late, total, overload


@inner
def _drop_unused_visits(routes: Routes, driver: int, facts: Floats) -> None:
    for at in range(routes.length[driver] - 1, -1, -1):
        if facts[driver, at, _USE] == _UNUSED:
            drop(routes, driver, at)
        elif facts[driver, at, _AWAITS] == NONE:
            routes.visits[driver, at, DONOR] = NONE


@inner
def _route_km(net: Network, routes: Routes, driver: int) -> float:
    km, here = 0.0, net.start[driver]
    for at in range(routes.length[driver]):
        there = routes.visits[driver, at, PLACE]
        km, here = km + net.km[here, there], there
    return km


@inner
def _comes_back(routes: Routes, driver: int) -> bool:
    for at in range(routes.length[driver]):
        for earlier in range(at):
            if routes.visits[driver, at, PLACE] == routes.visits[driver, earlier, PLACE]:
                return True
    return False


@inner
def read(net: Network, routes: Routes, work: Scratch) -> tuple:
    """The smooth cost and the objective. Past a capacity or the range, only the first is finite."""
    _add_required_visits(net, routes)
    _add_store_visits(net, routes, work.supply)
    if not (_note_items(net, routes, work) and _keep_required_visits(net, routes, work.facts)):
        return np.inf, np.inf
    ends, latest, travel, late, total, excess = _drive(net, routes, work)
    if not ends:
        return np.inf, np.inf
    powers = 0.0
    for driver in range(len(net.start)):
        if routes.length[driver]:
            powers += work.drivers[driver, _DONE] ** _NORM
        _drop_unused_visits(routes, driver, work.facts)
        if not net.revisits and _comes_back(routes, driver):
            return np.inf, np.inf
        if net.most_km < np.inf:
            excess += max(_route_km(net, routes, driver) - net.most_km, 0.0)
    shared = TRAVEL_WEIGHT * travel + net.each_weight * total
    finish = (1 - _NORM_SHARE) * latest + _NORM_SHARE * powers ** (1 / _NORM)
    smooth = shared + finish + _SMOOTH_LATE_WEIGHT * late + net.excess_penalty * excess
    return smooth, np.inf if excess else shared + latest + LATE_WEIGHT * late
