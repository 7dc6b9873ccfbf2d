"""Views of one rider plan."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dss import palette
from dss.studies.report import Report, amount, counted
from dss.ui import charts, maps, results, routes, session
from dss.ui.text import plain

METHOD = """
The model is that of Tavana et al. (2026). An in-house rider leaves their store at once and returns
to it. A platform rider rides unpaid to a store of the plan's choice and ends at the last customer.
Each makes one trip. An ultra-fast order may never be late; a fast one is paid for by the minute,
from its promise up to its limit.

The plan serves as many orders as it can, and then costs the least. The two comparisons keep the
number of riders, and make all of them in-house or all platform.

Ruin and recreate finds a plan. For batches of up to about a hundred orders, column generation then
bounds the cost, and HiGHS chooses among the routes that could still beat the plan. The front comes
from the augmented epsilon-constraint method. A separate evaluator checks and prices every plan.
"""
COST_COLOURS = {
    "In-house riders": palette.BLUE,
    "Platform riders": palette.ORANGE,
    "Lateness": palette.PINK,
}
_RIVALS = {"in_house_only": "In-house only", "platform_only": "Platform only"}
_LOOKS = {"To the store": 0.12, "Riding": 0.32, "At the door": 0.75, "Riding back": 0.25}


def overview(report: Report) -> None:
    figures, columns = report.figures, st.columns(5)
    columns[0].metric("Cost of the batch", amount(figures["objective"]))
    for column, (name, title) in zip(columns[1:], _RIVALS.items(), strict=False):
        served = figures.get(f"{name}_served", figures["served"])
        label = f"{title}, {figures['riders']:,} riders"
        column.metric(
            label if served == figures["served"] else f"{title}, serving {served:,}",
            amount(figures[name]) if name in figures else None,
            help="With as many riders, all of this kind.",
        )
    columns[3].metric("Latest arrival", f"{figures['latest_arrival_minutes']:.1f} min")
    on_time = figures["served"] - figures["late_orders"]
    columns[4].metric("Orders on time", f"{on_time:,} of {figures['orders']:,}")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        show_routes(report, "riders", 520)
    with right:
        st.caption(f"{plain(figures['batch'])}: {counted(figures['orders'], 'order')}.")
        table = report.tables["routes"]
        shown = {
            "Rider": table["rider"],
            "Orders": table["orders"],
            "km": table["km"].round(1),
            "Cost": (table["rider_cost"] + table["late_cost"]).round(2),
        }
        results.listing(pd.DataFrame(shown))
        _advice(figures)
        maps.basemap_switch()
    results.unserved(report, "order")


def _advice(figures: dict[str, Any]) -> None:
    for name, kind in (("platform_only", "platform"), ("in_house_only", "in-house")):
        as_many = figures.get(f"{name}_served", -1) >= figures["served"]
        if as_many and (saving := figures["objective"] - figures[name]) > 0.02 * figures[name]:
            st.caption(f"If all riders were {kind} riders, it would cost {amount(saving)} less.")


def show_routes(report: Report, key: str, height: int) -> None:
    trips, stops, stores, left = (
        report.tables[name] for name in ("routes", "stops", "stores", "unserved")
    )
    if stores["lon"].isna().any():
        charts.show(_diagram(trips, stops, height))
        return
    trip_tips = [
        f"{trip.rider} from {trip.store}\n{counted(trip.orders, 'order')}, {trip.km:.1f} km"
        for trip in trips.itertuples()
    ]
    stop_tips = [
        f"{stop.order}{' (ultra-fast)' * stop.ultra_fast}\n{stop.rider}, stop {stop.stop}\n"
        f"Arrives at minute {stop.arrival_minutes:.1f}, due at {stop.due_minutes:g}"
        for stop in stops.itertuples()
    ]
    layers = [
        routes.paths("routes", trips, "rider", trip_tips),
        *routes.stops(stops, "rider", stop_tips),
        *routes.marks("stores", stores, stores["store"], "S"),
        *routes.marks("unserved", left, left["order"] + "\n" + left["reason"], "!", palette.GREY),
    ]
    legend = maps.swatch("S: store", palette.INK) + routes.legend(trips, "rider")
    legend += maps.swatch("!: not served", palette.GREY) if len(left) else ""
    focus = routes.around(stops, stores, left)
    maps.show(session.project().city, layers, key, legend, focus, height=height)


def _diagram(trips: pd.DataFrame, stops: pd.DataFrame, height: int) -> go.Figure:
    """For the example, which has no map: a row for each route."""
    title = "Stops in order, each with its minute of arrival. Diamonds are ultra-fast"
    chart = charts.figure(title, height=height, showlegend=False)
    for trip in trips.itertuples():
        own, colour = stops[stops["rider"] == trip.rider], palette.numbered(trip.rider_number)
        home, back = f"S{trip.store.split()[-1]}", trip.kind == "in-house"
        shapes = ["square", *np.where(own["ultra_fast"], "diamond", "circle"), *["square"] * back]
        chart.add_scatter(
            x=list(range(len(shapes))),
            y=[trip.rider] * len(shapes),
            text=[home, *own["order"], *[home] * back],
            mode="lines+markers+text",
            marker={"symbol": shapes, "size": 24, "color": colour, "opacity": 1},
            textfont_color="white",
            line_color=colour,
            hoverinfo="skip",
        )
        for stop in own.itertuples():
            minute = {"text": f"{stop.arrival_minutes:.1f}", "xshift": -29, "yshift": 9}
            chart.add_annotation(x=stop.stop, y=trip.rider, showarrow=False, **minute)
    chart.update_xaxes(showticklabels=False, showgrid=False, zeroline=False)
    return chart.update_yaxes(autorange="reversed", showgrid=False)


def timeline(report: Report) -> None:
    charts.show(routes.timeline(report.tables["timeline"], "rider", _LOOKS))


def arrivals(report: Report) -> None:
    stops, (left, right) = report.tables["stops"], st.columns([2, 3], gap="medium")
    chart = charts.figure("Minute of arrival", "Orders", 380, barmode="stack", showlegend=True)
    late = stops["late_minutes"] > 1e-6
    for rows, name, colour in (
        (stops["ultra_fast"], "Ultra-fast", palette.GREEN),
        (~stops["ultra_fast"] & ~late, "Fast", palette.SKY),
        (late, "Late", palette.PINK),
    ):
        minutes = stops["arrival_minutes"][rows]
        chart.add_histogram(
            x=minutes, name=name, marker_color=colour, xbins={"start": 0, "size": 5}
        )
    with left:
        charts.show(chart.update_layout(bargap=0.05))
    with right:
        results.table(stops.drop(columns=["rider_number", "lat", "lon"]))


def costs(report: Report) -> None:
    table = report.tables["costs"].set_index("item").rename(columns={"plan": "This plan"} | _RIVALS)
    charts.show(charts.cost_bars(table.drop("Total"), COST_COLOURS, "Cost of the batch"))
