"""The settings of the drone question. The vehicles are those of Ma, Tsang and Lee (2025)."""

from typing import Literal

from dss.settings import MONEY, Group, choice, number, search_seconds

_MINUTES = (0, 1440)
_UNSAID = "Where the order does not say."


class DroneSettings(Group):
    trucks: int = number(6, "Trucks", "The most that may go out.", "", (1, 12, 1), (1, 100))
    drones_per_truck: int = number(
        3, "Drones on a truck", "Some may stay idle.", "", (0, 6, 1), (0, 20)
    )
    truck_kmh: float = number(
        48, "Truck speed", "Along the streets.", "km/h", (10, 60, 1), (1, 150)
    )
    drone_kmh: float = number(
        78, "Drone speed", "In a straight line.", "km/h", (20, 120, 1), (1, 400)
    )
    payload_kg: float = number(5, "Payload", "On one flight.", "kg", (0.5, 15, 0.5), (0, 1000))
    endurance_minutes: float = number(
        40, "Endurance", "Waiting for the truck counts.", "min", (5, 60, 1), _MINUTES
    )
    truck_stop_minutes: float = number(
        10, "A truck's stop", "At each of its customers.", "min", (0, 15, 0.5), _MINUTES
    )
    drone_stop_minutes: float = number(
        5, "A drone's stop", "At each of its customers.", "min", (0, 15, 0.5), _MINUTES
    )
    truck_capacity_kg: float = number(
        300, "A truck carries", "With its drones' parcels.", "kg", (20, 1000, 10), (0.1, 100_000)
    )
    store_flights: Literal["no", "yes"] = choice(
        "no", "Flights from the store", "Whether drones may leave from it, and land there."
    )
    loops: Literal["no", "yes"] = choice(
        "no", "Landing at the launch stop", "Whether a truck may wait there for its drone."
    )
    truck_only_percent: float = number(0, "Truck-only orders", _UNSAID, "%", (0, 100, 5))
    heaviest_kg: float = number(
        4,
        "Heaviest order",
        f"{_UNSAID} Weights run from an eighth of it.",
        "kg",
        (1, 20, 0.5),
        (0, 1000),
    )
    last_window_minutes: float = number(
        50,
        "Last window opens at",
        f"{_UNSAID} The first at a fifth of it.",
        "min",
        (0, 180, 5),
        _MINUTES,
    )
    window_minutes: float = number(15, "Wished window", _UNSAID, "min", (5, 60, 5), _MINUTES)
    early_minutes: float = number(10, "Tolerated early", _UNSAID, "min", (0, 60, 5), _MINUTES)
    late_minutes: float = number(15, "Tolerated late", _UNSAID, "min", (0, 60, 5), _MINUTES)
    fresh_minutes: float = number(30, "Fully fresh for", _UNSAID, "min", (5, 120, 5), _MINUTES)
    fading_minutes: float = number(60, "Then spoils over", _UNSAID, "min", (0, 180, 5), _MINUTES)
    truck_cost_per_km: float = number(
        0.4, "Truck cost", "For driving.", "per km", (0, 2, 0.05), MONEY
    )
    truck_cost_per_hour: float = number(
        20, "Driver cost", "Until their truck is back.", "per hour", (0, 60, 1), MONEY
    )
    drone_cost_per_km: float = number(
        0.15, "Drone cost", "For flying.", "per km", (0, 2, 0.05), MONEY
    )
    truck_co2_per_km: float = number(
        220, "Truck CO₂", "An assumption; enter your own.", "g per km", (0, 600, 10), (0, 10_000)
    )
    drone_co2_per_km: float = number(
        20, "Drone CO₂", "An assumption; enter your own.", "g per km", (0, 150, 5), (0, 10_000)
    )
    time_limit_seconds: float = search_seconds(8)
