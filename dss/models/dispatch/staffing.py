"""Finds the shifts that keep a promise at the least cost, by dispatching days with them.

A roster is made from the demand of *planning* days and a budget of hours. It is then tried on
other days. The search changes the budget, moves hours toward the periods in which orders were
late, and for a small fleet shortens single shifts. Its effort counts the orders that it has
dispatched, so the same days always give the same roster.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dss.arrays import Floats, Ints
from dss.models.dispatch.plan import least_minutes
from dss.models.dispatch.problem import NO_SHIFTS, DayProblem, Shifts
from dss.models.dispatch.roster import ShiftRules, roster
from dss.models.dispatch.solve import Dispatched, dispatch, thrifty
from dss.models.dispatch.state import Priorities

# The share of their hours that the couriers of a well-sized fleet are busy for.
_USUAL_USE = 0.8
# An order keeps a courier for this many times its ride, as they must also get to the next store.
_WORK_OVER_RIDE = 1.7
# The budget of hours is multiplied or divided by a step. That is raised to the first power while
# the search goes one way, and to the second when it turns.
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 1.08, 1.015, 2
_STEP_GROWTH, _STEP_SHRINKING = 1.4, 0.6
_MOST_TRIALS = 20
# Small, so that the luck of one trial moves few hours.
_RESHAPING_POWER = 0.12
# A period's strain is blended with so many orders of the mean strain, in case it has few itself.
_ORDERS_OF_DOUBT = 10
# Of the promise: an order that takes longer than the first counts as strained, by one for each
# further stretch of the second.
_STRAIN_BEGINS, _STRAIN_STRETCH, _MOST_STRAIN = 0.8, 0.4, 3
# However little effort is allowed, a roster with this much fewer hours has been tried.
_WIDEST_GAP = 1.05
# Times the hours of work. A promise that so many hours do not keep is given up.
_MOST_GROWTH = 8
# Of the orders that may be late, this share may be late by more than the promise itself.
_VERY_LATE_SHARE = 0.2
# What a trial costs beside its dispatching, counted in orders.
_EFFORT_OF_A_TRIAL = 300
# Of the hours that our couriers need alone: the first mixes to try, and the finest difference.
_IN_HOUSE_SHARES, _FINEST_SHARE = (0.7, 0.35), 0.08
# A mix that saves less than this has only been fitted to the luck of these days.
_LEAST_SAVING = 0.005


class Bases(NamedTuple):
    """Where couriers start. These places have the same numbers on every day."""

    place: Ints
    share: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """One roster, and the days as they went with it."""

    shifts: Shifts
    days: tuple[Dispatched, ...]

    @cached_property
    def waits_minutes(self) -> Floats:
        """Of all orders. Not a number where one was not delivered."""
        return np.concatenate(
            [d.found.delivered_minutes - d.problem.orders.placed_minutes for d in self.days]
        )

    @property
    def on_time_share(self) -> float:
        counts = [day.problem.order_count for day in self.days]
        return float(np.average([day.found.on_time_share for day in self.days], weights=counts))

    @property
    def undelivered(self) -> int:
        return int(np.isnan(self.waits_minutes).sum())

    @property
    def cost(self) -> float:
        return sum(day.found.cost for day in self.days)

    @property
    def hours(self) -> float:
        return float((self.shifts.off_minutes - self.shifts.on_minutes).sum() / 60)


class _Standing(NamedTuple):
    """Rosters are ranked by these in turn, and less is better."""

    shortfall: float
    """The orders by which it misses the promise, in steps of half a percent of all. So among
    rosters that fall short about alike, the cheaper is the better."""
    cost: float
    hours: float


class Staffing:
    """`days` have a platform and no shifts. `placed_minutes` are of the planning days' orders."""

    def __init__(
        self,
        days: Sequence[DayProblem],
        placed_minutes: Floats,
        rules: ShiftRules,
        bases: Bases,
        on_time_share: float,
        should_stop: Callable[[], bool] = bool,
        priorities: Callable[[DayProblem], Priorities] = thrifty,
    ) -> None:
        self._days, self._rules, self._bases = days, rules, bases
        self._should_stop, self._priorities, self._effort = should_stop, priorities, 0
        self.in_house_trials: list[Trial] = []
        least = np.concatenate([least_minutes(day) for day in days])
        self.possible_share = float(np.mean(least <= days[0].promise_minutes))
        """Of the orders: those that a courier who waits at the store would deliver in time."""
        # Where the promise is out of reach, it is kept for nearly all the orders that allow it.
        is_possible = self.possible_share >= on_time_share
        self._wanted_share = on_time_share * (1 if is_possible else self.possible_share)
        self._least_minutes = least
        self._most_very_late = _VERY_LATE_SHARE * (1 - on_time_share) * len(least)
        self._placed = np.concatenate([day.orders.placed_minutes for day in days])
        ready = np.concatenate(
            [np.maximum(d.orders.ready_minutes, d.orders.placed_minutes) for d in days]
        )
        self._lead_minutes = float(np.median(ready - self._placed))
        rides = (least - (ready - self._placed))[np.isfinite(least)]
        handover = days[0].stops.after_handover
        order_minutes = _WORK_OVER_RIDE * rides.mean() + handover if len(rides) else 1.0
        self._busy_hours = float(max(order_minutes, 1) * len(least) / len(days) / 60)
        periods = (
            int(max(placed_minutes.max(), self._placed.max()) + self._lead_minutes)
            // int(rules.period_minutes)
            + 2
        )
        self._shape = gaussian_filter1d(
            self._by_period(placed_minutes, periods),
            15 / rules.period_minutes,
            mode="constant",
            truncate=1.5,
        )
        """The demand by period, as the roster is to follow it. Only its proportions count."""
        opens, closes = self._period_of(np.quantile(self._placed, [0.005, 1.0]))
        self._is_open = (
            (np.arange(periods) >= opens) & (np.arange(periods) <= closes) & (self._shape > 0)
        )
        self._is_open[closes] = True

    def tightest_minutes(self, share: float) -> float:
        """A promise that leaves a fleet some room to keep it for this share of the orders."""
        return float(
            np.quantile(self._least_minutes, share + (1 - share) / 4, method="inverted_cdf")
        )

    def platform_alone(self) -> Trial:
        return self.trial(NO_SHIFTS, with_platform=True)

    def in_house_alone(self, effort: int, first_hours: float | None = None) -> Trial:
        """Cuts the hours after a roster that keeps the promise, and raises them after one that
        does not, in ever smaller steps. `effort` counts once it has met one of each.
        """
        limit, step = self._effort + effort, _FIRST_STEP
        hours = first_hours or self._busy_hours / _USUAL_USE
        least_hours = self._rules.shortest_minutes / 60
        most_hours = _MOST_GROWTH * max(self._busy_hours, 24)
        period_hours = self._rules.period_minutes / 60
        trials: list[Trial] = []
        while True:
            hours = max(hours, least_hours)
            trials.append(trial := self._in_house_trial(self._shape, hours))
            best, keeps = min(trials, key=self._standing), self._keeps(trial)
            failed = [other for other in trials if not self._keeps(other)]
            is_bracketed = self._keeps(best) and bool(failed)
            if len(trials) > 1 and keeps != self._keeps(trials[-2]):
                step = max(step**_STEP_SHRINKING, _LEAST_STEP)
            elif not is_bracketed:
                step = min(step**_STEP_GROWTH, _MOST_STEP)
            is_close = any(one.hours * _WIDEST_GAP + period_hours >= best.hours for one in failed)
            # A quarter of the effort is kept for shortening single shifts.
            is_settled = is_bracketed and is_close and self._is_spent(limit - effort // 4)
            is_at_an_end = (keeps and hours <= least_hours) or hours > most_hours
            if is_settled or is_at_an_end or len(trials) >= _MOST_TRIALS or self._should_stop():
                return self._shortened(best, limit, with_platform=False)
            if keeps:
                hours = min(best.hours / step, best.hours - period_hours)
            else:
                self._shape = self._reshaped(self._shape, trial)
                hours = max(hours * step, hours + period_hours)
                if self._keeps(best):
                    hours = min(hours, best.hours / _LEAST_STEP)

    def mixed(self, in_house: Trial, platform: Trial, effort: int) -> Trial:
        """The best share of the hours that our couriers need alone, from none to all."""
        limit, by_share = self._effort + effort, {0.0: platform, 1.0: in_house}
        needed = self._couriers_needed(self._shape, in_house.hours)
        # With the platform to fall back on, no period must have a courier.
        must_be_covered = np.zeros(len(needed), bool)
        finest, shares = max(_FINEST_SHARE, 1 / max(in_house.hours, 1)), list(_IN_HOUSE_SHARES)
        while shares:
            share = shares.pop(0)
            times = roster(needed, must_be_covered, share * in_house.hours, self._rules)
            by_share[share] = self.trial(self.shifts_of(*times), with_platform=True)
            best, neighbour = self._best_share_and_further_neighbour(by_share)
            if not shares and abs(neighbour - best) > finest and not self._is_spent(limit):
                shares.append((neighbour + best) / 2)
        found = min(by_share.values(), key=self._standing)
        if found is in_house or found is platform:
            return found
        found = self._shortened(found, limit, with_platform=True)
        unmixed = min(in_house, platform, key=self._standing)
        saves_enough = found.cost < (1 - _LEAST_SAVING) * unmixed.cost
        serves_better = self._standing(found).shortfall < self._standing(unmixed).shortfall
        return found if saves_enough or serves_better else unmixed

    def _best_share_and_further_neighbour(
        self, by_share: dict[float, Trial]
    ) -> tuple[float, float]:
        tried = sorted(by_share)
        best = min(tried, key=lambda share: self._standing(by_share[share]))
        at = tried.index(best)
        neighbours = tried[max(at - 1, 0)], tried[min(at + 1, len(tried) - 1)]
        return best, max(neighbours, key=lambda share: abs(share - best))

    def _couriers_needed(self, shape: Floats, hours: float) -> Floats:
        """By period: those who would be busy, if a fleet of so many hours were used as usual."""
        needed: Floats = shape / shape.sum() * _USUAL_USE * hours * 60 / self._rules.period_minutes
        return needed

    def within(self, hours: float, rounds: int = 1) -> Trial:
        """Our couriers alone, with so many hours, for the least mean time to the door."""
        shape, trials = self._shape, []
        for _ in range(rounds):
            trials.append(self._in_house_trial(shape, hours))
            delay = np.nan_to_num(trials[-1].waits_minutes, nan=1e3)
            delay -= self._least_minutes
            shape = self._shifted_toward(shape, np.clip(np.nan_to_num(delay, neginf=0), 0, 60))
        return min(trials, key=lambda trial: (trial.undelivered, np.nanmean(trial.waits_minutes)))

    def trial(self, shifts: Shifts, with_platform: bool) -> Trial:
        if not with_platform and len(shifts.start):
            closes = shifts.off_minutes >= shifts.off_minutes.max()
            shifts = shifts._replace(
                last_pickup_minutes=shifts.off_minutes + self._rules.overtime_minutes * closes
            )
        days = [
            replace(day, shifts=shifts, platform=day.platform if with_platform else None)
            for day in self._days
        ]
        self._effort += len(self._placed) + _EFFORT_OF_A_TRIAL
        with ThreadPoolExecutor(2) as threads:
            return Trial(shifts, tuple(threads.map(dispatch, days, map(self._priorities, days))))

    def shifts_of(self, begins: Floats, ends: Floats) -> Shifts:
        """Each starts at the base that has so far had the fewest for its share."""
        given, starts = np.zeros(len(self._bases.place)), []
        for _ in begins:
            starts.append(int(np.argmax(self._bases.share / (given + 0.5))))
            given[starts[-1]] += 1
        return Shifts(self._bases.place[np.array(starts, np.int64)], begins, ends, ends)

    def _period_of(self, placed_minutes: Floats) -> Ints:
        """That in which an order's work falls."""
        return ((placed_minutes + self._lead_minutes) // self._rules.period_minutes).astype(
            np.int64
        )

    def _by_period(
        self, placed_minutes: Floats, periods: int, weights: Floats | None = None
    ) -> Floats:
        return np.bincount(self._period_of(placed_minutes), weights, periods).astype(float)

    def _is_spent(self, limit: int) -> bool:
        return self._effort >= limit or self._should_stop()

    def _keeps(self, trial: Trial) -> bool:
        return self._standing(trial).shortfall == 0

    def _standing(self, trial: Trial) -> _Standing:
        promise, waits = self._days[0].promise_minutes, trial.waits_minutes
        too_late = max(self._wanted_share - 1e-9 - trial.on_time_share, 0) * len(waits)
        very_late = (waits > np.maximum(self._least_minutes, promise) + promise).sum()
        lost = (np.isnan(waits) & np.isfinite(self._least_minutes)).sum()
        short = too_late + max(very_late - self._most_very_late, 0) + lost
        return _Standing(
            float(np.ceil(short / max(0.005 * len(waits), 1))), trial.cost, trial.hours
        )

    def _in_house_trial(self, shape: Floats, hours: float) -> Trial:
        times = roster(self._couriers_needed(shape, hours), self._is_open, hours, self._rules)
        trial = self.trial(self.shifts_of(*times), with_platform=False)
        self.in_house_trials.append(trial)
        return trial

    def _reshaped(self, shape: Floats, trial: Trial) -> Floats:
        promise = self._days[0].promise_minutes
        # Orders that were nearly late tell as much as the few that were.
        waits = np.nan_to_num(trial.waits_minutes, nan=np.inf)
        strain = (waits - _STRAIN_BEGINS * promise) / (_STRAIN_STRETCH * promise + 1e-9)
        return self._shifted_toward(shape, np.clip(strain, 0, _MOST_STRAIN))

    def _shifted_toward(self, shape: Floats, strain: Floats) -> Floats:
        """Raises the periods whose orders had more than the mean strain, and lowers the others."""
        periods, usual = len(shape), strain.mean() + 1e-9
        total = self._by_period(self._placed, periods, strain) + _ORDERS_OF_DOUBT * usual
        orders = self._by_period(self._placed, periods) + _ORDERS_OF_DOUBT
        smoothed = gaussian_filter1d(total / orders, 20 / self._rules.period_minutes)
        factor: Floats = np.clip(smoothed / usual, 0.3, 4) ** _RESHAPING_POWER
        return shape * factor

    def _shortened(self, best: Trial, limit: int, with_platform: bool) -> Trial:
        """Drops single shifts, or cuts a period off them, those with the fewest orders first."""
        tried: set[tuple[float, ...]] = set()
        while not self._is_spent(limit):
            change = next((c for c in self._cuts(best) if c[1] not in tried), None)
            if change is None:
                break
            courier, cut = change
            tried.add(cut)
            begins, ends = best.shifts.on_minutes.copy(), best.shifts.off_minutes.copy()
            begins[courier], ends[courier] = cut[2:]
            kept = ends > begins
            trial = self.trial(
                Shifts(best.shifts.start[kept], begins[kept], ends[kept], ends[kept]), with_platform
            )
            if not with_platform:
                self.in_house_trials.append(trial)
            best = min(best, trial, key=self._standing)
        return best

    def _cuts(self, trial: Trial) -> list[tuple[int, tuple[float, ...]]]:
        """Each as its courier, and the shift's beginning and end before and after."""
        period, shifts = self._rules.period_minutes, trial.shifts
        edges = period * np.arange(len(self._shape) + 100)
        on_duty = (
            (shifts.on_minutes[:, None] <= edges) & (edges < shifts.off_minutes[:, None])
        ).sum(axis=0)
        # The demand on each of the others, if one courier were missing.
        load = np.pad(self._shape, (0, 100)) / np.maximum(on_duty - 1, 0.3)
        cuts = []
        for courier, (on, off) in enumerate(
            zip(shifts.on_minutes.tolist(), shifts.off_minutes.tolist(), strict=True)
        ):
            first, end = int(on // period), int(off // period)
            cuts.append((1.3 * load[first:end].mean(), courier, (on, off, on, on)))
            if off - on - period >= self._rules.shortest_minutes:
                cuts.append((load[first], courier, (on, off, on + period, off)))
                cuts.append((load[end - 1], courier, (on, off, on, off - period)))
        return [(courier, cut) for _, courier, cut in sorted(cuts)]
