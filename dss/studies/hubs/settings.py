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
    about = (
        "The most sites to choose from. If there are more, those that would earn the most in "
        "each neighbourhood are kept."
    )
    return number(default, "Most candidates", about, "", (50, 2000, 50), (1, 10_000))


def hexagon_choice() -> Any:
    about = (
        "Fine enough: if your hexagons are so large that their size would change the answer, "
        "smaller ones are used. As set: yours are always used."
    )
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
        "The rent and running cost of a hub, unless your file gives its site a rent.",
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
        "The room for vehicles at one hub. 0 means no limit.",
        "",
        (0, 200, 1),
        (0, 1_000_000),
    )
    service_level_for: Literal["hub", "zone"] = choice(
        "hub",
        "Service level holds for",
        "Hub: a hub's vehicles are shared by all its zones. Zone: each zone has a fixed quota in "
        "each period, so a zone with few shifts gets none.",
    )
    rides_within_a_zone: Literal["counted", "free"] = choice(
        "counted",
        "Rides within a hub's own zone",
        "Whether a courier is paid for the short ride from a hub to a shift in the same hexagon.",
    )
    sites: Literal["any", "uploaded"] = site_source("Hubs")
    hexagons: Literal["fine enough", "as set"] = hexagon_choice()
    required: Cells = required_zones("hub")
    forbidden: Cells = forbidden_zones()
    most_candidates: int = most_candidates(600)
    time_limit_seconds: float = search_seconds(30)
