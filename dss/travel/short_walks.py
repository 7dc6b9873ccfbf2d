"""Many short walks all over a city, such as those from each zone to the stops near it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.city.layers import City
from dss.files.geography import Plane
from dss.travel.distances import OFF_NETWORK_M, network_of
from dss.travel.speeds import Traveller
from dss.travel.streets import StreetNetwork

_NODE_SPACING_M = 25.0
_TILE_M = 1000.0


@dataclass(frozen=True)
class ShortWalks:
    streets: City
    detour_factor: float

    def metres(self, plane: Plane, start_xy: Floats, end_xy: Floats, most_m: float) -> Floats:
        """From each start to its own end. It may be infinite where it is above `most_m`."""
        straight: Floats = np.hypot(*(start_xy - end_xy).T) * self.detour_factor
        network = _footpaths(self.streets, plane, self.detour_factor)
        if network is None or not len(straight):
            return straight
        nodes = KDTree(network.node_xy)
        (start_gap_m, start), (end_gap_m, end) = nodes.query(start_xy), nodes.query(end_xy)
        along = _metres_along(network, nodes, start, end, most_m)
        goes_straight = (start == end) | (np.maximum(start_gap_m, end_gap_m) > OFF_NETWORK_M)
        gaps_m = (start_gap_m + end_gap_m) * self.detour_factor
        return np.where(goes_straight, straight, along + gaps_m)


@lru_cache(maxsize=1)
def _footpaths(streets: City, plane: Plane, detour_factor: float) -> StreetNetwork | None:
    return network_of(streets, plane, Traveller("walk"), detour_factor, spacing_m=_NODE_SPACING_M)


def _metres_along(
    network: StreetNetwork, nodes: KDTree, start: Ints, end: Ints, most_m: float
) -> Floats:
    """The walks that begin in one tile are searched on the streets around it alone."""
    metres = np.full(len(start), np.inf)
    tiles = pd.DataFrame(network.node_xy[start] // _TILE_M, columns=["x", "y"])
    for tile, walks in tiles.groupby(["x", "y"]).indices.items():
        middle = (np.array(tile) + 0.5) * _TILE_M
        around = nodes.query_ball_point(middle, _TILE_M / 2 + most_m, np.inf)
        near = np.unique(np.concatenate([around, start[walks], end[walks]]))
        sources, row = np.unique(np.searchsorted(near, start[walks]), return_inverse=True)
        found = csgraph.dijkstra(network.graph.metres[near][:, near], indices=sources, limit=most_m)
        metres[walks] = found[row, np.searchsorted(near, end[walks])]
    return metres
