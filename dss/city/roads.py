"""Distances and ways between addresses. Places are rows of longitude and latitude."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dss.arrays import Floats
from dss.city.layers import City
from dss.city.settings import Mode
from dss.city.travel import OFF_NETWORK_M, Travel, network_of
from dss.errors import CityError
from dss.files.geography import Box, Plane

_MOST_LEGS_KEPT = 50_000
_DETOUR_ROOM_KM = 0.6


class Roads:
    def __init__(
        self, streets: City, plane: Plane, mode: Mode, detour_factor: float, near: Box | None = None
    ) -> None:
        self.plane, self._detour_factor = plane, detour_factor
        self._network = network_of(streets, plane, mode, detour_factor, True, near)
        self._legs: dict[tuple[int, int], list[int]] = {}
        self._travel = lru_cache(maxsize=3)(self._travel_between)

    @cached_property
    def _corners(self) -> KDTree:
        assert self._network is not None
        return KDTree(self._network.node_xy)

    def _travel_between(self, places: bytes) -> Travel:
        xy = self.plane.xy(*np.frombuffer(places).reshape(-1, 2).T)
        return Travel(xy, self._network, self._detour_factor)

    def km(self, places: Floats, sources: int | None = None) -> Floats:
        """From each place to each other, or from the first so many only."""
        travel = self._travel(np.ascontiguousarray(places, float).tobytes())
        return travel.km_from(np.arange(len(places) if sources is None else sources))

    def km_into(self, targets: Floats, origins: Floats) -> Floats:
        """To each target, one a row, from each origin."""
        travel = self._travel(np.vstack([targets, origins]).astype(float).tobytes())
        return travel.km_to(np.arange(len(targets)))[:, len(targets) :]

    def straight_km(self, places: Floats, others: Floats) -> Floats:
        km: Floats = cdist(self.plane.xy(*places.T), self.plane.xy(*others.T)) / 1000
        return km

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

    def ways(self, tours: Iterable[Floats]) -> list[shapely.LineString]:
        """The line that each tour takes through its places."""
        return [shapely.LineString(self._way(places).round(6)) for places in tours]

    def _way(self, places: Floats) -> Floats:
        if self._network is None:
            return places
        xy = self.plane.xy(*places.T)
        (snap_m, nodes), corners = self._corners.query(xy), [xy[:1]]
        for one, other in pairwise(range(len(xy))):
            if max(snap_m[one], snap_m[other]) <= OFF_NETWORK_M and nodes[one] != nodes[other]:
                corners.append(self._network.node_xy[self._leg(nodes[one], nodes[other])])
            corners.append(xy[other, None])
        line = shapely.simplify(shapely.LineString(np.vstack(corners)), 1, preserve_topology=False)
        return self.plane.lon_lat(shapely.get_coordinates(line))

    def _leg(self, start: int, end: int) -> list[int]:
        if (start, end) not in self._legs:
            assert self._network is not None
            if len(self._legs) > _MOST_LEGS_KEPT:
                self._legs.clear()
            node_xy, metres = self._network.node_xy, self._network.metres
            # Most legs are short, so a search that gives up early is tried first.
            for limit in (1.8 * np.hypot(*(node_xy[start] - node_xy[end])) + 400, np.inf):
                before = csgraph.dijkstra(metres, True, start, True, limit=limit)[1]
                if before[end] >= 0:
                    break
            path = [end]
            while path[-1] != start:
                path.append(before[path[-1]])
            self._legs[start, end] = path[::-1]
        return self._legs[start, end]


def plane_of(city: City) -> Plane:
    if city.box is None:
        raise CityError("The city has no layers yet. Load some on the Data page.")
    return Plane(*city.box.centre)


def roads_of(city: City, mode: Mode, detour_factor: float) -> Roads:
    return _roads(city.only("streets") if city.has("streets") else city, mode, detour_factor)


def roads_near(city: City, mode: Mode, detour_factor: float, box: Box) -> Roads:
    """Fine enough for the walks between neighbours."""
    return Roads(city, plane_of(city), mode, detour_factor, box.widened(_DETOUR_ROOM_KM))


@lru_cache(maxsize=4)
def _roads(city: City, mode: Mode, detour_factor: float) -> Roads:
    return Roads(city, plane_of(city), mode, detour_factor)
