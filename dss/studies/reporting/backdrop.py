"""A city's streets and outline, as the lines that a map draws beneath its data."""

import json
from functools import lru_cache

import numpy as np
import shapely

from dss.city.boundary import boundary_of
from dss.city.layers import City
from dss.files.shapes import Shapes

_MAIN_ROADS = "motorway|trunk|primary|secondary"
_MOST_STREETS = 150_000


def paths_json(shapes: Shapes) -> bytes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    merged = shapely.line_merge(shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1]))
    parts = shapely.simplify(shapely.get_parts(merged), 3e-5)
    parts = parts[np.argsort(-shapely.length(parts))[:_MOST_STREETS]]
    corners = shapely.get_coordinates(parts).round(5).tolist()
    ends = shapely.get_num_coordinates(parts).cumsum().tolist()
    paths = [{"p": corners[first:last]} for first, last in zip([0, *ends], ends, strict=False)]
    return json.dumps(paths, separators=(",", ":")).encode()


@lru_cache(maxsize=8)
def outline_paths(city: City) -> bytes:
    return paths_json(shapely.boundary(shapely.get_parts(boundary_of(city))))


@lru_cache(maxsize=8)
def street_paths(city: City) -> tuple[bytes, bytes]:
    """The minor and the main roads."""
    rows = city.rows("streets")
    main = rows["road"].str.match(_MAIN_ROADS).to_numpy(bool)
    return paths_json(rows["geometry"].to_numpy()[~main]), paths_json(
        rows["geometry"].to_numpy()[main]
    )
