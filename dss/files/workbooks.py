"""Reads one sheet of an Excel or OpenDocument workbook."""

import io
import re
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from dss.errors import FileError
from dss.files import limits
from dss.files.source import Archive, SourceFile
from dss.files.table import Table, choose_sheet, header_position, sheet_note, unique_headers
from dss.files.text import unmistakable_text

_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?:/>|>\s*</(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row(?:\s[^<>]*)?(?:/>|>\s*</(?:\w+:)?row>)")


def read_workbook(source: SourceFile, sheet: str | None, subject: str) -> Table:
    if source.is_zip:
        _check_extent(Archive(source, limits.MOST_UNPACKED_BYTES))
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
        # The data is on the fullest sheet more often than on the first, which may be a cover.
        names = sorted(sheets, key=lambda name: -sheets[name].height)
        chosen = choose_sheet(source.name, names, sheet, subject)
        rows = sheets[chosen].to_python(skip_empty_area=False)
    except (CalamineError, IndexError) as error:
        raise FileError(f"{source.name} is not a readable workbook ({error}).") from error
    position = header_position(rows)
    skipped = 0 if position is None else position + 1
    filled = {
        number: row
        for number, row in enumerate(rows[skipped:], skipped + 1)
        if any(not isinstance(cell, str) or cell.strip() for cell in row)
    }
    if not filled:
        raise FileError(f"{source.name}: the sheet {chosen} has no rows of data.")
    headers = unique_headers([""] * len(rows[0]) if position is None else rows[position])
    columns = zip(headers, zip(*filled.values(), strict=True), strict=True)
    cells = pd.DataFrame({header: _column(values) for header, values in columns})
    cells.index = pd.Index(filled)
    return Table(source.name, cells, sheet_note(source.name, names, chosen), sheets=tuple(names))


def _column(cells: tuple[Any, ...]) -> pd.Series:
    """Numbers stay numbers, so that no decimal mark has to be guessed for them."""
    if all(type(cell) in (int, float) or cell == "" for cell in cells):
        return pd.Series([None if cell == "" else cell for cell in cells], dtype=float)
    return pd.Series([unmistakable_text(cell) for cell in cells], dtype="str")


def _check_extent(archive: Archive) -> None:
    """A sheet is loaded as a full rectangle, so one far cell could take all memory."""
    for member in archive.ending_in(".xml"):
        if "worksheets/" not in member:
            continue
        content = archive.read(member)
        rows, columns = _extent(content)
        if rows * columns > limits.MOST_SHEET_CELLS:
            # A cell or row that has only a style is not loaded.
            rows, columns = _extent(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", content)))
        limits.check_rows(archive.name, rows, columns, limits.MOST_SHEET_CELLS)


def _extent(sheet_xml: bytes) -> tuple[int, int]:
    """The last row and the last column that the sheet names."""
    letters = set(re.findall(rb"""\br=["']([A-Z]+)\d""", sheet_xml))
    rows = max(map(int, set(re.findall(rb"""\br=["'][A-Z]*(\d+)""", sheet_xml))), default=0)
    last = max(letters, key=lambda name: (len(name), name), default=b"A")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
