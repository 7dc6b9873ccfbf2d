"""Distances between places: along the streets where there are any, else straight with a detour."""

from functools import lru_cache

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dss.arrays import Bools, Floats, Ints
from dss.city.grid import Grid
from dss.city.layers import City
from dss.files.geography import Box, Plane
from dss.operation.vehicles import Streets
from dss.travel.streets import NODE_SPACING_M, Network, build_network, shortest_edges

OFF_NETWORK_M = 600
"""A place further than this from every street is reached in a straight line."""

_DOOR_SPACING_M = 10.0
_MOST_DOORS = 60_000
_SOURCES_AT_ONCE = 32
_MOST_REMEMBERED = 25_000_000
_THINNING_ROUNDS = 25
_FEW_NEIGHBOURS = 10


class Distances:
    """Kilometres between a fixed set of places. Rows are computed when first asked for."""

    def __init__(self, xy: Floats, network: Network | None, detour_factor: float) -> None:
        self._xy, self._detour_factor = xy, detour_factor
        self._rows: dict[tuple[bool, int], Floats] = {}
        self.off_network: Bools = np.ones(len(xy), bool)
        self.notes = network.notes if network else ()
        if network is not None:
            self._snap_m, node = KDTree(network.node_xy).query(xy)
            self.off_network = self._snap_m > OFF_NETWORK_M
            metres, self._node = _thinned(network.metres, node)
            self._graphs = {True: metres, False: metres.T.tocsr()}

    def km_from(self, places: Ints) -> Floats:
        """From each of `places` to every place."""
        return self._km(places, outward=True)

    def km_to(self, places: Ints) -> Floats:
        """To each of `places`, one a row, from every place."""
        return self._km(places, outward=False)

    def _km(self, places: Ints, outward: bool) -> Floats:
        if len(self._rows) * len(self._xy) > _MOST_REMEMBERED:
            self._rows.clear()
        new = [place for place in places.tolist() if (outward, place) not in self._rows]
        for first in range(0, len(new), _SOURCES_AT_ONCE):
            sources = np.array(new[first : first + _SOURCES_AT_ONCE])
            for place, row in zip(sources.tolist(), self._metres(sources, outward), strict=True):
                self._rows[outward, place] = row / 1000
        rows = [self._rows[outward, place] for place in places.tolist()]
        return np.array(rows).reshape(len(places), len(self._xy))

    def _metres(self, sources: Ints, outward: bool) -> Floats:
        straight: Floats = cdist(self._xy[sources], self._xy) * self._detour_factor
        if self.off_network[sources].all():
            return straight
        along = csgraph.dijkstra(self._graphs[outward], indices=self._node[sources])[:, self._node]
        ends = (self._snap_m[sources, None] + self._snap_m) * self._detour_factor
        off = self.off_network[sources, None] | self.off_network
        same_node = self._node[sources, None] == self._node
        return np.where(off | same_node, straight, along + ends)


def _thinned(metres: sparse.csr_array, needed: Ints) -> tuple[sparse.csr_array, Ints]:
    """A smaller graph with the same distances between the needed nodes, and their new numbers.

    A node with few neighbours is replaced by direct edges between those. Each round takes such
    nodes that are not neighbours of each other.
    """
    random = np.random.default_rng(0)
    for _ in range(_THINNING_ROUNDS):
        count, edges = metres.shape[0], metres.tocoo()
        links = (metres + metres.T).tocsr()
        degree = np.diff(links.indptr)
        rank = np.where(degree <= _FEW_NEIGHBOURS, degree + random.random(count), np.inf)
        rank[needed] = np.inf
        least_beside = np.full(count, np.inf)
        np.minimum.at(least_beside, np.repeat(np.arange(count), degree), rank[links.indices])
        gone = rank < least_beside
        if gone.sum() <= count / 100:
            break
        entering = np.flatnonzero(gone[edges.col])
        ways_on = np.diff(metres.indptr)[edges.col[entering]]
        first = np.repeat(entering, ways_on)
        offset = np.arange(len(first)) - np.repeat(ways_on.cumsum() - ways_on, ways_on)
        second = metres.indptr[edges.col[first]] + offset
        stays, number = ~gone[edges.row] & ~gone[edges.col], np.cumsum(~gone) - 1
        metres = shortest_edges(
            number[np.concatenate([edges.row[stays], edges.row[first]])],
            number[np.concatenate([edges.col[stays], metres.indices[second]])],
            np.concatenate([edges.data[stays], edges.data[first] + metres.data[second]]),
            number[-1] + 1,
        )
        needed = number[needed]
    return metres, needed


def network_of(
    city: City,
    plane: Plane,
    mode: Streets,
    detour_factor: float,
    bends: bool = False,
    near: Box | None = None,
) -> Network | None:
    """None where the city has no street that the vehicle may use.

    With `near`, only the streets that meet that box, but with far more nodes along them.
    """
    if not city.has("streets"):
        return None
    rows, vehicle = city.rows("streets"), "motor" if mode == "motor" else "bike"
    forward, backward = (rows[f"{vehicle}_{way}"].to_numpy(bool) for way in ("forward", "backward"))
    if mode == "walk":
        forward = backward = forward | backward
    lines = plane.project(rows["geometry"].to_numpy())
    usable = (forward | backward) & (shapely.length(lines) > 0)
    spacing_m = NODE_SPACING_M
    if near is not None:
        usable &= near.meets(shapely.bounds(rows["geometry"].to_numpy()))
        spacing_m = max(_DOOR_SPACING_M, shapely.length(lines[usable]).sum() / _MOST_DOORS)
    if not usable.any():
        return None
    return build_network(
        lines[usable], forward[usable], backward[usable], detour_factor, bends, spacing_m
    )


@lru_cache(maxsize=4)
def zone_distances(streets: City, grid: Grid, mode: Streets, detour_factor: float) -> Distances:
    network = network_of(streets, grid.plane, mode, detour_factor)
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
