"""One day of van deliveries. Place 0 is the depot; everything counts from 0."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models import checks

DEPOT = 0


@dataclass(frozen=True, eq=False)
class Places:
    km: Floats
    minutes: Floats
    parking_minutes: Floats
    """Spent once on each arrival from elsewhere, before the window begins to count."""
    most_parcels: Floats
    """How many customers may be served here. Infinite for an address."""
    opening_cost: Floats
    """Due if anyone is."""


@dataclass(frozen=True, eq=False)
class Options:
    customer: Ints
    place: Ints
    choice: Ints
    """0 for a customer's first choice."""
    preference: Floats
    fee: Floats
    from_minutes: Floats
    """The hand-over begins within this window."""
    until_minutes: Floats
    handover_minutes: Floats
    offered: Bools


@dataclass(frozen=True, eq=False)
class OptionProblem:
    """Serve as many customers as possible, each by one option. Then meet the shares of first and
    second choices, and then lower the cost less fees.

    A tour leaves the depot with its deliveries and brings its returns back.
    """

    places: Places
    options: Options
    delivery: Floats
    """By customer, as is the next."""
    collection: Floats
    vehicle_capacity: Floats
    vehicle_cost: Floats
    """Due for each vehicle that is used."""
    cost_per_km: float
    day_from_minutes: float
    day_until_minutes: float
    most_tours: int = 1
    reload_minutes: float = 0.0
    first_choice_share: float = 0.0
    """Of the customers served, as is the next."""
    top_two_share: float = 0.0

    @property
    def customer_count(self) -> int:
        return len(self.delivery)

    @property
    def option_count(self) -> int:
        return len(self.options.customer)

    @property
    def vehicle_count(self) -> int:
        return len(self.vehicle_capacity)

    def offering(self, offered: Bools) -> Self:
        return replace(self, options=replace(self.options, offered=offered))

    def __post_init__(self) -> None:
        places, options, count = self.places, self.options, len(self.places.km)
        checks.require(self.customer_count and self.option_count, "A day needs a customer")
        checks.amounts(places, (count, count), "km", "minutes")
        checks.amounts(places, (count,), "parking_minutes", "opening_cost")
        checks.amounts(places, (count,), "most_parcels", endless=True)
        checks.positions(options, "customer", self.customer_count)
        checks.positions(options, "place", count, least=1)
        each = (self.option_count,)
        checks.amounts(options, each, "place", "choice", "preference", "handover_minutes")
        checks.amounts(options, each, "from_minutes", "until_minutes", "offered")
        checks.require(np.isfinite(options.fee) & (options.fee.shape == each), "A fee is missing")
        checks.amounts(self, (self.customer_count,), "delivery", "collection")
        checks.amounts(self, (self.vehicle_count,), "vehicle_capacity", "vehicle_cost")
        checks.amounts(self, (), "cost_per_km", "day_from_minutes", "day_until_minutes")
        checks.amounts(self, (), "reload_minutes", "first_choice_share", "top_two_share")
        checks.require(self.most_tours >= 1, "most_tours is below 1")
        checks.require(max(self.first_choice_share, self.top_two_share) <= 1, "A share is above 1")


@dataclass(frozen=True)
class Floor:
    """Total preference must reach `points`, less `per_cost` for each unit of the plan's cost."""

    points: float = -math.inf
    per_cost: float = 0.0
