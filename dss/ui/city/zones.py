"""Views of the grid's zones."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import streamlit as st

from dss import palette
from dss.files.geography import Box
from dss.studies.projects.project import Project
from dss.studies.reporting.figures import GridFigures
from dss.studies.reporting.report import Report
from dss.studies.zones.grid import explain_zone
from dss.ui.drawing import charts, maps
from dss.ui.frame import session
from dss.ui.reporting import results

MEASURES = {
    "accessibility": "Accessibility",
    "modes": "Transit modes",
    "lines": "Transit lines",
    "reach": "Zones in reach",
    "population": "People",
    "venues": "Venues",
    "orders": "Orders",
    "shifts": "Shift starts",
    "people_in_reach": "People in reach",
    "orders_in_reach": "Orders in reach",
}


def coloured(zones: pd.DataFrame, measure: str) -> tuple[pdk.Layer, str]:
    """The hexagons shaded by one column, and the legend for that."""
    values, form = zones[measure].to_numpy(float), ".2f" if measure == "accessibility" else ",.0f"
    most = values.max() or 1.0
    colours = np.column_stack([palette.ramp(values / most), np.where(values > most / 200, 175, 30)])
    tips = [f"{MEASURES[measure]}: {value:{form}}" for value in values]
    legend = maps.scale(MEASURES[measure], "0", f"{most:{form}}")
    return maps.hexagons("zones", zones["h3"], colours, tips), legend


def focus(zones: pd.DataFrame) -> Box:
    """Where the city's life is, which may be a small part of its boundary."""
    names = [
        name
        for name in ("shifts_per_day", "orders", "shifts", "venues", "population")
        if name in zones
    ]
    weight = next((zones[name] for name in names if zones[name].any()), np.ones(len(zones)))
    corners = np.quantile(
        zones[["lon", "lat"]], [0.005, 0.995], axis=0, weights=weight, method="inverted_cdf"
    )
    return Box(*corners.ravel().tolist()).widened(1.2)


def by_transit(report: Report[GridFigures]) -> None:
    project, figures, table = session.project(), report.figures, report.tables["zones"]
    st.title(report.headline, anchor=False)
    results.basis(report)
    if not project.city.has("transit"):
        st.info("No transit is loaded, so every zone is a candidate for a hub.")
    people, near = figures["population"], figures["population_near_transit"]
    columns = st.columns(4)
    columns[0].metric("Zones", f"{figures['zones']:,}")
    columns[1].metric("Candidates for a hub", f"{figures['candidates']:,}")
    columns[2].metric("People", f"{people:,.0f}" if people else None)
    columns[3].metric("People in zones with a stop", f"{near / people:.0%}" if people else None)
    left, right = st.columns([5, 2], gap="medium")
    offered = [name for name in MEASURES if name in table and table[name].any()] or [
        "accessibility"
    ]
    measure = right.selectbox("Colour by", offered, format_func=MEASURES.__getitem__)
    layer, legend = coloured(table, measure)
    candidates = maps.outlines("candidates", table["h3"][table["candidate"]], maps.CANDIDATE)
    with left:
        legend += maps.swatch("Candidate", maps.CANDIDATE, hollow=True)
        cell = maps.show(project.city, [layer, candidates], "grid", legend, focus(table), True)
    with right:
        _explain(project, table, cell)


def _explain(project: Project, zones: pd.DataFrame, cell: str | None) -> None:
    chosen = zones[zones["h3"] == cell]
    if cell is None or chosen.empty:
        st.info("Click a hexagon to see how its score adds up.", icon=":material/touch_app:")
        return
    zone = chosen.iloc[0]
    verdict = "a candidate" if zone["candidate"] else "below the threshold"
    st.subheader(f"Score {zone['accessibility']:.2f}: {verdict}", anchor=False)
    st.caption(f"Zone {cell}, {zone['population']:,.0f} people")
    parts, lines = explain_zone(project.city, project.settings, cell)
    st.table(
        parts.style.format("{:.0f}", ["Here", "City's best"]).format("{:.2f}", ["Adds"]),
        hide_index=True,
    )
    if lines.empty:
        st.caption(f"No stop lies within {project.settings.access.radius_m:g} m of its centre.")
    else:
        st.dataframe(lines.round({"Walk (m)": 0, "Per hour": 1}), hide_index=True, height=210)


def score_chart(zones: pd.DataFrame, threshold: float) -> go.Figure:
    """How many candidates each threshold would leave."""
    thresholds = np.linspace(0.01, 1, 100).round(2)
    scores = np.sort(zones["accessibility"])
    chart = charts.figure("Transit score that a hub needs", "Zones that score this or more")
    chart.add_scatter(
        x=thresholds,
        y=len(scores) - np.searchsorted(scores, thresholds),
        line={"color": palette.BLUE, "shape": "vh"},
        fill="tozeroy",
        hovertemplate="%{y} zones score %{x} or more<extra></extra>",
    )
    return chart.add_vline(
        threshold, line_dash="dot", line_color=palette.GREY, annotation_text="Now"
    )
