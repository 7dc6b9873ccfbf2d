"""The scenarios of Tavana et al. (2026), section 5."""

from dataclasses import dataclass
from typing import Any

from dss.studies.riders.settings import RiderSettings

_IN_HOUSE_PER_KM, _PLATFORM_PER_KM = 0.5, 0.45


@dataclass(frozen=True)
class RiderScenario:
    long_trips: bool = False
    all_ultra_fast: bool = False
    no_platform: bool = False
    in_house_factor: float = 1.0
    """On what such a rider costs, as is the next."""
    platform_factor: float = 1.0

    def changes(self) -> dict[str, Any]:
        """To the orders and their trips."""
        changes: dict[str, Any] = {"riders.trips": "long"} if self.long_trips else {}
        if self.all_ultra_fast:
            changes |= {"riders.ultra_fast_from": "share", "riders.ultra_fast_percent": 100}
        return changes


SCENARIOS = {
    "Base": RiderScenario(),
    "1 Long trips": RiderScenario(long_trips=True),
    "2 All ultra-fast": RiderScenario(all_ultra_fast=True),
    "3 No platform riders": RiderScenario(no_platform=True),
    "4 In-house 10% cheaper": RiderScenario(in_house_factor=0.45 / _IN_HOUSE_PER_KM),
    "5 In-house 20% cheaper, platform 11% dearer": RiderScenario(
        in_house_factor=0.4 / _IN_HOUSE_PER_KM, platform_factor=0.5 / _PLATFORM_PER_KM
    ),
    "6 Long and ultra-fast": RiderScenario(long_trips=True, all_ultra_fast=True),
    "7 Long, no platform": RiderScenario(long_trips=True, no_platform=True),
}


def paper_scenario(name: str) -> dict[str, Any]:
    """At the paper's own rates. It also puts back what any other scenario changes."""
    scenario, usual = SCENARIOS[name], RiderSettings()
    touched = "trips", "ultra_fast_from", "ultra_fast_percent", "riders_from"
    changes = {f"riders.{field}": getattr(usual, field) for field in touched} | scenario.changes()
    if scenario.no_platform:
        changes |= {"riders.riders_from": "sliders", "riders.platform_riders": 0}
    return changes | {
        "riders.operation.courier_vehicle.cost_per_km": round(
            _IN_HOUSE_PER_KM * scenario.in_house_factor, 9
        ),
        "riders.operation.platform_per_km": round(_PLATFORM_PER_KM * scenario.platform_factor, 9),
    }
