"""The compiled simulated annealing: a greedy first plan, and steps at one temperature.

A step copies the current routes into the trial, makes one to three moves there, reads the trial,
and accepts it by the Metropolis rule on the smooth cost. The best routes are those of the least
objective that was ever read, which is infinite while none was valid.
"""

import numpy as np

from dss.arrays import Floats
from dss.models.multistore.moves import make_a_move, reload
from dss.models.multistore.reading import Reading, read
from dss.models.multistore.visits import VisitGraph, Visits, copy_visits, put
from dss.solving.annealing import threshold
from dss.solving.compiled import draw, inner, kernel, one_in

_STEPS_TO_A_COMPOUND = 3
"""One step in so many makes two or three moves at once."""
_INVALID_COST = 1e9
"""Added while building, so that any valid plan goes before an invalid one."""


@inner
def _build(
    graph: VisitGraph, current: Visits, trial: Visits, best: Visits, reading: Reading
) -> None:
    """Adds each job to the end of the route where that costs least, with or without a reload."""
    for job in range(len(graph.door)):
        least, is_first = np.inf, True
        for reloads in (False, True):
            if reloads and not graph.revisits:
                break
            for driver in range(len(graph.start_place)):
                copy_visits(current, trial)
                at = trial.length[driver]
                put(trial, driver, at, graph.door[job], job)
                if reloads:
                    reload(graph, trial, driver, at, job)
                cost, objective = read(graph, trial, reading)
                if objective == np.inf:
                    cost += _INVALID_COST
                if cost < least or is_first:
                    least, is_first = cost, False
                    copy_visits(trial, best)
        copy_visits(best, current)


@kernel
def advance(
    graph: VisitGraph,
    states: tuple[Visits, Visits, Visits],
    reading: Reading,
    best_objective: Floats,
    steps: int,
    temperature: float,
    handovers: bool,
    seed: int,
) -> bool:
    """Returns whether the routes that it ends on are valid.

    Empty routes are first built. With no steps, `reading` is left with that of the best.
    """
    np.random.seed(seed)
    current, trial, best = states
    if current.length.sum() == 0:
        _build(graph, current, trial, best, reading)
        best_objective[0] = read(graph, best, reading)[1]
    cost, objective = read(graph, current if steps else best, reading)
    for _ in range(steps):
        copy_visits(current, trial)
        for _ in range(2 + draw(2) if one_in(_STEPS_TO_A_COMPOUND) else 1):
            make_a_move(graph, trial, handovers)
        trial_cost, trial_objective = read(graph, trial, reading)
        if trial_objective < best_objective[0] - 1e-9:
            best_objective[0] = trial_objective
            copy_visits(trial, best)
        if trial_cost <= threshold(cost, temperature):
            cost, objective = trial_cost, trial_objective
            copy_visits(trial, current)
    return bool(objective < np.inf)
