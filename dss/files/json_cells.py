"""From JSON values to cells: nested objects become dotted headers, and numbers stay numbers."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dss.files.axes import is_clearly_likelier
from dss.files.shapes import stated_order
from dss.files.text import cell_text, header_words, unmistakable_text

MOST_DEPTH = 12
"""Objects nested deeper than this stay in one cell."""

_GEOMETRY_TYPES = ("Point", "LineString", "Polygon")
_AXIS_WORDS = {
    "lat",
    "latitude",
    "lon",
    "lng",
    "long",
    "longitude",
    "x",
    "y",
    "easting",
    "northing",
}
_POSITION_WORDS = set(
    "location loc coordinates coordinate coords coord position pos point geo geopoint gps center "
    "centre centroid geometry geom wkt h3".split()
)
_EXACT_IN_A_FLOAT = 2**53


def is_geometry(value: Any) -> bool:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind == "GeometryCollection":
        return "geometries" in value
    return isinstance(kind, str) and kind.endswith(_GEOMETRY_TYPES) and "coordinates" in value


def flattened(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    cells = {}
    for key, value in record.items():
        if type(value) is dict and depth < MOST_DEPTH and not is_geometry(value):
            cells.update(flattened(value, f"{prefix}{key}.", depth + 1))
        else:
            cells[prefix + key] = value
    return cells


@lru_cache(maxsize=1000)
def names_an_axis(header: str) -> bool:
    return bool(_AXIS_WORDS.intersection(header_words(header)))


def has_position(cells: dict[str, Any]) -> bool:
    return any(
        names_an_axis(header)
        or is_geometry(value)
        or _are_coordinates(header, [value])
        or (isinstance(value, str) and _names_a_position(header))
        for header, value in cells.items()
    )


def column_of(values: list[Any]) -> pd.Series:
    """Numbers if all values are, else text."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds & {int, float} and str in kinds and all(v == "" for v in values if type(v) is str):
        values, kinds = [None if value == "" else value for value in values], kinds - {str}
    if kinds and kinds <= {int, float}:
        largest = max((abs(value) for value in values if type(value) is int), default=0)
        if largest < _EXACT_IN_A_FLOAT:
            return pd.Series(values, dtype=float)
    texts = [value if type(value) is str else _text(value) for value in values]
    try:
        return pd.Series(texts, dtype="str")
    except UnicodeError:
        # JSON can spell half a character, as when a text was cut in the middle of an emoji.
        return pd.Series([whole_characters(text) for text in texts], dtype="str")


def whole_characters(text: str) -> str:
    return text.encode(errors="replace").decode()


def points_of(header: str, values: list[Any]) -> tuple[pd.Series, str | None] | None:
    """Arrays of coordinates as WKT, and their order if it is a guess. None for other columns."""
    if not _are_coordinates(header, [value for value in values[:1000] if value]):
        return None
    pairs = np.array([_pair(value) or (np.nan, np.nan) for value in values], float)
    guess = None
    if (order := stated_order(header)) is None:
        # GeoJSON's order is the usual one, but many programs write the other.
        first, second = np.nanmedian(pairs, axis=0)
        turned = is_clearly_likelier((second, first), (first, second))
        order = guess = "latitude, longitude" if turned else "longitude, latitude"
    pairs = pairs[:, ::-1] if order.startswith("lat") else pairs
    texts = [
        f"POINT ({x} {y})" if x == x else _text(value or None)
        for (x, y), value in zip(pairs.tolist(), values, strict=True)
    ]
    return column_of(texts), guess if np.nanmedian(np.abs(pairs)) <= 180 else None


def _names_a_position(header: str) -> bool:
    return bool(stated_order(header) or _POSITION_WORDS.intersection(header_words(header)[-1:]))


def _are_coordinates(header: str, values: list[Any]) -> bool:
    """Under another name, only the many decimals of degrees tell them from sizes or hours."""
    pairs = [pair for value in values if (pair := _pair(value))]
    if not pairs or 2 * len(pairs) < len(values):
        return False
    precise = sum(all(abs(n) <= 180 and round(n, 2) != n for n in pair) for pair in pairs)
    return _names_a_position(header) or 2 * precise > len(pairs)


def _pair(value: Any) -> tuple[float, float] | None:
    if type(value) is not list or len(value) not in (2, 3) or bool in map(type, value):
        return None
    try:
        first, second = float(value[0]), float(value[1])
    except (TypeError, ValueError, OverflowError):
        return None
    return (first, second) if abs(first) + abs(second) < np.inf else None


def _text(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(part, list | dict) for part in value):
        return cell_text(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return unmistakable_text(value)
