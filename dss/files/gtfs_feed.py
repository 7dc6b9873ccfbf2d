"""The files of a GTFS feed as tables of text, and the rows of them that cannot be used."""

import csv
import io
from collections.abc import Iterator
from functools import reduce
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from dss.arrays import Bools
from dss.errors import FileError
from dss.files.delimited import read_delimited
from dss.files.records import SET_ASIDE_COLUMNS
from dss.files.source import Archive, SourceFile
from dss.files.text import as_text, evident_encoding, to_utf8

_NEEDED = {
    "agency.txt": [],
    "stops.txt": ["stop_id", "stop_lat", "stop_lon"],
    "routes.txt": ["route_id", "route_type"],
    "trips.txt": ["trip_id", "route_id", "service_id"],
    "stop_times.txt": ["trip_id", "stop_id"],
    "frequencies.txt": ["trip_id", "start_time", "end_time", "headway_secs"],
    "calendar.txt": ["service_id", "start_date", "end_date"],
    "calendar_dates.txt": ["service_id", "date", "exception_type"],
}
_OPTIONAL = {"agency.txt", "frequencies.txt", "calendar.txt", "calendar_dates.txt"}
_TELLING_FILES = {"stops.txt", "stop_times.txt", "trips.txt"}
_BLOCK_CHARACTERS = 1 << 23
_LONGEST_LINE = 1 << 20
_OPEN_QUOTE = "has a quotation mark that is never closed"
_SHIFTED = "has more cells than headers"
_MOST_LISTED = 1000
"""Of the rows with one fault in one file. The rest are only counted."""
_MOST_FEEDS = 30
_MOST_ZIP_DEPTH = 2


def feed_folders(source: SourceFile, depth: int = 0) -> Iterator[tuple[Archive, PurePosixPath]]:
    """Where each feed lies: at the top of the zip, in its folders, or in zips within it."""
    if not source.is_zip:
        return
    archive = Archive(source)
    paths = map(_path_of, archive.members)
    folders = sorted({path.parent for path in paths if path.name.lower() in _TELLING_FILES})
    if PurePosixPath() in folders:
        # Folders beside a feed hold its old versions more often than other feeds.
        folders = [PurePosixPath()]
    inner_zips = [] if folders or depth == _MOST_ZIP_DEPTH else archive.ending_in(".zip")
    if len(folders) + len(inner_zips) > _MOST_FEEDS:
        raise FileError(f"{source.name} holds over {_MOST_FEEDS} feeds or zips. Unpack it first.")
    yield from ((archive, folder) for folder in folders)
    for member in inner_zips:
        yield from feed_folders(archive.source(member), depth + 1)


def _path_of(member: str) -> PurePosixPath:
    return PurePosixPath(member.replace("\\", "/"))


