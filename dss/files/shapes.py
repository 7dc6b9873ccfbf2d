"""Shapes in one column: a map's own, or WKT, EWKT, WKB, GeoJSON, H3 ids or "lat, lon" text."""

import warnings
from dataclasses import dataclass
from typing import Any

import h3
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from dss.files.text import as_text

Shapes = NDArray[Any]

_WKT = r"(?i)(?:SRID=\d+;\s*)?(?:MULTI|POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)"
_PAIR = r"^[(\[]?\s*(-?\d{1,3}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)\s*[)\]]?$"


@dataclass(frozen=True, eq=False)
class Parsed:
    shapes: Shapes
    """None where a cell holds no shape."""
    srid: NDArray[np.int32]
    """The EPSG code that a cell states or implies, else 0."""


def shapes_of(cells: pd.Series) -> Parsed:
    shapes = np.full(len(cells), None, object)
    srid = np.zeros(len(cells), np.int32)
    if cells.dtype == object and shapely.is_geometry(cells.to_numpy()).any():
        given = shapely.is_geometry(cells.to_numpy())
        shapes[given] = cells.to_numpy()[given]
        return Parsed(shapes, srid)
    text = as_text(cells).str.replace("\xa0", " ")
    with warnings.catch_warnings(action="ignore"):
        for pattern, parse in (
            (_WKT, _from_wkt),
            (r"(?i)0[01][0-9a-f]{40,}$", _from_wkb),
            (r"\{", _from_geojson),
            (r"(?i)(?:8[0-9a-f]{14}|[56]\d{17})$", _from_h3),
            (_PAIR.replace("(-", "(?:-"), _from_pair),
        ):
            written = text.str.match(pattern).to_numpy(bool)
            if written.any():
                shapes[written], srid[written] = parse(text[written])
    return Parsed(shapes, srid)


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


def _from_pair(text: pd.Series) -> tuple[Shapes, int]:
    lat, lon = (text.str.replace(_PAIR, part, regex=True).astype(float) for part in (r"\1", r"\2"))
    return shapely.points(lon, lat), 4326
