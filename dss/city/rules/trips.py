"""Rides that were observed, and the planner's own table of travel times."""

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.rules import days
from dss.city.rules.marks import set_aside_undelivered
from dss.files.geography import distance_km
from dss.files.reader import Reader
from dss.files.text import as_text

# A rough ride, only to tell seconds, minutes and hours apart.
_USUAL_FIXED_MINUTES, _USUAL_MINUTES_PER_KM = 2, 4
_PLAUSIBLE_KMH = (3, 90)
_UNKNOWN_KM = 2.5


def straight_km(rows: pd.DataFrame, start: str = "start", end: str = "end") -> Floats:
    return distance_km(
        *(rows[f"{place}_{axis}"].to_numpy() for place in (start, end) for axis in ("lon", "lat"))
    )


def trips(reader: Reader) -> pd.DataFrame:
    rows, km = reader.values, straight_km(reader.values)
    start = days.dated_moments(reader, "time", days.stated_days(reader))
    between = (days.moments_after(reader, "end_time", start) - start) / np.timedelta64(1, "m")
    if "minutes" not in reader.matched and not {"time", "end_time"} <= reader.matched.keys():
        reader.require("minutes")
    stated = _minutes(reader, km)
    # A duration beside two stamps may count from the order, and not from the pickup.
    prefers_stamps = "minutes" not in reader.options.columns and not reader.is_lesser("time")
    first, second = (between, stated) if prefers_stamps else (stated, between)
    minutes = np.where(np.isnan(first), second, first)
    set_aside_undelivered(reader)
    reader.sieve.set_aside(np.isnan(minutes), "does not say how long it took")
    reader.sieve.set_aside(minutes <= 0, "takes no time")
    _doubt_the_speed(reader, km, minutes)
    if "time" in reader.times and reader.times["time"].in_utc:
        days.doubt_the_clock(reader, "time", start, "start")
    return rows.assign(minutes=minutes, time=start).drop(columns="status")


def _minutes(reader: Reader, km: Floats) -> Floats:
    usual = _USUAL_FIXED_MINUTES + _USUAL_MINUTES_PER_KM * np.nan_to_num(km, nan=_UNKNOWN_KM)
    return reader.minutes("minutes", usual)


def _doubt_the_speed(reader: Reader, km: Floats, minutes: Floats) -> None:
    usable = reader.sieve.kept & (km > 0) & (minutes > 0)
    if not usable.any():
        return
    kmh = float(np.median(60 * km[usable] / minutes[usable]))
    text = f"the usual ride makes {kmh:,.1f} km/h in a straight line"
    if kmh > _PLAUSIBLE_KMH[1]:
        reader.doubt(f"{text}, so its time may be in hours", duration="hours")
    elif 60 * kmh < _PLAUSIBLE_KMH[1] / 2:
        reader.doubt(f"{text}, so its time may be in seconds", duration="seconds")
    elif kmh < _PLAUSIBLE_KMH[0]:
        reader.doubt(f"{text}. If its time counts from the order, load the file as orders instead")


def travel_times(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    for label, place in (("from", "start"), ("to", "end")):
        if header := reader.matched.get(f"{place}_geometry"):
            # An H3 id stands for its whole cell, not only for the centre.
            cells = as_text(reader.table.cells[header]).str.lower()
            rows[label] = cells.where(cells.str.fullmatch("[0-9a-f]{15}"), "")
        unknown = (rows[label] == "") & rows[f"{place}_lon"].isna()
        reader.sieve.set_aside(unknown, f"does not say where it goes {label}")
    odd_hour = (rows["hour"] > 23) | (rows["hour"] % 1 > 0)
    reader.sieve.set_aside(odd_hour, "has no whole hour from 0 to 23")
    return rows.assign(
        minutes=_minutes(
            reader, rows["km"].fillna(pd.Series(straight_km(rows), rows.index)).to_numpy()
        )
    )
