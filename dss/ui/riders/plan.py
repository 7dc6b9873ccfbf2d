"""Views of one rider plan."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dss import palette
from dss.studies.reporting.figures import RiderFigures
from dss.studies.reporting.report import Report
from dss.ui.drawing import charts, maps, routes, schedule
from dss.ui.frame import session
from dss.ui.reporting import results, units
from dss.ui.reporting.text import plain
from dss.wording import counted

METHOD = """
The model is that of Tavana et al. (2026). An in-house rider leaves their store at once and returns
to it. A platform rider rides unpaid to a store of the plan's choice and ends at the last customer.
Each makes one trip: yours at your wage and vehicle costs, the platform's at its tariff. An
ultra-fast order may never be late; a fast one is paid for by the minute, from your promise up to
its limit.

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


def _rivals(figures: RiderFigures) -> dict[str, tuple[float | None, int]]:
    """The cost of each, once it is known, and the orders that it serves."""
    served = figures["served"]
    return {
        "In-house": (figures.get("in_house_only"), figures.get("in_house_only_served", served)),
        "Platform": (figures.get("platform_only"), figures.get("platform_only_served", served)),
    }


def overview(report: Report[RiderFigures]) -> None:
    figures, columns = report.figures, st.columns(5)
    columns[0].metric("Cost of the batch", units.money(figures["objective"]))
    for column, (kind, (cost, served)) in zip(columns[1:], _rivals(figures).items(), strict=False):
        title = f"{kind} only"
        label = f"{title}, {figures['riders']:,} riders"
        column.metric(
            label if served == figures["served"] else f"{title}, serving {served:,}",
            None if cost is None else units.money(cost),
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
            units.priced("Cost"): (table["rider_cost"] + table["late_cost"]).round(2),
        }
        results.listing(pd.DataFrame(shown))
        _advice(figures)
        maps.basemap_switch()
    results.unserved(report, "order")


def _advice(figures: RiderFigures) -> None:
    for kind, (cost, served) in _rivals(figures).items():
        if cost is not None and served >= figures["served"] and figures["objective"] > 1.02 * cost:
            saving = units.money(figures["objective"] - cost)
            st.caption(f"If all riders were {kind.lower()} riders, it would cost {saving} less.")


def show_routes(report: Report, key: str, height: int) -> None:
    trips, stops, stores, left = (
        report.tables[name] for name in ("routes", "stops", "stores", "unserved")
    )
    if stores["lon"].isna().any():
        charts.show(_diagram(trips, stops, height))
        return
    remarks = {
        stop.order: f"{'Ultra-fast, due' if stop.ultra_fast else 'Due'} in "
        f"{stop.due_minutes:g} minutes, there in {stop.arrival_minutes:.1f}"
        for stop in stops.itertuples()
    }
    drawn, riders = schedule.map_layers(report, remarks)
    layers = [
        *drawn,
        *routes.marks("stores", stores, stores["store"], "S"),
        *routes.marks("unserved", left, left["order"] + "\n" + left["reason"], "!", palette.GREY),
    ]
    legend = maps.swatch("Store", palette.INK) + riders
    legend += maps.swatch("Not served", palette.GREY) if len(left) else ""
    focus = routes.around(stops, stores, left)
    maps.show(session.project().city, layers, key, legend, focus, height=height)


def _diagram(trips: pd.DataFrame, stops: pd.DataFrame, height: int) -> go.Figure:
    """For the example, which has no map: a row for each route."""
    title = "Stops in order, each with its minute of arrival. Diamonds are ultra-fast"
    chart = charts.figure(title, height=height, showlegend=False)
    for number, trip in enumerate(trips.itertuples(), 1):
        trip_stops, colour = stops[stops["rider"] == trip.rider], palette.numbered(number)
        home, back = f"S{trip.store.split()[-1]}", trip.kind == "in-house"
        shapes = [
            "square",
            *np.where(trip_stops["ultra_fast"], "diamond", "circle"),
            *(["square"] if back else []),
        ]
        chart.add_scatter(
            x=list(range(len(shapes))),
            y=[trip.rider] * len(shapes),
            text=[home, *trip_stops["order"], *([home] if back else [])],
            mode="lines+markers+text",
            marker={"symbol": shapes, "size": 24, "color": colour, "opacity": 1},
            textfont_color="white",
            line_color=colour,
            hoverinfo="skip",
        )
        for stop in trip_stops.itertuples():
            minute = {"text": f"{stop.arrival_minutes:.1f}", "xshift": -29, "yshift": 9}
            chart.add_annotation(x=stop.stop, y=trip.rider, showarrow=False, **minute)
    chart.update_xaxes(showticklabels=False, showgrid=False, zeroline=False)
    return chart.update_yaxes(autorange="reversed", showgrid=False)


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
