"""Where micro-hubs go, and whether they beat contractors alone."""

from dataclasses import replace
from functools import cache

from dss.city.layers import City
from dss.city.textbook import Textbook
from dss.models.hubs.plan import HubPlan
from dss.models.hubs.solve import solve
from dss.operation.operation import Operation
from dss.solving.result import Control, Limits, Result
from dss.studies.figures import HubFigures
from dss.studies.hubs.setup import Setup, set_up
from dss.studies.hubs.tables import Solved
from dss.studies.report import Report
from dss.studies.samples import textbook_settings
from dss.studies.settings import Settings
from dss.wording import counted

_RUNNER_UP_SECONDS = 3.0
_RUNNER_UP_GAP = 1e-3


def study_hubs(city: City, settings: Settings, control: Control[Report]) -> Report[HubFigures]:
    setup = set_up(city, settings)
    warm_up()
    limits = Limits(settings.hubs.time_limit_seconds, stop_requested=control.stop_requested)

    def progress(result: Result[HubPlan]) -> None:
        if control.progress:
            control.progress(_report(Solved(setup, result)))

    solved = Solved(setup, solve(setup.problem, limits, progress if control.progress else None))
    spare_seconds = min(limits.seconds - solved.result.seconds, _RUNNER_UP_SECONDS)
    out_of_time = spare_seconds <= 0 or control.stop_requested()
    if solved.result.plan.sites or not settings.hubs.max_hubs or out_of_time:
        return _report(solved)
    progress(solved.result)
    mixed = _cheapest_mixed(
        setup, replace(limits, seconds=spare_seconds, relative_gap=_RUNNER_UP_GAP)
    )
    return _report(solved, None if control.stop_requested() else mixed)


def _cheapest_mixed(setup: Setup, limits: Limits) -> float:
    """Tells by how much contractors alone win."""
    return solve(replace(setup.problem, min_hubs=1), limits).objective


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
        solve(set_up(city, settings.changed(changes)).problem, Limits(600, relative_gap=0.005))
