"""One look for every chart."""

import html
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dss.ui.frame.state import STATE
from dss.ui.reporting import units


def figure(x_title: str = "", y_title: str = "", height: int = 340, **layout: Any) -> go.Figure:
    chart = go.Figure()
    chart.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        xaxis_title=x_title,
        yaxis_title=y_title,
        dragmode=False,
    )
    return chart.update_layout(**layout)


def show(chart: go.Figure) -> None:
    st.plotly_chart(chart, config={"displayModeBar": False})


def text(words: str) -> str:
    """People's text, which Plotly would read as HTML."""
    return html.escape(words, quote=False)


def priced(title: str) -> str:
    return text(units.priced(title))


def pick(chart: go.Figure, key: str, keep: Callable[[Any], None]) -> None:
    """Shows the chart, and hands the custom data of a clicked point to `keep`."""

    def clicked() -> None:
        for point in STATE[key]["selection"]["points"][:1]:
            if "customdata" in point:
                keep(point["customdata"])

    config = {"displayModeBar": False}
    st.plotly_chart(chart, key=key, on_select=clicked, selection_mode="points", config=config)


def cost_bars(table: pd.DataFrame, colours: Mapping[str, str], title: str) -> go.Figure:
    """A bar for each column, split by the items that index the rows."""
    height = 150 + max(40, 140 // table.shape[1]) * table.shape[1]
    chart = figure(priced(title), height=height, barmode="relative", showlegend=True)
    decimals = 0 if table.to_numpy().max() >= 100 else 2
    for item, colour in (pair for pair in colours.items() if pair[0] in table.index):
        chart.add_bar(
            y=[text(name) for name in table],
            x=table.loc[item].to_numpy(),
            name=item,
            orientation="h",
            marker_color=colour,
            texttemplate=f"%{{x:,.{decimals}f}}",
            textposition="inside",
            textangle=0,
            hovertemplate="%{x:,.2f}",
        )
    return chart.update_yaxes(autorange="reversed", type="category")
