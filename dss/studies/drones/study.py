"""The front for trucks with drones, beside trucks alone and the plan of least distance.

The report's own tables are those of the knee. Its cases are a spread of plans from the front.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.models.drones.evolution import Evolution
from dss.models.drones.plan import DronePlan
from dss.models.drones.problem import DroneProblem
from dss.models.drones.solve import best_for, solve
from dss.solving.clock import Clock
from dss.solving.pareto import Front
from dss.solving.progress import throttled
from dss.solving.result import Control
from dss.solving.side_by_side import side_by_side
from dss.studies.drones.setup import Setup, set_up
from dss.studies.drones.tables import Described
from dss.studies.reporting.figures import DroneFigures
from dss.studies.reporting.report import Report, cautioned
from dss.studies.running.searching import lifting_limits, limit_decides, limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import labelled, stacked
from dss.wording import counted

_PLANS_KEPT, _PLANS_MEANWHILE = 40, 8
_RIVAL_SHARE = 0.08
_SETTLING_SHARE = 0.55
"""Of the usual time to search. Whoever sets a time gets nearly all of it."""


@cache
def warm_up() -> None:
    """Compiles or loads the machine code, which is not the search's time."""
    km, two = np.ones((2, 2)), np.zeros(2)
    Evolution(
        DroneProblem(km, km, km, 1, two, two > 0, np.ones((2, 4)), km, 1, 1, 1, 1, 1, 1, 1), 0
    )


def study_drones(city: City, settings: Settings, control: Control[Report]) -> Report[DroneFigures]:
    setup, drone_settings = set_up(city, settings), settings.drones
    warm_up()
    clock, rivals = Clock(limits_for(drone_settings, control)), dict[str, DronePlan]()
    wider = replace(setup, problem=replace(setup.problem, trucks=drone_settings.trucks + 2))

    @throttled
    def tell(front: Front) -> None:
        if control.progress:
            control.progress(_report(setup, front, _PLANS_MEANWHILE))

    def search(part: Clock) -> Front:
        share = _SETTLING_SHARE if part.may_settle else 0.95
        return solve(setup.problem, part.limits(share * part.remaining_seconds), tell)

    def search_for_rivals(_: Clock) -> Front:
        """Returns the front with more trucks."""
        limits = limits_for(drone_settings, Control(), _RIVAL_SHARE)
        alone = solve(replace(setup.problem, drones_per_truck=0), limits)
        rivals["Trucks alone"] = alone.point(alone.knee).plan
        rivals["Least distance"] = best_for(setup.problem, "km", limits).plan
        return solve(wider.problem, lifting_limits(drone_settings, control))

    front, wider_front = side_by_side(clock, search, search_for_rivals)
    report = _report(setup, front, _PLANS_KEPT)
    rows = [{"plan": name, **Described(setup, plan).figures()} for name, plan in rivals.items()]
    report.tables["rivals"] = pd.DataFrame(rows)
    sooner = report.tables["rivals"]["return_minutes"][0] - report.figures["return_minutes"]
    if report.figures["by_drone"] and sooner >= 0.5:
        headline = f"{report.headline}: back {sooner:.0f} minutes sooner than trucks alone"
        report = replace(report, headline=headline)
    if control.stop_requested():
        return report
    return cautioned(report, _on_trucks(settings, report.figures, wider, wider_front))


def _on_trucks(settings: Settings, figures: DroneFigures, wider: Setup, front: Front) -> str:
    """What more trucks would give, where the plan sends them all."""
    drone_settings = settings.drones
    if figures["trucks"] < drone_settings.trucks:
        return ""
    found = Described(wider, front.point(front.knee).plan).figures()
    if found["trucks"] <= drone_settings.trucks:
        return ""
    extra = found["cost"] - figures["cost"]
    outcome = (
        f"the last is back after {found['return_minutes']:.0f} minutes and punctuality is "
        f"{found['punctuality_percent']:.0f}%, for {settings.operation.money(abs(extra))} "
        f"{'more' if extra >= 0 else 'less'}"
    )
    return limit_decides(settings, {"drones.trucks": wider.problem.trucks}, outcome)


def _report(setup: Setup, front: Front, plans: int) -> Report:
    cases = {
        turn: labelled(Described(setup, front.point(number).plan).report(), knee=turn == 1)
        for turn, number in enumerate(front.spread(plans), 1)
    }
    best, count = cases[1], setup.problem.order_count
    # Only checked points are listed. While the search runs, those are the cases.
    listed = range(len(front.values)) if plans == _PLANS_KEPT else sorted(front.spread(plans))
    values = np.array([front.point(number).values for number in listed])
    percents = -100 * values[:, 1:] / count
    whole = {"return_minutes": values[:, 0], "punctuality_percent": percents[:, 0]}
    tables = {
        **best.tables,
        "front": pd.DataFrame(whole | {"freshness_percent": percents[:, 1]}),
        "progress": pd.DataFrame(front.history, columns=["seconds", "hypervolume"]),
        "unserved": setup.unserved,
        "store": pd.DataFrame(
            [[setup.labels[0], *setup.places[0, ::-1]]], columns=["store", "lat", "lon"]
        ),
        **stacked("", cases).tables,
    }
    figures = best.figures | {"status": "feasible", "bound": None, "gap": None, "orders": count}
    figures |= {
        "objective": figures["return_minutes"],
        "points": len(front.values),
        "batch": setup.about,
    }
    trucks = counted(best.figures["trucks"], "truck")
    headline = f"Send {trucks} and fly {figures['by_drone']} of {counted(count, 'order')}"
    return Report(headline, figures, tables, setup.notes, setup.generated)
