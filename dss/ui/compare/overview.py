"""The decision, the modes that it was chosen from, and what each part of the city costs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.compare.modes import MODES
from dss.studies.compare.scope import is_of_days, key_without_prices
from dss.studies.compare.verdict import judged
from dss.studies.reporting.figures import CompareFigures
from dss.studies.reporting.report import Report
from dss.ui.city import batch
from dss.ui.drawing import charts, maps, routes, today
from dss.ui.frame import controls, session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import units
from dss.ui.reporting.text import plain
from dss.wording import counted

METHOD = """
**Whole days.** Every mode gets the same typical days, with all their orders and their real
pickups, and the fleet that it needs for your promise. Couriers are dispatched minute by minute, and
no order is known before it is placed. Vans run in waves: they fetch the orders to a depot, and
deliver from there.

Each schedule is checked, and priced at your operation's prices. That counts every paid hour, busy
or not, the vehicles, the km, the platform's tariff, centres, keepers and hubs. A mode that misses
the promise cannot win. One that costs no more than the winner plus the spread over the days is a
tie. The plans come from searches, and have no proof.

When you change a price, the plans that are there are priced again at once. New plans follow.

**One batch** is planned by each page's own model. Times then count from the dispatch, and idle time
is not paid.

The map shares half of a mode's cost evenly among its orders, and half by their distance from the
store. It is an allocation, not the cost of one more order.
"""
COLOURS = dict(zip(MODES, palette.SERIES, strict=False))


def sidebar() -> None:
    project = session.project()
    main = (
        "promise_minutes on_time_percent wage_per_hour platform_per_trip platform_per_order "
        "platform_per_km"
    )
    keys = [*controls.shared("compare", *main.split()), "batch.density_percent"]
    prices = "platform_per_minute platform_minimum centre_cost_per_order drone_cost_per_order"
    advanced = ["compare.scope", *controls.shared("compare", *prices.split())]
    advanced += controls.vehicle_keys("compare", "courier_vehicle", "cost_per_km")
    advanced += controls.vehicle_keys("compare", "van_vehicle", "cost_per_km")
    advanced += controls.shared("compare", "drone_vehicle")
    if project.city.has("orders") and is_of_days(project.city, project.settings):
        rules = "preparation_minutes platform_wait_minutes shortest_shift_hours longest_shift_hours"
        advanced += [
            *controls.shared("compare", *rules.split()),
            "history.day_count",
            "history.bases",
            "batch.stores",
            "batch.seed",
        ]
    else:
        advanced += batch.advanced_keys()
    controls.sidebar(keys, [*advanced, "compare.time_limit_seconds"])


def repriced(answer: Answer) -> Answer:
    """After a change of price: the last plans at the new prices, until all modes have new ones."""
    project = session.project()
    kept = project.results.get("compare")
    if not answer.running or kept is None or "uses" not in kept.tables:
        return answer
    has_all = (
        answer.is_current
        and answer.report
        and len(answer.report.tables["modes"]) >= len(kept.tables["modes"])
    )
    if has_all or kept.figures.get("plans_key") != key_without_prices(
        project.city, project.settings
    ):
        return answer
    tables = {
        name: table for name, table in kept.tables.items() if name not in ("promises", "densities")
    }
    done = answer.report.figures["done"] if answer.report and answer.is_current else 0.0
    report = replace(kept, tables=tables, figures={**kept.figures, "done": done, "repriced": True})
    return replace(
        answer, report=judged(report, project.settings.terms("compare")), is_current=True
    )


def overview(report: Report[CompareFigures]) -> None:
    modes, figures = report.tables["modes"], report.figures
    if figures.get("repriced"):
        st.caption("These are the last plans, at your new prices. Plans for those prices follow.")
    best = modes[modes["mode"] == figures["cheapest"]].iloc[0]
    shown = {
        "Cost per order": units.money(best["cost_per_order"]),
        "Half arrive within": f"{best['median_minutes']:,.0f} min",
        "95% arrive within": f"{best['p95_minutes']:,.0f} min",
        "CO₂ per order": f"{best['co2_grams_per_order']:,.0f} g",
    }
    for column, (title, value) in zip(st.columns(len(shown)), shown.items(), strict=True):
        column.metric(title, value)
    st.table(_table(modes, bool(figures.get("whole_days"))), hide_index=True, border="horizontal")
    st.caption(f"{plain(figures['batch'])}: {counted(figures['orders'], 'order')}.")
    today.caption(figures)
    for why, ruled_out in modes.groupby("why_not", sort=False) if "why_not" in modes else ():
        if why:
            st.caption(
                plain(f"{', '.join(ruled_out['mode'])}: {str(why)[0].lower()}{str(why)[1:]}")
            )


def _table(modes: pd.DataFrame, whole_days: bool) -> pd.DataFrame:
    shown = {"Mode": modes["mode"], "Cost per order": modes["cost_per_order"].map(units.money)}
    if whole_days:
        shown["From day to day"] = [
            f"{low:,.2f} to {high:,.2f}"
            for low, high in modes[["cost_low", "cost_high"]].to_numpy()
        ]
        shown["Own staff"] = modes["couriers"].map("{:,.0f}".format)
    if "on_time_percent" in modes:
        shown["In time"] = np.floor(modes["on_time_percent"] + 1e-6).map("{:.0f}%".format)
    if (modes["served_percent"] < 100).any():
        shown["Served"] = np.floor(modes["served_percent"]).map("{:.0f}%".format)
    shown["95% within"] = modes["p95_minutes"].map("{:,.0f} min".format)
    shown["CO₂ per order"] = modes["co2_grams_per_order"].map("{:,.0f} g".format)
    if "tie" in modes:
        verdicts = [
            modes["cheapest"] & modes["keeps_promise"],
            modes["tie"],
            ~modes["keeps_promise"],
        ]
        shown["Verdict"] = pd.Series(
            np.select(verdicts, [":green[**Cheapest**]", ":green[Tie]", ":gray[Too slow]"], ""),
            modes.index,
        )
    return pd.DataFrame(shown)


def speed_chart(report: Report) -> None:
    """For one batch, which has no front."""
    modes = report.tables["modes"]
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
            "color": COLOURS[mode.mode],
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
    charts.show(chart.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero"))
    st.caption("Larger emits more CO₂. A hollow mode is beaten by another on all three.")


def cost_to_serve(report: Report) -> None:
    table, cheapest = report.tables["cost_to_serve"], report.figures["cheapest"]
    names = table["mode"].unique().tolist()
    mode = st.selectbox(
        "Cost to serve, by",
        [None, *names],
        format_func=lambda n: n or "The cheapest mode",
        width=300,
    )
    rows = table[table["mode"] == (mode or cheapest)]
    least, most = rows["cost_per_order"].quantile([0, 0.98])
    colours = [
        [*colour, 190]
        for colour in palette.ramp(
            np.clip((rows["cost_per_order"].to_numpy() - least) / (most - least or 1), 0, 1)
        ).tolist()
    ]
    tips = [
        f"{units.money_text(r.cost_per_order)} for each of {counted(r.orders, 'order')}"
        for r in rows.itertuples()
    ]
    layers, legend = (
        [maps.hexagons("costs", rows["h3"], colours, tips)],
        maps.scale("Per order", units.money_text(least), units.money_text(most)),
    )
    maps.show(
        session.project().city,
        layers,
        "compare",
        legend,
        routes.around_cells(table["h3"], 1.5),
        height=460,
    )
