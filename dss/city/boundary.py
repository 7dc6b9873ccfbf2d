"""The area that the grid covers: the boundary layer, or an outline drawn around the data."""

from functools import lru_cache

import h3
import numpy as np
import shapely

from dss.arrays import Floats
from dss.city.layers import City
from dss.errors import CityError

_DEMAND_KINDS = ("population", "orders", "shifts")
_OUTLINE_RESOLUTION = 8
_MOST_AREAS_JOINED = 20_000


def outlining(city: City) -> City:
    """The layers that decide the boundary."""
    for kinds in (("boundary",), _DEMAND_KINDS, ("venues", "streets"), ("transit", "hub_sites")):
        if (part := city.only(*kinds)).layers:
            return part
    if city.box is None:
        raise CityError("The city has no layers yet. Load a boundary, orders or shifts.")
    return city.without("addresses")


def boundary_of(city: City) -> shapely.Geometry:
    return _boundary(outlining(city))


@lru_cache(maxsize=8)
def _boundary(city: City) -> shapely.Geometry:
    if city.has("boundary"):
        return shapely.union_all(city.rows("boundary")["geometry"])
    areas, points = [], []
    for layer in city.layers:
        rows = layer.rows
        if "geometry" not in rows:
            points += [rows[[lon, lon[:-3] + "lat"]].dropna() for lon in rows.filter(regex="lon$")]
            continue
        shapes = rows["geometry"].to_numpy()
        joined = (shapely.get_dimensions(shapes) == 2) & (len(shapes) <= _MOST_AREAS_JOINED)
        areas += list(shapes[joined])
        points.append(shapely.get_coordinates(shapes[~joined]))
    covered = shapely.union_all(areas)
    shapely.prepare(covered)
    lon, lat = np.concatenate(points).T
    beyond = ~shapely.intersects_xy(covered, lon, lat)
    return shapely.union_all([covered, *_around(lon[beyond], lat[beyond])])


def _around(lon: Floats, lat: Floats) -> list[shapely.Polygon]:
    """The hexagons that hold the points, one ring of neighbours, and what those enclose."""
    # Points some 50 m apart share a hexagon or its ring, so one of them will do.
    places = np.unique(np.round(lon * 2000) + 1j * np.round(lat * 2000)) / 2000
    cells = {h3.latlng_to_cell(p.imag, p.real, _OUTLINE_RESOLUTION) for p in places.tolist()}
    if not cells:
        return []
    ringed = sorted({near for cell in cells for near in h3.grid_disk(cell)})
    outline = shapely.geometry.shape(h3.cells_to_h3shape(ringed, tight=False))
    return [shapely.Polygon(part.exterior) for part in outline.geoms]
