"""The orders to plan for: an uploaded batch, a slice of the order history, or generated ones."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from dss.city.homes import MOST_HOMES, homes_of
from dss.city.layers import City
from dss.city.settings import BatchSettings
from dss.errors import CityError, SettingError

_LONGEST_BATCH = pd.Timedelta(hours=1)
_FEW_ORDERS, _BUSY_BATCH = 10, 25
_BATCH_MINUTES = (5, 10, 15, 20, 30)
_LUCK_STREAMS = 8


@dataclass(frozen=True, eq=False)
class Batch:
    orders: pd.DataFrame
    """The columns of the orders layer, with `order` for the id, and `lon` and `lat`."""
    luck: np.ndarray
    """Random shares for each order, which stay with it as the density changes."""
    about: str
    generated: bool
    notes: tuple[str, ...] = ()
    dispatch: pd.Timestamp | None = None
    """When its last order can have been placed. None where the orders have no time of day."""

    @property
    def places(self) -> np.ndarray:
        return places_in(self.orders)

    def given(self, column: str) -> pd.Series:
        """Missing where the orders do not say."""
        is_given = column in self.orders.columns
        return self.orders[column] if is_given else pd.Series(np.nan, self.orders.index)

    def first_by_luck(self, stream: int, percent: float) -> np.ndarray:
        """So many of the orders. A larger share keeps those of a smaller one."""
        return self.luck[:, stream].argsort().argsort() < round(len(self.luck) * percent / 100)


def places_in(table: pd.DataFrame) -> np.ndarray:
    """Column by column, which is ten times as quick as taking both from a small table."""
    return np.column_stack([table[axis].to_numpy(float) for axis in ("lon", "lat")])


def source_of(city: City, settings: BatchSettings) -> str:
    if settings.source in ("history", "file") and not city.has("orders"):
        raise CityError(f"The batch is set to come from the {settings.source}: load some orders.")
    if settings.source != "auto":
        return settings.source
    if not city.has("orders"):
        return "generated"
    times = city.rows("orders")["time"].dropna()
    return "history" if len(times) and times.max() - times.min() > _LONGEST_BATCH else "file"


def batch_of(city: City, settings: BatchSettings, most: int) -> Batch:
    """`most` is the number of orders that the caller can plan."""
    source, notes = source_of(city, settings), []
    dispatch = None
    if source == "generated":
        rows, about = pd.DataFrame({"id": pd.Series(dtype="str")}), "Generated orders"
    elif source == "file":
        rows, about = city.rows("orders"), "All uploaded orders"
        times = rows["time"].dropna()
        dispatch = times.max() if (times != times.dt.normalize()).any() else None
    else:
        rows, about, dispatch = _slice(city.only("orders"), settings.start, settings.minutes)
        if len(rows) < _FEW_ORDERS:
            notes.append("The batch has few orders. Raise Batch length, under Advanced, for more.")
    usual = settings.generated_orders if source == "generated" else len(rows)
    count = max(1, round(usual * settings.density_percent / 100))
    if count > min(most, MOST_HOMES):
        raise SettingError(
            f"The batch has {count:,} orders, and this question takes up to {most:,}. Lower the "
            "order density, or shorten the batch."
        )
    luck = np.random.default_rng([settings.seed, 11]).random((max(count, len(rows)), _LUCK_STREAMS))
    rows = _with_windows_in_minutes(rows, dispatch)
    orders = named(rows, "order").rename(columns={"dropoff_lon": "lon", "dropoff_lat": "lat"})
    if count < len(rows):
        kept = np.sort(luck[:, 0].argsort()[:count])
        orders, luck = orders.iloc[kept], luck[kept]
        notes.append(f"At this order density, a random {count:,} of {len(rows):,} are planned.")
    elif count > len(rows):
        lon, lat = homes_of(city, settings.seed)[: count - len(rows)].T
        ids = [f"Generated {number + 1}" for number in range(len(lon))]
        orders = pd.concat([orders, pd.DataFrame({"order": ids, "lon": lon, "lat": lat})])
        if len(rows):
            notes.append(f"At this order density, {len(lon):,} generated orders are added.")
    generated = count > len(rows) or "orders" in city.generated_kinds
    return Batch(orders.reset_index(drop=True), luck, about, generated, tuple(notes), dispatch)


def _with_windows_in_minutes(rows: pd.DataFrame, dispatch: pd.Timestamp | None) -> pd.DataFrame:
    """The models count from dispatch. With no time for that, it is when the first window opens."""
    clocks = [name for name in ("window_from", "window_until") if name in rows]
    if not clocks:
        return rows
    start = rows[clocks].min().min() if dispatch is None else dispatch
    for clock in clocks:
        minutes = ((rows[clock] - start).dt.total_seconds() / 60).clip(lower=0)
        wished = clock.replace("window", "wished")
        rows = rows.assign(**{wished: rows[wished].fillna(minutes)})
    return rows


def named(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Adds a label for each row: its name, id or number. Repeats get a count."""
    labels = pd.Series("", rows.index, "str")
    for field in ("name", "id"):
        labels = labels.mask(labels == "", rows[field].fillna("")) if field in rows else labels
    numbers = [f"{column.capitalize()} {row + 1}" for row in rows.index]
    labels = labels.mask(labels == "", pd.Series(numbers, rows.index, "str"))
    turn = labels.groupby(labels).cumcount() + 1
    return rows.assign(**{column: labels.mask(turn > 1, labels + " (" + turn.astype("str") + ")")})


