"""Views of the delivery modes side by side."""

import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.report import Report, amount, counted
from dss.ui import batch, charts, controls, maps, routes, session
from dss.ui.text import plain

METHOD = """
Each mode is planned by its own page's model, on the same batch, and then priced on the one basis in
the sidebar: wages until the rider or driver is back, a cost for each km, the platform's rate and
fee, and what drones, centres and keepers cost for each order. Stores, rents, idle time and lateness
penalties are left out.

Fleets grow with the batch: at least a rider for every 2.2 orders, and a van or truck for every 15.
Vans and trucks share the speed and stop times of Service options. The plans are checked, but are
quick ones with no proof, so a difference of a few percent decides nothing.

The map shares half of a mode's cost evenly among its orders, and half by their distance from the
nearest store or the depot. It is an allocation, not the cost of one more order.
"""
_MAIN = (
    "wage_per_hour platform_per_km platform_per_trip van_per_km drone_per_order centre_per_parcel"
).split()
_TITLES = {
    "mode": "Mode",
    "cost_per_order": "Cost per order",
    "median_minutes": "Median (min)",
    "p95_minutes": "95% within (min)",
    "served_percent": "Served (%)",
    "vehicle_km": "Vehicle km",
    "co2_grams_per_order": "CO₂ (g per order)",
}
_BESTS = (
    ("Least cost per order", "cost_per_order", "{:,.2f}"),
    ("Quickest median", "median_minutes", "{:,.0f} min"),
    ("Quickest 95%", "p95_minutes", "{:,.0f} min"),
    ("Least CO₂ per order", "co2_grams_per_order", "{:,.0f} g"),
)


def sidebar() -> None:
    keys = [*(f"compare.{name}" for name in _MAIN), "batch.density_percent"]
    controls.sidebar(keys, [*controls.others("compare", _MAIN), *batch.advanced_keys()])


def _colours(report: Report) -> dict[str, str]:
    return dict(zip(report.tables["densities"]["mode"].unique(), palette.SERIES, strict=False))


def overview(report: Report) -> None:
    modes, figures = report.tables["modes"], report.figures
    fullest = modes[modes["served_percent"] == modes["served_percent"].max()]
    for column, (title, name, form) in zip(st.columns(4), _BESTS, strict=True):
        best = fullest.loc[fullest[name].idxmin()]
        column.metric(title, form.format(best[name]), best["mode"], "off", delta_arrow="off")
    st.caption(f"{plain(figures['batch'])}: {counted(figures['orders'], 'order')}.")
    table = modes[list(_TITLES)].rename(columns=_TITLES).style.format(precision=0, thousands=",")
    table = table.format(precision=2, thousands=",", subset=_TITLES["cost_per_order"])
    st.table(table, hide_index=True, border="horizontal")
    left, right = st.columns(2, gap="medium")
    chart = charts.figure("Median minutes to deliver", "Cost per order", 380, showlegend=True)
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
        f"{amount(r.cost_per_order)} for each of {counted(r.orders, 'order')}"
        for r in rows.itertuples()
    ]
    layers, legend = (
        [maps.hexagons("costs", rows["h3"], colours, tips)],
        maps.scale("Per order", "0", amount(most)),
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
        charts.figure("Orders in the batch", "Cost per order", 400),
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


def caveats(report: Report) -> None:
    rows = report.tables["modes"][["mode", "caveat"]]
    st.table(
        rows.set_axis(["Mode", "How it differs"], axis=1), hide_index=True, border="horizontal"
    )
