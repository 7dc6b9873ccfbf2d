"""Where dark stores open, and how the policies for keeping a promise compare."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from dss.city.layers import City
from dss.models.depots.plan import DepotPlan, evaluate
from dss.models.depots.problem import Choice, DepotProblem, Pace
from dss.models.depots.promise import Promise
from dss.models.depots.solve import fewest_stores, may_improve_on, solve
from dss.operation.operation import Operation
from dss.solving.clock import Clock, Limits
from dss.solving.progress import throttled
from dss.solving.result import Control, Result
from dss.studies.depots.setup import Setup, set_up
from dss.studies.depots.tables import Described
from dss.studies.reporting.figures import DepotFigures
from dss.studies.reporting.report import Report, cautioned, profit_figures
from dss.studies.running.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import stacked
from dss.studies.zones.shortlist import WORTH_REPLANNING
from dss.wording import counted

_CASE_GAP = 2e-3
_CASE_SHARE = 0.15
_USUAL_DOUBT = 2.0


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    one, promise = np.ones((1, 1)), Promise(((9, 0.5),), "day")
    problem = DepotProblem(one, one, (Pace(1, 1),), 1, promise, Choice(1), 9, 1, one[0], 1, 1)
    solve(replace(problem, drivers_by_store=True), Limits(600))


def study_depots(city: City, settings: Settings, control: Control[Report]) -> Report[DepotFigures]:
    setup = set_up(city, settings)
    warm_up()
    clock = Clock(limits_for(settings.depots, control))
    is_shortlisted = setup.shortlist.leaves_any_out(len(setup.site_zones))
    best = _planned(setup, clock.part(0.6 if is_shortlisted else 1), control)
    if is_shortlisted:
        best = _with_rival_sites(city, settings, setup, best, clock)
    return cautioned(best, _on_most_stores(settings, setup, best.figures, control))


def _with_rival_sites(
    city: City, settings: Settings, setup: Setup, best: Report[DepotFigures], clock: Clock
) -> Report[DepotFigures]:
    """Prices in the candidates that the shortlist left out."""
    stores, profit = best.tables["stores"], best.figures["objective"]
    opened = setup.grid.nearest_zone(stores["lon"], stores["lat"])
    if clock.expired or not len(rivals := setup.shortlist.rivals(setup.site_zones, opened)):
        return best

    few = set_up(city, settings, np.union1d(opened, rivals))
    now = tuple(np.flatnonzero(np.isin(few.site_zones, opened)).tolist())
    if not may_improve_on(few.problem, now, clock):
        return best
    trial = _planned(few, clock, Control())
    if trial.figures["objective"] <= profit + WORTH_REPLANNING * abs(profit):
        return best
    wider = _planned(set_up(city, settings, np.union1d(setup.site_zones, rivals)), clock, Control())
    return max(wider, trial, key=lambda report: report.figures["objective"])


def _planned(setup: Setup, clock: Clock, control: Control[Report]) -> Report[DepotFigures]:
    def report(result: Result[DepotPlan]) -> Report:
        figures = profit_figures(result)
        found = Described(setup, result.plan).report(**figures, **_scope(setup))
        return replace(found, headline=_headline(found.figures, setup.terms))

    @throttled
    def tell(result: Result[DepotPlan]) -> None:
        if control.progress:
            control.progress(report(result))

    return report(solve(setup.problem, clock.limits(clock.remaining_seconds), tell))


def _on_most_stores(
    settings: Settings, setup: Setup, figures: DepotFigures, control: Control[Report]
) -> str:
    if figures["stores"] != setup.problem.most_stores or control.stop_requested():
        return ""
    limits = lifting_limits(settings.depots, control, _CASE_GAP)
    found = solve(replace(setup.problem, most_stores=None), limits)
    stores, gain = len(found.plan.stores), -found.objective - figures["objective"]
    if stores <= figures["stores"] or gain < 0.005:
        return ""
    outcome = f"{counted(stores, 'store')} earn {setup.terms.money(gain)} a day more"
    return limit_decides(settings, {"depots.most_stores": 0}, outcome)


def _scope(setup: Setup) -> dict[str, Any]:
    """The figure that says which sites a proof holds for, unless it holds for all."""
    scope = setup.shortlist.proof_scope(len(setup.site_zones))
    return {"proof_scope": scope} if scope else {}


def _headline(figures: DepotFigures, operation: Operation) -> str:
    if not figures["stores"]:
        return "Open no dark store: none was found to pay under this promise"
    profit = figures["objective"]
    return (
        f"Open {counted(figures['stores'], 'dark store')}: {operation.money(abs(profit))} "
        f"{'profit' if profit >= 0 else 'loss'} a day, "
        f"reaching {figures['reach_percent']:.0f}% of demand"
    )


def case_under(
    setup: Setup, promise: Promise, settings: Settings, control: Control[Report], **labels: Any
) -> Report:
    """A quicker plan under another promise."""
    setup = _under(setup, promise)
    return _case(setup, _quick_result(setup, settings, control), **labels)


def _under(setup: Setup, promise: Promise) -> Setup:
    return replace(setup, problem=replace(setup.problem, promise=promise))


def _quick_result(setup: Setup, settings: Settings, control: Control[Report]) -> Result[DepotPlan]:
    return solve(setup.problem, limits_for(settings.depots, control, _CASE_SHARE, _CASE_GAP))


def _case(setup: Setup, result: Result[DepotPlan], **labels: Any) -> Report:
    figures = {**labels, **profit_figures(result), **_scope(setup)}
    return Described(setup, result.plan).report(brief=True, **figures)


def _best_that_holds(
    setup: Setup, found: Result[DepotPlan], others: Iterable[Result[DepotPlan]]
) -> Result[DepotPlan]:
    """A short search can miss a plan that was found under a firmer promise, and holds here too."""
    for other in sorted(others, key=lambda result: result.objective):
        if other.objective < found.objective and not evaluate(setup.problem, other.plan).violations:
            return replace(found, plan=other.plan, objective=other.objective)
    return found


def study_policies(city: City, settings: Settings, control: Control[Report]) -> Report:
    """As in the paper's table 2.2."""
    setup, doubt = set_up(city, settings), settings.depots.timing_doubt or _USUAL_DOUBT
    warm_up()
    policies: dict[str, tuple[Any, bool, float]] = {
        "Average time": ("average", False, 0),
        "First step only": ("chance", False, 0),
        "Over the day": ("day", False, 0),
        "Over the day, doubtful order times": ("day", False, doubt),
        "In every period": ("period", False, 0),
        "Over the day, cautious": ("day", True, 0),
        "Over the day, cautious, doubtful order times": ("day", True, doubt),
        "In every period, cautious": ("period", True, 0),
    }
    promise = setup.problem.promise
    solved: dict[str, tuple[Setup, Result[DepotPlan]]] = {}
    cases: dict[int, Report] = {}
    for number, (name, rules) in enumerate(policies.items()):
        if (cases and control.stop_requested()) or (rules[1] and promise.steps[-1][1] == 1):
            break
        under = _under(setup, Promise(promise.steps, *rules, promise.dropped))
        solved[name] = under, _quick_result(under, settings, control)
        cases[number] = replace(_case(*solved[name], name=name), tables={})
        if control.progress:
            control.progress(stacked("", cases, done=len(cases) / len(policies)))
    results = [result for _, result in solved.values()]
    for number, (name, (under, result)) in enumerate(solved.items()):
        if (best := _best_that_holds(under, result, results)) is not result:
            cases[number] = replace(_case(under, best, name=name), tables={})
    profits = [case.figures["objective"] for case in cases.values()]
    least, most = map(setup.terms.money, (min(profits), max(profits)))
    return stacked(f"The policies earn from {least} to {most} a day", cases, **_scope(setup))


def study_fewest(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The reverse question."""
    setup, depot_settings = set_up(city, settings), settings.depots
    warm_up()
    setup = replace(setup, problem=replace(setup.problem, most_stores=None))
    limits = limits_for(depot_settings, control)
    plan, least = fewest_stores(setup.problem, depot_settings.reach_percent / 100, limits)
    report = Described(setup, plan).report(brief=True, at_least=least)
    stores, reach = counted(len(plan.stores), "store"), report.figures["reach_percent"]
    headline = f"{reach:.0f}% of demand is reached with {stores}"
    if reach < depot_settings.reach_percent - 1e-6:
        wanted = depot_settings.reach_percent
        headline = f"No stores reach {wanted:g}%. The most is {reach:.1f}%, with {stores}"
    proof = "No fewer will do." if least == len(plan.stores) else f"At least {least} are needed."
    if scope := _scope(setup):
        proof = f"{proof[:-1]} {scope['proof_scope']}."
    earning = (
        f"Serving all that they reach earns {setup.terms.money(report.figures['objective'])} a day."
    )
    return replace(report, headline=headline, notes=(f"{proof} {earning}",))
