"""Orders from several stores. Places, drivers, customers and items count from 0."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models import checks

System = Literal["separate", "consolidated", "handover"]

TRAVEL_WEIGHT = 0.01
LATE_WEIGHT = 100.0


@dataclass(frozen=True, eq=False)
class Drivers:
    place: Ints
    free_minutes: Floats
    capacity: Floats


@dataclass(frozen=True, eq=False)
class Customers:
    place: Ints
    from_minutes: Floats
    until_minutes: Floats
    """Each minute of a delivery after this costs LATE_WEIGHT."""


@dataclass(frozen=True, eq=False)
class Items:
    customer: Ints
    store: Ints
    """A place."""
    size: Floats
    ready_minutes: Floats


@dataclass(frozen=True, eq=False)
class MultiProblem:
    """Deliver every item, for the earliest last delivery plus TRAVEL_WEIGHT times all travel.

    Under `separate` a driver never carries the items of two stores at once. Otherwise a customer
    gets all their items in one visit. Under `handover` an item may be left at any other stop for
    another driver. Nobody pays for a way back.
    """

    minutes: Floats
    drivers: Drivers
    customers: Customers
    items: Items
    system: System = "handover"
    stop_minutes: float = 0.0
    revisits: bool = True
    """Whether a driver may come to a place twice. The paper's may not."""
    each_weight: float = 0.0
    """What each delivery's minute adds. A dispatcher cares about all of them, not just the last."""
    km: Floats | None = None
    """Like `minutes`. Needed where there is a range."""
    range_km: float = math.inf
    """The most that one driver rides in all."""
    required_visits: tuple[tuple[int, int], ...] = ()
    """Pairs of a driver and a store or customer's place that they must come to, as in (3.5b).

    They need not take or deliver anything there. With any, this is the restoration problem (3.5).
    """

    @property
    def driver_count(self) -> int:
        return len(self.drivers.place)

    @property
    def item_count(self) -> int:
        return len(self.items.store)

    @property
    def nodes(self) -> Ints:
        """The places of the stores and the customers that have items, in rising order."""
        return np.union1d(self.items.store, self.customers.place[self.items.customer])

    def __post_init__(self) -> None:
        places, items, customers = len(self.minutes), self.items, len(self.customers.place)
        checks.require(self.driver_count and self.item_count, "A batch needs a driver and an item")
        checks.amounts(self, (places, places), "minutes")
        checks.amounts(self, (), "stop_minutes", "each_weight")
        checks.amounts(self, (), "range_km", endless=True)
        if math.isfinite(self.range_km):
            checks.amounts(self, (places, places), "km")
        checks.amounts(self.drivers, (self.driver_count,), "free_minutes")
        checks.amounts(self.drivers, (self.driver_count,), "capacity", endless=True)
        checks.amounts(self.customers, (customers,), "from_minutes")
        checks.amounts(self.customers, (customers,), "until_minutes", endless=True)
        checks.amounts(items, (self.item_count,), "customer", "size", "ready_minutes")
        for part, name in ((self.drivers, "place"), (self.customers, "place"), (items, "store")):
            checks.positions(part, name, places)
        checks.positions(items, "customer", customers)
        checks.require(~np.isin(items.store, self.customers.place), "A store is a customer's place")
        if self.required_visits:
            visitors, visited = np.transpose(self.required_visits)
            checks.require(self.system == "handover", "Only hand-overs go with required visits")
            checks.require(
                np.isin(visitors, range(self.driver_count)) & np.isin(visited, self.nodes),
                "A required visit is not that of a driver to a store or customer",
            )
        loads = items.size if self.system == "separate" else np.bincount(items.customer, items.size)
        if loads.max() > self.drivers.capacity.max():
            raise ProblemError(f"A delivery of size {loads.max():g} fits no driver.")
