"""The charts of the what-if tabs."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dss.palette import BLUE, GREY, INK, ORANGE
from dss.settings import Setting
from dss.studies.reporting.report import Report
from dss.ui.drawing import charts
from dss.wording import counted


def fleet_mix(report: Report, setting: Setting) -> go.Figure:
    cases = report.tables["cases"].sort_values("value")
    chart = charts.figure(charts.text(setting.label), "Shifts per day", hovermode="x unified")
    fleets = [
        f"{counted(c.hubs, 'hub')}, {counted(c.vehicles, 'vehicle')}" for c in cases.itertuples()
    ]
    for shifts, name, colour, detail in (
        (cases["company_shifts"], "On company vehicles", BLUE, " (%{text})"),
        (cases["shifts"] - cases["company_shifts"], "Contractors", GREY, ""),
    ):
        chart.add_scatter(
            x=cases["value"],
            y=shifts,
            name=name,
            text=fleets,
            stackgroup="all",
            line_color=colour,
            hovertemplate="%{y:,.0f}" + detail,
        )
    return chart


def decision_map(report: Report, settings: Sequence[Setting], now: Sequence[float]) -> go.Figure:
    cases = report.tables["cases"]
    words = [
        f"{counted(case.hubs, 'hub')}<br>{case.saving_percent:.0f}% saved"
        if case.hubs
        else "Contractors"
        for case in cases.itertuples()
    ]
    table = cases.assign(words=words).pivot(
        index="y", columns="x", values=["saving_percent", "words"]
    )
    saving = table["saving_percent"].astype(float)
    chart = charts.figure(charts.text(settings[0].label), charts.text(settings[1].label), 440)
    chart.add_heatmap(
        x=saving.columns,
        y=saving.index,
        z=saving.to_numpy(),
        text=table["words"].fillna("").to_numpy(),
        texttemplate="%{text}",
        colorscale=[(0, "#E9EBEE"), (0.001, "#CFE6F4"), (1, "#4FA9DE")],
        textfont_color=INK,
        zmin=0,
        zmax=max(cases["saving_percent"].max(), 1),
        xgap=2,
        ygap=2,
        colorbar_title="Saving (%)",
        hovertemplate="%{x} and %{y}: %{z:.1f}% saved<extra></extra>",
    )
    marker = {"color": ORANGE, "size": 13, "symbol": "diamond", "line": {"color": INK, "width": 1}}
    chart.add_scatter(
        x=now[:1], y=now[1:], name="Now", mode="markers", marker=marker, showlegend=True
    )
    return chart.update_xaxes(tickvals=saving.columns).update_yaxes(
        tickvals=saving.index, showgrid=False
    )


def tornado(report: Report) -> go.Figure:
    cases = report.tables["cases"]
    now, cases = cases["saving"].iloc[0], cases[cases["side"] != "now"]
    savings = cases.groupby("setting")["saving"]
    order = (savings.max().clip(lower=now) - savings.min().clip(upper=now)).sort_values().index
    chart = charts.figure(
        charts.priced("Saving per day against contractors alone"), height=380, barmode="overlay"
    )
    for side, colour in (("lower", ORANGE), ("higher", BLUE)):
        rows = cases[cases["side"] == side]
        chart.add_bar(
            y=rows["setting"].map(charts.text),
            x=rows["saving"] - now,
            base=now,
            orientation="h",
            name=f"A fifth {side}",
            marker_color=colour,
            text=[f"{value:.4g}" for value in rows["value"]],
            customdata=rows["saving"],
            hovertemplate="At %{text}, the saving is %{customdata:,.0f}<extra></extra>",
        )
    chart.add_vline(now, line_color=GREY)
    return chart.update_yaxes(categoryorder="array", categoryarray=[*map(charts.text, order)])


def days(report: Report) -> go.Figure:
    table = report.tables["days"].sort_values("cost")
    place = np.arange(1, len(table) + 1)
    chart = charts.figure(
        "Days, from the cheapest to the dearest", charts.priced("Cost of the day")
    )
    short = (table["turned_away"] > 0).to_numpy()
    for rows, name, colour in (
        (~short, "No hub runs out", BLUE),
        (short, "A hub runs out", ORANGE),
    ):
        chart.add_bar(
            x=place[rows],
            y=table["cost"][rows],
            customdata=table[["day", "turned_away"]][rows],
            name=name,
            marker_color=colour,
            width=0.8,
            hovertemplate="%{customdata[0]}: %{y:,.0f}, %{customdata[1]} turned away"
            "<extra></extra>",
        )
    marker = {"color": GREY, "symbol": "line-ew-open", "size": 9}
    chart.add_scatter(
        x=place,
        y=table["contractors_only"],
        name="Contractors alone",
        mode="markers",
        marker=marker,
    )
    return chart.update_layout(barmode="overlay")
