"""Dates and times as people write them. All become the city's own clock time, with no zone."""

import contextlib
import datetime
import re
import unicodedata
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
from dss.files.numbers import is_blank, sample_numbers
from dss.files.options import ReadOptions
from dss.files.quantities import MINUTES_IN, unit_among
from dss.files.text import as_text, narrowed

Moments = NDArray[np.datetime64]

UNDATED = np.datetime64("2000-01-03", "s")
"""The day given to times that come with no date."""

ASSUMED_YEAR = 2024
"""For dates with no year. It is a leap year, and begins on a Monday."""

FIRST_DAY = float(np.datetime64(f"{ASSUMED_YEAR}-01-01", "s").astype(float))
"""Day number 1, in seconds from 1970."""

_DAY_SECONDS = 86_400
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
_MONTHS = (
    "jan ene gen tammi",
    "feb fev helmi",
    "mar mrt maa mrz",
    "apr abr avr huhti",
    "may mai mei mag touko maj",
    "jun juin giu kesa",
    "jul juil lug heina",
    "aug ago aou elo",
    "sep set syys",
    "oct okt out ott loka",
    "nov marras",
    "dec dez dic joulu",
)
_MONTH_NAMES = (
    "january february march april june july august september october november december jan feb mar "
    "apr may jun jul aug sep sept oct nov dec januar februar marz juni juli oktober dezember "
    "januari "
    "februari maart augustus enero febrero marzo abril junio julio agosto septiembre octubre "
    "noviembre diciembre janvier fevrier avril juillet septembre octobre novembre decembre"
).split()
_MONTH_OF = {start: month for month, starts in enumerate(_MONTHS, 1) for start in starts.split()}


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
    day_first = _day_first(file, written, options.date_order)
    midnight, yearless = _midnights(written, day_first)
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


def month_numbers(texts: pd.Series) -> pd.Series:
    """Of cells such as 3, Mar or marzo."""
    firsts = {text: _midnight(f"{ASSUMED_YEAR} {text} 01", False) for text in texts.unique()[:1000]}
    return pd.to_datetime(texts.astype(object).map(firsts).astype(float), unit="s").dt.month


