"""Views of a simulated day."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.figures import SimulationFigures
from dss.studies.report import Report, clock_time
from dss.ui import charts, controls, maps, results, routes, session, units

METHOD = """
The simulation is that of Wang (2024), 3.5.4. Orders arrive, and at each interval the dispatcher
plans those that have been placed. It never sees a later one, and a plan is not changed once it is
given. **Waiting** lasts from the order to its dispatch, **delivery** from there to the door, and
**completion** is both.

Five intervals and three fleets are tried on the same days. The answer is the smallest fleet that
keeps your promise on average with every order delivered, at its quickest interval. Bars show 95%
confidence intervals over the days. Each dispatch passes the multi-store evaluator, but none is
proven best.
"""
_MAIN = "dispatcher waiting orders_per_10_minutes drivers hours".split()
_BORROWED = "fewest_stores most_stores".split()
_CURVES = {
    "completion_minutes": "Completion (min)",
    "waiting_minutes": "Waiting (min)",
    "delivery_minutes": "Delivery (min)",
    "driver_use_percent": "Driver use (%)",
}


def sidebar() -> None:
    advanced = [*controls.others("simulate", _MAIN), *(f"multistore.{name}" for name in _BORROWED)]
    advanced += controls.shared(
        "simulate", *(f"courier_vehicle.{n}" for n in ("kmh", "parcels", "stop_minutes"))
    )
    keys = controls.shared(
        "simulate",
        "promise_minutes",
        "multistore_extra_minutes",
        "wage_per_hour",
        "courier_vehicle",
    )
    controls.sidebar([*(f"simulate.{name}" for name in _MAIN), *keys], [*advanced, "batch.seed"])


def overview(report: Report[SimulationFigures]) -> None:
    figures, columns = report.figures, st.columns(5)
    values = (
        figures["completion_minutes"],
        figures["waiting_minutes"],
        figures["delivery_minutes"],
        figures["driver_use_percent"],
    )
    for column, title, value in zip(columns, _CURVES.values(), values, strict=False):
        column.metric(title, None if value is None else f"{value:.0f}")
    cost = units.money(figures["cost"]) if "cost" in figures else None
    columns[4].metric("Cost of a day", cost, help="Drivers are paid while on duty, busy or not.")
    orders, legs = report.tables["orders"], report.tables["legs"]
    end = max(legs["done_minutes"].to_numpy().max(initial=1), orders["placed_minutes"].max())
    minute: Any = st.select_slider(
        "Time on the first day",
        range(int(end) + 2),
        int(orders["placed_minutes"].median()),
        lambda minute: clock_time(figures["begins_minutes"] + minute),
    )
    _map(orders, legs, minute)
    if figures["undelivered"]:
        st.warning(f"On the mean day, {figures['undelivered']:.3g} orders find no driver on duty.")


def _map(orders: pd.DataFrame, legs: pd.DataFrame, minute: float) -> None:
    open_ = orders[(orders["placed_minutes"] <= minute) & ~(orders["delivered_minutes"] <= minute)]
    dots = [
        {
            "at": [order.lon, order.lat],
            "colour": palette.rgb(
                palette.GREY if order.assigned_minutes <= minute else palette.RED
            ),
            "tip": f"{order.order}, placed {minute - order.placed_minutes:.0f} minutes ago",
        }
        for order in open_.itertuples()
    ]
    now = legs[legs["from_minutes"] <= minute].drop_duplicates("driver", keep="last")
    along = np.clip(
        (minute - now["from_minutes"]) / (now["to_minutes"] - now["from_minutes"] + 1e-9), 0, 1
    )
    drivers = now.assign(
        **{a: now[f"from_{a}"] + along * (now[a] - now[f"from_{a}"]) for a in ("lon", "lat")}
    )
    ahead = [
        {
            "p": [[d.lon, d.lat], [leg.lon, leg.lat]],
            "colour": palette.rgb(palette.numbered(d.driver_number)),
            "tip": d.driver,
        }
        for d, leg in zip(drivers.itertuples(), now.itertuples(), strict=True)
    ]
    layers = [
        maps.dots("orders", dots, 4),
        maps.ways("ahead", ahead, 2),
        routes.points("drivers", drivers, "driver", drivers["driver"], 7),
    ]
    legend = maps.swatch("Order waiting", palette.RED) + maps.swatch(
        "Order dispatched", palette.GREY
    )
    legend += "<span>Large dots: drivers, in a straight line to their next stop</span>"
    maps.show(session.project().city, layers, "day", legend, routes.around(orders), height=440)


def curves(report: Report) -> None:
    columns, table = st.columns(2, gap="medium"), report.tables["curves"]
    for turn, (name, title) in enumerate(_CURVES.items()):
        chart = charts.figure(
            "Minutes between dispatches (0: on each order)", title, 300, showlegend=True
        )
        for colour, (_, rows) in zip(palette.SERIES, table.groupby("fleet_share"), strict=False):
            chart.add_scatter(
                x=rows["interval_minutes"],
                y=rows[name],
                error_y={"array": rows.get(f"{name}_margin"), "thickness": 1},
                name=f"{rows['drivers'].iloc[0]:.0f} drivers",
                line_color=colour,
            )
        with columns[turn % 2]:
            charts.show(chart)


def orders(report: Report) -> None:
    results.table(report.tables["orders"].drop(columns=["lat", "lon"]))
