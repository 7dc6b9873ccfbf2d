"""One day of van deliveries. Place 0 is the depot; everything counts from 0."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models import checks

DEPOT = 0


@dataclass(frozen=True, eq=False)
class Profile:
    """How one type of vehicle gets about, and what that costs."""

    km: Floats
    """From place to place, as is the next."""
    minutes: Floats
    handover_minutes: Floats
    """By option."""
    cost_per_km: float
    cost_per_minute: float = 0.0
    """From the vehicle's first leaving the depot until its last return, waiting included."""
    range_km: float = math.inf
    """Of one tour."""


@dataclass(frozen=True, eq=False)
class Places:
    parking_minutes: Floats
    """Spent once on each arrival from elsewhere, before the window begins to count."""
    most_parcels: Floats
    """How many parcels may be left here. Infinite for an address."""
    opening_cost: Floats
    """Due if anyone is."""
    handling_cost: Floats
    """Due for each customer who is served here."""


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
    vehicle_profile: Ints
    profiles: tuple[Profile, ...]
    day_from_minutes: float
    day_until_minutes: float
    most_tours: int = 1
    reload_minutes: float = 0.0
    first_choice_share: float = 0.0
    """Of the customers served, as is the next."""
    top_two_share: float = 0.0
    places_count_customers: bool = False
    """Whether each customer takes one compartment of a place, however much they get."""

    @property
    def room_taken(self) -> Floats:
        """By customer, of a place's `most_parcels`."""
        return np.ones(self.customer_count) if self.places_count_customers else self.delivery

    @property
    def customer_count(self) -> int:
        return len(self.delivery)

    @property
    def option_count(self) -> int:
        return len(self.options.customer)

    @property
    def vehicle_count(self) -> int:
        return len(self.vehicle_capacity)

    @property
    def place_count(self) -> int:
        return len(self.places.most_parcels)

    def profile_of(self, vehicle: int) -> Profile:
        return self.profiles[int(self.vehicle_profile[vehicle])]

    def offering(self, offered: Bools) -> Self:
        return replace(self, options=replace(self.options, offered=offered))

    def __post_init__(self) -> None:
        places, options, count = self.places, self.options, self.place_count
        checks.require(self.customer_count and self.option_count, "A day needs a customer")
        for profile in self.profiles:
            checks.amounts(profile, (count, count), "km", "minutes")
            checks.amounts(profile, (self.option_count,), "handover_minutes")
            checks.amounts(profile, (), "cost_per_km", "cost_per_minute")
            checks.amounts(profile, (), "range_km", endless=True)
        checks.positions(self, "vehicle_profile", len(self.profiles))
        checks.amounts(places, (count,), "parking_minutes", "opening_cost", "handling_cost")
        checks.amounts(places, (count,), "most_parcels", endless=True)
        checks.positions(options, "customer", self.customer_count)
        checks.positions(options, "place", count, least=1)
        each = (self.option_count,)
        checks.amounts(options, each, "place", "choice", "preference")
        checks.amounts(options, each, "from_minutes", "until_minutes", "offered")
        checks.require(np.isfinite(options.fee) & (options.fee.shape == each), "A fee is missing")
        checks.amounts(self, (self.customer_count,), "delivery", "collection")
        checks.amounts(self, (self.vehicle_count,), "vehicle_capacity", "vehicle_cost")
        checks.amounts(self, (self.vehicle_count,), "vehicle_profile")
        checks.amounts(self, (), "day_from_minutes", "day_until_minutes")
        checks.amounts(self, (), "reload_minutes", "first_choice_share", "top_two_share")
        checks.require(self.most_tours >= 1, "most_tours is below 1")
        checks.require(max(self.first_choice_share, self.top_two_share) <= 1, "A share is above 1")


@dataclass(frozen=True)
class Floor:
    """Total preference must reach `points`, less `per_cost` for each unit of the plan's cost."""

    points: float = -math.inf
    per_cost: float = 0.0
