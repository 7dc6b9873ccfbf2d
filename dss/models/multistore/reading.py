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

from dss.arrays import Records
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT
from dss.models.multistore.visits import (
    DONOR,
    JOB,
    NO_JOB,
    NONE,
    PLACE,
    VisitGraph,
    Visits,
    cheapest_gap,
    drop,
    first_visit,
    put,
)
from dss.solving.compiled import inner, record_type, records

_SUPPLY = record_type(
    taker=np.int64,  # Who delivers the item,
    taken_at=np.int64,  # and at which of their visits they take it.
    giver=np.int64,  # Who hands it over, or NONE,
    fetched_at=np.int64,  # and at which of their visits they fetch it
    given_at=np.int64,  # and give it.
)
_UNUSED, _WORKING, _ONLY_REQUIRED = range(3)
_FACTS = record_type(
    use=np.int64,
    ready=float,  # When the items that are fetched here are.
    load_change=float,
    awaits=np.int64,  # The donor's visit that must come first, or NONE.
    arrives=float,  # NONE until the driver gets here.
)
_UNDER_WAY = record_type(
    next_visit=np.int64,
    place=np.int64,
    minute=float,
    load=float,
    done=float,  # When they left the last visit that can delay a customer.
)

# The search follows a smoother cost than the objective, in which only the last driver counts.
_NORM = 4
"""The drivers' finishing times count by this norm, so that any of them gains by being quicker."""
_NORM_SHARE = 0.5
"""The norm's part in the cost. The rest is the last delivery."""
_SMOOTH_LATE_WEIGHT = 5.0
"""Far below the objective's, so that the search can pass through late plans."""


class Reading(NamedTuple):
    facts: Records
    """By driver and visit."""
    drivers: Records
    supply: Records
    """By item."""


def empty_reading(drivers: int, room: int, items: int) -> Reading:
    return Reading(
        records(_FACTS, (drivers, room)), records(_UNDER_WAY, drivers), records(_SUPPLY, items)
    )


@inner
def _trace(
    graph: VisitGraph, routes: Visits, driver: int, at: int, item: int, supply: Records
) -> bool:
    """Notes where an item that is delivered at this visit comes from, if from anywhere."""
    visits, store = routes.table, graph.store[item]
    for earlier in range(at - 1, -1, -1):
        place, donor = visits[driver, earlier, PLACE], visits[driver, earlier, DONOR]
        supply[item].taker, supply[item].taken_at, supply[item].giver = driver, earlier, NONE
        if place == store:
            return True
        if graph.separate and visits[driver, earlier, JOB] == NONE:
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
                    supply[item].giver, supply[item].fetched_at = donor, fetched
                    supply[item].given_at = theirs
                    return True
    return False


@inner
def _add_required_visits(graph: VisitGraph, routes: Visits) -> None:
    """A store goes last, where it delays nobody. The moves may find it a better position."""
    for driver in range(len(graph.start_place)):
        for turn in range(graph.required.shape[1]):
            place, at = graph.required[driver, turn], routes.length[driver]
            if place != NONE and first_visit(routes, driver, place) == at:
                if graph.is_door[place]:
                    at = cheapest_gap(graph, routes, driver, place, at)
                put(routes, driver, at, place, NO_JOB)


@inner
def _add_store_visits(graph: VisitGraph, routes: Visits, supply: Records) -> None:
    for driver in range(len(graph.start_place)):
        at = 0
        while at < routes.length[driver]:
            job = routes.table[driver, at, JOB]
            if job != NONE:
                for item in range(graph.first_item[job], graph.first_item[job + 1]):
                    if not _trace(graph, routes, driver, at, item, supply):
                        _fetch_before(graph, routes, driver, at, graph.store[item])
                        at += 1
            at += 1


@inner
def _fetch_before(graph: VisitGraph, routes: Visits, driver: int, at: int, store: int) -> None:
    if not graph.revisits:
        for later in range(routes.length[driver] - 1, at, -1):
            if routes.table[driver, later, PLACE] == store:
                drop(routes, driver, later)
    gap = at if graph.separate else cheapest_gap(graph, routes, driver, store, at)
    put(routes, driver, gap, store, NO_JOB)


@inner
def _note_items(graph: VisitGraph, routes: Visits, reading: Reading) -> bool:
    """False if an item comes from nowhere."""
    facts, supply = reading.facts, reading.supply
    for driver in range(len(graph.start_place)):
        for at in range(routes.length[driver]):
            facts[driver, at].use = _UNUSED
            facts[driver, at].ready = facts[driver, at].load_change = 0
            facts[driver, at].awaits = facts[driver, at].arrives = NONE
    for driver in range(len(graph.start_place)):
        for at in range(routes.length[driver]):
            job = routes.table[driver, at, JOB]
            if job == NONE:
                continue
            for item in range(graph.first_item[job], graph.first_item[job + 1]):
                if not _trace(graph, routes, driver, at, item, supply):
                    return False
                giver, taken, size = supply[item].giver, supply[item].taken_at, graph.size[item]
                facts[driver, taken].use = facts[driver, at].use = _WORKING
                facts[driver, taken].load_change += size
                facts[driver, at].load_change -= size
                fetcher, fetched = driver, taken
                if giver != NONE:
                    fetcher, fetched = giver, supply[item].fetched_at
                    given = supply[item].given_at
                    facts[giver, fetched].use = facts[giver, given].use = _WORKING
                    facts[giver, fetched].load_change += size
                    facts[giver, given].load_change -= size
                    facts[driver, taken].awaits = max(facts[driver, taken].awaits, given)
                ready = max(facts[fetcher, fetched].ready, graph.ready_minutes[item])
                facts[fetcher, fetched].ready = ready
    return True


