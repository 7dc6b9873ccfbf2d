"""From a city and settings to the micro-hub problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Ints
from dss.city.accessibility import Accessibility, accessibility_of
from dss.city.demand import Demand, demand_of, starts_of
from dss.city.grid import Grid, grid_of
from dss.city.layers import City
from dss.city.settings import vehicle_field
from dss.city.travel import travel_of
from dss.errors import SettingError
from dss.models.hubs.problem import Ends, HubProblem, Starts
from dss.studies.hubs.settings import HubSettings
from dss.studies.report import counted
from dss.studies.settings import Settings
from dss.studies.zoning import candidate_zones, uploaded_sites, zones_of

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
    sites = candidate_zones(grid, access, uploaded, hubs, settings.access.threshold, "hub", notes)
    _check_counts(hubs, required, sites)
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


def _check_counts(hubs: HubSettings, required: Ints, sites: Ints) -> None:
    needed = max(len(set(required)), hubs.min_hubs)
    if needed > hubs.max_hubs:
        raise SettingError(
            f"The plan must open {counted(needed, 'hub')}, but Most hubs is {hubs.max_hubs}. "
            "Raise it, or require fewer."
        )
    if needed > len(sites):
        raise SettingError(
            f"The plan must open {needed} hubs, but has only {counted(len(sites), 'candidate')}."
        )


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


def sweepable(settings: Settings, generated_demand: bool) -> list[str]:
    """The sliders that shape the plan."""
    keys = ["hubs.allowance_per_shift", "demand.density_percent", "hubs.hub_cost_per_day"]
    keys += [vehicle_cost_key(settings), "hubs.wage_per_hour", speed_key(settings)]
    keys += [
        "demand.service_level_percent",
        "hubs.max_hubs",
        "access.threshold",
        "hubs.vehicle_limit",
    ]
    return keys + ["demand.peak_per_km2", "demand.off_peak_per_km2"] * generated_demand
