"""Dates and times as people write them. All become the city's own clock time, with no zone."""

import contextlib
import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pandas.api.types import is_datetime64_any_dtype
from pyarrow import compute

from dss.arrays import Bools, Floats
from dss.errors import ChoiceNeededError, FileError
from dss.files.dates import ASSUMED_YEAR, DAY_SECONDS, is_day_first, midnight_of, midnights_of
from dss.files.numbers import is_blank, sample_numbers
from dss.files.options import ReadOptions
from dss.files.quantities import MINUTES_IN, unit_among
from dss.files.text import as_text, narrowed

Moments = NDArray[np.datetime64]

UNDATED = np.datetime64("2000-01-03", "s")
"""The day given to times that come with no date."""

FIRST_DAY = float(np.datetime64(f"{ASSUMED_YEAR}-01-01", "s").astype(float))
"""Day number 1, in seconds from 1970."""

_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?"
_PLAUSIBLE_SERIALS = (36_526, 54_789)
"""The years 2000 to 2049, as a spreadsheet counts days."""
_EXCEL_DAYS_BEFORE_1970 = 25_569
_HALF_DAY = r"[ap]\.? ?m\.?"
_CLOCK = (
    r"(?i)^(?:(?P<date>.*?)(?:[\s,_@]+|T))??(?P<hour>\d{1,2})"
    r"(?:[:.hu](?P<minute>\d{2})(?:[:.](?P<second>\d{2})(?:[.,]\d+)?)?"
    rf"\s*(?P<half>{_HALF_DAY})?(?:h|uhr|uur)?|\s*(?P<bare_half>{_HALF_DAY})|h)"
    r"\s*(?P<zone>(?:Z|UTC|GMT)?\s*(?:[+-]\d{1,2}(?::?\d{2})?)?)(?:\s*[A-Z]{2,4}T)?"
    r"(?P<year>\s\d{4})?$"
)
_COMPACT = r"^(\d{8})[T ]?(\d{2})(\d{2})(\d{2})?(Z|[+-]\d{4})?$"
_DOTTED = r"\d{1,2}\.[0-5]\d"


@dataclass(frozen=True, eq=False)
class Times:
    """One column, as seconds. NaN marks a part that a cell lacks or that cannot be read."""

    day: Floats
    """From 1970 to the date's midnight."""
    clock: Floats
    unreadable: Bools
    in_utc: bool = False
    """Whether the times are in UTC and no time zone was chosen."""
    assumed: str = ""
    """What the cells left open, and how it was taken."""

    def moments(self, fallback_day: Floats | None = None) -> Moments:
        """A date alone means its midnight; a time alone falls on `fallback_day`."""
        day = self.day
        if fallback_day is not None:
            day = np.where(np.isnan(self.day), fallback_day, self.day)
        seconds = np.nan_to_num(day, nan=UNDATED.astype(float)) + np.nan_to_num(self.clock)
        known = ~self.unreadable & ~(np.isnan(self.day) & np.isnan(self.clock))
        return np.where(known, np.round(seconds).astype("datetime64[s]"), np.datetime64("NaT", "s"))


