"""Who delivers each order of a batch, against in-house riders alone and platform riders alone."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from dss.city.layers import City
from dss.models.riders.problem import RiderProblem
from dss.models.riders.solve import RiderResult, solve
from dss.operation.operation import Operation
from dss.solving.clock import Clock, Limits
from dss.solving.result import Control
from dss.studies.reporting.figures import RiderFigures
from dss.studies.reporting.report import Report, cautioned, result_figures
from dss.studies.riders.example import P10, problem_of
from dss.studies.riders.fleet import fleet_names, is_uploaded
from dss.studies.riders.scenarios import SCENARIOS, RiderScenario
from dss.studies.riders.setup import Setup, set_up
from dss.studies.riders.tables import Described
from dss.studies.running.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import labelled, stacked
from dss.wording import counted

RIVALS = {"in_house_only": "in-house riders alone", "platform_only": "platform riders alone"}

_RIVAL_SHARE = 0.15
_USUAL_WAIT_MINUTES = 3.0


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    in_house = json.loads(P10.read_bytes()) | {"platform_to_store_minutes": []}
    solve(problem_of(in_house).within(25), Limits(600, relative_gap=0))


def study_riders(city: City, settings: Settings, control: Control[Report]) -> Report[RiderFigures]:
    setup = set_up(city, settings)
    warm_up()
    seconds = settings.riders.time_limit_seconds
    clock = Clock(limits_for(settings.riders, control))
    problems = one_kind_only(setup.problem)
    rivals: dict[str, RiderResult] = {}

    def tell(result: RiderResult) -> None:
        if control.progress:
            control.progress(_report(setup, result, rivals))

    # All three get a glance first, so that the page is whole while they are refined.
    glance = min(0.05 + setup.problem.order_count / 2000, seconds / 20)
    result = solve(setup.problem, clock.limits(glance))
    tell(result)
    for name, problem in problems.items():
        rivals[name] = solve(problem, clock.limits(glance))
    tell(result)
    share = clock.remaining_seconds * (1 - len(problems) * _RIVAL_SHARE)
    if result.status != "optimal" and not clock.expired:
        result = solve(setup.problem, clock.limits(share), tell, result.plan)
    for turn, (name, problem) in enumerate(problems.items()):
        if rivals[name].status != "optimal" and not clock.expired:
            share = clock.remaining_seconds / (len(problems) - turn)
            rivals[name] = solve(problem, clock.limits(share), start=rivals[name].plan)
    report = _report(setup, result, rivals)
    return cautioned(report, _on_riders(city, settings, report.figures, control))


def _on_riders(
    city: City, settings: Settings, figures: RiderFigures, control: Control[Report]
) -> str:
    """What more riders would give, where the plan sends all of one kind."""
    used = {
        "riders.in_house_riders": figures["in_house_riders"],
        "riders.platform_riders": figures["platform_riders"],
    }
    lifted = {key: min(2 * n, 2000) for key, n in used.items() if 0 < n == settings.value(key)}
    if not lifted or is_uploaded(city, settings.riders) or control.stop_requested():
        return ""
    setup = set_up(city, settings.changed(lifted))
    found = solve(setup.problem, lifting_limits(settings.riders, control))
    served, money = found.plan.served, setup.terms.money
    if served > figures["served"]:
        return limit_decides(settings, lifted, f"{served:,} orders are served")
    if served == figures["served"] and found.objective < 0.999 * figures["objective"]:
        return limit_decides(settings, lifted, f"the batch costs {money(found.objective)}")
    return ""


def one_kind_only(problem: RiderProblem) -> dict[str, RiderProblem]:
    """As many riders, all of one kind. Each stand-in works from the other's nearest store."""
    waits, home_stores = problem.platform_to_store_minutes, problem.in_house_store
    usual = float(np.median(waits.min(axis=1))) if len(waits) else _USUAL_WAIT_MINUTES
    hired = np.where(home_stores[:, None] == np.arange(problem.store_count), usual, np.inf)
    return {
        "in_house_only": replace(
            problem,
            in_house_store=np.append(home_stores, waits.argmin(axis=1)),
            platform_to_store_minutes=waits[:0],
        ),
        "platform_only": replace(
            problem,
            in_house_store=home_stores[:0],
            platform_to_store_minutes=np.vstack([waits, hired]),
        ),
    }


def _report(setup: Setup, result: RiderResult, rivals: dict[str, RiderResult]) -> Report:
    figures: dict[str, Any] = dict(result_figures(result))
    for name, rival in rivals.items():
        figures |= {name: rival.objective, f"{name}_served": rival.plan.served}
        figures[f"{name}_gap"] = rival.gap
    report = Described(setup, result.plan, result.serves_most).report(**figures)
    for name, problem in one_kind_only(setup.problem).items() if rivals else ():
        riders = fleet_names(problem.in_house_count, problem.rider_count - problem.in_house_count)
        other = Described(replace(setup, problem=problem, riders=riders), rivals[name].plan, False)
        report.tables["costs"][name] = other.costs()["plan"]
    return replace(report, headline=_headline(report.figures, setup.terms))


