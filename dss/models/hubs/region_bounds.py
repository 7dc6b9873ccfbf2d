"""Lower bounds on the cost of every plan whose sites are still to be chosen. Compiled.

The rule that each column has one hub is relaxed too, with a *multiplier* for each column. Every
site then takes on the columns that it serves for less than their multipliers, which gives its
*value*, and the sites of least value open. The volume algorithm (Barahona and Anbil 2000) moves the
multipliers and the prices of `lagrangian.py`: it steps from the best point so far, along a running
mean of the subgradients.
"""

import math

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.hubs.choices import Choices
from dss.models.hubs.lagrangian import (
    add_moves,
    cheapest_hubs,
    cover_groups,
    finish_subgradient,
    mix,
    price_row,
    project,
    usable_length,
)
from dss.solving.compiled import inner, vectorised

NO_REGION = -1

_PRICE_SCALE = 20.0
"""How far prices move against multipliers. Bounds are alike from 10 to 100, far weaker below 1."""
_LEAST_BLEND = 0.05
"""The new subgradient's least part in the running mean."""
# The step size grows with a better bound that lay ahead, and shrinks after a run of failures.
_FIRST_STEP_SIZE, _LEAST_STEP_SIZE, _MOST_STEP_SIZE = 0.1, 1e-4, 2.0
_GROWTH, _SHRINKING, _FAILURES_A_STEP_SIZE = 1.2, 0.66, 12
_SHRINKING_ALONE = 0.7
"""Of the step size in `improve_prices`, after each failure."""
_LEAST_AIMED_GAIN = 0.002
"""Each step aims this share past the bound that is needed, so that steps do not vanish near it."""
_LEAST_USAGE = 0.02
"""Only the sites that were chosen this often of late are priced anew, which is most of the work."""


@vectorised
def opening_multipliers(choices: Choices, sites: Ints, prices: Floats) -> Floats:
    """Multipliers at what each column costs with these sites open."""
    multipliers = np.empty(len(choices.zone))
    cheapest_hubs(choices, sites, prices, multipliers, np.zeros(len(multipliers), np.int64))
    for group in range(len(choices.saving)):
        multipliers[group] = min(multipliers[group], choices.saving[group])
    return multipliers


@vectorised
def improve_prices(
    choices: Choices, sites: Ints, multipliers: Floats, prices: Floats, steps: int
) -> None:
    """Subgradient steps for each site alone, at these multipliers.

    The volume algorithm moves only the prices of the sites that it chooses, so it would take long
    to get round to many candidates that all begin with poor ones.
    """
    row, subgradient = np.empty(len(multipliers)), np.empty(prices.shape[1])
    for index, site in enumerate(sites):
        trial, best, step_size = prices[index].copy(), -math.inf, choices.vehicle_cost / 2
        for _ in range(steps):
            site_value = price_row(choices, site, trial, row)
            subgradient[:] = 0.0
            for column in range(len(multipliers)):
                if row[column] < multipliers[column]:
                    site_value += row[column] - multipliers[column]
                    add_moves(choices, column, 1.0, subgradient)
            if site_value > best:
                best = site_value
                mix(prices[index], 0.0, trial, 1.0)
            else:
                step_size *= _SHRINKING_ALONE
            finish_subgradient(choices, site, subgradient)
            length = math.sqrt(usable_length(choices, site, trial, subgradient))
            mix(trial, 1.0, subgradient, step_size / max(length, 1e-6))
            project(choices, site, trial)


@inner
def _cheapest_free(site_value: Floats, taken: Bools) -> int:
    best = -1
    for index in range(len(site_value)):
        if not taken[index] and (best < 0 or site_value[index] < site_value[best]):
            best = index
    return best


@vectorised
def _value_sites(rows: Floats, opening: Floats, multipliers: Floats, site_value: Floats) -> None:
    for index in range(len(rows)):
        total, row = opening[index], rows[index]
        for column in range(len(multipliers)):
            total += min(row[column] - multipliers[column], 0.0)
        site_value[index] = total


@vectorised
def choose(site_value: Floats, region: Ints, hub_count: int) -> Ints:
    """The `hub_count` cheapest entries with one or more in each region, the regions' first."""
    chosen, taken, region_count = np.full(hub_count, -1), np.zeros(len(site_value), np.bool_), 0
    for index in range(len(site_value)):
        label = region[index]
        region_count = max(region_count, label + 1)
        if label != NO_REGION and (
            chosen[label] < 0 or site_value[index] < site_value[chosen[label]]
        ):
            chosen[label] = index
    for place in range(hub_count):
        if place >= region_count:
            chosen[place] = _cheapest_free(site_value, taken)
        taken[chosen[place]] = True
    return chosen


