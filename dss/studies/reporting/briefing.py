"""The report for a manager: one HTML file that opens with no network and prints well."""

from collections.abc import Mapping
from dataclasses import dataclass

import jinja2
import pandas as pd

from dss.city.layers import City
from dss.city.schemas import KINDS
from dss.operation.units import amount
from dss.studies.catalogue import QUESTIONS, Question
from dss.studies.projects.scenarios import setting_label, stated_settings
from dss.studies.reporting import drawings
from dss.studies.reporting.report import Report, proof_of
from dss.studies.settings import Settings
from dss.studies.settings.groups import GROUPS

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dss.studies.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# A table, its column of names, its column of values, and what they are.
_CHARTS = (
    ("modes", "mode", "cost_per_order", "Cost per order"),
    ("modes", "mode", "median_minutes", "Median minutes to deliver"),
    ("modes", "mode", "co2_grams_per_order", "Grams of CO₂ per order"),
    ("costs", "item", "plan", "Cost"),
    ("profit", "item", "per_day", "Per day"),
    ("sites", "site", "score", "Score of the best sites"),
    ("rivals", "plan", "return_minutes", "Minutes until the last truck is back, for other plans"),
    ("cases", "name", "latest_minutes", "Minutes until the last delivery"),
)
_MOST_BARS = 10
_LONGEST_SETTING = 80
"""In characters. Longer ones are whole tables, which settings.csv holds."""
_USUAL = stated_settings(Report("", {}, {}, settings=Settings().stored(GROUPS)))


@dataclass(frozen=True)
class _Section:
    """What the template shows of one answer."""

    question: Question
    headline: str
    proof: str
    violations: list[str]
    map: drawings.PlanMap | None
    charts: list[drawings.BarChart]
    figures: list[tuple[str, str]]
    notes: list[str]
    settings: list[tuple[str, str]]


def briefing(city: City, reports: Mapping[str, Report]) -> bytes:
    """`reports` are by the name of their question."""
    names = sorted((name for name in QUESTIONS if name in reports), key=lambda n: n != "compare")
    generated = {kind.replace("_", " ") for name in names for kind in reports[name].generated}
    page = _TEMPLATES.get_template("report.html").render(
        city=city,
        kinds=KINDS,
        generated=sorted(generated),
        sections=[_section(city, name, reports[name]) for name in names],
    )
    return page.encode()


def _section(city: City, name: str, report: Report) -> _Section:
    question, modes = QUESTIONS[name], report.tables.get("modes", pd.DataFrame())
    return _Section(
        question=question,
        headline=report.headline,
        proof=proof_of(report.figures) if "gap" in report.figures else "",
        violations=list(report.figures.get("violations", ())),
        map=drawings.plan_map(city, report),
        charts=[
            drawings.bar_chart(rows.set_index(label)[column].head(_MOST_BARS), title)
            for table, label, column, title in _CHARTS
            if (rows := report.tables.get(table)) is not None and {label, column} <= set(rows)
        ],
        figures=[
            (question.title_of(figure), f"{value:,}" if isinstance(value, int) else amount(value))
            for figure, value in report.amounts().items()
        ],
        notes=[*(f"{row.mode}: {row.caveat}" for row in modes.itertuples()), *report.notes],
        settings=[
            (setting_label(key), text)
            for key, text in stated_settings(report).items()
            if 0 < len(text) < _LONGEST_SETTING
            and (_always_listed(name, key) or text != _USUAL.get(key))
        ],
    )


def _always_listed(name: str, key: str) -> bool:
    return key.startswith((f"{name}.", "operation.")) and not key.startswith("operation.vehicles")