def times_of(
    file: str, columns: Mapping[str, pd.Series], dates: set[str], options: ReadOptions
) -> dict[str, Times]:
    """Several columns at once, since one can settle the date order or the unit of all.

    Each series is named after its header. Those in `dates` hold no time of day.
    """
    columns = {name: _as_stamps(cells) for name, cells in columns.items()}
    parts = {
        name: _split(cells, options.clock != "hours" and name not in dates)
        for name, cells in columns.items()
    }
    written = {
        date for part in parts.values() if part is not None for date in part["date"].unique()
    }
    day_first = is_day_first(file, written, options.date_order)
    midnight, yearless = midnights_of(written, day_first)
    counted = {
        name: columns[name] for name, part in parts.items() if part is None and name not in dates
    }
    units = _clock_units(file, counted, options.clock)
    found: dict[str, tuple[Times, Floats]] = {}
    for name, part in parts.items():
        cells, assumed = columns[name], ""
        if part is None:
            day, clock, offset, assumed = _from_typed(cells, units.get(name), name in dates)
        else:
            day = part["date"].map(midnight).to_numpy(float)
            clock, offset = part["clock"].to_numpy(), part["offset"].to_numpy()
            if yearless and part["date"].isin(yearless).any():
                assumed = f"has no year, so {ASSUMED_YEAR} is assumed"
        filled = ~is_blank(cells)
        unreadable = filled & np.isnan(day) & np.isnan(clock)
        if part is not None:
            unreadable |= filled & (np.isnan(day) & (part["date"] != "").to_numpy())
            unreadable |= np.isinf(clock)
        clock = np.where(unreadable, np.nan, clock)
        if options.utc == "yes":
            offset = np.nan_to_num(offset)
        found[name] = (
            Times(np.where(unreadable, np.nan, day), clock, unreadable, assumed=assumed),
            offset,
        )
    stated_day = next((found[name][0].day for name in dates if name in found), None)
    return {
        name: _in_zone(file, times, offset, stated_day, options)
        for name, (times, offset) in found.items()
    }


def _in_zone(
    file: str, times: Times, offset: Floats, stated_day: Floats | None, options: ReadOptions
) -> Times:
    if not options.time_zone:
        return replace(times, in_utc=bool(((offset == 0) & ~np.isnan(times.clock)).any()))
    day = times.day if stated_day is None else np.where(np.isnan(times.day), stated_day, times.day)
    seconds = np.nan_to_num(day, nan=FIRST_DAY) + times.clock
    return replace(
        times, clock=times.clock + _shift_to_zone(file, seconds, offset, options.time_zone)
    )


def _as_stamps(cells: pd.Series) -> pd.Series:
    """Plain ISO times are by far the commonest, and Arrow reads them ten times as fast."""
    if isinstance(cells.dtype, pd.StringDtype) and cells.head(50).str.fullmatch(_ISO).any():
        given = cells.where(cells != "")
        if given.dropna().str.fullmatch(_ISO).all():
            with contextlib.suppress(pa.ArrowInvalid):
                stamps = pa.array(given).cast(pa.timestamp("us")).to_pandas().set_axis(cells.index)
                if stamps.dropna().dt.year.between(1901, 2199).all():
                    return stamps.rename(cells.name)
    return cells


def written_parts(cells: pd.Series) -> tuple[Floats, Floats]:
    """A rough day and clock for each cell, in seconds, where it shows one. Numbers show neither."""
    if is_datetime64_any_dtype(cells):
        seconds = _seconds(cells.dt.tz_localize(None))
        clock = seconds % DAY_SECONDS
        return seconds - clock, clock if clock.any() else clock * np.nan
    part = _split(cells, dotted_clock=False) if len(cells) else None
    if part is None:
        return np.empty(0), np.empty(0)
    days = {
        date: np.fmin(midnight_of(date, True), midnight_of(date, False))
        for date in part["date"].unique()
    }
    return part["date"].map(days).to_numpy(float), part["clock"].to_numpy(float)


