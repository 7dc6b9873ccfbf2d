"""Which option each customer gets, and what offering more than home delivery saves."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.options.plan import OptionPlan
from dss.models.options.problem import OptionProblem, Options, Places, Profile
from dss.models.options.solve import solve
from dss.operation.operation import Operation
from dss.solving.clock import Clock, Limits
from dss.solving.progress import throttled
from dss.solving.result import Control, Result
from dss.solving.side_by_side import side_by_side
from dss.studies.options.customers import HOME, OTHER
from dss.studies.options.setup import Setup, set_up
from dss.studies.options.tables import Described
from dss.studies.reporting.figures import OptionFigures, OptionPlanFigures
from dss.studies.reporting.report import Report, cautioned, result_figures
from dss.studies.running.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import SETTINGS, Settings
from dss.studies.sweeping.cases import stacked
from dss.wording import counted

OFFERS = {"home_only": "Home only", "home_or_pickup": "Home or pickup", "plan": "All options"}

_NARROWER = ("home_only", "home_or_pickup")
_GLANCE_SECONDS = 0.2
_SETTLING_SHARE = 0.6
"""Of the usual time to search. The narrower offers take none of it, as they run alongside."""
_NARROWER_SHARE = 0.6
"""Of the work for the whole offer, for the two together."""


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    one, two, first = np.ones(1), np.ones(2), np.zeros(1, np.int64)
    places, profile = Places(two, two, two, two), Profile(np.ones((2, 2)), np.ones((2, 2)), one, 1)
    options = Options(first, first + 1, first, one, one, one, 9 * one, one > 0)
    solve(OptionProblem(places, options, one, one, one, one, first, (profile,), 0, 99), Limits(600))


def _narrowed(setup: Setup, offered: pd.Series) -> Setup:
    """The shares of first choices are a promise of the whole offer only."""
    problem = replace(setup.problem, first_choice_share=0, top_two_share=0)
    return replace(setup, problem=problem.offering(offered.to_numpy()))


def study_options(
    city: City, settings: Settings, control: Control[Report]
) -> Report[OptionFigures]:
    setup = set_up(city, settings)
    warm_up()
    clock, kinds = Clock(limits_for(settings.options, control)), setup.options["kind"]
    offers = {
        "home_only": _narrowed(setup, kinds == HOME),
        "home_or_pickup": _narrowed(setup, kinds != OTHER),
        "plan": setup,
    }
    results: dict[str, Result[OptionPlan]] = {}

    @throttled
    def tell(result: Result[OptionPlan]) -> None:
        if control.progress:
            control.progress(_report(offers, results | {"plan": result}))

    def search_the_narrower(share: float, part: Clock) -> None:
        """The wider of the two starts from the other's plan, if that is better than its own."""
        part, start = part.part(_NARROWER_SHARE * share), OptionPlan()
        for name, offer_share in zip(_NARROWER, (0.5, 1.0), strict=True):
            if name in results and _is_better(offers[name], results[name].plan, start):
                start = results[name].plan
            limits = part.limits(offer_share * part.remaining_seconds)
            results[name] = solve(offers[name].problem, limits, start=start, seeks_bound=False)
            start = results[name].plan

    def glance_at_the_whole(share: float, part: Clock) -> None:
        limits = part.limits(share * part.remaining_seconds)
        results["plan"] = solve(setup.problem, limits, seeks_bound=False)

    def search_the_whole(share: float, part: Clock) -> None:
        limits = part.limits(share * part.remaining_seconds)
        results["plan"] = solve(setup.problem, limits, tell, results["plan"].plan)

    share = min(_GLANCE_SECONDS / settings.options.time_limit_seconds, 0.1)
    side_by_side(clock, partial(glance_at_the_whole, share), partial(search_the_narrower, share))
    tell(results["plan"])
    share = _SETTLING_SHARE if clock.may_settle else 0.95
    side_by_side(clock, partial(search_the_whole, share), partial(search_the_narrower, share))
    if _is_better(setup, results["home_or_pickup"].plan, results["plan"].plan):
        start, bound = results["home_or_pickup"].plan, results["plan"].bound
        polished = solve(setup.problem, clock.limits(0.3), start=start, seeks_bound=False)
        results["plan"] = (
            polished if bound is None else replace(polished, bound=min(bound, polished.objective))
        )
    return cautioned(_report(offers, results), _on_vans(city, settings, setup, results, control))


def _on_vans(
    city: City,
    settings: Settings,
    setup: Setup,
    results: dict[str, Result[OptionPlan]],
    control: Control[Report],
) -> str:
    """What more vehicles would give, where the plan takes all of one type."""
    option_settings, now = settings.options, results["plan"]
    large = sum(route.vehicle < option_settings.large_vans for route in now.plan.routes)
    used = {"options.large_vans": large, "options.small_vans": len(now.plan.routes) - large}
    lifted = {key: min(2 * n, 500) for key, n in used.items() if 0 < n == settings.value(key)}
    if not lifted or control.stop_requested():
        return ""
    wider = set_up(city, settings.changed(lifted)).problem
    shift = (
        lifted.get("options.large_vans", option_settings.large_vans) - option_settings.large_vans
    )
    routes = (
        replace(
            route, vehicle=route.vehicle + shift * (route.vehicle >= option_settings.large_vans)
        )
        for route in now.plan.routes
    )
    found = solve(
        wider,
        lifting_limits(option_settings, control),
        start=OptionPlan(tuple(routes)),
        seeks_bound=False,
    )
    served, saving = len(found.plan.chosen), now.objective - found.objective
    kinds = [route.vehicle < option_settings.large_vans + shift for route in found.plan.routes]
    if (
        sum(kinds) <= option_settings.large_vans
        and len(kinds) - sum(kinds) <= option_settings.small_vans
    ):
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
    for name in _NARROWER:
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
        result = solve(offer.problem, limits, start=plan, seeks_bound=False)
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
