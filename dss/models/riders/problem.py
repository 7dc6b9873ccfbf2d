"""One batch of orders. Minutes count from dispatch; orders, stores and riders count from 0."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dss.arrays import Floats, Ints
from dss.models import checks

ANY_STORE = -1


@dataclass(frozen=True, eq=False)
class RiderProblem:
    """Serve as many orders as can be served, at the least cost. Each rider makes one trip at most.

    In-house riders come first in the numbering. They leave their store at once and return to it.
    A platform rider travels unpaid to any one store and ends at the last customer. Distances and
    times need be neither symmetric nor direct.

    A rider's paid minutes and km run from leaving the store until they are back, or for a platform
    rider until they leave the last door.
    """

    between_km: Floats
    """From each order to each other."""
    between_minutes: Floats
    out_km: Floats
    """From each store to each order, shape (stores, orders)."""
    out_minutes: Floats
    back_km: Floats
    """To each store from each order, shape (stores, orders)."""
    due_minutes: Floats
    """Each minute after this is paid for."""
    limit_minutes: Floats
    order_bags: Floats
    order_store: Ints
    """The store that an order must come from, or ANY_STORE."""
    in_house_store: Ints
    platform_to_store_minutes: Floats
    """Shape (platform riders, stores). Infinite where a rider will not go."""
    in_house_cost_per_km: float
    platform_cost_per_km: float
    late_cost_per_minute: float
    stop_minutes: float
    in_house_cost_per_trip: float = 0.0
    platform_cost_per_trip: float = 0.0
    bags_per_rider: float = math.inf
    store_radius_km: float = math.inf
    back_minutes: Floats | None = None
    """Like `back_km`. Needed where in-house riders are paid by the minute."""
    in_house_cost_per_minute: float = 0.0
    platform_cost_per_minute: float = 0.0
    platform_cost_per_order: float = 0.0
    platform_minimum_per_trip: float = 0.0
    range_km: float = math.inf
    """The most paid km of one trip."""

    @property
    def order_count(self) -> int:
        return len(self.due_minutes)

    @property
    def store_count(self) -> int:
        return len(self.out_km)

    @property
    def in_house_count(self) -> int:
        return len(self.in_house_store)

    @property
    def rider_count(self) -> int:
        return self.in_house_count + len(self.platform_to_store_minutes)

    def within(self, latest_minutes: float) -> Self:
        """The same batch, with no arrival later than this."""
        return replace(self, limit_minutes=np.minimum(self.limit_minutes, latest_minutes))

    def __post_init__(self) -> None:
        orders, stores = self.order_count, self.store_count
        checks.require(orders and stores, "A batch needs an order and a store")
        checks.amounts(self, (orders, orders), "between_km", "between_minutes")
        checks.amounts(self, (stores, orders), "out_km", "out_minutes", "back_km")
        checks.amounts(self, (orders,), "due_minutes", "limit_minutes", "order_bags")
        platform = self.rider_count - self.in_house_count, stores
        checks.amounts(self, platform, "platform_to_store_minutes", endless=True)
        checks.amounts(self, (), "in_house_cost_per_km", "platform_cost_per_km", "stop_minutes")
        checks.amounts(self, (), "in_house_cost_per_trip", "platform_cost_per_trip")
        checks.amounts(self, (), "in_house_cost_per_minute", "platform_cost_per_minute")
        checks.amounts(self, (), "platform_cost_per_order", "platform_minimum_per_trip")
        checks.amounts(self, (), "late_cost_per_minute")
        checks.amounts(self, (), "bags_per_rider", "store_radius_km", "range_km", endless=True)
        if self.back_minutes is not None or self.in_house_cost_per_minute:
            checks.amounts(self, (stores, orders), "back_minutes")
        checks.positions(self, "order_store", stores, ANY_STORE)
        checks.require(len(self.order_store) == orders, "order_store needs one entry an order")
        checks.positions(self, "in_house_store", stores)
