"""A plan of service options as tables and key figures."""

from typing import Any

import numpy as np
import pandas as pd

from dss.models.options.obstacles import obstacles
from dss.models.options.plan import OptionPlan, Route
from dss.models.options.problem import DEPOT
from dss.models.options.solve import checked
from dss.operation.vehicles import on_foot
from dss.schedule.pricing import price
from dss.schedule.table import schedule_table
from dss.studies.options.customers import HOME, OTHER, PICKUP
from dss.studies.options.schedule import schedule_of
from dss.studies.options.setup import MOST_POINTS, Setup
from dss.studies.reporting.figures import OptionPlanFigures
from dss.studies.reporting.report import Report, clock_time, table_of
from dss.studies.running.terms import passed, require_same_cost

_REASONS = {
    "size": "its parcels fit no van",
    "full": "its parcels are more than the centre holds",
    "range": "it lies beyond the range of every van",
    "window": "no van can be there before its window ends",
    "return": "no van could be back by the end of the day",
}


class Described:
    def __init__(self, setup: Setup, plan: OptionPlan) -> None:
        plan = _renumbered(setup, plan)
        self._setup, self._plan, self._found = setup, plan, checked(setup.problem, plan)
        self._chosen = setup.options.iloc[plan.chosen]

    def figures(self) -> OptionPlanFigures:
        found, chosen = self._found, self._chosen
        served = max(len(chosen), 1)
        return {
            "objective": found.cost,
            "violations": [*found.violations, *found.shortfalls],
            "cost_before_fees": found.cost - found.costs["Fees"],
            "fee_income": 0.0 - found.costs["Fees"],
            "customers": self._setup.problem.customer_count,
            "served": len(chosen),
            "preference": found.preference,
            "satisfaction_percent": 100 * found.preference / MOST_POINTS / served,
            "first_choice_percent": 100 * int((chosen["choice"] == 0).sum()) / served,
            "at_home": int((chosen["kind"] == HOME).sum()),
            "elsewhere": int((chosen["kind"] == OTHER).sum()),
            "picked_up": int((chosen["kind"] == PICKUP).sum()),
            "vans": len(self._plan.routes),
            "km": sum(tour.km for tour in found.tours),
        }

    def costs(self) -> pd.DataFrame:
        items = self._found.costs | {"Total": self._found.cost}
        return pd.DataFrame({"item": list(items), "plan": list(items.values())})

    def report(self, headline: str = "", **figures: Any) -> Report:
        setup, pickups = self._setup, self._chosen[self._chosen["kind"] == PICKUP]
        schedule = passed(schedule_of(setup, self._found), setup.travel.terms)
        opening = setup.problem.places.opening_cost[pickups["place"].unique()].sum()
        planned = self._found.cost - self._found.costs["Fees"] - opening
        require_same_cost(price(schedule, setup.travel.terms).total, planned)
        tables = {
            "customers": self._customers(),
            "routes": self._routes(),
            "centres": setup.centres.assign(
                parcels=np.bincount(pickups["centre"], pickups["delivery"], len(setup.centres)),
                customers=np.bincount(pickups["centre"], minlength=len(setup.centres)),
                capacity=setup.problem.places.most_parcels[1 : 1 + len(setup.centres)],
            ),
            "walks": self._walks(pickups),
            "costs": self.costs(),
            "unserved": self._unserved(),
            "depot": pd.DataFrame(setup.places[:1, ::-1], columns=["lat", "lon"]),
            "schedule": schedule_table(schedule, setup.travel),
        }
        return Report(headline, {**self.figures(), **figures}, tables, setup.notes, setup.generated)

    def _customers(self) -> pd.DataFrame:
        setup, chosen = self._setup, self._chosen
        visits = [
            (setup.vans[route.vehicle].name, route.vehicle + 1, number)
            for route in self._plan.routes
            for number, tour in enumerate(route.tours, 1)
            for _ in tour
        ]
        table = table_of(visits, van=str, van_number=int, tour=int).set_axis(chosen.index)
        moves = (chosen["place"].diff() != 0) | (table["tour"].diff() != 0)
        moves |= table["van_number"].diff() != 0
        names = pd.Series([*setup.centres["centre"], ""], dtype="str")
        lon, lat = setup.places[chosen["place"]].T
        minutes = [self._found.begins_minutes[option] for option in chosen.index]
        return pd.DataFrame(
            {
                "customer": chosen["customer"],
                "option": chosen["kind"],
                "centre": names.iloc[chosen["centre"]].array,
                "choice": chosen["choice"] + 1,
                "fee": chosen["fee"],
                **table,
                "stop": moves.groupby(table["van_number"]).cumsum(),
                "time": _times(minutes),
                "window_from": _times(chosen["from_minutes"]),
                "window_until": _times(chosen["until_minutes"]),
                "lat": lat,
                "lon": lon,
                "parcels": chosen["delivery"],
                "returns": chosen["collection"],
            }
        ).reset_index(drop=True)

    def _routes(self) -> pd.DataFrame:
        setup, tours = self._setup, self._found.tours
        rows = [
            (
                *(setup.vans[tour.vehicle].name, tour.vehicle + 1, len(tour.options), tour.km),
                *(clock_time(tour.leaves_minutes), clock_time(tour.returns_minutes)),
                *(tour.peak_load, setup.problem.vehicle_capacity[tour.vehicle]),
            )
            for tour in tours
        ]
        kinds = {"van": str, "van_number": int, "customers": int, "km": float}
        table = table_of(rows, **kinds, leaves=str, returns=str, peak_load=float, capacity=float)
        table.insert(2, "tour", table.groupby("van").cumcount() + 1)
        place = setup.problem.options.place
        ways = [
            way
            for tour in tours
            for way in setup.travel.ways(
                setup.vans[tour.vehicle].type,
                [setup.places[[DEPOT, *place[list(tour.options)], DEPOT]]],
            )
        ]
        return table.assign(geometry=pd.Series(ways, dtype=object))

    def _walks(self, pickups: pd.DataFrame) -> pd.DataFrame:
        setup, homes = self._setup, pickups[["lon", "lat"]].to_numpy(float)
        ways = setup.travel.ways(
            on_foot(), np.stack([homes, setup.places[pickups["place"]]], axis=1)
        )
        return pd.DataFrame(
            {
                "customer": pickups["customer"].array,
                "centre": setup.centres["centre"].iloc[pickups["centre"]].array,
                "km": pickups["walk_km"].array,
                "geometry": pd.Series(ways, dtype=object),
            }
        )

    def _unserved(self) -> pd.DataFrame:
        options, problem = self._setup.options, self._setup.problem
        left = options[~options["number"].isin(self._chosen["number"]) & problem.options.offered]
        blocked, rows = obstacles(problem) if len(left) else {}, []
        for customer, customer_rows in left.groupby("customer", sort=False):
            reason = "No van or centre with room was found; it is not proven that there is none"
            if all(option in blocked for option in customer_rows.index):
                why = (
                    f"{kind}: {_REASONS[blocked[n]]}" for n, kind in customer_rows["kind"].items()
                )
                reason = f"No option is usable ({'; '.join(dict.fromkeys(why))})"
            rows.append(
                (customer, reason, customer_rows["lat"].iloc[0], customer_rows["lon"].iloc[0])
            )
        return table_of(rows, customer=str, reason=str, lat=float, lon=float)


def _renumbered(setup: Setup, plan: OptionPlan) -> OptionPlan:
    """With the first vans of each kind."""
    kinds = [van.name.rsplit(maxsplit=1)[0] for van in setup.vans]
    routes: list[Route] = []
    for route in sorted(plan.routes, key=lambda route: route.vehicle):
        first = kinds.index(kinds[route.vehicle])
        routes.append(Route(max(first, routes[-1].vehicle + 1 if routes else 0), route.tours))
    return OptionPlan(tuple(routes))


def _times(minutes: Any) -> Any:
    return pd.array([clock_time(minute) for minute in minutes], "str")