def _split(cells: pd.Series, dotted_clock: bool) -> pd.DataFrame | None:
    """Text into its date, clock and offset from UTC. None for a column of numbers or stamps.

    `dotted_clock` allows 9.30 to be half past nine, if the whole column looks so.
    """
    if is_datetime64_any_dtype(cells):
        return None
    text = narrowed(as_text(cells))
    sample = text[text != ""].head(500)

    def share(pattern: str) -> float:
        return float(sample.str.fullmatch(pattern).sum()) / max(len(sample), 1)

    dotted_clock = dotted_clock and isinstance(cells.dtype, pd.StringDtype)
    if share(r"(?:19|20)\d{6}(?:[T ]?\d{4}(?:\d\d)?(?:Z|[+-]\d{4})?)?") > 0.5:
        text = text.str.replace(_COMPACT, r"\1 \2:\3\5", regex=True)
    elif share(r"\d+(?:[.,]\d+)?") > 0.5 and not (dotted_clock and share(_DOTTED) > 0.9):
        return None
    found = compute.extract_regex(pa.array(text), _CLOCK)
    fields = dict(zip((f.name for f in found.type), found.flatten(), strict=True))
    part = pa.table(fields).to_pandas().set_axis(text.index)
    # With no date before it, 03.04.25 is a date and not a time.
    timed = part["hour"].notna() & ~text.str.fullmatch(r"\d{1,2}\.\d{2}\.\d{2}")
    hour, minute, second = (_whole(part[name]) for name in ("hour", "minute", "second"))
    half = (part["half"] + part["bare_half"]).fillna("").str.lower()
    hour = np.where((half != "") & (hour <= 12), hour % 12 + 12 * half.str.startswith("p"), hour)
    clock = np.where(
        (hour < 48) & (minute < 60) & (second < 61), hour * 3600 + minute * 60 + second, np.inf
    )
    zones = part["zone"].fillna("")
    return pd.DataFrame(
        {
            "date": (part["date"] + part["year"]).where(timed, text),
            "clock": np.where(timed, clock, np.nan),
            "offset": zones.map({zone: _offset(zone) for zone in zones.unique()}).astype(float),
        }
    )


def _whole(digits: pd.Series) -> Floats:
    return np.asarray(pa.array("0" + digits.fillna("")).cast(pa.float64()))


def _offset(zone: str) -> float:
    if found := re.search(r"([+-])(\d{1,2}?):?(\d{2})?$", zone):
        sign = -1 if found[1] == "-" else 1
        return sign * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
    return 0.0 if zone.strip() else np.nan


def _from_typed(
    cells: pd.Series, unit: str | None, is_date: bool
) -> tuple[Floats, Floats, Floats, str]:
    """Day, clock and offset of time stamps or of numbers, and what was assumed.

    Numbers with a `unit` count from midnight. Others are in the unit that their size suggests.
    """
    nothing = np.full(len(cells), np.nan)
    if is_datetime64_any_dtype(cells):
        seconds, offset = _seconds(cells.dt.tz_localize(None)), nothing
        if cells.dt.tz is not None:
            offset = seconds - _seconds(cells.dt.tz_convert(None))
    else:
        values = _counts(cells)
        usual = np.nanmedian(values) if not np.isnan(values).all() else 0
        if unit:
            return _from_midnight(values, unit)
        if usual < 20_000:
            return (
                *_numbered_days(values),
                nothing,
                "numbers the days, so their dates are assumed" if is_date else "",
            )
        if usual < 100_000:
            seconds, offset = np.round((values - _EXCEL_DAYS_BEFORE_1970) * DAY_SECONDS), nothing
        else:
            per_second = 1000 ** max(round(np.log10(usual / 1.5e9) / 3), 0)
            seconds, offset = np.floor(values / per_second), np.zeros(len(cells))
        seconds = np.where((seconds > 0) & (seconds < 7e9), seconds, np.nan)
    return seconds - seconds % DAY_SECONDS, seconds % DAY_SECONDS, offset, ""


def _counts(cells: pd.Series) -> Floats:
    values = sample_numbers(cells)
    return np.where(values >= 0, values, np.nan)


def _numbered_days(values: Floats) -> tuple[Floats, Floats]:
    """Days of a month, a running count from 0 or 1, or month and day as in 714. No clock."""
    known = values[~np.isnan(values)]
    month, day = np.divmod(known, 100)
    if len(known) and month.min() >= 1 and month.max() <= 12 and day.min() >= 1 and day.max() <= 31:
        midnight = {
            n: midnight_of(f"{n // 100:.0f}-{n % 100:.0f}", False) for n in np.unique(known)
        }
        return pd.Series(values).map(midnight).to_numpy(float), values * np.nan
    days = np.floor(values) - min(known.min(initial=1), 1)
    return FIRST_DAY + days * DAY_SECONDS, values * np.nan


