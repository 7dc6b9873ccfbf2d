"""Which services of a GTFS feed run on which dates, and which date to plan on."""

import datetime

import numpy as np
import pandas as pd

from dss.errors import ChoiceNeededError, FileError
from dss.files.gtfs_feed import Feed

_LOOKED_AT_DAYS = 366
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_ADDED, _REMOVED = "1", "2"


def calendars_of(feed: Feed) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The sound rows of calendar.txt and of calendar_dates.txt. None if neither has any rows."""
    weeks_file, exceptions_file = "calendar.txt", "calendar_dates.txt"
    weeks, exceptions = feed.table(weeks_file, *_WEEKDAYS), feed.table(exceptions_file)
    if weeks.empty and exceptions.empty:
        return None
    no_date = "has no date like 20250131"
    first, last = _dates(weeks["start_date"]), _dates(weeks["end_date"])
    weeks = feed.without(weeks_file, weeks, np.isnat(first) | np.isnat(last), no_date)
    backwards = _dates(weeks["end_date"]) < _dates(weeks["start_date"])
    weeks = feed.without(weeks_file, weeks, backwards, "ends before it starts")
    unclear = ~weeks[_WEEKDAYS].isin(["0", "1", ""]).all(axis=1)
    weeks = feed.without(weeks_file, weeks, unclear, "has a weekday that is neither 0 nor 1")
    undated = np.isnat(_dates(exceptions["date"]))
    exceptions = feed.without(exceptions_file, exceptions, undated, no_date)
    unclear = ~exceptions["exception_type"].isin([_ADDED, _REMOVED])
    reason = "has an exception_type that is neither 1 nor 2"
    return weeks, feed.without(exceptions_file, exceptions, unclear, reason)


def services_by_date(
    calendar: pd.DataFrame,
    exceptions: pd.DataFrame,
    services: pd.Index,
    asked: datetime.date | None,
) -> pd.DataFrame:
    """Whether each service (a column) runs on each date (a row)."""
    calendar = calendar[calendar["service_id"].isin(services)]
    exceptions = exceptions[exceptions["service_id"].isin(services)]
    first, last = _dates(calendar["start_date"]), _dates(calendar["end_date"])
    changed = _dates(exceptions["date"])
    # A calendar may run to the year 9999, so a long one is looked at around its ends and today.
    today = np.datetime64(datetime.date.today())
    marks = np.concatenate([first, last - _LOOKED_AT_DAYS, [today]])
    spans = (np.arange(mark, mark + _LOOKED_AT_DAYS + 1) for mark in np.unique(marks))
    dates = np.unique(np.concatenate([changed, np.array([asked or today], "M8[D]"), *spans]))
    weekday = pd.DatetimeIndex(dates).day_of_week
    running = np.zeros((len(dates), len(services)), bool)
    on_weekday = (calendar[_WEEKDAYS] == "1").to_numpy()
    for row, column in enumerate(services.get_indexer(calendar["service_id"])):
        running[:, column] |= (
            on_weekday[row, weekday] & (dates >= first[row]) & (dates <= last[row])
        )
    columns = services.get_indexer(exceptions["service_id"])
    added = (exceptions["exception_type"] == _ADDED).to_numpy()
    running[np.searchsorted(dates, changed), columns] = added
    return pd.DataFrame(running, pd.DatetimeIndex(dates), services)


def choose_date(
    feed: str, calls_by_date: pd.Series, asked: datetime.date | None
) -> tuple[datetime.date, str]:
    """The date asked for, or a usual weekday; and a sentence on the dates that have service."""
    served = calls_by_date[calls_by_date > 0]
    if served.empty:
        raise FileError(f"{feed}: its calendar gives no date with service in the city.")
    first, last = served.index[0].date(), served.index[-1].date()
    offer = f"It has service from {first} to {last}."
    if len(served) <= 5:
        offer = f"It has service on {', '.join(str(day.date()) for day in served.index)}."
    if last < datetime.date.today():
        offer += " The feed has expired."
    working = served[served.index.day_of_week < 5]
    working = served if working.empty else working
    # The upper quartile passes over holidays below it and special events above it.
    usual = working[working == working.quantile(0.75, interpolation="higher")].index[0].date()
    if asked is not None and pd.Timestamp(asked) not in served.index:
        raise ChoiceNeededError(f"{feed} has no service on {asked}. {offer}", "date", str(usual))
    return asked or usual, offer


def _dates(cells: pd.Series) -> np.ndarray:
    dates = pd.to_datetime(cells.str.replace("-", ""), format="%Y%m%d", errors="coerce")
    return np.asarray(dates.to_numpy("datetime64[D]"))
