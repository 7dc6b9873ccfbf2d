"""From a city and settings to the micro-hub problem."""

from dataclasses import dataclass

import h3
import numpy as np
import pandas as pd

from dss.arrays import Bools, Ints
from dss.city.accessibility import Accessibility, accessibility_of
from dss.city.demand import Demand, demand_of, starts_of
from dss.city.grid import OUTSIDE, Grid, grid_of
from dss.city.layers import City
from dss.city.settings import vehicle_field
from dss.city.travel import travel_of
from dss.errors import SettingError
from dss.models.hubs.problem import Ends, HubProblem, Starts
from dss.studies.report import counted
from dss.studies.settings import Settings

_FEW_ELIGIBLE = 0.25


@dataclass(frozen=True, eq=False)
class Setup:
    grid: Grid
    access: Accessibility
    demand: Demand
    starts: pd.DataFrame
    site_names: pd.Series
    """Of the uploaded sites, by zone."""
    problem: HubProblem
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def vehicle_cost_key(settings: Settings) -> str:
    return f"hubs.{vehicle_field(settings.travel.vehicle, 'cost_per_day')}"


def speed_key(settings: Settings) -> str:
    return f"travel.{vehicle_field(settings.travel.vehicle, 'kmh')}"


def set_up(city: City, settings: Settings) -> Setup:
    hubs, grid = settings.hubs, grid_of(city, settings.grid.resolution)
    access = accessibility_of(city, grid, settings.access)
    demand = demand_of(city, grid, settings.demand)
    travel, starts = travel_of(city, grid, settings.travel), starts_of(demand, settings.demand)
    notes = [*grid.notes, *access.notes, *travel.notes, *demand.notes]
    uploaded = uploaded_sites(city, grid, notes)
    required = zones_of(grid, hubs.required)
    sites = _candidates(grid, access, uploaded, settings, notes)
    eligible_share = starts["eligible"].sum() / starts["couriers"].sum()
    if eligible_share < _FEW_ELIGIBLE and len(demand.days) > 1:
        notes.append(
            f"Only {eligible_share:.0%} of shifts are regular enough for a company vehicle. Larger "
            "hexagons, longer periods or a higher service level would raise that."
        )
    problem = HubProblem(
        policy=hubs.policy,
        period_count=len(demand.periods),
        adjacent=grid.adjacent,
        site_zone=sites,
        out_hours=travel.km_from(sites) / settings.travel.speed_kmh,
        back_hours=travel.km_to(sites) / settings.travel.speed_kmh,
        starts=Starts(
            *(starts[name].to_numpy() for name in ("zone", "period", "couriers", "eligible"))
        ),
        ends=_ends(demand, starts),
        hub_cost_per_day=uploaded["rent_per_day"]
        .reindex(sites)
        .fillna(hubs.hub_cost_per_day)
        .to_numpy(float),
        vehicle_cost_per_day=settings.value(vehicle_cost_key(settings)),
        wage_per_hour=hubs.wage_per_hour,
        allowance_per_shift=hubs.allowance_per_shift,
        max_hubs=hubs.max_hubs,
        min_hubs=hubs.min_hubs,
        required_sites=tuple(np.flatnonzero(np.isin(sites, required)).tolist()),
        vehicle_limit=hubs.vehicle_limit or None,
    )
    generated = [
        kind for kind in city.generated_kinds if kind in ("streets", "transit", "hub_sites")
    ]
    if demand.generated:
        generated.append("demand")
    return Setup(
        grid, access, demand, starts, uploaded["name"], problem, tuple(notes), tuple(generated)
    )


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


def _candidates(
    grid: Grid, access: Accessibility, uploaded: pd.DataFrame, settings: Settings, notes: list[str]
) -> Ints:
    hubs = settings.hubs
    required, forbidden = zones_of(grid, hubs.required), zones_of(grid, hubs.forbidden)
    for cell, zone in zip(hubs.required, required, strict=True):
        if zone == OUTSIDE:
            raise SettingError(f"A hub is required at {cell}, which lies outside the grid.")
        if zone in forbidden:
            raise SettingError(f"A hub is both required and forbidden in zone {grid.cells[zone]}.")
    zones = np.arange(len(grid))
    named, allowed = np.isin(zones, [*required, *uploaded.index]), ~np.isin(zones, forbidden)
    others = access.candidate & allowed & ~named & (hubs.sites == "any")
    if others.sum() > hubs.most_candidates:
        notes.append(
            f"{others.sum():,} zones are candidates. The plan and its proof consider the most "
            f"accessible of each neighbourhood, at most {hubs.most_candidates:,}."
        )
        others = _thinned(grid, access, others, hubs.most_candidates)
    sites = np.flatnonzero((named & allowed) | others)
    needed = max(len(set(required)), hubs.min_hubs)
    if needed > hubs.max_hubs:
        raise SettingError(
            f"The plan must open {counted(needed, 'hub')}, but Most hubs is {hubs.max_hubs}. "
            "Raise it, or require fewer."
        )
    if not len(sites):
        raise SettingError(f"No zone is a candidate for a hub: {_why_none(access, settings)}.")
    if needed > len(sites):
        raise SettingError(
            f"The plan must open {needed} hubs, but has only {counted(len(sites), 'candidate')}."
        )
    return sites


def _why_none(access: Accessibility, settings: Settings) -> str:
    if settings.hubs.sites == "uploaded":
        return "hubs may open at uploaded sites only, and none is loaded, in the grid and allowed"
    if access.candidate.any():
        return "every zone that is accessible enough is forbidden"
    return (
        f"the least accessibility is set to {settings.access.threshold:g}, and the best zone "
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


def _ends(demand: Demand, starts: pd.DataFrame) -> Ends:
    flows = demand.shifts.groupby(["zone", "period", "end_zone", "end_period"]).size()
    slots = pd.MultiIndex.from_frame(starts[["zone", "period"]])
    start = slots.get_indexer(flows.index.droplevel(["end_zone", "end_period"])).astype(np.int64)
    shifts = flows.to_numpy(float)
    return Ends(
        start,
        flows.index.get_level_values("end_zone").to_numpy(),
        flows.index.get_level_values("end_period").to_numpy(),
        shifts / np.bincount(start, shifts)[start],
    )
