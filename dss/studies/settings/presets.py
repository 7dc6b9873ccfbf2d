"""Named sets of changes that suit any city: the papers' values, and those of release 0.1."""

from typing import Any

from dss.studies.riders.scenarios import SCENARIOS, paper_scenario
from dss.studies.settings.groups import OPERATING, override_key
from dss.studies.settings.keys import declared
from dss.studies.settings.papers import AS_PUBLISHED, PUBLISHED_RIDERS

RELEASE_0_1 = "release-0.1"


_RULES_AS_PUBLISHED: dict[str, dict[str, Any]] = {
    "hubs": {
        "hubs.max_hubs": 3,
        "hubs.service_level_for": "zone",
        "hubs.rides_within_a_zone": "free",
        "hubs.hexagons": "as set",
    },
    "riders": PUBLISHED_RIDERS,
}


def as_published(*studies: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for study in studies:
        changes |= {override_key(study, path): v for path, v in AS_PUBLISHED[study].items()}
        changes |= _RULES_AS_PUBLISHED.get(study, {})
    return changes


PAPERS = {
    "qi-2024": ("Qi (2024), for Micro-hubs", "hubs"),
    "tavana-2026": ("Tavana et al. (2026), for Riders", "riders"),
    "wang-2024": ("Wang (2024), for Neighbour keepers", "keepers"),
    "ma-2025": ("Ma, Tsang and Lee (2025), for Drones", "drones"),
}
"""Each with its title and its study."""

PRESETS: dict[str, dict[str, Any]] = {
    **{name: as_published(study) for name, (_, study) in PAPERS.items()},
    RELEASE_0_1: {
        **as_published(*OPERATING),
        "operation.currency": "",
        "depots.margin_per_order": 4,
        "depots.staffing": "rate",
        "depots.needs_transit": "yes",
        "depots.hexagons": "as set",
        "depots.most_candidates": 100,
        "batch.minutes": 5,
        "batch.depot": "first row",
        "batch.most_pickups": 25,
        "batch.own_orders": "no",
        "compare.scope": "batch",
        "simulate.dispatcher": "consolidated",
        "simulate.orders_per_10_minutes": 10,
        "simulate.drivers": 20,
        "simulate.hours": 2,
        "simulate.repeats": 3,
    },
    **{
        f"riders-{number}": as_published("riders") | paper_scenario(name)
        for number, name in enumerate(SCENARIOS)
    },
}


def preset_at(name: str, price_level: float) -> dict[str, Any]:
    """With its amounts converted like the planner's own."""
    return {
        key: value * price_level if declared(key).is_money else value
        for key, value in PRESETS[name].items()
    }
