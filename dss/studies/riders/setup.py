"""From a city and settings to the rider problem."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dss.arrays import Bools, Floats
from dss.city.batch import Batch, batch_of
from dss.city.layers import City
from dss.city.settings import BatchSettings
from dss.city.stores import UNKNOWN, stores_of
from dss.errors import SettingError
from dss.models.riders.problem import ANY_STORE, RiderProblem
from dss.operation.overrides import Terms
from dss.schedule.steps import Dispatch
from dss.studies.riders import fleet as fleets
from dss.studies.riders.example import P10
from dss.studies.riders.settings import RiderSettings
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel.service import Travel

MOST_ORDERS = 4000


@dataclass(frozen=True, eq=False)
class Setup:
    problem: RiderProblem
    terms: Terms
    orders: pd.DataFrame
    """`order`, `ultra_fast`, `lon` and `lat`. The example has no places, nor any `travel`."""
    stores: pd.DataFrame
    riders: tuple[str, ...]
    about: str
    travel: Travel | None = None
    dispatch: Dispatch = field(default_factory=Dispatch)
    modelled: bool = False
    strays: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The orders that name a store which is not there."""
    notes: tuple[str, ...] = ()
    generated: tuple[str, ...] = ()


def set_up(city: City, settings: Settings) -> Setup:
    if settings.riders.example == "p10":
        return _example(settings.riders, settings.terms("riders"))
    batch = batch_of(city, settings.batch, MOST_ORDERS)
    return set_up_batch(
        batch, settings.batch, settings.riders, travel_for(city, settings, "riders")
    )


def set_up_batch(
    batch: Batch, choice: BatchSettings, rider_settings: RiderSettings, travel: Travel
) -> Setup:
    city, dispatch = travel.city, Dispatch.at(batch.dispatch)
    stores, notes = stores_of(city, batch, choice), list(batch.notes)
    marked = batch.given("ultra_fast").astype(float)
    drawn = batch.first_by_luck(1, rider_settings.ultra_fast_percent)
    by_share = marked.isna() | (rider_settings.ultra_fast_from == "share")
    orders = batch.orders.assign(ultra_fast=np.where(by_share, drawn, marked > 0))
    known, count = stores.tie != UNKNOWN, len(stores.table)
    places = np.vstack([stores.places, batch.places[known]])
    stretch = 2 if rider_settings.trips == "long" else 1
    legs, tie = travel.legs(travel.terms.courier, places), stores.tie[known]
    km, minutes = stretch * legs.km, stretch * legs.minutes(dispatch.hours)
    homeward = legs.part(slice(count, None), slice(count)).minutes(dispatch.hours, to_base=True)
    if fleets.is_uploaded(city, rider_settings):
        fleet = fleets.uploaded_fleet(city, stores, travel, dispatch.hours)
    else:
        nearest = np.where(tie < 0, km[:count, count:].argmin(axis=0), tie)
        demand = np.bincount(nearest, minlength=count)
        fleet = fleets.placed_fleet(
            rider_settings, stores, demand, travel, dispatch.hours, choice.seed
        )
    problem = _problem(
        rider_settings,
        travel.terms,
        orders["ultra_fast"].to_numpy(bool)[known],
        between_km=km[count:, count:],
        between_minutes=minutes[count:, count:],
        out_km=km[:count, count:],
        out_minutes=minutes[:count, count:],
        back_km=km[count:, :count].T,
        back_minutes=stretch * homeward.T,
        order_bags=batch.given("bags").fillna(1).to_numpy(float)[known],
        order_store=tie,
        in_house_store=fleet.in_house_store,
        platform_to_store_minutes=fleet.platform_to_store_minutes,
    )
    notes += [*stores.notes, *legs.notes]
    if stretch > 1:
        notes.append("Trips are set to long: each is twice what the map shows.")
    made = {
        "orders": batch.generated,
        "ultra_fast_marks": by_share.any() and 0 < rider_settings.ultra_fast_percent < 100,
        "stores": stores.generated,
        "riders": fleet.generated,
        "streets": "streets" in city.generated_kinds,
    }
    return Setup(
        problem,
        travel.terms,
        orders[known].reset_index(drop=True),
        stores.table[["store", "lat", "lon"]],
        fleet.names,
        batch.about,
        travel,
        dispatch,
        legs.are_modelled,
        orders[~known],
        tuple(notes),
        tuple(kind for kind, is_made in made.items() if is_made),
    )


