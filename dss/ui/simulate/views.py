"""The roster's figures, its day hour by hour, and the waiting experiment."""

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.catalogue import Deferred
from dss.studies.reporting.figures import SimulationFigures
from dss.studies.reporting.report import Report, clock_time
from dss.ui.drawing import charts, roster, schedule, today
from dss.ui.frame import controls, question, session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results, units
from dss.ui.simulate import playback

METHOD = """
Each minute the dispatcher gives every open order to a courier, alone or with others from its store,
and reshuffles what is not yet under way. It never sees an order before it is placed. A courier sets
off just in time, and an idle one moves toward the stores that have been busy.

The roster is made with HiGHS from the demand of the other days of your history. It is then tried
on the typical days, and cut or raised until it just keeps your promise. Of the orders that may be
late, only a fifth may take more than twice the promise. Couriers are paid for their whole shift.
Every day passes a separate evaluator, but no roster is proven the best.

The **waiting experiment** is that of Wang (2024), 3.5.4, on generated baskets from several stores.
Orders are gathered for an interval and then planned together. An order waits until a driver sets
off for it, so time in a driver's queue counts as waiting.
"""
_CURVES = {
    "completion_minutes": "Order to door (min)",
    "waiting_minutes": "Waiting (min)",
    "delivery_minutes": "Delivery (min)",
    "driver_use_percent": "Driver use (%)",
}
_SYSTEMS = {
    "separate": "Separate deliveries",
    "consolidated": "One delivery",
    "handover": "With hand-overs",
}


def sidebar() -> None:
    project = session.project()
    day_settings = project.settings.simulate
    is_generated = day_settings.source == "generated" or not project.city.has("orders")
    keys = [
        "simulate.couriers",
        *controls.shared(
            "simulate",
            "promise_minutes",
            "on_time_percent",
            "wage_per_hour",
            "courier_vehicle",
            "shortest_shift_hours",
        ),
    ]
    keys.append("simulate.orders_per_10_minutes" if is_generated else "batch.density_percent")
    fields = (f"courier_vehicle.{name}" for name in ("kmh", "parcels", "stop_minutes"))
    advanced = controls.shared("simulate", "longest_shift_hours", "preparation_minutes", *fields)
    advanced += [
        "history.bases",
        *controls.others("simulate", ()),
        "multistore.fewest_stores",
        "multistore.most_stores",
    ]
    advanced += [*controls.shared("simulate", "multistore_extra_minutes"), "batch.seed"]
    controls.sidebar(keys, [key for key in advanced if key not in keys])


def overview(report: Report[SimulationFigures]) -> None:
    figures = report.figures
    minutes = figures["completion_minutes"]
    shown = {
        "Order to door, mean": None if minutes is None else f"{minutes:.0f} min",
        "Paid hours a day": f"{figures['paid_hours']:,.0f}" if "paid_hours" in figures else None,
        "Couriers are busy": f"{figures['driver_use_percent']:.0f}%",
        "Cost of a day": units.money(figures["cost"]) if "cost" in figures else None,
    }
    shown = {title: value for title, value in shown.items() if value}
    for column, (title, value) in zip(st.columns(len(shown)), shown.items(), strict=True):
        column.metric(title, value)
    today.caption(figures)
    if figures["undelivered"]:
        st.warning(f"On the mean day, {figures['undelivered']:.3g} orders are not delivered.")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        playback.show(report)
    with right:
        if "hours" in report.tables:
            _by_hour(report.tables["hours"])
        _delivery_times(report)


