"""What the history tells of the operation, and how well that held on its last days."""

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.catalogue import BACKTEST
from dss.studies.reporting.report import Report, clock_time
from dss.ui.drawing import charts, maps, routes
from dss.ui.frame import answers, session
from dss.ui.reporting import results
from dss.ui.reporting.text import plain

_LINES = {
    "observed_minutes": ("Observed", palette.ORANGE),
    "predicted_minutes": ("Predicted", palette.BLUE),
    "simulated_minutes": ("Simulated", palette.BLUE),
}
_FEWEST_MAPPED = 5


def fitted() -> None:
    answer = answers.ask("backtest.study_fit", BACKTEST.groups, BACKTEST.function("study_fit"))
    answers.headline(answer, st.subheader)
    if not (report := answer.report) or not report.figures["changes"]:
        return
    settings, rows = session.project().settings, report.tables["fitted"]
    shown = {
        "Value": [plain(settings.described(key).label) for key in rows["setting"]],
        "In force": rows["in_force"].map(_short),
        "From your history": rows["fitted"].map(_short),
        "Told by": rows["source"],
    }
    st.table(pd.DataFrame(shown), hide_index=True, border="horizontal")
    is_new = (rows["fitted"] != "") & (rows["fitted"] != rows["in_force"])
    st.button(
        "Adopt these values" if is_new.any() else "These values are in force",
        type="primary",
        disabled=not answer.is_final or not is_new.any(),
        on_click=session.change_settings,
        args=(report.figures["changes"],),
    )
    results.notes(report)


def _short(text: str) -> str:
    """24 percentages as their range."""
    values = [float(part) for part in text.split(", ") if part]
    return f"{min(values):g} to {max(values):g}" if len(values) > 1 else text


def backtest() -> None:
    answer = answers.ask("backtest", BACKTEST.groups, BACKTEST.study)
    answers.headline(answer, st.subheader)
    if not (report := answer.report) or not report.figures["held_out_orders"]:
        return
    figures, tables = report.figures, report.tables
    st.caption(
        f"Fitted on the {figures['fitted_days']:,} days before. Their mean alone would be "
        f"off by {figures['error_of_the_mean_alone_minutes']:.1f} minutes."
    )
    left, right = st.columns(2, gap="medium")
    with left:
        _lines(
            tables["by_hour"],
            [clock_time(60 * hour) for hour in tables["by_hour"]["hour"]],
            "Hour of ordering",
        )
        if "replay" in tables:
            _lines(tables["replay"], tables["replay"]["day"].tolist(), "Held-out day, replayed")
    with right:
        _lines(tables["by_distance"], tables["by_distance"]["km"].tolist(), "Km from the store")
        _error_map(report)
    results.notes(report)
    results.downloads(report)


def _lines(table: pd.DataFrame, along: list[object], title: str) -> None:
    chart = charts.figure(title, "Minutes to the door", 300, showlegend=True)
    for column, (name, colour) in _LINES.items():
        if column in table:
            chart.add_scatter(
                x=along, y=table[column], name=name, line_color=colour, hovertemplate="%{y:.1f}"
            )
    kind = "category" if isinstance(along[0], str) else "linear"
    charts.show(chart.update_xaxes(type=kind).update_yaxes(rangemode="tozero"))


def _error_map(report: Report) -> None:
    zones = report.tables["errors_by_zone"]
    zones = zones[zones["orders"] >= min(_FEWEST_MAPPED, zones["orders"].max())]
    errors = zones["error_minutes"].to_numpy()
    strength = (
        np.clip(np.abs(errors) / report.figures["mean_absolute_error_minutes"], 0, 1)
        if errors.any()
        else errors
    )
    colours = [
        palette.rgb(palette.BLUE if error > 0 else palette.RED, int(30 + 200 * share))
        for error, share in zip(errors, strength, strict=True)
    ]
    tips = [
        f"Predicted {row.error_minutes:+.1f} minutes off, on {row.orders:,} orders"
        for row in zones.itertuples()
    ]
    legend = maps.swatch("Slower than predicted", palette.RED) + maps.swatch(
        "Quicker", palette.BLUE
    )
    layer = maps.hexagons("errors", zones["h3"], colours, tips)
    maps.show(
        session.project().city,
        [layer],
        "errors",
        legend,
        routes.around_cells(zones["h3"]),
        height=300,
    )
