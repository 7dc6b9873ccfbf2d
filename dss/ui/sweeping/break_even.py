"""The break-even view: rival plans over one slider's range, with the values at which they flip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dss.operation.units import sign_of
from dss.palette import GREY, RED
from dss.settings import Setting
from dss.ui.drawing import charts
from dss.ui.frame import session


def described(key: str) -> Setting:
    """For an axis, whose values are the stored ones."""
    settings = session.project().settings
    setting, sign = settings.described(key), sign_of(settings.operation.currency)
    return replace(setting, unit=f"{sign} {setting.unit}".strip()) if setting.is_money else setting


def setting_choice(label: str, keys: Sequence[str], widget: str, index: int = 0) -> str:
    titles = {key: described(key).title for key in keys}
    return st.selectbox(label, keys, index, lambda key: titles[key], key=widget, width=260)


def curves(
    table: pd.DataFrame, colours: Mapping[str, str], key: str, title: str, flips: Sequence[Any] = ()
) -> go.Figure:
    """`table` has the setting's values as its index, and a column for each of `colours`."""
    chart = charts.figure(charts.text(described(key).label), title, hovermode="x unified")
    for name, colour in colours.items():
        line = {"x": table.index, "y": table[name], "mode": "lines", "line_color": colour}
        chart.add_scatter(**line, name=name, hovertemplate="%{y:,.4~r}")
    for flip in flips:
        words = {
            "annotation_text": f"Break-even {flip['value']:g}",
            "annotation_position": "top left",
        }
        chart.add_vline(flip["value"], line_color=RED, **words)
    now = session.project().settings.value(key)
    return chart.add_vline(
        now,
        line_dash="dot",
        line_color=GREY,
        annotation_text="Now",
        annotation_position="bottom right",
    )
