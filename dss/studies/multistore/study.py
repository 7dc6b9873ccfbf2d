"""The three systems for orders from several stores. The report's own tables have hand-overs."""

from dataclasses import replace
from functools import cache
from typing import Any

from dss.city.layers import City
from dss.errors import ProblemError
from dss.models.multistore.examples import example
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.search import Search
from dss.models.multistore.solve import solve
from dss.solving.clock import Clock, Limits
from dss.solving.result import Control, Result
from dss.studies.cases import stacked
from dss.studies.figures import MultiFigures
from dss.studies.multistore.learning import proposal
from dss.studies.multistore.setup import set_up
from dss.studies.multistore.tables import Described
from dss.studies.report import Report, result_figures
from dss.studies.settings import Settings
from dss.wording import counted

SYSTEMS = {
    "separate": "Separate deliveries",
    "consolidated": "One delivery",
    "handover": "With hand-overs",
}


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    Search(example(1, 2, 1, 0), 0)


def study_multistore(
    city: City, settings: Settings, control: Control[Report]
) -> Report[MultiFigures]:
    setup, own = set_up(city, settings), settings.multistore
    pinned = proposal(own.allocation, setup.problem)
    warm_up()
    clock = Clock(Limits(own.time_limit_seconds, stop_requested=control.stop_requested))
    cases: dict[int, Report] = {}
    notes = list(setup.notes)

    def keep(system: Any, plan: MultiPlan, **figures: Any) -> None:
        described = Described(setup, replace(setup.problem, system=system), plan)
        cases[list(SYSTEMS).index(system)] = described.report(name=SYSTEMS[system], **figures)

    def report(result: Result[MultiPlan]) -> Report:
        keep("handover", result.plan, **result_figures(result), better_is="quicker")
        best, others = cases[2], stacked("", dict(sorted(cases.items())))
        tables = {
            **best.tables,
            "unserved": setup.unserved,
            "places": setup.places,
            **others.tables,
        }
        return Report(_headline(cases), best.figures, tables, tuple(notes), setup.generated)

    def tell(result: Result[MultiPlan]) -> None:
        if control.progress:
            control.progress(report(result))

    def separately(seconds: float) -> None:
        try:
            keep(
                "separate",
                solve(replace(setup.problem, system="separate"), clock.limits(seconds)).plan,
            )
        except ProblemError:
            notes.append(
                "No plan of separate deliveries was found that keeps to the range, and to the "
                "rule on coming back to a place."
            )

    limits = clock.limits(0.75 * own.time_limit_seconds)
    result = solve(
        setup.problem, limits, tell, pinned, without_handovers=lambda p: keep("consolidated", p)
    )
    separately(clock.remaining_seconds)
    return report(result)


def _headline(cases: dict[int, Report]) -> str:
    best = cases[2].figures
    done = f"all delivered in {best['latest_minutes']:.0f} minutes"
    if best["late_customers"]:
        return (
            f"The least late plan found: {counted(best['late_customers'], 'customer')} late, {done}"
        )
    if not best["handovers"] or 1 not in cases:
        return f"One delivery for each customer: {done}"
    sooner = cases[1].figures["latest_minutes"] - best["latest_minutes"]
    gain = f", {sooner:.0f} sooner than without" if sooner >= 0.5 else ""
    return f"Hand over {counted(best['handovers'], 'item')}: {done}{gain}"
