"""Cost, speed and CO₂ of each delivery mode on the same orders."""

from dss.city.layers import City
from dss.models.dispatch.solve import warm_up
from dss.solving.result import Control
from dss.studies.compare.on_a_batch import compare_on_a_batch
from dss.studies.compare.on_days import compare_on_days
from dss.studies.compare.scope import is_of_days
from dss.studies.reporting.figures import CompareFigures
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings

__all__ = ["study_compare", "warm_up"]


def study_compare(
    city: City, settings: Settings, control: Control[Report]
) -> Report[CompareFigures]:
    compare = compare_on_days if is_of_days(city, settings) else compare_on_a_batch
    return compare(city, settings, control)
