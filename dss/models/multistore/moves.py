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
    Network,
    Routes,
    cheapest_gap,
    drop,
    find_job,
    first_visit,
    put,
    swap,
)
from dss.solving.compiled import draw, inner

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
def one_in(count: int) -> bool:
    return draw(count) == 0


@inner
def _job_near(net: Network, job: int) -> int:
    nearest, door = draw(len(net.door)), net.door[job]
    for _ in range(_NEIGHBOURS_DRAWN - 1):
        rival = draw(len(net.door))
        is_nearer = net.minutes[door, net.door[rival]] < net.minutes[door, net.door[nearest]]
        if rival != job and is_nearer:
            nearest = rival
    return nearest


@inner
def _some_gap(net: Network, routes: Routes, driver: int, place: int) -> int:
    """The cheapest, or as often any."""
    length = routes.length[driver]
    return draw(length + 1) if one_in(2) else cheapest_gap(net, routes, driver, place, length)


@inner
def _relocate(
    net: Network, routes: Routes, driver: int, at: int, other: int, handovers: bool
) -> None:
    """The other driver delivers this job. The first may still call there, to hand items over."""
    visits, job = routes.visits, routes.visits[driver, at, JOB]
    visits[driver, at, JOB] = NONE
    if not (handovers and one_in(2)):
        drop(routes, driver, at)
    for passed in range(routes.length[other]):
        if visits[other, passed, PLACE] == net.door[job] and visits[other, passed, JOB] == NONE:
            visits[other, passed, JOB] = job
            return
    put(routes, other, _some_gap(net, routes, other, net.door[job]), net.door[job], job)


@inner
def _shift(routes: Routes, driver: int) -> None:
    """Any visit goes to any position of its route."""
    at, to = draw(routes.length[driver]), draw(routes.length[driver])
    way = 1 if to > at else -1
    for position in range(at, to, way):
        swap(routes, driver, position, driver, position + way)


@inner
def _reverse(routes: Routes, driver: int, at: int) -> None:
    """2-opt: the visits from this one to any other are made backwards."""
    to = draw(routes.length[driver])
    for step in range((abs(to - at) + 1) // 2):
        swap(routes, driver, min(at, to) + step, driver, max(at, to) - step)


@inner
def _swap_tails(routes: Routes, driver: int, other: int) -> None:
    """2-opt*: two drivers trade the ends of their routes, or the whole of them."""
    length, cut, other_cut = routes.length, 0, 0
    if not one_in(3):
        cut, other_cut = draw(length[driver] + 1), draw(length[other] + 1)
    tail, other_tail = length[driver] - cut, length[other] - other_cut
    if max(cut, other_cut) + max(tail, other_tail) <= routes.visits.shape[1]:
        for step in range(max(tail, other_tail)):
            swap(routes, driver, cut + step, other, other_cut + step)
        length[driver], length[other] = cut + other_tail, other_cut + tail


@inner
def reload(net: Network, routes: Routes, driver: int, at: int, job: int) -> None:
    """The driver goes to the job's stores just before this position."""
    for item in range(net.begins[job], net.begins[job + 1]):
        if item == net.begins[job] or net.store[item] != net.store[item - 1]:
            put(routes, driver, at, net.store[item], NO_JOB)


@inner
def _remove(routes: Routes, driver: int) -> None:
    """Any visit loses its donor, and is dropped unless it delivers."""
    at = draw(routes.length[driver])
    routes.visits[driver, at, DONOR] = NONE
    if routes.visits[driver, at, JOB] == NONE:
        drop(routes, driver, at)


@inner
def _call_at(net: Network, routes: Routes, driver: int, place: int) -> int:
    """The position of a visit to this place: mostly the one there is, else a new or moved one."""
    at, job = first_visit(routes, driver, place), NO_JOB
    if at < routes.length[driver]:
        if not one_in(3):
            return at
        if not net.revisits or one_in(2):
            job = routes.visits[driver, at, JOB]
            drop(routes, driver, at)
    at = _some_gap(net, routes, driver, place)
    put(routes, driver, at, place, job)
    return at


@inner
def _meet(net: Network, routes: Routes, taker: int, giver: int) -> None:
    """Two drivers meet at a place of any route, and the taker skips stores that the giver has."""
    visits, host = routes.visits, (taker, giver, draw(len(routes.length)))[draw(3)]
    if taker == giver or not routes.length[host]:
        return
    place = visits[host, draw(routes.length[host]), PLACE]
    given, taken = _call_at(net, routes, giver, place), _call_at(net, routes, taker, place)
    visits[taker, min(taken, routes.length[taker] - 1), DONOR] = giver
    giver_adds_stores = not one_in(2)
    for at in range(routes.length[taker] - 1, -1, -1):
        store = visits[taker, at, PLACE]
        if visits[taker, at, JOB] != NONE or store == place or one_in(3):
            continue
        if first_visit(routes, giver, store) < given:
            drop(routes, taker, at)
        elif giver_adds_stores:
            put(routes, giver, cheapest_gap(net, routes, giver, store, given), store, NO_JOB)
            given += 1
            drop(routes, taker, at)
            if one_in(4):
                # The taker still goes there, but later, for what the giver has no room for.
                put(routes, taker, at + draw(routes.length[taker] - at + 1), store, NO_JOB)


@inner
def make_a_move(net: Network, routes: Routes, handovers: bool) -> None:
    """Around a random job. A move that cannot be made gives way to the next that can."""
    job = draw(len(net.door))
    driver, at = find_job(routes, job)
    other = draw(len(routes.length))
    move = _LOTS[draw(len(_LOTS) if handovers else _LOTS_WITHOUT_MEETINGS)]
    neighbour, neighbour_at = find_job(routes, _job_near(net, job))
    if not one_in(2):
        other = neighbour
    if move == _SWAP_TAILS and driver == other:
        move = _RELOAD
    if move == _RELOAD and (not net.revisits or one_in(2)):
        move = _REMOVE

    if move == _RELOCATE:
        _relocate(net, routes, driver, at, other, handovers)
    elif move == _EXCHANGE:
        swap(routes, driver, at, neighbour, neighbour_at)
    elif move == _SHIFT:
        _shift(routes, driver)
    elif move == _REVERSE:
        _reverse(routes, driver, at)
    elif move == _SWAP_TAILS:
        _swap_tails(routes, driver, other)
    elif move == _RELOAD:
        reload(net, routes, driver, at, job)
    elif move == _REMOVE:
        _remove(routes, driver)
    else:
        _meet(net, routes, driver, other)
