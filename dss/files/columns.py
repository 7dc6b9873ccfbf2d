"""One column as the guesser sees it: its header's words, and a sample of its values."""

import re
import unicodedata
from functools import cached_property

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.files.numbers import is_blank, sample_numbers, written_degrees
from dss.files.quantities import minutes_written_out, without_units
from dss.files.shapes import shape_kinds, shapes_of
from dss.files.spans import are_spans
from dss.files.text import as_text
from dss.files.times import written_parts

_SAMPLE_ROWS = 200


def fold(text: str) -> str:
    """Lower case and without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    counted = re.sub(r"(?<![a-z])(?:no|nr|num|number)[\W_]+of(?![a-z])", "count", fold(spaced))
    return re.findall(r"[^\W\d_]+|\d+", counted)


class Column:
    def __init__(self, cells: pd.Series) -> None:
        self.header = str(cells.name)
        self.words = words_of(self.header)
        self._spread = cells.iloc[:: max(len(cells) // (10 * _SAMPLE_ROWS), 1)]

    def spell_by(self, vocabulary: set[str]) -> None:
        words = words_of(self.header)
        # "pick up", "pickup" and "PICKUPLAT" all hold the word pickup.
        self.words = _segments("".join(words), vocabulary) or [
            part
            for word in _rejoined(words, vocabulary)
            for part in _segments(word, vocabulary) or [word]
        ]

    def rank(self, patterns: str) -> int | None:
        """The position of the first pattern that the header holds."""
        for position, pattern in enumerate(patterns.split()):
            if all(word in self.words for word in pattern.split("+")):
                return position
        return None

    def holds(self, patterns: str) -> bool:
        return self.rank(patterns) is not None

    @property
    def year(self) -> int | None:
        years = [int(word) for word in self.words if re.fullmatch(r"(19|20)\d\d", word)]
        return max(years, default=None)

    @cached_property
    def filled_share(self) -> float:
        return float(np.mean(~is_blank(self._spread)))

    @cached_property
    def sample(self) -> pd.Series:
        filled = self._spread[~is_blank(self._spread)]
        return filled.iloc[:: max(len(filled) // _SAMPLE_ROWS, 1)]

    @cached_property
    def distinct_share(self) -> float:
        return float(as_text(self.sample).nunique() / max(len(self.sample), 1))

    def shows(self, pattern: str) -> bool:
        return any(re.search(pattern, fold(text)) for text in as_text(self._spread).unique())

    @cached_property
    def numbers(self) -> Floats:
        """Empty unless most values are plain numbers."""
        return self._numbers_in(self.sample)

    @cached_property
    def amounts(self) -> Floats:
        """Likewise, but each may have its unit beside it."""
        if len(self.numbers) == len(self.sample) or self.shapes:
            return self.numbers
        return self._numbers_in(without_units(self.sample)[0])

    def _numbers_in(self, cells: pd.Series) -> Floats:
        if self.shapes or pd.api.types.is_datetime64_any_dtype(cells):
            return np.empty(0)
        values = sample_numbers(cells)
        values = values[~np.isnan(values)]
        return values if 2 * len(values) >= len(cells) else np.empty(0)

    @cached_property
    def are_written_durations(self) -> bool:
        """Such as 1 h 20 min, which no clock shows."""
        return bool(len(self.sample)) and np.isfinite(minutes_written_out(self.sample)).mean() > 0.5

    @cached_property
    def are_coordinates(self) -> bool:
        return bool(len(self.numbers) or np.isfinite(written_degrees(self.sample)).any())

    @cached_property
    def shapes(self) -> set[str]:
        kinds = shape_kinds(shapes_of(self.sample.head(20)).shapes)
        return set(kinds) - {""} if 2 * (kinds != "").sum() >= len(kinds) else set()

    @cached_property
    def are_spans(self) -> bool:
        """Such as 09:00-10:00."""
        return not self.shapes and are_spans(self.sample, self.header)

    @cached_property
    def _parts(self) -> tuple[Floats, Floats]:
        return (np.empty(0), np.empty(0)) if self.shapes else written_parts(self.sample)

    @property
    def is_dated(self) -> bool:
        return bool(len(self._parts[0])) and np.isfinite(self._parts[0]).mean() >= 0.5

    @cached_property
    def time_kind(self) -> str | None:
        """Whether the values show a time of day, or a date alone."""
        clock = self._parts[1]
        if self.are_spans or (len(clock) and np.isfinite(clock).mean() >= 0.3):
            return "time"
        return "date" if self.is_dated else None

    @cached_property
    def usual_moment(self) -> float:
        """In seconds. It puts the columns of one file in their order of time."""
        day, clock = self._parts
        known = np.isfinite(day) | np.isfinite(clock)
        values = (
            (np.nan_to_num(day) + np.nan_to_num(clock, posinf=0))[known]
            if known.any()
            else self.numbers
        )
        return float(np.mean(values)) if len(values) else 0.0


def _rejoined(words: list[str], vocabulary: set[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] + word in vocabulary:
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _segments(word: str, vocabulary: set[str]) -> list[str] | None:
    """A run-together word as words of the vocabulary, the longest first."""
    if word in vocabulary:
        return [word]
    for cut in range(len(word) - 1, 0, -1) if len(word) < 40 else ():
        if word[:cut] in vocabulary and (rest := _segments(word[cut:], vocabulary)):
            return [word[:cut], *rest]
    return None