@vectorised
def bound_regions(
    choices: Choices,
    sites: Ints,
    region: Ints,
    fewest_hubs: int,
    most_hubs: int,
    multipliers: Floats,
    prices: Floats,
    enough: float,
    steps: int,
) -> tuple[float, Floats, Floats]:
    """Bound the plans that open so many of `sites`, one or more of them in each region.

    Improves `multipliers` and `prices` in place. Returns the bound, what each site adds to it when
    chosen, and how often each site was chosen of late.
    """
    count, columns = len(sites), len(multipliers)
    rows, opening, site_value = np.empty((count, columns)), np.empty(count), np.empty(count)
    for index in range(count):
        opening[index] = price_row(choices, sites[index], prices[index], rows[index])
    trial_multipliers, trial_prices = multipliers.copy(), prices.copy()
    column_subgradient, column_direction = np.empty(columns), np.zeros(columns)
    subgradient, direction = np.empty(prices.shape[1]), np.zeros_like(prices)
    best, best_site_value, usage = -math.inf, np.zeros(count), np.zeros(count)
    scale_a_hub, hub_count = _PRICE_SCALE / max(choices.riders.sum(), 1e-9), 0
    step_size, failures = _FIRST_STEP_SIZE, 0
    for step in range(steps):
        # Solve the relaxed problem at the trial point.
        _value_sites(rows, opening, trial_multipliers, site_value)
        chosen = choose(site_value, region, most_hubs)
        while len(chosen) > fewest_hubs and site_value[chosen[-1]] >= 0:
            chosen = chosen[:-1]
        hub_count = max(hub_count, len(chosen))
        bound = (
            cover_groups(choices, trial_multipliers, column_subgradient) + site_value[chosen].sum()
        )

        # Blend its subgradient into the direction.
        blend = max(1.0 / (step + 1), _LEAST_BLEND)
        usage *= 1 - blend
        direction *= 1 - blend
        for index in chosen:
            usage[index] += blend
            subgradient[:] = 0.0
            for column in range(columns):
                if rows[index, column] < trial_multipliers[column]:
                    column_subgradient[column] -= 1.0
                    add_moves(choices, column, 1.0, subgradient)
            finish_subgradient(choices, sites[index], subgradient)
            mix(direction[index], 1.0, subgradient, blend)
        squared_length, agreement = 0.0, 0.0
        for column in range(columns):
            column_direction[column] += blend * (
                column_subgradient[column] - column_direction[column]
            )
            squared_length += choices.riders[column] * column_direction[column] ** 2
            agreement += (
                choices.riders[column] * column_direction[column] * column_subgradient[column]
            )

        # Keep the point if it is the best so far, and adapt the step size.
        if bound > best:
            best, failures = bound, 0
            mix(multipliers, 0.0, trial_multipliers, 1.0)
            mix(prices, 0.0, trial_prices, 1.0)
            best_site_value = site_value.copy()
            if agreement > 0:
                step_size = min(step_size * _GROWTH, _MOST_STEP_SIZE)
        else:
            failures += 1
            if failures % _FAILURES_A_STEP_SIZE == 0:
                step_size *= _SHRINKING
        if best >= enough or step_size < _LEAST_STEP_SIZE:
            break

        # Step from the best point to the next trial.
        active, price_scale = np.flatnonzero(usage > _LEAST_USAGE), scale_a_hub * hub_count
        for used in active:
            squared_length += price_scale * usable_length(
                choices, sites[used], prices[used], direction[used]
            )
        size = (
            step_size * (enough - best + _LEAST_AIMED_GAIN * abs(best)) / max(squared_length, 1e-9)
        )
        for column in range(columns):
            trial_multipliers[column] = (
                multipliers[column] + size * choices.riders[column] * column_direction[column]
            )
        for used in active:
            mix(trial_prices[used], 0.0, prices[used], 1.0)
            mix(trial_prices[used], 1.0, direction[used], size * price_scale)
            project(choices, sites[used], trial_prices[used])
            opening[used] = price_row(choices, sites[used], trial_prices[used], rows[used])
    return best, best_site_value, usage
