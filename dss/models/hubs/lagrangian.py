"""The Lagrangian relaxation of the hubs' stock rules, which both bounds are built on. Compiled.

Contiguity and whole vehicles are dropped, and the stock rules are moved into the cost at *prices*.
Any prices give a valid bound. A *subgradient* says by how much the relaxed plan breaks each rule,
and so which way the prices should move.

Layout: a site's prices are one row. With P periods, the first P are for running short in each
period, the next P for passing the limit on vehicles, and the last for ending the day out of
balance. A subgradient has the same layout. A *site* here is a candidate of `Choices`, which may
stand for a number of vehicles as well.

Invariant: at the prices, each vehicle *earns* the shortage prices less the limit's. A hub pays for
its least vehicles at their cost less that. Where it may hold more, they must not earn more than
they cost, or the bound would be minus infinity. `project` restores this after each step.
"""

import math

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices, move_table
from dss.solving.compiled import inner, vectorised

_BUSY_SHARE = 0.9
"""A period is among the busiest if it has this share of the most vehicles on the road."""
_BISECTIONS = 40
_PROBE = 1e-4
"""A step so short that the projection treats all of it alike."""


def pass_seconds(choices: Choices, site_count: int) -> float:
    """The work of pricing so many sites once, which is what a step of each bound does."""
    return 1e-6 + 1e-9 * (site_count + 1) * (len(choices.zone) + len(choices.move_period))


def opening_prices(choices: Choices) -> Floats:
    """One site's first prices: vehicles are paid for in the periods that need the most."""
    prices = np.zeros(2 * choices.period_count + 1)
    on_the_road = move_table(choices).sum(axis=0).cumsum()
    busiest = on_the_road >= _BUSY_SHARE * on_the_road.max() - 1e-9
    prices[: choices.period_count] = choices.vehicle_cost * busiest / busiest.sum()
    return prices


@vectorised
def mix(target: Floats, kept: float, source: Floats, added: float) -> None:
    """`target[:] = kept * target + added * source`, which as written takes seconds to compile."""
    for index in range(target.size):
        target.flat[index] = kept * target.flat[index] + added * source.flat[index]


@vectorised
def price_row(choices: Choices, site: int, prices: Floats, row: Floats) -> float:
    """Fill `row` with the site's priced cost for each column; return its priced opening cost."""
    periods = choices.period_count
    # A vehicle that leaves in a period is missing in that one and in all later ones.
    per_vehicle = np.empty(periods)
    running, limit_price, ride_cost = prices[-1], 0.0, choices.ride_cost[choices.site[site]]
    for period in range(periods - 1, -1, -1):
        running += prices[period] - prices[periods + period]
        limit_price += prices[periods + period]
        per_vehicle[period] = running
    vehicles, when = choices.move_vehicles, choices.move_period
    if choices.has_one_move_each:
        # Spelt out, as this is most of a bound's time and so runs three times as fast.
        for column in range(len(row)):
            row[column] = (
                ride_cost[column] + vehicles[column] * per_vehicle[np.uint64(when[column])]
            )
    else:
        for column in range(len(row)):
            cost = ride_cost[column]
            for move in range(choices.move_from[column], choices.move_from[column + 1]):
                cost += vehicles[move] * per_vehicle[when[move]]
            row[column] = cost
    fleet_cost = choices.least_vehicles[site] * (choices.vehicle_cost - (running - prices[-1]))
    room_value = choices.vehicle_limit * limit_price if limit_price else 0.0
    return choices.hub_cost[site] + fleet_cost - room_value


@inner
def change_if_covered(choices: Choices, column_cost: Floats, group: int) -> float:
    change: float = column_cost[group] - choices.saving[group]
    # Unsigned indexes spare Numba its test for negative ones, here and in `price_row`.
    for feed in range(np.uint64(choices.feed_from[group]), np.uint64(choices.feed_from[group + 1])):
        change += choices.feed_share[feed] * column_cost[np.uint64(choices.feed_column[feed])]
    return change


@vectorised
def cover_groups(choices: Choices, column_cost: Floats, served: Floats) -> float:
    """Cover each group that pays at these costs; fill in how much of each column is served."""
    total = choices.contractors_cost
    served[:] = 0.0
    for group in range(len(choices.saving)):
        change = change_if_covered(choices, column_cost, group)
        if change < 0:
            total += change
            served[group] = 1.0
            for feed in range(choices.feed_from[group], choices.feed_from[group + 1]):
                served[choices.feed_column[feed]] += choices.feed_share[feed]
    return total


@inner
def add_moves(choices: Choices, column: int, part: float, subgradient: Floats) -> None:
    for move in range(choices.move_from[column], choices.move_from[column + 1]):
        subgradient[choices.move_period[move]] += part * choices.move_vehicles[move]


@vectorised
def finish_subgradient(choices: Choices, site: int, subgradient: Floats) -> None:
    """Turn an open site's moves by period into the subgradient of the bound in its prices."""
    periods, limited = choices.period_count, math.isfinite(choices.vehicle_limit)
    vehicles = choices.least_vehicles[site]
    for period in range(1, periods):
        subgradient[period] += subgradient[period - 1]
    subgradient[-1] = subgradient[periods - 1]
    for period in range(periods):
        if limited:
            subgradient[periods + period] = -subgradient[period] - choices.vehicle_limit + vehicles
        subgradient[period] -= vehicles


@vectorised
def project(choices: Choices, site: int, prices: Floats) -> None:
    """Move to the nearest prices that the site may have.

    With no least number, the best are always those at which a vehicle earns exactly its cost.
    """
    periods, limited = choices.period_count, math.isfinite(choices.vehicle_limit)
    earned = 0.0
    for period in range(periods):
        earned += max(prices[period], 0.0) - max(prices[periods + period], 0.0)
    earns_less = choices.least_vehicles[site] > 0 and earned <= choices.vehicle_cost
    if earns_less or not choices.may_hold_more[site]:
        for index in range(2 * periods):
            prices[index] = max(prices[index], 0.0)
        return
    # Bisect for the shift of all prices at which a vehicle earns its cost.
    low = prices[:periods].min() - choices.vehicle_cost - np.abs(prices[periods:-1]).sum()
    high = prices[:periods].max()
    low = min(low, -abs(high))
    for _ in range(_BISECTIONS):
        shift, earned = (low + high) / 2, 0.0
        for period in range(periods):
            earned += max(prices[period] - shift, 0.0)
            if limited:
                earned -= max(prices[periods + period] + shift, 0.0)
        if earned > choices.vehicle_cost:
            low = shift
        else:
            high = shift
    for period in range(periods):
        prices[period] = max(prices[period] - high, 0.0)
        if limited:
            prices[periods + period] = max(prices[periods + period] + high, 0.0)


@vectorised
def usable_length(choices: Choices, site: int, prices: Floats, direction: Floats) -> float:
    """The squared length of the part of a direction that survives the projection."""
    moved = prices + _PROBE * direction
    project(choices, site, moved)
    return float((((moved - prices) * (1 / _PROBE)) ** 2).sum())


@vectorised
def cheapest_hubs(choices: Choices, sites: Ints, prices: Floats, cost: Floats, hub: Ints) -> float:
    """Fill in each column's cheapest hub and its cost; return the priced opening costs."""
    row, opening = np.empty(len(cost)), 0.0
    cost[:] = 1e30
    for index in range(len(sites)):
        opening += price_row(choices, sites[index], prices[index], row)
        for column in range(len(cost)):
            cheaper = row[column] < cost[column]
            hub[column] = index if cheaper else hub[column]
            cost[column] = row[column] if cheaper else cost[column]
    return opening