def _by_hour(hours: pd.DataFrame) -> None:
    chart, times = (
        charts.figure("", "Orders", 300, showlegend=True),
        [clock_time(60 * hour) for hour in hours["hour"]],
    )
    chart.add_bar(
        x=times,
        y=hours["orders"],
        name="Orders",
        marker_color=palette.GREY,
        opacity=0.4,
        hovertemplate="%{y:.0f}",
    )
    for name, title, dash in (("couriers", "On duty", "solid"), ("busy_couriers", "Busy", "dot")):
        line = {"color": palette.BLUE, "dash": dash, "shape": "hvh"}
        chart.add_scatter(
            x=times,
            y=hours[name],
            name=title,
            yaxis="y2",
            mode="lines",
            line=line,
            hovertemplate="%{y:.1f}",
        )
    second = {
        "title": "Couriers",
        "overlaying": "y",
        "side": "right",
        "rangemode": "tozero",
        "showgrid": False,
        "tickmode": "auto",
    }
    charts.show(chart.update_layout(yaxis2=second, xaxis={"nticks": 7, "tickangle": 0}))


def _delivery_times(report: Report) -> None:
    minutes, promise = (
        report.tables["orders"]["completion_minutes"].dropna(),
        report.figures.get("target_minutes"),
    )
    if minutes.empty:
        return
    longest = max(minutes.quantile(0.995), promise or 0)
    counts, edges = np.histogram(
        minutes.clip(upper=longest), np.arange(0, longest + 5, max(2.5, longest // 100 * 2.5))
    )
    chart = charts.figure("Minutes from order to door", "Orders", 260, bargap=0.05)
    colours = np.where(edges[:-1] < (promise or np.inf), palette.BLUE, palette.RED)
    chart.add_bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts,
        marker_color=colours,
        hovertemplate="%{y}<extra></extra>",
    )
    charts.show(
        chart.add_vline(
            promise, line_dash="dot", line_color=palette.GREY, annotation_text="Promise"
        )
        if promise
        else chart
    )


def shifts(report: Report) -> None:
    if "roster" in report.tables:
        roster.show(report.tables["roster"])
    schedule.timeline(report)


def fleets(report: Report) -> None:
    table = report.tables["curves"]
    if "on_time_percent" not in table:
        names = table["drivers"].map("{:.0f} drivers".format)
        _by_interval(table.assign(name=names))
        return
    chart = charts.figure("Paid hours a day", "Orders in time (%)", 360)
    chart.add_scatter(
        x=table["paid_hours"],
        y=table["on_time_percent"],
        mode="markers",
        marker={
            "color": np.where(table["fleet_share"] == 1, palette.BLUE, palette.GREY),
            "size": 12,
        },
        hovertext=[
            charts.text(f"{row.drivers:.0f} couriers, {units.money_text(row.cost)} a day")
            for row in table.itertuples()
        ],
    )
    share = session.project().settings.terms("simulate").on_time_percent
    charts.show(chart.add_hline(share, line_dash="dot", line_color=palette.GREY))
    st.caption(
        "Each point is a roster that was tried, and the blue one was chosen. A roster above "
        "the line still fails if it leaves orders very late."
    )


def waiting(answer: Answer) -> None:
    if report := question.follow(answer, Deferred("simulate.waiting.study", "study_systems")):
        table = report.tables["curves"]
        _by_interval(table.assign(name=table["system"].map(_SYSTEMS)))
        results.download(report, "curves.csv", "waiting.csv")


def _by_interval(table: pd.DataFrame) -> None:
    columns = st.columns(2, gap="medium")
    for turn, (figure, title) in enumerate(_CURVES.items()):
        chart = charts.figure(
            "Minutes between dispatches (0: on each order)", title, 300, showlegend=True
        )
        for colour, (name, rows) in zip(
            palette.SERIES, table.groupby("name", sort=False), strict=False
        ):
            margin = {"array": rows.get(f"{figure}_margin"), "thickness": 1}
            chart.add_scatter(
                x=rows["interval_minutes"],
                y=rows[figure],
                error_y=margin,
                name=name,
                line_color=colour,
            )
        with columns[turn % 2]:
            charts.show(chart)


def orders(report: Report) -> None:
    table = report.tables["orders"].drop(columns=["lat", "lon"])
    for moment in ("placed", "assigned", "delivered"):
        column = f"{moment}_minutes"
        table[column] = table[column].map(clock_time, na_action="ignore")
        table = table.rename(columns={column: f"{moment}_at"})
    results.table(table)