def _nearest_rival(figures: Mapping[str, Any]) -> str:
    """The better of those that are another kind of fleet than the plan's."""
    in_house, hired = figures["in_house_riders"], figures["platform_riders"]
    others = [name for name, differs in zip(RIVALS, (hired, in_house), strict=True) if differs]
    return min(others, key=lambda name: (-figures.get(f"{name}_served", 0), figures.get(name, 0)))


def _better_rival(figures: Mapping[str, Any], operation: Operation) -> str:
    """A rival has more riders of its kind than the plan may send, so it can be the best."""
    standings = [(-figures[f"{n}_served"], figures[n], n) for n in RIVALS if n in figures]
    to_beat = -figures["served"], 0.9995 * figures["objective"]
    if not standings or (best := min(standings))[:2] >= to_beat:
        return ""
    unserved, cost, name = best
    if unserved < to_beat[0]:
        return f"Use {RIVALS[name]}: they serve {-unserved:,}, and your fleet {-to_beat[0]:,}"
    served, orders = -unserved, figures["orders"]
    part = f" for {served:,} of {orders:,} orders" if served < orders else ""
    return (
        f"Use {RIVALS[name]}: {operation.money(cost)}{part}, against "
        f"{operation.money(figures['objective'])} with your fleet"
    )


def _headline(figures: RiderFigures, operation: Operation) -> str:
    served, in_house, hired = (
        figures["served"],
        figures["in_house_riders"],
        figures["platform_riders"],
    )
    if not served:
        return f"None of the {counted(figures['orders'], 'order')} can be served"
    fleet = counted(hired, "platform rider") if hired else counted(in_house, "in-house rider")
    fleet = f"{in_house} in-house and {fleet}" if in_house and hired else fleet
    if better := _better_rival(figures, operation):
        return better
    if served < figures["orders"]:
        return f"Send {fleet}: {served:,} of {figures['orders']:,} orders are served"
    name = _nearest_rival(figures)
    known: Mapping[str, Any] = figures
    cost, serves = known.get(name), known.get(f"{name}_served")
    if cost is None or serves is None:
        return f"Send {fleet} for {operation.money(figures['objective'])}"
    if serves < served:
        return f"Send {fleet}: {RIVALS[name]} would serve {serves:,} of {served:,}"
    saving = 1 - figures["objective"] / cost if cost else 0
    if abs(saving) < 0.0005:
        return f"Send {fleet}: the same cost as {RIVALS[name]}"
    return f"Send {fleet}: {abs(saving):.1%} {'less' if saving > 0 else 'more'} than {RIVALS[name]}"


def study_scenarios(city: City, settings: Settings, control: Control[Report]) -> Report:
    """The paper's seven changes, each made to the current settings."""
    warm_up()
    cases: dict[int, Report] = {}
    limits = limits_for(settings.riders, control, 0.2)
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        if cases and control.stop_requested():
            break
        setup = set_up(city, settings.changed(scenario.changes() | _prices(settings, scenario)))
        if scenario.no_platform:
            # Taken out of the problem, so that uploaded in-house riders stay.
            waits = setup.problem.platform_to_store_minutes[:0]
            setup = replace(setup, problem=replace(setup.problem, platform_to_store_minutes=waits))
        result = solve(setup.problem, limits)
        described = Described(setup, result.plan, result.serves_most)
        figures = {**described.figures(), "gap": result.gap}
        report = Report("", figures, {"costs": described.costs()}, (), setup.generated)
        cases[number] = labelled(report, name=name)
        if control.progress:
            control.progress(stacked("", cases, done=len(cases) / len(SCENARIOS)))
    dearest = max(cases.values(), key=lambda report: report.figures["objective"]).figures
    cost = settings.operation.money(dearest["objective"])
    return stacked(f"The dearest scenario is “{dearest['name']}”, at {cost}", cases)


def _prices(settings: Settings, scenario: RiderScenario) -> dict[str, float]:
    terms, factors = settings.terms("riders"), dict[str, float]()
    for path in ("wage_per_hour", "courier_vehicle.cost_per_day", "courier_vehicle.cost_per_km"):
        factors[path] = scenario.in_house_factor
    for part in ("per_trip", "per_order", "per_km", "per_minute", "minimum"):
        factors[f"platform_{part}"] = scenario.platform_factor
    return {f"riders.operation.{path}": terms.value(path) * f for path, f in factors.items()}
