"""The pickup fee and the keepers' pay for one day, against a van that goes to every door."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.solve import checked, solve
from dss.operation.operation import Operation
from dss.operation.vehicles import on_foot
from dss.schedule.pricing import price
from dss.schedule.table import schedule_table
from dss.solving.clock import Limits
from dss.solving.progress import throttled
from dss.solving.result import Control, Result
from dss.studies.keepers.neighbourhood import (
    NO_STORAGE,
    Day,
    Neighbourhood,
    day_of,
    neighbourhood_of,
)
from dss.studies.keepers.schedule import schedule_of
from dss.studies.keepers.settings import KeeperSettings
from dss.studies.reporting.figures import KeeperFigures, KeeperPlanFigures
from dss.studies.reporting.report import Report, cautioned, profit_figures, table_of
from dss.studies.running.searching import limits_for
from dss.studies.running.terms import passed, require_same_cost
from dss.studies.settings import Settings
from dss.wording import counted

# Of the time to search: for the van alone, and for offering pickup to everyone.
_BASELINE_SHARE, _FAIR_SHARE = 0.03, 0.07
_CHOICES = {"keeper": "pickup", "turned away": "rescheduled by us"}


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    minutes, nobody = np.ones((2, 2)), np.zeros(2, bool)
    solve(KeeperProblem(minutes, minutes, nobody, ~nobody, 9, 1, 1, 1, 1, 1, 1, 1, 1), Limits(600))


class Priced:
    """A checked plan, with its van priced from the schedule."""

    def __init__(self, area: Neighbourhood, day: Day, plan: KeeperPlan) -> None:
        found, terms = checked(day.problem, plan), area.roads.terms
        self.schedule = passed(schedule_of(area, day, plan), terms)
        ends = [round_.steps[-1] for round_ in self.schedule.itineraries]
        self.trips = sum(end.trip for end in ends)
        self.van_minutes = float(sum(end.leaves_minutes for end in ends))
        self.money = dict(found.money)
        van_cost = float(price(self.schedule, terms).total)
        if self.trips > 1:
            self.money["Van"] = -van_cost
        require_same_cost(van_cost, -self.money["Van"])
        self.profit, self.violations = sum(self.money.values()), found.violations
        self.customer_cost, self.not_offered = found.customer_cost, found.not_offered


def figures_of(area: Neighbourhood, day: Day, plan: KeeperPlan) -> KeeperPlanFigures:
    problem, found, outcomes = day.problem, Priced(area, day, plan), np.array(plan.outcomes)
    walks = [problem.walk_minutes[c, plan.shown[c]] for c in np.flatnonzero(outcomes == "keeper")]
    return {
        "objective": found.profit,
        "maximised": True,
        "violations": found.violations,
        "customers": problem.customer_count,
        "pickup_fee": plan.pickup_fee,
        "pay_per_parcel": plan.pay,
        "keepers": len(plan.offers),
        "van_minutes": found.van_minutes,
        "pickup_percent": 100 * len(walks) / problem.customer_count,
        "rescheduled_percent": float(
            100 * np.isin(outcomes, ("rescheduled", "turned away")).mean()
        ),
        "walk_minutes": float(np.mean(walks)) if walks else 0.0,
        "van_stops": sum(place != problem.depot for place in plan.tour),
        "customer_cost": found.customer_cost / problem.customer_count,
        "not_offered": len(found.not_offered),
    }


def study_keepers(
    city: City, settings: Settings, control: Control[Report]
) -> Report[KeeperFigures]:
    area, keeper_settings = neighbourhood_of(city, settings), settings.keepers
    warm_up()
    day, plain = day_of(area, keeper_settings, 0), day_of(area, keeper_settings, 0, NO_STORAGE)
    baseline = figures_of(
        area,
        plain,
        solve(
            plain.problem, limits_for(keeper_settings, Control(), _BASELINE_SHARE), method="search"
        ).plan,
    )

    def report(result: Result[KeeperPlan]) -> Report[KeeperFigures]:
        priced, notes = Priced(area, day, result.plan), area.notes
        if priced.trips > 1:
            result = replace(result, objective=-priced.profit)
            notes += (
                f"The tour is too long or too full for one trip, so it is cut into {priced.trips}.",
            )
        figures: KeeperFigures = {
            **figures_of(area, day, result.plan),
            **profit_figures(result),
            "no_storage": baseline["objective"],
            "no_storage_van_minutes": baseline["van_minutes"],
        }
        tables = _tables(area, day, result.plan, priced)
        found = Report(_headline(figures, area.roads.terms), figures, tables, notes, area.generated)
        return cautioned(found, _on_assumed_effort(settings) if figures["keepers"] else "")

    @throttled
    def tell(result: Result[KeeperPlan]) -> None:
        if control.progress:
            control.progress(report(result))

    limits = limits_for(keeper_settings, control)
    best = report(solve(day.problem, limits, tell, keeper_settings.method))
    if not best.figures["not_offered"] or control.stop_requested():
        return best
    fair = replace(day, problem=replace(day.problem, offered_to_all=True))
    plan = solve(fair.problem, limits_for(keeper_settings, control, _FAIR_SHARE)).plan
    return cautioned(
        best,
        f"This plan hides a better pickup from {counted(best.figures['not_offered'], 'customer')}. "
        f"With pickup offered to everyone, the profit is "
        f"{area.roads.terms.money(Priced(area, fair, plan).profit)} a day.",
    )


def _on_assumed_effort(settings: Settings) -> str:
    """The paper's effort is a token amount, and the pay in the headline follows from it."""
    assumed = KeeperSettings().parcel_cost * settings.operation.price_level
    if not np.isclose(settings.keepers.parcel_cost, assumed):
        return ""
    return (
        "The pay is this low because a neighbour is assumed to keep a parcel for "
        f"{settings.operation.money(assumed)}. Ask some, and set A keeper's effort before you act."
    )