def _from_midnight(values: Floats, unit: str) -> tuple[Floats, Floats, Floats, str]:
    nothing = values * np.nan
    if unit == "hhmm":
        clock = np.where(values % 100 < 60, values // 100 * 3600 + values % 100 * 60, np.nan)
    else:
        clock = np.round(values * (DAY_SECONDS if unit == "days" else 60 * MINUTES_IN[unit]))
    if unit == "hhmm" or np.mean(clock[~np.isnan(clock)] >= 2 * DAY_SECONDS) < 0.1:
        said = "counts seconds from midnight" if unit == "seconds" else ""
        return nothing, np.where(clock < 2 * DAY_SECONDS, clock, np.nan), nothing, said
    clock = np.where(clock < 3660 * DAY_SECONDS, clock, np.nan)
    said = f"counts {unit} over several days, so their dates are assumed"
    return FIRST_DAY + clock - clock % DAY_SECONDS, clock % DAY_SECONDS, nothing, said


def _seconds(stamps: pd.Series) -> Floats:
    return np.where(stamps.isna(), np.nan, stamps.to_numpy("datetime64[s]").astype(float))


def _clock_units(file: str, columns: Mapping[str, pd.Series], chosen: str | None) -> dict[str, str]:
    """For the columns of numbers that count from midnight, and not from 1900 or 1970."""
    units, open_ = {}, {}
    for name, cells in columns.items():
        known = np.empty(0) if is_datetime64_any_dtype(cells) else _counts(cells)
        known = known[~np.isnan(known)]
        stated = unit_among(re.findall(r"[a-z]+", str(cells.name).lower()), MINUTES_IN)
        if not len(known) or np.median(known) > 1e8:
            continue
        if stated == "hours" and np.quantile(known, 0.9) > 48:
            # "Hour" often heads a clock time such as 1430.
            stated = None
        if (unit := chosen or stated) and (unit == "seconds" or not _are_serials(known)):
            units[name] = unit
        elif known.max() < 1:
            units[name] = "days"
        elif not _are_serials(known):
            open_[name] = known
    if open_:
        units |= dict.fromkeys(
            open_,
            _unit_by_size(file, np.concatenate([*open_.values()]), columns[next(iter(open_))]),
        )
    return units


def _are_serials(values: Floats) -> bool:
    """A spreadsheet's days, which are as large as the seconds of a morning."""
    low, high = np.quantile(values, [0.05, 0.95])
    if (values % 1).any():
        return bool(low >= 20_000 and high < 100_000 and high - low < 3660)
    in_range = _PLAUSIBLE_SERIALS[0] <= low and high <= _PLAUSIBLE_SERIALS[1]
    return bool(in_range and high - low < 1500 and (values % 60).any())


def _unit_by_size(file: str, values: Floats, cells: pd.Series) -> str:
    most = np.quantile(values, 0.9)
    if most <= 48:
        return "hours"
    if most > 2880:
        return "seconds"
    if np.mean((values % 100 >= 60) | (values % 1 > 0)) > 0.05:
        return "minutes"
    if values.max() > 1600 or as_text(cells).str.match(r"0\d{3}").any():
        return "hhmm"
    raise ChoiceNeededError(
        f"{file}: {values[0]:g} in the column {cells.name} may be minutes after midnight, or "
        "hours and minutes. Choose how times are written as numbers.",
        "clock",
        "minutes",
    )


def _shift_to_zone(file: str, seconds: Floats, offset: Floats, name: str) -> Floats:
    """What to add to each time that states its offset, to get the zone's clock time."""
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise FileError(f"{file}: there is no time zone named {name}.") from error
    stamps = pd.Series(pd.to_datetime(seconds - offset, unit="s", utc=True))
    shift: Floats = np.nan_to_num(
        _seconds(stamps.dt.tz_convert(zone).dt.tz_localize(None)) - seconds
    )
    return shift
