"""The settings of the rider question. Defaults are those of Tavana et al. (2026), table 2."""

from typing import Literal, Self

from pydantic import model_validator

from dss.settings import MONEY, Group, choice, number, search_seconds

_MINUTES = (0.1, 1440)


class RiderSettings(Group):
    in_house_cost_per_km: float = number(
        0.5, "In-house rate", "The ride back to the store counts.", "per km", (0, 2, 0.01), MONEY
    )
    platform_cost_per_km: float = number(
        0.45, "Platform rate", "From the store to the last customer.", "per km", (0, 2, 0.01), MONEY
    )
    late_cost_per_minute: float = number(
        0.2, "Lateness penalty", "For each fast order.", "per min", (0, 1, 0.01), MONEY
    )
    in_house_riders: int = number(
        6, "In-house riders", "Shared out over the stores by demand.", "", (0, 40, 1), (0, 2000)
    )
    platform_riders: int = number(
        7, "Platform riders", "Waiting near the stores.", "", (0, 40, 1), (0, 2000)
    )
    ultra_fast_percent: float = number(
        29, "Ultra-fast share", "The orders that may never be late.", "%", (0, 100, 1)
    )
    ultra_fast_limit_minutes: float = number(
        30, "Ultra-fast limit", "No such order arrives later.", "min", (5, 60, 1), _MINUTES
    )
    fast_due_minutes: float = number(
        40, "Fast promise", "A fast order is late after this.", "min", (5, 90, 1), _MINUTES
    )
    fast_limit_minutes: float = number(
        60, "Fast limit", "No fast order arrives later.", "min", (5, 120, 1), _MINUTES
    )
    latest_arrival_minutes: float = number(
        0, "Latest arrival", "A limit on all orders. 0 means none.", "min", (0, 90, 1), (0, 1440)
    )
    stop_minutes: float = number(
        4, "Time at a door", "From arriving to leaving.", "min", (0, 10, 0.5), (0, 240)
    )
    in_house_cost_per_trip: float = number(
        0, "In-house trip cost", "For each rider who goes out.", "per trip", (0, 10, 0.1), MONEY
    )
    platform_cost_per_trip: float = number(
        0, "Platform trip fee", "For each rider who is hired.", "per trip", (0, 10, 0.1), MONEY
    )
    bags_per_rider: int = number(
        10,
        "Bags a rider carries",
        "An order is one bag, unless it says otherwise. 0 means no limit.",
        "",
        (0, 20, 1),
        (0, 10_000),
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

    @model_validator(mode="after")
    def _promise_within_limit(self) -> Self:
        if self.fast_due_minutes > self.fast_limit_minutes:
            raise ValueError(
                f"the fast promise of {self.fast_due_minutes:g} minutes lies past the fast limit "
                f"of {self.fast_limit_minutes:g}; raise the limit first"
            )
        return self


_LONG = {"riders.trips": "long"}
_ULTRA_FAST = {"riders.ultra_fast_from": "share", "riders.ultra_fast_percent": 100}
NO_PLATFORM = {"riders.riders_from": "sliders", "riders.platform_riders": 0}


def _rates(in_house: float, platform: float) -> dict[str, float]:
    return {"riders.in_house_cost_per_km": in_house, "riders.platform_cost_per_km": platform}


SCENARIOS: dict[str, dict[str, object]] = {
    "Base": {},
    "1 Long trips": {**_LONG},
    "2 All ultra-fast": _ULTRA_FAST,
    "3 No platform riders": NO_PLATFORM,
    "4 Equal rates": {**_rates(0.45, 0.45)},
    "5 In-house cheaper": {**_rates(0.4, 0.5)},
    "6 Long and ultra-fast": _LONG | _ULTRA_FAST,
    "7 Long, no platform": _LONG | NO_PLATFORM,
}
"""Those of the paper's section 5."""


def preset(scenario: str) -> dict[str, object]:
    """Also puts back what any other scenario changes."""
    keys = {key for changes in SCENARIOS.values() for key in changes}
    usual = {key: getattr(RiderSettings(), key.split(".")[1]) for key in keys}
    return usual | SCENARIOS[scenario]


PRESETS = {f"riders-{number}": preset(name) for number, name in enumerate(SCENARIOS)}
