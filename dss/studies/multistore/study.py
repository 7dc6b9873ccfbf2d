"""The three systems for orders from several stores. The report's own tables have hand-overs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from dss.city.layers import City
from dss.errors import ProblemError
from dss.models.multistore.allocation.restoration import restoration, to_be_driven
from dss.models.multistore.bound import floor_of
from dss.models.multistore.examples import example
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import MultiProblem, System
from dss.models.multistore.search import Search
from dss.models.multistore.solve import NO_PLAN, checked, proven, search_together
from dss.solving.clock import OPTIMAL_GAP, Clock
from dss.solving.result import USELESS_GAP, Control, Result
from dss.studies.multistore.headline import best_system, headline_of
from dss.studies.multistore.inputs import input_tables
from dss.studies.multistore.learning import proposal
from dss.studies.multistore.setup import Setup, set_up
from dss.studies.multistore.tables import Described
from dss.studies.reporting.figures import MultiFigures
from dss.studies.reporting.report import Report, result_figures
from dss.studies.running.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import stacked

SYSTEMS: dict[System, str] = {
    "separate": "Separate deliveries",
    "consolidated": "One delivery",
    "handover": "With hand-overs",
}
"""In the order of their case numbers."""


Plans = Mapping[System, MultiPlan | None]


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    Search(example(1, 2, 1, 0), 0)
    floor_of(example(2, 2, 1, 0))


def study_multistore(
    city: City, settings: Settings, control: Control[Report]
) -> Report[MultiFigures]:
    setup, multistore_settings = set_up(city, settings), settings.multistore
    problems = {system: replace(setup.problem, system=system) for system in SYSTEMS}
    allocated = restoration(setup.problem, proposal(multistore_settings.allocation, setup.problem))
    problems["handover"], floor = allocated, floor_of(setup.problem)
    warm_up()
    limits = limits_for(multistore_settings, control)
    clock = Clock(limits)

    def tell(found: list[MultiPlan | None]) -> None:
        plans = dict(zip(SYSTEMS, found, strict=True))
        if control.progress and (plans["handover"] or plans["consolidated"]):
            control.progress(_report(setup, plans, floor, clock))

    found = search_together(list(problems.values()), limits, clock, tell)
    plans, bound = dict(zip(SYSTEMS, found, strict=True)), floor
    if plans["handover"]:
        plans["handover"], bound = proven(allocated, plans["handover"], clock, OPTIMAL_GAP)
    # A proof that assumes the allocation says nothing about the plans that ignore it.
    return _report(setup, plans, floor if allocated.required_visits else bound, clock)


def _handover_plan(problem: MultiProblem, plans: Plans) -> MultiPlan:
    """A plan of one delivery each is a hand-over plan too, and is preferred where it is as good."""
    rivals = [plans["consolidated"]] if plans["consolidated"] else []
    if plans["handover"]:
        rivals.append(to_be_driven(problem, plans["handover"]))
    if not rivals:
        raise ProblemError(NO_PLAN)
    return min(rivals, key=lambda plan: checked(problem, plan).objective)


def _report(setup: Setup, plans: Plans, bound: float, clock: Clock) -> Report:
    plan = _handover_plan(setup.problem, plans)
    objective = checked(setup.problem, plan).objective
    # Where many orders must be late, the bound is far below the plan.
    shown_bound = min(bound, objective) if objective - bound <= USELESS_GAP * objective else None
    result = Result(plan, objective, shown_bound, clock.elapsed_seconds, seed=0)
    cases: dict[System, Report] = {}
    notes = list(setup.notes)
    for system, name in SYSTEMS.items():
        problem = replace(setup.problem, system=system)
        if system == "handover":
            described = Described(setup, problem, plan)
            cases[system] = described.report(name, **result_figures(result), better_is="quicker")
        elif rival := plans[system]:
            cases[system] = Described(setup, problem, rival).report(name)
        else:
            notes.append(
                f"{name}: no plan was found that keeps to the capacity, the range and the rule on "
                "coming back to a place."
            )
    figures = {system: case.figures for system, case in cases.items()}
    numbered = {list(SYSTEMS).index(system): case for system, case in cases.items()}
    side_by_side = stacked("", numbered).tables
    side_by_side["cases"]["is_best"] = [system == best_system(figures) for system in cases]
    tables = {
        **cases["handover"].tables,
        "unserved": setup.unserved,
        **input_tables(setup),
        **side_by_side,
    }
    return Report(headline_of(figures), figures["handover"], tables, tuple(notes), setup.generated)
