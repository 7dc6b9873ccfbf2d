"""Tells whether a study's assumptions are far from the observed times, with no fit."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.city.rides import FEWEST_OBSERVED, rides_of
from dss.city.rules.trips import straight_km
from dss.operation.overrides import Terms
from dss.studies.settings import Settings
from dss.travel.legs import Pace

_FAR_RATIO = 1.3
_LOOKED_AT = 2000
_BY_COURIERS = ("hubs", "depots", "riders", "multistore", "simulate", "compare")


def note_on_realism(city: City, settings: Settings, study: str) -> str:
    """Empty where they are near, or where nothing was observed."""
    if study not in _BY_COURIERS or (study == "riders" and settings.riders.example == "p10"):
        return ""
    seen = _sample(city.only("orders", "trips"))
    if seen is None:
        return ""
    what, table = seen
    terms = settings.terms(study)
    stated = float(np.median(_stated_minutes(table, terms, settings.travel.detour_factor)))
    stated += terms.preparation_minutes * (what == "an order")
    observed = float(table["minutes"].median())
    if 1 / _FAR_RATIO <= observed / max(stated, 1e-9) <= _FAR_RATIO:
        return ""
    return (
        f"In your history {what} usually takes {observed:.0f} minutes to the door, but by your "
        f"operation's values it takes {stated:.0f}."
    )


def _stated_minutes(table: pd.DataFrame, terms: Terms, detour_factor: float) -> pd.Series:
    vehicle = terms.courier
    paces = [Pace(vehicle, terms.hour_percents).minutes_per_km([hour]) for hour in range(24)]
    riding = detour_factor * table["km"] * np.array(paces)[table["hour"]]
    return vehicle.stop_minutes / 2 + vehicle.leg_minutes + riding


@lru_cache(maxsize=4)
def _sample(city: City) -> tuple[str, pd.DataFrame] | None:
    """Rides where there are any, and else whole orders."""
    rides = rides_of(city)
    if len(rides) >= FEWEST_OBSERVED:
        rides = rides.iloc[:: max(len(rides) // _LOOKED_AT, 1)]
        return "a ride", _table(rides["minutes"], straight_km(rides), rides["time"])
    if not city.has("orders") or "delivery_minutes" not in (orders := city.rows("orders")):
        return None
    orders = orders.iloc[:: max(len(orders) // _LOOKED_AT, 1)].dropna(
        subset=["delivery_minutes", "pickup_lon"]
    )
    if len(orders) < FEWEST_OBSERVED:
        return None
    return "an order", _table(
        orders["delivery_minutes"], straight_km(orders, "pickup", "dropoff"), orders["time"]
    )


def _table(minutes: pd.Series, km: np.ndarray, times: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {"minutes": minutes, "km": km, "hour": times.dt.hour.fillna(12).astype(int)}
    )
