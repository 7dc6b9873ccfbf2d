"""Reads JSON and JSON Lines as a table, and hands GeoJSON to the reader of maps."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from dss.errors import FileError
from dss.files import limits
from dss.files.json_cells import column_of, flattened, is_geometry, points_of, whole_characters
from dss.files.json_records import record_lists, records_of_rows
from dss.files.map_text import read_geojson
from dss.files.options import ReadOptions
from dss.files.table import Table, choose_sheet, sheet_note, unique_headers

_UNREADABLE = object()
_SAMPLE_RECORDS = 200


def read_json(name: str, content: bytes, options: ReadOptions, subject: str) -> Table:
    """`content` is UTF-8."""
    try:
        try:
            document = json.loads(content)
        except ValueError as error:
            if (table := _read_lines(name, content, options)) is None:
                raise FileError(f"{name} is not valid JSON: {error}.") from error
            return table
        return _read_document(name, document, options, subject)
    except RecursionError as error:
        raise FileError(f"{name} is JSON that is nested too deeply to read.") from error


def _read_document(name: str, document: Any, options: ReadOptions, subject: str) -> Table:
    if _is_geojson(document):
        return read_geojson(name, document, bool(options.crs))
    found = record_lists(document)
    if not found:
        raise FileError(f"{name} is JSON, but holds no list of records.")
    lists = {whole_characters(one.name): one for one in found}
    names = list(lists)
    # A list that is named after the subject but has no positions does not beat one that has.
    offered = [n for n in names if options.sheet or lists[n].is_placed == found[0].is_placed]
    chosen = choose_sheet(name, offered, options.sheet, subject) if len(names) > 1 else names[0]
    records = lists[chosen].records
    table = _table(name, records, pd.RangeIndex(1, len(records) + 1), options)
    notes = sheet_note(name, names, chosen) + table.notes
    return replace(table, notes=notes, sheets=tuple(names) if len(names) > 1 else ())


def _read_lines(name: str, content: bytes, options: ReadOptions) -> Table | None:
    """None unless at least half of the lines hold a record each. Rows are numbered by line."""
    limits.check_rows(name, content.count(b"\n"))
    # A GeoJSON sequence begins each line with the record separator.
    stripped = (line.strip(b"\x1e \t") for line in content.splitlines())
    lines = {number: line for number, line in enumerate(stripped, 1) if line}
    texts = list(lines.values())
    sample = [_parsed(line) for line in texts[:_SAMPLE_RECORDS]]
    objects, rows = (sum(isinstance(value, kind) for value in sample) for kind in (dict, list))
    if 2 * max(objects, rows) < len(sample) or texts[0] in (b"[", b"{"):
        return None
    records, numbers = [_parsed(line) for line in texts], list(lines)
    if rows > objects:
        records = records_of_rows(records, None)
    return _table(name, records, pd.Index(numbers[len(numbers) - len(records) :]), options)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line.decode().removesuffix(","))
    except (ValueError, RecursionError):
        return _UNREADABLE


def _is_geojson(value: Any) -> bool:
    kind = value.get("type") if isinstance(value, dict) else None
    return (
        kind == "FeatureCollection"
        or is_geometry(value)
        or (kind == "Feature" and "geometry" in value)
    )


def _table(name: str, records: list[Any], numbers: pd.Index, options: ReadOptions) -> Table:
    limits.check_rows(name, len(records))
    faults = {
        number: "is not valid JSON" if record is _UNREADABLE else "is not a record"
        for number, record in zip(numbers, records, strict=True)
        if not isinstance(record, dict)
    }
    sample = [record for record in records[:_SAMPLE_RECORDS] if isinstance(record, dict)]
    if 2 * sum(map(_is_geojson, sample)) > len(sample):
        collection = {"type": "FeatureCollection", "features": records}
        table = read_geojson(name, collection, bool(options.crs))
        return replace(table, cells=table.cells.set_axis(numbers), faults=faults)
    rows = [flattened(record) if isinstance(record, dict) else {} for record in records]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    limits.check_rows(name, len(rows), len(keys))
    columns, notes = {}, []
    for header, key in zip(unique_headers(map(whole_characters, keys)), keys, strict=True):
        values = [row.get(key) for row in rows]
        columns[header], guessed_order = points_of(header, values) or (column_of(values), None)
        if guessed_order:
            notes.append(f"{name}: the pairs under {header} were read as {guessed_order}.")
    cells = pd.DataFrame(columns, pd.RangeIndex(len(rows))).set_axis(numbers)
    return Table(name, cells, tuple(notes), faults=faults)
