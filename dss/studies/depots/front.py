"""Profit against broken promises, as fewer of the promise's steps are guaranteed."""

from dataclasses import replace

import numpy as np

from dss.city.layers import City
from dss.solving.pareto import Point, front_of
from dss.solving.result import Control
from dss.studies.depots.setup import set_up
from dss.studies.depots.study import case_under, warm_up
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import FrontReports

_MOST_POINTS = 12


def study_front(city: City, settings: Settings, control: Control[Report]) -> Report:
    setup = set_up(city, settings)
    warm_up()
    promise, reports = setup.problem.promise, FrontReports(lambda point: point.plan, control)
    if promise.policy not in ("period", "day"):
        promise = replace(promise, policy="period")
    count, points = len(promise.steps), []
    for dropped in np.unique(np.linspace(0, count, _MOST_POINTS).round().astype(int)).tolist():
        looser = replace(promise, dropped=dropped)
        case = case_under(setup, looser, settings, control, steps_guaranteed=count - dropped)
        points.append(Point(case, (-case.figures["objective"], case.figures["broken_percent"])))
        reports.tell(front_of(points))
        if control.stop_requested():
            break
    front = front_of(points)
    price = setup.terms.money(front.values[-1][0] - front.values[0][0])
    headline = f"Guaranteeing the whole promise costs {price} of profit a day"
    return reports.report(headline if len(front) > 1 else "Guaranteeing less gains nothing", front)
