"""A checked micro-hub plan as figures and tables."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.models.hubs.plan import CONTRACTORS, Evaluation, HubPlan, evaluate
from dss.solving.result import Result
from dss.studies.hubs.labels import ALL_DAY, CONTRACTORS_LABEL
from dss.studies.hubs.replay import Outcome, Replay, shortages
from dss.studies.hubs.setup import Setup
from dss.studies.reporting.figures import HubPlanFigures
from dss.studies.reporting.report import result_figures
from dss.studies.zones.grid import zone_table

COST_ITEMS = {
    "hubs": "Hubs",
    "vehicles": "Vehicles",
    "rides_out": "Rides to the start",
    "rides_back": "Rides back",
    "allowances": "Allowances",
}
TURNED_AWAY, OVERNIGHT = "Couriers turned away", "Overnight moves"


def day_to_day_costs(replay: Replay, outcome: Outcome) -> dict[str, float]:
    """What the recorded days add to the cost of their mean."""
    return {
        TURNED_AWAY: replay.turning_away_cost(outcome),
        OVERNIGHT: float(replay.moving_costs(outcome).mean()),
    }


@dataclass(frozen=True, eq=False)
class Solved:
    setup: Setup
    result: Result[HubPlan]
    """For the mean day."""

    @cached_property
    def plan(self) -> HubPlan:
        """With the stock that the recorded days call for."""
        if self._replayed is None:
            return self._in_order
        return replace(self._in_order, vehicles=tuple(self._replayed[1].vehicles.tolist()))

    @cached_property
    def _replayed(self) -> tuple[Replay, Outcome] | None:
        plan, problem = self._in_order, self.setup.problem
        if not (self.setup.is_pooled and plan.sites):
            return None
        replay = Replay(self.setup, problem.site_zone[list(plan.sites)], plan.cover, plan.returns)
        least = np.array(plan.vehicles, np.int64)
        # A hub may be fuller in the day than at its opening, and the limit holds then too.
        gained = np.ceil(evaluate(problem, plan).stock.max(axis=1) - least - 1e-6).astype(np.int64)
        return replay, replay.sized(least, (problem.vehicle_limit or 10**9) - np.maximum(gained, 0))

    @cached_property
    def cost_items(self) -> dict[str, float]:
        items = {title: getattr(self.evaluation.costs, name) for name, title in COST_ITEMS.items()}
        if self._replayed:
            return items | day_to_day_costs(*self._replayed)
        return items | dict.fromkeys([TURNED_AWAY, OVERNIGHT] if self.setup.is_pooled else [], 0.0)

    @property
    def cost(self) -> float:
        return sum(self.cost_items.values()) if self._replayed else self.result.objective

    @cached_property
    def _in_order(self) -> HubPlan:
        """Hubs count from north to south, so that a place tends to keep its number and colour."""
        plan = self.result.plan
        north = self.setup.grid.centre_xy[self.setup.problem.site_zone[list(plan.sites)], 1]
        order = np.argsort(-north)
        return HubPlan(
            tuple(plan.sites[hub] for hub in order),
            tuple(plan.vehicles[hub] for hub in order),
            np.append(np.argsort(order), CONTRACTORS)[plan.cover],
            None if plan.returns is None else plan.returns[order],
        )

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.setup.problem, self.plan)

    @cached_property
    def baseline(self) -> float:
        """The cost of contractors alone."""
        problem = self.setup.problem
        nobody = np.full((problem.period_count, problem.zone_count), CONTRACTORS)
        return evaluate(problem, HubPlan((), (), nobody)).costs.total

    @property
    def _zones(self) -> np.ndarray:
        return self.setup.problem.site_zone[list(self.plan.sites)]

    @property
    def _labels(self) -> np.ndarray:
        """Indexed by hub; CONTRACTORS picks the last."""
        return np.array([*(f"Hub {n + 1}" for n in range(len(self._zones))), CONTRACTORS_LABEL])

    def figures(self) -> HubPlanFigures:
        result, starts = replace(self.result, objective=self.cost), self.setup.starts
        turned_away = self._replayed[1].turned_away.sum(axis=1).mean() if self._replayed else 0
        saving, scores = self.baseline - result.objective, self.setup.access.score[self._zones]
        figures: HubPlanFigures = {
            **result_figures(result),
            "violations": list(self.evaluation.violations),
            "policy": self.setup.problem.policy,
            "contractors_only": self.baseline,
            "saving": saving,
            "saving_percent": 100 * saving / self.baseline if self.baseline else 0.0,
            "hubs": len(self.plan.sites),
            "vehicles": int(sum(self.plan.vehicles)),
            "shifts": float(starts["couriers"].sum()),
            "company_shifts": float(self.evaluation.leaving.sum() - turned_away),
            "least_accessibility": float(scores.min()) if len(scores) else None,
        }
        if scope := self.setup.shortlist.proof_scope(self.setup.problem.site_count):
            figures["proof_scope"] = scope
        if self.setup.is_pooled:
            short = self._replayed[1].turned_away.any(axis=1) if self._replayed else np.zeros(0)
            figures["mean_day_gap"], figures["days_run_out"] = self.result.gap, int(short.sum())
        return figures

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "zones": self.zones(),
            "hubs": self.hubs(),
            "assignments": self.assignments(),
            "returns": self.returns(),
            "stock": self.stock(),
            "costs": self.costs(),
        }
        if self._replayed:
            replay, outcome = self._replayed
            tables["days"] = replay.table(outcome, self.evaluation.costs.hubs)
            tables["hubs"]["days_run_out"] = shortages(outcome)["days_run_out"]
        return tables

    def zones(self) -> pd.DataFrame:
        setup = self.setup
        zones = zone_table(setup.grid, setup.access)
        zones["candidate"] = zones.index.isin(setup.problem.site_zone)
        shifts = np.bincount(setup.starts["zone"], setup.starts["couriers"], len(zones))
        return zones.assign(shifts_per_day=shifts)

    def hubs(self) -> pd.DataFrame:
        setup, plan, zones = self.setup, self.plan, self._zones
        lon, lat = setup.grid.plane.lon_lat(setup.grid.anchor_xy)[zones].T
        return pd.DataFrame(
            {
                "hub": self._labels[:-1],
                "name": setup.site_names.reindex(zones).fillna("").array,
                "h3": setup.grid.cells[zones],
                "lat": lat,
                "lon": lon,
                "accessibility": setup.access.score[zones],
                "vehicles": np.array(plan.vehicles, np.int64),
                "shifts_per_day": self.evaluation.leaving.sum(axis=1),
                "cost_per_day": setup.problem.hub_cost_per_day[list(plan.sites)],
            }
        )

    def assignments(self) -> pd.DataFrame:
        """A row for each zone and period with shifts; under the fixed policy, for each zone."""
        setup, cover = self.setup, self.plan.cover
        rows = setup.starts[["zone", "period", "couriers", "eligible"]]
        periods = np.array(setup.demand.periods)
        if setup.problem.policy == "fixed":
            # An area may need a zone with no shifts to hold together.
            shown = np.union1d(rows["zone"], np.flatnonzero(cover[0] != CONTRACTORS))
            rows = rows.groupby("zone").sum().reindex(shown, fill_value=0).reset_index(names="zone")
            rows, periods = rows.assign(period=0), np.array([ALL_DAY])
        rows = rows.sort_values(["period", "zone"], ignore_index=True)
        hub = cover[rows["period"], rows["zone"]]
        company = rows["eligible"].where(hub != CONTRACTORS, 0.0)
        return pd.DataFrame(
            {
                "h3": setup.grid.cells[rows["zone"]],
                "period": periods[rows["period"]],
                "hub": self._labels[hub],
                "shifts": rows["couriers"],
                "company_shifts": company,
                "contractor_shifts": rows["couriers"] - company,
                **self._rides("out", hub, rows["zone"].to_numpy()),
            }
        )

    def returns(self) -> pd.DataFrame:
        """Where flexible riders take their vehicles. Empty where each goes back to its own hub."""
        returns = self.plan.returns
        returns = np.zeros((0, 0, 0)) if returns is None else returns
        period, zone, hub = np.nonzero(returns.transpose(1, 2, 0) > 1e-7)
        return pd.DataFrame(
            {
                "h3": self.setup.grid.cells[zone],
                "period": np.array(self.setup.demand.periods)[period],
                "hub": self._labels[hub],
                "vehicles": returns[hub, period, zone],
                **self._rides("back", hub, zone),
            }
        )

    def _rides(self, way: str, hub: Ints, zone: Ints) -> dict[str, Floats]:
        """Out from each hub to its zone, or back. Missing for contractors."""
        problem, site = self.setup.problem, np.array([*self.plan.sites, 0])[hub]
        km, hours = (getattr(problem, f"{way}_{unit}")[site, zone] for unit in ("km", "hours"))
        rides = np.where(hub == CONTRACTORS, np.nan, [km, 60 * hours])
        return {"ride_km": rides[0], "ride_minutes": rides[1]}

    def stock(self) -> pd.DataFrame:
        evaluation, periods = self.evaluation, self.setup.demand.periods
        before = evaluation.stock - evaluation.returning + evaluation.leaving
        return pd.DataFrame(
            {
                "hub": np.repeat(self._labels[:-1], len(periods)),
                "period": np.tile(periods, len(self._zones)),
                "opening": before.ravel(),
                "returning": evaluation.returning.ravel(),
                "leaving": evaluation.leaving.ravel(),
                "closing": evaluation.stock.ravel(),
            }
        )

    def costs(self) -> pd.DataFrame:
        rows = [
            (title, cost, self.baseline if title == COST_ITEMS["allowances"] else 0.0)
            for title, cost in self.cost_items.items()
        ]
        rows.append(("Total", sum(self.cost_items.values()), self.baseline))
        return pd.DataFrame(rows, columns=["item", "plan", "contractors_only"])
