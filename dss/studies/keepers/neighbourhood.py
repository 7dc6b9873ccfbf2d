"""A neighbourhood's addresses, and each day's problem under each system."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import h3
import numpy as np
import pandas as pd

from dss.arrays import Ints
from dss.city.batch import named, places_in
from dss.city.history import history_of, own_typical_day
from dss.city.homes import homes_of, scattered
from dss.city.layers import City
from dss.city.stores import Stores, depot_of
from dss.errors import CityError
from dss.files.geography import Box, distance_km
from dss.models.keepers.problem import KeeperProblem
from dss.operation.vehicles import on_foot
from dss.schedule.steps import Dispatch
from dss.studies.keepers.settings import KeeperSettings
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.travel.legs import Legs
from dss.travel.service import Travel
from dss.wording import counted

NO_STORAGE, SPARSE, DENSE, KEEPERS, DELIVERING = SYSTEMS = (
    "No storage",
    "Sparse lockers",
    "Dense lockers",
    "Keepers",
    "Keepers who deliver",
)
CELL_RESOLUTION = 9

_FEWEST_ADDRESSES = 400
_MOST_UPLOADED = 600
_FEWEST_FROM_ORDERS, _MOST_FROM_ORDERS = 2, 300
_DOORSTEP_M = 8


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    people: pd.DataFrame
    """`person`, `lon` and `lat`, and for an upload their `role`. The depot, if any, is last."""
    driving: Legs
    walking: Legs
    roads: Travel
    """On the streets that the van needs, as the next is on those near the people."""
    walks: Travel
    has_depot: bool
    notes: tuple[str, ...]
    generated: tuple[str, ...]
    dispatch: Dispatch = field(default_factory=Dispatch)


@dataclass(frozen=True, eq=False)
class Day:
    problem: KeeperProblem
    address: Ints
    """For each place of the problem."""


def neighbourhood_of(city: City, settings: Settings) -> Neighbourhood:
    keeper_settings = settings.keepers
    needed = 2 * keeper_settings.customers * (1 + keeper_settings.others_percent / 100)
    count = _FEWEST_ADDRESSES * int(np.ceil(needed / _FEWEST_ADDRESSES))
    travel = travel_for(city, settings, "keepers")
    depot = depot_of(city, settings.batch) if keeper_settings.depot == "yes" else None
    if city.has("neighbours"):
        people = named(city.rows("neighbours"), "person")
        area = neighbourhood_for(people, travel, keeper_settings, depot)
        is_drawn = keeper_settings.absent_percent > 0 and not (people["role"] == "absent").any()
        return replace(area, generated=(*area.generated, *(["absences"] if is_drawn else [])))
    if (people := _people_in_orders(city, settings)) is not None:
        area, customers = (
            neighbourhood_for(people, travel, keeper_settings, depot),
            int((people["role"] == "customer").sum()),
        )
        note = (
            f"The customers are a typical day's {counted(customers, 'order')} in the "
            f"neighbourhood. The other keepers are customers of other days."
        )
        generated = (*area.generated, *(["absences"] if keeper_settings.absent_percent > 0 else []))
        return replace(area, notes=(note, *area.notes), generated=generated)
    area = neighbourhood_for(
        _generated_people(travel, keeper_settings, min(count, 1200)), travel, keeper_settings, depot
    )
    return replace(area, generated=("people", *area.generated))


def _people_in_orders(city: City, settings: Settings) -> pd.DataFrame | None:
    """None where the planner has no orders, or too few in the neighbourhood for a van's day."""
    keeper_settings, typical = (
        settings.keepers,
        own_typical_day(city, settings.batch, settings.history),
    )
    if typical is None:
        return None
    lat, lon = h3.cell_to_latlng(
        keeper_settings.centre[0] if keeper_settings.centre else busiest_cell(city)
    )

    def nearest(orders: pd.DataFrame) -> pd.DataFrame:
        away_m = 1000 * distance_km(orders["lon"].to_numpy(), orders["lat"].to_numpy(), lon, lat)
        return orders.assign(away_m=away_m)[away_m <= keeper_settings.radius_m]

    customers = nearest(typical[1]).nsmallest(_MOST_FROM_ORDERS, "away_m")
    if len(customers) < _FEWEST_FROM_ORDERS:
        return None
    others = nearest(history_of(city, settings.batch).orders.drop(typical[1].index))
    others = others.sample(
        min(round(len(customers) * keeper_settings.others_percent / 100), len(others)),
        random_state=keeper_settings.seed,
    )
    people = pd.concat(
        [customers.assign(role="customer"), others.assign(role="keeper")], ignore_index=True
    )
    return people[["order", "lon", "lat", "role"]].rename(columns={"order": "person"})