def _problem(
    settings: RiderSettings, terms: Terms, ultra_fast: Bools, **layout: Any
) -> RiderProblem:
    vehicle, fast_limit = terms.courier, max(settings.fast_limit_minutes, terms.promise_minutes)
    limit = np.where(ultra_fast, settings.ultra_fast_limit_minutes, fast_limit)
    problem = RiderProblem(
        due_minutes=np.where(ultra_fast, limit, terms.promise_minutes).astype(float),
        limit_minutes=np.minimum(limit, settings.latest_arrival_minutes or math.inf),
        late_cost_per_minute=settings.late_cost_per_minute,
        in_house_cost_per_km=vehicle.cost_per_km,
        in_house_cost_per_minute=terms.cost_per_minute(vehicle),
        in_house_cost_per_trip=settings.in_house_cost_per_trip,
        **platform_tariff(terms),
        stop_minutes=vehicle.stop_minutes,
        bags_per_rider=vehicle.most("parcels"),
        range_km=vehicle.most("range_km"),
        store_radius_km=settings.store_radius_km or math.inf,
        **layout,
    )
    if not problem.rider_count:
        raise SettingError("There are no riders. Raise In-house riders or Platform riders.")
    return problem


def platform_tariff(terms: Terms) -> dict[str, Any]:
    """Under the names that a rider problem has for it."""
    return {
        "platform_cost_per_trip": terms.platform_per_trip,
        "platform_cost_per_order": terms.platform_per_order,
        "platform_cost_per_km": terms.platform_per_km,
        "platform_cost_per_minute": terms.platform_per_minute,
        "platform_minimum_per_trip": terms.platform_minimum,
    }


def _example(settings: RiderSettings, terms: Terms) -> Setup:
    """More riders than the paper's are copies of those."""
    case = {name: np.array(value) for name, value in json.loads(P10.read_bytes()).items()}
    ultra_fast, count = case["ultra_fast"], len(case["ultra_fast"])
    if settings.ultra_fast_from == "share":
        rank = np.argsort(~ultra_fast, kind="stable").argsort()
        ultra_fast = rank < round(count * settings.ultra_fast_percent / 100)
    for place, old, new in (("customer", (0.5, 7), (5, 10)), ("store", (0.5, 3.5), (3, 6))):
        km: Floats = case[f"{place}_km"]
        if settings.trips == "long":
            # From the range of the paper's table 2 to that of its table 6, at the same speeds.
            factor = np.interp(km, old, new) / np.where(km > 0, km, np.inf)
            case[f"{place}_km"] = km * factor
            case[f"{place}_minutes"] = case[f"{place}_minutes"] * factor
    in_house, hired = settings.in_house_riders, settings.platform_riders
    problem = _problem(
        settings,
        terms,
        ultra_fast,
        between_km=case["customer_km"],
        between_minutes=case["customer_minutes"],
        out_km=case["store_km"],
        out_minutes=case["store_minutes"],
        back_km=case["store_km"],
        back_minutes=case["store_minutes"],
        order_bags=np.ones(count),
        order_store=np.full(count, ANY_STORE),
        in_house_store=case["in_house_store"].take(np.arange(in_house), mode="wrap"),
        platform_to_store_minutes=case["platform_to_store_minutes"].take(
            np.arange(hired), axis=0, mode="wrap"
        ),
    )
    nowhere = {"lat": np.nan, "lon": np.nan}
    # The paper's customer 1 is the store.
    orders = {"order": [str(n + 2) for n in range(count)], "ultra_fast": ultra_fast}
    stores = {"store": [f"Store {n + 1}" for n in range(problem.store_count)]}
    return Setup(
        problem,
        terms,
        pd.DataFrame(orders | nowhere),
        pd.DataFrame(stores | nowhere),
        fleets.fleet_names(in_house, hired),
        "The published example",
    )
