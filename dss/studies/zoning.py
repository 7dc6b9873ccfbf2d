"""The zones in which a hub or a store may open."""

import h3
import numpy as np
import pandas as pd

from dss.arrays import Bools, Ints
from dss.city.accessibility import Accessibility
from dss.city.grid import OUTSIDE, Grid
from dss.city.layers import City
from dss.errors import SettingError
from dss.studies.depots.settings import DepotSettings
from dss.studies.hubs.settings import HubSettings
from dss.wording import counted


def zones_of(grid: Grid, cells: tuple[str, ...]) -> Ints:
    """The zone at each cell's centre, so that a choice outlives a change of resolution."""
    lat, lon = np.array([h3.cell_to_latlng(cell) for cell in cells]).reshape(-1, 2).T
    return grid.zone_of(lon, lat)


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


def candidate_zones(
    grid: Grid,
    access: Accessibility,
    uploaded: pd.DataFrame,
    rules: HubSettings | DepotSettings,
    threshold: float,
    noun: str,
    notes: list[str],
) -> Ints:
    required, forbidden = zones_of(grid, rules.required), zones_of(grid, rules.forbidden)
    for cell, zone in zip(rules.required, required, strict=True):
        if zone == OUTSIDE:
            raise SettingError(f"A {noun} is required at {cell}, which lies outside the grid.")
        if zone in forbidden:
            raise SettingError(
                f"A {noun} is both required and forbidden in zone {grid.cells[zone]}."
            )
    zones = np.arange(len(grid))
    named, allowed = np.isin(zones, [*required, *uploaded.index]), ~np.isin(zones, forbidden)
    others = access.candidate & allowed & ~named & (rules.sites == "any")
    if others.sum() > rules.most_candidates:
        notes.append(
            f"{others.sum():,} zones are candidates. The plan and its proof consider the most "
            f"accessible of each neighbourhood, at most {rules.most_candidates:,}."
        )
        others = _thinned(grid, access, others, rules.most_candidates)
    sites = np.flatnonzero((named & allowed) | others)
    if not len(sites):
        why = _why_none(access, rules.sites, threshold)
        raise SettingError(f"No zone is a candidate for a {noun}: {why}.")
    return sites


def _why_none(access: Accessibility, source: str, threshold: float) -> str:
    if source == "uploaded":
        return "they may open at uploaded sites only, and none is loaded, in the grid and allowed"
    if access.candidate.any():
        return "every zone that is accessible enough is forbidden"
    return (
        f"the least accessibility is set to {threshold:g}, and the best zone "
        f"scores {access.score.max():.2f}"
    )


def _thinned(grid: Grid, access: Accessibility, among: Bools, most: int) -> Bools:
    """The most accessible zone in each square of a lattice that is just coarse enough."""
    zones = np.flatnonzero(among)
    zones = zones[np.lexsort((-grid.population[zones], -access.score[zones]))]
    xy, side_m, best = (
        grid.centre_xy[zones] - grid.centre_xy.min(axis=0),
        100.0,
        np.arange(len(zones)),
    )
    while len(best) > most:
        side_m *= 1.05
        _, best = np.unique(xy // side_m @ [1, 1j], return_index=True)
    return np.isin(np.arange(len(grid)), zones[best])
