"""The day that a written date means, in several languages. A midnight is in seconds from 1970."""

import datetime
import re
import unicodedata

import numpy as np
import pandas as pd

from dss.errors import ChoiceNeededError

ASSUMED_YEAR = 2024
"""For dates with no year. It is a leap year, and begins on a Monday."""

DAY_SECONDS = 86_400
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


def month_numbers(texts: pd.Series) -> pd.Series:
    """Of cells such as 3, Mar or marzo."""
    firsts = {
        text: midnight_of(f"{ASSUMED_YEAR} {text} 01", False) for text in texts.unique()[:1000]
    }
    return pd.to_datetime(texts.astype(object).map(firsts).astype(float), unit="s").dt.month


def is_day_first(file: str, dates: set[str], order: str | None) -> bool:
    if order is not None:
        return order == "day-first"
    readings = {date: (midnight_of(date, True), midnight_of(date, False)) for date in sorted(dates)}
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


def midnights_of(dates: set[str], day_first: bool) -> tuple[dict[str, float], set[str]]:
    """Each date's midnight, and those that state no year. These may run over a New Year."""
    midnight = {date: midnight_of(date, day_first) for date in dates}
    earlier = {date: midnight_of(date, day_first, ASSUMED_YEAR - 4) for date in dates}
    yearless = {date for date in dates if abs(midnight[date] - earlier[date]) > 0}
    days = np.array(sorted({midnight[date] for date in yearless}))
    if len(days) > 1 and np.diff(days).max() > 183 * DAY_SECONDS:
        for date in (date for date in yearless if midnight[date] > days[np.diff(days).argmax()]):
            midnight[date] = midnight_of(date, day_first, ASSUMED_YEAR - 1)
    return midnight, yearless


def midnight_of(date: str, day_first: bool, assumed_year: int = ASSUMED_YEAR) -> float:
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
    return (found - datetime.date(1970, 1, 1)).days * DAY_SECONDS if plausible else np.nan


def _only_a_date(text: str) -> bool:
    """14 July is one, but not 14 Market Street or Septimus 3."""
    words = re.findall(r"[a-z]{3,}", text)
    return (len(words) == 1 and len(words[0]) <= 4) or any(
        word in _MONTH_NAMES for word in words[-1:]
    )
