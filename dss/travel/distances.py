"""Distances between places: along the streets where there are any, else straight with a detour."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dss.arrays import Bools, Floats, Ints
from dss.city.grid import Grid
from dss.city.layers import City
from dss.city.streets import streets_of
from dss.files.geography import Box, Plane
from dss.travel.speeds import Traveller
from dss.travel.streets import NODE_SPACING_M, StreetNetwork, build_network

OFF_NETWORK_M = 600
"""A place further than this from every street is reached in a straight line."""

_DOOR_SPACING_M = 10.0
_MOST_DOORS = 60_000
_SOURCES_AT_ONCE = 32
_MOST_REMEMBERED = 25_000_000
_ALL = slice(None)


class Lengths(NamedTuple):
    """Of the quickest ways from each origin, one a row, to each target."""

    km: Floats
    equal_time_km: Floats | None
    """The km of an ordinary street that take as long. None where all streets are equally quick."""


class Distances:
    """Between a fixed set of places. A place's ways are searched when first asked for."""

    def __init__(self, xy: Floats, network: StreetNetwork | None, detour_factor: float) -> None:
        self._xy, self._detour_factor = xy, detour_factor
        self._known_km: dict[tuple[bool, int], Floats] = {}
        self._has_one_speed = network is None or network.graph.has_one_speed
        self.off_network: Bools = np.ones(len(xy), bool)
        self.notes = network.notes if network else ()
        if network is not None:
            self._snap_m, node = KDTree(network.node_xy).query(xy)
            self.off_network = self._snap_m > OFF_NETWORK_M
            self._graph, self._node = network.graph.thinned(node)

    def outward(self, origins: Ints, targets: slice = _ALL) -> Lengths:
        """With one search for each origin."""
        return self._lengths(self._searched_km(origins, outward=True)[:, :, targets])

    def inward(self, targets: Ints, origins: slice = _ALL) -> Lengths:
        """With one search for each target."""
        return self._lengths(self._searched_km(targets, outward=False)[:, :, origins].mT)

    def _lengths(self, km: Floats) -> Lengths:
        return Lengths(km[0], None if self._has_one_speed else km[1])

    def _searched_km(self, places: Ints, outward: bool) -> Floats:
        """By measure, searched place and other place. The second measure is that of equal time."""
        measures, known = 1 if self._has_one_speed else 2, self._known_km
        if len(known) * measures * len(self._xy) > _MOST_REMEMBERED:
            known.clear()
        new = [place for place in places.tolist() if (outward, place) not in known]
        for first in range(0, len(new), _SOURCES_AT_ONCE):
            sources = np.array(new[first : first + _SOURCES_AT_ONCE])
            metres = np.stack(self._metres(sources, outward)[:measures], axis=1)
            for place, rows in zip(sources.tolist(), metres, strict=True):
                known[outward, place] = rows / 1000
        km = np.empty((measures, len(places), len(self._xy)))
        for row, place in enumerate(places.tolist()):
            km[:, row] = known[outward, place]
        return km

    def _metres(self, sources: Ints, outward: bool) -> list[Floats]:
        """Of the ways, and of equal time. What lies off the streets counts as an ordinary one."""
        straight: Floats = cdist(self._xy[sources], self._xy) * self._detour_factor
        if self.off_network[sources].all():
            return [straight, straight]
        graph = self._graph if outward else self._graph.backwards
        ends = (self._snap_m[sources, None] + self._snap_m) * self._detour_factor
        off = self.off_network[sources, None] | self.off_network
        goes_straight = off | (self._node[sources, None] == self._node)
        return [
            np.where(goes_straight, straight, along[:, self._node] + ends)
            for along in graph.quickest_from(self._node[sources])
        ]


def network_of(
    city: City,
    plane: Plane,
    traveller: Traveller,
    detour_factor: float,
    bends: bool = False,
    near: Box | None = None,
    spacing_m: float = NODE_SPACING_M,
) -> StreetNetwork | None:
    """None where the city has no street that the vehicle may use.

    With `near`, only the streets that meet that box, but with far more nodes along them.
    """
    if not city.has("streets"):
        return None
    rows = streets_of(city)
    forward, backward = (
        rows[f"{traveller.streets}_{way}"].to_numpy(bool) for way in ("forward", "backward")
    )
    lines = plane.project(rows["geometry"].to_numpy())
    usable = (forward | backward) & (shapely.length(lines) > 0)
    if near is not None:
        usable &= near.meets(shapely.bounds(rows["geometry"].to_numpy()))
        spacing_m = max(_DOOR_SPACING_M, shapely.length(lines[usable]).sum() / _MOST_DOORS)
    if not usable.any():
        return None
    factors = traveller.time_factors(rows[usable])
    return build_network(
        lines[usable], forward[usable], backward[usable], detour_factor, bends, spacing_m, factors
    )


@lru_cache(maxsize=4)
def zone_distances(
    streets: City, grid: Grid, traveller: Traveller, detour_factor: float
) -> Distances:
    network = network_of(streets, grid.plane, traveller, detour_factor)
    distances = Distances(grid.anchor_xy, network, detour_factor)
    straight = f"follow the straight line times {detour_factor:g}."
    if network is None:
        distances.notes = (f"No streets are loaded for this vehicle, so trips {straight}",)
    elif distances.off_network.any():
        distances.notes += (
            f"{distances.off_network.sum():,} of {len(grid):,} zones are over {OFF_NETWORK_M} m "
            f"from a street. Their trips {straight}",
        )
    return distances
