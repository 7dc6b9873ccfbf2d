"""Amounts that come with a unit, in their cells or in their header."""

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.files.text import as_text, narrowed

MINUTES_IN = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
KG_IN = {"kg": 1.0, "g": 0.001, "lb": 0.45359237, "oz": 0.028349523125, "t": 1000.0}

_SPELLINGS = {
    "milliseconds": "ms millis milliseconds",
    "seconds": "s sec secs second seconds sek sekunden seconden seg segundos secondes",
    "minutes": "m min mins minute minutes minuten minutos minuti",
    "hours": "h hr hrs hour hours std stunden uur horas heures ore",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "g": "g gr gram grams gramm gramos",
    "lb": "lb lbs pound pounds",
    "oz": "oz ounce ounces",
    "t": "t tonne tonnes",
}
UNIT_SPELLED = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_NUMBER = r"[-+]?\d[\d.,' ]*"
_WORD = r"[^\W\d_]+"
_WITH_UNIT = rf"^(?:\(?({_WORD})\)?\s*)?({_NUMBER})\s*(?:({_WORD})\.?)?$"
# These multiply the number, so it would be wrong without them.
_MAGNITUDES = ("k", "mio", "mn", "mil", "million", "thousand", "tsd", "bn")
_PART = r"(\d+(?:[.,]\d+)?)"
_IN_WORDS = (
    rf"^(?:p?{_PART}\s*d(?:ays?)?[\s,]*)?(?:p?t)?(?:{_PART}\s*h[a-z]*[\s,]*)?"
    rf"(?:{_PART}\s*m(?:in[a-z]*)?[\s,]*)?(?:{_PART}\s*s[a-z]*)?$"
)
_AS_A_CLOCK = r"^(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$"


def without_units(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The cells with only their numbers, and the word that stood beside each, in lower case."""
    words = pd.Series("", cells.index, "str")
    if not isinstance(cells.dtype, pd.StringDtype):
        return cells, words
    text = as_text(cells)
    worded = text[~text.str.fullmatch(r"[-+\d.,]*(?:[eE][-+]?\d+)?")]
    if worded.empty:
        return cells, words
    codes, distinct = pd.factorize(worded)
    parts = narrowed(pd.Series(distinct)).astype(object).str.lower().str.extract(_WITH_UNIT)
    unit = parts[2].fillna(parts[0])
    usable = (
        unit.notna() & ~unit.isin(_MAGNITUDES) & (parts[0].isna() | parts[2].isna())
    ).to_numpy()[codes]
    rows, text = worded.index[usable], text.copy()
    text[rows], words[rows] = parts[1].to_numpy()[codes][usable], unit.to_numpy()[codes][usable]
    return text, words


def unit_among(words: list[str], units: dict[str, float]) -> str | None:
    """The unit that a header's words state. One letter counts only as the last of several."""
    for position, word in reversed(list(enumerate(words))):
        is_sure = len(word) > 1 or 0 < position == len(words) - 1
        if is_sure and UNIT_SPELLED.get(word) in units:
            return UNIT_SPELLED[word]
    return None


def _parts(cells: pd.Series, pattern: str) -> Floats:
    """A row of numbers for each cell, from the pattern's groups."""
    codes, distinct = pd.factorize(as_text(cells))
    found = (
        pd.Series(distinct, dtype=object)
        .str.lower()
        .str.replace(r"(\d),(\d)", r"\1.\2", regex=True)
    )
    parts: Floats = found.str.extract(pattern).to_numpy(float, na_value=np.nan)[codes]
    return parts


def minutes_written_out(cells: pd.Series) -> Floats:
    """Of cells such as 487 s, 1 h 20 min or PT8M7S. Not a number for any other."""
    parts = _parts(cells, _IN_WORDS)
    return np.where(
        np.isnan(parts).all(axis=1), np.nan, np.nan_to_num(parts) @ [1440, 60, 1, 1 / 60]
    )


def durations_as_clocks(cells: pd.Series) -> tuple[Floats, Floats]:
    """The minutes of cells such as 0:08:07; and 8:30 as 8.5, which may be minutes or hours."""
    days, first, second, third = _parts(cells, _AS_A_CLOCK).T
    in_full = np.nan_to_num(days) * 1440 + first * 60 + second + third / 60
    return in_full, np.where(np.isnan(third), first + second / 60, np.nan)
