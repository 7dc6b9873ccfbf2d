"""The compiled annealing over visits."""

import numpy as np

from dss.arrays import Floats
from dss.models.multistore.visits import (
    DONOR,
    JOB,
    NO_JOB,
    NONE,
    PLACE,
    Network,
    Routes,
    Scratch,
    cheapest_gap,
    drop,
    put,
    read,
)
from dss.solving.compiled import draw, inner, kernel


@inner
def _copy(source: Routes, target: Routes) -> None:
    for driver in range(len(source.length)):
        target.length[driver] = source.length[driver]
        for at in range(source.length[driver]):
            for part in range(3):
                target.visits[driver, at, part] = source.visits[driver, at, part]


@inner
def _find(routes: Routes, job: int) -> tuple:
    for driver in range(len(routes.length)):
        for at in range(routes.length[driver]):
            if routes.visits[driver, at, JOB] == job:
                return driver, at
    return 0, 0


@inner
def _reload(net: Network, routes: Routes, driver: int, at: int, job: int) -> None:
    """Goes to the job's stores just before this position."""
    for turn in range(net.begins[job + 1] - net.begins[job]):
        store = net.store[net.begins[job] + turn]
        if not turn or store != net.store[net.begins[job] + turn - 1]:
            put(routes, driver, at, store, NO_JOB)


@inner
def _deliver(net: Network, routes: Routes, driver: int, job: int) -> None:
    """Puts a job into a route: where it is passed anyway, at the cheapest gap, or at any."""
    length = routes.length[driver]
    for at in range(length):
        if (
            routes.visits[driver, at, PLACE] == net.door[job]
            and routes.visits[driver, at, JOB] == NONE
        ):
            routes.visits[driver, at, JOB] = job
            return
    at = cheapest_gap(net, routes, driver, net.door[job], length) if draw(2) else draw(length + 1)
    put(routes, driver, at, net.door[job], job)


@inner
def _meet(net: Network, routes: Routes, taker: int, giver: int) -> None:
    """Has the giver bring the taker one or all of the stores that the taker goes to."""
    visits, owner = routes.visits, (taker, giver, draw(len(routes.length)))[draw(3)]
    if taker == giver or not routes.length[owner]:
        return
    place, given, taken = visits[owner, draw(routes.length[owner]), PLACE], 0, 0
    for driver in (giver, taker):
        given, taken = taken, 0
        while taken < routes.length[driver] and visits[driver, taken, PLACE] != place:
            taken += 1
        if taken == routes.length[driver] or draw(3) == 0:
            job = NO_JOB
            if taken < routes.length[driver] and not (net.revisits and draw(2)):
                job = visits[driver, taken, JOB]
                drop(routes, driver, taken)
            last = routes.length[driver]
            taken = cheapest_gap(net, routes, driver, place, last) if draw(2) else draw(last + 1)
            put(routes, driver, taken, place, job)
    visits[taker, min(taken, routes.length[taker] - 1), DONOR] = giver
    fetches = draw(2)
    for at in range(routes.length[taker] - 1, -1, -1):
        store = visits[taker, at, PLACE]
        if visits[taker, at, JOB] == NONE and store != place and draw(3):
            has = False
            for theirs in range(given):
                has = has or visits[giver, theirs, PLACE] == store
            if fetches and not has:
                put(routes, giver, cheapest_gap(net, routes, giver, store, given), store, NO_JOB)
                given += 1
            if has or fetches:
                drop(routes, taker, at)


@inner
def _swap(routes: Routes, one: int, at: int, other: int, to: int) -> None:
    visits = routes.visits
    for part in range(3):
        visits[one, at, part], visits[other, to, part] = (
            visits[other, to, part],
            visits[one, at, part],
        )


@inner
def _change(net: Network, routes: Routes, handovers: bool) -> None:
    visits, length, job = routes.visits, routes.length, draw(len(net.door))
    (one, at), other, kind = _find(routes, job), draw(len(length)), draw(14 if handovers else 11)
    partner = draw(len(net.door))
    for _ in range(3):
        rival = draw(len(net.door))
        if (
            rival != job
            and net.minutes[net.door[job], net.door[rival]]
            < net.minutes[net.door[job], net.door[partner]]
        ):
            partner = rival
    theirs, to = _find(routes, partner)
    other = theirs if draw(2) else other
    if kind < 3:
        visits[one, at, JOB] = NONE
        if not handovers or draw(2):
            drop(routes, one, at)
        _deliver(net, routes, other if net.pinned[job] == NONE else one, job)
    elif kind < 5:
        _swap(routes, one, at, theirs, to)
    elif kind < 7:
        at, to = draw(length[one]), draw(length[one])
        for step in range(abs(to - at)):
            way = 1 if to > at else -1
            _swap(routes, one, at + way * step, one, at + way * (step + 1))
    elif kind < 8:
        to = draw(length[one])
        for step in range((abs(to - at) + 1) // 2):
            _swap(routes, one, min(at, to) + step, one, max(at, to) - step)
    elif kind < 9 and one != other:
        at, to = (draw(length[one] + 1), draw(length[other] + 1)) if draw(3) else (0, 0)
        mine, rest = length[one] - at, length[other] - to
        if max(at, to) + max(mine, rest) <= visits.shape[1]:
            for step in range(max(mine, rest)):
                _swap(routes, one, at + step, other, to + step)
            length[one], length[other] = at + rest, to + mine
    elif kind < 10 and net.revisits and draw(2):
        _reload(net, routes, one, at, job)
    elif kind < 11:
        at = draw(length[one])
        visits[one, at, DONOR] = NONE
        if visits[one, at, JOB] == NONE:
            drop(routes, one, at)
    else:
        _meet(net, routes, one, other)


@inner
def _build(net: Network, now: Routes, trial: Routes, best: Routes, work: Scratch) -> None:
    """Adds each job to the end of the route where that costs least."""
    for job in range(len(net.door)):
        least = np.inf
        for choice in range(len(net.start) * (1 + net.revisits)):
            driver = choice % len(net.start)
            _copy(now, trial)
            at = trial.length[driver]
            put(trial, driver, at, net.door[job], job)
            if choice >= len(net.start):
                _reload(net, trial, driver, at, job)
            smooth, true = read(net, trial, work)
            cost = smooth + 1e9 * (true == np.inf)
            if cost < least or not choice:
                least = cost
                _copy(trial, best)
        _copy(best, now)


@kernel
def advance(
    net: Network,
    states: tuple[Routes, Routes, Routes],
    work: Scratch,
    record: Floats,
    steps: int,
    heat: float,
    handovers: bool,
    seed: int,
) -> None:
    """The last state is the best, whose cost is the `record`. Empty routes are first built.

    With no steps, `work` is left holding the reading of the best.
    """
    np.random.seed(seed)
    now, trial, best = states
    if not now.length.sum():
        _build(net, now, trial, best, work)
        record[0] = read(net, best, work)[1]
    cost = read(net, now if steps else best, work)[0]
    for _ in range(steps):
        _copy(now, trial)
        for _ in range(1 if draw(3) else 2 + draw(2)):
            _change(net, trial, handovers)
        smooth, true = read(net, trial, work)
        if true < record[0] - 1e-9:
            record[0] = true
            _copy(trial, best)
        if smooth <= cost - heat * np.log(np.random.random()):
            cost = smooth
            _copy(trial, now)
