"""Views of one micro-hub plan."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk
import streamlit as st

from dss import palette
from dss.studies.hubs.labels import ALL_DAY, CONTRACTORS_LABEL
from dss.studies.reporting.figures import HubFigures
from dss.studies.reporting.report import Report
from dss.ui.city import site_rules, zones
from dss.ui.drawing import charts, maps
from dss.ui.frame import session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import units
from dss.ui.reporting.text import plain
from dss.wording import counted

METHOD = """
The model is that of Qi (2024), chapters 4 and 5. A courier either collects a company vehicle at a
hub and is paid for the rides to the shift's start and back, whose km cost too, or brings their own
vehicle for an allowance. The plan chooses the hubs, the zones they cover and their vehicles at the
least cost for an average day. Pay for the deliveries themselves is the same either way and is left
out.

Under the **fixed** policy a zone keeps one hub all day, each hub's area is in one piece, and
vehicles return to their own hub. Under the **flexible** policy cover changes by period and vehicles
return to any hub. Under both, no hub runs short in any period, and each ends the day with its
opening stock.

With several recorded days, each hub then gets the vehicles to last the service level's share of
them, and more where that pays. The plan is replayed on those days. Its cost includes the couriers
who find no vehicle, and the rides that bring vehicles back to their hubs overnight.