class Feed:
    def __init__(self, archive: Archive, folder: PurePosixPath, encoding: str | None) -> None:
        self.name = f"{archive.name}: {folder}" if folder.parts else archive.name
        self._archive, self._encoding = archive, encoding
        self._guessed_encoding: str | None = None
        self._members = {
            _path_of(member).name.lower(): member
            for member in archive.members
            if _path_of(member).parent == folder
        }
        self._faulty_rows: dict[tuple[str, str], list[int]] = {}
        self._fault_counts: dict[tuple[str, str], int] = {}
        for file in sorted(_NEEDED.keys() - _OPTIONAL - self._members.keys()):
            raise FileError(f"{self.name} is not a complete GTFS feed: it has no {file}.")

    def report(self, file: str, rows: pd.Index | np.ndarray | list[int], reason: str) -> None:
        """`reason` completes "the row ..."."""
        if len(rows):
            listed = self._faulty_rows.setdefault((file, reason), [])
            listed += map(int, rows[: _MOST_LISTED - len(listed)])
            self._fault_counts[file, reason] = self._fault_counts.get((file, reason), 0) + len(rows)

    def without(
        self, file: str, rows: pd.DataFrame, faulty: Bools | pd.Series, reason: str
    ) -> pd.DataFrame:
        """The rows that are not faulty. The others are reported."""
        faulty = np.asarray(faulty, bool)
        self.report(file, rows.index[faulty], reason)
        return rows[~faulty]

    def fault_notes(self) -> list[str]:
        notes = []
        for (file, reason), rows in self._faulty_rows.items():
            more = self._fault_counts[file, reason] - 1
            others = f" Likewise {more:,} more." if more else ""
            notes.append(f"{self.name}: {file}, row {rows[0]} {reason}, and is set aside.{others}")
        return notes

    def fault_listing(self) -> pd.DataFrame:
        listed = [
            (f"{self.name}: {file}", row, reason)
            for (file, reason), rows in self._faulty_rows.items()
            for row in rows
        ]
        return pd.DataFrame(listed, columns=SET_ASIDE_COLUMNS)

    def table(self, file: str, *optional_columns: str) -> pd.DataFrame:
        """A whole file, indexed by row number. An optional file that is absent has no rows."""
        columns = [*_NEEDED[file], *optional_columns]
        content = self._archive.read(self._members[file]) if file in self._members else b""
        if file in _OPTIONAL and len(content[:10_000].strip(b" \r\n\x00").splitlines()) < 2:
            return pd.DataFrame(columns=columns, dtype="str")
        source = SourceFile(f"{self.name}: {file}", content)
        content, _, guess = to_utf8(source, self._encoding)
        self._guessed_encoding = self._guessed_encoding or guess
        try:
            table = read_delimited(source.name, content)
            cells = table.cells.set_axis(table.cells.columns.str.lower(), axis=1)
            self._require(file, list(cells))
        except FileError:
            # Read line by line, a row with an open quote or extra cells spoils no other.
            if not (blocks := list(self.blocks(file, *optional_columns))):
                raise
            return pa.concat_tables(blocks).to_pandas().set_index("row")
        cells = cells.loc[:, ~cells.columns.duplicated()]
        cells = cells.reindex(columns=columns, fill_value="").apply(as_text)
        if len(table.faults) < len(cells):
            shifted = cells.index.isin(list(table.faults))
            cells = self.without(file, cells, shifted, _SHIFTED)
        return cells

    def blocks(self, file: str, *optional_columns: str) -> Iterator[pa.Table]:
        """A file piece by piece, with the number of each `row`, so that it takes little memory."""
        columns = [*_NEEDED[file], *optional_columns]
        with self._archive.stream(self._members[file]) as stream:
            buffered = io.BufferedReader(stream)  # type: ignore[type-var]
            evident = evident_encoding(buffered.peek(2000)[:2000]) or "utf-8"
            stated = self._encoding or self._guessed_encoding
            encoding = stated if stated and evident == "utf-8" else evident
            text = io.TextIOWrapper(buffered, encoding, "replace")
            first_line = text.readline(_LONGEST_LINE).lstrip("\ufeff")
            separator = max(",;\t", key=first_line.count)
            headers = [cell.strip(' "\n').lower() for cell in first_line.split(separator)]
            self._require(file, headers)
            first_row = 2
            while block := text.read(_BLOCK_CHARACTERS) + text.readline(_LONGEST_LINE):
                block = block if block.endswith("\n") else block + "\n"
                rows = np.arange(first_row, first_row + block.count("\n"))
                first_row += len(rows)
                cells = _regular_cells(block, separator, headers, columns, len(rows))
                if cells is None:
                    cells, faults = _cells_by_line(block, separator, headers, columns)
                    for reason, lines in faults.items():
                        self.report(file, rows[lines], reason)
                trimmed = [compute.utf8_trim(cells[name].fill_null(""), ' "') for name in columns]
                is_filled = reduce(compute.or_, (compute.not_equal(c, "") for c in trimmed))
                yield pa.table([*trimmed, rows], [*columns, "row"]).filter(is_filled)

    def _require(self, file: str, headers: list[str]) -> None:
        for column in _NEEDED[file]:
            if column not in headers:
                raise FileError(f"{self.name}: {file} has no column {column}.")


def _regular_cells(
    block: str, separator: str, headers: list[str], columns: list[str], line_count: int
) -> pa.Table | None:
    """The fast way. None unless each line has a cell for each header."""
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block.encode()),
            arrow_csv.ReadOptions(column_names=headers, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                include_columns=columns,
                include_missing_columns=True,
                column_types=dict.fromkeys(columns, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    last_line = block[block.rfind("\n", 0, -1) + 1 :]
    return table if table.num_rows == line_count and last_line.count('"') % 2 == 0 else None


def _cells_by_line(
    block: str, separator: str, headers: list[str], columns: list[str]
) -> tuple[pa.Table, dict[str, list[int]]]:
    """Also the lines with each fault, which are left empty.

    A short line is no fault: many feeds leave out the commas of empty cells at its end.
    """
    rows = []
    faults: dict[str, list[int]] = {_OPEN_QUOTE: [], _SHIFTED: []}
    for position, line in enumerate(block.split("\n")[:-1]):
        if '"' in line:
            cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        is_open = cells[-1].endswith("\n")
        if is_open or (len(cells) > len(headers) and "".join(cells[len(headers) :]).strip()):
            faults[_OPEN_QUOTE if is_open else _SHIFTED].append(position)
            cells = []
        rows.append(cells)
    found = {name: pa.nulls(len(rows), pa.string()) for name in columns}
    for name in found.keys() & headers:
        at = headers.index(name)
        found[name] = pa.array([row[at] if at < len(row) else "" for row in rows], pa.string())
    return pa.table(found), faults
