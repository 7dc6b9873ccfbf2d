"""One batch for trucks and drones. Place 0 is the store, and the orders count from 1."""

import math
from dataclasses import dataclass

import numpy as np

from dss.arrays import Bools, Floats
from dss.errors import ProblemError
from dss.models import checks

STORE = 0


@dataclass(frozen=True, eq=False)
class DroneProblem:
    """Serve every order, for the most punctuality, the most freshness and the earliest return.

    A drone leaves as its truck drives off, and lands at a later stop of that truck. Whoever comes
    first waits there, the drone in the air. Arrays by order have an unused first entry.
    """

    truck_km: Floats
    truck_minutes: Floats
    flight_km: Floats
    """Infinite where the way is barred."""
    drone_km_per_minute: float
    weight_kg: Floats
    truck_only: Bools
    window_minutes: Floats
    """For each order: tolerated from, wished from, wished until and tolerated until."""
    fresh_minutes: Floats
    """For each order: fully fresh until, and spoiled from."""
    trucks: int
    drones_per_truck: int
    truck_capacity_kg: float
    payload_kg: float
    endurance_minutes: float
    truck_stop_minutes: float
    drone_stop_minutes: float
    parcels_per_flight: float = math.inf
    may_use_store: bool = False
    """Whether a drone may leave from the store and land there."""
    may_loop: bool = False
    """Whether it may land where it left. It then leaves once truck and drones have all arrived."""
    parcels_per_truck: float = math.inf
    """With those that its drones fly."""
    truck_range_km: float = math.inf

    @property
    def order_count(self) -> int:
        return len(self.weight_kg) - 1

    def __post_init__(self) -> None:
        count = len(self.weight_kg)
        checks.require(count > 1 and self.trucks >= 1, "A batch needs an order and a truck")
        checks.amounts(self, (count, count), "truck_km", "truck_minutes")
        checks.amounts(self, (count, count), "flight_km", endless=True)
        checks.amounts(self, (count,), "weight_kg", "truck_only")
        checks.amounts(self, (count, 4), "window_minutes")
        checks.amounts(self, (count, 2), "fresh_minutes")
        checks.amounts(self, (), "truck_stop_minutes", "drone_stop_minutes", "drones_per_truck")
        limits = "truck_capacity_kg", "payload_kg", "endurance_minutes", "parcels_per_flight"
        checks.amounts(self, (), *limits, "parcels_per_truck", "truck_range_km", endless=True)
        checks.require(self.drone_km_per_minute > 0, "Drones need a speed above 0")
        for name in ("window_minutes", "fresh_minutes"):
            if (backward := (np.diff(getattr(self, name)) < 0).any(axis=1)).any():
                raise ProblemError(f"{name} of order {backward.argmax()} do not rise.")
        if (heavy := self.weight_kg > self.truck_capacity_kg).any():
            raise ProblemError(f"Order {heavy.argmax()} is heavier than a truck carries.")
        if (total := self.weight_kg.sum()) > self.trucks * self.truck_capacity_kg:
            raise ProblemError(
                f"The orders weigh {total:,.1f} kg, and all trucks together carry "
                f"{self.trucks * self.truck_capacity_kg:,.1f}."
            )
