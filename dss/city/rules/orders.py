"""Orders: when each was placed, and what a log tells of its way to the door."""

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.rules import days
from dss.city.rules.item_rows import joined_orders
from dss.city.rules.marks import marks
from dss.files.reader import Reader
from dss.files.times import UNDATED, Moments

_STAGES = ("ready", "collected", "delivered", "promised")
_WINDOW = ("window_from", "window_until")
_STAND_INS = ("ready", "collected", "window_from", "delivered")
"""For the time of ordering, where a log lacks it. The nearest comes first."""
_OF_SOME_LOGS = (*_STAGES, *_WINDOW, "delivery_minutes", "promised_minutes", "courier", "status")
_ULTRA_FAST = r"^(?!no\b|not\b|non).*(ultra|express|urgent|instant|rush|priority|high)"
_LONGEST_WAIT = np.timedelta64(60, "D")
_CLOCK_SLIP = np.timedelta64(2, "m")
_MOST_IN_A_BATCH = 200
_NEVER = np.datetime64("NaT", "s")


def orders(reader: Reader) -> pd.DataFrame:
    field = next((name for name in ("time", *_STAND_INS) if name in reader.times), "time")
    placed = _placed(reader, field)
    rows = reader.values.assign(time=placed)
    for name in (*_STAGES, *_WINDOW):
        rows[name] = _later(reader, name, placed, is_judged=field == "time" and name in _STAGES)
    rows["window_until"] = _window_ends(reader, rows)
    rows["ultra_fast"] = marks(reader, "ultra_fast", _ULTRA_FAST)
    rows["truck_only"] = marks(reader, "truck_only", "truck")
    if (backward := rows["wished_until"] < rows["wished_from"]).any():
        reader.lose_cells(
            backward,
            reader.matched["wished_until"],
            "has a wished window that ends before it begins",
        )
        rows.loc[backward, ["wished_from", "wished_until"]] = np.nan
    for name in ("delivery_minutes", "promised_minutes"):
        rows[name] = reader.minutes(name)
    days.doubt_the_clock(reader, field, placed, "dropoff")
    rows = joined_orders(reader, rows)
    if field == "time" and _has_clock(reader, "time"):
        rows = _with_both_spellings(rows, "delivered", "delivery_minutes")
        rows = _with_both_spellings(rows, "promised", "promised_minutes")
    empty = [name for name in _OF_SOME_LOGS if (rows[name].isna() | rows[name].eq("")).all()]
    return rows.drop(columns=[*empty, "month", "year"])


def _has_clock(reader: Reader, field: str) -> bool:
    return field in reader.times and bool(np.nan_to_num(reader.times[field].clock).any())


def _placed(reader: Reader, field: str) -> Moments:
    stated = days.stated_days(reader)
    if field not in reader.times:
        if stated is None:
            stated = _days_by_other_stamps(reader)
        if stated is None:
            stated = days.days_for_undated(reader, np.zeros(len(reader.values)))
        if stated is None:
            _doubt_one_day(reader, np.empty(0))
            return reader.moments(field)
        return np.where(np.isnan(stated), _NEVER, np.nan_to_num(stated).astype("datetime64[s]"))
    if field != "time":
        reader.note(f"no time of ordering was found, so {reader.matched[field]} stands in for it")
    times = reader.times[field]
    if stated is None and np.isnan(times.day).all():
        stated = _days_by_other_stamps(reader)
        stated = days.days_for_undated(reader, times.clock) if stated is None else stated
        if stated is None:
            _doubt_one_day(reader, times.clock)
    elif reader.options.days:
        reader.note("the orders have dates, so the number of days that was given is not used")
    moments = days.dated_moments(reader, field, stated)
    if missing := int((np.isnat(moments) & reader.sieve.kept).sum()):
        reader.note(
            f"{missing:,} rows have no time. They count as demand, but are in no batch or day"
        )
    return moments


def _days_by_other_stamps(reader: Reader) -> Floats | None:
    dated = [reader.times[name].day for name in _STAND_INS if name in reader.times]
    return next((day for day in dated if not np.isnan(day).all()), None)


def _doubt_one_day(reader: Reader, clock: Floats) -> None:
    count, known = int(reader.sieve.kept.sum()), clock[~np.isnan(clock)]
    is_a_batch = np.ptp(known) <= 3600 if len(known) else count <= _MOST_IN_A_BATCH
    if not is_a_batch:
        text = (
            f"with no dates, all {count:,} orders count as one day's. If they cover more days, "
            f"say how many"
        )
        reader.doubt(text, days="30")


def _later(reader: Reader, name: str, placed: Moments, is_judged: bool) -> Moments:
    moments = days.moments_after(reader, name, placed)
    if name in _STAGES and not _has_clock(reader, name):
        # A date alone would read as a delivery at midnight.
        reader.matched.pop(name, None)
        return np.full(len(placed), _NEVER)
    if is_judged and name in reader.times:
        impossible = (moments < placed - _CLOCK_SLIP) | (moments > placed + _LONGEST_WAIT)
        fault = f"has a time under {reader.matched[name]} that does not fit its time of ordering"
        reader.lose_cells(impossible, reader.matched[name], fault)
        return np.where(impossible, _NEVER, moments)
    return moments


def _window_ends(reader: Reader, rows: pd.DataFrame) -> pd.Series:
    opens = rows["window_from"].fillna(rows["time"]).fillna(pd.Timestamp(UNDATED))
    ends = pd.Series(
        days.moments_after(reader, "window_until", opens.to_numpy("datetime64[s]")), rows.index
    )
    if (backward := ends < rows["window_from"]).any():
        reader.lose_cells(
            backward, reader.matched["window_until"], "has a window that ends before it begins"
        )
    return ends.mask(backward)


def _with_both_spellings(rows: pd.DataFrame, stamp: str, minutes: str) -> pd.DataFrame:
    """A log gives a moment, or the minutes until it. Studies find both."""
    between = (rows[stamp] - rows["time"]).dt.total_seconds().clip(lower=0) / 60
    length = pd.to_timedelta((60 * rows[minutes].clip(upper=1e6)).round(), "s")
    moment = rows[stamp].fillna((rows["time"] + length).astype(rows[stamp].dtype))
    return rows.assign(**{stamp: moment, minutes: between.fillna(rows[minutes])})
