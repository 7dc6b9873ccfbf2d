"""Lower bounds on the cost of every plan that opens certain sites, by Lagrangian relaxation.

Contiguity and whole vehicles are dropped. The stock rules get *prices*, one row a site: a price
for running short in each period, one for passing the limit in each period, and one for ending
the day out of balance. Where the sites are not yet chosen, each column also gets a *bid*, and
every site takes on the columns that it serves for less. Any bids and prices give a valid bound;
the volume algorithm (Barahona and Anbil 2000) moves them toward the best.

A *site* here is a candidate of `Choices`, which may stand for a number of vehicles as well. At the
prices, each vehicle *earns* the shortage prices less the limit's. A hub pays for its least vehicles
at their cost less that, and where it may hold more they must not earn more than they cost.
"""

import math

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices, move_table
from dss.solving.compiled import inner, vectorised

NO_REGION = -1

# How far prices move against bids. Bounds are alike from 10 to 100, and far weaker below 1.
_PRICE_SCALE = 20.0
_FIRST_STRIDE = 0.1
_LEAST_BLEND = 0.05
_FAILURES_PER_STRIDE = 12


def pass_seconds(choices: Choices, site_count: int) -> float:
    """The work of pricing so many sites once, which is what a step of each bound does."""
    return 1e-6 + 1e-9 * (site_count + 1) * (len(choices.zone) + len(choices.move_period))


def opening_prices(choices: Choices) -> Floats:
    """One site's first prices: vehicles are paid for in the periods that need the most."""
    prices = np.zeros(2 * choices.period_count + 1)
    on_the_road = move_table(choices).sum(axis=0).cumsum()
    busiest = on_the_road >= 0.9 * on_the_road.max() - 1e-9
    prices[: choices.period_count] = choices.vehicle_cost * busiest / busiest.sum()
    return prices


@vectorised
def _mix(target: Floats, kept: float, source: Floats, added: float) -> None:
    """`target[:] = kept * target + added * source`, which as written takes seconds to compile."""
    for index in range(target.size):
        target.flat[index] = kept * target.flat[index] + added * source.flat[index]


@vectorised
def _price_row(choices: Choices, site: int, prices: Floats, row: Floats) -> float:
    """Fill `row` with the site's priced cost for each column; return its priced opening cost."""
    periods = choices.period_count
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
    room_worth = choices.vehicle_limit * limit_price if limit_price else 0.0
    return choices.hub_cost[site] + fleet_cost - room_worth


@inner
def _change_if_covered(choices: Choices, column_cost: Floats, group: int) -> float:
    change: float = column_cost[group] - choices.saving[group]
    for feed in range(np.uint64(choices.feed_from[group]), np.uint64(choices.feed_from[group + 1])):
        change += choices.feed_share[feed] * column_cost[np.uint64(choices.feed_column[feed])]
    return change


@vectorised
def _cover(choices: Choices, column_cost: Floats, served: Floats) -> float:
    """Cover each group that pays at these costs; fill in how much of each column is served."""
    total = choices.contractors_cost
    served[:] = 0.0
    for group in range(len(choices.saving)):
        change = _change_if_covered(choices, column_cost, group)
        if change < 0:
            total += change
            served[group] = 1.0
            for feed in range(choices.feed_from[group], choices.feed_from[group + 1]):
                served[choices.feed_column[feed]] += choices.feed_share[feed]
    return total


@inner
def _add_moves(choices: Choices, column: int, part: float, slope: Floats) -> None:
    for move in range(choices.move_from[column], choices.move_from[column + 1]):
        slope[choices.move_period[move]] += part * choices.move_vehicles[move]


@vectorised
def _finish_slope(choices: Choices, site: int, slope: Floats) -> None:
    """Turn an open site's moves by period into the slope of the bound in its prices."""
    periods, limited = choices.period_count, math.isfinite(choices.vehicle_limit)
    vehicles = choices.least_vehicles[site]
    for period in range(1, periods):
        slope[period] += slope[period - 1]
    slope[-1] = slope[periods - 1]
    for period in range(periods):
        if limited:
            slope[periods + period] = -slope[period] - choices.vehicle_limit + vehicles
        slope[period] -= vehicles


@vectorised
def _project(choices: Choices, site: int, prices: Floats) -> None:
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
    low = prices[:periods].min() - choices.vehicle_cost - np.abs(prices[periods:-1]).sum()
    high = prices[:periods].max()
    low = min(low, -abs(high))
    for _ in range(40):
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
def _usable_length(choices: Choices, site: int, prices: Floats, direction: Floats) -> float:
    """The squared length of the part of a direction that survives the projection."""
    moved = prices + 1e-4 * direction
    _project(choices, site, moved)
    return float((((moved - prices) * 1e4) ** 2).sum())


