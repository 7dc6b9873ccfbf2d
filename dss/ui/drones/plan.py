"""Views of the front for trucks and drones, and of the plan that is chosen on it."""

import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.reporting.figures import DroneFigures, DronePlanFigures
from dss.studies.reporting.report import Report
from dss.ui.city import batch
from dss.ui.drawing import charts, maps, routes, schedule
from dss.ui.frame import controls, session
from dss.ui.reporting import results, units
from dss.ui.sweeping import explorer

METHOD = """
The model is that of Ma, Tsang and Lee (2025). A drone leaves as its truck drives off, delivers one
or more parcels in straight lines, and lands at a later stop of that truck. Whoever comes first
waits; a drone's wait counts against its range, as the km that it could fly meanwhile.

**Punctuality** is full within an order's wished window, and falls to nothing at the edges of the
tolerated one. **Freshness** is full at first, and then falls to nothing. Both are means over the
orders. **Return** is when the last truck is back. Cost and CO₂ are reported, not optimised.

NSGA-II with local search finds the front, and up to 40 of its plans are kept. The knee is
the best balance of the three. A separate evaluator checks and times each of these plans.
"""
_AXES = (
    explorer.Axis("return_minutes", "Return (min)"),
    explorer.Axis("punctuality_percent", "Punctuality (%)", more_is_better=True),
    explorer.Axis("freshness_percent", "Freshness (%)", more_is_better=True),
)
_MAIN = ("trucks", "drones_per_truck")


def sidebar() -> None:
    keys = [f"drones.{name}" for name in _MAIN]
    keys += controls.shared(
        "drones", "wage_per_hour", "van_vehicle.kmh", "van_vehicle.stop_minutes"
    )
    keys += controls.shared(
        "drones", *(f"drone_vehicle.{n}" for n in ("kmh", "payload_kg", "range_km"))
    )
    advanced = [
        *controls.vehicle_keys("drones", "van_vehicle", "cost_per_km"),
        *controls.vehicle_keys("drones", "drone_vehicle", "stop_minutes", "cost_per_km"),
        *controls.shared("drones", "drone_cost_per_order"),
        *controls.others("drones", _MAIN),
        *batch.advanced_keys(stores_too=False),
    ]
    controls.sidebar([*keys, "batch.density_percent"], advanced)


def _chosen(report: Report) -> Report[DronePlanFigures]:
    return report.case(explorer.choice(report, "drones"))


def overview(report: Report[DroneFigures]) -> None:
    chosen, columns = _chosen(report), st.columns(5)
    figures = chosen.figures
    columns[0].metric("Last truck back", f"{figures['return_minutes']:.0f} min")
    columns[1].metric("Punctuality", f"{figures['punctuality_percent']:.0f}%")
    columns[2].metric("Freshness", f"{figures['freshness_percent']:.0f}%")
    columns[3].metric("Cost", units.money(figures["cost"]))
    columns[4].metric("CO₂", f"{figures['co2_kg']:.1f} kg")
    left, right = st.columns([4, 3], gap="medium")
    with left:
        _map(report, chosen)
    with right:
        explorer.explore(report, "drones", *_AXES)
        with st.container(horizontal=True, vertical_alignment="center"):
            results.everything(chosen, "This plan")
            results.download(report, "front.csv", "whole-front.csv")
    results.unserved(report, "order")


def _map(report: Report, chosen: Report) -> None:
    city, store, stops = session.project().city, report.tables["store"], chosen.tables["stops"]
    remarks = {
        stop.order: f"Punctuality {stop.punctuality_percent:.0f}%, "
        f"freshness {stop.freshness_percent:.0f}%"
        for stop in stops.itertuples()
    }
    drawn, legend = schedule.map_layers(chosen, remarks)
    barred = city.rows("no_fly")["geometry"] if city.has("no_fly") else []
    layers = [
        maps.areas("no-fly", barred, palette.rgb(palette.RED, 50), "No-fly area"),
        *drawn,
        *routes.marks("store", store, store["store"], "S"),
    ]
    maps.show(city, layers, "drones", legend, routes.around(stops, store), height=500, pitch=30)


def timeline(report: Report) -> None:
    schedule.timeline(_chosen(report))


def customers(report: Report) -> None:
    results.table(
        _chosen(report).tables["stops"].drop(columns=["truck_number", "stop", "lat", "lon"])
    )


def rivals(report: Report) -> None:
    if (table := report.tables.get("rivals")) is None:
        st.caption("These follow once the search has ended.")
        return
    this_plan = pd.DataFrame([{**_chosen(report).figures, "plan": "This plan"}])[table.columns]
    results.table(pd.concat([this_plan, table]))
    st.caption(
        "Trucks alone is the best-balanced plan with no drones. "
        "Prices and CO₂ are those of your operation."
    )


def whole_front(report: Report) -> None:
    explorer.in_three_dimensions(report, _chosen(report), _AXES)
    progress, chart = (
        report.tables["progress"],
        charts.figure("Seconds", "Outcomes beaten (%)", 260),
    )
    charts.show(
        chart.add_scatter(
            x=progress["seconds"], y=100 * progress["hypervolume"], line_color=palette.BLUE
        )
    )
    st.caption(
        "The share of all conceivable outcomes that some plan beats, as the search went on. "
        "Once the line is flat, a longer search will find little."
    )
