"""From a city and settings to the dark-store problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.accessibility import Accessibility, accessibility_of
from dss.city.grid import Grid, grid_of
from dss.city.homes import central_places
from dss.city.layers import City
from dss.city.travel import travel_of
from dss.errors import SettingError
from dss.models.depots.problem import Choice, DepotProblem
from dss.studies.depots.market import market_of, paces_of
from dss.studies.settings import Settings
from dss.studies.zoning import candidate_zones, uploaded_sites, zones_of

_MEAN_KM_IN_A_SQUARE_KM = 0.38
_MOST_PAIRS = 3_000_000


@dataclass(frozen=True, eq=False)
class Setup:
    problem: DepotProblem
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
        travel_of(city, grid, settings.travel),
    )
    notes = [*grid.notes, *access.notes, *travel.notes]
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
        cost = cost + own.supply_cost_per_km * travel.km_from(middle)[0, sites]
    paces, fresh = paces_of(city, settings.travel, own, notes)
    weight = own.speed_weight / (10 if own.utility == "linear" else 1)
    problem = DepotProblem(
        km=np.maximum(travel.km_from(sites), within_zone).T[zones],
        orders=orders[zones],
        paces=paces,
        preparation_minutes=own.preparation_minutes,
        promise=own.promised(),
        choice=Choice(own.competitor_minutes, own.utility, own.base_appeal, weight),
        margin_per_order=own.margin_per_order,
        cost_per_km=own.cost_per_km,
        site_cost=cost,
        driver_cost=own.driver_cost,
        orders_per_driver=own.orders_per_driver,
        required=tuple(np.flatnonzero(np.isin(sites, zones_of(grid, own.required))).tolist()),
        most_stores=own.most_stores or None,
    )
    generated = [
        k for k in city.generated_kinds if k in ("streets", "transit", "hub_sites", "trips")
    ]
    generated += ["demand"] * made_up + ["travel_times"] * (not city.has("trips"))
    return Setup(
        problem, grid, access, zones, sites, uploaded["name"], fresh, tuple(notes), tuple(generated)
    )
