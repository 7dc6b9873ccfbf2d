"""Which day a row belongs to, and whether its clock is the city's."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.peaks import peak_hours
from dss.files.dates import ASSUMED_YEAR, month_numbers
from dss.files.reader import Reader
from dss.files.times import FIRST_DAY, Moments
from dss.files.whereabouts import nearest_zone

DAY_SECONDS = 86_400

_LUNCH_HOURS, _DINNER_HOURS, _NIGHT_HOURS = range(11, 15), range(17, 22), range(1, 6)
_ENOUGH_FOR_PEAKS = 200
_NIGHT_GAP_SECONDS = 4 * 3600
_FEWEST_A_DAY = 10


def stated_days(reader: Reader) -> Floats | None:
    """Each row's midnight in seconds, by its column of dates, or of days, months and years."""
    if (date := reader.times.get("date")) is None:
        return None
    if "month" not in reader.matched or not date.assumed:
        return date.day
    parts = {
        "year": pd.to_numeric(reader.texts("year"), errors="coerce").fillna(ASSUMED_YEAR),
        "month": month_numbers(reader.texts("month")),
        "day": pd.to_numeric(reader.texts("date"), errors="coerce"),
    }
    parts["year"] = parts["year"].mask(parts["year"] < 100, parts["year"] + 2000)
    dates = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    if dates.notna().mean() < 0.5:
        return date.day
    if "year" in reader.matched:
        reader.notes = [note for note in reader.notes if date.assumed not in note]
    return np.where(dates.isna(), np.nan, dates.to_numpy("datetime64[s]").astype(float))


def dated_moments(
    reader: Reader, field: str, days: Floats | None, is_needed: bool = False
) -> Moments:
    """Among rows that have dates, a time with none would make a day of its own."""
    moments = reader.moments(field, days)
    if field not in reader.times:
        return moments
    dated = ~np.isnan(reader.times[field].day) | (False if days is None else ~np.isnan(days))
    stray, fault = ~dated & ~np.isnat(moments) & dated.any(), "has no date, unlike other rows"
    if is_needed:
        reader.sieve.set_aside(stray, fault)
    else:
        reader.lose_cells(stray, reader.matched[field], fault)
    return np.where(stray, np.datetime64("NaT", "s"), moments)


def moments_after(reader: Reader, field: str, earlier: Moments) -> Moments:
    """A time with no date falls on the day of `earlier`, or just after its midnight."""
    if field not in reader.times:
        return reader.moments(field)
    day = earlier.astype("datetime64[D]").astype("datetime64[s]")
    moments = reader.moments(field, np.where(np.isnat(day), np.nan, day.astype(float)))
    is_undated = np.isnan(reader.times[field].day)
    overnight = is_undated & (moments < earlier - np.timedelta64(6, "h"))
    moments = np.where(overnight, moments + np.timedelta64(1, "D"), moments)
    return np.where(is_undated & np.isnat(day), np.datetime64("NaT", "s"), moments)


def days_for_undated(reader: Reader, clock: Floats) -> Floats | None:
    """As many days as the planner says, or as the clock starts over in a file sorted by time."""
    if count := reader.options.days:
        # In turn by time of day, so that every day gets its share of each hour.
        door = reader.values[["dropoff_lon", "dropoff_lat"]].to_numpy().T
        turn = np.lexsort((*door, clock)).argsort()
        reader.note(f"the orders have no dates, and are shared out over {count:,} days")
        return FIRST_DAY + DAY_SECONDS * (turn % count).astype(float)
    steps = np.diff(pd.Series(clock).ffill().bfill().to_numpy())
    restarts = steps < -_NIGHT_GAP_SECONDS
    is_sorted = (steps[~restarts] >= 0).mean() > 0.98 if (~restarts).any() else False
    if not is_sorted or not 0 < restarts.sum() <= len(clock) / _FEWEST_A_DAY:
        return None
    count = int(restarts.sum()) + 1
    text = (
        f"the orders have no dates. Their clock starts over, so they are taken for {count:,} days"
    )
    reader.doubt(text, days="1")
    days: Floats = FIRST_DAY + DAY_SECONDS * np.append(0.0, restarts.cumsum())
    return days


def doubt_the_clock(reader: Reader, field: str, moments: Moments, place: str) -> None:
    """Says so where times are in UTC, or where their peaks make that likely."""
    if field not in reader.times or reader.options.time_zone or reader.options.utc:
        return
    known = pd.Series(moments[reader.sieve.kept]).dropna()
    middle = reader.values[[f"{place}_lon", f"{place}_lat"]][reader.sieve.kept].median()
    if known.empty or middle.isna().any():
        return
    zone = nearest_zone(*middle).name
    if reader.times[field].in_utc:
        reader.doubt("times are in UTC. Choose a time zone to see local times", time_zone=zone)
        return
    offset = zoneinfo.ZoneInfo(zone).utcoffset(known.median().to_pydatetime(warn=False))
    ahead = round((offset or datetime.timedelta()).total_seconds() / 3600)
    hours = known.dt.hour.to_numpy()
    # One hour more or less is within what habits differ by.
    peaks = peak_hours(hours) if abs(ahead) > 1 and len(hours) >= _ENOUGH_FOR_PEAKS else []
    if peaks and not _has_meal_peaks(hours) and _is_usual((hours + ahead) % 24, hours):
        written, local = (
            " and ".join(f"{(h + shift) % 24:02}:00" for h in peaks) for shift in (0, ahead)
        )
        text = f"the peaks at {written} suggest times in UTC. In {zone} they would be at {local}"
        reader.doubt(text, utc="yes", time_zone=zone)


def _has_meal_peaks(hours: np.ndarray) -> bool:
    peaks = peak_hours(hours)
    return len(peaks) == 2 and peaks[0] in _LUNCH_HOURS and peaks[1] in _DINNER_HOURS


def _night_share(hours: np.ndarray) -> float:
    return float(np.isin(hours, _NIGHT_HOURS).mean())


def _is_usual(shifted: np.ndarray, written: np.ndarray) -> bool:
    empties_the_night = _night_share(written) > 0.1 and _night_share(shifted) < 0.03
    return _has_meal_peaks(shifted) or empties_the_night
