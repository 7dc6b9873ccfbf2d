"""The three sources of shifts. Minutes count from the start of the operating day.

Each kind of draw has its own stream of random numbers. So raising a density adds couriers to
those already there, and a slider moves the result smoothly.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from dss.arrays import Floats, Ints
from dss.city.grid import OUTSIDE, Grid
from dss.city.layers import City
from dss.city.settings import DemandSettings
from dss.errors import CityError
from dss.files.times import UNDATED

_DAY_MINUTES = 24 * 60
_BLOCK_MINUTES = 90
# Qi (2024), 6.1: lunch and dinner peaks, and shifts of 1.5 to 4.5 hours.
_PEAK_BY_START_HOUR = {10.0: True, 11.5: True, 13.0: False, 14.5: False, 16.0: True, 17.5: True}
_SHIFT_MEAN_MINUTES, _SHIFT_SPREAD_MINUTES = 180, 90
_MOST_GENERATED = 2_000_000
_MADE_COLUMNS = ["day", "zone", "minute", "end_minute", "end_zone", "luck"]


@dataclass(frozen=True, eq=False)
class Made:
    shifts: pd.DataFrame
    """`_MADE_COLUMNS`. `luck`, from 0 to 1, picks the end zone where that is OUTSIDE."""
    days: tuple[str, ...]
    notes: tuple[str, ...]
    generated: tuple[str, ...] = ()
    """What was drawn because the rows do not say."""


def recorded_shifts(city: City, grid: Grid, settings: DemandSettings) -> Made:
    rows, random = city.rows("shifts"), np.random.default_rng([settings.seed, 0])
    day, minute, days = _days_and_minutes(rows["start"], settings)
    length = ((rows["end"] - rows["start"]).dt.total_seconds() / 60).to_numpy(
        float, na_value=np.nan
    )
    shifts = pd.DataFrame(
        {
            "day": day,
            "zone": grid.zone_of(rows["start_lon"], rows["start_lat"]),
            "minute": minute,
            "end_minute": minute
            + np.where(np.isnan(length), shift_minutes(random.random(len(rows))), length),
            "end_zone": grid.nearest_zone(rows["end_lon"], rows["end_lat"]),
            "luck": random.random(len(rows)),
        }
    )
    inside, notes = shifts["zone"] != OUTSIDE, []
    if not inside.all():
        notes.append(f"{(~inside).sum():,} shifts start outside the grid and are left out.")
    if np.isnan(length).any():
        notes.append(
            f"{np.isnan(length).sum():,} shifts have no end time; each got a generated one."
        )
    return Made(
        shifts[inside], days, tuple(notes), ("shift_lengths",) if np.isnan(length).any() else ()
    )


def shifts_for_orders(
    city: City, grid: Grid, settings: DemandSettings, orders_per_hour: float
) -> Made:
    """Each period calls in couriers, at its orders' pickups, until those on duty can cope."""
    rows, random = city.rows("orders"), np.random.default_rng([settings.seed, 1])
    notes = [f"Shifts are worked out from orders, at {orders_per_hour:g} an hour a courier."]
    known, generated = rows["time"].dropna(), ["shift_lengths"]
    # An order whose time is lost borrows that of another, and so makes no day of its own.
    borrowed = known.sample(len(rows), replace=True, random_state=0) if len(known) else None
    time = rows["time"].fillna(
        pd.Timestamp(UNDATED) if borrowed is None else borrowed.set_axis(rows.index)
    )
    if (time == time.dt.normalize()).all():
        hours, peak = np.array(list(_PEAK_BY_START_HOUR.items())).T
        block = random.choice(hours, len(rows), p=(1 + 3 * peak) / (1 + 3 * peak).sum())
        time = time + pd.to_timedelta(60 * block + _BLOCK_MINUTES * random.random(len(rows)), "min")
        notes.append("The orders have no time of day; they got generated times with meal peaks.")
        generated.append("times")
    day, minute, days = _days_and_minutes(time, settings)
    pickup = grid.nearest_zone(rows["pickup_lon"], rows["pickup_lat"])
    dropoff = dropoff_zones(city.only("orders"), grid)
    if (outside := dropoff == OUTSIDE).any():
        notes.append(f"{outside.sum():,} orders end outside the grid and are left out.")
    orders = pd.DataFrame(
        {"day": day, "minute": minute, "zone": np.where(pickup == OUTSIDE, dropoff, pickup)}
    )
    orders = orders[~outside].sort_values(["day", "minute", "zone"], ignore_index=True)
    called: list[tuple[Ints, Floats]] = []
    period_minutes = settings.period_minutes
    for _, todays in orders.groupby("day"):
        ends = np.empty(0)
        for period, rows_now in todays.groupby(todays["minute"] // period_minutes).groups.items():
            begin = period * period_minutes
            on_duty = np.clip(ends - begin, 0, period_minutes).sum() / period_minutes
            needed = len(rows_now) / (orders_per_hour * period_minutes / 60)
            count = max(int(np.ceil(needed - on_duty - 1e-9)), 0)
            new_ends = begin + shift_minutes(random.random(count))
            called.append((random.choice(rows_now.to_numpy(), count), new_ends))
            ends = np.append(ends, new_ends)
    if not called:
        return Made(pd.DataFrame(columns=_MADE_COLUMNS), days, tuple(notes))
    first_order, end_minute = map(np.concatenate, zip(*called, strict=True))
    shifts = orders.loc[first_order].assign(end_minute=end_minute, end_zone=OUTSIDE)
    return Made(
        shifts.assign(luck=random.random(len(shifts))), days, tuple(notes), tuple(generated)
    )


def generated_shifts(city: City, grid: Grid, settings: DemandSettings) -> Made:
    """One day. Couriers start near venues, or else where people live."""
    weights = [grid.population, grid.inside_km2]
    if city.has("venues"):
        venues = city.rows("venues")
        weights.insert(0, grid.count(grid.zone_of(venues["lon"], venues["lat"])).astype(float))
    weight = next(weight for weight in weights if weight.any())
    blocks = []
    for index, (hour, peak) in enumerate(_PEAK_BY_START_HOUR.items()):
        density = settings.peak_per_km2 if peak else settings.off_peak_per_km2
        count = round(density * grid.inside_km2.sum())
        if count * len(_PEAK_BY_START_HOUR) > _MOST_GENERATED:
            raise CityError(f"The densities ask for more than {_MOST_GENERATED:,} shifts a day.")
        where, when, length, luck = (
            np.random.default_rng([settings.seed, 2, index]).random((count, 4)).T
        )
        minute = (60 * (hour - settings.day_start_hour) + _BLOCK_MINUTES * when) % _DAY_MINUTES
        columns = (0, _pick(weight, where), minute, minute + shift_minutes(length), OUTSIDE, luck)
        blocks.append(pd.DataFrame(dict(zip(_MADE_COLUMNS, columns, strict=True))))
    shifts = pd.concat(blocks, ignore_index=True)
    notes = ("Raise the peak or off-peak density.",) if shifts.empty else ()
    return Made(shifts, ("Generated day",), notes)


def shift_minutes(luck: Floats) -> Floats:
    """Normal, cut off at one standard deviation on each side."""
    low, high = special.ndtr([-1, 1])
    deviation: Floats = special.ndtri(low + luck * (high - low))
    return _SHIFT_MEAN_MINUTES + _SHIFT_SPREAD_MINUTES * deviation


@lru_cache(maxsize=2)
def dropoff_zones(orders: City, grid: Grid) -> Ints:
    rows = orders.rows("orders")
    return grid.zone_of(rows["dropoff_lon"], rows["dropoff_lat"])


def draw_end_zones(city: City, grid: Grid, settings: DemandSettings, shifts: pd.DataFrame) -> Ints:
    """Shifts end where orders are dropped off, or else where people live, mostly nearby."""
    weights = [grid.population, grid.inside_km2]
    if city.has("orders"):
        weights.insert(0, grid.count(dropoff_zones(city.only("orders"), grid)).astype(float))
    weight = next(weight for weight in weights if weight.any())
    possible = np.flatnonzero(weight)
    zones, luck = np.empty(len(shifts), np.int64), shifts["luck"].to_numpy()
    for start, rows in shifts.groupby("zone").indices.items():
        km = np.hypot(*(grid.centre_xy[possible] - grid.centre_xy[start]).T) / 1000
        nearness = np.exp((km.min() - km) / settings.drift_km)
        zones[rows] = possible[_pick(weight[possible] * nearness, luck[rows])]
    return zones


def _pick(weight: Floats, luck: Floats) -> Ints:
    running = weight.cumsum()
    return np.searchsorted(running, luck * running[-1], side="right")


def _days_and_minutes(
    moments: pd.Series, settings: DemandSettings
) -> tuple[Ints, Floats, tuple[str, ...]]:
    """Only days with any rows count."""
    shifted = moments - pd.Timedelta(hours=settings.day_start_hour)
    minute = (shifted - shifted.dt.normalize()).dt.total_seconds().to_numpy() / 60
    # An export cut at midnight would gain a stump of a day from its first small hours.
    dates = min(shifted.dt.normalize(), moments.dt.normalize(), key=lambda dates: dates.nunique())
    day, distinct = pd.factorize(dates, sort=True)
    return day, minute, tuple(distinct.strftime("%Y-%m-%d"))