def _generated_people(travel: Travel, settings: KeeperSettings, count: int) -> pd.DataFrame:
    lat, lon = h3.cell_to_latlng(
        settings.centre[0] if settings.centre else busiest_cell(travel.city)
    )
    random, plane, radius_m = (
        np.random.default_rng([settings.seed, 40]),
        travel.city.plane,
        settings.radius_m,
    )
    walks = travel.within(Box(lon, lat, lon, lat).widened(radius_m / 1000)).roads(on_foot())
    places = plane.lon_lat(plane.xy([lon], [lat]) + scattered(random, count, radius_m))
    if len(corners := walks.corners_within(np.array([lon, lat]), radius_m)) > count / 10:
        xy = plane.xy(*corners[random.integers(len(corners), size=count)].T)
        places = plane.lon_lat(xy + scattered(random, count, _DOORSTEP_M))
    return named(pd.DataFrame(places, columns=["lon", "lat"]), "person")


def neighbourhood_for(
    people: pd.DataFrame, travel: Travel, settings: KeeperSettings, depot: Stores | None
) -> Neighbourhood:
    if "role" in people and (len(people) > _MOST_UPLOADED or (people["role"] == "keeper").all()):
        raise CityError(
            f"One van's neighbours must include a customer, and be {_MOST_UPLOADED} at most."
        )
    walks, notes, generated = travel.within(_box_of(people)), list[str](), list[str]()
    if depot is not None:
        last = dict(zip(("lon", "lat"), depot.places[0], strict=True), person="Depot", role="")
        kept = (name for name in last if name in people.columns)
        people = pd.DataFrame(
            {name: np.append(people[name].to_numpy(), last[name]) for name in kept}
        )
        notes, generated = list(depot.notes), ["stores"] if depot.generated else []
    roads, places = travel.within(_box_of(people)), places_in(people)
    driving = roads.legs(travel.terms.van, places)
    walking = walks.legs(on_foot(settings.walk_kmh), places)
    return Neighbourhood(
        people,
        driving,
        walking,
        roads,
        walks,
        depot is not None,
        (*notes, *driving.notes),
        tuple(generated),
    )


def _box_of(people: pd.DataFrame) -> Box:
    places = places_in(people)
    return Box(*places.min(axis=0).tolist(), *places.max(axis=0).tolist())


@lru_cache(maxsize=2)
def busiest_cell(city: City) -> str:
    lon, lat = homes_of(city, 0)[:5000].T
    return str(pd.Series(map(h3.latlng_to_cell, lat, lon, [CELL_RESOLUTION] * len(lon))).mode()[0])


def day_of(
    area: Neighbourhood, settings: KeeperSettings, number: int, system: str = KEEPERS
) -> Day:
    """Day 0 of an upload is as uploaded. On its other days, others are absent."""
    random, count = (
        np.random.default_rng([settings.seed, 41, number]),
        len(area.people) - area.has_depot,
    )
    order, luck = random.permutation(count), random.random(count)
    if "role" in area.people:
        role = area.people["role"].to_numpy()[:count]
        customers, others = np.flatnonzero(role != "keeper"), np.flatnonzero(role == "keeper")
        absent, sites = role[customers] == "absent", np.append(others, customers)
        away = absent.sum() or round(len(customers) * settings.absent_percent / 100)
        if number or not absent.any():
            absent = luck[customers].argsort().argsort() < away
    else:
        customers = order[: settings.customers]
        others = order[::-1][: round(settings.customers * settings.others_percent / 100)]
        away = round(len(customers) * settings.absent_percent / 100)
        absent, sites = luck[customers].argsort().argsort() < away, np.arange(count)
    lockers = system in (SPARSE, DENSE)
    if lockers or system == NO_STORAGE:
        others = sites[: (len(others) + len(customers) * (system == DENSE)) * lockers]
    address = np.concatenate([customers, others, np.arange(count, len(area.people))])
    at_home = ~absent & (system in (KEEPERS, DELIVERING))
    terms, driving = area.roads.terms, area.driving.part(address, address)
    stop_minutes = terms.van.stop_minutes * (address < count)
    if area.has_depot:
        van_minutes = driving.minutes_with_base(len(address) - 1, area.dispatch.hours)
    else:
        van_minutes = driving.minutes(area.dispatch.hours)
    problem = KeeperProblem(
        van_minutes=van_minutes + stop_minutes,
        van_km=driving.km,
        walk_minutes=area.walking.part(customers, address).minutes(),
        absent=absent,
        may_keep=np.append(at_home, address[len(customers) :] < count),
        delivery_fee=terms.delivery_fee,
        range_minutes=settings.range_minutes,
        walk_cost_per_minute=settings.walk_cost_per_minute,
        van_cost_per_minute=terms.cost_per_minute(terms.van),
        van_cost_per_km=terms.van.cost_per_km,
        keeper_fixed_cost=0 if lockers else settings.fixed_cost,
        keeper_parcel_cost=0 if lockers else settings.parcel_cost,
        capacity=settings.capacity,
        absence_cost=terms.delivery_fee,
        penalty=settings.penalty,
        depot=len(address) - 1 if area.has_depot else None,
        keepers_deliver=system == DELIVERING,
        offered_to_all=settings.offered_to == "everyone",
        standing_cost=settings.locker_cost * len(others) * lockers,
    )
    return Day(problem, address)
