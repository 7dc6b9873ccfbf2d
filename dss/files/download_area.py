"""Which boxes to fetch for an area. Its parts are judged apart, so the sea between is no load."""

import math

import numpy as np
import shapely

from dss.errors import FileError
from dss.files.geography import Box, Plane, distance_km
from dss.files.osm_services import UPLOAD_INSTEAD

MOST_DIAGONAL_KM = 150
MOST_TILES = 100
TILE_KM = 15
JOINED_KM = 10
"""Parts this close are fetched as one, with the roads between them."""

_KM_PER_DEGREE = float(distance_km(0, 0, 0, 1))


def area_km2(area: shapely.Geometry) -> float:
    centre = area.representative_point()
    return float(Plane(centre.x, centre.y).project(area).area / 1e6)


def flattened_km(shapes: shapely.Geometry, lat: float) -> shapely.Geometry:
    """Roughly in km. Unlike on a true projection, the sides of the date line stay far apart."""
    km_per_degree = np.array([math.cos(math.radians(lat)), 1]) * _KM_PER_DEGREE
    return shapely.transform(shapes, lambda corners: corners * km_per_degree)


def tiles_over(name: str, area: shapely.Geometry) -> list[Box]:
    tiles = []
    for stretch in _stretches(area):
        box = Box(*stretch.bounds)
        diagonal_km = float(distance_km(box.west, box.south, box.east, box.north))
        if diagonal_km > MOST_DIAGONAL_KM:
            raise FileError(
                f"{name} is {diagonal_km:,.0f} km across; the limit for a download is "
                f"{MOST_DIAGONAL_KM} km. {UPLOAD_INSTEAD}"
            )
        columns, rows = (max(1, math.ceil(km / TILE_KM)) for km in sides_km(box))
        tiles += [
            tile
            for tile in divided(box, columns, rows)
            if stretch.intersects(shapely.box(tile.west, tile.south, tile.east, tile.north))
        ]
    if len(tiles) > MOST_TILES:
        raise FileError(
            f"{name} takes {len(tiles):,} tiles of up to {TILE_KM} km; the limit for a download "
            f"is {MOST_TILES}. {UPLOAD_INSTEAD}"
        )
    return tiles


def sides_km(box: Box) -> tuple[float, float]:
    """From west to east, and from south to north."""
    width = (box.east - box.west) * math.cos(math.radians(box.centre[1]))
    return width * _KM_PER_DEGREE, (box.north - box.south) * _KM_PER_DEGREE


def divided(box: Box, columns: int, rows: int) -> list[Box]:
    lon = np.linspace(box.west, box.east, columns + 1).tolist()
    lat = np.linspace(box.south, box.north, rows + 1).tolist()
    return [
        Box(lon[column], lat[row], lon[column + 1], lat[row + 1])
        for row in range(rows)
        for column in range(columns)
    ]


def _stretches(area: shapely.Geometry) -> list[shapely.Geometry]:
    """The convex hull of each group of parts that lie near each other."""
    parts = shapely.convex_hull(shapely.get_parts(area))
    flat = flattened_km(parts, area.centroid.y)
    surroundings = shapely.get_parts(shapely.union_all(shapely.buffer(flat, JOINED_KM / 2)))
    return [
        shapely.GeometryCollection(list(parts[shapely.intersects(around, flat)])).convex_hull
        for around in surroundings
    ]
