"""From a city and settings to the drone problem."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Floats
from dss.city.batch import Batch, batch_of
from dss.city.history import STORE_PLACE
from dss.city.layers import City
from dss.city.stores import Stores, depot_of, stores_of, with_stores
from dss.errors import SettingError
from dss.models.drones.problem import STORE, DroneProblem
from dss.schedule.steps import Dispatch, Itinerary, Spot
from dss.solving.clock import Limits
from dss.studies.drones.settings import DroneSettings
from dss.studies.reporting.report import table_of
from dss.studies.rounds.collecting import BATCH_COLLECTION_MINUTES, all_back_minutes, collect
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel.service import Travel
from dss.wording import counted

MOST_ORDERS = 600

_ALL_SERVED = table_of([], order=str, reason=str, lat=float, lon=float)


@dataclass(frozen=True, eq=False)
class Setup:
    problem: DroneProblem
    labels: list[str]
    """By place, as is the next."""
    places: Floats
    unserved: pd.DataFrame
    travel: Travel
    dispatch: Dispatch
    modelled: bool
    about: str
    notes: tuple[str, ...]
    generated: tuple[str, ...]
    collection: tuple[Itinerary, ...] = ()
    """The vans that fetch the orders to the store, before the trucks leave."""


def set_up(city: City, settings: Settings) -> Setup:
    batch = batch_of(city, settings.batch, MOST_ORDERS)
    travel, depot = travel_for(city, settings, "drones"), depot_of(city, settings.batch)
    orders = with_stores(batch, stores_of(city, batch, settings.batch), depot)
    if len(orders[STORE_PLACE].drop_duplicates()) == 1:
        order_store = orders[["store", *STORE_PLACE]][:1].set_axis(["store", "lon", "lat"], axis=1)
        depot = (
            depot
            if (order_store[["lon", "lat"]] == depot.places).all(axis=None)
            else Stores(order_store, depot.tie, False)
        )
    setup = set_up_batch(batch, settings.drones, travel, depot)
    spot, orders = (
        Spot(setup.labels[STORE], *depot.places[0].tolist()),
        orders[orders["order"].isin(setup.labels)],
    )
    vans, lost = collect(
        orders, spot, travel, setup.dispatch.hours, BATCH_COLLECTION_MINUTES, Limits()
    )
    if lost:
        raise SettingError(
            f"No {travel.terms.van.name} can fetch {min(lost)} from its store. Raise its "
            f"range or capacity."
        )
    if not vans.itineraries:
        return setup
    minutes = all_back_minutes(vans)
    note = (
        f"The orders are first fetched from {counted(orders['store'].nunique(), 'store')} by "
        f"{counted(len(vans.itineraries), 'van')}, "
        f"in {minutes:.0f} minutes. That is in the cost. The times count from when the "
        f"trucks leave."
    )
    return replace(
        setup,
        dispatch=replace(setup.dispatch, minutes=setup.dispatch.minutes + minutes),
        notes=(note, *setup.notes),
        collection=tuple(van.later(-minutes) for van in vans.itineraries),
    )


def set_up_batch(
    batch: Batch, drone_settings: DroneSettings, travel: Travel, store: Stores
) -> Setup:
    truck, drone = travel.terms.van, travel.terms.drone
    dispatch = Dispatch.at(batch.dispatch)
    drawn_kg = drone_settings.heaviest_kg * (1 + 7 * batch.luck[:, 2]) / 8
    weight = _given(batch, "weight_kg", drawn_kg)
    fits = weight <= truck.payload_kg
    why = [f"It weighs {kg:g} kg, and a truck carries {truck.payload_kg:g}" for kg in weight[~fits]]
    names, (lon, lat) = batch.orders["order"].to_numpy(), batch.places[~fits].T
    unserved = (
        table_of(
            [*zip(names[~fits], why, lat, lon, strict=True)],
            order=str,
            reason=str,
            lat=float,
            lon=float,
        )
        if why
        else _ALL_SERVED
    )
    if not fits.any():
        raise SettingError(f"No order fits a truck. {unserved['order'].iloc[0]}: {why[0]}.")

    def by_place(values: np.ndarray) -> np.ndarray:
        return np.insert(values[fits], 0, 0, axis=0)

    places = np.vstack([store.places, batch.places[fits]])
    legs, fresh = (
        travel.legs(truck, places),
        _given(batch, "fresh_minutes", drone_settings.fresh_minutes),
    )
    spoiled = np.maximum(
        _given(batch, "spoiled_minutes", fresh + drone_settings.fading_minutes), fresh
    )
    truck_only = _given(
        batch, "truck_only", batch.first_by_luck(4, drone_settings.truck_only_percent)
    )
    minutes_per_km = travel.pace(drone).minutes_per_km()
    problem = DroneProblem(
        truck_km=legs.km,
        truck_minutes=legs.minutes_with_base(STORE, dispatch.hours),
        flight_km=_flight_km(travel, places),
        drone_km_per_minute=1 / minutes_per_km,
        weight_kg=by_place(weight),
        truck_only=by_place(truck_only > 0),
        window_minutes=by_place(_windows(batch, drone_settings)),
        fresh_minutes=by_place(np.column_stack([fresh, spoiled])),
        trucks=drone_settings.trucks,
        drones_per_truck=drone_settings.drones_per_truck,
        truck_capacity_kg=truck.payload_kg,
        parcels_per_truck=np.floor(truck.most("parcels")),
        truck_range_km=truck.most("range_km"),
        truck_stop_minutes=truck.stop_minutes,
        payload_kg=drone.payload_kg,
        parcels_per_flight=np.floor(drone.most("parcels")),
        endurance_minutes=drone.most("range_km") * minutes_per_km,
        # The fixed part of a flight's leg is its descent and climb, so it counts with the stop.
        drone_stop_minutes=drone.leg_minutes + drone.stop_minutes,
        may_use_store=drone_settings.store_flights == "yes",
        may_loop=drone_settings.loops == "yes",
    )
    made = {
        "orders": batch.generated,
        "stores": store.generated,
        "weights": batch.given("weight_kg").isna().any(),
        "windows": (batch.given("wished_from").isna() & batch.given("wished_until").isna()).any(),
        "truck_only_marks": 0 < drone_settings.truck_only_percent < 100,
        "streets": "streets" in travel.city.generated_kinds,
    }
    return Setup(
        problem,
        [store.table["store"].iloc[0], *names[fits]],
        places,
        unserved,
        travel,
        dispatch,
        legs.are_modelled,
        batch.about,
        (*batch.notes, *store.notes, *legs.notes),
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


def _flight_km(travel: Travel, places: Floats) -> Floats:
    city, km = travel.city, travel.straight_km(places, places)
    if city.has("no_fly"):
        one, other = np.triu_indices(len(places), 1)
        xy = city.plane.xy(*places.T)
        # A hair apart, so that two orders at one address still make a line.
        legs = shapely.linestrings(np.stack([xy[one], xy[other] + 1e-6], axis=1))
        areas = city.plane.project(city.rows("no_fly")["geometry"].to_numpy())
        barred = shapely.STRtree(legs).query(areas, "intersects")[1]
        km[one[barred], other[barred]] = km[other[barred], one[barred]] = np.inf
    return km
