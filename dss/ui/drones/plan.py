"""Views of the front for trucks and drones, and of the plan that is chosen on it."""

from itertools import pairwise

import pandas as pd
import shapely
import streamlit as st

from dss import palette
from dss.studies.report import Report, amount
from dss.ui import batch, charts, controls, explorer, maps, results, routes, session

METHOD = """
The model is that of Ma, Tsang and Lee (2025). A drone leaves as its truck drives off, delivers one
or more parcels in straight lines, and lands at a later stop of that truck. Whoever comes first
waits; a drone's wait counts against its endurance.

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
_MAIN = (
    "trucks drones_per_truck truck_kmh drone_kmh payload_kg endurance_minutes truck_stop_minutes "
    "drone_stop_minutes"
).split()
_LOOKS = {"Waiting": 0.12, "On the way": 0.32, "Delivering": 0.75}


def sidebar() -> None:
    advanced = [*controls.others("drones", _MAIN), *batch.advanced_keys(stores_too=False)]
    controls.sidebar([*(f"drones.{name}" for name in _MAIN), "batch.density_percent"], advanced)


def _chosen(report: Report) -> Report:
    return report.case(explorer.choice(report, "drones"))


def overview(report: Report) -> None:
    chosen, columns = _chosen(report), st.columns(5)
    figures = chosen.figures
    columns[0].metric("Last truck back", f"{figures['return_minutes']:.0f} min")
    columns[1].metric("Punctuality", f"{figures['punctuality_percent']:.0f}%")
    columns[2].metric("Freshness", f"{figures['freshness_percent']:.0f}%")
    columns[3].metric("Cost", amount(figures["cost"]))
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
    trucks, stops, flights = (chosen.tables[name] for name in ("routes", "stops", "flights"))
    city, store, by_truck = session.project().city, report.tables["store"], stops["by"] == "truck"
    tips = pd.Series(
        [
            f"{s.order} by {s.by} of {s.truck.lower()} at minute {s.arrival_minutes:.0f}\n"
            f"Punctuality {s.punctuality_percent:.0f}%, freshness {s.freshness_percent:.0f}%"
            for s in stops.itertuples()
        ],
        stops.index,
    )
    legs = [
        {
            "start": start,
            "end": end,
            "colour": palette.rgb(palette.numbered(flight.truck_number)),
            "tip": f"{flight.truck}, drone {flight.drone}: {flight.orders}",
        }
        for flight in flights.itertuples()
        for start, end in pairwise(shapely.get_coordinates(flight.geometry).tolist())
    ]
    barred = city.rows("no_fly")["geometry"] if city.has("no_fly") else []
    layers = [
        maps.areas("no-fly", barred, palette.rgb(palette.RED, 50), "No-fly area"),
        routes.paths("routes", trucks, "truck", trucks["truck"]),
        maps.arcs("flights", legs),
        routes.points("flown", stops[~by_truck], "truck", tips[~by_truck], 5),
        *routes.stops(stops[by_truck], "truck", tips[by_truck]),
        *routes.marks("store", store, store["store"], "S"),
    ]
    legend = routes.legend(trucks, "truck") + "<span>Arcs and small dots: drones</span>"
    maps.show(city, layers, "drones", legend, routes.around(stops, store), height=500, pitch=30)


def timeline(report: Report) -> None:
    charts.show(routes.timeline(_chosen(report).tables["timeline"], "vehicle", _LOOKS))


def customers(report: Report) -> None:
    results.table(
        _chosen(report).tables["stops"].drop(columns=["truck_number", "stop", "lat", "lon"])
    )


def rivals(report: Report) -> None:
    if (table := report.tables.get("rivals")) is None:
        st.caption("These follow once the search has ended.")
        return
    own = pd.DataFrame([_chosen(report).figures | {"plan": "This plan"}])[table.columns]
    results.table(pd.concat([own, table]))
    st.caption(
        "Trucks alone is the knee of the front with no drones. The factors are under Advanced."
    )


def whole_front(report: Report) -> None:
    explorer.in_three_dimensions(report, _chosen(report), _AXES)
    progress, chart = report.tables["progress"], charts.figure("Seconds", "Hypervolume", 260)
    charts.show(
        chart.add_scatter(x=progress["seconds"], y=progress["hypervolume"], line_color=palette.BLUE)
    )
    st.caption(
        "The hypervolume is the share of all outcomes that the front beats. Flat means settled."
    )
