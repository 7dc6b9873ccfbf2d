"""Each way to serve a batch, planned by its own model and priced on the common basis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.batch import Batch
from dss.city.layers import City, Layer
from dss.files.records import SET_ASIDE_COLUMNS, Records
from dss.models.drones import solve as drones
from dss.models.keepers import solve as keepers
from dss.models.options import solve as options
from dss.models.riders import solve as riders
from dss.solving.result import Limits
from dss.studies.drones import setup as drone_setup
from dss.studies.drones import study as drone_study
from dss.studies.keepers import study as keeper_study
from dss.studies.keepers.neighbourhood import day_of, neighbourhood_of
from dss.studies.options import setup as option_setup
from dss.studies.options import study as option_study
from dss.studies.options.customers import PICKUP
from dss.studies.riders import setup as rider_setup
from dss.studies.riders import study as rider_study
from dss.studies.settings import Settings

_ORDERS_A_RIDER = 2.2
_ORDERS_A_VAN = 15


@dataclass(frozen=True, eq=False)
class Served:
    minutes: Floats
    """From dispatch to each order's hand-over. Not a number where it is not served."""
    cost: float
    km: float
    co2_grams: float
    generated: tuple[str, ...]

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better."""
        return int(np.isnan(self.minutes).sum()), self.cost


@dataclass(frozen=True)
class Mode:
    serve: Callable[[City, Settings, Batch, Limits], Served]
    caveat: str
    """How it is not like the others."""
    includes: tuple[str, ...] = ()
    """Earlier modes whose plans are plans of this one too."""


def _riders(
    in_house: bool, platform: bool, city: City, settings: Settings, batch: Batch, limits: Limits
) -> Served:
    basis, own = settings.compare, settings.riders
    fleet = max(
        math.ceil(len(batch.orders) / _ORDERS_A_RIDER), own.in_house_riders + own.platform_riders
    )
    changes = {
        "example": "city",
        "trips": "actual",
        "riders_from": "sliders",
        "in_house_riders": fleet * in_house,
        "platform_riders": fleet * platform,
        "in_house_cost_per_km": basis.bike_per_km + basis.wage_per_hour / settings.travel.speed_kmh,
        "in_house_cost_per_trip": 0,
        "platform_cost_per_km": basis.platform_per_km,
        "platform_cost_per_trip": basis.platform_per_trip,
    }
    setup = rider_setup.set_up(city, _with(settings, "riders", changes))
    problem = setup.problem
    rider_study.warm_up()
    plan = riders.solve(problem, limits).plan
    found = riders.checked(problem, plan)
    at_doors = sum(
        len(r.orders) for r, t in zip(plan.routes, found.trips, strict=True) if t.in_house
    )
    cost = (
        sum(t.rider_cost for t in found.trips)
        + at_doors * own.stop_minutes / 60 * basis.wage_per_hour
    )
    minutes = pd.Series(found.arrival_minutes, setup.orders["order"]).reindex(batch.orders["order"])
    km = sum(trip.km for trip in found.trips)
    return Served(minutes.to_numpy(float), cost, km, km * basis.bike_co2_per_km, setup.generated)


def _vans(centres: bool, city: City, settings: Settings, batch: Batch, limits: Limits) -> Served:
    basis, own = settings.compare, settings.options
    unsaid = dict.fromkeys(("choice", "from_minutes", "until_minutes", "returns", "fee"), np.nan)
    rows = batch.orders[["lon", "lat"]].assign(
        customer=batch.orders["order"], parcels=batch.given("bags"), **unsaid
    )
    changes = {
        **dict.fromkeys(("large_van_cost", "small_van_cost", "small_vans", "centre_cost"), 0),
        **dict.fromkeys(("first_choice_percent", "top_two_percent", "pickup_fee"), 0),
        # The door's fee stands for what is saved by not using a centre.
        "home_fee": basis.centre_per_parcel,
        "options_each": 3 if centres else 1,
        "large_vans": math.ceil(len(rows) / _ORDERS_A_VAN),
        "large_van_parcels": max(
            _ORDERS_A_VAN * rows["parcels"].fillna(1).mean() * 1.3, rows["parcels"].fillna(1).max()
        ),
        "most_tours": 1,
        "cost_per_km": basis.van_per_km + basis.wage_per_hour / own.van_kmh,
    }
    setup = option_setup.set_up(
        _having(city, "customers", rows), _with(settings, "options", changes)
    )
    option_study.warm_up()
    found = options.checked(setup.problem, options.solve(setup.problem, limits).plan)
    chosen, minutes = setup.options.loc[list(found.begins_minutes)], np.full(len(rows), np.nan)
    minutes[chosen["number"]] = (
        np.array([*found.begins_minutes.values()]) - setup.problem.day_from_minutes
    )
    km, hours = (
        sum(t.km for t in found.tours),
        sum(t.returns_minutes - t.leaves_minutes for t in found.tours) / 60,
    )
    cost = (
        km * basis.van_per_km
        + hours * basis.wage_per_hour
        + basis.centre_per_parcel * (chosen["kind"] == PICKUP).sum()
    )
    generated = tuple(kind for kind in setup.generated if centres or kind != "centres")
    return Served(minutes, float(cost), km, km * basis.van_co2_per_km, generated)


def _keepers(city: City, settings: Settings, batch: Batch, limits: Limits) -> Served:
    basis, van = settings.compare, settings.options
    stop_minutes = van.parking_minutes + van.door_minutes
    rows = batch.orders[["lon", "lat"]].assign(id=batch.orders["order"], name="", role="customer")
    changes = {
        "absent_percent": 0,
        "depot": "yes",
        "van_kmh": van.van_kmh,
        "van_cost_per_minute": (basis.van_per_km * van.van_kmh + basis.wage_per_hour) / 60,
        "penalty": 1e6,
    }
    settings = _with(settings, "keepers", changes)
    area = neighbourhood_of(_having(city, "neighbours", rows), settings)
    problem = day_of(area, settings.keepers, 0).problem
    driving = problem.van_minutes
    # A stop costs the wage only, so it counts as that share of its minutes.
    stop_share = basis.wage_per_hour / 60 / (problem.van_cost_per_minute or 1)
    problem = replace(
        problem,
        van_minutes=driving + stop_share * stop_minutes * (np.arange(len(driving)) < len(rows)),
    )
    keeper_study.warm_up()
    plan = keepers.solve(problem, limits, method="search").plan
    tour, reached = list(plan.tour), np.full(len(driving), np.nan)
    legs = driving[tour, np.roll(tour, -1)]
    reached[tour[1:]] = (
        van.parking_minutes + legs[:-1].cumsum() + stop_minutes * np.arange(len(tour) - 1)
    )
    holder = [customer if keeper is None else keeper for customer, keeper in enumerate(plan.shown)]
    cost = problem.delivery_fee * len(rows) - keepers.checked(problem, plan).profit
    km = float(legs.sum()) / 60 * van.van_kmh
    return Served(reached[holder], cost, km, km * basis.van_co2_per_km, area.generated)


def _drones(city: City, settings: Settings, batch: Batch, limits: Limits) -> Served:
    basis, van = settings.compare, settings.options
    changes = {
        "truck_kmh": van.van_kmh,
        "truck_stop_minutes": van.parking_minutes + van.door_minutes,
        "trucks": math.ceil(len(batch.orders) / _ORDERS_A_VAN),
    }
    setup = drone_setup.set_up(city, _with(settings, "drones", changes))
    drone_study.warm_up()
    plan = drones.best_for(setup.problem, "return", limits).plan
    found = drones.checked(setup.problem, plan)
    flown = sum(len(flight.orders) for route in plan.routes for flight in route.flights)
    flying = found.drone_km * basis.drone_per_km + flown * basis.drone_per_order
    parked = {order: van.parking_minutes for route in plan.routes for order in route.stops}
    arrivals = pd.Series(
        {setup.labels[o]: at + parked.get(o, 0) for o, at in found.arrival_minutes.items()}
    )
    km, hours = sum(found.truck_km), sum(calls[-1][1] for calls in found.calls) / 60
    return Served(
        arrivals.reindex(batch.orders["order"]).to_numpy(float),
        km * basis.van_per_km + hours * basis.wage_per_hour + flying,
        km + found.drone_km,
        km * basis.van_co2_per_km + found.drone_km * basis.drone_co2_per_km,
        tuple(kind for kind in setup.generated if kind != "windows"),
    )


def _with(settings: Settings, group: str, changes: Mapping[str, object]) -> Settings:
    return settings.changed({f"{group}.{name}": value for name, value in changes.items()})


def _having(city: City, kind: str, rows: pd.DataFrame) -> City:
    nothing = pd.DataFrame(columns=SET_ASIDE_COLUMNS, dtype="str")
    return city.without(kind).adding(Layer.of(kind, "The batch", Records(rows, len(rows), nothing)))


_RIDERS = "Leaves from every store, within the rider page's time limits."
_VANS = "Leaves from one depot, with no time limit."
MODES = {
    "In-house riders": Mode(partial(_riders, True, False), _RIDERS),
    "Platform riders": Mode(
        partial(_riders, False, True),
        f"{_RIDERS} Their way to the store and home is not counted.",
    ),
    "Both kinds of rider": Mode(
        partial(_riders, True, True),
        f"{_RIDERS} Chooses from a whole fleet of each kind.",
        ("In-house riders", "Platform riders"),
    ),
    "Vans to the door": Mode(partial(_vans, False), _VANS),
    "Vans with pickup centres": Mode(
        partial(_vans, True),
        f"{_VANS} Time ends at the centre, and walks are not counted.",
        ("Vans to the door",),
    ),
    "Neighbour keepers": Mode(
        _keepers,
        "One van with no limit on its load. Time ends at the keeper. The pickup discount counts "
        "as a cost.",
    ),
    "Trucks with drones": Mode(
        _drones,
        f"{_VANS} Planned for the earliest return, not the least cost. "
        "Permits and pilots count only through the cost of a drone delivery.",
    ),
}
