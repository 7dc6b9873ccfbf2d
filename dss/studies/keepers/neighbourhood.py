"""A neighbourhood's addresses, and each day's problem under each system."""

from dataclasses import dataclass
from functools import lru_cache

import h3
import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.batch import named
from dss.city.homes import homes_of, scattered
from dss.city.layers import City
from dss.city.roads import Roads, plane_of, roads_near
from dss.city.stores import depot_of
from dss.errors import CityError
from dss.files.geography import Box
from dss.models.keepers.problem import KeeperProblem
from dss.studies.keepers.settings import KeeperSettings
from dss.studies.settings import Settings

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
_DOORSTEP_M = 8


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    people: pd.DataFrame
    """`person`, `lon` and `lat`, and for an upload their `role`. The depot, if any, is last."""
    van_km: Floats
    walk_km: Floats
    roads: Roads
    walks: Roads
    has_depot: bool
    notes: tuple[str, ...]
    generated: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Day:
    problem: KeeperProblem
    address: Ints
    """For each place of the problem."""


def neighbourhood_of(city: City, settings: Settings) -> Neighbourhood:
    own = settings.keepers
    needed = 2 * own.customers * (1 + own.others_percent / 100)
    count = _FEWEST_ADDRESSES * int(np.ceil(needed / _FEWEST_ADDRESSES))
    layout = own.centre[:1], own.radius_m, min(count, 1200), own.seed, own.depot == "yes"
    return _neighbourhood(city, settings.travel.detour_factor, *layout)


@lru_cache(maxsize=4)
def _neighbourhood(
    city: City,
    detour: float,
    centre: tuple[str, ...],
    radius_m: float,
    count: int,
    seed: int,
    has_depot: bool,
) -> Neighbourhood:
    generated: tuple[str, ...] = ()
    if city.has("neighbours"):
        people = named(city.rows("neighbours"), "person")
        if len(people) > _MOST_UPLOADED or (people["role"] == "keeper").all():
            raise CityError(
                f"One van's neighbours must include a customer, and be {_MOST_UPLOADED} at most."
            )
    else:
        lat, lon = h3.cell_to_latlng(centre[0] if centre else busiest_cell(city))
        random, plane = np.random.default_rng([seed, 40]), plane_of(city)
        walks = roads_near(city, "walk", detour, Box(lon, lat, lon, lat).widened(radius_m / 1000))
        places = plane.lon_lat(plane.xy([lon], [lat]) + scattered(random, count, radius_m))
        if len(corners := walks.corners_within(np.array([lon, lat]), radius_m)) > count / 10:
            xy = plane.xy(*corners[random.integers(len(corners), size=count)].T)
            places = plane.lon_lat(xy + scattered(random, count, _DOORSTEP_M))
        people, generated = (
            named(pd.DataFrame(places, columns=["lon", "lat"]), "person"),
            ("people",),
        )
    box = Box(*people[["lon", "lat"]].min(), *people[["lon", "lat"]].max())
    walks, notes = roads_near(city, "walk", detour, box), []
    if has_depot:
        depot = depot_of(city)
        people = pd.concat([people, depot.table.assign(person="Depot")], ignore_index=True)
        box = Box(*people[["lon", "lat"]].min(), *people[["lon", "lat"]].max())
        notes, generated = list(depot.notes), (*generated, *["stores"] * depot.generated)
    roads, places = roads_near(city, "motor", detour, box), people[["lon", "lat"]].to_numpy(float)
    notes += roads.notes(places)
    return Neighbourhood(
        people, roads.km(places), walks.km(places), roads, walks, has_depot, tuple(notes), generated
    )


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
    problem = KeeperProblem(
        van_minutes=area.van_km[np.ix_(address, address)] * 60 / settings.van_kmh,
        walk_minutes=area.walk_km[np.ix_(customers, address)] * 60 / settings.walk_kmh,
        absent=absent,
        may_keep=np.append(at_home, address[len(customers) :] < count),
        delivery_fee=settings.delivery_fee,
        range_minutes=settings.range_minutes,
        walk_cost_per_minute=settings.walk_cost_per_minute,
        van_cost_per_minute=settings.van_cost_per_minute,
        keeper_fixed_cost=0 if lockers else settings.fixed_cost,
        keeper_parcel_cost=0 if lockers else settings.parcel_cost,
        capacity=settings.capacity,
        absence_cost=settings.delivery_fee,
        penalty=settings.penalty,
        depot=len(address) - 1 if area.has_depot else None,
        keepers_deliver=system == DELIVERING,
        standing_cost=settings.locker_cost * len(others) * lockers,
    )
    return Day(problem, address)
