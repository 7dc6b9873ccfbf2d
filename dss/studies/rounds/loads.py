"""A load is the orders that one solver plans at a time, all from one depot."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.batch import Batch
from dss.city.stores import Stores
from dss.schedule.steps import Itinerary, Spot
from dss.solving.clock import Limits
from dss.studies.settings import Settings
from dss.travel.service import Travel


@dataclass(frozen=True, eq=False)
class Load:
    batch: Batch
    """Its `dispatch` gives the hour of the traffic."""
    depot: Stores
    settings: Settings
    travel: Travel
    limits: Limits
    last_door_minutes: float | None = None
    """In a wave: how soon after leaving a van should have reached its last door."""

    @property
    def spot(self) -> Spot:
        lon, lat = self.depot.places[0].tolist()
        return Spot("Depot", lon, lat, "depot")

    def part(self, orders: list[str]) -> "Load":
        wanted = set(orders)
        kept_rows = np.flatnonzero(
            [order in wanted for order in self.batch.orders["order"].tolist()]
        )
        batch = replace(
            self.batch,
            orders=self.batch.orders.take(kept_rows).reset_index(drop=True),
            luck=self.batch.luck[kept_rows],
        )
        return replace(self, batch=batch)

    def limits_for(self, steps_an_order: float) -> Limits:
        """`limits.steps` are for each order, in the steps of the van search."""
        if self.limits.steps is None:
            return self.limits
        return replace(
            self.limits,
            steps=max(round(steps_an_order * self.limits.steps * len(self.batch.orders)), 1),
        )


@dataclass(eq=False)
class Rounds:
    """Minutes count from when the load leaves."""

    itineraries: list[Itinerary] = field(default_factory=list)
    site_costs: float = 0.0
    generated: tuple[str, ...] = ()
    modelled: bool = True

    def add(self, other: "Rounds", later_minutes: float = 0.0) -> None:
        self.itineraries += (
            [one.later(later_minutes) for one in other.itineraries]
            if later_minutes
            else other.itineraries
        )
        self.site_costs += other.site_costs
        self.generated = tuple(dict.fromkeys((*self.generated, *other.generated)))
        self.modelled &= other.modelled


def depot_at(place: Floats, generated: bool) -> Stores:
    table = pd.DataFrame({"store": ["Depot"], "lon": place[:1], "lat": place[1:]})
    return Stores(table, np.empty(0, np.int64), generated)


def areas(xy: Floats, most: int) -> Iterator[Ints]:
    """Groups of at most so many places, by cutting across the longer side again and again."""
    waiting = [np.arange(len(xy))]
    while waiting:
        group = waiting.pop()
        if (parts := -(-len(group) // most)) == 1:
            yield np.sort(group)
            continue
        along = xy[group, np.ptp(xy[group], axis=0).argmax()]
        waiting += np.split(
            group[np.argsort(along, kind="stable")], [len(group) * (parts // 2) // parts]
        )
