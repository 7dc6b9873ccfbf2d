"""What a comparison has found so far, and the report of it."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import SettingError
from dss.operation.overrides import Terms
from dss.solving.pareto import efficient
from dss.studies.compare import modes
from dss.studies.compare.outcomes import Outcome
from dss.studies.compare.verdict import judged, winner_of
from dss.studies.reporting.figures import CompareFigures
from dss.studies.reporting.report import Report

_BATCH_RESOLUTION, _DAY_RESOLUTION = 7, 8


@dataclass(eq=False)
class Findings:
    about: str
    terms: Terms
    notes: list[str]
    generated: dict[str, None]
    whole_days: bool
    plans_key: str = ""
    """A fingerprint of all that its plans were made for, but for the prices."""
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    densities: list[dict[str, Any]] = field(default_factory=list)
    promises: list[dict[str, Any]] = field(default_factory=list)
    today: Outcome | None = None
    """What was really done on these days, where the log tells."""
    _parts: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)

    def add(self, outcome: Outcome) -> None:
        if not outcome.served:
            self.notes.append(
                f"{outcome.mode} can serve none of the orders. {outcome.why_late}".strip()
            )
            return
        caveats = modes.DAY_CAVEATS if self.whole_days else modes.BATCH_CAVEATS
        self.outcomes[outcome.mode] = outcome
        self.generated |= dict.fromkeys(outcome.generated)
        self._parts[outcome.mode] = {
            "modes": pd.DataFrame([outcome.row() | {"caveat": caveats[outcome.mode]}]),
            "days": outcome.days(),
            "uses": outcome.use_table,
            "cost_to_serve": outcome.cost_to_serve(
                _DAY_RESOLUTION if self.whole_days else _BATCH_RESOLUTION
            ),
        }

    def report(self, done: float, with_schedules: bool = True) -> Report[CompareFigures]:
        """Whole days of schedules are too large to send with every step of progress."""
        if not self.outcomes:
            raise SettingError(self.notes[-1])
        names = [mode for mode in modes.MODES if mode in self.outcomes]
        tables = {
            table: pd.concat([self._parts[mode][table] for mode in names], ignore_index=True)
            for table in self._parts[names[0]]
        }
        figures: dict[str, Any] = {
            "status": "feasible",
            "bound": None,
            "violations": [],
            "batch": self.about,
            "orders": int(tables["modes"]["orders"].iloc[0]),
            "whole_days": self.whole_days,
            "days_compared": len(self.outcomes[names[0]].schedules),
            "plans_key": self.plans_key,
            "done": done,
        }
        if self.today:
            for table, rows in (("days", self.today.days()), ("uses", self.today.use_table)):
                tables[table] = pd.concat([tables[table], rows], ignore_index=True)
            figures["today_on_time_percent"] = self.today.on_time_percent
        rosters = [
            self.outcomes[mode].roster.assign(mode=mode)
            for mode in names
            if mode in modes.COURIER_MODES
        ]
        if self.whole_days and rosters:
            roster = pd.concat(rosters, ignore_index=True)
            tables["roster"] = roster[["mode", *roster.columns.drop("mode")]]
        if self.densities or done == 1:
            tables["densities"] = _densities(
                self.densities or [{"density": 1, **o.row()} for o in self.outcomes.values()]
            )
            figures["winner_changes"] = _changes(tables["densities"])
        if points := [point for point in self.promises if point.get("keeps_promise")]:
            front = (
                pd.DataFrame(points)
                .drop(columns="keeps_promise")
                .sort_values(
                    ["promise_minutes", "cost_per_order"], kind="stable", ignore_index=True
                )
            )
            aims = front[["promise_minutes", "cost_per_order"]].round(6)
            tables["promises"] = front.assign(
                on_front=efficient(aims.to_numpy()) & ~aims.duplicated()
            )
        if with_schedules:
            tables["schedule"] = pd.concat(
                [self.outcomes[mode].schedule_table() for mode in names], ignore_index=True
            )
        return judged(
            Report("", figures, tables, tuple(dict.fromkeys(self.notes)), tuple(self.generated)),
            self.terms,
        )


def _densities(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    turn = table["mode"].map(modes.MODES.index)
    table = table.iloc[np.lexsort((turn, table["density"]))].reset_index(drop=True)
    winners = [winner_of(at_density) for _, at_density in table.groupby("density")]
    return table.assign(cheapest=table.index.isin(winners))[
        ["mode", *table.columns.drop("mode"), "cheapest"]
    ]


def _changes(densities: pd.DataFrame) -> list[dict[str, Any]]:
    """Where one winner gives way to another: between two densities, where their costs cross."""
    costs = densities.pivot_table("cost_per_order", "density", "mode")
    changes = []
    for low, high in pairwise(densities[densities["cheapest"]].itertuples()):
        if low.mode != high.mode:
            lead = (costs[high.mode] - costs[low.mode])[[low.density, high.density]].to_numpy()
            share = lead[0] / (lead[0] - lead[1]) if lead[0] > 1e-9 and lead[1] < -1e-9 else 0.5
            orders = round(low.orders * (high.orders / low.orders) ** share)
            changes.append({"orders": orders, "from": low.mode, "to": high.mode})
    return changes
