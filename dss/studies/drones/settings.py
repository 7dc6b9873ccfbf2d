"""The settings of the drone question."""

from typing import Literal

from dss.settings import Group, choice, number, search_seconds

_MINUTES = (0, 1440)
_UNSAID = "Where the order does not say."


class DroneSettings(Group):
    trucks: int = number(
        6, "Trucks", "How many are on hand. Not all need go out.", "", (1, 12, 1), (1, 100)
    )
    drones_per_truck: int = number(
        3,
        "Drones on a truck",
        "How many each truck carries. Not all need fly.",
        "",
        (0, 6, 1),
        (0, 20),
    )
    store_flights: Literal["no", "yes"] = choice(
        "no", "Flights from the store", "Whether drones may leave from it, and land there."
    )
    loops: Literal["no", "yes"] = choice(
        "no", "Landing at the launch stop", "Whether a truck may wait there for its drone."
    )
    truck_only_percent: float = number(
        0,
        "Truck-only orders",
        "The share that no drone may take. It is used where your orders do not say.",
        "%",
        (0, 100, 5),
    )
    heaviest_kg: float = number(
        4,
        "Heaviest order",
        "Orders with no weight are given one between an eighth of this and all of it.",
        "kg",
        (1, 20, 0.5),
        (0, 1000),
    )
    last_window_minutes: float = number(
        50,
        "Last window opens at",
        "Orders with no window are given one that opens between a fifth of this time and all of "
        "it.",
        "min",
        (0, 180, 5),
        _MINUTES,
    )
    window_minutes: float = number(
        15,
        "Length of a window",
        "An order is fully punctual for this long, unless it has a window of its own.",
        "min",
        (5, 60, 5),
        _MINUTES,
    )
    early_minutes: float = number(
        10,
        "Tolerated early",
        "An order that comes this long before its window has no punctuality left, unless it says "
        "otherwise.",
        "min",
        (0, 60, 5),
        _MINUTES,
    )
    late_minutes: float = number(
        15,
        "Tolerated late",
        "An order that comes this long after its window has no punctuality left, unless it says "
        "otherwise.",
        "min",
        (0, 60, 5),
        _MINUTES,
    )
    fresh_minutes: float = number(
        30,
        "Fully fresh for",
        "Goods lose nothing for this long after the trucks leave, unless the order says otherwise.",
        "min",
        (5, 120, 5),
        _MINUTES,
    )
    fading_minutes: float = number(
        60,
        "Then spoils over",
        "They then lose all their freshness over this time, unless the order says otherwise.",
        "min",
        (0, 180, 5),
        _MINUTES,
    )
    time_limit_seconds: float = search_seconds(8)
