"""Dark stores whose drivers work from one store, so that each hires whole drivers of its own.

Small stores then waste drivers, and a plan that takes drivers as divisible opens far too many. Both
the search and the bound here see each store and period as a knapsack: for every number of drivers,
fill their time with the zones that earn the most for it, and take the best number.

The search moves one store at a time, with each zone at its nearest store. The bound lets a zone be
served by several stores, at a price for each, and adjusts the prices by subgradient steps.
"""

import math
from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.depots.problem import DepotProblem
from dss.models.depots.reach import Reach
from dss.solving.clock import Clock
from dss.solving.compiled import allocating, floats, inner, ints

_BOUND_STEPS = 400
# The step size is halved after so many that bring nothing, and the search ends at the least.
_PATIENT_STEPS, _LEAST_STEP_SIZE = 12, 0.004
# The share of the last direction that is kept, which damps the zigzag.
_MOMENTUM = 0.7
_SECONDS_AN_ENTRY = 1.2e-8
_NO_SITE = -1


class Catchments(NamedTuple):
    """For each site, the zones that it may serve at a gain, nearest first. That is also the order
    of what they earn for a driver's time."""

    begins: Ints
    """Where each site's entries begin."""
    zone: Ints
    km: Floats
    gain: Floats
    """Margin less riding, by entry and period. 0 where the promise would break."""
    load: Floats
    """The share of a driver, likewise."""
    driver_cost: float


def catchments_of(problem: DepotProblem, reach: Reach, sites: Bools) -> Catchments:
    """A period counts as allowed where any set of periods with it is, which can only overrate."""
    furthest = np.where(reach.sets, reach.km[:, :, None], -1).max(axis=1)
    unit = problem.margin_per_order - problem.cost_per_km * problem.km
    site, zone = np.nonzero(((problem.km <= furthest.max(axis=1)[:, None]) & (unit > 0) & sites).T)
    order = np.lexsort((problem.km[zone, site], site))
    site, zone = site[order], zone[order]
    km = problem.km[zone, site]
    won = reach.won[zone, site] * (km[:, None] <= furthest[zone])
    return Catchments(
        ints(np.searchsorted(site, np.arange(problem.site_count + 1))),
        ints(zone),
        floats(km),
        floats(won * unit[zone, site, None]),
        floats(won * problem.drivers_an_order(km)),
        float(problem.driver_cost),
    )


@inner
def _best_crew(gains: Floats, loads: Floats, count: int, driver_cost: float) -> tuple:
    """The most profit and its drivers, from zones in falling order of gain for their load."""
    best, best_drivers, gained, used = 0.0, 0.0, 0.0, 0.0
    for item in range(count):
        # Each whole number of drivers that fills up within this zone takes a part of it.
        drivers = np.floor(used) + 1
        while drivers <= used + loads[item]:
            profit = gained + gains[item] * (drivers - used) / loads[item] - driver_cost * drivers
            if profit > best:
                best, best_drivers = profit, drivers
            drivers += 1
        gained, used = gained + gains[item], used + loads[item]
    if gained - driver_cost * np.ceil(used) > best:
        return gained - driver_cost * np.ceil(used), np.ceil(used)
    return best, best_drivers


