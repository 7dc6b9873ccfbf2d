"""Spreads a budget of hours over shifts, by the demand in each period of the day.

The couriers that a period needs are uncertain around their mean. One more courier is worth the
chance of being needed, so the program maximises the sum of those chances:

    maximise    sum of worth[period, step] * filled[period, step]
    subject to  sum of filled[period, step] <= couriers on duty in the period
                sum of length[shift] * count[shift] <= hours

As the worth falls from step to step, a busy period gets a margin that grows like the square root
of its demand, which is the usual rule of queueing theory.
"""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy.special import expit

from dss.arrays import Bools, Floats
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program

_MOST_STEPS = 24
# Of two rosters that cover alike, the one with fewer shifts wins.
_WORTH_OF_A_SHIFT = 2e-3
# Keeps a courier beyond all likely need from being worth nothing, so that the hours get spent.
_LEAST_WORTH = 0.01
_MUST_BE_COVERED = 3.0
_GAP, _MOST_NODES = 1e-3, 20


class ShiftRules(NamedTuple):
    shortest_minutes: float
    longest_minutes: float
    period_minutes: float = 30.0
    """Shifts begin and end at multiples of this."""
    overtime_minutes: float = 90.0
    """Those who close stay on for up to so long while orders are left."""


def roster(
    needed: Floats, is_open: Bools, hours: float, rules: ShiftRules
) -> tuple[Floats, Floats]:
    """The minute at which each shift begins, and that at which it ends.

    `needed` has the mean number of busy couriers for each period from midnight. A period that
    `is_open` gets a first courier before any other gets a second.
    """
    shortest = max(int(np.ceil(rules.shortest_minutes / rules.period_minutes - 1e-9)), 1)
    longest = max(int(rules.longest_minutes / rules.period_minutes + 1e-9), shortest)
    wanted = np.flatnonzero((needed > 0) | is_open)
    first, end = int(wanted[0]), int(wanted[-1]) + 1
    first = max(min(first, end - shortest), 0)
    end = max(end, first + shortest)
    # A longer shift covers no better than two short ones, so it is made by joining those.
    lengths = range(shortest, min(longest, 2 * shortest - 1) + 1)
    shifts = [(start, start + n) for n in lengths for start in range(first, end - n + 1)]
    periods = int(60 * hours / rules.period_minutes + 1e-9)
    if periods < shortest:
        return np.empty(0), np.empty(0)
    steps = {
        t: _steps(float(needed[t]), bool(is_open[t]), periods // shortest) for t in wanted.tolist()
    }

    model = pyo.ConcreteModel()
    model.count = pyo.Var(range(len(shifts)), domain=pyo.NonNegativeIntegers)
    keys = [(t, step) for t, period_steps in steps.items() for step in range(len(period_steps))]
    model.filled = pyo.Var(keys, bounds=lambda _, t, step: (0, steps[t][step][0]))
    model.covered = pyo.Constraint(
        list(steps),
        rule=lambda m, t: (
            sum(m.filled[t, step] for step in range(len(steps[t])))
            <= sum(m.count[s] for s, (start, stop) in enumerate(shifts) if start <= t < stop)
        ),
    )
    model.budget = pyo.Constraint(
        expr=sum((stop - start) * model.count[s] for s, (start, stop) in enumerate(shifts))
        <= periods
    )
    model.worth = pyo.Objective(
        expr=_WORTH_OF_A_SHIFT * sum(model.count.values())
        - sum(steps[t][step][1] * model.filled[t, step] for t, step in keys)
    )
    program = Program(model)
    values = program.solve(Clock(Limits()), _GAP, most_nodes=_MOST_NODES).values
    counts = np.zeros(len(shifts)) if values is None else program.read(values, model.count.values())
    spans = _joined(
        [shift for shift, count in zip(shifts, counts, strict=True) for _ in range(round(count))],
        longest,
    )
    begins, ends = rules.period_minutes * np.array(spans, float).reshape(-1, 2).T
    return begins, ends


def _steps(mean: float, is_open: bool, most: int) -> list[tuple[int, float]]:
    """How many couriers each step has, and what one of them is worth."""
    spread = 0.3 + 0.6 * np.sqrt(mean) + 0.05 * mean
    near = np.linspace(mean - 4 * spread, mean + 6 * spread, _MOST_STEPS)
    far = np.geomspace(1, max(most, 1), 8)
    edges = np.unique(np.round(np.r_[0, 1, near, far]).clip(0, max(most, 1)))
    middles = (edges[:-1] + edges[1:]) / 2
    worth = expit((mean - middles) / spread) + _LEAST_WORTH * mean / (mean + middles)
    worth[0] += _MUST_BE_COVERED * is_open
    return list(zip(np.diff(edges).astype(int).tolist(), worth.tolist(), strict=True))


def _joined(spans: list[tuple[int, int]], longest: int) -> list[tuple[int, int]]:
    """One courier takes a shift that begins as theirs ends, where that is not too long."""
    joined: list[tuple[int, int]] = []
    ending: dict[int, list[int]] = {}
    for start, stop in sorted(spans):
        earlier = next(
            (at for at in ending.get(start, ()) if stop - joined[at][0] <= longest), None
        )
        if earlier is None:
            earlier = len(joined)
            joined.append((start, stop))
        else:
            ending[start].remove(earlier)
            joined[earlier] = joined[earlier][0], stop
        ending.setdefault(stop, []).append(earlier)
    return sorted(joined)
