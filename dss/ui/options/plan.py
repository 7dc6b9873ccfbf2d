"""Views of one plan of service options."""

import pandas as pd
import shapely
import streamlit as st

from dss import palette
from dss.studies.catalogue import QUESTIONS
from dss.studies.reporting.figures import OptionFigures
from dss.studies.reporting.report import Report
from dss.ui.city import batch
from dss.ui.drawing import charts, maps, routes, schedule
from dss.ui.frame import controls, question, session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results, units
from dss.ui.reporting.text import plain
from dss.ui.sweeping import explorer

METHOD = """
The model is that of Pourmohammadreza and Akbari Jokar (2024). Each customer lists options, each
with a preference, a fee and a window, and gets one. Centres hold only so many parcels. Vans differ
in size and cost, may make several tours, and deliver and collect at the same stop. A driver is
paid from leaving the depot until their last return, waiting included.

The plan serves as many customers as it can, meets the shares of first and second choices, and then
has the least cost after fees. A first choice earns 5 points and each later one a point less;
satisfaction is the share of the most points. The centres are those chosen under Pickup sites.

Ruin and recreate finds the plan, and a separate evaluator checks and prices it. Branch and
price gives a gap or a proof for up to 30 customers, or for 128 if you set the time to search. It
seldom finishes where a van makes many stops and windows are wide. The front comes from the
normalised normal constraint method or the epsilon-constraint method, and then a Pareto filter.
"""
_COSTS = {"Driving": palette.BLUE, "Vehicles": palette.SKY, "Centres": palette.ORANGE}
_COSTS |= {"Wages": palette.PINK, "Fees": palette.GREEN}
# No van has this colour.
_PICKUP = "#6B4226"
_OFFERS = {"home_only": "Home only", "home_or_pickup": "Home or pickup", "plan": "All options"}
_COST = explorer.Axis("objective", "Cost after fees")
_SATISFACTION = explorer.Axis(
    "satisfaction_percent", "Satisfaction (%)", "{} points more satisfaction", True
)


def sidebar() -> None:
    generated = not session.project().city.has("customers") and not batch.uses_own_orders()
    main = "options_each taking_part_percent walk_m centre_parcels pickup_fee"
    shown = [*(["customers"] if generated else []), *main.split()]
    unused = (
        () if generated else ("customers", "window_hours", "with_window_percent", "returns_percent")
    )
    keys = [f"options.{name}" for name in shown]
    keys += controls.shared("options", "delivery_fee", "wage_per_hour")
    fields = "kmh", "parcels", "cost_per_day", "cost_per_km"
    advanced = [*batch.own_orders_keys(), *controls.shared("options", "centre_cost_per_order")]
    advanced += controls.vehicle_keys("options", "van_vehicle", *fields)
    advanced += controls.vehicle_keys("options", "second_van_vehicle", *fields)
    controls.sidebar(
        keys, ["sites.count", *advanced, *controls.others("options", [*shown, *unused])]
    )


def overview(report: Report[OptionFigures]) -> None:
    figures, columns = report.figures, st.columns(5)
    cost, net = figures["cost_before_fees"], figures["objective"]
    columns[0].metric("Cost per day", units.money(cost))
    columns[1].metric("Income from fees", units.money(cost - net))
    alone = (
        f"With home delivery alone: {units.money_text(figures['home_only'])}. With home or pickup: "
        f"{units.money_text(figures['home_or_pickup'])}."
    )
    columns[2].metric("Cost after fees", units.money(net), help=plain(alone))
    columns[3].metric("Satisfaction", f"{figures['satisfaction_percent']:.0f}%")
    columns[4].metric("First choices", f"{figures['first_choice_percent']:.0f}%")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        show_routes(report, "options", 520)
    with right:
        st.caption(
            f"{figures['at_home']:,} at home, {figures['elsewhere']:,} at another address and "
            f"{figures['picked_up']:,} by pickup, with "
            f"{units.distance(figures['km'], 0)} of driving."
        )
        tours, centres = report.tables["routes"], report.tables["centres"]
        shown = tours[["van", "tour", "customers"]].rename(columns=str.capitalize)
        results.listing(shown.assign(km=tours["km"].round()), 180)
        results.listing(pd.DataFrame({"Centre": centres["centre"], "Parcels": _fill(centres)}), 250)
        maps.basemap_switch()
    results.unserved(report, "customer")


