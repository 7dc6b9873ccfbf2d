"""A plan of dark stores, and its evaluator."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import stats

from dss.arrays import Floats, Ints
from dss.models.depots.problem import DepotProblem, Pace

NOBODY = -1

_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class DepotPlan:
    stores: tuple[int, ...]
    served_by: Ints
    """The site for each zone and period, or NOBODY."""
    drivers: tuple[int, ...]
    """By period."""
    crews: Ints | None = None
    """Where drivers work from one store: how many at each of `stores`, by period."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    money: dict[str, float]
    """Costs are negative."""
    km: Floats
    """By zone and period, as are the next two. All are 0 where nobody serves."""
    mean_minutes: Floats
    won: Floats
    violations: tuple[str, ...]

    @property
    def profit(self) -> float:
        return sum(self.money.values())


def evaluate(problem: DepotProblem, plan: DepotPlan) -> Evaluation:
    """Messages count from 1."""
    served, stores, choice = plan.served_by != NOBODY, set(plan.stores), problem.choice
    faults = [f"Site {s + 1} serves, but is closed" for s in set(plan.served_by[served]) - stores]
    faults += [f"Site {site + 1} is required" for site in set(problem.required) - stores]
    most = problem.site_count if problem.most_stores is None else problem.most_stores
    if not problem.fewest_stores <= len(stores) <= most:
        faults.append(f"{len(stores)} stores open, not {problem.fewest_stores} to {most}")
    km = np.take_along_axis(problem.km, plan.served_by * served, 1) * served
    minutes = problem.preparation_minutes + km * [pace.mean for pace in problem.paces]
    ours, theirs = (
        choice.base + choice.time_weight * (1 / time if choice.form == "inverse" else -time)
        for time in (minutes, choice.competitor_minutes)
    )
    won = served * problem.orders * np.exp(ours - np.logaddexp(ours, np.logaddexp(theirs, 0)))
    needed = won / problem.orders_per_driver
    if problem.drivers_per_km is not None:
        needed = needed + problem.drivers_per_km * km * won
    for period, (orders, drivers) in enumerate(zip(won.sum(axis=0), plan.drivers, strict=True)):
        if needed[:, period].sum() > drivers + 20 * _TOLERANCE:
            faults.append(f"Period {period + 1} has {orders:.1f} orders for {drivers} drivers")
    if problem.drivers_by_store:
        faults += _understaffed(plan, needed)
    beyond = np.flatnonzero((km > problem.most_km).any(axis=1))
    faults += [f"Zone {zone + 1} is beyond the range" for zone in beyond]
    faults += [
        f"Zone {zone + 1} is not served as promised" for zone in _let_down(problem, plan, km)
    ]
    money = {
        "Margin": problem.margin_per_order * won.sum(),
        "Riding": -problem.cost_per_km * (km * won).sum(),
        "Stores": -problem.site_cost[list(stores)].sum(),
        "Drivers": -problem.driver_cost * sum(plan.drivers),
    }
    money = {item: float(amount) + 0.0 for item, amount in money.items()}
    return Evaluation(money, km, minutes * served, won, tuple(faults))


def _understaffed(plan: DepotPlan, needed: Floats) -> list[str]:
    """`needed` is the share of a driver that each zone takes, by period."""
    if plan.crews is None or plan.crews.shape != (len(plan.stores), len(plan.drivers)):
        return ["Each store needs its drivers for each period"]
    if tuple(plan.crews.sum(axis=0)) != plan.drivers:
        return ["The stores' drivers do not add up to those who are hired"]
    return [
        f"Site {site + 1} has too few drivers in period {period + 1}"
        for site, crew in zip(plan.stores, plan.crews, strict=True)
        for period, drivers in enumerate(crew)
        if needed[plan.served_by[:, period] == site, period].sum() > drivers + 20 * _TOLERANCE
    ]


def _let_down(problem: DepotProblem, plan: DepotPlan, km: Floats) -> list[int]:
    promise, served = problem.promise, plan.served_by != NOBODY
    if not promise.guaranteed:
        return []
    zones, (minutes, shares) = np.flatnonzero(served.any(axis=1)), np.array(promise.guaranteed).T
    allowed = (minutes - problem.preparation_minutes) / np.maximum(km[zones, :, None], 1e-12)
    if promise.policy == "average":
        spare = allowed - np.array([pace.mean for pace in problem.paces])[:, None]
    else:
        within = [_within(p, allowed[:, t], promise.robust) for t, p in enumerate(problem.paces)]
        spare = np.stack(within, axis=1) - shares
    if promise.policy != "day":
        return zones[((spare < -_TOLERANCE).any(axis=2) & served[zones]).any(axis=1)].tolist()
    usual, deviation = problem.timing
    faulty = []
    for zone, zone_spare in zip(zones.tolist(), spare, strict=True):
        timings = extreme_timings(usual[zone], deviation[zone], promise.timing_doubt)
        for site in set(plan.served_by[zone]) - {NOBODY}:
            if (
                timings @ (zone_spare * (plan.served_by[zone] == site)[:, None])
            ).min() < -_TOLERANCE:
                faulty.append(zone)
    return faulty


def _within(pace: Pace, allowed: Floats, robust: bool) -> Floats:
    """The share of trips that are no slower than `allowed`, or the least that it could be."""
    if not pace.deviation:
        return (allowed >= pace.mean).astype(float)
    if robust:
        return 1 - 1 / (1 + (np.clip(allowed - pace.mean, 0, 1e100) / pace.deviation) ** 2)
    if pace.observed is not None:
        return np.digitize(allowed, pace.observed) / len(pace.observed)
    scale = pace.deviation**2 / pace.mean
    shares: Floats = stats.gamma.cdf(allowed, pace.mean / scale, scale=scale)
    return shares


def extreme_timings(usual: Floats, deviation: Floats, doubt: float) -> Floats:
    """Every corner of the set of shares that lie within `doubt` deviations of the usual, in all.

    At a corner some periods are emptied into one. What is left of the doubt then drains one more
    period in part, or sends some of the moved share to a second period instead.
    """
    if not doubt:
        return usual[None]
    count, price = len(usual), 1 / deviation
    emptied, unit = np.array(list(product((0, 1), repeat=count))), np.eye(count)
    moved = emptied @ usual
    base = (usual * (1 - emptied))[:, None] + moved[:, None, None] * unit
    left = doubt - (emptied @ (usual * price))[:, None] - moved[:, None] * price
    step = unit[:, None] - unit
    corners = [usual[None], base.reshape(-1, count)]
    for rate in (price[:, None] + price, price[:, None] - price):
        size = left[:, :, None] / np.where(rate == 0, np.inf, rate)
        corners.append((base[:, :, None] + size[..., None] * step).reshape(-1, count))
    timings = np.vstack(corners)
    inside = (timings >= -1e-12).all(axis=1) & (np.abs(timings - usual) @ price <= doubt + 1e-9)
    return timings[inside]
