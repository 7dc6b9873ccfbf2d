"""The five delivery systems over many days, and how they fare as one setting moves."""

from typing import Any

import pandas as pd

from dss.city.layers import City
from dss.models.keepers.solve import solve
from dss.solving.result import Control
from dss.studies.keepers.neighbourhood import (
    KEEPERS,
    SYSTEMS,
    Neighbourhood,
    day_of,
    neighbourhood_of,
)
from dss.studies.keepers.settings import KeeperSettings
from dss.studies.keepers.study import figures_of, warm_up
from dss.studies.reporting.report import Report
from dss.studies.running.searching import limits_for
from dss.studies.settings import Settings
from dss.studies.sweeping.cases import crossings, values_over
from dss.wording import counted

_CASE_SHARE = 0.02
_SWEEP_POINTS, _SWEEP_DAYS = 6, 2


def _day(area: Neighbourhood, settings: KeeperSettings, number: int) -> list[dict[str, Any]]:
    rows, limits = [], limits_for(settings, Control(), _CASE_SHARE)
    for system in SYSTEMS:
        day = day_of(area, settings, number, system)
        figures = dict(figures_of(area, day, solve(day.problem, limits, method="search").plan))
        del figures["violations"], figures["maximised"]
        rows.append({"system": system, "day": number + 1, **figures, "gap": float("nan")})
    return rows


def study_systems(city: City, settings: Settings, control: Control[Report]) -> Report:
    area, rows, days = neighbourhood_of(city, settings), [], settings.keepers.days
    warm_up()
    for number in range(days):
        rows += _day(area, settings.keepers, number)
        cases = pd.DataFrame(rows)
        profits = cases.groupby("system")["objective"].mean().sort_values(ascending=False)
        headline = (
            f"Over {counted(number + 1, 'day')}, the best is {profits.index[0].lower()}: "
            f"{settings.operation.money(profits.iloc[0] - profits.iloc[1])} a day more than "
            f"{profits.index[1].lower()}"
        )
        report = Report(
            headline, {"done": (number + 1) / days}, {"cases": cases}, (), area.generated
        )
        if control.stop_requested():
            break
        if control.progress:
            control.progress(report)
    return report


def study_sensitivity(city: City, settings: Settings, key: str, control: Control[Report]) -> Report:
    """As in the paper's 1.6.4. A flip is where keepers and the best other system change places."""
    rows, values = [], values_over(settings, key, _SWEEP_POINTS)
    warm_up()
    for turn, value in enumerate(values, 1):
        changed = settings.changed({key: value})
        area, keeper_settings = neighbourhood_of(city, changed), changed.keepers
        rows += [
            row | {"value": value}
            for day in range(_SWEEP_DAYS)
            for row in _day(area, keeper_settings, day)
        ]
        cases = pd.DataFrame(rows)
        profits = cases.pivot_table("objective", "value", "system")
        lead = profits[KEEPERS] - profits.drop(columns=KEEPERS).max(axis=1)
        headline = (
            f"Keepers earn the most at {(lead > 0).sum()} of {len(lead)} values of "
            f"{settings.described(key).title.lower()}"
        )
        figures = {"done": turn / len(values), "flips": crossings(lead)}
        report = Report(headline, figures, {"cases": cases}, (), area.generated)
        if control.stop_requested():
            break
        if control.progress:
            control.progress(report)
    return report