@inner
def _keep_required_visits(graph: VisitGraph, routes: Visits, facts: Records) -> bool:
    """Keeps one visit to each required place that has no working one. False if one is missing."""
    for driver in range(len(graph.start_place)):
        for turn in range(graph.required.shape[1]):
            place, kept = graph.required[driver, turn], NONE
            if place == NONE:
                break
            for at in range(routes.length[driver]):
                if routes.table[driver, at, PLACE] == place and (
                    kept == NONE or facts[driver, at].use == _WORKING
                ):
                    kept = at
            if kept == NONE:
                return False
            if facts[driver, kept].use == _UNUSED:
                facts[driver, kept].use = _ONLY_REQUIRED
    return True


@inner
def _drive(graph: VisitGraph, routes: Visits, reading: Reading) -> tuple:
    """Each driver goes on until they must wait for a donor, in turns, until nobody can.

    Returns whether all came to their end, the last minute at a customer, the minutes of travel and
    of lateness, the sum of the deliveries' minutes, and the load over capacity.
    """
    facts, drivers, visits = reading.facts, reading.drivers, routes.table
    for driver in range(len(graph.start_place)):
        drivers[driver].next_visit, drivers[driver].place = 0, graph.start_place[driver]
        drivers[driver].minute = drivers[driver].done = graph.free_minutes[driver]
        drivers[driver].load = 0
    latest = travel = late = delivery_minutes = overload = 0.0
    has_moved, is_anyone_waiting = True, True
    while has_moved and is_anyone_waiting:
        has_moved = is_anyone_waiting = False
        for driver in range(len(graph.start_place)):
            at, here = drivers[driver].next_visit, drivers[driver].place
            now = drivers[driver].minute
            while at < routes.length[driver]:
                if facts[driver, at].use == _UNUSED:
                    at += 1
                    continue
                there, job = visits[driver, at, PLACE], visits[driver, at, JOB]
                has_moved = has_moved or facts[driver, at].arrives == NONE
                facts[driver, at].arrives = minute = now + graph.minutes[here, there]
                awaited, handed = facts[driver, at].awaits, 0.0
                if awaited != NONE:
                    handed = facts[visits[driver, at, DONOR], awaited].arrives
                    if handed == NONE:
                        is_anyone_waiting = True
                        break
                if job != NONE:
                    minute = max(minute, graph.opens[job])
                    delivery_minutes += minute
                    late += max(minute - graph.closes[job], 0.0)
                if graph.is_door[there]:
                    latest = max(latest, minute)
                travel += graph.minutes[here, there]
                here, now = there, max(minute, handed, facts[driver, at].ready) + graph.stop_minutes
                if graph.is_door[there] or facts[driver, at].use == _WORKING:
                    drivers[driver].done = now
                drivers[driver].load += facts[driver, at].load_change
                overload += max(drivers[driver].load - graph.capacity[driver], 0.0)
                at += 1
            drivers[driver].next_visit, drivers[driver].place, drivers[driver].minute = (
                at,
                here,
                now,
            )
    return not is_anyone_waiting, latest, travel, late, delivery_minutes, overload


@inner
def _drop_unused_visits(routes: Visits, driver: int, facts: Records) -> None:
    for at in range(routes.length[driver] - 1, -1, -1):
        if facts[driver, at].use == _UNUSED:
            drop(routes, driver, at)
        elif facts[driver, at].awaits == NONE:
            routes.table[driver, at, DONOR] = NONE


@inner
def _route_km(graph: VisitGraph, routes: Visits, driver: int) -> float:
    km, here = 0.0, graph.start_place[driver]
    for at in range(routes.length[driver]):
        there = routes.table[driver, at, PLACE]
        km, here = km + graph.km[here, there], there
    return km


@inner
def _comes_back(routes: Visits, driver: int) -> bool:
    for at in range(routes.length[driver]):
        for earlier in range(at):
            if routes.table[driver, at, PLACE] == routes.table[driver, earlier, PLACE]:
                return True
    return False


@inner
def read(graph: VisitGraph, routes: Visits, reading: Reading) -> tuple:
    """The smooth cost and the objective. Past a capacity or the range, only the first is finite."""
    _add_required_visits(graph, routes)
    _add_store_visits(graph, routes, reading.supply)
    if not (
        _note_items(graph, routes, reading) and _keep_required_visits(graph, routes, reading.facts)
    ):
        return np.inf, np.inf
    all_end, latest, travel, late, delivery_minutes, excess = _drive(graph, routes, reading)
    if not all_end:
        return np.inf, np.inf
    powers = 0.0
    for driver in range(len(graph.start_place)):
        if routes.length[driver] > 0:
            powers += reading.drivers[driver].done ** _NORM
        _drop_unused_visits(routes, driver, reading.facts)
        if not graph.revisits and _comes_back(routes, driver):
            return np.inf, np.inf
        if graph.most_km < np.inf:
            excess += max(_route_km(graph, routes, driver) - graph.most_km, 0.0)
    shared = TRAVEL_WEIGHT * travel + graph.each_weight * delivery_minutes
    finish = (1 - _NORM_SHARE) * latest + _NORM_SHARE * powers ** (1 / _NORM)
    smooth = shared + finish + _SMOOTH_LATE_WEIGHT * late + graph.excess_penalty * excess
    return smooth, np.inf if excess else shared + latest + LATE_WEIGHT * late
