"""From a city and settings to the micro-hub problem."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.accessibility import Accessibility
from dss.city.demand import Demand, demand_of, starts_of
from dss.city.grid import Grid
from dss.city.layers import City
from dss.errors import SettingError
from dss.models.hubs.problem import Ends, HubProblem, Starts
from dss.studies.hubs.settings import HubSettings
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.studies.zones.access import access_for
from dss.studies.zones.shortlist import Shortlist
from dss.studies.zones.zoning import (
    allowed_zones,
    km_within_zones,
    planning_grid,
    uploaded_sites,
    zones_of,
)
from dss.travel.legs import Legs
from dss.travel.service import Travel
from dss.wording import counted

_FEW_ELIGIBLE = 0.25
# A larger hexagon is wider than the ride to a shift that pays.
_COARSEST_RESOLUTION = 8


@dataclass(frozen=True, eq=False)
class Setup:
    travel: Travel
    grid: Grid
    access: Accessibility
    demand: Demand
    starts: pd.DataFrame
    site_names: pd.Series
    """Of the uploaded sites, by zone."""
    problem: HubProblem
    notes: tuple[str, ...]
    generated: tuple[str, ...]
    settings: Settings
    shortlist: Shortlist

    @property
    def is_pooled(self) -> bool:
        """Whether the stock is sized, and the plan priced, on the recorded days."""
        return self.settings.hubs.service_level_for == "hub" and len(self.demand.days) > 1


class Rides(NamedTuple):
    """Between each site, one a row, and each zone."""

    out_hours: Floats
    back_hours: Floats
    out_km: Floats
    back_km: Floats
    notes: tuple[str, ...]


def rides_of(travel: Travel, grid: Grid, demand: Demand, sites: Ints, hubs: HubSettings) -> Rides:
    """A ride meets the traffic of the hours at which its zone's shifts start, or end."""
    out = travel.zone_legs(travel.terms.courier, grid, sites)
    back = travel.zone_legs(travel.terms.courier, grid, sites, inward=True)
    if hubs.rides_within_a_zone == "counted":
        rows, within_km = np.arange(len(sites)), km_within_zones(grid, travel)[sites]
        out, back = (
            _at_least(out, (rows, sites), within_km),
            _at_least(back, (sites, rows), within_km),
        )
    starting = _shares_by_hour(demand, len(grid), "zone", "period")
    ending = _shares_by_hour(demand, len(grid), "end_zone", "end_period")
    back_minutes = back.mixed_minutes({h: s[:, None] for h, s in ending.items()}, to_base=True)
    return Rides(
        out.mixed_minutes(starting) / 60, back_minutes.T / 60, out.km, back.km.T, out.notes
    )


def _at_least(legs: Legs, at: tuple[Ints, Ints], km: Floats) -> Legs:
    """A leg that is lengthened goes by the vehicle's speed, as no server has routed it."""
    is_short, changed = legs.km[at] < km, dict[str, Any]()
    for name, value in (("km", km), ("equal_time_km", km), ("routed_minutes", np.nan)):
        if (matrix := getattr(legs, name)) is not None:
            changed[name] = matrix.copy()
            changed[name][at] = np.where(is_short, value, matrix[at])
    return replace(legs, **changed)


def _shares_by_hour(demand: Demand, zone_count: int, zone: str, period: str) -> dict[int, Floats]:
    """Of each zone's shifts. A zone with none is like the whole city."""
    counts = np.zeros((24, zone_count))
    hours = np.array(demand.period_hours)[demand.shifts[period]]
    np.add.at(counts, (hours, demand.shifts[zone]), 1)
    counts = np.where(counts.any(axis=0), counts, counts.sum(axis=1, keepdims=True))
    shares = counts / counts.sum(axis=0)
    return {hour: shares[hour] for hour in np.unique(hours).tolist()}


def hub_grid(city: City, settings: Settings) -> Grid:
    return planning_grid(city, settings, settings.hubs, _COARSEST_RESOLUTION)


def set_up(city: City, settings: Settings, sites: Ints | None = None) -> Setup:
    """`sites` has zones that take the place of the shortlist of candidates."""
    hubs, grid = settings.hubs, hub_grid(city, settings)
    access = access_for(city, grid, settings)
    travel = travel_for(city, settings, "hubs")
    terms, vehicle = travel.terms, travel.terms.courier
    demand = demand_of(city, grid, settings.demand, terms.orders_per_hour)
    starts = starts_of(demand, settings.demand, hubs.service_level_for == "hub")
    notes = [*grid.notes, *access.notes, *demand.notes]
    uploaded = uploaded_sites(city, grid, notes)
    required = zones_of(grid, hubs.required)
    allowed = allowed_zones(grid, access, uploaded, hubs, settings.access.threshold, "hub")
    shifts = np.bincount(starts["zone"], starts["eligible"], len(grid)).astype(float)
    shortlist = Shortlist(allowed, grid, shifts, _paying_km(travel, hubs))
    sites = shortlist.sites() if sites is None else sites
    notes += shortlist.notes(len(sites))
    _check_counts(hubs, required, sites)
    rides = rides_of(travel, grid, demand, sites, hubs)
    notes += rides.notes
    eligible_share = starts["eligible"].sum() / starts["couriers"].sum()
    if eligible_share < _FEW_ELIGIBLE and len(demand.days) > 1:
        notes.append(
            f"Only {eligible_share:.0%} of shifts are regular enough for a company vehicle. A "
            "service level that holds for each hub, not each zone, would raise that."
        )
    problem = HubProblem(
        policy=hubs.policy,
        period_count=len(demand.periods),
        adjacent=grid.adjacent,
        site_zone=sites,
        out_hours=rides.out_hours,
        back_hours=rides.back_hours,
        out_km=rides.out_km,
        back_km=rides.back_km,
        cost_per_km=vehicle.cost_per_km,
        range_km=vehicle.most("range_km"),
        starts=Starts(
            *(starts[name].to_numpy() for name in ("zone", "period", "couriers", "eligible"))
        ),
        ends=_ends(demand, starts),
        hub_cost_per_day=uploaded["rent_per_day"]
        .reindex(sites)
        .fillna(hubs.hub_cost_per_day)
        .to_numpy(float),
        vehicle_cost_per_day=vehicle.cost_per_day,
        wage_per_hour=terms.wage_per_hour,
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
    generated += demand.generated_parts
    return Setup(
        travel,
        grid,
        access,
        demand,
        starts,
        uploaded["name"],
        problem,
        tuple(notes),
        tuple(generated),
        settings,
        shortlist,
    )


def _paying_km(travel: Travel, hubs: HubSettings) -> float:
    """In a straight line: as far as the rides there and back cost less than the allowance."""
    terms, vehicle = travel.terms, travel.terms.courier
    cost_per_km = 2 * (terms.wage_per_hour / vehicle.kmh + vehicle.cost_per_km)
    paying_km = min(hubs.allowance_per_shift / max(cost_per_km, 1e-9), vehicle.most("range_km") / 2)
    return paying_km / travel.settings.detour_factor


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
    shared = "courier_vehicle.cost_per_day", "wage_per_hour", "courier_vehicle.kmh"
    keys += [settings.key_in_force("hubs", path) for path in shared]
    keys += [
        "demand.service_level_percent",
        "hubs.max_hubs",
        "access.threshold",
        "hubs.vehicle_limit",
    ]
    return keys + (["demand.peak_per_km2", "demand.off_peak_per_km2"] if generated_demand else [])
