"""The settings of the micro-hub question. The amounts are those of Qi (2024), 6.1."""

from typing import Any, Literal

from dss.settings import MONEY, Cells, Group, choice, number, search_seconds


def site_source(plural: str) -> Any:
    about = "Any zone that is accessible enough or holds an uploaded site, or uploaded sites only."
    return choice("any", f"{plural} may open at", about)


def required_zones(noun: str) -> Any:
    return choice((), f"Required {noun}s", f"H3 ids of zones that must have a {noun}.")


def forbidden_zones() -> Any:
    return choice((), "Forbidden zones", "H3 ids of zones that may not.")


def most_candidates(default: int) -> Any:
    about = "Beyond this many, those that would earn the most in each neighbourhood are kept."
    return number(default, "Most candidates", about, "", (50, 2000, 50), (1, 10_000))


def hexagon_choice() -> Any:
    about = "Fine enough plans on smaller ones where those set are so large that they would decide."
    return choice("fine enough", "Hexagons", about)


class HubSettings(Group):
    policy: Literal["fixed", "flexible"] = choice(
        "flexible",
        "Policy",
        "Fixed: a zone keeps one hub all day, and vehicles return to it. Flexible: cover changes "
        "by period, and vehicles return to any hub.",
    )
    hub_cost_per_day: float = number(
        60,
        "Hub cost",
        "Rent and running cost, where a site has no rent of its own.",
        "per day",
        (0, 400, 5),
        MONEY,
    )
    allowance_per_shift: float = number(
        8,
        "Contractor allowance",
        "What a contractor gets for bringing their own vehicle.",
        "per shift",
        (0, 20, 0.25),
        MONEY,
    )
    max_hubs: int = number(
        12, "Most hubs", "No more than this many may open.", "", (0, 20, 1), (0, 50)
    )
    min_hubs: int = number(
        0, "Fewest hubs", "At least this many must open.", "", (0, 12, 1), (0, 50)
    )
    vehicle_limit: int = number(
        0,
        "Most vehicles at a hub",
        "It holds in every period. 0 means no limit.",
        "",
        (0, 200, 1),
        (0, 1_000_000),
    )
    service_level_for: Literal["hub", "zone"] = choice(
        "hub",
        "Service level holds for",
        "Hub: each holds enough vehicles on that share of the recorded days. Zone: each zone and "
        "period has a quota of its own, as in Qi (2024); small zones then get none.",
    )
    rides_within_a_zone: Literal["counted", "free"] = choice(
        "counted", "Rides within a hub's own zone", "Counted at their mean length, or free."
    )
    sites: Literal["any", "uploaded"] = site_source("Hubs")
    hexagons: Literal["fine enough", "as set"] = hexagon_choice()
    required: Cells = required_zones("hub")
    forbidden: Cells = forbidden_zones()
    most_candidates: int = most_candidates(600)
    time_limit_seconds: float = search_seconds(30)
