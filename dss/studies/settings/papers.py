"""The operation as each model had it in its paper, or else in release 0.1, as overrides."""

from typing import Any

from dss.settings import UNLIMITED


def _vehicle(role: str, **fields: Any) -> dict[str, Any]:
    """No paper's vehicle has a range or a fixed time for a leg, unless it is given here."""
    fields = {"leg_minutes": 0, "range_km": UNLIMITED} | fields
    return {f"{role}_vehicle.{name}": value for name, value in fields.items()}


_EVEN_SPEEDS = {"motor_speeds": "even"}
_NO_TRAFFIC = {"hour_percents": 100, **_EVEN_SPEEDS}
_PLAIN_TARIFF = {"platform_per_order": 0, "platform_per_minute": 0, "platform_minimum": 0}
_OPTIONS_VAN = {"kmh": 25, "leg_minutes": 3, "stop_minutes": 3}
_CAR = _vehicle("courier", streets="motor", kmh=30, stop_minutes=2, parcels=20)
_DRONE = _vehicle(
    "drone",
    kmh=78,
    range_km=52,
    payload_kg=5,
    stop_minutes=5,
    parcels=UNLIMITED,
    cost_per_day=0,
    cost_per_km=0.15,
    co2_grams_per_km=20,
)
_TRUCK = {
    "payload_kg": 300,
    "parcels": UNLIMITED,
    "cost_per_day": 0,
    "cost_per_km": 0.4,
    "co2_grams_per_km": 220,
}

PUBLISHED_RIDERS = {"riders.in_house_riders": 6, "riders.platform_riders": 7}

AS_PUBLISHED: dict[str, dict[str, Any]] = {
    # Qi (2024), 6.1. The starting table has its speeds, and the operation its wage.
    "hubs": _NO_TRAFFIC | _vehicle("courier", cost_per_km=0),
    "depots": {
        **_EVEN_SPEEDS,
        "wage_per_hour": 2,
        "shift_hours": 4,
        "orders_per_hour": 2.5,
        **_vehicle("courier", cost_per_km=0.3, cost_per_day=0),
    },
    # Tavana et al. (2026), table 2.
    "riders": {
        **_NO_TRAFFIC,
        **_PLAIN_TARIFF,
        "wage_per_hour": 0,
        "promise_minutes": 40,
        "platform_per_km": 0.45,
        "platform_per_trip": 0,
        **_vehicle("courier", stop_minutes=4, parcels=10, cost_per_km=0.5, cost_per_day=0),
    },
    "options": {
        **_NO_TRAFFIC,
        "wage_per_hour": 0,
        "delivery_fee": 2,
        "centre_cost_per_order": 0,
        "second_van_vehicle": "van",
        **_vehicle("van", **_OPTIONS_VAN, cost_per_km=0.9, cost_per_day=60, parcels=100),
        **_vehicle("second_van", **_OPTIONS_VAN, cost_per_km=0.9, cost_per_day=40, parcels=35),
    },
    # Wang (2024), 1.6.1, where a van costs 1 a minute in all.
    "keepers": {
        **_NO_TRAFFIC,
        "wage_per_hour": 60,
        "delivery_fee": 2,
        **_vehicle(
            "van", kmh=19.2, stop_minutes=0, parcels=UNLIMITED, cost_per_km=0, cost_per_day=0
        ),
    },
    # The speeds, stops and loads are those of Ma, Tsang and Lee (2025).
    "drones": {
        **_NO_TRAFFIC,
        "wage_per_hour": 20,
        "drone_cost_per_order": 0,
        **_vehicle("van", kmh=48, stop_minutes=10, **_TRUCK),
        **_DRONE,
    },
    "multistore": _NO_TRAFFIC | _CAR | {"promise_minutes": 120, "multistore_extra_minutes": 0},
    "simulate": _NO_TRAFFIC | _CAR | {"promise_minutes": 75, "multistore_extra_minutes": 0},
    "compare": {
        **_NO_TRAFFIC,
        **_PLAIN_TARIFF,
        "promise_minutes": 40,
        "platform_per_km": 1.4,
        "platform_per_trip": 3,
        "drone_cost_per_order": 2,
        **_vehicle(
            "courier",
            stop_minutes=4,
            parcels=10,
            cost_per_km=0.08,
            cost_per_day=0,
            co2_grams_per_km=10,
        ),
        **_vehicle("van", **_OPTIONS_VAN, **_TRUCK),
        **_DRONE,
    },
}
