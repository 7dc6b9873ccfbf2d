"""How easily couriers reach each zone by transit (Qi 2024, equation 4.3)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from dss.arrays import Bools, Floats
from dss.city.grid import Grid
from dss.city.layers import City
from dss.city.settings import AccessSettings
from dss.files.geography import Plane
from dss.files.modes import UNKNOWN_MODE

PARTS = ("modes", "lines", "reach")

_ZONES_AT_ONCE = 500


class Walks(Protocol):
    def metres(self, plane: Plane, start_xy: Floats, end_xy: Floats, most_m: float) -> Floats:
        """From each start to its own end. It may be infinite where it is above `most_m`."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Accessibility:
    counts: pd.DataFrame
    """For each zone: modes, lines, departures_per_hour, and the other zones in reach."""
    parts: pd.DataFrame
    """What each of `PARTS` adds to the score."""
    score: Floats
    candidate: Bools
    service: pd.DataFrame
    """The lines near each zone: zone, mode, line, nearest stop, its distance and departures."""
    by_departures: bool
    notes: tuple[str, ...]


def accessibility_of(
    city: City, grid: Grid, settings: AccessSettings, walks: Walks | None = None
) -> Accessibility:
    """Each part is scaled by its largest value in the city, then weighted.

    With no `walks`, a stop is as far as the straight line to it.
    """
    service, counts = _service(city.only("transit"), grid, settings.radius_m, walks)
    timetabled = service["departures_per_hour"].notna()
    by_departures = settings.service == "departures" and bool(timetabled.any())
    measures = counts[["modes", "departures_per_hour" if by_departures else "lines", "reach"]]
    weights = np.array([settings.modes_weight, settings.lines_weight, settings.reach_weight])
    scaled = (measures / measures.max().replace(0, 1)).set_axis(PARTS, axis=1)
    parts = scaled * weights / weights.sum()
    # Rounded, so that a score shown as equal to the threshold passes it.
    score = parts.sum(axis=1).round(9).to_numpy()
    notes = []
    if not city.has("transit"):
        notes.append("No transit is loaded, so every zone is a candidate for a hub.")
    elif settings.service == "departures" and not by_departures:
        notes.append("The transit data has no timetable, so lines are counted, not departures.")
    elif by_departures and not timetabled.all():
        notes.append("Lines with no timetable count as running as often as the median line.")
    candidate = (score >= settings.threshold) | (not city.has("transit"))
    return Accessibility(counts, parts, score, candidate, service, by_departures, tuple(notes))


@lru_cache(maxsize=8)
def _service(
    city: City, grid: Grid, radius_m: float, walks: Walks | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    service = _lines_nearby(city, grid, radius_m, walks)
    departures = service["departures_per_hour"]
    usual = departures.median() if departures.notna().any() else 0.0
    by_zone = service.assign(departures_per_hour=departures.fillna(usual)).groupby("zone")
    counts = by_zone.agg(
        modes=("mode", "nunique"),
        lines=("mode", "size"),
        departures_per_hour=("departures_per_hour", "sum"),
    ).reindex(range(len(grid)), fill_value=0)
    return service, counts.assign(reach=_reach(service, len(grid)))


def _lines_nearby(city: City, grid: Grid, radius_m: float, walks: Walks | None) -> pd.DataFrame:
    if not city.layers:
        kinds = {
            "zone": int,
            "operator": int,
            "mode": str,
            "line": str,
            "stop": str,
            "distance_m": float,
        }
        empty = {name: pd.Series(dtype=kind) for name, kind in kinds.items()}
        return pd.DataFrame(empty).assign(departures_per_hour=np.nan)
    stops = _stops(city)
    stop_xy = grid.plane.xy(stops["lon"], stops["lat"])
    near = KDTree(grid.centre_xy).sparse_distance_matrix(
        KDTree(stop_xy), radius_m, output_type="ndarray"
    )
    if walks is not None:
        # No walk is shorter than the straight line, so only these pairs can be near enough.
        ends = grid.centre_xy[near["i"]], stop_xy[near["j"]]
        near["v"] = walks.metres(grid.plane, *ends, radius_m)
        near = near[near["v"] <= radius_m]
    calls = stops.iloc[near["j"]].assign(zone=near["i"], distance_m=near["v"])
    service = (
        calls.sort_values("distance_m")
        .groupby(["zone", "operator", "mode", "line"], as_index=False)
        .agg(
            stop=("name", "first"),
            distance_m=("distance_m", "first"),
            # The same bus passes several stops near a zone, so they are not added up.
            departures_per_hour=("departures_per_hour", "max"),
        )
    )
    # A stop that names no line or mode adds nothing beside one that does.
    unnamed, unknown = service["line"] == "", service["mode"] == UNKNOWN_MODE
    others_named = (~unnamed).groupby([service["zone"], service["mode"]]).transform("any")
    others_known = (~unknown).groupby(service["zone"]).transform("any")
    return service[~(unnamed & (others_named | (unknown & others_known)))].reset_index(drop=True)


def _stops(city: City) -> pd.DataFrame:
    """Two operators may each have a line 1, so each agency of each file gets a number."""
    files = [layer.rows.assign(file=n) for n, layer in enumerate(city.only("transit").layers)]
    stops = pd.concat(files, ignore_index=True)
    # A layer of release 0.1 names no agencies.
    owners = stops.filter(["file", "agency"])
    operator = owners.groupby(list(owners), dropna=False).ngroup()
    return stops.assign(operator=operator.mask(stops["line"] == "", -1))


def _reach(service: pd.DataFrame, zone_count: int) -> np.ndarray:
    """How many other zones share a line with each zone."""
    named = service[service["line"] != ""]
    line = named.groupby(["operator", "mode", "line"]).ngroup().to_numpy(int)
    shape = (zone_count, line.max(initial=0) + 1)
    served = sparse.csr_array(
        (np.ones(len(named), bool), (named["zone"].to_numpy(int), line)), shape
    )
    reached = [
        np.diff((served[first : first + _ZONES_AT_ONCE] @ served.T).indptr)
        for first in range(0, zone_count, _ZONES_AT_ONCE)
    ]
    return np.maximum(np.concatenate(reached).astype(int) - 1, 0)
