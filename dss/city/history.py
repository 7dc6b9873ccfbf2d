"""The orders as days: each with its store, its door, and when it was placed and ready."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.city.batch import named
from dss.city.homes import central_places, homes_of
from dss.city.layers import City
from dss.city.settings import BatchSettings, HistorySettings
from dss.city.stores import store_numbers
from dss.errors import SettingError
from dss.files.times import UNDATED
from dss.wording import counted

DAY_MINUTES = 1440
STORE_PLACE, DOOR_PLACE = ["store_lon", "store_lat"], ["lon", "lat"]

# Enough orders for a steady answer, and few enough for a quick one.
_ORDERS_WANTED, _FEWEST_DAYS, _MOST_DAYS = 4000, 3, 8
# The quietest and the busiest tenth of the days are not typical.
_TYPICAL = (0.1, 0.9)
_MEAL_HOURS, _MEAL_SPREAD_HOURS = (13.0, 19.0), 1.2
_LONGEST_PREPARATION_MINUTES = 720


@dataclass(frozen=True, eq=False)
class History:
    orders: pd.DataFrame
    """By day and time: `order`, `day` (its position in `days`), `placed` and `ready` (in minutes
    from that day's midnight, and missing where the log does not say), `bags`, `store` with
    STORE_PLACE, DOOR_PLACE, and the layer's other columns."""
    days: tuple[str, ...]
    notes: tuple[str, ...]
    generated: tuple[str, ...]

    def of_day(self, day: int) -> pd.DataFrame:
        first, end = np.searchsorted(self.orders["day"].to_numpy(), [day, day + 1])
        return self.orders.iloc[first:end]

    def typical_days(self, settings: HistorySettings, seed: int) -> list[int]:
        """Spread evenly from quiet days to busy ones. Another seed takes their neighbours."""
        if settings.dates:
            for date in (date for date in settings.dates.split(", ") if date not in self.days):
                raise SettingError(
                    f"history.dates: no order was placed on {date}. The history runs from "
                    f"{self.days[0]} to {self.days[-1]}."
                )
            return [self.days.index(date) for date in settings.dates.split(", ")]
        sizes = np.bincount(self.orders["day"])
        usual = int(np.clip(np.ceil(_ORDERS_WANTED / sizes.mean()), _FEWEST_DAYS, _MOST_DAYS))
        count = min(settings.day_count or usual, len(sizes))
        low, high = _TYPICAL if len(sizes) >= 2 * count else (0, 1)
        within = (
            np.full(count, 0.5) if seed == 1 else np.random.default_rng([seed, 60]).random(count)
        )
        shares = low + (high - low) * (np.arange(count) + within) / count
        ranks = np.maximum.accumulate(
            (shares * len(sizes)).astype(int) - np.arange(count)
        ) + np.arange(count)
        return sorted(
            np.argsort(sizes, kind="stable")[
                np.minimum(ranks, len(sizes) - count + np.arange(count))
            ].tolist()
        )

    def at_density(self, day: int, factor: float, seed: int) -> pd.DataFrame:
        """A random part of the day's orders, or all with orders of other days added."""
        recorded, random = self.of_day(day), np.random.default_rng([seed, 61, day])
        count = max(round(factor * len(recorded)), 1)
        if count <= len(recorded):
            return recorded.iloc[np.sort(random.permutation(len(recorded))[:count])]
        others = np.flatnonzero(self.orders["day"].to_numpy() != day)
        others = others if len(others) else np.arange(len(self.orders))
        added = self.orders.iloc[np.resize(random.permutation(others), count - len(recorded))]
        # An order that is taken again must not share its minute and its door with its copy.
        is_copy = added.index.duplicated() | (added["day"] == day).to_numpy()
        shift = is_copy * random.uniform(0, 30, len(added))
        doors = added[DOOR_PLACE].to_numpy() + is_copy[:, None] * random.normal(
            0, 0.001, (len(added), 2)
        )
        added = added.assign(
            placed=added["placed"] + shift,
            ready=added["ready"] + shift,
            lon=doors[:, 0],
            lat=doors[:, 1],
        )
        added = added.assign(order=[f"Added {number + 1}" for number in range(len(added))])
        return pd.concat([recorded, added]).sort_values("placed", kind="stable")


def history_of(city: City, settings: BatchSettings) -> History:
    """The city must have orders."""
    of_stores = BatchSettings(stores=settings.stores, suggested_stores=settings.suggested_stores)
    return _history(city.only("orders", "stores"), of_stores)


@lru_cache(maxsize=2)
def _history(city: City, settings: BatchSettings) -> History:
    rows = named(city.rows("orders"), "order").rename(
        columns={"dropoff_lon": "lon", "dropoff_lat": "lat"}
    )
    notes = []
    generated = ["orders"] if "orders" in city.generated_kinds else []
    if rows["time"].notna().any() and (untimed := int(rows["time"].isna().sum())):
        notes.append(f"{counted(untimed, 'order')} with no time are on none of the days.")
        rows = rows.dropna(subset="time")
    rows = rows.sort_values(["time", "lon", "lat", "pickup_lon", "order"], ignore_index=True)
    times = rows["time"].fillna(pd.Timestamp(UNDATED))
    if (times == times.dt.normalize()).all():
        times = times + pd.to_timedelta(
            _meal_minutes(np.random.default_rng(0), len(rows)).round(), "min"
        )
        notes.append("The orders have no time of day, so they got generated times with meal peaks.")
        generated.append("times")
    quietest_hour = int(np.bincount(times.dt.hour, minlength=24).argmin())
    dates = min(
        (times - pd.Timedelta(hours=quietest_hour)).dt.normalize(),
        times.dt.normalize(),
        key=pd.Series.nunique,
    )
    placed = (times - dates).dt.total_seconds() / 60
    preparation = (rows["ready"] - times).dt.total_seconds() / 60 if "ready" in rows else np.nan
    day, days = pd.factorize(dates, sort=True)
    ready = placed + np.clip(preparation, 0, _LONGEST_PREPARATION_MINUTES)
    rows = rows.assign(day=day, placed=placed, ready=ready, bags=rows["bags"].fillna(1))
    is_dated = abs(days[0] - pd.Timestamp(UNDATED)) > pd.Timedelta(days=1)
    labels = days.strftime("%Y-%m-%d") if is_dated else [str(n + 1) for n in range(len(days))]
    rows = _with_stores(city, rows, settings, notes, generated)
    return History(
        rows.sort_values(["day", "placed"], kind="stable"),
        tuple(labels),
        tuple(notes),
        tuple(generated),
    )


def own_typical_day(
    city: City, batch: BatchSettings, choice: HistorySettings
) -> tuple[str, pd.DataFrame] | None:
    """Its name and its orders. None unless the planner's own orders are loaded and wanted."""
    if not city.has("orders") or "orders" in city.generated_kinds or batch.own_orders == "no":
        return None
    history = history_of(city, batch)
    day = history.typical_days(choice.model_copy(update={"day_count": 1}), batch.seed)[0]
    return history.days[day], history.of_day(day)


def generated_history(
    city: City,
    settings: BatchSettings,
    days: int,
    orders_a_day: float,
    hours: tuple[float, float] | None,
) -> History:
    """With meal peaks, or else evenly within these `hours` of the day."""
    random = np.random.default_rng([settings.seed, 62])
    day = np.repeat(np.arange(days), np.maximum(random.poisson(orders_a_day, days), 1))
    placed = (
        _meal_minutes(random, len(day)) if hours is None else 60 * random.uniform(*hours, len(day))
    )
    lon, lat = np.resize(homes_of(city, settings.seed), (len(day), 2)).T
    rows = pd.DataFrame({"day": day, "placed": placed, "lon": lon, "lat": lat}).sort_values(
        ["day", "placed"], ignore_index=True
    )
    rows = named(
        rows.assign(ready=np.nan, bags=1.0, store="", pickup_lon=np.nan, pickup_lat=np.nan), "order"
    )
    notes, generated = list[str](), ["orders"]
    rows = _with_stores(city, rows, settings, notes, generated)
    return History(rows, tuple(str(n + 1) for n in range(days)), tuple(notes), tuple(generated))


def _meal_minutes(random: np.random.Generator, count: int) -> Floats:
    spread = np.clip(random.normal(0, _MEAL_SPREAD_HOURS, count), -3, 3)
    minutes: Floats = 60 * (random.choice(_MEAL_HOURS, count) + spread)
    return minutes


def _with_stores(
    city: City, rows: pd.DataFrame, settings: BatchSettings, notes: list[str], generated: list[str]
) -> pd.DataFrame:
    """Each order's own pickup; else the store that it names; else the nearest."""
    places, names = (
        rows[["pickup_lon", "pickup_lat"]].to_numpy(float, copy=True),
        rows["store"].fillna("").to_numpy(object, copy=True),
    )
    if settings.stores in ("suggested", "uploaded"):
        places[:] = np.nan
    lacking = np.isnan(places[:, 0])
    if lacking.any():
        if city.has("stores") and settings.stores != "suggested":
            stores = named(city.rows("stores"), "store")
            if "stores" in city.generated_kinds:
                generated.append("stores")
        elif lacking.all():
            stores = named(
                pd.DataFrame(
                    central_places(city, settings.suggested_stores), columns=["lon", "lat"]
                ),
                "store",
            )
            notes.append(
                "The stores are suggested: each lies in the middle of a cluster of customers."
            )
            generated.append("stores")
        else:
            known = pd.DataFrame({"lon": places[:, 0], "lat": places[:, 1], "store": names})
            stores = known[~lacking].drop_duplicates(["store", "lon", "lat"])
        distinct, position = np.unique(names[lacking].astype(str), return_inverse=True)
        tie: Ints = store_numbers(stores, pd.Series(distinct))[position]
        tree = KDTree(city.plane.xy(stores["lon"], stores["lat"]))
        nearest = tree.query(city.plane.xy(*rows.loc[lacking, DOOR_PLACE].to_numpy().T))[1]
        if (tie < 0).any() and len(stores) > 1 and "stores" not in generated:
            notes.append(
                f"{(tie < 0).sum():,} orders have no known store, and leave from the nearest."
            )
        chosen = stores.iloc[np.where(tie < 0, nearest, tie)]
        places[lacking], names[lacking] = (
            chosen[["lon", "lat"]].to_numpy(),
            chosen["store"].to_numpy(),
        )
    number = pd.factorize(places[:, 0] + 1j * places[:, 1], sort=True)[0]
    numbered = np.array([f"Store {n + 1}" for n in range(number.max() + 1)], object)
    labels = pd.array(np.where(names == "", numbered[number], names), "str")
    return rows.assign(store=labels, store_lon=places[:, 0], store_lat=places[:, 1])
