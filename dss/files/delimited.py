"""Reads CSV and TSV as text cells, whatever the separator and whatever stands above the header."""

import csv
import io
import itertools
import re
from collections import Counter

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from dss.errors import FileError
from dss.files import limits
from dss.files.table import Table, header_position, unique_headers

_SEPARATORS = "\t;,|"
_SAMPLE_ROWS = 200

_ONE_SHAPE = re.compile(r"[A-Za-z\s]+\([-+\d\s.,()eE]+\)\s*")
# One outline of a city as WKT is far longer than the default allows.
csv.field_size_limit(limits.MOST_FILE_BYTES)


def read_delimited(name: str, content: bytes) -> Table:
    """`content` is UTF-8."""
    content = content.removesuffix(b"\x1a")
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    if not content.endswith(b"\n"):
        content += b"\n"
    line_count = content.count(b"\n")
    limits.check_rows(name, line_count)
    stated = re.match(rb'"?sep=([\t;,|])"?\r?\n', content, re.IGNORECASE)
    separator = stated[1].decode() if stated else _separator(content)
    sample = _sample(content, separator)
    if stated:
        sample[0] = []
    position = header_position(sample)
    skipped = 0 if position is None else position + 1
    named = [""] * max(map(len, sample)) if position is None else sample[position]
    if not named:
        raise FileError(f"{name} has no rows of data.")
    limits.check_rows(name, line_count, len(named))
    headers = unique_headers(named)
    faults: dict[int, str] = {}
    cells = _parse_regular(content, separator, headers, skipped, line_count)
    if cells is None:
        cells, faults = _parse_irregular(name, content, separator, headers, skipped)
    cells.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(cells))
    return Table(name, _without_empty_rows(cells), separator=separator, faults=faults)


def _lines(content: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")


def _sample(content: bytes, separator: str) -> list[list[str]]:
    lines = itertools.islice(_lines(content), _SAMPLE_ROWS)
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _separator(content: bytes) -> str:
    """The one that splits the most rows, a header among them, into the same number of cells."""

    def regularity(separator: str) -> tuple[float, int]:
        rows = _sample(content, separator)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0
        width, count = widths.most_common(1)[0]
        position = header_position(rows)
        headed = position is not None and len(rows[position]) >= width - 1
        # Decimal commas split rows evenly too, but leave the true separator inside the cells.
        leftovers = sum(any(";" in cell or "\t" in cell for cell in row) for row in rows)
        leftover_cost = 0.9 if separator == "," and leftovers >= widths.total() else 1
        return (count + widths.total()) * (1 if headed else 0.6) * leftover_cost, width

    if all(
        _ONE_SHAPE.fullmatch(line) for line in list(itertools.islice(_lines(content), 1, 3)) or [""]
    ):
        # A single column of shapes, which a spreadsheet with semicolons saves without quotes.
        return ";"
    scores = {separator: regularity(separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best][0] else ","


def _parse_regular(
    content: bytes, separator: str, headers: list[str], skipped: int, line_count: int
) -> pd.DataFrame | None:
    """The fast way, for one row a line with a cell for each header."""
    if f'{separator} "'.encode() in content:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=headers, skip_rows=skipped, block_size=1 << 24),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(headers, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.to_pandas() if table.num_rows == line_count - skipped else None


def _parse_irregular(
    name: str, content: bytes, separator: str, headers: list[str], skipped: int
) -> tuple[pd.DataFrame, dict[int, str]]:
    width, faults = len(headers), {}
    rows: list[list[str]] = []
    reader = csv.reader(_lines(content), delimiter=separator, skipinitialspace=True)
    last_line, spans = 0, []
    for number, row in enumerate(reader, 1):
        if reader.line_num > last_line + 1:
            spans.append((number, last_line, reader.line_num))
        last_line = reader.line_num
        if number <= skipped:
            continue
        if any(cell.strip() for cell in row[width:]):
            faults[number] = f"has {len(row)} cells under {width} headers"
            row[width - 1] = separator.join(row[width - 1 :])
        rows.append(row[:width] + [""] * (width - len(row)))
    _check_quotes(name, content, separator, spans)
    return pd.DataFrame(rows, columns=headers, dtype="str"), faults


def _check_quotes(
    name: str, content: bytes, separator: str, spans: list[tuple[int, int, int]]
) -> None:
    """A row may span lines, but not because a stray quote has swallowed the rows below it."""
    lines = list(_lines(content)) if spans else []
    for number, first, last in spans:
        try:
            list(
                csv.reader(
                    lines[first:last], delimiter=separator, skipinitialspace=True, strict=True
                )
            )
        except csv.Error as error:
            raise FileError(f"{name}, row {number}: a quotation mark is never closed.") from error


def _without_empty_rows(cells: pd.DataFrame) -> pd.DataFrame:
    empty = cells
    for header in cells:
        empty = empty[empty[header].str.strip() == ""]
    return cells.drop(index=empty.index) if len(empty) else cells
