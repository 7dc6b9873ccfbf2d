"""From a city and settings to the dark-store problem."""

import math
from dataclasses import dataclass

import h3
import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.accessibility import Accessibility
from dss.city.grid import Grid, grid_of
from dss.city.homes import central_places
from dss.city.layers import City
from dss.models.depots.problem import Choice, DepotProblem, Pace
from dss.operation.overrides import Terms
from dss.studies.depots.market import market_of, paces_of
from dss.studies.depots.settings import DepotSettings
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

# A hexagon's edge may be this share of a store's reach. Beyond it, the profit hangs on the grid.
_EDGE_SHARE_OF_REACH, _FINEST_NEEDED = 0.25, 9
_USUAL_DELIVERY_KM = 4.0
_MOST_PAIRS = 3_000_000


@dataclass(frozen=True, eq=False)
class Setup:
    problem: DepotProblem
    terms: Terms
    street_km: Floats
    """Like the problem's km, which differ where the planner's own times are used."""
    grid: Grid
    """The one that is planned on."""
    shown: Grid
    """The planner's, which may be coarser."""
    access: Accessibility
    """Of `shown`."""
    zones: Ints
    """Those with a market, which are the problem's zones."""
    site_zones: Ints
    site_names: pd.Series
    fresh_paces: tuple[Floats, ...]
    notes: tuple[str, ...]
    generated: tuple[str, ...]
    shortlist: Shortlist