@lru_cache(maxsize=8)
def _slice(city: City, start: str, minutes: int) -> tuple[pd.DataFrame, str, pd.Timestamp | None]:
    rows = city.rows("orders").dropna(subset="time").sort_values("time", kind="stable")
    if rows.empty:
        raise CityError("The orders have no times, so they have no history to take a batch from.")
    times, is_busy = rows["time"], not minutes
    length = pd.Timedelta(minutes=minutes or _busy_minutes(times, busiest_day(city)))
    if start:
        on_busiest_day = re.fullmatch(r"\d\d?:\d\d", start)
        begin = pd.Timestamp(f"{busiest_day(city):%Y-%m-%d} {start}" if on_busiest_day else start)
    else:
        day = times[times.dt.normalize() == busiest_day(city)]
        sizes = ((day - busiest_day(city)) // length).value_counts().sort_index()
        # The size of the batch that the middle order of all is in.
        slots = (times - busiest_day(city)) // length
        usual = slots.map(slots.value_counts()).median()
        usual = max(usual, _BUSY_BATCH) if is_busy else usual
        begin = busiest_day(city) + length * int((sizes - usual).abs().idxmin())
    rows = rows[(times >= begin) & (times < begin + length)]
    span = f"{begin:%H:%M} to {begin + length:%H:%M}"
    span += f" on {begin:%d %b %Y}" if times.dt.normalize().nunique() > 1 else ""
    if rows.empty:
        raise SettingError(
            f"No order was placed from {span}. The history runs from {times.iloc[0]:%Y-%m-%d %H:%M}"
            f" to {times.iloc[-1]:%Y-%m-%d %H:%M}."
        )
    has_clock = (times != times.dt.normalize()).any()
    return rows, f"Orders placed from {span}", begin + length if has_clock else None


def _busy_minutes(times: pd.Series, day: pd.Timestamp) -> int:
    """The shortest length at which a batch of that day is a busy one."""
    times_of_day = times[times.dt.normalize() == day] - day
    sizes = {
        n: (times_of_day // pd.Timedelta(minutes=n)).value_counts().max() for n in _BATCH_MINUTES
    }
    return next((n for n, size in sizes.items() if size >= _BUSY_BATCH), _BATCH_MINUTES[-1])


@lru_cache(maxsize=4)
def busiest_day(orders: City) -> pd.Timestamp:
    return orders.rows("orders")["time"].dt.normalize().mode()[0]
