"""The compiled simulated annealing: a greedy first plan, and steps at one temperature.

A step copies the current routes into the trial, makes one to three moves there, reads the trial,
and accepts it by the Metropolis rule on the smooth cost. The best routes are those of the least
objective that was ever read, and `record[0]` is that objective: infinite while none was valid.
"""

import numpy as np

from dss.arrays import Floats
from dss.models.multistore.moves import make_a_move, one_in, reload
from dss.models.multistore.reading import Scratch, read
from dss.models.multistore.visits import Network, Routes, copy, put
from dss.solving.compiled import draw, inner, kernel

_STEPS_TO_A_COMPOUND = 3
"""One step in so many makes two or three moves at once."""
_INVALID_COST = 1e9


@inner
def _build(net: Network, current: Routes, trial: Routes, best: Routes, work: Scratch) -> None:
    """Adds each job to the end of the route where that costs least, with or without a reload."""
    for job in range(len(net.door)):
        least, is_first = np.inf, True
        for reloads in range(2 if net.revisits else 1):
            for driver in range(len(net.start)):
                copy(current, trial)
                at = trial.length[driver]
                put(trial, driver, at, net.door[job], job)
                if reloads:
                    reload(net, trial, driver, at, job)
                cost, objective = read(net, trial, work)
                if objective == np.inf:
                    cost += _INVALID_COST
                if cost < least or is_first:
                    least, is_first = cost, False
                    copy(trial, best)
        copy(best, current)


@kernel
def advance(
    net: Network,
    states: tuple[Routes, Routes, Routes],
    work: Scratch,
    record: Floats,
    steps: int,
    temperature: float,
    handovers: bool,
    seed: int,
) -> bool:
    """Returns whether the routes that it ends on are valid.

    Empty routes are first built. With no steps, `work` is left with the reading of the best.
    """
    np.random.seed(seed)
    current, trial, best = states
    if not current.length.sum():
        _build(net, current, trial, best, work)
        record[0] = read(net, best, work)[1]
    cost, objective = read(net, current if steps else best, work)
    for _ in range(steps):
        copy(current, trial)
        for _ in range(2 + draw(2) if one_in(_STEPS_TO_A_COMPOUND) else 1):
            make_a_move(net, trial, handovers)
        trial_cost, trial_objective = read(net, trial, work)
        if trial_objective < record[0] - 1e-9:
            record[0] = trial_objective
            copy(trial, best)
        if trial_cost <= cost - temperature * np.log(np.random.random()):
            cost, objective = trial_cost, trial_objective
            copy(trial, current)
    return bool(objective < np.inf)
