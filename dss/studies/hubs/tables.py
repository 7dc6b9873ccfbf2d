"""A checked micro-hub plan as figures and tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dss.models.hubs.plan import CONTRACTORS, Evaluation, HubPlan, evaluate
from dss.solving.result import Result
from dss.studies.figures import HubPlanFigures
from dss.studies.grid import zone_table
from dss.studies.hubs.setup import Setup
from dss.studies.report import result_figures

CONTRACTORS_LABEL = "Contractors"
ALL_DAY = "all day"
COST_ITEMS = {
    "hubs": "Hubs",
    "vehicles": "Vehicles",
    "rides_out": "Rides to the start",
    "rides_back": "Rides back",
    "allowances": "Allowances",
}


@dataclass(frozen=True, eq=False)
class Solved:
    setup: Setup
    result: Result[HubPlan]

    @cached_property
    def plan(self) -> HubPlan:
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
        result, starts = self.result, self.setup.starts
        saving, scores = self.baseline - result.objective, self.setup.access.score[self._zones]
        return {
            **result_figures(result),
            "violations": list(self.evaluation.violations),
            "policy": self.setup.problem.policy,
            "contractors_only": self.baseline,
            "saving": saving,
            "saving_percent": 100 * saving / self.baseline if self.baseline else 0.0,
            "hubs": len(self.plan.sites),
            "vehicles": int(sum(self.plan.vehicles)),
            "shifts": float(starts["couriers"].sum()),
            "company_shifts": float(self.evaluation.leaving.sum()),
            "least_accessibility": float(scores.min()) if len(scores) else None,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "zones": self.zones(),
            "hubs": self.hubs(),
            "assignments": self.assignments(),
            "returns": self.returns(),
            "stock": self.stock(),
            "costs": self.costs(),
        }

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
            }
        )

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
        costs = self.evaluation.costs
        rows = [
            (title, getattr(costs, name), self.baseline if name == "allowances" else 0.0)
            for name, title in COST_ITEMS.items()
        ]
        rows.append(("Total", costs.total, self.baseline))
        return pd.DataFrame(rows, columns=["item", "plan", "contractors_only"])