@vectorised
def _cheapest(choices: Choices, sites: Ints, prices: Floats, cost: Floats, hub: Ints) -> float:
    """Fill in each column's cheapest hub and its cost; return the priced opening costs."""
    row, opening = np.empty(len(cost)), 0.0
    cost[:] = 1e30
    for index in range(len(sites)):
        opening += _price_row(choices, sites[index], prices[index], row)
        for column in range(len(cost)):
            cheaper = row[column] < cost[column]
            hub[column] = index if cheaper else hub[column]
            cost[column] = row[column] if cheaper else cost[column]
    return opening


@vectorised
def bound_sites(choices: Choices, sites: Ints, prices: Floats, enough: float, steps: int) -> float:
    """Bound the plans that open just `sites`, stopping at `enough`. Improves `prices` in place."""
    columns = len(choices.zone)
    cost, served, hub = np.empty(columns), np.empty(columns), np.zeros(columns, np.int64)
    trial, slope, direction = prices.copy(), np.zeros_like(prices), np.zeros_like(prices)
    best, stride, failures = -math.inf, 1.0, 0
    for step in range(steps):
        value = _cheapest(choices, sites, trial, cost, hub) + _cover(choices, cost, served)
        if value > best:
            best, failures = value, 0
            _mix(prices, 0.0, trial, 1.0)
        else:
            failures += 1
            if failures % 3 == 0:
                stride *= 0.5
        if best >= enough or stride < 1e-4:
            break
        slope[:] = 0.0
        for column in range(columns):
            if served[column] > 0:
                _add_moves(choices, column, served[column], slope[hub[column]])
        length = 0.0
        for index in range(len(sites)):
            _finish_slope(choices, sites[index], slope[index])
            blend = 0.4 if step else 1.0
            _mix(direction[index], 1 - blend, slope[index], blend)
            length += _usable_length(choices, sites[index], trial[index], direction[index])
        if length < 1e-9:
            break
        reach = min(enough - best, 0.02 * abs(best)) + 0.002 * abs(best)
        for index in range(len(sites)):
            _mix(trial[index], 1.0, direction[index], stride * reach / length)
            _project(choices, sites[index], trial[index])
    return best


@vectorised
def bound_additions(
    choices: Choices, sites: Ints, prices: Floats, candidates: Ints, candidate_prices: Floats
) -> Floats:
    """For each candidate, a bound on the plans that open it beside `sites`."""
    columns = len(choices.zone)
    cost, row = np.empty(columns), np.empty(columns)
    opening = _cheapest(choices, sites, prices, cost, np.zeros(columns, np.int64))
    bounds = np.empty(len(candidates))
    for index in range(len(candidates)):
        added = _price_row(choices, candidates[index], candidate_prices, row)
        for column in range(columns):
            row[column] = min(row[column], cost[column])
        bound = opening + added + choices.contractors_cost
        for group in range(len(choices.saving)):
            bound += min(_change_if_covered(choices, row, group), 0.0)
        bounds[index] = bound
    return bounds


@vectorised
def opening_bids(choices: Choices, sites: Ints, prices: Floats) -> Floats:
    """Bids at what each column costs with these sites open."""
    bids = np.empty(len(choices.zone))
    _cheapest(choices, sites, prices, bids, np.zeros(len(bids), np.int64))
    for group in range(len(choices.saving)):
        bids[group] = min(bids[group], choices.saving[group])
    return bids


@vectorised
def improve_prices(choices: Choices, sites: Ints, bids: Floats, prices: Floats, steps: int) -> None:
    """Subgradient steps for each site alone, at these bids.

    The volume algorithm moves only the prices of the sites that it chooses, so it would take long
    to get round to many candidates that all begin with poor ones.
    """
    row, slope = np.empty(len(bids)), np.empty(prices.shape[1])
    for index, site in enumerate(sites):
        trial, best, stride = prices[index].copy(), -math.inf, choices.vehicle_cost / 2
        for _ in range(steps):
            worth = _price_row(choices, site, trial, row)
            slope[:] = 0.0
            for column in range(len(bids)):
                if row[column] < bids[column]:
                    worth += row[column] - bids[column]
                    _add_moves(choices, column, 1.0, slope)
            if worth > best:
                best = worth
                _mix(prices[index], 0.0, trial, 1.0)
            else:
                stride *= 0.7
            _finish_slope(choices, site, slope)
            length = math.sqrt(_usable_length(choices, site, trial, slope))
            _mix(trial, 1.0, slope, stride / max(length, 1e-6))
            _project(choices, site, trial)


