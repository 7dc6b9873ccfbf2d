"""A rider plan as tables and key figures."""

from typing import Any

import numpy as np
import pandas as pd

from dss.models.riders.obstacles import Obstacle, obstacles
from dss.models.riders.plan import RiderPlan
from dss.models.riders.solve import checked
from dss.schedule.table import schedule_table
from dss.studies.reporting.figures import RiderPlanFigures
from dss.studies.reporting.report import Report, table_of
from dss.studies.riders.schedule import cost_items, schedule_of
from dss.studies.riders.setup import Setup
from dss.studies.running.terms import passed, require_same_cost
from dss.wording import counted


class Described:
    def __init__(self, setup: Setup, plan: RiderPlan, serves_most: bool) -> None:
        self._setup, self._problem, self._plan = setup, setup.problem, plan
        self._serves_most = serves_most
        self._evaluation = checked(setup.problem, plan)
        self._trips = list(zip(plan.routes, self._evaluation.trips, strict=True))
        self.schedule = passed(schedule_of(setup, plan, self._evaluation), setup.terms)

    def report(self, headline: str = "", **figures: Any) -> Report:
        tables = {
            "stops": self._stops(),
            "routes": self._routes(),
            "costs": self.costs(),
            "timeline": self._timeline(),
            "unserved": self._unserved(),
            "stores": self._setup.stores,
            "schedule": schedule_table(self.schedule, self._setup.travel),
        }
        setup = self._setup
        return Report(headline, {**self.figures(), **figures}, tables, setup.notes, setup.generated)

    def figures(self) -> RiderPlanFigures:
        evaluation, served = self._evaluation, self._plan.served
        in_house = sum(trip.in_house for trip in evaluation.trips)
        late = evaluation.arrival_minutes > self._problem.due_minutes + 1e-6
        return {
            "objective": evaluation.cost,
            "violations": list(evaluation.violations),
            "batch": self._setup.about,
            "orders": self._problem.order_count + len(self._setup.strays),
            "served": served,
            "serves_most": self._serves_most,
            "late_orders": int(late.sum()),
            "latest_arrival_minutes": evaluation.latest_minutes,
            "riders": self._problem.rider_count,
            "in_house_riders": in_house,
            "platform_riders": len(evaluation.trips) - in_house,
            "km": sum(trip.km for trip in evaluation.trips),
        }

    def costs(self) -> pd.DataFrame:
        items = cost_items(self._setup, self.schedule, self._evaluation)
        require_same_cost(sum(items.values()), self._evaluation.cost)
        items["Total"] = self._evaluation.cost
        return pd.DataFrame({"item": list(items), "plan": np.array(list(items.values()), float)})

    def _stops(self) -> pd.DataFrame:
        setup, problem = self._setup, self._problem
        rows = [
            (setup.riders[route.rider], route.rider + 1, route.store, stop, order)
            for route in self._plan.routes
            for stop, order in enumerate(route.orders, 1)
        ]
        table = table_of(rows, rider=str, rider_number=int, store=int, stop=int, order=int)
        at = table["order"].to_numpy()
        arrival, orders = self._evaluation.arrival_minutes[at], setup.orders.iloc[at]
        return table.assign(
            store=setup.stores["store"].array[table["store"].to_numpy()],
            order=orders["order"].array,
            ultra_fast=orders["ultra_fast"].to_numpy(bool),
            arrival_minutes=arrival,
            due_minutes=problem.due_minutes[at],
            late_minutes=np.maximum(arrival - problem.due_minutes[at], 0),
            lat=orders["lat"].to_numpy(),
            lon=orders["lon"].to_numpy(),
        )

    def _routes(self) -> pd.DataFrame:
        setup, arrivals = self._setup, self._evaluation.arrival_minutes
        rows = [
            (
                *(setup.riders[route.rider], route.rider + 1),
                "in-house" if trip.in_house else "platform",
                *(setup.stores["store"].iloc[route.store], len(route.orders), trip.km),
                *(trip.leaves_minutes, arrivals[route.orders[-1]], trip.rider_cost, trip.late_cost),
            )
            for route, trip in self._trips
        ]
        table = table_of(
            rows,
            **{"rider": str, "rider_number": int, "kind": str, "store": str, "orders": int},
            **dict.fromkeys(("km", "leaves_minutes", "last_arrival_minutes"), float),
            **dict.fromkeys(("rider_cost", "late_cost"), float),
        )
        if setup.travel is None:
            return table
        stores, orders = (t[["lon", "lat"]].to_numpy(float) for t in (setup.stores, setup.orders))
        tours = []
        for route, trip in self._trips:
            way_back = [stores[route.store]] if trip.in_house else []
            tours.append(np.vstack([stores[route.store], orders[list(route.orders)], *way_back]))
        return table.assign(
            geometry=pd.Series(setup.travel.ways(setup.terms.courier, tours), dtype=object)
        )

    def _timeline(self) -> pd.DataFrame:
        problem, labels, rows = self._problem, self._setup.orders["order"].tolist(), []
        for route, trip in self._trips:
            store, now = self._setup.stores["store"].iloc[route.store], trip.leaves_minutes
            spans = [("To the store", store, 0.0, now)] if now else []
            for order in route.orders:
                arrival = self._evaluation.arrival_minutes[order]
                spans.append(("Riding", labels[order], now, arrival))
                now = arrival + problem.stop_minutes
                spans.append(("At the door", labels[order], arrival, now))
            if trip.in_house:
                spans.append(("Riding back", store, now, trip.ends_minutes))
            rows += [(self._setup.riders[route.rider], route.rider + 1, *span) for span in spans]
        kinds = {"rider": str, "rider_number": int, "activity": str, "place": str}
        return table_of(rows, **kinds, from_minutes=float, to_minutes=float)

    def _unserved(self) -> pd.DataFrame:
        setup, served = self._setup, counted(self._plan.served, "order")
        left = np.flatnonzero(np.isnan(self._evaluation.arrival_minutes)).tolist()
        found = obstacles(self._problem) if left else {}
        short = (
            f"Too few riders: no plan serves more than {served}"
            if self._serves_most
            else "No rider with room was found; it is not proven that there is none"
        )
        rows = [
            (row.order, _reason(found[n]) if n in found else short, row.lat, row.lon)
            for n, row in zip(left, setup.orders.iloc[left].itertuples(), strict=True)
        ]
        rows += [
            (row.order, f"Its store, {row.store}, is not among the stores", row.lat, row.lon)
            for row in setup.strays.itertuples()
        ]
        return table_of(rows, order=str, reason=str, lat=float, lon=float)


def _reason(obstacle: Obstacle) -> str:
    needed, allowed = obstacle.needed, obstacle.allowed
    return {
        "bags": f"It fills {needed:g} bags, and a rider carries {allowed:g}",
        "radius": f"Its nearest possible store is {needed:.2f} km away; the radius is {allowed:g}",
        "riders": "No rider works from a store that may send it",
        "range": f"A trip to it takes {needed:.1f} km, and the vehicle's range is {allowed:g}",
        "time": f"No rider can be there before minute {needed:.2f}; its limit is {allowed:g}",
    }[obstacle.kind]
