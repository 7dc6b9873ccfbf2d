"""Whom a site can serve as promised, and what that would win.

A nearer site is quicker in every period. So for each zone and set of periods there is a furthest
site that keeps the promise, and bisection finds it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from dss.arrays import Bools, Floats, Ints
from dss.models.depots.problem import DepotProblem, Pace
from dss.solving.compiled import floats, inner, kernel

_ZONES_AT_ONCE = 64
"""It limits the memory, as each zone takes a number for every site, step and period."""
_BISECTIONS = 45


@dataclass(frozen=True, eq=False)
class Reach:
    sets: Bools
    """The sets of periods that are promised together, one a row."""
    km: Floats
    """For each zone and set: the furthest that its store may be. Negative if none will do."""
    won: Floats
    """Orders by zone, site and period, if served."""

    def best(self, problem: DepotProblem, worth: Floats) -> tuple[Floats, Bools]:
        """The most `worth` by zone and site, and the periods that give it."""
        if (self.sets.sum(axis=1) == 1).all():
            taken = (problem.km[:, :, None] <= self.km[:, None]) & (worth > 0)
            return (worth * taken).sum(axis=2), taken
        most, taken = np.zeros(problem.km.shape), np.zeros(worth.shape, bool)
        for periods, km in zip(self.sets, self.km.T, strict=True):
            total = worth @ periods.astype(float)
            better = (problem.km <= km[:, None]) & (total > most)
            most[better], taken[better] = total[better], periods
        return most, taken


@lru_cache(maxsize=1)
def reach_of(problem: DepotProblem) -> Reach:
    choice, promise, count = problem.choice, problem.promise, len(problem.paces)
    means = np.array([pace.mean for pace in problem.paces])
    minutes = problem.preparation_minutes + problem.km[:, :, None] * means

    def utility(time: Floats | float) -> Floats | float:
        return choice.base + choice.time_weight * (-time if choice.form == "linear" else 1 / time)

    others = np.logaddexp(0, utility(choice.competitor_minutes))
    won = problem.orders[:, None] * special.expit(utility(minutes) - others)
    if promise.policy == "day" and promise.guaranteed:
        sets = (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(bool)
        return Reach(sets, np.minimum(_daily_km(problem, sets), problem.most_km), won)
    km = [_step_km(problem, pace).min(initial=problem.most_km) for pace in problem.paces]
    return Reach(np.eye(count, dtype=bool), np.tile(km, (len(won), 1)), won)


def _step_km(problem: DepotProblem, pace: Pace) -> Floats:
    """How far each guaranteed step holds in one period."""
    promise = problem.promise
    minutes, shares = np.reshape(promise.guaranteed, (-1, 2)).T
    if promise.policy == "average" or not pace.deviation:
        slowest = np.full(len(shares), pace.mean)
    elif promise.robust:
        slowest = pace.mean + pace.deviation * np.sqrt(shares / (1 - shares))
    elif pace.observed is not None:
        slowest = pace.observed[np.ceil(shares * len(pace.observed) - 1e-9).astype(int) - 1]
    else:
        shape = (pace.mean / pace.deviation) ** 2
        slowest = special.gammaincinv(shape, shares) * pace.mean / shape
    spare = minutes - problem.preparation_minutes
    # Just short of the edge, where an observed pace would be met or missed by rounding.
    return np.where(spare < 0, -1, spare / np.maximum(slowest, 1e-100) * (1 - 1e-12))


def _share_within(pace: Pace, allowed: Floats, robust: bool) -> Floats:
    if not pace.deviation:
        return np.where(allowed >= pace.mean, 1.0, 0.0)
    if robust:
        room = np.maximum(allowed - pace.mean, 0) ** 2
        return room / (room + pace.deviation**2)
    if pace.observed is not None:
        return np.searchsorted(pace.observed, allowed, "right") / len(pace.observed)
    shape = (pace.mean / pace.deviation) ** 2
    shares: Floats = special.gammainc(shape, np.maximum(allowed, 0) * shape / pace.mean)
    return shares


def _daily_km(problem: DepotProblem, sets: Bools) -> Floats:
    promise, (usual, deviation) = problem.promise, problem.timing
    minutes, shares = np.array(promise.guaranteed).T
    ranked = np.sort(problem.km, axis=1)
    # A mix of periods keeps a step only where one of them does.
    furthest = np.max([_step_km(problem, pace) for pace in problem.paces], axis=0).min()
    found = np.zeros((len(ranked), len(sets)), np.int64)
    for first in range(0, len(ranked), _ZONES_AT_ONCE):
        part = slice(first, first + _ZONES_AT_ONCE)
        km = ranked[part, : (ranked[part] <= furthest * (1 + 1e-9)).sum(axis=1).max()]
        allowed = (minutes - problem.preparation_minutes) / np.maximum(km, 1e-12)[:, :, None]
        within = [_share_within(pace, allowed, promise.robust) for pace in problem.paces]
        spare = floats(np.stack(within, axis=3) - shares[:, None])
        timing = floats(usual[part]), floats(1 / deviation[part]), float(promise.timing_doubt)
        _count_sites(spare, *timing, floats(sets), np.empty(sets.shape[1]), found[part])
    return np.where(found > 0, np.take_along_axis(ranked, np.maximum(found - 1, 0), 1), -1.0)


@inner
def _holds(spare: Floats, usual: Floats, price: Floats, doubt: float) -> bool:
    """Whether the mean of `spare` stays at 0 or above for every timing within the doubt.

    `spare` is by how much each period beats the promised share, `usual` its share of the orders,
    and `price` the doubt that it takes to move one unit of that share. By the dual of proposition 7
    (Wang 2024), the worst mean is the most of a concave function of one multiplier on the doubt.
    Bisection on its derivative ends as soon as that function reaches 0.
    """
    usual_mean, least_spare, high = 0.0, 0.0, 0.0
    for period in range(len(spare)):
        usual_mean += usual[period] * spare[period]
        high = max(high, 1 / price[period])
        least_spare = min(least_spare, spare[period])
    if usual_mean < -1e-10 or doubt == 0 or least_spare == 0:
        return usual_mean >= -1e-10
    low = 0.0
    for _ in range(_BISECTIONS):
        multiplier, cheapest, into = (low + high) / 2, np.inf, 0
        for period in range(len(spare)):
            if spare[period] + multiplier * price[period] < cheapest:
                cheapest, into = spare[period] + multiplier * price[period], period
        worst_mean, derivative = -multiplier * doubt, -doubt
        for period in range(len(spare)):
            if_moved = cheapest + multiplier * price[period]
            worst_mean += usual[period] * min(spare[period], if_moved)
            if if_moved < spare[period]:
                derivative += usual[period] * (price[period] + price[into])
        if worst_mean >= -1e-10:
            return True
        low, high = (multiplier, high) if derivative > 0 else (low, multiplier)
    return False


@kernel
def _count_sites(
    spare: Floats,
    usual: Floats,
    price: Floats,
    doubt: float,
    sets: Floats,
    spare_in_set: Floats,
    found: Ints,
) -> None:
    """Fills `found` with how many of a zone's nearest sites keep the promise, by set.

    `spare` is by zone, site (nearest first), step and period.
    """
    for zone in range(len(found)):
        for number in range(len(sets)):
            low, high = 0, spare.shape[1]
            while low < high:
                site, kept = (low + high) // 2, True
                for step in range(spare.shape[2]):
                    for period in range(len(spare_in_set)):
                        spare_in_set[period] = (
                            spare[zone, site, step, period] * sets[number, period]
                        )
                    if not _holds(spare_in_set, usual[zone], price[zone], doubt):
                        kept = False
                        break
                low, high = (site + 1, high) if kept else (low, site)
            found[zone, number] = low
