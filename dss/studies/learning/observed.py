"""The observed times of a history, as arrays for the fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.history import DOOR_PLACE, STORE_PLACE, History
from dss.models.times.forecast import Features
from dss.studies.days.scene import Scene

_AREA_KM = 0.8
# Orders of one courier that were collected this close in time rode together.
_SAME_PICKUP_MINUTES = 2.0


def minutes_after_midnight(orders: pd.DataFrame, stamp: str) -> pd.Series:
    """On the scale of `placed`. Missing where the log does not say."""
    if stamp not in orders or "time" not in orders:
        return pd.Series(np.nan, orders.index)
    return orders["placed"] + (orders[stamp] - orders["time"]).dt.total_seconds() / 60


def to_door_minutes(orders: pd.DataFrame) -> Floats:
    minutes = orders.get("delivery_minutes", pd.Series(np.nan, orders.index)).to_numpy(float)
    return np.where(minutes > 0, minutes, np.nan)


@dataclass(frozen=True, eq=False)
class Observed:
    scene: Scene
    orders: pd.DataFrame
    """Some or all of the scene's history."""

    def km(self, starts: Floats, ends: Floats) -> Floats:
        return self.scene.travel.timed_km_between(self.scene.terms.courier, starts, ends)

    def areas(self, places: Floats) -> Ints:
        """A number for each square of a coarse grid."""
        east, north = np.floor(self.scene.travel.anchors.xy_km(places) / _AREA_KM).T
        return np.asarray(100_000 * east + north, np.int64)

    @cached_property
    def features(self) -> Features:
        stores, doors = (self.orders[place].to_numpy(float) for place in (STORE_PLACE, DOOR_PLACE))
        return Features(
            self.km(stores, doors),
            _calendar_days(self.scene.history)[self.orders["day"].to_numpy()],
            (self.orders["placed"].to_numpy() // 60 % 24).astype(np.int64),
            np.round(stores * 1e5).astype(np.int64) @ [100_000_000, 1],
            self.areas(doors),
        )

    @cached_property
    def legs(self) -> pd.DataFrame:
        """A row for each delivery whose start is known: from its store, or from the last door.

        `is_first` tells which. Without couriers' names, every order is taken to ride alone.
        """
        legs = self.orders[[*STORE_PLACE, *DOOR_PLACE, "day"]].assign(
            courier=self.orders.get("courier", ""),
            collected=minutes_after_midnight(self.orders, "collected"),
            delivered=minutes_after_midnight(self.orders, "delivered"),
        )
        legs = legs.dropna(subset=["collected", "delivered"]).fillna({"courier": ""})
        legs = legs.sort_values(["day", "courier", "delivered"], kind="stable")
        before = legs.shift()
        is_same = (
            (legs["courier"] != "")
            & (legs["courier"] == before["courier"])
            & (legs["day"] == before["day"])
        )
        follows = is_same & (legs["collected"] < before["delivered"])
        rode_along = follows & (
            (legs["collected"] - before["collected"]).abs() <= _SAME_PICKUP_MINUTES
        )
        starts = np.where(
            follows.to_numpy()[:, None], before[DOOR_PLACE], legs[STORE_PLACE]
        ).astype(float)
        begins, doors = (
            before["delivered"].where(follows, legs["collected"]),
            legs[DOOR_PLACE].to_numpy(float),
        )
        table = pd.DataFrame(
            {
                "minutes": legs["delivered"] - begins,
                "km": self.km(starts, doors),
                "hour": (begins // 60 % 24).astype(int),
                "area": self.areas(doors),
                "is_first": ~follows,
            }
        )
        return table[(table["minutes"] > 0) & (rode_along | ~follows)]


def _calendar_days(history: History) -> Ints:
    dates = pd.to_datetime(pd.Series(history.days), format="%Y-%m-%d", errors="coerce")
    if dates.isna().any():
        return np.arange(len(history.days))
    return dates.to_numpy("datetime64[D]").astype(np.int64)
