"""The settings of the rider question. Its times are from Tavana et al. (2026), table 2."""

from typing import Literal

from dss.settings import MONEY, Group, choice, number, search_seconds

_MINUTES = (0.1, 1440)


class RiderSettings(Group):
    late_cost_per_minute: float = number(
        0.2, "Lateness penalty", "For each fast order.", "per min", (0, 1, 0.01), MONEY
    )
    in_house_riders: int = number(
        30,
        "In-house riders",
        "The most there are. They are shared out over the stores by demand.",
        "",
        (0, 60, 1),
        (0, 2000),
    )
    platform_riders: int = number(
        30,
        "Platform riders",
        "The most there are, waiting near the stores.",
        "",
        (0, 60, 1),
        (0, 2000),
    )
    ultra_fast_percent: float = number(
        29, "Ultra-fast share", "The orders that may never be late.", "%", (0, 100, 1)
    )
    ultra_fast_limit_minutes: float = number(
        30, "Ultra-fast limit", "No such order arrives later.", "min", (5, 60, 1), _MINUTES
    )
    fast_limit_minutes: float = number(
        60,
        "Fast limit",
        "No fast order arrives later, unless the promise itself is later.",
        "min",
        (5, 120, 1),
        _MINUTES,
    )
    latest_arrival_minutes: float = number(
        0, "Latest arrival", "A limit on all orders. 0 means none.", "min", (0, 90, 1), (0, 1440)
    )
    in_house_cost_per_trip: float = number(
        0, "In-house trip cost", "On top of their wage.", "per trip", (0, 10, 0.1), MONEY
    )
    store_radius_km: float = number(
        0, "Store radius", "Along the streets. 0 means no limit.", "km", (0, 15, 0.5), (0, 1000)
    )
    ultra_fast_from: Literal["orders", "share"] = choice(
        "orders", "Ultra-fast by", "What the orders say, where they do; or always the share."
    )
    riders_from: Literal["file", "sliders"] = choice(
        "file", "Riders from", "The uploaded riders, where there are any; or always the sliders."
    )
    example: Literal["city", "p10"] = choice(
        "city", "Plan for", "The city, or the published example P10: 20 orders and 4 stores."
    )
    trips: Literal["actual", "long"] = choice(
        "actual", "Trips", "Long doubles a city's distances, and stretches P10's to 3 to 10 km."
    )
    front_points: int = number(
        10,
        "Points on the front",
        "The number of arrival limits that are tried. 0 finds every point, as time allows.",
        "",
        (0, 30, 1),
        (0, 200),
    )
    time_limit_seconds: float = search_seconds(10)