A local search finds a first plan. Branch and bound with Lagrangian bounds then rules out other sets
of sites, and HiGHS solves the Pyomo formulation for those that remain. A separate evaluator checks
and prices every plan before it is shown.
"""
_SOURCES = {"shifts": "recorded shifts", "orders": "orders", "generated": "generated shifts"}


def overview(report: Report[HubFigures]) -> None:
    _key_figures(report)
    _map_with_panel(report)


def _key_figures(report: Report[HubFigures]) -> None:
    figures = report.figures
    columns = st.columns([4, 4, 4, 4, 5])
    columns[0].metric("Cost per day", units.money(figures["objective"]))
    columns[1].metric("Contractors alone", units.money(figures["contractors_only"]))
    columns[2].metric("Saving per day", units.money(figures["saving"]))
    columns[3].metric("Company vehicles", f"{figures['vehicles']:,}")
    columns[4].metric(
        "Shifts on company vehicles",
        f"{figures['company_shifts']:,.0f} of {figures['shifts']:,.0f}",
        help=f"The mean of {counted(figures['days'], 'day')}, "
        f"from {_SOURCES[figures['demand_from']]}.",
    )


def _map_with_panel(report: Report) -> None:
    left, right = st.columns([5, 2], gap="medium")
    table, hubs, assignments = (report.tables[name] for name in ("zones", "hubs", "assignments"))
    periods = [period for period in assignments["period"].unique() if period != ALL_DAY]
    with right:
        if periods and len(hubs):
            period = st.select_slider(
                "Period",
                ["Whole day", *periods],
                key="period",
                help="For the whole day, a zone shows the hub that serves most of its shifts.",
            )
            assignments = (
                assignments[assignments["period"] == period] if period in periods else assignments
            )
    layers, legend = plan_layers(table, hubs, assignments)
    marks, marks_legend = site_rules.marks("hubs")
    with left:
        layers = [layers[0], *marks, *layers[1:]]
        cell = maps.show(
            session.project().city,
            layers,
            "hubs",
            legend + marks_legend,
            zones.focus(table),
            True,
            540,
        )
    with right:
        if len(hubs):
            shown = {
                "Hub": [plain(f"{hub.hub} {hub.name}") for hub in hubs.itertuples()],
                "Vehicles": hubs["vehicles"],
                "Shifts": hubs["shifts_per_day"].round().astype(int),
            }
            if hubs["accessibility"].any():
                shown["Transit"] = hubs["accessibility"].map("{:.2f}".format)
            st.table(pd.DataFrame(shown), border="horizontal", hide_index=True)
        site_rules.zone_panel(
            "hubs", table, cell, lambda zone: f"{zone['shifts_per_day']:.1f} shifts a day"
        )
        project = session.project()
        if not project.city.has("transit"):
            st.caption("No transit is loaded, so every zone is a candidate for a hub.")
        if not project.city.has("streets"):
            factor = project.settings.travel.detour_factor
            st.caption(f"No streets are loaded, so rides are straight lines times {factor:g}.")
        maps.basemap_switch()


def plan_layers(
    table: pd.DataFrame, hubs: pd.DataFrame, assignments: pd.DataFrame
) -> tuple[list[pdk.Layer], str]:
    """Zones in the colour of their main hub, stronger where more shifts start; then the hubs."""
    by_zone = assignments.groupby("h3")[["shifts", "company_shifts"]].sum()
    served = assignments.groupby(["h3", "hub"], as_index=False)["company_shifts"].sum()
    served = served.sort_values(["company_shifts", "hub"]).drop_duplicates("h3", keep="last")
    by_zone["hub"] = served.set_index("h3")["hub"]
    strength = 70 + 150 * np.sqrt(by_zone["shifts"] / max(by_zone["shifts"].max(), 1e-9))
    looks = {
        zone.Index: (
            palette.rgb(palette.hub_colour(zone.hub), int(alpha)),
            f"{zone.hub}\n{zone.shifts:.1f} shifts, {zone.company_shifts:.1f} on company vehicles",
        )
        for zone, alpha in zip(by_zone.itertuples(), strength, strict=True)
    }
    # Every zone is drawn, in one order, as a map remembers a click by its position.
    idle = [255, 255, 255, 10], "No shifts start here"
    colours, tips = zip(*(looks.get(cell, idle) for cell in table["h3"]), strict=True)
    markers = [
        {
            "at": [hub.lon, hub.lat],
            "h3": hub.h3,
            "mark": hub.hub.split()[-1],
            "colour": palette.rgb(palette.INK),
            "tip": f"{hub.hub} {hub.name}\n"
            f"{hub.vehicles} vehicles, {hub.shifts_per_day:.0f} shifts a day",
        }
        for hub in hubs.itertuples()
    ]
    layers = [
        maps.hexagons("areas", table["h3"], colours, tips),
        maps.dots("hubs", markers, 11, stroked=True),
        maps.labels("hub-numbers", markers),
    ]
    legend = "".join(
        maps.swatch(name, palette.hub_colour(name)) for name in [*hubs["hub"], CONTRACTORS_LABEL]
    )
    return layers, legend + "<span>Stronger colour: more shifts</span>"


def cost_chart(costs: dict[str, pd.Series]) -> go.Figure:
    """A bar for each plan, split by the items that index its costs."""
    table = pd.DataFrame(costs).drop("Total")
    colours = ["#332288", palette.SKY, "#44AA99", "#DDCC77", palette.GREY, palette.RED, "#AA4499"]
    return charts.cost_bars(table, dict(zip(table.index, colours, strict=False)), "Cost per day")


def costs_and_stock(answer: Answer) -> None:
    if answer.report is None:
        return
    costs, stock = answer.report.tables["costs"].set_index("item"), answer.report.tables["stock"]
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Where the money goes", anchor=False)
        charts.show(
            cost_chart({"This plan": costs["plan"], "Contractors alone": costs["contractors_only"]})
        )
    with right:
        st.subheader("Vehicles standing at each hub", anchor=False)
        if stock.empty:
            st.caption("No hub opens, so there is no stock.")
            return
        chart = charts.figure(
            "After the period that begins at", "Vehicles", 290, xaxis_type="category"
        )
        for hub, rows in stock.groupby("hub", sort=False):
            chart.add_scatter(
                x=["Opening", *rows["period"]],
                y=[rows["opening"].iloc[0], *rows["closing"]],
                name=hub,
                line_color=palette.hub_colour(hub),
                hovertemplate="%{y:.1f}",
            )
        charts.show(chart.update_layout(showlegend=True).update_yaxes(rangemode="tozero"))