def written_parts(cells: pd.Series) -> tuple[Floats, Floats]:
    """A rough day and clock for each cell, in seconds, where it shows one. Numbers show neither."""
    if is_datetime64_any_dtype(cells):
        seconds = _seconds(cells.dt.tz_localize(None))
        clock = seconds % _DAY_SECONDS
        return seconds - clock, clock if clock.any() else clock * np.nan
    part = _split(cells, dotted_clock=False) if len(cells) else None
    if part is None:
        return np.empty(0), np.empty(0)
    days = {
        date: np.fmin(_midnight(date, True), _midnight(date, False))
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


def _day_first(file: str, dates: set[str], order: str | None) -> bool:
    if order is not None:
        return order == "day-first"
    readings = {date: (_midnight(date, True), _midnight(date, False)) for date in sorted(dates)}
    by_day = sum(not np.isnan(day) for day, _ in readings.values())
    by_month = sum(not np.isnan(month) for _, month in readings.values())
    if by_day != by_month:
        return by_day > by_month
    for date, (day, month) in readings.items():
        # No country writes the month first with dots.
        if day != month and not np.isnan([day, month]).all() and "." not in date:
            message = f"{file}: {date} may have the day or the month first. Choose the date order."
            raise ChoiceNeededError(message, "date_order", "day-first")
    return True


def _midnights(dates: set[str], day_first: bool) -> tuple[dict[str, float], set[str]]:
    """Each date's midnight, and those that state no year. These may run over a New Year."""
    midnight = {date: _midnight(date, day_first) for date in dates}
    earlier = {date: _midnight(date, day_first, ASSUMED_YEAR - 4) for date in dates}
    yearless = {date for date in dates if abs(midnight[date] - earlier[date]) > 0}
    days = np.array(sorted({midnight[date] for date in yearless}))
    if len(days) > 1 and np.diff(days).max() > 183 * _DAY_SECONDS:
        for date in (date for date in yearless if midnight[date] > days[np.diff(days).argmax()]):
            midnight[date] = _midnight(date, day_first, ASSUMED_YEAR - 1)
    return midnight, yearless


def _midnight(date: str, day_first: bool, assumed_year: int = ASSUMED_YEAR) -> float:
    plain = unicodedata.normalize("NFKD", date.lower()).encode("ascii", "ignore").decode()
    numbers = re.findall(r"\d+", plain)
    months = [
        _MONTH_OF[start]
        for word in re.findall(r"[a-z]{3,}", plain)
        if (start := max((s for s in _MONTH_OF if word.startswith(s)), key=len, default=None))
    ]
    if months and len(numbers) == 2:
        # The last, since a weekday such as martes can pass for a month.
        month = str(months[-1])
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    elif len(numbers) == 1 and len(numbers[0]) == 8:
        year, month, day = numbers[0][:4], numbers[0][4:6], numbers[0][6:]
    elif (
        months
        and len(numbers) == 1
        and len(numbers[0]) < 3
        and len(plain) < 25
        and _only_a_date(plain)
    ):
        year, month, day = str(assumed_year), str(months[-1]), numbers[0]
    elif re.fullmatch(r"(?:[a-z]{2,9},? )?\d\d?[-/.]\d\d?\.?", plain.strip()):
        year = str(assumed_year)
        day, month = numbers if day_first else numbers[::-1]
    elif len(numbers) != 3:
        return np.nan
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first else (numbers[1], numbers[0], numbers[2])
    try:
        found = datetime.date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    plausible = 1900 < found.year < 2200
    return (found - datetime.date(1970, 1, 1)).days * _DAY_SECONDS if plausible else np.nan


def _only_a_date(text: str) -> bool:
    """14 July is one, but not 14 Market Street or Septimus 3."""
    words = re.findall(r"[a-z]{3,}", text)
    return (len(words) == 1 and len(words[0]) <= 4) or any(
        word in _MONTH_NAMES for word in words[-1:]
    )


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
            seconds, offset = np.round((values - _EXCEL_DAYS_BEFORE_1970) * _DAY_SECONDS), nothing
        else:
            per_second = 1000 ** max(round(np.log10(usual / 1.5e9) / 3), 0)
            seconds, offset = np.floor(values / per_second), np.zeros(len(cells))
        seconds = np.where((seconds > 0) & (seconds < 7e9), seconds, np.nan)
    return seconds - seconds % _DAY_SECONDS, seconds % _DAY_SECONDS, offset, ""


def _counts(cells: pd.Series) -> Floats:
    values = sample_numbers(cells)
    return np.where(values >= 0, values, np.nan)


def _numbered_days(values: Floats) -> tuple[Floats, Floats]:
    """Days of a month, a running count from 0 or 1, or month and day as in 714. No clock."""
    known = values[~np.isnan(values)]
    month, day = np.divmod(known, 100)
    if len(known) and month.min() >= 1 and month.max() <= 12 and day.min() >= 1 and day.max() <= 31:
        midnight = {n: _midnight(f"{n // 100:.0f}-{n % 100:.0f}", False) for n in np.unique(known)}
        return pd.Series(values).map(midnight).to_numpy(float), values * np.nan
    days = np.floor(values) - min(known.min(initial=1), 1)
    return FIRST_DAY + days * _DAY_SECONDS, values * np.nan


def _from_midnight(values: Floats, unit: str) -> tuple[Floats, Floats, Floats, str]:
    nothing = values * np.nan
    if unit == "hhmm":
        clock = np.where(values % 100 < 60, values // 100 * 3600 + values % 100 * 60, np.nan)
    else:
        clock = np.round(values * (_DAY_SECONDS if unit == "days" else 60 * MINUTES_IN[unit]))
    if unit == "hhmm" or np.mean(clock[~np.isnan(clock)] >= 2 * _DAY_SECONDS) < 0.1:
        said = "counts seconds from midnight" if unit == "seconds" else ""
        return nothing, np.where(clock < 2 * _DAY_SECONDS, clock, np.nan), nothing, said
    clock = np.where(clock < 3660 * _DAY_SECONDS, clock, np.nan)
    said = f"counts {unit} over several days, so their dates are assumed"
    return FIRST_DAY + clock - clock % _DAY_SECONDS, clock % _DAY_SECONDS, nothing, said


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
