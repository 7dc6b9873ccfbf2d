"""The settings of the rider question. Its times are from Tavana et al. (2026), table 2."""

from typing import Literal

from dss.settings import MONEY, Group, choice, number, search_seconds

_MINUTES = (0.1, 1440)


class RiderSettings(Group):
    late_cost_per_minute: float = number(
        0.2,
        "Lateness penalty",
        "What it costs you when a fast order arrives after the promise.",
        "per min",
        (0, 1, 0.01),
        MONEY,
    )
    in_house_riders: int = number(
        30,
        "In-house riders",
        "How many are on duty. They are shared out over the stores by demand, and need not all "
        "ride.",
        "",
        (0, 60, 1),
        (0, 2000),
    )
    platform_riders: int = number(
        30,
        "Platform riders",
        "How many the platform can send. They wait near the stores, and are paid only if they "
        "ride.",
        "",
        (0, 60, 1),
        (0, 2000),
    )
    ultra_fast_percent: float = number(
        29, "Ultra-fast share", "The orders that may never be late.", "%", (0, 100, 1)
    )
    ultra_fast_limit_minutes: float = number(
        30,
        "Ultra-fast limit",
        "An ultra-fast order must arrive within this time.",
        "min",
        (5, 60, 1),
        _MINUTES,
    )
    fast_limit_minutes: float = number(
        60,
        "Fast limit",
        "Any other order is a fast one. It may be late, but must arrive within this time, or "
        "within the promise if that is longer.",
        "min",
        (5, 120, 1),
        _MINUTES,
    )
    latest_arrival_minutes: float = number(
        0, "Latest arrival", "A limit on all orders. 0 means none.", "min", (0, 90, 1), (0, 1440)
    )
    in_house_cost_per_trip: float = number(
        0,
        "In-house trip cost",
        "What each trip by your own rider costs on top of the wage and the vehicle.",
        "per trip",
        (0, 10, 0.1),
        MONEY,
    )
    store_radius_km: float = number(
        0,
        "Store radius",
        "A store serves no customer who is further away along the streets. 0 means no limit.",
        "km",
        (0, 15, 0.5),
        (0, 1000),
    )
    ultra_fast_from: Literal["orders", "share"] = choice(
        "orders",
        "Ultra-fast orders are chosen by",
        "Orders: as your file marks them, if it does. Share: at random, by the ultra-fast share.",
    )
    riders_from: Literal["file", "sliders"] = choice(
        "file", "Riders from", "The uploaded riders, where there are any; or always the sliders."
    )
    example: Literal["city", "p10"] = choice(
        "city",
        "Plan for",
        "Your city, or a published example with 20 orders and 4 stores, whose best plan is known.",
        {"city": "Your city", "p10": "Published example"},
    )
    trips: Literal["actual", "long"] = choice(
        "actual",
        "Length of trips",
        "Long tries a more spread-out city: it doubles your distances, or makes the example's 3 "
        "to 10 km.",
    )
    front_points: int = number(
        10,
        "Plans for cost against speed",
        "How many limits on the latest arrival are tried. 0 looks for every plan that no other "
        "beats, as time allows.",
        "",
        (0, 30, 1),
        (0, 200),
    )
    time_limit_seconds: float = search_seconds(10)
