"""What more satisfied customers cost."""

from dss.city.layers import City
from dss.models.options.front import FrontSearch
from dss.solving.result import Control
from dss.studies.options.setup import set_up
from dss.studies.options.study import warm_up
from dss.studies.options.tables import Described
from dss.studies.reporting.report import Report
from dss.studies.running.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import FrontReports

_TIME_LIMITS_A_FRONT = 2.5


def study_front(city: City, settings: Settings, control: Control[Report]) -> Report:
    setup, option_settings = set_up(city, settings), settings.options
    warm_up()
    limits = limits_for(option_settings, control, _TIME_LIMITS_A_FRONT, 1e-6)
    search = FrontSearch(setup.problem, limits, option_settings.front_points)
    reports = FrontReports(lambda p: Described(setup, p.plan).report(gap=p.gap), control)
    for front in search.trace(option_settings.front_method):
        reports.tell(front)
    low, high = (
        Described(setup, point.plan).figures() for point in (front.point(0), front.point(-1))
    )
    extra = settings.operation.money(high["objective"] - low["objective"])
    headline = (
        f"Raising satisfaction from {low['satisfaction_percent']:.0f}% to "
        f"{high['satisfaction_percent']:.0f}% costs {extra} a day"
    )
    if len(front) == 1:
        headline = "No plan was found that satisfies more than the cheapest"
    return reports.report(headline, front)
