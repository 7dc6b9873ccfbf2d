"""Which option each customer gets, and what offering more than home delivery saves."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.options.plan import OptionPlan
from dss.models.options.problem import OptionProblem, Options, Places, Profile
from dss.models.options.solve import solve
from dss.operation.operation import Operation
from dss.solving.clock import Clock, Limits
from dss.solving.result import Control, Result
from dss.studies.cases import stacked
from dss.studies.figures import OptionFigures, OptionPlanFigures
from dss.studies.options.customers import HOME, OTHER
from dss.studies.options.setup import Setup, set_up
from dss.studies.options.tables import Described
from dss.studies.report import Report, cautioned, result_figures
from dss.studies.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import SETTINGS, Settings
from dss.wording import counted

OFFERS = {"home_only": "Home only", "home_or_pickup": "Home or pickup", "plan": "All options"}

_SHARES = {"home_only": 0.25, "home_or_pickup": 0.33, "plan": 1.0}


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    one, two, first = np.ones(1), np.ones(2), np.zeros(1, np.int64)
    places, profile = Places(two, two, two, two), Profile(np.ones((2, 2)), np.ones((2, 2)), one, 1)
    options = Options(first, first + 1, first, one, one, one, 9 * one, one > 0)
    solve(OptionProblem(places, options, one, one, one, one, first, (profile,), 0, 99), Limits(0))


def _narrowed(setup: Setup, offered: pd.Series) -> Setup:
    """The shares of first choices are a promise of the whole offer only."""
    problem = replace(setup.problem, first_choice_share=0, top_two_share=0)
    return replace(setup, problem=problem.offering(offered.to_numpy()))


def study_options(
    city: City, settings: Settings, control: Control[Report]
) -> Report[OptionFigures]:
    setup, seconds = set_up(city, settings), settings.options.time_limit_seconds
    warm_up()
    clock, kinds = (
        Clock(limits_for(settings.options, control)),
        setup.options["kind"],
    )
    offers = {
        "home_only": _narrowed(setup, kinds == HOME),
        "home_or_pickup": _narrowed(setup, kinds != OTHER),
        "plan": setup,
    }
    results: dict[str, Result[OptionPlan]] = {}

    def tell(result: Result[OptionPlan] | None = None) -> None:
        if control.progress:
            control.progress(_report(offers, results | ({"plan": result} if result else {})))

    # A glance at each offer, and then a search. A wider offer starts from the narrower one's plan.
    for glance in (True, False):
        start = OptionPlan()
        for name, offer in offers.items():
            if name in results and _is_better(offer, results[name].plan, start):
                start = results[name].plan
            share = min(0.15, seconds / 30) if glance else _SHARES[name] * clock.remaining_seconds
            heard = tell if name == "plan" and not glance and control.progress else None
            results[name] = solve(offer.problem, clock.limits(share), heard, start)
            start = results[name].plan
        tell()
    return cautioned(_report(offers, results), _on_vans(city, settings, setup, results, control))


def _on_vans(
    city: City,
    settings: Settings,
    setup: Setup,
    results: dict[str, Result[OptionPlan]],
    control: Control[Report],
) -> str:
    """What more vehicles would give, where the plan takes all of one type."""
    own, now = settings.options, results["plan"]
    large = sum(route.vehicle < own.large_vans for route in now.plan.routes)
    used = {"options.large_vans": large, "options.small_vans": len(now.plan.routes) - large}
    lifted = {key: min(2 * n, 500) for key, n in used.items() if 0 < n == settings.value(key)}
    if not lifted or control.stop_requested():
        return ""
    wider = set_up(city, settings.changed(lifted)).problem
    shift = lifted.get("options.large_vans", own.large_vans) - own.large_vans
    routes = (
        replace(route, vehicle=route.vehicle + shift * (route.vehicle >= own.large_vans))
        for route in now.plan.routes
    )
    found = solve(wider, lifting_limits(own, control), start=OptionPlan(tuple(routes)))
    served, saving = len(found.plan.chosen), now.objective - found.objective
    kinds = [route.vehicle < own.large_vans + shift for route in found.plan.routes]
    if sum(kinds) <= own.large_vans and len(kinds) - sum(kinds) <= own.small_vans:
        return ""
    if served > len(now.plan.chosen):
        return limit_decides(settings, lifted, f"{counted(served, 'customer')} are served")
    outcome = f"a day costs {setup.travel.terms.money(saving)} less"
    return limit_decides(settings, lifted, outcome) if saving > 0.005 else ""


def _is_better(setup: Setup, one: OptionPlan, other: OptionPlan) -> bool:
    figures = (Described(setup, plan).figures() for plan in (one, other))
    first, second = ((-f["served"], len(f["violations"]), f["objective"]) for f in figures)
    return first < second


def _report(offers: dict[str, Setup], results: dict[str, Result[OptionPlan]]) -> Report:
    described = {name: Described(offers[name], results[name].plan) for name in OFFERS}
    report = described["plan"].report(**result_figures(results["plan"]))
    rows = [{"offer": OFFERS[name], **offer.figures()} for name, offer in described.items()]
    report.tables["offers"] = pd.DataFrame(rows).drop(columns=["violations", "customers"])
    for name in ("home_only", "home_or_pickup"):
        report.tables["costs"][name] = described[name].costs()["plan"]
        report.figures[name] = results[name].objective
    return replace(
        report,
        headline=_headline(
            report.figures, described["home_only"].figures(), offers["plan"].travel.terms
        ),
    )


def _headline(plan: OptionPlanFigures, home: OptionPlanFigures, operation: Operation) -> str:
    if plan["served"] < plan["customers"]:
        return f"{plan['served']:,} of {counted(plan['customers'], 'customer')} can be served"
    if plan["violations"]:
        return f"No plan was found that meets the shares: {plan['violations'][0]}"
    if home["served"] < plan["served"]:
        return f"With options all {plan['served']:,} are served; at home only, {home['served']:,}"
    saving = home["objective"] - plan["objective"]
    if abs(saving) < 0.005:
        return "Deliver to homes: no option was found to lower the cost"
    way = "less" if saving > 0 else "more"
    amount = f"{operation.money(abs(saving))} a day {way} than home delivery alone"
    return f"Offer the options: {amount}" if saving > 0 else f"The shares of choices cost {amount}"


def study_savings(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The cost as each further option joins the offer, as in the paper's figure 5."""
    most = int((SETTINGS["options.options_each"].valid or (1, 1))[1])
    setup = set_up(city, settings.changed({"options.options_each": most}))
    warm_up()
    limits = limits_for(settings.options, control, 0.5)
    cases: dict[int, Report] = {}
    plan = None
    for count in range(1, min(most, setup.options["turn"].max() + 1) + 1):
        offer = _narrowed(setup, setup.options["turn"] < count)
        result = solve(offer.problem, limits, start=plan)
        plan, figures = result.plan, Described(offer, result.plan).figures()
        cases[count] = Report("", {**figures, "gap": result.gap}, {}, (), setup.generated)
        if control.stop_requested():
            break
        if control.progress:
            control.progress(stacked("", cases, done=count / most))
    costs = [case.figures["objective"] for case in cases.values()]
    if len(costs) == 1:
        return stacked("No customer has a second option", cases)
    first, rest = map(settings.operation.money, (costs[0] - costs[1], costs[1] - costs[-1]))
    return stacked(f"A second option saves {first} a day, and the others {rest} more", cases)
