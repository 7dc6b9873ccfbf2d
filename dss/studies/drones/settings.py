"""The settings of the drone question."""

from typing import Literal

from dss.settings import Group, choice, number, search_seconds

_MINUTES = (0, 1440)
_UNSAID = "Where the order does not say."


class DroneSettings(Group):
    trucks: int = number(6, "Trucks", "The most that may go out.", "", (1, 12, 1), (1, 100))
    drones_per_truck: int = number(
        3, "Drones on a truck", "Some may stay idle.", "", (0, 6, 1), (0, 20)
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
    time_limit_seconds: float = search_seconds(8)
