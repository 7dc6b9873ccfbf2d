"""The pickup fee and the keepers' pay for one day, against a van that goes to every door."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.solve import checked, solve
from dss.solving.result import Control, Limits, Result
from dss.studies.keepers.neighbourhood import (
    NO_STORAGE,
    Day,
    Neighbourhood,
    day_of,
    neighbourhood_of,
)
from dss.studies.report import Report, amount, profit_figures, table_of
from dss.studies.settings import Settings

_BASELINE_SECONDS = 0.3
_CHOICES = {"keeper": "pickup", "turned away": "rescheduled by us"}


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    minutes, nobody = np.ones((2, 2)), np.zeros(2, bool)
    solve(KeeperProblem(minutes, minutes, nobody, ~nobody, 9, 1, 1, 1, 1, 1, 1, 1, 1), Limits(600))


def figures_of(problem: KeeperProblem, plan: KeeperPlan) -> dict[str, Any]:
    found, outcomes = checked(problem, plan), np.array(plan.outcomes)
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
    }


def study_keepers(city: City, settings: Settings, control: Control[Report]) -> Report:
    area, own = neighbourhood_of(city, settings), settings.keepers
    warm_up()
    day, plain = day_of(area, own, 0), day_of(area, own, 0, NO_STORAGE).problem
    baseline = figures_of(plain, solve(plain, Limits(_BASELINE_SECONDS), method="search").plan)

    def report(result: Result[KeeperPlan]) -> Report:
        figures = figures_of(day.problem, result.plan) | profit_figures(result)
        figures |= {
            "no_storage": baseline["objective"],
            "no_storage_van_minutes": baseline["van_minutes"],
        }
        found = Report("", figures, _tables(area, day, result.plan), area.notes, area.generated)
        return replace(found, headline=_headline(figures))

    def tell(result: Result[KeeperPlan]) -> None:
        if control.progress:
            control.progress(report(result))

    limits = Limits(own.time_limit_seconds, stop_requested=control.stop_requested)
    return report(solve(day.problem, limits, tell, own.method))


def _headline(figures: dict[str, Any]) -> str:
    if not figures["keepers"]:
        return "Use no keepers: no prices were found at which they pay"
    gain = figures["objective"] - figures["no_storage"]
    return (
        f"Charge {amount(figures['pickup_fee'])} for pickup and pay keepers "
        f"{figures['pay_per_parcel']:.3g}: {amount(abs(gain))} "
        f"{'more' if gain >= 0 else 'less'} profit a day"
    )


def _tables(area: Neighbourhood, day: Day, plan: KeeperPlan) -> dict[str, pd.DataFrame]:
    problem, people = day.problem, area.people.iloc[day.address]
    names, places = people["person"].tolist(), people[["lon", "lat"]].to_numpy(float)
    pairs = [
        (c, k) for c, k in enumerate(plan.shown) if k is not None and plan.outcomes[c] == "keeper"
    ]
    keeper_of, offers, found = dict(pairs), dict(plan.offers), checked(problem, plan)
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
    ways = area.walks.ways(places[[c, k]] for c, k in pairs)
    walks = [
        (names[c], names[k], problem.walk_minutes[c, k], way)
        for (c, k), way in zip(pairs, ways, strict=True)
    ]
    stops = [
        (n, names[place], place in offers, *places[place, ::-1])
        for n, place in enumerate(plan.tour, 1)
    ]
    lines = area.roads.ways([places[[*plan.tour, plan.tour[0]]]] if plan.tour else [])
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
    }
