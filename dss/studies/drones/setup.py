"""From a city and settings to the drone problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Floats
from dss.city.batch import Batch, batch_of
from dss.city.layers import City
from dss.city.roads import Roads, roads_of
from dss.city.stores import depot_of
from dss.errors import SettingError
from dss.models.drones.problem import DroneProblem
from dss.studies.drones.settings import DroneSettings
from dss.studies.settings import Settings

MOST_ORDERS = 600


@dataclass(frozen=True, eq=False)
class Setup:
    problem: DroneProblem
    labels: list[str]
    """By place, as is the next."""
    places: Floats
    unserved: pd.DataFrame
    roads: Roads
    about: str
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def set_up(city: City, settings: Settings) -> Setup:
    own, batch, store = settings.drones, batch_of(city, settings.batch, MOST_ORDERS), depot_of(city)
    roads = roads_of(city, "motor", settings.travel.detour_factor)
    drawn_kg = own.heaviest_kg * (1 + 7 * batch.luck[:, 2]) / 8
    weight = _given(batch, "weight_kg", drawn_kg)
    fits = weight <= own.truck_capacity_kg
    why = [f"It weighs {kg:g} kg, and a truck carries {own.truck_capacity_kg:g}" for kg in weight]
    unserved = batch.orders.assign(reason=why).loc[~fits, ["order", "reason", "lat", "lon"]]
    if not fits.any():
        raise SettingError(f"No order fits a truck. {unserved['order'].iloc[0]}: {why[0]}.")

    def by_place(values: np.ndarray) -> np.ndarray:
        return np.insert(values[fits], 0, 0, axis=0)

    places = np.vstack([store.places, batch.places[fits]])
    km, fresh = roads.km(places), _given(batch, "fresh_minutes", own.fresh_minutes)
    spoiled = np.maximum(_given(batch, "spoiled_minutes", fresh + own.fading_minutes), fresh)
    truck_only = _given(batch, "truck_only", batch.first_by_luck(4, own.truck_only_percent))
    problem = DroneProblem(
        truck_km=km,
        truck_minutes=km * 60 / own.truck_kmh,
        flight_km=_flight_km(city, roads, places),
        drone_km_per_minute=own.drone_kmh / 60,
        weight_kg=by_place(weight),
        truck_only=by_place(truck_only > 0),
        window_minutes=by_place(_windows(batch, own)),
        fresh_minutes=by_place(np.column_stack([fresh, spoiled])),
        trucks=own.trucks,
        drones_per_truck=own.drones_per_truck,
        truck_capacity_kg=own.truck_capacity_kg,
        payload_kg=own.payload_kg,
        endurance_minutes=own.endurance_minutes,
        truck_stop_minutes=own.truck_stop_minutes,
        drone_stop_minutes=own.drone_stop_minutes,
        may_use_store=own.store_flights == "yes",
        may_loop=own.loops == "yes",
    )
    made = {
        "orders": batch.generated,
        "stores": store.generated,
        "weights": batch.given("weight_kg").isna().any(),
        "windows": (batch.given("wished_from").isna() & batch.given("wished_until").isna()).any(),
    }
    return Setup(
        problem,
        [store.table["store"].iloc[0], *batch.orders["order"][fits]],
        places,
        unserved,
        roads,
        batch.about,
        (*batch.notes, *store.notes, *roads.notes(places)),
        tuple(kind for kind, is_made in made.items() if is_made),
    )


def _given(batch: Batch, column: str, otherwise: np.ndarray | float) -> Floats:
    given = batch.given(column).to_numpy(float)
    return np.where(np.isnan(given), otherwise, given)


def _windows(batch: Batch, settings: DroneSettings) -> Floats:
    """An order that gives only the end of its wished window has it open from the start."""
    drawn = settings.last_window_minutes * (1 + 4 * batch.luck[:, 3]) / 5
    opens = _given(batch, "wished_from", np.where(batch.given("wished_until").isna(), drawn, 0))
    closes = _given(batch, "wished_until", opens + settings.window_minutes)
    early = np.clip(_given(batch, "tolerated_from", opens - settings.early_minutes), 0, opens)
    late = np.maximum(_given(batch, "tolerated_until", closes + settings.late_minutes), closes)
    return np.column_stack([early, opens, closes, late])


def _flight_km(city: City, roads: Roads, places: Floats) -> Floats:
    km = roads.straight_km(places, places)
    if city.has("no_fly"):
        one, other = np.triu_indices(len(places), 1)
        xy = roads.plane.xy(*places.T)
        # A hair apart, so that two orders at one address still make a line.
        legs = shapely.linestrings(np.stack([xy[one], xy[other] + 1e-6], axis=1))
        areas = roads.plane.project(city.rows("no_fly")["geometry"].to_numpy())
        barred = shapely.STRtree(legs).query(areas, "intersects")[1]
        km[one[barred], other[barred]] = km[other[barred], one[barred]] = np.inf
    return km
