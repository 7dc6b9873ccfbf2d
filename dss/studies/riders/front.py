"""What an earlier latest arrival costs."""

from dss.city.layers import City
from dss.models.riders.front import FrontSearch
from dss.models.riders.plan import RiderPlan
from dss.solving.pareto import Point
from dss.solving.result import Control
from dss.studies.reporting.report import Report
from dss.studies.riders.setup import set_up
from dss.studies.riders.study import warm_up
from dss.studies.riders.tables import Described
from dss.studies.running.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import FrontReports

_TIME_LIMITS_A_FRONT = 3


def study_front(city: City, settings: Settings, control: Control[Report]) -> Report:
    setup = set_up(city, settings)
    warm_up()
    limits = limits_for(settings.riders, control, _TIME_LIMITS_A_FRONT)

    def describe(point: Point[RiderPlan]) -> Report:
        return Described(setup, point.plan, point.gap is not None).report(gap=point.gap)

    search, reports = FrontSearch(setup.problem, limits), FrontReports(describe, control)
    grid_points = settings.riders.front_points
    for front in search.trace(max(grid_points, 2) if grid_points else None):
        reports.tell(front)
    (least_cost, slowest), (most_cost, fastest) = front.point(0).values, front.point(-1).values
    headline = (
        f"From {slowest:.1f} minutes for {setup.terms.money(least_cost)} "
        f"to {fastest:.1f} minutes for {setup.terms.money(most_cost)}"
    )
    if len(front) == 1:
        headline = f"No plan was found that ends before the cheapest, at {fastest:.1f} minutes"
    return reports.report(
        headline, front, fastest_is_proven=search.fastest_is_proven, cut_short=search.out_of_time
    )
