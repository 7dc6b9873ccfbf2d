"""Many plans in one report: the points of a front, or rivals side by side."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dss.settings import UNLIMITED
from dss.solving.pareto import Front, Point
from dss.solving.progress import throttled
from dss.solving.result import Control
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings
from dss.wording import counted


def stacked(headline: str, cases: Mapping[int, Report], **figures: Any) -> Report:
    """`cases` gets each report's plain figures, and `case_NAME` its table NAME."""
    rows = [
        {"case": number, **{n: v for n, v in report.figures.items() if not isinstance(v, list)}}
        for number, report in cases.items()
    ]
    tables, reports = {"cases": pd.DataFrame(rows)}, list(cases.values())
    for name in dict.fromkeys(name for report in reports for name in report.tables):
        parts = {n: report.tables[name] for n, report in cases.items() if name in report.tables}
        table = pd.concat(parts, names=["case"]).reset_index("case")
        tables[f"case_{name}"] = table.reset_index(drop=True)
    generated = dict.fromkeys(kind for report in reports for kind in report.generated)
    return Report(headline, figures, tables, (), tuple(generated))


def labelled(report: Report, **figures: Any) -> Report:
    return replace(report, figures={**figures, **report.figures, **figures})


def values_over(settings: Settings, key: str, count: int) -> list[float]:
    """Spread over the slider's range, or further where a typed value lies beyond it."""
    setting, now = settings.described(key), settings.value(key)
    assert setting.slider is not None and setting.valid is not None
    low, high, step = setting.slider
    high = min(2 * now, setting.valid[1]) if high < now < UNLIMITED else high
    # A vehicle limit of 0 means none, so it is not the low end of that range.
    low = 1 if key == "hubs.vehicle_limit" else min(low, now)
    values = np.clip(np.round(np.linspace(low, high, count) / step) * step, low, high)
    return sorted({round(value, 6) for value in values.tolist()})


def crossings(lead: pd.Series) -> list[dict[str, Any]]:
    """The values of the index at which `lead` changes its sign, between two that were tried."""
    return [
        {"value": float(f"{x + (next_x - x) * y / (y - next_y):.2g}"), "pays_above": next_y > 0}
        for (x, y), (next_x, next_y) in pairwise(lead.round(9).items())
        if (y > 0) != (next_y > 0)
    ]


class FrontReports:
    """Turns a growing front into reports. A point keeps its number as others come and go."""

    def __init__(self, describe: Callable[[Point[Any]], Report], control: Control[Report]) -> None:
        self._describe, self._control = describe, control
        self._seen: dict[Point[Any], tuple[int, Report]] = {}
        self.tell = throttled(self._tell)

    def _tell(self, front: Front[Any], **figures: Any) -> None:
        if self._control.progress:
            headline = f"{counted(len(front), 'plan')} so far"
            self._control.progress(self.report(headline, front, **figures))

    def report(self, headline: str, front: Front[Any], **figures: Any) -> Report:
        for point in front:
            if point not in self._seen:
                self._seen[point] = len(self._seen) + 1, self._describe(point)
        cases = {}
        for position, point in enumerate(front):
            number, report = self._seen[point]
            cases[number] = labelled(report, knee=position == front.knee)
        return stacked(headline, cases, points=len(front), **figures)
