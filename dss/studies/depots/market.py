"""The market by zone and period, and how long a km takes."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.grid import OUTSIDE, Grid
from dss.city.layers import City
from dss.city.rides import rides_of
from dss.city.shift_makers import dropoff_zones
from dss.errors import CityError
from dss.models.depots.problem import Pace
from dss.models.depots.trial import drawn
from dss.studies.depots.settings import PERIOD_HOURS, PERIODS, DepotSettings
from dss.travel.roads import Roads
from dss.travel.service import Travel
from dss.wording import counted

# Wang (2024), 2.5.1.
USUAL_DAY = np.array([5, 16, 14, 22, 6]) / 63

_PEOPLE_PER_KM2 = 3000
_MOST_TRIPS = 1200
_FEWEST_TRIPS = 40
_SHORTEST_TRIP_KM = 0.3


def period_of(times: pd.Series) -> Ints:
    hours = times.dt.hour.to_numpy(float)
    return (np.searchsorted(list(PERIODS.values()), hours, "right") - 1) % len(PERIODS)


def market_of(
    city: City, grid: Grid, settings: DepotSettings, notes: list[str]
) -> tuple[Floats, bool]:
    """Orders on a mean day, and whether they are generated."""
    scale = settings.density_percent / 100
    if not city.has("orders"):
        people = grid.population if grid.population.any() else _PEOPLE_PER_KM2 * grid.inside_km2
        return np.outer(people * settings.orders_per_1000_people / 1000, USUAL_DAY) * scale, True
    times, zones = city.rows("orders")["time"], dropoff_zones(city.only("orders"), grid)
    inside, timed = zones != OUTSIDE, (times.notna() & (times != times.dt.normalize())).any()
    if not inside.any():
        raise CityError("No order ends inside the grid, so there is no market to plan for.")
    orders = np.zeros((len(grid), len(PERIODS)))
    known = inside & times.notna().to_numpy() & timed
    np.add.at(orders, (zones[known], period_of(times[known])), 1)
    if (untimed := inside & ~known).any():
        orders += np.outer(grid.count(zones[untimed]), USUAL_DAY)
        notes.append(f"{untimed.sum():,} orders have no time of day, and are spread over the day.")
    days = max(times.dt.normalize().nunique(), 1)
    notes.append(f"The market is the loaded orders, on the mean of {counted(days, 'day')}.")
    return orders / days * scale, "orders" in city.generated_kinds


def paces_of(
    city: City, travel: Travel, settings: DepotSettings, notes: list[str]
) -> tuple[tuple[Pace, ...], tuple[Floats, ...]]:
    """Those to plan with, and others to try the plan on."""
    scale = settings.congestion_percent / 100
    # A spread that is stated in the operation outranks the orders' stamps, and generated ones.
    uses_stamps = not travel.terms.ride_spread_percent and "orders" not in city.generated_kinds
    timed = city.only("trips", *(["orders"] if uses_stamps else []))
    observed, period = _observed(timed, travel.roads(travel.terms.courier))
    if not city.has("trips") and len(observed) < _FEWEST_TRIPS:
        usual = travel.pace(travel.terms.courier)
        means = [usual.minutes_per_km(hours) for hours in PERIOD_HOURS.values()]
        spread = (travel.terms.ride_spread_percent or settings.spread_percent) / 100
        paces = tuple(Pace(scale * m, scale * m * spread) for m in means)
        return paces, drawn(paces, 0)
    if len(observed) < _FEWEST_TRIPS:
        raise CityError(
            f"Only {len(observed)} trips are longer than {_SHORTEST_TRIP_KM} km, and travel times "
            f"need {_FEWEST_TRIPS}. Load more trips, or remove them."
        )
    by_period = [observed[period == number] for number in range(len(PERIODS))]
    notes.append(f"Travel times come from {len(observed):,} trips: half to plan, and half to test.")
    if few := [name for name, x in zip(PERIODS, by_period, strict=True) if len(x) < _FEWEST_TRIPS]:
        notes.append(f"With too few trips of their own, these use all: {', '.join(few)}.")
    used = [scale * (x if len(x) >= _FEWEST_TRIPS else observed) for x in by_period]
    return tuple(Pace.of(x[::2]) for x in used), tuple(x[1::2] for x in used)


@lru_cache(maxsize=2)
def _observed(trips: City, roads: Roads) -> tuple[Floats, Ints]:
    """The minutes for each km along the streets, and the period, in random order."""
    rows = rides_of(trips)
    if rows.empty:
        return np.empty(0), np.empty(0, np.int64)
    rows = rows.sample(min(len(rows), _MOST_TRIPS), random_state=0)
    ends = [rows[[f"{end}_lon", f"{end}_lat"]].to_numpy(float) for end in ("start", "end")]
    km = roads.timed_km(ends[0], ends[1]).diagonal()
    usable = km >= _SHORTEST_TRIP_KM
    period = np.where(rows["time"].isna(), -1, period_of(rows["time"]))
    return rows["minutes"].to_numpy(float)[usable] / km[usable], period[usable]
