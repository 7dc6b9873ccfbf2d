"""A plan of dark stores as tables and key figures."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Ints
from dss.models.depots.plan import NOBODY, DepotPlan
from dss.models.depots.reach import reach_of
from dss.models.depots.solve import checked
from dss.models.depots.trial import Trial
from dss.studies.depots.settings import NO_PROFIT, NO_PROMISE, PERIODS
from dss.studies.depots.setup import Setup
from dss.studies.reporting.figures import DepotPlanFigures
from dss.studies.reporting.report import Report, table_of
from dss.studies.zones.grid import zone_table

_CURVE_POINTS = 60


class Described:
    def __init__(self, setup: Setup, plan: DepotPlan) -> None:
        self._setup, self._problem, self._plan = setup, setup.problem, plan
        self._found = checked(setup.problem, plan)
        self._trial = Trial(setup.problem, self._found, setup.fresh_paces)
        self._served = plan.served_by != NOBODY
        northward = setup.grid.centre_xy[setup.site_zones, 1]
        self._stores = sorted(plan.stores, key=lambda site: -northward[site])
        centres = setup.grid.plane.lon_lat(setup.grid.anchor_xy)
        self._is_refined = setup.grid.resolution > setup.shown.resolution
        self._shown_zone = (
            setup.shown.nearest_zone(*centres.T) if self._is_refined else np.arange(len(centres))
        )
        self._labels = np.full(setup.problem.site_count + 1, "", object)
        self._labels[self._stores] = [f"Store {n + 1}" for n in range(len(self._stores))]

    def figures(self) -> DepotPlanFigures:
        found, market = self._found, self._problem.orders
        share, minutes = self._trial.violation()
        won = float(found.won.sum())
        return {
            "objective": found.profit,
            "maximised": True,
            "violations": list(found.violations),
            "stores": len(self._stores),
            "coverage_percent": float(100 * self._served[market > 0].mean()),
            "reach_percent": float(100 * market[self._served].sum() / market.sum()),
            "won_percent": 100 * won / float(market.sum()),
            "orders_won": won,
            "mean_minutes": float((found.mean_minutes * found.won).sum()) / won if won else None,
            "most_drivers": max(self._plan.drivers),
            "broken_percent": 100 * share,
            "worst_late_minutes": minutes,
            "zones_let_down_percent": 100 * self._trial.let_down_share(),
        }

    def report(self, headline: str = "", brief: bool = False, **figures: Any) -> Report:
        setup, found = self._setup, self._found
        money = found.money | {"Profit": found.profit}
        drivers = {"drivers": self._plan.drivers, "orders_won": found.won.sum(axis=0)}
        tables = {
            "stores": self._store_table(),
            "assignments": self._assignments(),
            "drivers": pd.DataFrame({"period": list(PERIODS), **drivers}),
            "profit": pd.DataFrame({"item": list(money), "per_day": list(money.values())}),
        }
        if self._is_refined:
            tables["fine_assignments"] = tables["assignments"]
            tables["assignments"] = self._added_up(tables["assignments"])
        if self._plan.crews is not None:
            tables["store_drivers"] = self._crews(self._plan.crews)
        if not brief:
            tables |= {
                "promise": self._promise(),
                "delivered": self._curve(),
                "zones": self._zones(),
            }
        return Report(headline, {**self.figures(), **figures}, tables, setup.notes, setup.generated)

    def _store_table(self) -> pd.DataFrame:
        setup, zones = self._setup, self._setup.site_zones[self._stores]
        lon, lat = setup.grid.plane.lon_lat(setup.grid.anchor_xy[zones]).T
        won = [self._found.won[self._plan.served_by == site].sum() for site in self._stores]
        return pd.DataFrame(
            {
                "store": pd.array(self._labels[self._stores], "str"),
                "name": setup.site_names.reindex(zones).fillna("").array,
                "h3": setup.shown.cells[self._shown_zone[zones]],
                "lat": lat,
                "lon": lon,
                "orders_won": np.array(won, float),
                "cost_per_day": self._problem.site_cost[self._stores],
                "geometry": shapely.points(lon, lat),
            }
        )

    def _crews(self, crews: Ints) -> pd.DataFrame:
        plan, found = self._plan, self._found
        busy = np.diagonal(self._problem.drivers_an_order(found.km), axis1=1, axis2=2) * found.won
        rows = [
            (
                *(self._labels[site], name, crews[plan.stores.index(site), period]),
                *(x[plan.served_by[:, period] == site, period].sum() for x in (found.won, busy)),
            )
            for site in self._stores
            for period, name in enumerate(PERIODS)
        ]
        kinds = {"drivers": int, "orders_won": float, "drivers_needed": float}
        return table_of(rows, store=str, period=str, **kinds)

    def _assignments(self) -> pd.DataFrame:
        """A zone that no open store could serve as promised is told from one that does not pay."""
        problem, found, reach = self._problem, self._found, reach_of(self._problem)
        nearest = problem.km[:, self._stores].min(axis=1, initial=np.inf)
        possible = (np.minimum(nearest, 1e300)[:, None] <= reach.km) @ reach.sets
        why = np.where(
            self._served, "", np.where(possible | (not self._stores), NO_PROFIT, NO_PROMISE)
        )
        within = self._trial.within(np.array([problem.promise.steps[0][0]]))[:, :, 0]
        zone, period = np.nonzero(problem.orders > 0)
        at, blank = (zone, period), np.where(self._served, 1, np.nan)
        return pd.DataFrame(
            {
                "h3": self._setup.grid.cells[self._setup.zones[zone]],
                "period": np.array(list(PERIODS))[period],
                "store": pd.array(self._labels[self._plan.served_by[at]], "str"),
                "left_out_because": why[at],
                "market_orders": problem.orders[at],
                "orders_won": found.won[at],
                "km": self._setup.street_km[zone, self._plan.served_by[at]] * blank[at],
                "mean_minutes": (found.mean_minutes * blank)[at],
                "within_target_percent": (100 * within * blank)[at],
            }
        )

    def _added_up(self, fine: pd.DataFrame) -> pd.DataFrame:
        """To the planner's hexagons. One that is shared, or served in part, has several rows."""
        setup, means = self._setup, ["km", "mean_minutes", "within_target_percent"]
        cells = setup.shown.cells[self._shown_zone[setup.grid.cells.get_indexer(fine["h3"])]]
        weighted = fine.assign(h3=cells, **fine[means].mul(fine["orders_won"], axis=0))
        keys = ["h3", "period", "store", "left_out_because"]
        sums = weighted.groupby(keys, sort=False, as_index=False).sum()
        won = sums["orders_won"].where(sums["orders_won"] > 0)
        return sums.assign(**sums[means].div(won, axis=0)).sort_values(
            "h3", kind="stable", ignore_index=True
        )

    def _achieved(self, minutes: np.ndarray) -> dict[str, Any]:
        within, won = 100 * self._trial.within(minutes), self._found.won
        if not won.any():
            return dict.fromkeys(("all_orders_percent", "worst_zone_percent"), np.nan)
        overall = np.tensordot(won, within, 2) / won.sum()
        return {"all_orders_percent": overall, "worst_zone_percent": within[won > 0].min(axis=0)}

    def _promise(self) -> pd.DataFrame:
        promise = self._problem.promise
        minutes, shares = np.array(promise.steps).T
        kept = [x in promise.guaranteed and promise.policy != "average" for x in promise.steps]
        promised = {"minutes": minutes, "promised_percent": 100 * shares, "guaranteed": kept}
        return pd.DataFrame(promised | self._achieved(minutes))

    def _curve(self) -> pd.DataFrame:
        minutes = np.linspace(0, 1.1 * self._problem.promise.steps[-1][0], _CURVE_POINTS)
        return pd.DataFrame({"minutes": minutes, **self._achieved(minutes)})

    def _zones(self) -> pd.DataFrame:
        setup, won = self._setup, self._found.won

        def added_up(by_zone_and_period: np.ndarray) -> np.ndarray:
            sums = np.zeros((len(setup.shown), len(PERIODS)))
            np.add.at(sums, self._shown_zone[setup.zones], by_zone_and_period)
            return sums

        orders, minutes = (added_up(x).sum(axis=1) for x in (won, self._found.mean_minutes * won))
        shortfall = added_up(self._trial.shortfalls().mean(axis=2)).sum(axis=1)
        table = zone_table(setup.shown, setup.access)
        return table.assign(
            market_orders=added_up(self._problem.orders).sum(axis=1),
            orders_won=orders,
            periods_served=(added_up(self._served) > 0).sum(axis=1),
            mean_minutes=minutes / np.where(orders > 0, orders, np.nan),
            broken_percent=100 * shortfall / np.maximum(added_up(won > 0).sum(axis=1), 1),
            candidate=table.index.isin(self._shown_zone[setup.site_zones]),
        )
