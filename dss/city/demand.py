"""Courier shifts by zone and period: as recorded, worked out from orders, or generated."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.grid import OUTSIDE, Grid
from dss.city.layers import City
from dss.city.settings import DemandSettings
from dss.city.shift_makers import (
    draw_end_zones,
    generated_shifts,
    recorded_shifts,
    shifts_for_orders,
)
from dss.errors import CityError

_INPUTS = ("population", "venues", "orders", "shifts")


@dataclass(frozen=True, eq=False)
class Demand:
    """Periods count from the first in which a shift starts."""

    source: str
    generated: bool
    """Whether the shifts, or what they were made from, are generated."""
    shifts: pd.DataFrame
    """One row each: day, zone, period, end_zone, end_period."""
    days: tuple[str, ...]
    periods: tuple[str, ...]
    """The time at which each begins."""
    period_hours: tuple[int, ...]
    """The hour of the day in the middle of each."""
    notes: tuple[str, ...]
    generated_parts: tuple[str, ...]
    """What was drawn for the planner's own rows."""


def source_of(city: City, settings: DemandSettings) -> str:
    if settings.source in ("shifts", "orders") and not city.has(settings.source):
        raise CityError(f"Demand is set to come from {settings.source}, but none are loaded.")
    if settings.source != "auto":
        return settings.source
    # A planner's own orders say more than a sample's generated shifts.
    offers = [
        (layer.generated, layer.kind != "shifts", layer.kind)
        for layer in city.only("shifts", "orders").layers
    ]
    return min(offers)[2] if offers else "generated"


def demand_of(city: City, grid: Grid, settings: DemandSettings, orders_per_hour: float) -> Demand:
    """Before the courier density and the service level are applied."""
    neutral = {"density_percent": 100, "service_level_percent": 100}
    settings = settings.model_copy(update={**neutral, "source": source_of(city, settings)})
    return _demand(city.only(*_INPUTS), grid, settings, orders_per_hour)


@lru_cache(maxsize=8)
def _demand(city: City, grid: Grid, settings: DemandSettings, orders_per_hour: float) -> Demand:
    if settings.source == "orders":
        made = shifts_for_orders(city, grid, settings, orders_per_hour)
    elif settings.source == "shifts":
        made = recorded_shifts(city, grid, settings)
    else:
        made = generated_shifts(city, grid, settings)
    shifts, notes, minutes = made.shifts, list(made.notes), settings.period_minutes
    if shifts.empty:
        raise CityError(f"There is no demand to plan for. {' '.join(notes)}")
    end_zone = shifts["end_zone"].to_numpy(copy=True)
    if (unknown := end_zone == OUTSIDE).any():
        end_zone[unknown] = draw_end_zones(city, grid, settings, shifts[unknown])
        if settings.source == "shifts":
            notes.append(f"{unknown.sum():,} shifts have no end point; one was generated for each.")
    period = (shifts["minute"] // minutes).to_numpy(np.int64)
    # A vehicle cannot serve two shifts that start in one period.
    end_period = np.maximum((shifts["end_minute"] // minutes).to_numpy(np.int64), period + 1)
    first = period.min()
    table = {
        "day": shifts["day"].to_numpy(np.int64),
        "zone": shifts["zone"].to_numpy(np.int64),
        "period": period - first,
        "end_zone": end_zone,
        "end_period": end_period - first,
    }
    begins = 60 * settings.day_start_hour + minutes * np.arange(first, end_period.max() + 1)
    generated = settings.source == "generated" or settings.source in city.generated_kinds
    return Demand(
        settings.source,
        generated,
        pd.DataFrame(table),
        made.days,
        tuple(_clock_time(minute) for minute in begins.tolist()),
        tuple(((begins + minutes // 2) // 60 % 24).tolist()),
        tuple(notes),
        () if generated else (*made.generated, *(["shift_ends"] if unknown.any() else [])),
    )


def _clock_time(minute: int) -> str:
    days, minute = divmod(minute, 24 * 60)
    return f"{minute // 60:02}:{minute % 60:02}" + (f" (day {days + 1})" if days else "")


def starts_of(demand: Demand, settings: DemandSettings, pooled: bool = False) -> pd.DataFrame:
    """For each zone and period: the mean `couriers`, and those `eligible` for a vehicle.

    Over several days a zone and period is offered a `quota` of vehicles that is enough on the
    service level's share of days (Qi 2024, equation 4.1). On one day, that share is eligible.
    Where the days are `pooled` by hub, everyone is eligible, and the hubs' stock decides.
    """
    level, scale = settings.service_level_percent / 100, settings.density_percent / 100
    daily = demand.shifts.groupby(["zone", "period", "day"]).size().unstack(fill_value=0)
    counts: Floats = daily.reindex(columns=range(len(demand.days)), fill_value=0).to_numpy(float)
    if len(demand.days) == 1:
        quota = level * counts[:, 0]
    elif pooled:
        quota = np.full(len(counts), np.inf)
    else:
        days_met = int(np.ceil(level * len(demand.days) - 1e-9))
        quota = np.sort(counts, axis=1)[:, days_met - 1] if days_met else np.zeros(len(counts))
    return daily.index.to_frame(index=False).assign(
        couriers=scale * counts.mean(axis=1),
        eligible=scale * np.minimum(counts, quota[:, None]).mean(axis=1),
        quota=quota,
    )
