"""Whom a vehicle reaches from each zone within so many minutes."""

import h3
import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.grid import Grid
from dss.operation.vehicles import VehicleType
from dss.travel.service import Travel

MOST_ORIGINS = 2500
"""A finer grid is measured from one zone of each larger hexagon."""

_CELLS_AT_ONCE = 4_000_000


def minutes_from(travel: Travel, vehicle: VehicleType, grid: Grid, zones: Ints) -> Floats:
    """To every zone, by day. Infinite where there and back would pass the vehicle's range."""
    legs = travel.zone_legs(vehicle, grid, zones)
    return np.where(2 * legs.km > vehicle.most("range_km"), np.inf, legs.minutes())


def origins_of(grid: Grid) -> Ints:
    """For each zone, the zone that it is measured from: itself, or a central one nearby."""
    resolution, group = grid.resolution, np.arange(len(grid))
    while group.max() >= MOST_ORIGINS:
        resolution -= 1
        group = pd.factorize(grid.cells.map(lambda cell, r=resolution: h3.cell_to_parent(cell, r)))[
            0
        ]
    xy = pd.DataFrame(grid.centre_xy)
    off_centre = ((xy - xy.groupby(group).transform("mean")) ** 2).sum(axis=1)
    origins: Ints = off_centre.groupby(group).transform("idxmin").to_numpy(np.int64)
    return origins


def sums_in_reach(
    travel: Travel, vehicle: VehicleType, grid: Grid, minutes: float, amounts: Floats
) -> Floats:
    """`amounts` has a row for each zone. So has the result, with the sums over those in reach."""
    origins, origin_of = np.unique(origins_of(grid), return_inverse=True)
    parts = np.array_split(origins, -(-len(origins) * len(grid) // _CELLS_AT_ONCE))
    sums = [(minutes_from(travel, vehicle, grid, part) <= minutes) @ amounts for part in parts]
    return np.vstack(sums)[origin_of]