def _fill(centres: pd.DataFrame) -> list[str]:
    return [f"{centre.parcels:g} of {centre.capacity:g}" for centre in centres.itertuples()]


def show_routes(report: Report, key: str, height: int) -> None:
    names = ("customers", "centres", "walks", "depot", "unserved")
    customers, centres, walks, depot, left = (report.tables[name] for name in names)
    remarks = {
        c.customer: f"{c.option.capitalize()}, choice {c.choice}" for c in customers.itertuples()
    }
    drawn, vans = schedule.map_layers(report, remarks)
    on_foot = [
        {
            "p": (corners := shapely.get_coordinates(walk.geometry).round(5).tolist()),
            "at": corners[0],
            "colour": palette.rgb(_PICKUP),
            "tip": f"{walk.customer} walks {1000 * walk.km:,.0f} m to {walk.centre}",
        }
        for walk in walks.itertuples()
    ]
    fills = [
        {
            "at": [centre.lon, centre.lat],
            "mark": f"{centre.parcels:g}/{centre.capacity:g}",
            "colour": palette.rgb(_PICKUP if centre.parcels else palette.GREY),
            "tip": f"{centre.centre}: {fill} parcels",
        }
        for centre, fill in zip(centres.itertuples(), _fill(centres), strict=True)
    ]
    layers = [
        maps.ways("walks", on_foot, 1.5),
        maps.dots("walkers", on_foot, 3),
        *drawn,
        maps.dots("centres", fills, 15, stroked=True),
        maps.labels("centre-fills", fills, 10),
        *routes.marks("depot", depot, ["Depot"], "D"),
        *routes.marks("unserved", left, left["customer"], "!", palette.GREY),
    ]
    legend = maps.swatch("Depot", palette.INK) + vans
    legend += maps.swatch("Centre with its parcels, and walks to it", _PICKUP)
    legend += "" if centres["parcels"].all() else maps.swatch("Unused centre", palette.GREY)
    focus = routes.around(customers, depot, left)
    maps.show(session.project().city, layers, key, legend, focus, height=height)


def offers(report: Report) -> None:
    costs = report.tables["costs"].set_index("item")[list(_OFFERS)].rename(columns=_OFFERS)
    charts.show(charts.cost_bars(costs.drop("Total"), _COSTS, "Cost per day"))
    shown = "offer cost_before_fees objective served satisfaction_percent picked_up vans km".split()
    results.table(report.tables["offers"][shown].rename(columns={"objective": "cost_after_fees"}))


def customers(report: Report) -> None:
    results.table(report.tables["customers"].drop(columns=["van_number", "lat", "lon"]))


def front(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["options"].front):
        explorer.beside_its_plan(report, "options", show_routes, _SATISFACTION, _COST)


def savings(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["options"].function("study_savings")):
        cases = report.tables["cases"]
        chart = charts.figure(
            "Options for each customer", charts.priced("Cost after fees"), xaxis_dtick=1
        )
        chart.add_scatter(
            x=cases["case"],
            y=cases["objective"],
            text=[
                "",
                *(
                    charts.text(f"saves {units.money_text(0 - step)}")
                    for step in cases["objective"].diff()[1:]
                ),
            ],
            mode="lines+markers+text",
            textposition="top right",
            cliponaxis=False,
            line_color=palette.BLUE,
        )
        charts.show(chart)
        results.cases_footer(report, "savings.csv")
