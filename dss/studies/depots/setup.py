"""From a city and settings to the dark-store problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.accessibility import Accessibility, accessibility_of
from dss.city.grid import Grid, grid_of
from dss.city.homes import central_places
from dss.city.layers import City
from dss.errors import SettingError
from dss.models.depots.problem import Choice, DepotProblem, Pace
from dss.operation.overrides import Terms
from dss.studies.depots.market import market_of, paces_of
from dss.studies.depots.settings import DepotSettings
from dss.studies.settings import Settings
from dss.studies.terms import travel_for
from dss.studies.zoning import candidate_zones, uploaded_sites, zones_of
from dss.travel.legs import Legs

_MEAN_KM_IN_A_SQUARE_KM = 0.38
_MOST_PAIRS = 3_000_000


@dataclass(frozen=True, eq=False)
class Setup:
    problem: DepotProblem
    terms: Terms
    street_km: Floats
    """Like the problem's km, which differ where the planner's own times are used."""
    grid: Grid
    access: Accessibility
    zones: Ints
    """Those with a market, which are the problem's zones."""
    site_zones: Ints
    site_names: pd.Series
    fresh_paces: tuple[Floats, ...]
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def set_up(city: City, settings: Settings) -> Setup:
    own, grid = settings.depots, grid_of(city, settings.grid.resolution)
    access, travel = (
        accessibility_of(city, grid, settings.access),
        travel_for(city, settings, "depots"),
    )
    terms, vehicle, notes = travel.terms, travel.terms.courier, [*grid.notes, *access.notes]
    orders, made_up = market_of(city, grid, own, notes)
    zones, uploaded = np.flatnonzero(orders.any(axis=1)), uploaded_sites(city, grid, notes)
    sites = candidate_zones(grid, access, uploaded, own, settings.access.threshold, "store", notes)
    if len(zones) * len(sites) > _MOST_PAIRS:
        raise SettingError(
            f"{len(zones):,} zones and {len(sites):,} candidates are too many. Lower Hexagon "
            "detail or Most candidates."
        )
    within_zone = _MEAN_KM_IN_A_SQUARE_KM * settings.travel.detour_factor * grid.inside_km2**0.5
    cost = uploaded["rent_per_day"].reindex(sites).fillna(own.site_cost_per_day).to_numpy(float)
    if own.supply_cost_per_km:
        middle = grid.nearest_zone(*central_places(city, 1).T)
        cost = cost + own.supply_cost_per_km * travel.zone_legs(vehicle, grid, middle).km[0, sites]
    paces, fresh = paces_of(city, travel, own, notes)
    legs = travel.zone_legs(vehicle, grid, sites)
    notes += legs.notes
    # Observed trips already hold the fixed part of a leg, and all else about its time.
    leg_minutes = 0 if city.has("trips") else vehicle.leg_minutes
    km = legs.km if legs.are_modelled or city.has("trips") else _km_of_equal_time(legs)
    orders_per_driver, drivers_per_km = _staffing(own, terms, leg_minutes, paces)
    weight = own.speed_weight / (10 if own.utility == "linear" else 1)
    problem = DepotProblem(
        km=np.maximum(km, within_zone).T[zones],
        orders=orders[zones],
        paces=paces,
        preparation_minutes=own.preparation_minutes + leg_minutes,
        promise=own.promised(),
        choice=Choice(own.competitor_minutes, own.utility, own.base_appeal, weight),
        margin_per_order=own.margin_per_order,
        cost_per_km=2 * vehicle.cost_per_km,
        site_cost=cost,
        driver_cost=60 * terms.shift_hours * terms.cost_per_minute(vehicle),
        orders_per_driver=orders_per_driver,
        drivers_per_km=drivers_per_km,
        most_km=vehicle.most("range_km") / 2,
        required=tuple(np.flatnonzero(np.isin(sites, zones_of(grid, own.required))).tolist()),
        most_stores=own.most_stores or None,
    )
    generated = [
        k for k in city.generated_kinds if k in ("streets", "transit", "hub_sites", "trips")
    ]
    generated += ["demand"] * made_up + ["travel_times"] * (not city.has("trips"))
    street_km = problem.km if km is legs.km else np.maximum(legs.km, within_zone).T[zones]
    return Setup(
        problem,
        terms,
        street_km,
        grid,
        access,
        zones,
        sites,
        uploaded["name"],
        fresh,
        tuple(notes),
        tuple(generated),
    )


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
