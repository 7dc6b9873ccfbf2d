"""Lower bounds on the cost of every plan that opens just the given sites. Compiled.

At any prices, each column goes to its cheapest hub, and a group is covered if that pays.
Subgradient steps then move the prices of `lagrangian.py` toward the best bound.
"""

import math

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices
from dss.models.hubs.lagrangian import (
    add_moves,
    change_if_covered,
    cheapest_hubs,
    cover_groups,
    finish_subgradient,
    mix,
    price_row,
    project,
    usable_length,
)
from dss.solving.compiled import vectorised

_BLEND = 0.4
"""The new subgradient's part in a step's direction. The rest is the last one, against zigzags."""
_FAILURES_A_STEP_SIZE, _LEAST_STEP_SIZE = 3, 1e-4
# A step aims at a bound that is higher by these shares (Polyak 1969).
_MOST_AIMED_GAIN, _LEAST_AIMED_GAIN = 0.02, 0.002


@vectorised
def bound_sites(choices: Choices, sites: Ints, prices: Floats, enough: float, steps: int) -> float:
    """Bound the plans that open just `sites`, stopping at `enough`. Improves `prices` in place."""
    columns = len(choices.zone)
    cost, served, hub = np.empty(columns), np.empty(columns), np.zeros(columns, np.int64)
    trial, subgradient, direction = prices.copy(), np.zeros_like(prices), np.zeros_like(prices)
    best, step_size, failures = -math.inf, 1.0, 0
    for step in range(steps):
        bound = cheapest_hubs(choices, sites, trial, cost, hub) + cover_groups(
            choices, cost, served
        )
        if bound > best:
            best, failures = bound, 0
            mix(prices, 0.0, trial, 1.0)
        else:
            failures += 1
            if failures % _FAILURES_A_STEP_SIZE == 0:
                step_size *= 0.5
        if best >= enough or step_size < _LEAST_STEP_SIZE:
            break
        subgradient[:] = 0.0
        for column in range(columns):
            if served[column] > 0:
                add_moves(choices, column, served[column], subgradient[hub[column]])
        squared_length = 0.0
        for index in range(len(sites)):
            finish_subgradient(choices, sites[index], subgradient[index])
            blend = _BLEND if step > 0 else 1.0
            mix(direction[index], 1 - blend, subgradient[index], blend)
            squared_length += usable_length(choices, sites[index], trial[index], direction[index])
        if squared_length < 1e-9:
            break
        aimed_gain = min(enough - best, _MOST_AIMED_GAIN * abs(best)) + _LEAST_AIMED_GAIN * abs(
            best
        )
        for index in range(len(sites)):
            mix(trial[index], 1.0, direction[index], step_size * aimed_gain / squared_length)
            project(choices, sites[index], trial[index])
    return best


@vectorised
def bound_additions(
    choices: Choices, sites: Ints, prices: Floats, candidates: Ints, candidate_prices: Floats
) -> Floats:
    """For each candidate, a bound on the plans that open it beside `sites`."""
    columns = len(choices.zone)
    cost, row = np.empty(columns), np.empty(columns)
    opening = cheapest_hubs(choices, sites, prices, cost, np.zeros(columns, np.int64))
    bounds = np.empty(len(candidates))
    for index in range(len(candidates)):
        added = price_row(choices, candidates[index], candidate_prices, row)
        for column in range(columns):
            row[column] = min(row[column], cost[column])
        bound = opening + added + choices.contractors_cost
        for group in range(len(choices.saving)):
            bound += min(change_if_covered(choices, row, group), 0.0)
        bounds[index] = bound
    return bounds
