"""Views of one plan of dark stores."""

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.depots.settings import NO_PROFIT, NO_PROMISE, PERIODS
from dss.studies.reporting.figures import DepotFigures
from dss.studies.reporting.report import Report
from dss.ui.city import batch, site_rules
from dss.ui.drawing import charts, maps, routes
from dss.ui.frame import session
from dss.ui.reporting import results, units

METHOD = """
The model is that of Wang (2024), chapter 2. Customers choose between you, a competitor and not
ordering, by the expected delivery time. The plan opens stores, picks the zones that each serves in
each period, and hires drivers, for the most profit on a mean day.

A zone is served only where the promise holds. A delivery takes the time to pack, and then its km
along the streets at a pace that varies: as in your trips, or by a gamma distribution. **Cautious**
trusts only the mean and the spread of that pace. The promise is then tried on other travel times.
**Broken promises** is the mean share by which a step is missed, in the zones that are served.

A driver works from one store, is hired for a shift at your wage, and is busy for a share of it.
Each order takes the ride out, the stop and the ride back.

A local search chooses the stores, HiGHS their zones, and a Lagrangian relaxation bounds the profit.
A separate evaluator checks and prices every plan.
"""
_CLEAR = [255, 255, 255, 10]
_LEFT_OUT = {NO_PROMISE: "#A9AFB8", NO_PROFIT: "#30353C"}


def overview(report: Report[DepotFigures]) -> None:
    figures, columns = report.figures, st.columns(5)
    columns[0].metric("Profit per day", units.money(figures["objective"]))
    about = (
        f"Of the market's orders. They lie in {figures['coverage_percent']:.0f}% of the zones and "
        "periods that have any."
    )
    columns[1].metric("Demand reached", f"{figures['reach_percent']:.0f}%", help=about)
    columns[2].metric("Demand won", f"{figures['won_percent']:.0f}%")
    minutes = figures["mean_minutes"]
    columns[3].metric("Mean delivery", f"{minutes:.1f} min" if minutes else None)
    if "zones_let_down_percent" in figures:
        about = (
            "Of the zones and periods that are served: those where a step of the promise is "
            "missed. "
            f"The mean shortfall is {figures['broken_percent']:.2f} points."
        )
        columns[4].metric("Zones let down", f"{figures['zones_let_down_percent']:.0f}%", help=about)
    left, right = st.columns([5, 2], gap="medium")
    with right:
        period = st.select_slider("Period", list(PERIODS), "Dinner", key="depot-period")
    with left:
        cell = show_stores(report, "depots", 520, str(period), report.tables["zones"]["h3"])
    with right:
        drivers = report.tables["drivers"].round({"orders_won": 0})
        results.listing(drivers.set_axis(["Period", "Drivers", "Orders"], axis=1))
        site_rules.zone_panel("depots", report.tables["zones"], cell, _about_zone)
        batch.hand_over_button("depots", report)
        maps.basemap_switch()


def _about_zone(zone: pd.Series) -> str:
    return f"{zone['market_orders']:.1f} orders a day, of which {zone['orders_won']:.1f} are won"


def _looks(assignments: pd.DataFrame, period: str) -> dict[str, tuple[list[int], str]]:
    """Each hexagon's colour and tip, from the row with the most of its market."""
    rows = assignments[assignments["period"] == period].sort_values("market_orders")
    strength = 80 + 140 * np.sqrt(rows["market_orders"] / rows["market_orders"].max())
    return {
        row.h3: (
            palette.rgb(
                _LEFT_OUT.get(row.left_out_because) or palette.hub_colour(row.store), int(alpha)
            ),
            f"{row.store}: {row.orders_won:.1f} orders won, {row.mean_minutes:.1f} min on average"
            if row.store
            else f"{row.left_out_because}\n{row.market_orders:.1f} orders in the market",
        )
        for row, alpha in zip(rows.itertuples(), strength, strict=True)
    }


