"""The city as hexagons, with their people and their accessibility."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.accessibility import Accessibility
from dss.city.grid import OUTSIDE, Grid, grid_of
from dss.city.layers import City
from dss.city.settings import TravelSettings
from dss.city.shift_makers import dropoff_zones
from dss.errors import SettingError
from dss.operation.overrides import Terms
from dss.operation.vehicles import VehicleType
from dss.studies.reporting.figures import GridFigures
from dss.studies.reporting.report import Report
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.studies.zones.access import access_for
from dss.travel.reach import MOST_ORIGINS, minutes_from, sums_in_reach
from dss.travel.service import Travel

GROUPS = ("operation", "travel", "reach", "grid", "access")


def study_grid(city: City, settings: Settings) -> Report[GridFigures]:
    grid = grid_of(city, settings.grid.resolution)
    access = access_for(city, grid, settings)
    zones, notes = zone_table(grid, access), [*grid.notes, *access.notes]
    for kind, place in (("venues", ""), ("orders", "dropoff_"), ("shifts", "start_")):
        zones[kind] = 0
        if not city.has(kind):
            continue
        if kind == "orders":
            found = dropoff_zones(city.only(kind), grid)
        else:
            found = grid.zone_of(city.rows(kind)[f"{place}lon"], city.rows(kind)[f"{place}lat"])
        zones[kind] = grid.count(found)
        if outside := int((found == OUTSIDE).sum()):
            notes.append(f"{outside:,} of {len(found):,} {kind} lie outside the grid.")
    candidates, people = int(access.candidate.sum()), float(grid.population.sum())
    figures: GridFigures = {
        "zones": len(grid),
        "candidates": candidates,
        "population": people,
        "population_near_transit": float(grid.population[zones["modes"] > 0].sum()),
        "area_km2": float(grid.inside_km2.sum()),
    }
    return Report(
        f"{candidates:,} of {len(grid):,} zones are candidates for a hub",
        figures,
        {"zones": zones},
        tuple(notes),
        tuple(k for k in city.generated_kinds if k not in ("streets", "pickup_sites", "hub_sites")),
    )


def reaching_vehicle(settings: Settings) -> VehicleType:
    try:
        return settings.operation.vehicle_named(
            settings.reach.by_vehicle or settings.operation.courier_vehicle
        )
    except ValueError as error:
        raise SettingError(f"reach.by_vehicle: {error}.") from error


def with_reach(report: Report[GridFigures], city: City, settings: Settings) -> Report[GridFigures]:
    """Adds the people, and the orders, that the chosen vehicle reaches in time from each zone."""
    zones, notes = report.tables["zones"], list(report.notes)
    sums = _sums_in_reach(
        city,
        settings.grid.resolution,
        settings.travel,
        settings.terms(),
        reaching_vehicle(settings),
        settings.reach.within_minutes,
        zones[["population", "orders"]].to_numpy(float).tobytes(order="C"),
    )
    if len(zones) > MOST_ORIGINS:
        notes.append("On so fine a grid, neighbouring zones share one figure for what is in reach.")
    zones = zones.assign(people_in_reach=sums[:, 0], orders_in_reach=sums[:, 1].round().astype(int))
    return replace(report, tables={"zones": zones}, notes=tuple(notes))


@lru_cache(maxsize=8)
def _sums_in_reach(
    city: City,
    resolution: int,
    travel: TravelSettings,
    terms: Terms,
    vehicle: VehicleType,
    minutes: float,
    amounts: bytes,
) -> Floats:
    by_zone = np.frombuffer(amounts).reshape(-1, 2)
    return sums_in_reach(
        Travel(city, travel, terms), vehicle, grid_of(city, resolution), minutes, by_zone
    )


def area_in_reach(city: City, settings: Settings, cell: str) -> pd.Series:
    """The minutes to each zone that is reached in time from this one, by H3 id."""
    grid = grid_of(city, settings.grid.resolution)
    zone = np.array([grid.cells.get_loc(cell)])
    minutes = minutes_from(travel_for(city, settings), reaching_vehicle(settings), grid, zone)[0]
    return pd.Series(minutes, grid.cells)[minutes <= settings.reach.within_minutes]


def zone_table(grid: Grid, access: Accessibility) -> pd.DataFrame:
    lon, lat = grid.plane.lon_lat(grid.centre_xy).T
    return pd.DataFrame(
        {
            "h3": grid.cells,
            "lat": lat,
            "lon": lon,
            "area_km2": grid.inside_km2,
            "population": grid.population,
            "accessibility": access.score,
            "candidate": access.candidate,
            **access.counts,
        }
    )


def explain_zone(city: City, settings: Settings, cell: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """How a zone's score adds up, and the lines near it."""
    grid = grid_of(city, settings.grid.resolution)
    access, zone = access_for(city, grid, settings), grid.cells.get_loc(cell)
    service = "departures_per_hour" if access.by_departures else "lines"
    counts = access.counts[["modes", service, "reach"]]
    parts = pd.DataFrame(
        {
            "Part": ["Modes", service.replace("_", " ").capitalize(), "Zones in reach"],
            "Here": counts.loc[zone].to_numpy(),
            "City's best": counts.max().to_numpy(),
            "Adds": access.parts.loc[zone].to_numpy(),
        }
    )
    lines = access.service[access.service["zone"] == zone].sort_values("distance_m")
    titles = {
        "mode": "Mode",
        "line": "Line",
        "stop": "Nearest stop",
        "distance_m": "Walk (m)",
        "departures_per_hour": "Per hour",
    }
    return parts, lines[list(titles)].dropna(axis=1, how="all").rename(columns=titles)
