"""What every reader returns: cells under headers, with no meaning given to them yet."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pyproj import CRS

from dss.errors import ChoiceNeededError, FileError
from dss.files.text import cell_text

_HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    cells: pd.DataFrame
    """Indexed by the row number that a spreadsheet would show, or a map's feature number."""
    notes: tuple[str, ...] = ()
    separator: str | None = None
    geometry: str | None = None
    """The header of a map file's own shapes."""
    crs: CRS | None = None
    sheets: tuple[str, ...] = ()
    """The sheets or layers that the file offers, where there are several."""
    faults: dict[int, str] = field(default_factory=dict)
    """Why a row could not be split into its cells."""
    guessed_encoding: str | None = None
    """The code page, where neither the file nor an option gave the encoding."""

    def __post_init__(self) -> None:
        if self.cells.empty:
            raise FileError(f"{self.file} has no rows of data.")


def header_position(rows: Sequence[Sequence[Any]]) -> int | None:
    """Which of the first rows names the columns, below any titles. None if data comes first."""
    texts = [[text for c in row if (text := cell_text(c).strip())] for row in rows[:200]]
    widths = sorted(len(row) for row in texts if row)
    if not widths:
        return None
    usual = widths[len(widths) * 3 // 4]
    best = None
    for position, row in enumerate(texts[:_HEADER_WITHIN_ROWS]):
        words = sum(map(_is_wordy, row))
        if not row or len(row) < 0.6 * usual:
            continue
        # A fuller row of words below shows that the one above was a title.
        if words > len(row) / 2 if best is None else words == len(row) > len(texts[best]):
            best = position
        elif best is not None or len(row) >= usual:
            break
    return best


def _is_wordy(text: str) -> bool:
    letters = len(re.findall(r"[^\W\d_]", text))
    return letters > 0 and not re.match(r"[-+]?\d+[-/.,:]\d", text)


def unique_headers(headers: Iterable[Any]) -> list[str]:
    """Trimmed, with a name for each blank one and a number for each repeat."""
    names: dict[str, None] = {}
    for position, header in enumerate(headers, 1):
        name = stem = " ".join(cell_text(header).split()) or f"Column {position}"
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{stem} ({repeat})"
        names[name] = None
    return list(names)


def choose_sheet(file: str, names: Sequence[str], asked: str | None, subject: str) -> str:
    """The sheet asked for, else one named after the subject, else the first."""
    if asked is not None and asked not in names:
        message = f"{file} has no sheet or layer named {asked}. It has: {', '.join(names)}."
        raise ChoiceNeededError(message, "sheet", names[0])
    stem = subject.split("_")[0].removesuffix("s")
    return asked or next((name for name in names if stem in name.lower()), names[0])


def sheet_note(file: str, names: Sequence[str], chosen: str) -> tuple[str, ...]:
    if len(names) < 2:
        return ()
    return (f"{file} has {len(names)} sheets or layers; {chosen} was read.",)
