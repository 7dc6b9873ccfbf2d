"""A multi-store plan as tables and key figures."""

from collections import Counter
from typing import Any

import pandas as pd

from dss.models.multistore.bound import earliest_minutes
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.solve import checked
from dss.schedule.pricing import price
from dss.schedule.table import schedule_table
from dss.studies.multistore.schedule import schedule_of
from dss.studies.multistore.setup import Setup
from dss.studies.reporting.figures import MultiPlanFigures
from dss.studies.reporting.report import Report, table_of
from dss.studies.running.terms import passed

_DRIVER = {"driver": str, "driver_number": int}


class Described:
    def __init__(self, setup: Setup, problem: MultiProblem, plan: MultiPlan) -> None:
        self._setup, self._problem, self._plan = setup, problem, plan
        self._found, self._names = checked(problem, plan), setup.places["place"].tolist()
        self._at = setup.places[["lon", "lat"]].to_numpy(float)
        self._drivers = [(self._names[p], n) for n, p in enumerate(problem.drivers.place, 1)]

    def report(self, name: str, **figures: Any) -> Report:
        found, late = self._found, self._late()
        taken = sum(len(stop.takes) for route in self._plan.routes for stop in route)
        travel = self._setup.travel
        schedule = passed(schedule_of(self._setup, self._problem, self._plan, found), travel.terms)
        plan_figures: MultiPlanFigures = {
            "objective": found.objective,
            "violations": [
                f"{r.customer} is {r.late_minutes:.1f} minutes late" for r in late.itertuples()
            ],
            "latest_minutes": found.latest_minutes,
            "travel_minutes": found.travel_minutes,
            "visits_per_customer": len(found.visits) / len(self._problem.customers.place),
            "handovers": taken - self._problem.item_count,
            "late_customers": len(late),
            "cost": float(price(schedule, travel.terms).total),
            "name": name,
        }
        tables = {
            "stops": self._stops(),
            "routes": self._routes(),
            "movements": self._movements(),
            "late": late,
            "schedule": schedule_table(schedule, travel),
        }
        return Report(
            "", {**plan_figures, **figures}, tables, self._setup.notes, self._setup.generated
        )

    def _late(self) -> pd.DataFrame:
        customers = self._problem.customers
        last = dict(sorted(self._found.visits, key=lambda visit: visit[1]))
        late = {
            c: m - customers.until_minutes[c]
            for c, m in last.items()
            if m > customers.until_minutes[c] + 1e-6
        }
        earliest = earliest_minutes(self._problem) if late else customers.from_minutes
        rows = [
            (
                self._names[customers.place[c]],
                customers.until_minutes[c],
                minutes,
                earliest[c] > customers.until_minutes[c],
            )
            for c, minutes in late.items()
        ]
        return table_of(
            rows, customer=str, due_minutes=float, late_minutes=float, cannot_be_on_time=bool
        )

    def _stops(self) -> pd.DataFrame:
        problem, rows = self._problem, []
        doors = problem.customers.place[problem.items.customer]
        assert problem.km is not None
        for driver, here, route, calls in zip(
            self._drivers, problem.drivers.place, self._plan.routes, self._found.calls, strict=True
        ):
            for number, (stop, times) in enumerate(zip(route, calls, strict=True), 1):
                there = stop.place
                left = Counter(doors[item] == there for item in stop.leaves)
                counts = len(stop.takes), left[True], left[False]
                leg = (problem.minutes[here, there], problem.km[here, there])
                where = (*self._at[there, ::-1], there + 1, *(leg if here != there else (0, 0)))
                rows.append((*driver, number, self._names[there], *times, *counts, *where))
                here = there
        return table_of(
            rows,
            **_DRIVER,
            stop=int,
            place=str,
            **dict.fromkeys(("arrives_minutes", "leaves_minutes"), float),
            **dict.fromkeys(("takes", "delivers", "hands_over"), int),
            lat=float,
            lon=float,
            place_number=int,
            travel_minutes=float,
            km=float,
        )

    def _routes(self) -> pd.DataFrame:
        rows = []
        for driver, start, route, calls in zip(
            self._drivers,
            self._problem.drivers.place,
            self._plan.routes,
            self._found.calls,
            strict=True,
        ):
            if route:
                travel, places = self._setup.travel, [start, *(stop.place for stop in route)]
                (way,) = travel.ways(travel.terms.courier, [self._at[places]])
                rows.append((*driver, len(route), calls[-1][1], way))
        return table_of(rows, **_DRIVER, stops=int, done_minutes=float, geometry=object)

    def _movements(self) -> pd.DataFrame:
        rows = []
        for driver, route, calls in zip(
            self._drivers, self._plan.routes, self._found.calls, strict=True
        ):
            taken: dict[int, tuple[str, float, int]] = {}
            for number, (stop, (arrives, leaves)) in enumerate(zip(route, calls, strict=True), 1):
                place = self._names[stop.place]
                for item in stop.leaves:
                    from_place, from_minutes, from_stop = taken[item]
                    way = from_place, from_minutes, place, arrives
                    name = self._setup.items[item]
                    rows.append((name, *driver, *way, item + 1, from_stop, number))
                taken |= dict.fromkeys(stop.takes, (place, leaves, number))
        ends = {"from_place": str, "from_minutes": float, "place": str, "to_minutes": float}
        numbers = dict.fromkeys(("item_number", "from_stop", "to_stop"), int)
        table = table_of(rows, item=str, **_DRIVER, **ends, **numbers)
        return table.sort_values(["item_number", "from_minutes"], ignore_index=True)
