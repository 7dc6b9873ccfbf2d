"""Shapes in one column: a map's own, or WKT, EWKT, WKB, GeoJSON, H3 or grid ids, or "lat, lon"."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import h3
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from dss.arrays import Bools
from dss.files.grid_ids import GRID_ID, squares_of_ids
from dss.files.table import Table
from dss.files.text import as_text, header_words

Shapes = NDArray[Any]

_WKT = r"(?i)(?:SRID=\d+;\s*)?(?:MULTI|POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)"
_PAIR = r"^[(\[]?\s*(-?\d{1,3}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)\s*[)\]]?$"
_NAMED_PAIR = r"^[(\[]?\s*(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\s*[)\]]?$"
_H3 = r"(?i)(?:8[0-9a-f]{14}|[56]\d{17})$"
_LON, _LAT = "(?:longitude|long|lon|lng|easting|x)", "(?:latitude|lat|northing|y)"
_H3_AS_NUMBER = (5.7e17, 6.5e17)
"""Every H3 cell, read as a whole number, lies between these."""


@dataclass(frozen=True, eq=False)
class Parsed:
    shapes: Shapes
    """None where a cell holds no shape."""
    srid: NDArray[np.int32]
    """The EPSG code that a cell states or implies, else 0."""
    from_id: Bools
    """Where a cell holds an id, which has no axes to get wrong."""


def shapes_of(cells: pd.Series) -> Parsed:
    """The name of `cells` is their header, which may state the order within a pair."""
    shapes = np.full(len(cells), None, object)
    srid = np.zeros(len(cells), np.int32)
    from_id = np.zeros(len(cells), bool)
    if cells.dtype == object and shapely.is_geometry(cells.to_numpy()).any():
        given = shapely.is_geometry(cells.to_numpy())
        shapes[given] = cells.to_numpy()[given]
        return Parsed(shapes, srid, from_id)
    order = stated_order(str(cells.name))
    text = as_text(cells).str.replace("\xa0", " ")
    with warnings.catch_warnings(action="ignore"):
        for pattern, parse in (
            (_WKT, _from_wkt),
            (r"(?i)0[01][0-9a-f]{40,}$", _from_wkb),
            (r"\{", _from_geojson),
            (_H3, _from_h3),
            (GRID_ID, squares_of_ids),
            (_NAMED_PAIR if order else _PAIR, lambda pairs: _from_pair(pairs, order)),
        ):
            written = text.str.match(pattern).to_numpy(bool)
            if written.any():
                shapes[written], srid[written] = parse(text[written])
                from_id[written] = pattern in (_H3, GRID_ID)
    return Parsed(shapes, srid, from_id)


def stated_order(header: str) -> str | None:
    """Which axis comes first, "lon" or "lat", if the header names both."""
    words = " ".join(header_words(header))
    for order, first, second in (("lon", _LON, _LAT), ("lat", _LAT, _LON)):
        if re.search(rf"\b(?:geo|gps|coords?)?{first} ?(?:and )?{second}s?\b", words):
            return order
    return None


def damaged_ids(table: Table) -> str | None:
    """The message for a column of H3 ids that lost their last digits, if there is one."""
    for header in table.cells:
        cells = table.cells[header].head(200)
        text = as_text(cells)
        text = text[text != ""]
        size = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
        # Spreadsheets keep 15 digits, and a float is too short for an id as well.
        rounded = text.str.contains(r"(?i)[.,].*e|e\+|000$") | (cells.dtype.kind == "f")
        is_named = any(word.startswith(("h3", "hex")) for word in header_words(header))
        damaged = (
            rounded & size.notna() & (size.between(*_H3_AS_NUMBER) | (is_named & (size > 1e13)))
        )
        if 2 * damaged.sum() > len(text):
            row = text.index[damaged][0]
            return (
                f"{table.file}: the ids in column {header} are damaged. A spreadsheet has rounded "
                f"them as if they were numbers (row {row} has {text[row]}), and the lost digits "
                "cannot be restored. Use the original file, or import that column as text."
            )
    return None


def shape_kinds(shapes: Shapes) -> NDArray[np.str_]:
    """Each shape's kind: point, line, area, or empty text for none."""
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    kinds: NDArray[np.str_] = np.array(["point", "line", "area", ""])[dimensions]
    return kinds


def hexagon(cell: str) -> shapely.Polygon:
    return shapely.Polygon([(lon, lat) for lat, lon in h3.cell_to_boundary(cell)])


def _from_wkt(text: pd.Series) -> tuple[Shapes, Any]:
    stated = text.str.contains(";", regex=False)
    srid = text.where(stated, "0").str.replace(r"(?is)^SRID=(\d{1,6});.*", r"\1", regex=True)
    plain = text.str.replace(r"(?i)^SRID=\d+;\s*", "", regex=True).to_numpy(object)
    codes = srid.where(srid.str.fullmatch(r"\d{1,6}"), "0").astype(int)
    return shapely.from_wkt(plain, on_invalid="ignore"), codes


def _from_wkb(text: pd.Series) -> tuple[Shapes, Any]:
    shapes = shapely.from_wkb(text.to_numpy(object), on_invalid="ignore")
    return shapes, np.maximum(shapely.get_srid(shapes), 0)


def _from_geojson(text: pd.Series) -> tuple[Shapes, int]:
    return shapely.from_geojson(text.to_numpy(object), on_invalid="ignore"), 0


def _from_h3(text: pd.Series) -> tuple[Shapes, int]:
    position, ids = pd.factorize(text)
    cells = [h3.int_to_str(int(cell)) if len(cell) == 18 else cell.lower() for cell in ids]
    outlines = np.array([hexagon(cell) if h3.is_valid_cell(cell) else None for cell in cells])
    return outlines[position], 4326


def _from_pair(text: pd.Series, order: str | None) -> tuple[Shapes, int]:
    first, second = (
        text.str.replace(_NAMED_PAIR, part, regex=True).astype(float) for part in (r"\1", r"\2")
    )
    points = shapely.points(first, second) if order == "lon" else shapely.points(second, first)
    # Under a header such as x,y the numbers may be metres.
    return points, 0 if order else 4326
