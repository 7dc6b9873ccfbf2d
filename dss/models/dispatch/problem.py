"""One day of orders and couriers. Places count from 0, and minutes from the day's midnight."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models import checks


class Ways(NamedTuple):
    """The legs between more places than a matrix could hold.

    Each place belongs to an anchor. A leg is its straight line, stretched and timed like the leg
    between the two anchors.
    """

    xy_km: Floats
    anchor: Ints
    """By place, as is the one before."""
    detour: Floats
    """From anchor to anchor: the km ridden for each km of the straight line."""
    pace: Floats
    """For each table, from anchor to anchor: the minutes for each km of the straight line."""
    hour_table: Ints
    """For each of 24 hours: which table of `pace` holds. The next multiplies it."""
    hour_factor: Floats
    leg_minutes: float
    """Added to every leg that goes anywhere."""
    whole_minutes: bool = False
    """Whether a leg's time is rounded up."""


class Orders(NamedTuple):
    store: Ints
    door: Ints
    placed_minutes: Floats
    ready_minutes: Floats
    bags: Floats


class Shifts(NamedTuple):
    """One courier each."""

    start: Ints
    on_minutes: Floats
    off_minutes: Floats
    """They are paid until then, or until their last order is delivered."""
    last_pickup_minutes: Floats


class Stops(NamedTuple):
    """The minutes at a store or a door, before and after the goods change hands."""

    before_pickup: float
    after_pickup: float
    before_handover: float
    after_handover: float


class Tariff(NamedTuple):
    """A platform sends a courier for each trip, and charges from the store to the last door."""

    arrives_in_minutes: float
    per_trip: float
    per_order: float
    per_km: float
    per_minute: float
    minimum: float


NO_SHIFTS = Shifts(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class DayProblem:
    """Deliver every order within the promise, knowing only those that have been placed.

    A trip takes orders from one store to their doors. The rules are those of Reyes et al. (2018),
    with a capacity, a range and a platform added.
    """

    ways: Ways
    orders: Orders
    shifts: Shifts
    stops: Stops
    promise_minutes: float
    """From placing to hand-over."""
    capacity_bags: float = math.inf
    range_km: float = math.inf
    """Of a ride to a store, and of a trip with its way back to the store."""
    platform: Tariff | None = None
    returns_to_start: bool = False
    """Whether couriers bring their vehicles back after the shift, in paid time."""
    wage_per_minute: float = 0.0
    cost_per_km: float = 0.0
    cost_per_vehicle: float = 0.0
    """Shifts that do not overlap share a vehicle."""
    ride_luck: Floats | None = None
    """By order: how many times as long as expected the ride to its door takes. The dispatcher
    learns that only once the order is collected."""

    @property
    def order_count(self) -> int:
        return len(self.orders.store)

    @property
    def courier_count(self) -> int:
        return len(self.shifts.start)

    def __post_init__(self) -> None:
        orders, shifts, places = self.orders, self.shifts, len(self.ways.anchor)
        checks.require(self.order_count, "A day needs an order")
        checks.positions(self.ways, "anchor", len(self.ways.detour))
        checks.positions(orders, "store", places)
        checks.positions(orders, "door", places)
        checks.positions(shifts, "start", places)
        checks.amounts(
            orders, (self.order_count,), "door", "placed_minutes", "ready_minutes", "bags"
        )
        checks.amounts(shifts, (self.courier_count,), "on_minutes", "off_minutes")
        checks.amounts(shifts, (self.courier_count,), "last_pickup_minutes", endless=True)
        if self.ride_luck is not None:
            checks.amounts(self, (self.order_count,), "ride_luck")
        checks.amounts(self, (), "capacity_bags", "range_km", endless=True)
        checks.amounts(
            self, (), "promise_minutes", "wage_per_minute", "cost_per_km", "cost_per_vehicle"
        )