def _headline(figures: KeeperFigures, operation: Operation) -> str:
    if not figures["keepers"]:
        return "Use no keepers: no prices were found at which they pay"
    gain = figures["objective"] - figures["no_storage"]
    return (
        f"Charge {operation.money(figures['pickup_fee'])} for pickup and pay keepers "
        f"{operation.money(figures['pay_per_parcel'])}: {operation.money(abs(gain))} "
        f"{'more' if gain >= 0 else 'less'} profit a day"
    )


def _tables(
    area: Neighbourhood, day: Day, plan: KeeperPlan, found: Priced
) -> dict[str, pd.DataFrame]:
    problem, people = day.problem, area.people.iloc[day.address]
    names, places = people["person"].tolist(), people[["lon", "lat"]].to_numpy(float)
    pairs = [
        (c, k) for c, k in enumerate(plan.shown) if k is not None and plan.outcomes[c] == "keeper"
    ]
    keeper_of, offers = dict(pairs), dict(plan.offers)
    customers = [
        (
            *(names[c], problem.absent[c], _CHOICES.get(outcome, outcome)),
            names[keeper_of[c]] if c in keeper_of else "",
            plan.pickup_fee if outcome in _CHOICES else problem.delivery_fee,
            *places[c, ::-1],
        )
        for c, outcome in enumerate(plan.outcomes)
    ]
    keepers = [
        (
            names[k],
            k < problem.customer_count,
            [*keeper_of.values()].count(k),
            n,
            n * plan.pay,
            *places[k, ::-1],
        )
        for k, n in offers.items()
    ]
    ways = area.walks.ways(on_foot(), (places[[c, k]] for c, k in pairs))
    walks = [
        (names[c], names[k], problem.walk_minutes[c, k], way)
        for (c, k), way in zip(pairs, ways, strict=True)
    ]
    stops = [
        (n, names[place], place in offers, *places[place, ::-1])
        for n, place in enumerate(plan.tour, 1)
    ]
    driven = [[step.spot[1:3] for step in round_.steps] for round_ in found.schedule.itineraries]
    lines = area.roads.ways(area.roads.terms.van, (np.array(way, float) for way in driven))
    prices = {
        "Delivery fee": problem.delivery_fee,
        "Pickup fee": plan.pickup_fee,
        "Pay per parcel": plan.pay,
    }
    at = {"lat": float, "lon": float}
    return {
        "prices": table_of([*prices.items()], item=str, price=float),
        "customers": table_of(
            customers, customer=str, absent=bool, choice=str, keeper=str, fee=float, **at
        ),
        "keepers": table_of(
            keepers, keeper=str, is_customer=bool, parcels=int, paid_for=int, pay=float, **at
        ),
        "tour": table_of(stops, stop=int, person=str, keeps=bool, **at),
        "profit": table_of(
            [*found.money.items(), ("Profit", found.profit)], item=str, per_day=float
        ),
        "walks": table_of(walks, customer=str, keeper=str, minutes=float, geometry=object),
        "route": table_of(
            [(found.van_minutes, line) for line in lines], van_minutes=float, geometry=object
        ),
        "schedule": schedule_table(found.schedule, area.roads),
    }