def set_up(city: City, settings: Settings, sites: Ints | None = None) -> Setup:
    """`sites` has zones that take the place of the shortlist of candidates."""
    depot_settings, travel, notes = (
        settings.depots,
        travel_for(city, settings, "depots"),
        list[str](),
    )
    terms, vehicle = travel.terms, travel.terms.courier
    paces, fresh = paces_of(city, travel, depot_settings, notes)
    # Observed trips already hold the fixed part of a leg, and all else about its time.
    leg_minutes = 0 if city.has("trips") else vehicle.leg_minutes
    minutes = depot_settings.target - depot_settings.preparation_minutes - leg_minutes
    reach_km = minutes / np.mean([pace.mean for pace in paces]) / settings.travel.detour_factor
    grid = planning_grid(city, settings, depot_settings, _resolution_for(float(reach_km)))
    shown, access = (
        grid_of(city, settings.grid.resolution),
        access_for(city, grid, settings),
    )
    if grid.resolution > shown.resolution:
        notes.append(
            f"A store reaches about {max(reach_km, 0):.1f} km in the promised time, so the plan is "
            f"made on the smaller hexagons of detail {grid.resolution}, and added up to yours."
        )
    notes += [*grid.notes, *(access.notes if depot_settings.needs_transit == "yes" else ())]
    orders, made_up = market_of(city, grid, depot_settings, notes)
    zones, uploaded = np.flatnonzero(orders.any(axis=1)), uploaded_sites(city, grid, notes)
    threshold = settings.access.threshold if depot_settings.needs_transit == "yes" else None
    allowed = allowed_zones(grid, access, uploaded, depot_settings, threshold, "store")
    if depot_settings.most_candidates * len(zones) > _MOST_PAIRS:
        allowed = allowed._replace(most_others=max(_MOST_PAIRS // len(zones), 1))
    shortlist = Shortlist(allowed, grid, orders.sum(axis=1), 1.5 * float(reach_km))
    sites = shortlist.sites() if sites is None else sites
    within_zone = km_within_zones(grid, travel)
    notes += shortlist.notes(len(sites))
    cost = (
        uploaded["rent_per_day"]
        .reindex(sites)
        .fillna(depot_settings.site_cost_per_day)
        .to_numpy(float)
    )
    if depot_settings.supply_cost_per_km:
        middle = grid.nearest_zone(*central_places(city, 1).T)
        cost = (
            cost
            + depot_settings.supply_cost_per_km
            * travel.zone_legs(vehicle, grid, middle).km[0, sites]
        )
    legs = travel.zone_legs(vehicle, grid, sites)
    notes += legs.notes
    km = legs.timed_km if legs.are_modelled or city.has("trips") else _km_of_equal_time(legs)
    ridden = _km_ridden_for_each(km, legs.km) if km is legs.equal_time_km else 1.0
    orders_per_driver, drivers_per_km = _staffing(depot_settings, terms, leg_minutes, paces)
    weight = depot_settings.speed_weight / (10 if depot_settings.utility == "linear" else 1)
    problem = DepotProblem(
        km=np.maximum(km, within_zone).T[zones],
        orders=orders[zones],
        paces=paces,
        preparation_minutes=depot_settings.preparation_minutes + leg_minutes,
        promise=depot_settings.promised(),
        choice=Choice(
            depot_settings.competitor_minutes,
            depot_settings.utility,
            depot_settings.base_appeal,
            weight,
        ),
        margin_per_order=depot_settings.margin_per_order,
        cost_per_km=2 * vehicle.cost_per_km * ridden,
        site_cost=cost,
        driver_cost=60 * terms.shift_hours * terms.cost_per_minute(vehicle),
        orders_per_driver=orders_per_driver,
        drivers_per_km=drivers_per_km,
        most_km=vehicle.most("range_km") / 2 / ridden,
        required=tuple(
            np.flatnonzero(np.isin(sites, zones_of(grid, depot_settings.required))).tolist()
        ),
        most_stores=depot_settings.most_stores or None,
        drivers_by_store=depot_settings.staffing == "round trips",
    )
    used = ["streets", "hub_sites", "trips"]
    if depot_settings.needs_transit == "yes":
        used.append("transit")
    generated = [kind for kind in city.generated_kinds if kind in used]
    if made_up:
        generated.append("demand")
    if not city.has("trips"):
        generated.append("travel_times")
    street_km = problem.km if km is legs.km else np.maximum(legs.km, within_zone).T[zones]
    return Setup(
        problem,
        terms,
        street_km,
        grid,
        shown,
        access_for(city, shown, settings),
        zones,
        sites,
        uploaded["name"],
        fresh,
        tuple(notes),
        tuple(generated),
        shortlist,
    )


def _resolution_for(reach_km: float) -> int:
    """A promise that reaches nobody does so on any hexagons."""
    longest_km = _EDGE_SHARE_OF_REACH * reach_km if reach_km > 0 else math.inf
    fine = (n for n in range(_FINEST_NEEDED) if h3.average_hexagon_edge_length(n) <= longest_km)
    return next(fine, _FINEST_NEEDED)


def _km_ridden_for_each(timed_km: Floats, street_km: Floats) -> float:
    """The model has one km for time and cost, but quick roads shorten only the time."""
    near = (timed_km > 0) & (timed_km <= _USUAL_DELIVERY_KM)
    return float(street_km[near].sum() / timed_km[near].sum()) if near.any() else 1.0


def _km_of_equal_time(legs: Legs) -> Floats:
    """The model knows a pace and km. So a leg with its own time gets the km that take as long."""
    moving = np.maximum(legs.minutes() - legs.pace.vehicle.leg_minutes, 0)
    return moving / legs.pace.minutes_per_km()


def _staffing(
    settings: DepotSettings, terms: Terms, leg_minutes: float, paces: tuple[Pace, ...]
) -> tuple[float, Floats | None]:
    """The orders that a shift holds if they take no riding, and the shifts that each km adds."""
    if settings.staffing == "rate":
        return terms.orders_per_hour * terms.shift_hours, None
    busy_minutes = 60 * terms.shift_hours * settings.busy_percent / 100
    at_the_door = max(leg_minutes + terms.courier.stop_minutes, 1e-3)
    return busy_minutes / at_the_door, np.array([2 * pace.mean / busy_minutes for pace in paces])
