"""Views of the delivery modes side by side."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.figures import CompareFigures
from dss.studies.report import Report, counted
from dss.ui import batch, charts, controls, maps, routes, schedule, session, units
from dss.ui.text import plain

METHOD = """
Each mode is planned by its own page's model, on the same batch. Its schedule is then checked and
priced at your operation's prices: wages and vehicles until they are back, a cost for each km, the
platform's tariff, and what drones, centres and keepers cost for each order. Stores, rents, idle
time and lateness penalties are left out.

Fleets grow with the batch: at least a rider for every 2.2 orders, and a van or truck for every 15.
The plans are quick ones with no proof, so a difference of a few percent decides nothing.

The map shares half of a mode's cost evenly among its orders, and half by their distance from the
nearest store or the depot. It is an allocation, not the cost of one more order.
"""
_TITLES = {
    "mode": "Mode",
    "cost_per_order": "Cost per order",
    "median_minutes": "Median (min)",
    "p95_minutes": "95% within (min)",
    "served_percent": "Served (%)",
    "vehicle_km": "Vehicle km",
    "co2_grams_per_order": "CO₂ (g per order)",
}
_BESTS: tuple[tuple[str, str, Callable[[float], str]], ...] = (
    ("Least cost per order", "cost_per_order", units.money),
    ("Quickest median", "median_minutes", "{:,.0f} min".format),
    ("Quickest 95%", "p95_minutes", "{:,.0f} min".format),
    ("Least CO₂ per order", "co2_grams_per_order", "{:,.0f} g".format),
)


def sidebar() -> None:
    prices = "wage_per_hour platform_per_trip platform_per_order platform_per_km".split()
    keys = controls.shared("compare", *prices, "van_vehicle.cost_per_km", "drone_cost_per_order")
    advanced = [
        *controls.shared(
            "compare",
            "platform_per_minute",
            "platform_minimum",
            "centre_cost_per_order",
            "promise_minutes",
        ),
        *controls.vehicle_keys("compare", "courier_vehicle", "cost_per_km"),
        *controls.shared("compare", "van_vehicle", "drone_vehicle"),
        *batch.advanced_keys(),
    ]
    controls.sidebar([*keys, "batch.density_percent"], [*advanced, "compare.time_limit_seconds"])


def _colours(report: Report) -> dict[str, str]:
    return dict(zip(report.tables["densities"]["mode"].unique(), palette.SERIES, strict=False))


def overview(report: Report[CompareFigures]) -> None:
    modes, figures = report.tables["modes"], report.figures
    fullest = modes[modes["served_percent"] == modes["served_percent"].max()]
    for column, (title, name, form) in zip(st.columns(4), _BESTS, strict=True):
        best = fullest.loc[fullest[name].idxmin()]
        column.metric(title, form(best[name]), best["mode"], "off", delta_arrow="off")
    st.caption(f"{plain(figures['batch'])}: {counted(figures['orders'], 'order')}.")
    shown = units.with_distances(modes[list(_TITLES)].rename(columns=_TITLES))
    table = shown.style.format(precision=0, thousands=",").format(
        units.money, _TITLES["cost_per_order"]
    )
    st.table(table, hide_index=True, border="horizontal")
    left, right = st.columns(2, gap="medium")
    chart = charts.figure(
        "Median minutes to deliver", charts.priced("Cost per order"), 380, showlegend=True
    )
    chart.update_layout(legend={"y": -0.22, "yanchor": "top"})
    sizes = (
        12 + 24 * (modes["co2_grams_per_order"] / (modes["co2_grams_per_order"].max() or 1)) ** 0.5
    )
    for mode, size in zip(modes.itertuples(), sizes, strict=True):
        marker = {
            "size": size,
            "color": _colours(report)[mode.mode],
            "line_width": 3 * (not mode.on_front),
        }
        chart.add_scatter(
            x=[mode.median_minutes],
            y=[mode.cost_per_order],
            name=mode.mode,
            mode="markers",
            marker=marker | {"symbol": "circle" if mode.on_front else "circle-open"},
            hovertemplate=f"%{{y:.2f}} an order, %{{x:.0f}} min, {mode.co2_grams_per_order:,.0f} g",
        )
    with left:
        charts.show(chart.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero"))
        st.caption("Larger emits more CO₂. A hollow mode is beaten by another on all three.")
    with right:
        _cost_to_serve(report.tables["cost_to_serve"], figures["cheapest"])


def _cost_to_serve(table: pd.DataFrame, cheapest: str) -> None:
    names = table["mode"].unique().tolist()
    mode = st.selectbox(
        "Cost to serve, by", [None, *names], format_func=lambda n: n or "The cheapest mode"
    )
    rows, most = table[table["mode"] == (mode or cheapest)], table["cost_per_order"].max()
    colours = [
        [*colour, 190]
        for colour in palette.ramp(rows["cost_per_order"].to_numpy() / (most or 1)).tolist()
    ]
    tips = [
        f"{units.money_text(r.cost_per_order)} for each of {counted(r.orders, 'order')}"
        for r in rows.itertuples()
    ]
    layers, legend = (
        [maps.hexagons("costs", rows["h3"], colours, tips)],
        maps.scale("Per order", "0", units.money_text(most)),
    )
    maps.show(
        session.project().city,
        layers,
        "compare",
        legend,
        routes.around_cells(table["h3"], 1.5),
        height=320,
    )


def densities(report: Report) -> None:
    table, chart = (
        report.tables["densities"],
        charts.figure("Orders in the batch", charts.priced("Cost per order"), 400),
    )
    for mode, colour in _colours(report).items():
        rows = table[table["mode"] == mode]
        chart.add_scatter(x=rows["orders"], y=rows["cost_per_order"], name=mode, line_color=colour)
    winners = (
        f"{row.mode.lower()} at {row.orders:,} orders"
        for row in table[table["cheapest"]].itertuples()
    )
    st.markdown(f"Cheapest of those that serve the most: {'; '.join(winners)}.")
    charts.show(chart.update_yaxes(rangemode="tozero"))


def schedules(report: Report) -> None:
    if (steps := report.tables.get("schedule")) is None:
        schedule.timeline(report)
        return
    mode = st.selectbox("Mode", steps["mode"].unique(), width=300)
    schedule.show_timeline(steps[steps["mode"] == mode])


def caveats(report: Report) -> None:
    rows = report.tables["modes"][["mode", "caveat"]]
    st.table(
        rows.set_axis(["Mode", "How it differs"], axis=1), hide_index=True, border="horizontal"
    )