@allocating
def _earned_with_each(
    areas: Catchments, kept: Ints, added: Ints, zone_count: int, earned: Floats
) -> None:
    """Before rents: the `kept` sites with each of the `added` in turn, which may be _NO_SITE.

    A new site takes zones from a few stores only, so the others' earnings are worked out once.
    """
    site_of, km_of = np.full(zone_count, _NO_SITE), np.full(zone_count, np.inf)
    for site in kept:
        for entry in range(areas.begins[site], areas.begins[site + 1]):
            if areas.km[entry] < km_of[areas.zone[entry]]:
                site_of[areas.zone[entry]], km_of[areas.zone[entry]] = site, areas.km[entry]
    gains, loads = np.empty(zone_count), np.empty(zone_count)
    alone, loses_a_zone = np.zeros(len(areas.begins)), np.zeros(len(areas.begins), np.bool_)
    for site in kept:
        alone[site] = _earned_by(areas, site, site_of, gains, loads)
    trial_site_of = site_of.copy()
    for turn, new in enumerate(added):
        first, end = (0, 0) if new == _NO_SITE else (areas.begins[new], areas.begins[new + 1])
        for entry in range(first, end):
            zone = areas.zone[entry]
            if areas.km[entry] < km_of[zone]:
                trial_site_of[zone] = new
                if site_of[zone] != _NO_SITE:
                    loses_a_zone[site_of[zone]] = True
        earned[turn] = 0.0
        for site in kept:
            if loses_a_zone[site]:
                earned[turn] += _earned_by(areas, site, trial_site_of, gains, loads)
            else:
                earned[turn] += alone[site]
            loses_a_zone[site] = False
        if new != _NO_SITE:
            earned[turn] += _earned_by(areas, new, trial_site_of, gains, loads)
        for zone in areas.zone[first:end]:
            trial_site_of[zone] = site_of[zone]


@inner
def _earned_by(areas: Catchments, site: int, site_of: Ints, gains: Floats, loads: Floats) -> float:
    """From the zones that `site_of` gives it. `gains` and `loads` are room for those."""
    profit = 0.0
    for period in range(areas.gain.shape[1]):
        count = 0
        for entry in range(areas.begins[site], areas.begins[site + 1]):
            if site_of[areas.zone[entry]] == site and areas.load[entry, period] > 0:
                gains[count], loads[count] = areas.gain[entry, period], areas.load[entry, period]
                count += 1
        profit += _best_crew(gains, loads, count, areas.driver_cost)[0]
    return profit


def searched(
    problem: DepotProblem, areas: Catchments, start: tuple[int, ...], clock: Clock
) -> tuple[float, tuple[int, ...]]:
    """Opens, closes or moves one store at a time while that pays. With the estimated profit."""
    most = problem.site_count if problem.most_stores is None else problem.most_stores
    stores, now = set(start), -math.inf
    while True:
        best, move = now + 1e-9, None
        for closed in (None, *sorted(stores - set(problem.required))):
            kept = ints(sorted(stores - {closed}))
            additions = [_NO_SITE] if len(kept) >= problem.fewest_stores else []
            if len(kept) < most:
                additions += [site for site in range(problem.site_count) if site not in stores]
            added = ints(additions)
            earned = np.empty(len(added))
            _earned_with_each(areas, kept, added, len(problem.km), earned)
            clock.spend(3e-4 + _SECONDS_AN_ENTRY * areas.gain.size * min(len(kept) + 1, 3))
            earned -= problem.site_cost[kept].sum() + np.where(
                added == _NO_SITE, 0, problem.site_cost[added]
            )
            if earned.max(initial=-math.inf) > best:
                best, move = (
                    earned.max(),
                    {*kept.tolist(), int(added[earned.argmax()])} - {_NO_SITE},
                )
            # Adding is quick to look for, so it goes on for as long as it pays.
            if closed is None and move is not None and len(move) > len(stores):
                break
        if move is None or (now > -math.inf and clock.expired):
            return now, tuple(sorted(stores))
        stores, now = move, best


def drivers_for(problem: DepotProblem, areas: Catchments, stores: tuple[int, ...]) -> Floats:
    """By site and period: those who earn the most, with each zone at its nearest store."""
    drivers = np.zeros((problem.site_count, len(problem.paces)))
    nearest = np.array(stores)[problem.km[:, stores].argmin(axis=1)]
    for site in stores:
        entries = np.arange(*areas.begins[site : site + 2])
        entries = entries[nearest[areas.zone[entries]] == site]
        for period in range(drivers.shape[1]):
            load, gain = (
                np.append(0, x[entries, period].cumsum()) for x in (areas.load, areas.gain)
            )
            crews = np.arange(np.ceil(load[-1]) + 1)
            drivers[site, period] = (
                np.interp(crews, load, gain) - areas.driver_cost * crews
            ).argmax()
    return drivers


