"""The dark-store problem. Zones, sites and periods count from 0; money is for one day."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dss.arrays import Floats
from dss.models import checks
from dss.models.depots.promise import Promise

MOST_PERIODS = 8


@dataclass(frozen=True, eq=False)
class Pace:
    """The minutes that a km takes in one period: as observed, or else gamma-distributed."""

    mean: float
    deviation: float
    observed: Floats | None = None
    """In rising order."""

    @classmethod
    def of(cls, observed: Floats) -> "Pace":
        return cls(float(observed.mean()), float(observed.std()), np.sort(observed))


@dataclass(frozen=True)
class Choice:
    """A customer picks us, a competitor or nobody by a logit model. Nobody has utility 0."""

    competitor_minutes: float
    form: Literal["inverse", "linear"] = "inverse"
    base: float = 1.0
    time_weight: float = 1.0
    """Utility is `base` plus this over the expected minutes, or less this times the minutes."""


@dataclass(frozen=True, eq=False)
class DepotProblem:
    """Which stores to open, whom they serve when, and how many drivers to hire, for most profit.

    A delivery takes `preparation_minutes`, and then its km at the period's pace.
    """

    km: Floats
    """Shape (zones, sites)."""
    orders: Floats
    """The whole market, shape (zones, periods)."""
    paces: tuple[Pace, ...]
    preparation_minutes: float
    promise: Promise
    choice: Choice
    margin_per_order: float
    cost_per_km: float
    site_cost: Floats
    driver_cost: float
    """For one period, in which a driver delivers `orders_per_driver`."""
    orders_per_driver: float
    required: tuple[int, ...] = ()
    fewest_stores: int = 0
    most_stores: int | None = None
    drivers_per_km: Floats | None = None
    """By period: the share of a driver that each km to a customer takes, on top of the order."""
    most_km: float = math.inf
    """No store serves a zone that is further."""
    drivers_by_store: bool = False
    """Whether a driver works from one store. Otherwise all stores share them, as in the paper."""

    @property
    def site_count(self) -> int:
        return len(self.site_cost)

    def drivers_an_order(self, km: Floats) -> Floats:
        """The share of a driver that an order so far away takes, with a last axis for periods."""
        by_km = np.zeros(len(self.paces)) if self.drivers_per_km is None else self.drivers_per_km
        return 1 / self.orders_per_driver + km[..., None] * by_km

    @property
    def timing(self) -> tuple[Floats, Floats]:
        """Each zone's share of orders by period, and its standard deviation from day to day."""
        daily = self.orders.sum(axis=1, keepdims=True)
        shares = self.orders / np.where(daily > 0, daily, 1)
        return shares, np.maximum(np.sqrt(shares * (1 - shares) / np.maximum(daily, 1)), 0.01)

    def __post_init__(self) -> None:
        zones, periods = len(self.orders), len(self.paces)
        checks.require(zones and self.site_count, "A plan needs a zone and a site")
        checks.require(1 <= periods <= MOST_PERIODS, f"A day has 1 to {MOST_PERIODS} periods")
        checks.amounts(self, (zones, self.site_count), "km")
        checks.amounts(self, (zones, periods), "orders")
        checks.amounts(self, (self.site_count,), "site_cost")
        checks.amounts(self, (), "margin_per_order", "cost_per_km", "driver_cost")
        checks.amounts(self, (), "most_km", endless=True)
        if self.drivers_per_km is not None:
            checks.amounts(self, (periods,), "drivers_per_km")
        checks.amounts(self.choice, (), "time_weight")
        for pace in self.paces:
            checks.amounts(pace, (), "mean", "deviation")
        above_zero = (
            self.preparation_minutes,
            self.orders_per_driver,
            self.choice.competitor_minutes,
        )
        checks.require(
            min(above_zero) > 0, "Times and the orders a driver delivers must be above 0"
        )
        checks.require([0 <= site < self.site_count for site in self.required], "A site is unknown")
        least = max(len(set(self.required)), self.fewest_stores)
        most = min(
            self.site_count, self.site_count if self.most_stores is None else self.most_stores
        )
        checks.require(least <= most, f"{least} stores must open, but at most {most} can")
