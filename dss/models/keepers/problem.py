"""One van's day in a neighbourhood. The customers are its first places; all count from 0."""

from dataclasses import dataclass

import numpy as np

from dss.arrays import Bools, Floats
from dss.models import checks


@dataclass(frozen=True, eq=False)
class KeeperProblem:
    """Set a pickup fee and a keeper's pay for the most profit, given that people answer in their
    own interest and that the van must visit direct customers and keepers.

    A locker is a keeper with no costs of its own, paid for by `standing_cost`.
    """

    van_minutes: Floats
    """From place to place, with the stop at the second."""
    walk_minutes: Floats
    """From each customer to each place."""
    absent: Bools
    """By customer."""
    may_keep: Bools
    """By place. An absent customer cannot."""
    delivery_fee: float
    range_minutes: float
    walk_cost_per_minute: float
    van_cost_per_minute: float
    keeper_fixed_cost: float
    keeper_parcel_cost: float
    capacity: int
    absence_cost: float
    """Of a delivery that an absent customer moves to another day."""
    penalty: float
    """For one that the platform moves."""
    depot: int | None = None
    keepers_deliver: bool = False
    """Whether keepers walk instead. Customers then choose nothing, and all pay the delivery fee."""
    standing_cost: float = 0.0
    van_km: Floats | None = None
    van_cost_per_km: float = 0.0
    offered_to_all: bool = False
    """Whether each customer who keeps nothing is shown all the keepers at work in their range."""

    @property
    def customer_count(self) -> int:
        return len(self.absent)

    @property
    def place_count(self) -> int:
        return len(self.may_keep)

    @property
    def leg_cost(self) -> Floats:
        """Of the van, from place to place."""
        cost = self.van_cost_per_minute * self.van_minutes
        if self.van_km is not None:
            cost = cost + self.van_cost_per_km * self.van_km
        return cost * (1 - np.eye(self.place_count))

    def __post_init__(self) -> None:
        customers, places = self.customer_count, self.place_count
        checks.require(0 < customers <= places, "A day needs a customer, and a place for each")
        checks.amounts(self, (places, places), "van_minutes")
        if self.van_km is not None or self.van_cost_per_km:
            checks.amounts(self, (places, places), "van_km")
        checks.amounts(self, (customers, places), "walk_minutes")
        checks.amounts(self, (), "delivery_fee", "range_minutes", "walk_cost_per_minute", "penalty")
        checks.amounts(self, (), "van_cost_per_minute", "keeper_fixed_cost", "keeper_parcel_cost")
        checks.amounts(self, (), "absence_cost", "standing_cost", "capacity", "van_cost_per_km")
        checks.require(~(self.absent & self.may_keep[:customers]), "An absent customer cannot keep")
        if self.depot is not None:
            alone = customers <= self.depot < places and not np.any(self.may_keep[self.depot])
            checks.require(alone, "The depot must be a place of its own")
