"""Where micro-hubs go, and whether they beat contractors alone."""

from dataclasses import replace
from functools import cache

import numpy as np

from dss.arrays import Ints
from dss.city.layers import City
from dss.city.textbook import Textbook
from dss.models.hubs.choices import choices_of
from dss.models.hubs.plan import HubPlan
from dss.models.hubs.region_bounds import improve_prices
from dss.models.hubs.solve import solve
from dss.operation.operation import Operation
from dss.solving.clock import Clock, Limits
from dss.solving.progress import throttled
from dss.solving.result import Control, Result
from dss.studies.hubs.planning import confirmed, mean_day_plan, unless_contractors_win
from dss.studies.hubs.replay import Replay
from dss.studies.hubs.setup import Setup, set_up
from dss.studies.hubs.tables import Solved
from dss.studies.projects.samples import textbook_settings
from dss.studies.reporting.figures import HubFigures
from dss.studies.reporting.report import Report, cautioned
from dss.studies.running.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import Settings
from dss.studies.zones.shortlist import WORTH_REPLANNING
from dss.wording import counted

_RUNNER_UP_SECONDS = 3.0
_RUNNER_UP_GAP, _LIFTED_GAP = 1e-3, 3e-3
_USUAL_MOST_HUBS, _MOST_HUBS = 12, 50


def study_hubs(city: City, settings: Settings, control: Control[Report]) -> Report[HubFigures]:
    setup = set_up(city, settings)
    warm_up()
    clock = Clock(limits_for(settings.hubs, control))

    @throttled
    def progress(result: Result[HubPlan]) -> None:
        if control.progress:
            control.progress(_report(Solved(setup, result)))

    # Some work is kept for the candidates that were left out, and for trying fewer hubs.
    is_shortlisted = setup.shortlist.leaves_any_out(setup.problem.site_count)
    share = 0.75 if setup.is_pooled or is_shortlisted else 1
    limits = clock.limits(share * clock.remaining_seconds)
    solved = mean_day_plan(setup, limits, progress if control.progress else None)
    solved = _with_rival_sites(city, solved, clock)
    mean_day, solved = solved, confirmed(solved, clock)
    mixed = mean_day.cost if mean_day.plan.sites and not solved.plan.sites else None
    if not mean_day.plan.sites and settings.hubs.max_hubs and not clock.expired:
        progress(solved.result)
        mixed = _cheapest_mixed(setup, clock)
    report = _report(solved, None if control.stop_requested() else mixed)
    on_limits = _on_limits(solved, control)
    return cautioned(report, on_limits, _on_hexagons(setup))


def _on_hexagons(setup: Setup) -> str:
    asked, used = setup.settings.grid.resolution, setup.grid.resolution
    if used <= asked:
        return ""
    return (
        f"Hexagons of detail {asked} are so large that they would decide the answer, so this plan "
        f"is on those of detail {used}. To keep yours, set Hexagons to As set."
    )


def _with_rival_sites(city: City, solved: Solved, clock: Clock) -> Solved:
    """Prices in the candidates that the shortlist left out."""
    setup, cost = solved.setup, solved.result.objective
    considered = setup.problem.site_zone
    opened = considered[list(solved.plan.sites)]
    if clock.expired or not len(rivals := setup.shortlist.rivals(considered, opened)):
        return solved

    def beside(sites: Ints) -> Solved:
        wider = set_up(city, setup.settings, np.union1d(sites, rivals))
        return mean_day_plan(wider, clock.limits(0.8 * clock.remaining_seconds))

    if (trial := beside(opened)).result.objective > (1 - WORTH_REPLANNING) * cost:
        return solved
    return min(beside(considered), trial, key=lambda one: one.result.objective)


def _cheapest_mixed(setup: Setup, clock: Clock) -> float:
    """Tells by how much contractors alone win."""
    limits = replace(clock.limits(_RUNNER_UP_SECONDS), relative_gap=_RUNNER_UP_GAP)
    return mean_day_plan(replace(setup, problem=replace(setup.problem, min_hubs=1)), limits).cost


def _on_limits(solved: Solved, control: Control[Report]) -> str:
    """What the plan would be without the limits that it touches."""
    setup, hub_settings, hubs = solved.setup, solved.setup.settings.hubs, len(solved.plan.sites)
    problem, lifted = setup.problem, dict[str, int]()
    if hubs == hub_settings.max_hubs < min(problem.site_count, _MOST_HUBS):
        problem = replace(problem, max_hubs=min(max(2 * hubs, _USUAL_MOST_HUBS), _MOST_HUBS))
        lifted["hubs.max_hubs"] = problem.max_hubs
    if hubs == hub_settings.min_hubs > len(problem.required_sites):
        problem, lifted["hubs.min_hubs"] = replace(problem, min_hubs=0), 0
    # With no hub open, it may be this limit that keeps one from paying.
    fullest = max(
        [*solved.plan.vehicles, *solved.evaluation.stock.flat], default=hub_settings.vehicle_limit
    )
    if hub_settings.vehicle_limit and fullest > hub_settings.vehicle_limit - 1:
        problem, lifted["hubs.vehicle_limit"] = replace(problem, vehicle_limit=None), 0
    if not lifted or control.stop_requested():
        return ""
    limits = lifting_limits(hub_settings, control, _LIFTED_GAP)
    free = mean_day_plan(replace(setup, problem=problem), limits)
    free = unless_contractors_win(free)
    if free.cost > (1 - _LIFTED_GAP) * solved.cost:
        return ""
    fleet = counted(len(free.plan.sites), "hub") if free.plan.sites else "contractors alone"
    saving = setup.travel.terms.money(solved.cost - free.cost)
    return limit_decides(setup.settings, lifted, f"a day costs {saving} less, with {fleet}")


def _report(solved: Solved, cheapest_mixed: float | None = None) -> Report[HubFigures]:
    setup = solved.setup
    figures: HubFigures = {
        **solved.figures(),
        "cheapest_mixed": cheapest_mixed,
        "candidates": setup.problem.site_count,
        "demand_from": setup.demand.source,
        "days": len(setup.demand.days),
    }
    return Report(
        _headline(figures, setup.travel.terms),
        figures,
        solved.tables(),
        setup.notes,
        setup.generated,
    )


def _headline(figures: HubFigures, operation: Operation) -> str:
    if figures["hubs"]:
        saving, percent = figures["saving"], abs(figures["saving_percent"])
        by = f"{percent:.1f}%" if percent >= 0.05 else f"{operation.money(abs(saving))} a day"
        way = "cheaper" if saving >= 0 else "dearer"
        return f"Open {counted(figures['hubs'], 'hub')}: {by} {way} than contractors alone"
    extra = (figures["cheapest_mixed"] or 0) - figures["objective"]
    if extra > 0:
        return (
            f"Use contractors alone: the best mixed fleet costs {operation.money(extra)} a day more"
        )
    return "Use contractors alone: no mixed fleet was found that costs less"


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    book = Textbook(side=6)
    city, settings = book.city(), textbook_settings(book)
    for policy in ("fixed", "flexible"):
        changes = {"hubs.policy": policy, "hubs.allowance_per_shift": 20}
        setup = set_up(city, settings.changed(changes))
        plan = solve(setup.problem, Limits(600, relative_gap=0.005)).plan
    zones = setup.problem.site_zone[list(plan.sites)]
    Replay(setup, zones, plan.cover, plan.returns).run(np.array(plan.vehicles))
    choices, none = choices_of(setup.problem), np.zeros(0, np.int64)
    improve_prices(choices, none, np.zeros(0), np.zeros((0, 0)), 0)
