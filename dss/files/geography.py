"""Distances and boxes on the globe, in longitude and latitude."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer

from dss.arrays import Bools, Floats
from dss.files.crs import WGS84

EARTH_RADIUS_KM = 6371.007
FAR_KM = 50
"""What lies further from the city than this is no part of it."""
_KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def distance_km(lon: Any, lat: Any, other_lon: Any, other_lat: Any) -> Floats:
    """Along the great circle."""
    lon, lat, other_lon, other_lat = map(np.radians, (lon, lat, other_lon, other_lat))
    north, east = np.sin((other_lat - lat) / 2), np.sin((other_lon - lon) / 2)
    chord = np.sqrt(np.clip(north**2 + np.cos(lat) * np.cos(other_lat) * east**2, 0, 1))
    distance: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(chord)
    return distance


@dataclass(frozen=True)
class Box:
    west: float
    south: float
    east: float
    north: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def widened(self, km: float) -> "Box":
        up = km / _KM_PER_DEGREE
        across = up / max(float(np.cos(np.radians(self.centre[1]))), 0.01)
        return Box(self.west - across, self.south - up, self.east + across, self.north + up)

    def holds(self, lon: Floats, lat: Floats) -> Bools:
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    def meets(self, bounds: Floats) -> Bools:
        """Which of the boxes, one a row, overlap this one."""
        west, south, east, north = bounds.T
        across = (east >= self.west) & (west <= self.east)
        overlap: Bools = across & (north >= self.south) & (south <= self.north)
        return overlap


class Plane:
    """Metres on an equal-area map around one point, true enough in length across any city."""

    def __init__(self, lon: float, lat: float) -> None:
        self._forth, self._back = _transformers(round(lon, 2), round(lat, 2))

    def xy(self, lon: Any, lat: Any) -> Floats:
        return np.column_stack(self._forth.transform(np.asarray(lon), np.asarray(lat)))

    def lon_lat(self, xy: Floats) -> Floats:
        return np.column_stack(self._back.transform(*xy.T))

    def project(self, shapes: Any) -> Any:
        return shapely.transform(shapes, lambda corners: self.xy(*corners.T))


@lru_cache(maxsize=32)
def _transformers(lon: float, lat: float) -> tuple[Transformer, Transformer]:
    plane = CRS(proj="laea", lon_0=lon, lat_0=lat, datum="WGS84")
    return (
        Transformer.from_crs(WGS84, plane, always_xy=True),
        Transformer.from_crs(plane, WGS84, always_xy=True),
    )
