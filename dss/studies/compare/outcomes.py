"""How a mode did, as the rows that a comparison is made of."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import h3
import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.history import DOOR_PLACE, STORE_PLACE
from dss.files.geography import distance_km
from dss.operation.overrides import Terms
from dss.schedule.pricing import Price, Use, price_of_uses, uses_of
from dss.schedule.steps import Schedule
from dss.schedule.table import schedule_table

_TOO_SLOW = "Its cheapest plan takes longer than the promise."


@dataclass(frozen=True, eq=False)
class Outcome:
    mode: str
    terms: Terms
    orders: list[pd.DataFrame]
    """For each day, as is the next: `order`, `placed`, and the places of its store and door."""
    schedules: list[Schedule]
    generated: tuple[str, ...] = ()
    why_late: str = ""
    """What keeps it from being quicker."""
    wave_minutes: float = np.nan
    roster: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def waits_minutes(self) -> list[Floats]:
        """From placing to hand-over. Not a number where an order is not served."""
        return [
            orders["order"].map(schedule.handed_over()).to_numpy(float)
            - orders["placed"].to_numpy(float)
            for orders, schedule in zip(self.orders, self.schedules, strict=True)
        ]

    @cached_property
    def uses(self) -> list[list[Use]]:
        return [list(uses_of(schedule)) for schedule in self.schedules]

    @cached_property
    def prices(self) -> list[Price]:
        return [
            price_of_uses(uses, self.terms, s.site_costs)
            for uses, s in zip(self.uses, self.schedules, strict=True)
        ]

    @property
    def served(self) -> int:
        return int(sum(np.isfinite(waits).sum() for waits in self.waits_minutes))

    @property
    def cost_per_order(self) -> float:
        return sum(price.total for price in self.prices) / max(self.served, 1)

    @property
    def on_time_percent(self) -> float:
        return 100 * float(
            np.mean(np.concatenate(self.waits_minutes) <= self.terms.promise_minutes + 1e-6)
        )

    @property
    def keeps_promise(self) -> bool:
        return self.on_time_percent >= self.terms.on_time_percent - 1e-6

    @property
    def kept_minutes(self) -> float:
        """The tightest promise that it keeps for the share that must meet it."""
        waits = np.nan_to_num(np.concatenate(self.waits_minutes), nan=np.inf)
        return float(np.quantile(waits, self.terms.on_time_percent / 100, method="inverted_cdf"))

    def row(self) -> dict[str, Any]:
        waits, days = np.concatenate(self.waits_minutes), len(self.schedules)
        minutes, uses = waits[~np.isnan(waits)], [use for uses in self.uses for use in uses]
        return {
            "mode": self.mode,
            "orders": len(waits),
            "cost_per_order": self.cost_per_order,
            "median_minutes": float(np.median(minutes)),
            "p95_minutes": float(np.percentile(minutes, 95)),
            "served_percent": 100 * len(minutes) / len(waits),
            "vehicle_km": sum(price.km for price in self.prices),
            "co2_grams_per_order": sum(price.co2_grams for price in self.prices) / len(minutes),
            "on_time_percent": self.on_time_percent,
            "keeps_promise": self.keeps_promise,
            "why_not": "" if self.keeps_promise else self.why_late or _TOO_SLOW,
            "couriers": sum(use.courier == "own" for use in uses) / days,
            "paid_hours": sum(use.hours for use in uses if use.courier == "own") / days,
            "platform_percent": 100
            * sum(u.delivered for u in uses if u.courier == "platform")
            / len(minutes),
            "wave_minutes": self.wave_minutes,
        }

    def days(self) -> pd.DataFrame:
        """With no prices, which `verdict` puts to `uses`."""
        return pd.DataFrame(
            {
                "mode": self.mode,
                "day": [schedule.dispatch.day for schedule in self.schedules],
                "orders": [len(waits) for waits in self.waits_minutes],
                "served": [int(np.isfinite(waits).sum()) for waits in self.waits_minutes],
                "on_time_percent": [
                    100 * np.mean(w <= self.terms.promise_minutes + 1e-6)
                    for w in self.waits_minutes
                ],
                "site_costs": [schedule.site_costs for schedule in self.schedules],
            }
        )

    @cached_property
    def use_table(self) -> pd.DataFrame:
        rows = [
            (self.mode, schedule.dispatch.day, use.vehicle_type.name, *use[1:])
            for schedule, uses in zip(self.schedules, self.uses, strict=True)
            for use in uses
        ]
        return pd.DataFrame(rows, columns=["mode", "day", *Use._fields])

    def schedule_table(self) -> pd.DataFrame:
        table = pd.concat(map(schedule_table, self.schedules), ignore_index=True)
        table.insert(0, "mode", self.mode)
        return table

    def cost_to_serve(self, resolution: int) -> pd.DataFrame:
        """Half of the cost is shared evenly, and half by each order's distance from its store."""
        orders = pd.concat(self.orders)[np.isfinite(np.concatenate(self.waits_minutes))]
        km = distance_km(*orders[[*STORE_PLACE, *DOOR_PLACE]].to_numpy(float).T) + 1e-9
        cells = list(
            map(h3.latlng_to_cell, orders["lat"], orders["lon"], [resolution] * len(orders))
        )
        costs = pd.Series(
            self.cost_per_order * (1 + km / km.mean()) / 2, pd.Index(cells, name="h3")
        )
        return (
            costs.groupby("h3")
            .agg(orders="size", cost_per_order="mean")
            .reset_index()
            .assign(mode=self.mode)
        )
