"""The square grids of Qi (2024), 6.1, as ordinary cities. Everything in them is generated.

They lie in open sea, where H3 cells of resolution 8 form level rows 0.92 km apart, as in the
thesis. Streets join neighbouring centres, and transit grows denser toward the middle.
"""

from dataclasses import dataclass
from typing import Any

import h3
import numpy as np
import pandas as pd
import shapely

from dss.city.layers import City, Layer
from dss.files.geography import distance_km
from dss.files.records import SET_ASIDE_COLUMNS, Records
from dss.files.road_measures import SPEED_LIMITS
from dss.files.road_rules import DIRECTIONS
from dss.files.shapes import hexagon

SIDES = (6, 9, 12, 15)
PATTERNS = ("random", "uniform", "central")

_ORIGIN = h3.latlng_to_cell(-42, 82, 8)
_RINGS = 10
_PEOPLE_PER_ZONE = 3000
_CREDIT = "After Qi (2024), section 6.1"


@dataclass(frozen=True)
class Textbook:
    side: int = 12
    starts: str = "random"
    restaurants_within: float = 1.0
    """The most central share of zones, which holds all restaurants."""
    customers_between: tuple[float, float] = (0.0, 1.0)
    """The band of zones in which customers live, from the middle (0) to the edge (1)."""
    seed: int = 1

    @property
    def sample(self) -> str:
        return f"textbook-{self.side}-{self.starts}"

    def settings(self) -> dict[str, Any]:
        """The central 30% of zones are candidates, and shifts end anywhere."""
        return {
            "access.modes_weight": 0,
            "access.reach_weight": 0,
            "access.threshold": 0.8,
            "demand.drift_km": 1000,
        }

    def city(self) -> City:
        cells = self._cells()
        lat, lon = np.array([h3.cell_to_latlng(cell) for cell in cells]).T
        outwards = distance_km(lon, lat, lon.mean(), lat.mean()).argsort().argsort() / len(cells)
        zones = pd.DataFrame({"lon": lon, "lat": lat}, cells)
        hexagons = [hexagon(cell) for cell in cells]
        nearest, furthest = self.customers_between
        people = _PEOPLE_PER_ZONE * ((outwards >= nearest) & (outwards < furthest))
        rows = {
            "boundary": pd.DataFrame({"geometry": [shapely.union_all(hexagons)]}),
            "population": pd.DataFrame(
                {"geometry": shapely.points(lon, lat), "population": people}
            ),
            "streets": _streets(zones),
            "transit": _stops(zones, outwards),
            "venues": self._venues(zones, outwards),
        }
        nothing = pd.DataFrame(columns=SET_ASIDE_COLUMNS, dtype="str")
        layers = tuple(
            Layer.of(kind, "Textbook grid", Records(table, len(table), nothing), _CREDIT, True)
            for kind, table in rows.items()
        )
        name = f"Textbook grid, {self.side} by {self.side}, {self.starts} starts"
        return City(name, layers, self.sample)

    def _cells(self) -> list[str]:
        i, j = h3.cell_to_local_ij(_ORIGIN, _ORIGIN)
        steps = [(c - row // 2, row) for row in range(self.side) for c in range(self.side)]
        return [h3.local_ij_to_cell(_ORIGIN, i + east, j + east + row) for east, row in steps]

    def _venues(self, zones: pd.DataFrame, outwards: np.ndarray) -> pd.DataFrame:
        count = {
            "random": np.random.default_rng(self.seed).integers(1, 10, len(zones)),
            "uniform": np.ones(len(zones), int),
            "central": np.where(outwards < 0.5, 4, 1),
        }[self.starts]
        venues = zones.loc[zones.index.repeat(count * (outwards < self.restaurants_within))]
        return venues.assign(id="", name="", category="restaurant")


def _streets(zones: pd.DataFrame) -> pd.DataFrame:
    lines = [
        shapely.LineString(zones.loc[[cell, other]].to_numpy())
        for cell in zones.index
        for other in sorted(h3.grid_ring(cell, 1))
        if cell < other and other in zones.index
    ]
    rules = dict.fromkeys(DIRECTIONS, True) | dict.fromkeys(SPEED_LIMITS, np.nan)
    return pd.DataFrame({"road": "residential", **rules, "geometry": lines})


def _stops(zones: pd.DataFrame, outwards: np.ndarray) -> pd.DataFrame:
    """Line n serves the most central n tenths of the zones."""
    stops = pd.concat(
        zones[outwards < line / _RINGS].assign(line=str(line)) for line in range(1, _RINGS + 1)
    )
    return stops.assign(stop_id=stops.index, name="", mode="bus", departures_per_hour=np.nan)
