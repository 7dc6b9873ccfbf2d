"""Follows a plan day by day, with whole couriers and whole vehicles.

Each day begins with the planned stock. A courier who finds none works as a contractor. Overnight,
vehicles are ridden from the hubs that ended with too many to those that ended with too few.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from dss.arrays import Bools, Floats, Ints, Records
from dss.models.hubs.plan import CONTRACTORS
from dss.solving.compiled import ints, kernel, record_type, records
from dss.studies.hubs.setup import Setup, rides_of

SIMULATED_DAYS = 60

# A stock grows by this share at a time, so that a large fleet is sized as fast as a small one.
_GROWTH = 0.02


@dataclass(frozen=True, eq=False)
class Days:
    names: tuple[str, ...]
    shifts: pd.DataFrame
    """As in `Demand`, in the order in which couriers come. A vehicle is `offered` to some, and
    `luck` picks the hub that they return it to."""


@lru_cache(maxsize=2)
def days_of(setup: Setup) -> Days:
    """The recorded days at the planner's density, or else days drawn around the only one."""
    demand_settings, recorded = setup.settings.demand, len(setup.demand.days) > 1
    random, scale = (
        np.random.default_rng([demand_settings.seed, 3]),
        demand_settings.density_percent / 100,
    )
    shifts = setup.demand.shifts.sort_values(list(setup.demand.shifts), ignore_index=True)
    if recorded:
        shifts = shifts.sample(frac=1, random_state=random, ignore_index=True)
        quota = shifts.merge(setup.starts, "left", ["zone", "period"])["quota"]
        shifts["offered"] = shifts.groupby(["day", "zone", "period"]).cumcount() < quota
        copies = np.floor(scale + random.random(len(shifts))).astype(int)
        names, shifts = setup.demand.days, shifts.loc[shifts.index.repeat(copies)]
    else:
        names = tuple(f"Simulated {number + 1}" for number in range(SIMULATED_DAYS))
        copies = random.poisson(scale, (SIMULATED_DAYS, len(shifts)))
        day, row = np.divmod(np.repeat(np.arange(copies.size), copies.ravel()), len(shifts))
        offered = random.random(len(day)) < demand_settings.service_level_percent / 100
        shifts = shifts.iloc[row].assign(day=day, offered=offered)
    shifts = shifts.sample(frac=1, random_state=random, ignore_index=True)
    return Days(names, shifts.assign(luck=random.random(len(shifts))))


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays are by day and hub."""

    vehicles: Ints
    rides: Bools
    """For each courier who came for a vehicle."""
    turned_away: Ints
    closing: Ints
    fullest: Ints


_EVENT = record_type(
    courier=np.int32, day=np.int32, hub=np.int32, is_start=np.bool_, ends_period=np.bool_
)
"""A courier comes for a vehicle, or ends their shift."""


@kernel
def _follow(events: Records, rides: Bools, turned_away: Ints, stock: Ints, fullest: Ints) -> None:
    """All the days at once, period by period."""
    for event in events:
        if not event.is_start:
            stock[event.day, event.hub] += rides[event.courier]
        elif stock[event.day, event.hub] > 0:
            stock[event.day, event.hub] -= 1
            rides[event.courier] = True
        else:
            turned_away[event.day, event.hub] += 1
        if event.ends_period:
            for day in range(stock.shape[0]):
                for hub in range(stock.shape[1]):
                    fullest[day, hub] = max(fullest[day, hub], stock[day, hub])


class Replay:
    """One network and its areas, to be tried with any stock."""

    def __init__(self, setup: Setup, zones: Ints, cover: Ints, returns: Floats | None) -> None:
        """`zones` hold the hubs. `cover` and `returns` are as in `HubPlan`."""
        self._setup, self.days, problem = setup, days_of(setup), setup.problem
        rides = rides_of(setup.travel, setup.grid, setup.demand, zones, setup.settings.hubs)
        out_cost = problem.wage_per_hour * rides.out_hours + problem.cost_per_km * rides.out_km
        back_cost = problem.wage_per_hour * rides.back_hours + problem.cost_per_km * rides.back_km
        self._move_cost = out_cost[:, zones]
        shifts = self.days.shifts
        hub = np.where(shifts["offered"], cover[shifts["period"], shifts["zone"]], CONTRACTORS)
        coming = shifts.assign(hub=hub)[hub != CONTRACTORS]
        self._day, self._hub, zone, end_zone, end_period = (
            coming[name].to_numpy() for name in ("day", "hub", "zone", "end_zone", "end_period")
        )
        shares = np.eye(len(zones))[self._hub]
        if returns is not None:
            # Where the plan expects nobody, the nearest hub takes the vehicle.
            nearest = np.eye(len(zones))[back_cost.argmin(axis=0)[end_zone]]
            shares = np.maximum(returns[:, end_period, end_zone].T, 0) + 1e-12 * nearest
            shares /= shares.sum(axis=1, keepdims=True)
        self._back_to = (shares.cumsum(axis=1)[:, :-1] < coming[["luck"]].to_numpy()).sum(axis=1)
        ride_cost = out_cost[self._hub, zone] + (shares * back_cost[:, end_zone].T).sum(axis=1)
        self._saving = problem.allowance_per_shift - ride_cost
        # In each period, vehicles come back before any go out, and couriers keep their order.
        couriers = np.tile(np.arange(len(coming)), 2)
        is_start = np.arange(len(couriers)) >= len(coming)
        period = np.concatenate([end_period, coming["period"]])
        hubs = np.concatenate([self._back_to, self._hub])
        events = records(
            _EVENT,
            len(hubs),
            courier=couriers,
            day=self._day[couriers],
            hub=hubs,
            is_start=is_start,
        )
        self._events = events[np.lexsort((is_start, period))]
        self._events["ends_period"] = np.diff(np.sort(period), append=-1) != 0

    def run(self, vehicles: Ints) -> Outcome:
        stock = np.tile(ints(vehicles), (len(self.days.names), 1))
        outcome = Outcome(vehicles, np.zeros(len(self._day), bool), 0 * stock, stock, stock.copy())
        _follow(self._events, outcome.rides, outcome.turned_away, stock, outcome.fullest)
        return outcome

    def turning_away_cost(self, outcome: Outcome) -> float:
        """On a mean day: those couriers' allowances, less the rides that they are not paid."""
        return max(float(self._saving[~outcome.rides].sum()), 0.0) / len(self.days.names)

    def moving_costs(self, outcome: Outcome) -> Floats:
        """For each night, a paid ride for each vehicle, with the cheapest pairing of hubs."""
        hubs, costs = np.arange(len(outcome.vehicles)), []
        for spare in outcome.closing - outcome.vehicles:
            origins, targets = hubs.repeat(np.maximum(spare, 0)), hubs.repeat(np.maximum(-spare, 0))
            rides = self._move_cost[np.ix_(origins, targets)]
            costs.append(rides[linear_sum_assignment(rides)].sum())
        return np.array(costs)

    def sized(self, least: Ints, most: Ints) -> Outcome:
        """A stock within these bounds, with which each hub lasts the service level's share of the
        days; and then more, for as long as a vehicle saves more than it costs."""
        days = len(self.days.names)
        level = self._setup.settings.demand.service_level_percent / 100
        may_run_out = days - np.ceil(level * days - 1e-9)
        now = self.run(least)
        while True:
            step = np.minimum(np.ceil(_GROWTH * now.vehicles + 1e-9), most - now.vehicles)
            step = np.maximum(step, 0).astype(np.int64) * now.turned_away.any(axis=0)
            if (due := step * ((now.turned_away > 0).sum(axis=0) > may_run_out)).any():
                now = self.run(now.vehicles + due)
                continue
            trials = [self.run(now.vehicles + more) for more in np.diag(step) if more.any()]
            cost = self._stock_cost(now)
            if not (better := [trial for trial in trials if self._stock_cost(trial) < cost]):
                return now
            together = self.run(np.max([trial.vehicles for trial in better], axis=0))
            now = min([*better, together], key=self._stock_cost)

    def _stock_cost(self, outcome: Outcome) -> float:
        vehicles = self._setup.problem.vehicle_cost_per_day * outcome.vehicles.sum()
        return float(vehicles + self.turning_away_cost(outcome))

    @cached_property
    def _shifts_by_day(self) -> Ints:
        return np.bincount(self.days.shifts["day"], minlength=len(self.days.names))

    def table(self, outcome: Outcome, hub_cost_per_day: float) -> pd.DataFrame:
        problem, rides, count = self._setup.problem, outcome.rides, len(self.days.names)
        contractors_only = problem.allowance_per_shift * self._shifts_by_day
        standing = hub_cost_per_day + problem.vehicle_cost_per_day * outcome.vehicles.sum()
        saved = np.bincount(self._day[rides], self._saving[rides], count)
        moving, spare = self.moving_costs(outcome), outcome.closing - outcome.vehicles
        over = outcome.fullest.max(axis=1) - (problem.vehicle_limit or np.inf)
        return pd.DataFrame(
            {
                "day": self.days.names,
                "shifts": self._shifts_by_day,
                "company_shifts": np.bincount(self._day[rides], minlength=count),
                "turned_away": outcome.turned_away.sum(axis=1),
                "cost": contractors_only - saved + standing + moving,
                "contractors_only": contractors_only,
                "vehicles_to_move_overnight": np.maximum(spare, 0).sum(axis=1),
                "overnight_cost": moving,
                "most_over_limit": np.maximum(over, 0).astype(np.int64),
            }
        )


def shortages(outcome: Outcome) -> dict[str, Floats]:
    """By hub."""
    return {
        "days_run_out": (outcome.turned_away > 0).sum(axis=0),
        "turned_away_per_day": outcome.turned_away.mean(axis=0),
        "most_turned_away": outcome.turned_away.max(axis=0),
    }
