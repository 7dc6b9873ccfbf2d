"""Views of the grid's zones."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import streamlit as st

from dss import palette
from dss.files.geography import Box
from dss.studies.grid import explain_zone
from dss.studies.project import Project
from dss.ui import charts, maps

MEASURES = {
    "accessibility": "Accessibility",
    "modes": "Transit modes",
    "lines": "Transit lines",
    "reach": "Zones in reach",
    "population": "People",
    "venues": "Venues",
    "orders": "Orders",
    "shifts": "Shift starts",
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


def explain(project: Project, zones: pd.DataFrame, cell: str | None) -> None:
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
    chart = charts.figure("Least accessibility for a hub", "Zones that score this or more")
    chart.add_scatter(
        x=thresholds,
        y=len(scores) - np.searchsorted(scores, thresholds),
        line={"color": palette.BLUE, "shape": "vh"},
        fill="tozeroy",
        hovertemplate="%{y} zones score %{x} or more<extra></extra>",
    )
    return chart.add_vline(threshold, line_dash="dot", annotation_text="Now")