def show_stores(
    report: Report, key: str, height: int, period: str = "Dinner", cells: pd.Series | None = None
) -> str | None:
    """With all `cells`, in one order, the map can be clicked."""
    stores, looks = report.tables["stores"], _looks(report.tables["assignments"], period)
    drawn, beneath = list(looks) if cells is None else cells.tolist(), []
    if "fine_assignments" in report.tables:
        # The small hexagons give the colours, and the planner's own take the clicks.
        fine = _looks(report.tables["fine_assignments"], period)
        colours, tips = [look[0] for look in fine.values()], [look[1] for look in fine.values()]
        beneath = [maps.hexagons("fine-areas", list(fine), colours, tips)]
        looks = {cell: (_CLEAR, tip) for cell, (_, tip) in looks.items()}
    shown = [looks.get(cell, (_CLEAR, "No demand in this period")) for cell in drawn]
    markers = [
        {
            "at": [store.lon, store.lat],
            "h3": store.h3,
            "mark": store.store.split()[-1],
            "colour": palette.rgb(palette.INK),
            "tip": f"{store.store} {store.name}\n{store.orders_won:.0f} orders a day",
        }
        for store in stores.itertuples()
    ]
    rules, legend = site_rules.marks("depots")
    layers = [
        *beneath,
        maps.hexagons("areas", drawn, [look[0] for look in shown], [look[1] for look in shown]),
        *rules,
        maps.dots("stores", markers, 11, stroked=True),
        maps.labels("store-numbers", markers),
    ]
    legend = f"<span>{period}: a colour for each store</span>" + legend
    legend += "".join(maps.swatch(reason, colour) for reason, colour in _LEFT_OUT.items())
    market = report.tables["assignments"].groupby("h3")["market_orders"].sum().sort_values()
    focus = routes.around_cells(
        [*market.index[market.cumsum() > 0.01 * market.sum()], *stores["h3"]]
    )
    return maps.show(session.project().city, layers, key, legend, focus, cells is not None, height)


def promise(report: Report) -> None:
    steps, curve = report.tables["promise"], report.tables["delivered"]
    chart = charts.figure("Minutes from the order", "Delivered (%)", 380, hovermode="x")
    for column, name, colour in (
        ("all_orders_percent", "All orders", palette.BLUE),
        ("worst_zone_percent", "The worst zone and period", palette.SKY),
    ):
        chart.add_scatter(x=curve["minutes"], y=curve[column], name=name, line_color=colour)
    for kept, name, symbol in (
        (True, "Guaranteed", "diamond"),
        (False, "Not guaranteed", "diamond-open"),
    ):
        shown, marker = steps[steps["guaranteed"] == kept], {"symbol": symbol, "size": 11}
        at = {"x": shown["minutes"], "y": shown["promised_percent"], "mode": "markers"}
        chart.add_scatter(**at, name=name, marker=marker | {"color": palette.RED})
    left, right = st.columns([3, 2], gap="medium")
    with left:
        charts.show(chart)
    with right:
        st.caption("Tried on travel times that the plan was not made from.")
        titles = ["Minutes", "Promised %", "Guaranteed", "All orders %", "Worst zone %"]
        results.listing(steps.round(1).set_axis(titles, axis=1), 330)


def money(report: Report) -> None:
    items, (left, right) = report.tables["profit"], st.columns(2, gap="medium")
    chart = charts.figure("", charts.priced("Per day")).add_waterfall(
        x=items["item"],
        y=items["per_day"],
        measure=["relative"] * (len(items) - 1) + ["total"],
        text=items["per_day"].map(units.money_text).map(charts.text),
        increasing_marker_color=palette.GREEN,
        decreasing_marker_color=palette.ORANGE,
        totals_marker_color=palette.BLUE,
    )
    with left:
        charts.show(chart)
    with right:
        stores = report.tables["stores"][["store", "name", "orders_won", "cost_per_day"]]
        results.table(stores if (stores["name"] != "").any() else stores.drop(columns="name"))
        if len(crews := report.tables.get("store_drivers", pd.DataFrame())):
            drivers = crews.pivot_table("drivers", "store", "period", "sum", sort=False)
            st.dataframe(drivers.rename_axis("Drivers"))
