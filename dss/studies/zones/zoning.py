"""The zones in which a hub or a store may open."""

import h3
import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.accessibility import Accessibility
from dss.city.grid import OUTSIDE, Grid, grid_of
from dss.city.layers import City
from dss.errors import SettingError
from dss.studies.depots.settings import DepotSettings
from dss.studies.hubs.settings import HubSettings
from dss.studies.settings import Settings
from dss.studies.zones.shortlist import Allowed
from dss.travel.service import Travel
from dss.wording import counted

_MEAN_KM_IN_A_SQUARE_KM = 0.38
_CHILDREN, _MOST_HEXAGONS_UNASKED = 7, 15_000


def zones_of(grid: Grid, cells: tuple[str, ...]) -> Ints:
    """The zone at each cell's centre, so that a choice outlives a change of resolution."""
    lat, lon = np.array([h3.cell_to_latlng(cell) for cell in cells]).reshape(-1, 2).T
    return grid.zone_of(lon, lat)


def _zones_within(grid: Grid, cells: tuple[str, ...]) -> Ints:
    """The zones that make up those of the cells that are larger than a zone."""
    larger = (cell for cell in cells if h3.get_resolution(cell) < grid.resolution)
    parts = [part for cell in larger for part in h3.cell_to_children(cell, grid.resolution)]
    return np.flatnonzero(grid.cells.isin(parts))


def uploaded_sites(city: City, grid: Grid, notes: list[str]) -> pd.DataFrame:
    """By zone: name, rent_per_day and open. A hub of today wins its zone, then the lowest rent."""
    if not city.has("hub_sites"):
        kinds = {"name": str, "rent_per_day": float, "open": bool}
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})
    rows = city.rows("hub_sites")
    rows = rows.assign(zone=grid.zone_of(rows["lon"], rows["lat"]))
    rows["name"] = rows["name"].mask(rows["name"] == "", rows["id"])
    rows = rows.sort_values(["open", "rent_per_day"], ascending=[False, True])
    outside = rows["zone"] == OUTSIDE
    crowded = rows["zone"].duplicated() & ~outside
    for left_out, why in ((outside, "outside the grid"), (crowded, "in another site's zone")):
        if left_out.any():
            names = ", ".join(name or "unnamed" for name in rows["name"][left_out].head(5))
            notes.append(f"Left out, as {why}: {counted(left_out.sum(), 'hub site')} ({names}).")
    return rows[~outside & ~crowded].set_index("zone")[["name", "rent_per_day", "open"]]


def planning_grid(
    city: City, settings: Settings, rules: HubSettings | DepotSettings, needed: int
) -> Grid:
    """At the planner's resolution, or at the `needed` one if that is finer and not too large."""
    grid = grid_of(city, settings.grid.resolution)
    while (
        rules.hexagons == "fine enough"
        and grid.resolution < needed
        and _CHILDREN * len(grid) < _MOST_HEXAGONS_UNASKED
    ):
        grid = grid_of(city, grid.resolution + 1)
    return grid


def km_within_zones(grid: Grid, travel: Travel) -> Floats:
    """The mean ride between a zone's middle and a door in it."""
    return _MEAN_KM_IN_A_SQUARE_KM * travel.settings.detour_factor * np.sqrt(grid.inside_km2)


def allowed_zones(
    grid: Grid,
    access: Accessibility,
    uploaded: pd.DataFrame,
    rules: HubSettings | DepotSettings,
    threshold: float | None,
    noun: str,
) -> Allowed:
    """With no `threshold`, a site needs no transit."""
    required, forbidden = zones_of(grid, rules.required), zones_of(grid, rules.forbidden)
    forbidden = np.union1d(forbidden, _zones_within(grid, rules.forbidden))
    for cell, zone in zip(rules.required, required, strict=True):
        if zone == OUTSIDE:
            raise SettingError(f"A {noun} is required at {cell}, which lies outside the grid.")
        if zone in forbidden:
            raise SettingError(
                f"A {noun} is both required and forbidden in zone {grid.cells[zone]}."
            )
    zones = np.arange(len(grid))
    named, allowed = np.isin(zones, [*required, *uploaded.index]), ~np.isin(zones, forbidden)
    others = allowed & (rules.sites == "any") & (access.candidate | (threshold is None))
    sites = np.flatnonzero((named & allowed) | others)
    if not len(sites):
        why = _why_none(access, rules.sites, threshold)
        raise SettingError(f"No zone is a candidate for a {noun}: {why}.")
    return Allowed(sites, np.flatnonzero(named & allowed), rules.most_candidates)


def _why_none(access: Accessibility, source: str, threshold: float | None) -> str:
    if source == "uploaded":
        return "they may open at uploaded sites only, and none is loaded, in the grid and allowed"
    if threshold is None or access.candidate.any():
        return "every zone that is accessible enough is forbidden"
    return (
        f"the least accessibility is set to {threshold:g}, and the best zone "
        f"scores {access.score.max():.2f}"
    )
