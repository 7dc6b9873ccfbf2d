"""The moves of the annealing, on the routes of `visits.py`.

A move keeps every job in exactly one visit, and need keep nothing else: the reading that follows
adds the visits that are missing, drops the idle ones, and refuses waits that form a cycle.
"""

import numpy as np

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
    find_job,
    first_visit,
    put,
    swap,
)
from dss.solving.compiled import draw, inner, one_in

_RELOCATE, _EXCHANGE, _SHIFT, _REVERSE, _SWAP_TAILS, _RELOAD, _REMOVE, _MEET = range(8)
_WEIGHTS = {
    _RELOCATE: 3,
    _EXCHANGE: 2,
    _SHIFT: 2,
    _REVERSE: 1,
    _SWAP_TAILS: 1,
    _RELOAD: 1,
    _REMOVE: 1,
    _MEET: 3,
}
_LOTS = np.repeat(list(_WEIGHTS), list(_WEIGHTS.values()))
"""A move is drawn from these. Those of _MEET are last, and left out where there is no hand-over."""
_LOTS_WITHOUT_MEETINGS = len(_LOTS) - _WEIGHTS[_MEET]
_NEIGHBOURS_DRAWN = 4
"""A job's partner in a move is the nearest of so many."""


@inner
def _job_near(graph: VisitGraph, job: int) -> int:
    nearest, door = draw(len(graph.door)), graph.door[job]
    for _ in range(_NEIGHBOURS_DRAWN - 1):
        rival = draw(len(graph.door))
        is_nearer = (
            graph.minutes[door, graph.door[rival]] < graph.minutes[door, graph.door[nearest]]
        )
        if rival != job and is_nearer:
            nearest = rival
    return nearest


@inner
def _some_gap(graph: VisitGraph, routes: Visits, driver: int, place: int) -> int:
    """The cheapest, or as often any."""
    length = routes.length[driver]
    return draw(length + 1) if one_in(2) else cheapest_gap(graph, routes, driver, place, length)


@inner
def _relocate(
    graph: VisitGraph, routes: Visits, driver: int, at: int, other: int, handovers: bool
) -> None:
    """The other driver delivers this job. The first may still call there, to hand items over."""
    visits, job = routes.table, routes.table[driver, at, JOB]
    visits[driver, at, JOB] = NONE
    if not (handovers and one_in(2)):
        drop(routes, driver, at)
    for passed in range(routes.length[other]):
        if visits[other, passed, PLACE] == graph.door[job] and visits[other, passed, JOB] == NONE:
            visits[other, passed, JOB] = job
            return
    put(routes, other, _some_gap(graph, routes, other, graph.door[job]), graph.door[job], job)


@inner
def _shift(routes: Visits, driver: int) -> None:
    """Any visit goes to any position of its route."""
    at, to = draw(routes.length[driver]), draw(routes.length[driver])
    way = 1 if to > at else -1
    for position in range(at, to, way):
        swap(routes, driver, position, driver, position + way)


@inner
def _reverse(routes: Visits, driver: int, at: int) -> None:
    """2-opt: the visits from this one to any other are made backwards."""
    to = draw(routes.length[driver])
    for step in range((abs(to - at) + 1) // 2):
        swap(routes, driver, min(at, to) + step, driver, max(at, to) - step)


@inner
def _swap_tails(routes: Visits, driver: int, other: int) -> None:
    """2-opt*: two drivers trade the ends of their routes, or the whole of them."""
    length, cut, other_cut = routes.length, 0, 0
    if not one_in(3):
        cut, other_cut = draw(length[driver] + 1), draw(length[other] + 1)
    tail, other_tail = length[driver] - cut, length[other] - other_cut
    if max(cut, other_cut) + max(tail, other_tail) <= routes.table.shape[1]:
        for step in range(max(tail, other_tail)):
            swap(routes, driver, cut + step, other, other_cut + step)
        length[driver], length[other] = cut + other_tail, other_cut + tail


@inner
def reload(graph: VisitGraph, routes: Visits, driver: int, at: int, job: int) -> None:
    """The driver goes to the job's stores just before this position."""
    for item in range(graph.first_item[job], graph.first_item[job + 1]):
        if item == graph.first_item[job] or graph.store[item] != graph.store[item - 1]:
            put(routes, driver, at, graph.store[item], NO_JOB)


@inner
def _remove(routes: Visits, driver: int) -> None:
    """Any visit loses its donor, and is dropped unless it delivers."""
    at = draw(routes.length[driver])
    routes.table[driver, at, DONOR] = NONE
    if routes.table[driver, at, JOB] == NONE:
        drop(routes, driver, at)


@inner
def _call_at(graph: VisitGraph, routes: Visits, driver: int, place: int) -> int:
    """The position of a visit to this place: mostly the one there is, else a new or moved one."""
    at, job = first_visit(routes, driver, place), NO_JOB
    if at < routes.length[driver]:
        if not one_in(3):
            return at
        if not graph.revisits or one_in(2):
            job = routes.table[driver, at, JOB]
            drop(routes, driver, at)
    at = _some_gap(graph, routes, driver, place)
    put(routes, driver, at, place, job)
    return at


@inner
def _meet(graph: VisitGraph, routes: Visits, taker: int, giver: int) -> None:
    """Two drivers meet at a place of any route, and the taker skips stores that the giver has."""
    visits, host = routes.table, (taker, giver, draw(len(routes.length)))[draw(3)]
    if taker == giver or routes.length[host] == 0:
        return
    place = visits[host, draw(routes.length[host]), PLACE]
    given, taken = _call_at(graph, routes, giver, place), _call_at(graph, routes, taker, place)
    visits[taker, min(taken, routes.length[taker] - 1), DONOR] = giver
    giver_adds_stores = not one_in(2)
    for at in range(routes.length[taker] - 1, -1, -1):
        store = visits[taker, at, PLACE]
        if visits[taker, at, JOB] != NONE or store == place or one_in(3):
            continue
        if first_visit(routes, giver, store) < given:
            drop(routes, taker, at)
        elif giver_adds_stores:
            put(routes, giver, cheapest_gap(graph, routes, giver, store, given), store, NO_JOB)
            given += 1
            drop(routes, taker, at)
            if one_in(4):
                # The taker still goes there, but later, for what the giver has no room for.
                put(routes, taker, at + draw(routes.length[taker] - at + 1), store, NO_JOB)


@inner
def make_a_move(graph: VisitGraph, routes: Visits, handovers: bool) -> None:
    """Around a random job. A move that cannot be made gives way to the next that can."""
    job = draw(len(graph.door))
    driver, at = find_job(routes, job)
    other = draw(len(routes.length))
    move = _LOTS[draw(len(_LOTS) if handovers else _LOTS_WITHOUT_MEETINGS)]
    neighbour, neighbour_at = find_job(routes, _job_near(graph, job))
    if not one_in(2):
        other = neighbour
    if move == _SWAP_TAILS and driver == other:
        move = _RELOAD
    if move == _RELOAD and (not graph.revisits or one_in(2)):
        move = _REMOVE

    if move == _RELOCATE:
        _relocate(graph, routes, driver, at, other, handovers)
    elif move == _EXCHANGE:
        swap(routes, driver, at, neighbour, neighbour_at)
    elif move == _SHIFT:
        _shift(routes, driver)
    elif move == _REVERSE:
        _reverse(routes, driver, at)
    elif move == _SWAP_TAILS:
        _swap_tails(routes, driver, other)
    elif move == _RELOAD:
        reload(graph, routes, driver, at, job)
    elif move == _REMOVE:
        _remove(routes, driver)
    else:
        _meet(graph, routes, driver, other)