@vectorised
def choose(worth: Floats, region: Ints, hub_count: int) -> Ints:
    """The `hub_count` cheapest entries with one or more in each region, the regions' first."""
    chosen, taken, region_count = np.full(hub_count, -1), np.zeros(len(worth), np.bool_), 0
    for index in range(len(worth)):
        label = region[index]
        region_count = max(region_count, label + 1)
        if label != NO_REGION and (chosen[label] < 0 or worth[index] < worth[chosen[label]]):
            chosen[label] = index
    for place in range(hub_count):
        for index in range(len(worth) if place >= region_count else 0):
            if not taken[index] and (chosen[place] < 0 or worth[index] < worth[chosen[place]]):
                chosen[place] = index
        taken[chosen[place]] = True
    return chosen


@vectorised
def bound_regions(
    choices: Choices,
    sites: Ints,
    region: Ints,
    fewest_hubs: int,
    most_hubs: int,
    bids: Floats,
    prices: Floats,
    enough: float,
    steps: int,
) -> tuple[float, Floats, Floats]:
    """Bound the plans that open so many of `sites`, one or more of them in each region.

    Improves `bids` and `prices` in place. Returns the bound, what each site adds to it when
    chosen, and how often each site was chosen of late.
    """
    count, columns = len(sites), len(bids)
    rows, opening, worth = np.empty((count, columns)), np.empty(count), np.empty(count)
    for index in range(count):
        opening[index] = _price_row(choices, sites[index], prices[index], rows[index])
    trial_bids, trial_prices = bids.copy(), prices.copy()
    bid_slope, bid_direction = np.empty(columns), np.zeros(columns)
    slope, direction = np.empty(prices.shape[1]), np.zeros_like(prices)
    best, best_worth, usage = -math.inf, np.zeros(count), np.zeros(count)
    scale_a_hub, hub_count = _PRICE_SCALE / max(choices.riders.sum(), 1e-9), 0
    stride, failures = _FIRST_STRIDE, 0
    for step in range(steps):
        for index in range(count):
            total, row = opening[index], rows[index]
            for column in range(columns):
                total += min(row[column] - trial_bids[column], 0.0)
            worth[index] = total
        chosen = choose(worth, region, most_hubs)
        while len(chosen) > fewest_hubs and worth[chosen[-1]] >= 0:
            chosen = chosen[:-1]
        hub_count = max(hub_count, len(chosen))
        value = _cover(choices, trial_bids, bid_slope) + worth[chosen].sum()

        blend = max(1.0 / (step + 1), _LEAST_BLEND)
        usage *= 1 - blend
        direction *= 1 - blend
        for index in chosen:
            usage[index] += blend
            slope[:] = 0.0
            for column in range(columns):
                if rows[index, column] < trial_bids[column]:
                    bid_slope[column] -= 1.0
                    _add_moves(choices, column, 1.0, slope)
            _finish_slope(choices, sites[index], slope)
            _mix(direction[index], 1.0, slope, blend)
        length, agreement = 0.0, 0.0
        for column in range(columns):
            bid_direction[column] += blend * (bid_slope[column] - bid_direction[column])
            length += choices.riders[column] * bid_direction[column] ** 2
            agreement += choices.riders[column] * bid_direction[column] * bid_slope[column]

        if value > best:
            best, failures = value, 0
            _mix(bids, 0.0, trial_bids, 1.0)
            _mix(prices, 0.0, trial_prices, 1.0)
            best_worth = worth.copy()
            if agreement > 0:
                stride = min(stride * 1.2, 2.0)
        else:
            failures += 1
            if failures % _FAILURES_PER_STRIDE == 0:
                stride *= 0.66
        if best >= enough or stride < 1e-4:
            break

        active, price_scale = np.flatnonzero(usage > 0.02), scale_a_hub * hub_count
        for used in active:
            length += price_scale * _usable_length(
                choices, sites[used], prices[used], direction[used]
            )
        size = stride * (enough - best + 0.002 * abs(best)) / max(length, 1e-9)
        for column in range(columns):
            trial_bids[column] = (
                bids[column] + size * choices.riders[column] * bid_direction[column]
            )
        for used in active:
            _mix(trial_prices[used], 0.0, prices[used], 1.0)
            _mix(trial_prices[used], 1.0, direction[used], size * price_scale)
            _project(choices, sites[used], trial_prices[used])
            opening[used] = _price_row(choices, sites[used], trial_prices[used], rows[used])
    return best, best_worth, usage
