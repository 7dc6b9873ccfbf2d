"""The keys of release 0.1 that say what the operation now holds.

Most stand for an override in the studies that they shaped, so a script that sets one still changes
those studies and no others. Reading one gives the value in force.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from dss.operation.overrides import Terms, vehicle_path
from dss.settings import MONEY, UNLIMITED
from dss.studies.depots.settings import PERIOD_HOURS


@dataclass(frozen=True)
class Alias:
    studies: tuple[str, ...]
    """With none, it changes the operation itself."""
    path: str
    """The value of the operation that it stands for, or is mostly made of."""
    read: Callable[[Terms], Any]
    write: Callable[[Terms, Any], dict[str, Any]]
    """From the terms in force and the new value, to values by path."""
    converted: tuple[str, str, str, tuple[float, float, float], tuple[float, float]] | None = None
    """Its title, meaning, unit, slider and valid range, where they are not those of `path`."""
    implies: tuple[str, Any] | None = None
    """Another key, and the value without which this one would have no effect."""


def _same(studies: str, *paths: str) -> Alias:
    return Alias(
        tuple(studies.split()),
        paths[0],
        lambda terms: terms.value(paths[0]),
        lambda _, value: dict.fromkeys(paths, value),
    )


def _both_vans(field: str, studies: str = "options") -> Alias:
    return _same(studies, f"van_vehicle.{field}", f"second_van_vehicle.{field}")


def _whole_promise(study: str, with_extra: bool) -> Alias:
    return Alias(
        (study,),
        "promise_minutes",
        lambda terms: terms.promise_minutes + terms.multistore_extra_minutes * with_extra,
        lambda _, minutes: {"promise_minutes": minutes, "multistore_extra_minutes": 0},
    )


def _period_percent(period: str) -> Alias:
    hours = PERIOD_HOURS[period]

    def write(terms: Terms, percent: float) -> dict[str, Any]:
        usual = enumerate(terms.hour_percents)
        return {"hour_percents": [percent if hour in hours else old for hour, old in usual]}

    return Alias(
        ("depots",),
        "hour_percents",
        lambda terms: fmean(terms.hour_percents[hour] for hour in hours),
        write,
        (f"{period} travel time", "For that period's hours.", "%", (50, 200, 5), (10, 1000)),
    )


def _endurance_minutes(terms: Terms) -> float:
    return min(60 * terms.drone.range_km / terms.drone.kmh, 1440)


def _drone_flying(kmh: float, minutes: float) -> dict[str, Any]:
    return {"drone_vehicle.kmh": kmh, "drone_vehicle.range_km": kmh * minutes / 60}


_STOP, _KM_COST, _CO2 = "stop_minutes", "cost_per_km", "co2_grams_per_km"
_RELEASED_VEHICLES = {"bicycle": "bicycle", "ebike": "e-bike", "scooter": "scooter"}

ALIASES = {
    "travel.vehicle": _same("", "courier_vehicle"),
    **{
        f"travel.{short}_kmh": _same("", vehicle_path(name, "kmh"))
        for short, name in _RELEASED_VEHICLES.items()
    },
    "demand.orders_per_hour": _same("", "orders_per_hour"),
    **{
        f"hubs.{short}_cost_per_day": _same("hubs", vehicle_path(name, "cost_per_day"))
        for short, name in _RELEASED_VEHICLES.items()
    },
    "hubs.wage_per_hour": _same("hubs", "wage_per_hour"),
    "depots.cost_per_km": Alias(
        ("depots",),
        "courier_vehicle.cost_per_km",
        lambda terms: 2 * terms.courier.cost_per_km,
        lambda _, cost: {"courier_vehicle.cost_per_km": cost / 2},
        ("Riding cost", "For a km out and the km back.", "per km", (0, 3, 0.05), MONEY),
    ),
    "depots.driver_cost": Alias(
        ("depots",),
        "wage_per_hour",
        lambda terms: 60 * terms.shift_hours * terms.cost_per_minute(terms.courier),
        lambda terms, cost: {
            "wage_per_hour": cost / terms.shift_hours,
            "courier_vehicle.cost_per_day": 0,
        },
        ("Driver cost", "For a shift, with the vehicle.", "per period", (0, 120, 0.5), MONEY),
    ),
    "depots.orders_per_driver": Alias(
        ("depots",),
        "orders_per_hour",
        lambda terms: terms.orders_per_hour * terms.shift_hours,
        lambda terms, orders: {"orders_per_hour": orders / terms.shift_hours},
        (
            "A driver delivers",
            "It sets staffing to rate.",
            "orders per period",
            (1, 30, 1),
            (0.1, 10_000),
        ),
        implies=("depots.staffing", "rate"),
    ),
    **{f"depots.{period.lower()}_percent": _period_percent(period) for period in PERIOD_HOURS},
    "riders.in_house_cost_per_km": _same("riders", f"courier_vehicle.{_KM_COST}"),
    "riders.platform_cost_per_km": _same("riders", "platform_per_km"),
    "riders.platform_cost_per_trip": _same("riders", "platform_per_trip"),
    "riders.fast_due_minutes": _same("riders compare", "promise_minutes"),
    "riders.stop_minutes": _same("riders compare", f"courier_vehicle.{_STOP}"),
    "riders.bags_per_rider": Alias(
        ("riders", "compare"),
        "courier_vehicle.parcels",
        lambda terms: int(terms.courier.parcels) % UNLIMITED,
        lambda _, bags: {"courier_vehicle.parcels": bags or UNLIMITED},
        ("Bags a rider carries", "0 means no limit.", "", (0, 20, 1), (0, 10_000)),
    ),
    "options.cost_per_km": _both_vans(_KM_COST),
    "options.large_van_cost": _same("options", "van_vehicle.cost_per_day"),
    "options.small_van_cost": _same("options", "second_van_vehicle.cost_per_day"),
    "options.home_fee": _same("options", "delivery_fee"),
    "options.large_van_parcels": _same("options", "van_vehicle.parcels"),
    "options.small_van_parcels": _same("options", "second_van_vehicle.parcels"),
    "options.van_kmh": _both_vans("kmh", "options compare"),
    "options.parking_minutes": _both_vans("leg_minutes", "options compare"),
    "options.door_minutes": _both_vans(_STOP, "options compare"),
    "keepers.delivery_fee": _same("keepers compare", "delivery_fee"),
    "keepers.van_kmh": _same("keepers", "van_vehicle.kmh"),
    "keepers.van_cost_per_minute": Alias(
        ("keepers",),
        "wage_per_hour",
        lambda terms: terms.cost_per_minute(terms.van) + terms.van.cost_per_km * terms.van.kmh / 60,
        lambda _, cost: {
            "wage_per_hour": min(60 * cost, MONEY[1]),
            "van_vehicle.cost_per_day": 0,
            "van_vehicle.cost_per_km": 0,
        },
        ("Van cost", "With its driver, while it drives.", "per min", (0, 2, 0.05), MONEY),
    ),
    "drones.truck_kmh": _same("drones", "van_vehicle.kmh"),
    "drones.drone_kmh": Alias(
        ("drones", "compare"),
        "drone_vehicle.kmh",
        lambda terms: terms.drone.kmh,
        lambda terms, kmh: _drone_flying(kmh, _endurance_minutes(terms)),
    ),
    "drones.endurance_minutes": Alias(
        ("drones", "compare"),
        "drone_vehicle.range_km",
        _endurance_minutes,
        lambda terms, minutes: _drone_flying(terms.drone.kmh, minutes),
        ("Endurance", "The drone's range, at its speed.", "min", (5, 60, 1), (0, 1440)),
    ),
    "drones.payload_kg": _same("drones compare", "drone_vehicle.payload_kg"),
    "drones.truck_stop_minutes": _same("drones", f"van_vehicle.{_STOP}"),
    "drones.drone_stop_minutes": _same("drones compare", f"drone_vehicle.{_STOP}"),
    "drones.truck_capacity_kg": _same("drones compare", "van_vehicle.payload_kg"),
    "drones.truck_cost_per_km": _same("drones", f"van_vehicle.{_KM_COST}"),
    "drones.truck_cost_per_hour": Alias(
        ("drones",),
        "wage_per_hour",
        lambda terms: 60 * terms.cost_per_minute(terms.van),
        lambda _, cost: {"wage_per_hour": cost, "van_vehicle.cost_per_day": 0},
        ("Driver cost", "With their truck.", "per hour", (0, 60, 1), MONEY),
    ),
    "drones.drone_cost_per_km": _same("drones", f"drone_vehicle.{_KM_COST}"),
    "drones.truck_co2_per_km": _same("drones", f"van_vehicle.{_CO2}"),
    "drones.drone_co2_per_km": _same("drones", f"drone_vehicle.{_CO2}"),
    "multistore.capacity_bags": _same("multistore simulate", "courier_vehicle.parcels"),
    "multistore.due_minutes": _whole_promise("multistore", with_extra=True),
    "multistore.speed_kmh": _same("multistore simulate", "courier_vehicle.kmh"),
    "multistore.stop_minutes": _same("multistore simulate", f"courier_vehicle.{_STOP}"),
    "simulate.target_minutes": _whole_promise("simulate", with_extra=False),
    "compare.wage_per_hour": _same("compare", "wage_per_hour"),
    "compare.platform_per_km": _same("compare", "platform_per_km"),
    "compare.platform_per_trip": _same("compare", "platform_per_trip"),
    "compare.bike_per_km": _same("compare", f"courier_vehicle.{_KM_COST}"),
    "compare.van_per_km": _same("compare", f"van_vehicle.{_KM_COST}"),
    "compare.drone_per_km": _same("compare", f"drone_vehicle.{_KM_COST}"),
    "compare.drone_per_order": _same("compare", "drone_cost_per_order"),
    "compare.centre_per_parcel": _same("compare", "centre_cost_per_order"),
    "compare.bike_co2_per_km": _same("compare", f"courier_vehicle.{_CO2}"),
    "compare.van_co2_per_km": _same("compare", f"van_vehicle.{_CO2}"),
    "compare.drone_co2_per_km": _same("compare", f"drone_vehicle.{_CO2}"),
}


def value_of(alias: Alias, terms: Terms) -> Any:
    """None where the vehicle that it names has left the table."""
    try:
        value = alias.read(terms)
    except ValueError:
        return None
    # A value that was converted and back reads as it was typed.
    return float(f"{value:.12g}") if isinstance(value, float) else value
