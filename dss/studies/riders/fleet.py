"""The riders of a batch: uploaded, or placed at and around the stores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dss.arrays import Floats, Ints
from dss.city.batch import named
from dss.city.homes import scattered
from dss.city.layers import City
from dss.city.stores import UNKNOWN, Stores, store_numbers
from dss.errors import CityError
from dss.studies.riders.settings import RiderSettings
from dss.travel.service import Travel

_WAITING_WITHIN_M = 900
_POSITIONS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Fleet:
    in_house_store: Ints
    platform_to_store_minutes: Floats
    names: tuple[str, ...]
    generated: bool


def fleet_names(in_house: int, platform: int) -> tuple[str, ...]:
    kinds = (("In-house", in_house), ("Platform", platform))
    return tuple(f"{kind} {number + 1}" for kind, count in kinds for number in range(count))


def is_uploaded(city: City, settings: RiderSettings) -> bool:
    return city.has("riders") and settings.riders_from == "file" and settings.example == "city"


def uploaded_fleet(city: City, stores: Stores, travel: Travel, hours: Sequence[int]) -> Fleet:
    """An in-house rider who names no store belongs to the nearest."""
    rows = named(city.rows("riders"), "rider").sort_values("platform", kind="stable")
    legs = travel.legs(travel.terms.courier, rows[["lon", "lat"]].to_numpy(float), stores.places)
    is_in_house, store = (
        ~rows["platform"].to_numpy(bool),
        store_numbers(stores.table, rows["store"]),
    )
    if (lost := is_in_house & (store == UNKNOWN)).any():
        rider = rows[lost].iloc[0]
        raise CityError(
            f"In-house rider {rider['rider']} belongs to the store {rider['store']}, which is not "
            "among the stores. Load that store, or leave the rider's store empty."
        )
    store = np.where(store < 0, legs.km.argmin(axis=1), store)
    return Fleet(
        store[is_in_house],
        legs.minutes(hours)[~is_in_house],
        tuple(rows["rider"]),
        "riders" in city.generated_kinds,
    )


def placed_fleet(
    settings: RiderSettings,
    stores: Stores,
    orders_by_store: Ints,
    travel: Travel,
    hours: Sequence[int],
    seed: int,
) -> Fleet:
    in_house, hired = settings.in_house_riders, settings.platform_riders
    # More are placed than are needed, so that the next slider step finds its distances known.
    count = _POSITIONS_AT_ONCE * (1 + hired // _POSITIONS_AT_ONCE)
    store = _shared_out(orders_by_store, in_house + count)
    offsets = scattered(np.random.default_rng([seed, 12]), count, _WAITING_WITHIN_M)
    # Platform riders are dealt from the start too, so that they stay put as in-house ones come.
    plane = travel.city.plane
    places = plane.lon_lat(plane.xy(*stores.places.T)[store[:count]] + offsets)
    minutes = travel.legs(travel.terms.courier, places, stores.places).minutes(hours)[:hired]
    return Fleet(store[:in_house], minutes, fleet_names(in_house, hired), True)


def _shared_out(orders_by_store: Ints, count: int) -> Ints:
    """Each store with orders gets one, and then the next goes where each has the most to do."""
    claims = orders_by_store[:, None] / np.maximum(np.arange(count), 1e-6)
    return np.argsort(-claims, axis=None, kind="stable")[:count] // count