@allocating
def _at_prices(areas: Catchments, prices: Floats, sites: Ints, worth: Floats, used: Floats) -> None:
    """What each of the sites earns when it pays the zones' prices. Adds what it takes to `used`."""
    count = len(prices)
    gains, loads, zones = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for site in sites:
        worth[site] = 0.0
        for period in range(prices.shape[1]):
            count, total = 0, 0.0
            for entry in range(areas.begins[site], areas.begins[site + 1]):
                gain = areas.gain[entry, period] - prices[areas.zone[entry], period]
                if gain > 0:
                    gains[count], loads[count] = gain, areas.load[entry, period]
                    zones[count], count, total = areas.zone[entry], count + 1, total + gain
            if total <= areas.driver_cost:
                continue
            order = np.argsort(loads[:count] / gains[:count])
            profit, drivers = _best_crew(gains[order], loads[order], count, areas.driver_cost)
            worth[site] += profit
            for item in order:
                used[zones[item], period] += min(max(drivers / loads[item], 0.0), 1.0)
                drivers -= loads[item]


class Bound(NamedTuple):
    profit: float
    """No plan earns more."""
    if_open: Floats
    """Nor does one with each site open earn more than this."""
    favoured: list[tuple[int, ...]]
    """The sites that were chosen at some of the best prices: starts for the search."""


def bounded(problem: DepotProblem, areas: Catchments, to_beat: float, clock: Clock) -> Bound:
    """`to_beat` is the profit of the best plan known."""
    scale = np.zeros(problem.orders.shape)
    np.maximum.at(scale, areas.zone, areas.gain)
    prices, direction = scale / 3, np.zeros_like(scale)
    sites, worth = ints(np.arange(problem.site_count)), np.zeros(problem.site_count)
    best, step_size, failures = Bound(math.inf, worth + math.inf, []), 1.0, 0
    for _ in range(_BOUND_STEPS):
        _at_prices(areas, prices, sites, worth, np.zeros_like(prices))
        clock.spend(2e-4 + 2 * _SECONDS_AN_ENTRY * areas.gain.size)
        net = worth - problem.site_cost
        chosen = _chosen(problem, net)
        profit, failures = float(prices.sum() + net[chosen].sum()), failures + 1
        loss_if_opened = 0 if problem.fewest_stores else np.minimum(net, 0)
        if_open = np.minimum(best.if_open, profit + loss_if_opened)
        best = best._replace(if_open=if_open)
        if profit < best.profit:
            best = Bound(profit, if_open, [tuple(np.flatnonzero(chosen).tolist()), *best.favoured])
            failures = 0
        elif failures % _PATIENT_STEPS == 0:
            step_size /= 2
        if best.profit <= to_beat + 1e-9 or step_size < _LEAST_STEP_SIZE or clock.expired:
            break
        used = np.zeros_like(prices)
        _at_prices(areas, prices, ints(np.flatnonzero(chosen)), worth, used)
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * (used - 1)
        direction[(prices <= 0) & (direction < 0)] = 0
        length = max(float((scale * direction**2).sum()), 1e-12)
        # Aimed from the best bound, as a poor step would otherwise make the next one longer.
        step = step_size * (best.profit - to_beat) / length
        prices = np.clip(prices + step * scale * direction, 0, scale)
    return best


def _chosen(problem: DepotProblem, net: Floats) -> Bools:
    """The required sites, and the best others within the limits on their number."""
    required = np.isin(np.arange(len(net)), problem.required)
    order = np.lexsort((-net, ~required))
    count = np.clip((required | (net > 0)).sum(), problem.fewest_stores, problem.most_stores)
    return np.isin(np.arange(len(net)), order[:count])
