"""The report for a manager: one HTML file that opens with no network and prints well."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

from dss.city.layers import City
from dss.city.schemas import KINDS
from dss.operation.units import amount
from dss.studies import drawings
from dss.studies.catalogue import QUESTIONS
from dss.studies.report import Report, proof_of
from dss.studies.scenarios import setting_label, stated_settings
from dss.studies.settings import Settings
from dss.studies.settings.groups import GROUPS

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #20262e; max-width: 720px; margin: 2rem auto;
  padding: 0 1rem }
h2 { border-top: 1px solid #ccd; padding-top: 1rem; margin-top: 2rem; break-after: avoid }
h3 { break-after: avoid } figure, tr { margin: 1rem 0; break-inside: avoid }
svg { width: 100%; font-size: 13px } small { color: #59616c } figcaption { font-size: 13px;
  font-weight: 600; margin-bottom: 4px } dl { columns: 2; column-gap: 2rem; font-size: 12px }
dl div { display: flex; justify-content: space-between; border-bottom: 1px solid #e3e5e8;
  break-inside: avoid } dd { margin-left: 1rem; text-align: right }
table { border-collapse: collapse; width: 100%; font-size: 13px }
td, th { border-bottom: 1px solid #e3e5e8; padding: 3px 6px; text-align: left }
@page { margin: 18mm } @media print { body { margin: 0 } section { break-before: page } }
"""
_NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'"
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
_USUAL = stated_settings(Report("", {}, {}, settings=Settings().stored(GROUPS)))


def briefing(city: City, reports: Mapping[str, Report]) -> bytes:
    """`reports` are by the name of their question."""
    names = sorted((name for name in QUESTIONS if name in reports), key=lambda n: n != "compare")
    advice = (f"<b>{QUESTIONS[n].title}.</b> {escape(reports[n].headline)}." for n in names)
    generated = {kind.replace("_", " ") for name in names for kind in reports[name].generated}
    inputs = ", ".join(sorted(map(escape, generated)))
    warning = f"<p><b>Generated data shapes these results:</b> {inputs}.</p>"
    sources = pd.DataFrame(
        [
            (KINDS[x.kind].title, x.file, x.credit or "Uploaded", "yes" * x.generated)
            for x in city.layers
        ],
        columns=["Layer", "File", "Source", "Generated"],
    )
    title = escape(city.name)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{_NO_SCRIPTS}">'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
        f"<h1>Last-mile plan for {title}</h1><h2>Recommendation</h2>{_list(advice)}"
        f"{warning * bool(generated)}"
        "<p><small>All answers use the operation's vehicles and prices, unless their "
        "assumptions say otherwise. Only Compare gives every mode the same orders.</small></p>"
        f"{''.join(_section(city, name, reports[name]) for name in names)}"
        f"<h2>Data credits</h2>{_table(sources)}</html>"
    ).encode()


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"


def _table(rows: pd.DataFrame) -> str:
    return str(rows.to_html(index=False, border=0, escape=True, na_rep=""))


def _section(city: City, name: str, report: Report) -> str:
    question, figures = QUESTIONS[name], report.figures
    parts = [
        f"<section><h2>{question.title}. {question.asks}</h2><h3>{escape(report.headline)}</h3>"
    ]
    parts += [f"<p>{proof_of(figures)}</p>"] if "gap" in figures else []
    parts.append(_list(map(escape, figures.get("violations", ()))))
    parts.append(drawings.plan_map(city, report))
    for table, label, column, title in _CHARTS:
        if column in (rows := report.tables.get(table, pd.DataFrame())) and label in rows:
            parts.append(drawings.bars(rows.set_index(label)[column].head(_MOST_BARS), title))
    numbers = (
        (question.title_of(figure), f"{value:,}" if isinstance(value, int) else amount(value))
        for figure, value in report.amounts().items()
    )
    caveats = [
        f"{row.mode}: {row.caveat}"
        for row in report.tables.get("modes", pd.DataFrame()).itertuples()
    ]
    settings = (
        (setting_label(key), text)
        for key, text in stated_settings(report).items()
        if 0 < len(text) < 80 and (_always_listed(name, key) or text != _USUAL.get(key))
    )
    parts += [
        _pairs(numbers),
        "<h3>Assumptions</h3>",
        _list(map(escape, [*caveats, *report.notes])),
    ]
    parts += [
        _pairs(settings),
        "<p><small>Vehicles and other pages' settings are listed where changed.</small></p>",
    ]
    return "".join(parts) + "</section>"


def _always_listed(name: str, key: str) -> bool:
    return key.startswith((f"{name}.", "operation.")) and not key.startswith("operation.vehicles")


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    rows = (f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>" for name, value in pairs)
    return f"<dl>{''.join(rows)}</dl>"
