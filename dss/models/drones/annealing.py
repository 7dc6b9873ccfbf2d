"""The compiled local search, and the archive of every unbeaten plan that it meets.

A genome is the trucks' rows with a 0 between two, and then the genes by order.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.drones.genes import (
    BY_TRUCK,
    FRESHNESS,
    JOINS,
    KM,
    LOAD,
    MINUTES,
    PUNCTUALITY,
    RETURN,
    TRUCK_KM,
    Network,
    Scratch,
    time_row,
)
from dss.solving.compiled import draw, inner, kernel

VALUES = 5
"""Return, punctuality and freshness negated, km, and the kg too many."""

_OVERLOAD_COST = 1e3


class Rows(NamedTuple):
    orders: Ints
    length: Ints
    genes: Ints
    sums: Floats


class Archive(NamedTuple):
    values: Floats
    genomes: Ints
    state: Ints
    """Its size, and the member that last beat a plan."""
    margin: Floats
    """A plan must be better by this much in some objective to enter."""


@inner
def _write(rows: Rows, genome: Ints) -> None:
    at = 0
    for truck in range(len(rows.length)):
        for index in range(rows.length[truck] + (truck + 1 < len(rows.length))):
            genome[at] = rows.orders[truck, index] if index < rows.length[truck] else 0
            at += 1
    for order in range(len(rows.genes)):
        genome[at + order] = rows.genes[order]


@inner
def _total(net: Network, rows: Rows, values: Floats, weights: Floats) -> float:
    """Fills `values`, and weighs them. The mean return and arrival smooth the way over plateaus."""
    for part in range(VALUES):
        values[part] = 0.0
    returns = minutes = 0.0
    for truck in range(len(rows.length)):
        values[0] = max(values[0], rows.sums[truck, RETURN])
        values[1] -= rows.sums[truck, PUNCTUALITY]
        values[2] -= rows.sums[truck, FRESHNESS]
        values[3] += rows.sums[truck, KM]
        values[4] += max(rows.sums[truck, LOAD] - net.capacity, 0.0)
        values[4] += max(rows.length[truck] - net.truck_parcels, 0.0)
        values[4] += max(rows.sums[truck, TRUCK_KM] - net.truck_range, 0.0)
        returns += rows.sums[truck, RETURN]
        minutes += rows.sums[truck, MINUTES]
    score = weights[0] * (0.5 * values[0] + 0.5 * returns / len(rows.length))
    score += weights[4] * minutes + _OVERLOAD_COST * (values[4] + (values[4] > 0))
    for part in range(1, 4):
        score += weights[part] * values[part]
    return score


@inner
def _offer(archive: Archive, rows: Rows, values: Floats) -> None:
    kept, (size, member) = archive.values, archive.state
    if values[4] > 0 or size == len(kept):
        return
    a, b, c = (
        values[0] + archive.margin[0],
        values[1] + archive.margin[1],
        values[2] + archive.margin[2],
    )
    for _ in range(size):
        member = member if member < size else 0
        if kept[member, 0] <= a and kept[member, 1] <= b and kept[member, 2] <= c:
            archive.state[1] = member
            return
        member += 1
    a, b, c = values[0] - 1e-9, values[1] - 1e-9, values[2] - 1e-9
    for member in range(size - 1, -1, -1):
        if a <= kept[member, 0] and b <= kept[member, 1] and c <= kept[member, 2]:
            size -= 1
            for part in range(VALUES):
                kept[member, part] = kept[size, part]
            for at in range(archive.genomes.shape[1]):
                archive.genomes[member, at] = archive.genomes[size, at]
    for part in range(VALUES):
        kept[size, part] = values[part]
    _write(rows, archive.genomes[size])
    archive.state[0] = size + 1


@inner
def _copy(source: Rows, target: Rows, truck: int) -> None:
    target.length[truck] = source.length[truck]
    for at in range(source.length[truck]):
        order = target.orders[truck, at] = source.orders[truck, at]
        target.genes[order] = source.genes[order]
    for part in range(source.sums.shape[1]):
        target.sums[truck, part] = source.sums[truck, part]


@inner
def _new_gene(net: Network) -> int:
    kind = draw(8) if net.drones else 0
    if kind < 3:
        return BY_TRUCK if kind < 2 else JOINS
    return 1 if net.may_loop and kind == 3 else 2 + int(np.random.exponential(0.9))


@inner
def _change(net: Network, now: Rows, one: int, other: int) -> None:
    """A gene, or a move, swap or turn of orders, or an exchange of two rows' ends."""
    rows, length, kind = now.orders, now.length, draw(10)
    if not length[one]:
        return
    at = draw(length[one])
    order = rows[one, at]
    if kind < 2:
        now.genes[order] = _new_gene(net)
    elif kind < 6:
        length[one] -= 1
        for index in range(at, length[one]):
            rows[one, index] = rows[one, index + 1]
        to = draw(length[other] + 1)
        for index in range(length[other], to, -1):
            rows[other, index] = rows[other, index - 1]
        rows[other, to], length[other] = order, length[other] + 1
        if kind < 4:
            now.genes[order] = _new_gene(net)
    elif kind < 9 and length[other]:
        to = draw(length[other])
        partner = rows[one, at] = rows[other, to]
        rows[other, to] = order
        if kind < 8:
            now.genes[order], now.genes[partner] = now.genes[partner], now.genes[order]
    elif one == other:
        to = draw(length[one])
        at, to = min(at, to), max(at, to)
        for step in range((to - at + 1) // 2):
            rows[one, at + step], rows[one, to - step] = rows[one, to - step], rows[one, at + step]
    else:
        to = draw(length[other] + 1)
        mine, theirs = length[one] - at, length[other] - to
        for step in range(max(mine, theirs)):
            rows[one, at + step], rows[other, to + step] = (
                rows[other, to + step],
                rows[one, at + step],
            )
        length[one], length[other] = at + theirs, to + mine


@kernel
def improve(
    net: Network,
    genomes: Ints,
    values: Floats,
    weights: Floats,
    schedule: tuple[int, float, float],
    state: tuple[Rows, Rows, Scratch, Floats],
    archive: Archive,
    seed: int,
) -> None:
    """Times each genome, anneals it under its row of weights, and leaves its best state in it.

    `schedule` is the number of steps, which may be 0, and the first and last temperature.
    """
    np.random.seed(seed)
    (steps, hot, cold), (now, before, work, trial) = schedule, state
    trucks, places = len(now.length), len(now.genes)
    for member in range(len(genomes)):
        genome, own, truck = genomes[member], weights[member], 0
        now.length[0] = 0
        for at in range(len(genome) - places):
            if genome[at]:
                now.orders[truck, now.length[truck]] = genome[at]
                now.length[truck] += 1
            else:
                truck += 1
                now.length[truck] = 0
        for order in range(places):
            now.genes[order] = genome[len(genome) - places + order]
        for truck in range(trucks):
            time_row(net, now.orders[truck], now.length[truck], now.genes, work, now.sums[truck])
            _copy(now, before, truck)
        score = least = _total(net, now, values[member], own)
        _write(now, genome)
        _offer(archive, now, values[member])
        heat, cooling = hot, (cold / hot) ** (1 / max(steps, 1))
        for _ in range(steps):
            one = draw(trucks)
            other = draw(trucks) if draw(2) else one
            for _ in range(1 if draw(4) else 2):
                _change(net, now, one, other)
            for side in range(1 + (one != other)):
                truck = other if side else one
                time_row(
                    net, now.orders[truck], now.length[truck], now.genes, work, now.sums[truck]
                )
            tried, heat = _total(net, now, trial, own), heat * cooling
            keep = tried <= score - heat * np.log(np.random.random())
            if keep or places <= 10:
                _offer(archive, now, trial)
            for truck in (one, other):
                _copy(now if keep else before, before if keep else now, truck)
            score = tried if keep else score
            if score < least - 1e-12:
                least = _total(net, now, values[member], own)
                _write(now, genome)
