"""Distances and ways between addresses. Places are rows of longitude and latitude."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dss.arrays import Floats
from dss.city.layers import City
from dss.files.geography import Box, Plane
from dss.travel.distances import OFF_NETWORK_M, Distances, Lengths, network_of
from dss.travel.speeds import Traveller

_MOST_LEGS_KEPT = 50_000


class Roads:
    def __init__(
        self,
        streets: City,
        plane: Plane,
        traveller: Traveller,
        detour_factor: float,
        near: Box | None = None,
    ) -> None:
        self.plane, self._detour_factor = plane, detour_factor
        self._network = network_of(streets, plane, traveller, detour_factor, True, near)
        self._distances = lru_cache(maxsize=3)(self._distances_between)
        self.leg_corners = lru_cache(maxsize=_MOST_LEGS_KEPT)(self._leg_corners)

    @cached_property
    def _corners(self) -> KDTree:
        assert self._network is not None
        return KDTree(self._network.node_xy)

    def _distances_between(self, places: bytes) -> Distances:
        xy = self.plane.xy(*np.frombuffer(places).reshape(-1, 2).T)
        return Distances(xy, self._network, self._detour_factor)

    def timed_km(self, origins: Floats, targets: Floats) -> Floats:
        """Those to which a speed on ordinary streets applies."""
        km, equal_time_km = self.lengths(origins, targets)
        return km if equal_time_km is None else equal_time_km

    def lengths(self, origins: Floats, targets: Floats | None = None) -> Lengths:
        """From each origin to each target, or with no targets to each other origin."""
        places = origins if targets is None else np.vstack([origins, targets])
        distances = self._distances(np.ascontiguousarray(places, float).tobytes())
        count = len(origins)
        if targets is None:
            return distances.outward(np.arange(count))
        # One search serves a whole row or column, so they start from the shorter side.
        if count <= len(targets):
            return distances.outward(np.arange(count), slice(count, None))
        return distances.inward(np.arange(count, len(places)), slice(count))

    def corners_within(self, centre: Floats, radius_m: float) -> Floats:
        if self._network is None:
            return np.empty((0, 2))
        near = self._corners.query_ball_point(
            self.plane.xy(*centre)[0], radius_m, return_sorted=True
        )
        return self.plane.lon_lat(self._network.node_xy[near])

    def notes(self, places: Floats) -> list[str]:
        straight = f"follow the straight line times {self._detour_factor:g}."
        if self._network is None:
            return [f"No streets are loaded for this vehicle, so trips {straight}"]
        off = (self._corners.query(self.plane.xy(*places.T))[0] > OFF_NETWORK_M).sum()
        far = f"{off:,} of {len(places):,} places are over {OFF_NETWORK_M} m from a street."
        return [f"{far} Their trips {straight}"] if off else []

    def _leg_corners(self, start: tuple[float, float], end: tuple[float, float]) -> Floats:
        """The line that a leg takes."""
        places = np.array([start, end])
        if self._network is None:
            return places
        xy = self.plane.xy(*places.T)
        snap_m, (first, last) = self._corners.query(xy)
        if snap_m.max() > OFF_NETWORK_M or first == last:
            return places
        node_xy, times = self._network.node_xy, self._network.graph.equal_time_m
        # Most legs are short, so a search that gives up early is tried first.
        for limit in (1.8 * np.hypot(*(node_xy[first] - node_xy[last])) + 400, np.inf):
            before = csgraph.dijkstra(times, True, first, True, limit=limit)[1]
            if before[last] >= 0:
                break
        path = [last]
        while path[-1] != first:
            path.append(before[path[-1]])
        line = shapely.LineString(np.vstack([xy[0], node_xy[path[::-1]], xy[1]]))
        simple = shapely.simplify(line, 1, preserve_topology=False)
        return self.plane.lon_lat(shapely.get_coordinates(simple))


@lru_cache(maxsize=8)
def roads_of(streets: City, traveller: Traveller, detour_factor: float, near: Box | None) -> Roads:
    """With `near`, only the streets there, but fine enough for the walks between neighbours."""
    return Roads(streets, streets.plane, traveller, detour_factor, near)
