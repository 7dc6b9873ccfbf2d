"""The local search: simulated annealing of one genome under weights on its objectives. Compiled.

A step makes one or two moves, times the trucks that they changed, and keeps or undoes them by a
weighted *score*. Each plan that is kept is also offered to the archive, so one run adds to the
front all along its way.

Invariant: between two steps, `now` and `before` hold the same plan.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.drones.archive import (
    EXCESS,
    KM,
    MINUS_FRESHNESS,
    MINUS_PUNCTUALITY,
    RETURN,
    VALUE_COUNT,
    Archive,
    offer,
)
from dss.models.drones.genes import Rows, copy_row, read_genome, write_genome
from dss.models.drones.graph import DroneGraph
from dss.models.drones.moves import make_a_move
from dss.models.drones.timing import Drive, time_row
from dss.solving.annealing import threshold
from dss.solving.compiled import draw, inner, kernel, one_in

ARRIVALS, WEIGHT_COUNT = 4, 5
"""A row of weights has one for each of the values up to KM, and then one for the arrival times."""

_EXCESS_COST = 1e3
"""For each unit of excess, and once more for having any: dearer than any gain."""
_STEPS_TO_A_DOUBLE_MOVE = 4
_MOST_ORDERS_TO_OFFER_ALL = 9
"""In so small a batch even the plans that are undone are offered, as its whole front is wanted."""


class Cooling(NamedTuple):
    steps: int
    hot: float
    cold: float


class Workspace(NamedTuple):
    now: Rows
    before: Rows
    drive: Drive
    trial_values: Floats


@kernel
def improve(
    graph: DroneGraph,
    genomes: Ints,
    values: Floats,
    weights: Floats,
    cooling: Cooling,
    workspace: Workspace,
    archive: Archive,
    seed: int,
) -> None:
    """Anneals each genome under its row of weights, and leaves it and its values as the best that
    was met. With no steps, it only mends and times them."""
    np.random.seed(seed)
    now, before, drive, trial_values = workspace
    offers_all = len(graph.orders) - 1 <= _MOST_ORDERS_TO_OFFER_ALL
    cooling_factor = (cooling.cold / cooling.hot) ** (1 / max(cooling.steps, 1))
    for member in range(len(genomes)):
        read_genome(genomes[member], now)
        for truck in range(len(now.length)):
            time_row(graph, now, truck, drive)
            copy_row(now, before, truck)
        score = least = _score(graph, now, values[member], weights[member])
        write_genome(now, genomes[member])
        offer(archive, now, values[member])
        temperature = cooling.hot
        for _ in range(cooling.steps):
            temperature *= cooling_factor
            changed = _change(graph, now, drive)
            trial_score = _score(graph, now, trial_values, weights[member])
            is_accepted = trial_score <= threshold(score, temperature)
            if is_accepted or offers_all:
                offer(archive, now, trial_values)
            source, target = (now, before) if is_accepted else (before, now)
            for truck in changed:
                copy_row(source, target, truck)
            if is_accepted:
                score = trial_score
            if score < least - 1e-12:
                least = _score(graph, now, values[member], weights[member])
                write_genome(now, genomes[member])


@inner
def _change(graph: DroneGraph, rows: Rows, drive: Drive) -> tuple[int, int]:
    """Returns the two trucks that it changed and timed, which are often one and the same."""
    truck = draw(len(rows.length))
    other = truck if one_in(2) else draw(len(rows.length))
    for _ in range(2 if one_in(_STEPS_TO_A_DOUBLE_MOVE) else 1):
        make_a_move(graph, rows, truck, other)
    for changed in (truck, other):
        time_row(graph, rows, changed, drive)
        if other == truck:
            break
    return truck, other


@inner
def _score(graph: DroneGraph, rows: Rows, values: Floats, weights: Floats) -> float:
    """Fills in `values`, and weighs them.

    Most moves leave the last return and the satisfactions as they are. So the mean return and the
    arrival times count too, and lead the search across such plateaus.
    """
    for part in range(VALUE_COUNT):
        values[part] = 0.0
    returns = arrivals = 0.0
    for truck in range(len(rows.length)):
        sums = rows.sums[truck]
        values[RETURN] = max(values[RETURN], sums.returns)
        values[MINUS_PUNCTUALITY] -= sums.punctuality
        values[MINUS_FRESHNESS] -= sums.freshness
        values[KM] += sums.km
        values[EXCESS] += max(sums.kg - graph.truck_capacity_kg, 0.0)
        values[EXCESS] += max(rows.length[truck] - graph.parcels_per_truck, 0.0)
        values[EXCESS] += max(sums.truck_km - graph.truck_range_km, 0.0)
        returns += sums.returns
        arrivals += sums.arrivals
    penalty = _EXCESS_COST * (values[EXCESS] + 1) if values[EXCESS] > 0 else 0.0
    score = weights[RETURN] * (0.5 * values[RETURN] + 0.5 * returns / len(rows.length))
    score += weights[ARRIVALS] * arrivals + penalty
    for part in (MINUS_PUNCTUALITY, MINUS_FRESHNESS, KM):
        score += weights[part] * values[part]
    return float(score)
