"""Where customers are: generated addresses, and central places among them."""

from functools import lru_cache

import numpy as np
import shapely
from scipy.cluster.vq import kmeans
from scipy.spatial import KDTree

from dss.arrays import Floats
from dss.city.grid import grid_of
from dss.city.layers import City

MOST_HOMES = 20_000

_SCATTER_M = 60
_ZONE_RESOLUTION, _ZONE_RADIUS_M = 8, 480
_SNAP_M = 300
_SHAPING = ("boundary", "population", "orders", "streets")


def homes_of(city: City, seed: int) -> Floats:
    """MOST_HOMES generated addresses, in random order: near past drop-offs, or where people live.

    Taking the first so many keeps the customers already there when a density rises.
    """
    return _homes(city.only(*_SHAPING) if city.only(*_SHAPING[:3]).layers else city, seed)


@lru_cache(maxsize=4)
def _homes(city: City, seed: int) -> Floats:
    plane, random = city.plane, np.random.default_rng([seed, 10])
    if city.has("orders"):
        past = city.rows("orders")[["dropoff_lon", "dropoff_lat"]].to_numpy(float)
        xy = plane.xy(*past[random.integers(len(past), size=MOST_HOMES)].T)
        return plane.lon_lat(xy + random.normal(0, _SCATTER_M, xy.shape))
    grid = grid_of(city, _ZONE_RESOLUTION)
    weight = grid.population if grid.population.any() else grid.inside_km2
    xy = grid.anchor_xy[random.choice(len(grid), MOST_HOMES, p=weight / weight.sum())]
    xy = xy + scattered(random, MOST_HOMES, _ZONE_RADIUS_M)
    if city.has("streets"):
        corners = grid.plane.xy(*shapely.get_coordinates(city.rows("streets")["geometry"]).T)
        metres, nearest = KDTree(corners).query(xy)
        beside = corners[nearest] + (xy - corners[nearest]) * 0.3
        xy = np.where(metres[:, None] < _SNAP_M, beside, xy)
    return grid.plane.lon_lat(xy)


def scattered(random: np.random.Generator, count: int, radius_m: float) -> Floats:
    """Offsets, even over a disc. A larger count begins with the same ones."""
    share, turn = random.random((count, 2)).T
    offset = radius_m * np.sqrt(share) * np.exp(2j * np.pi * turn)
    return np.column_stack([offset.real, offset.imag])


def central_places(city: City, count: int) -> Floats:
    """Addresses in the middle of so many clusters of customers, from north to south."""
    return _central(city.only(*_SHAPING) if city.only(*_SHAPING[:3]).layers else city, count)


@lru_cache(maxsize=16)
def _central(city: City, count: int) -> Floats:
    homes = _homes(city, 0)[:3000]
    xy = city.plane.xy(*homes.T)
    centres = kmeans(xy, count, 5, rng=0)[0]
    places = homes[KDTree(xy).query(centres)[1]]
    return places[np.argsort(-places[:, 1])]
