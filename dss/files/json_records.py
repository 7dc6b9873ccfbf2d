"""Finds the lists of records in a JSON document, wherever and however they are laid out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dss.files.json_cells import MOST_DEPTH, flattened, has_position, is_geometry, names_an_axis
from dss.files.table import unique_headers

TOP_LEVEL = "(top level)"

_SAMPLE_RECORDS = 50
_MOST_LISTS = 100
_HEADER_KEYS = ("columns", "fields", "header", "headers")


@dataclass(frozen=True, eq=False)
class RecordList:
    name: str
    """The keys that lead to it, joined with dots."""
    records: list[Any]
    is_placed: bool
    is_within_records: bool


def record_lists(document: Any) -> list[RecordList]:
    """The likeliest table first: one with positions, not part of other records, and long."""
    found = []
    for one in _lists_in(document, (), False):
        # The items of an order are no table of their own, but the stops of a route are.
        if one.is_placed or not one.is_within_records:
            found.append(one)
        if len(found) == _MOST_LISTS:
            break
    tables = [one for one in found if one.is_placed or len(one.records) > 1]
    if isinstance(document, dict) and not any(one.is_placed for one in found):
        whole = _named((), [document], False)
        plain_values = {
            key: value for key, value in document.items() if not isinstance(value, dict)
        }
        if not found or has_position(flattened(plain_values)) or (whole.is_placed and not tables):
            return [whole]
    elif isinstance(document, dict):
        # Such as the one depot beside a list of stops.
        names = {one.name.split(".")[0] for one in found}
        lone = [(k, v) for k, v in document.items() if isinstance(v, dict) and k not in names]
        if TOP_LEVEL not in names:
            singles = (_named((key,), [value], False) for key, value in lone[:_MOST_LISTS])
            found += [one for one in singles if one.is_placed]
    return sorted(found, key=lambda r: (not r.is_placed, r.is_within_records, -len(r.records)))


def _lists_in(value: Any, path: tuple[str, ...], within: bool) -> Iterator[RecordList]:
    if len(path) > MOST_DEPTH:
        return
    if records := _records_of(value):
        yield _named(path, records, within)
        sample = [r for r in records[:_SAMPLE_RECORDS] if isinstance(r, dict)]
        inner = dict.fromkeys(k for r in sample for k, v in r.items() if _holds_objects(v))
        for key in list(inner)[:_MOST_LISTS]:
            parts = (record.get(key) for record in records if isinstance(record, dict))
            joined = [
                p for part in parts for p in (part if isinstance(part, list) else [part]) if p
            ]
            for one in _lists_in(joined, (*path, key), True):
                is_a_list = any(isinstance(record.get(key), list) for record in sample)
                if is_a_list or one.name != ".".join((*path, key)):
                    yield one
    elif isinstance(value, dict) and not is_geometry(value):
        for key, inside in value.items():
            yield from _lists_in(inside, (*path, key), within)


def _holds_objects(value: Any, depth: int = 0) -> bool:
    if isinstance(value, dict) and depth < MOST_DEPTH:
        return any(_holds_objects(inside, depth + 1) for inside in value.values())
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _named(path: tuple[str, ...], records: list[Any], within: bool) -> RecordList:
    sample = (record for record in records[:_SAMPLE_RECORDS] if isinstance(record, dict))
    is_placed = any(is_geometry(record) or has_position(flattened(record)) for record in sample)
    return RecordList(".".join(path) or TOP_LEVEL, records, is_placed, within)


def _records_of(value: Any) -> list[Any]:
    if isinstance(value, list):
        if _mostly(value, dict):
            return value
        return records_of_rows(value, None) if _mostly(value, list) else []
    if not isinstance(value, dict) or len(value) < 2 or is_geometry(value):
        return []
    return _under_headers(value) or _from_columns(value) or _by_id(value)


def _mostly(values: list[Any], kind: type) -> bool:
    filled = [value for value in values[:1000] if value is not None]
    return bool(filled) and 2 * sum(isinstance(value, kind) for value in filled) >= len(filled)


def records_of_rows(rows: list[Any], headers: list[Any] | None) -> list[Any]:
    """From rows that are lists. Without `headers`, a first row of text names the columns."""
    lists = [row for row in rows if isinstance(row, list)]
    if headers is None and rows[0] is lists[0] and all(isinstance(c, str) for c in rows[0]):
        headers, rows = rows[0], rows[1:]
    if headers is None and all(len(row) == 2 for row in lists):
        return [{"coordinates": row} if isinstance(row, list) else row for row in rows]
    named = [header if isinstance(header, str | int) else "" for header in headers or []]
    names = unique_headers(named + [""] * (max(map(len, lists)) - len(named)))
    return [dict(zip(names, row, strict=False)) if isinstance(row, list) else row for row in rows]


def _under_headers(value: dict[str, Any]) -> list[Any]:
    """As in {"columns": ["lat", "lon"], "data": [[52.1, 5.1]]}."""
    headers = next((value[key] for key in _HEADER_KEYS if isinstance(value.get(key), list)), None)
    for rows in value.values() if headers else ():
        if rows is not headers and isinstance(rows, list) and _mostly(rows, list):
            names = [
                h.get("name", h.get("id")) if isinstance(h, dict) else h for h in headers or []
            ]
            return records_of_rows(rows, names)
    return []


def _from_columns(value: dict[str, Any]) -> list[Any]:
    """Each column is a list, or an object with a cell under each row's label."""
    lists = {k: v for k, v in value.items() if isinstance(v, list) and not _mostly(v, dict)}
    is_placed = any(map(names_an_axis, lists))
    is_even = len(lists) > 1 and len({len(cells) for cells in lists.values()}) == 1
    if is_even and (is_placed or len(lists) == len(value)):
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if not all(isinstance(cells, dict) for cells in value.values()):
        return []
    labels = next(iter(value.values()))
    is_numbered = all(label.isdigit() for label in labels)
    if not (is_numbered or (len(value) < 1000 and sum(map(names_an_axis, value)) > 1)):
        return []
    if any(cells.keys() != labels.keys() for cells in value.values()):
        return []
    return [
        ({} if is_numbered else {"id": label}) | {k: cells[label] for k, cells in value.items()}
        for label in labels
    ]


def _by_id(value: dict[str, Any]) -> list[Any]:
    """Objects that share most of their keys are records, and what they stand under is their id."""
    records = [record for record in value.values() if record is not None]
    if len(records) < 2 or not all(isinstance(record, dict) for record in records):
        return []
    first, *others = records[:_SAMPLE_RECORDS]
    alike = [2 * len(first.keys() & r.keys()) > min(len(first), len(r)) for r in others]
    if 2 * sum(alike) <= len(alike):
        return []
    return [record and {"id": key} | record for key, record in value.items()]
