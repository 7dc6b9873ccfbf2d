"""Views of one day with keepers, and of the systems that it is compared with."""

import pandas as pd
import shapely
import streamlit as st

from dss import palette
from dss.studies.catalogue import QUESTIONS
from dss.studies.keepers.neighbourhood import SYSTEMS
from dss.studies.reporting.figures import KeeperFigures
from dss.studies.reporting.report import Report
from dss.studies.zones.grid import study_grid
from dss.ui.city import batch, zones
from dss.ui.drawing import charts, maps, routes, schedule
from dss.ui.frame import controls, question, session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results, units
from dss.ui.reporting.text import plain
from dss.ui.sweeping import break_even
from dss.wording import counted

METHOD = """
The model is that of Wang (2024), chapter 1. You set a pickup fee and a keeper's pay, and show each
customer one keeper or none. A customer picks up if the fee and the walk cost them no more than the
delivery fee. A neighbour keeps parcels if the pay covers their effort. The van visits keepers and
direct customers, and is paid for its driving and its stops. An absent customer who does not pick up
reschedules, and the fee is lost. Where pickup is offered to everyone, each customer who keeps
nothing goes to the nearest keeper if that suits them, and is turned away if that one is full.

Ruin and recreate finds the tour and the prices. Branch and cut with HiGHS then bounds the profit,
and proves it for a few dozen customers. A separate evaluator confirms that nobody would rather
choose otherwise, and prices the plan.

Sparse lockers are as many as the keepers who are no customers, dense ones as many as all people.
They stay put while the people change from day to day. Keepers who deliver walk in their stead.
"""
_MAIN = [
    *("offered_to", "range_minutes", "walk_cost_per_minute", "parcel_cost", "capacity"),
    *("absent_percent", "penalty"),
]
_SWEPT = "range_minutes walk_cost_per_minute parcel_cost absent_percent penalty".split()
_SYSTEMS = dict(
    zip(
        SYSTEMS,
        (palette.GREY, palette.SKY, palette.BLUE, palette.ORANGE, palette.GREEN),
        strict=True,
    )
)
_MEASURES = {
    "objective": "Profit per day",
    "van_minutes": "Van minutes",
    "pickup_percent": "By keeper or locker (%)",
    "rescheduled_percent": "Rescheduled (%)",
    "pickup_fee": "Pickup fee",
    "walk_minutes": "Minutes of a walk",
    "van_stops": "Van stops",
    "customer_cost": "Cost to a customer",
}
_CHOICES = {"direct": palette.BLUE, "pickup": palette.GREEN, "rescheduled": palette.GREY}


def sidebar() -> None:
    generated = ["customers", "others_percent", "radius_m"]
    shown = generated * (not session.project().city.has("neighbours"))
    advanced = [
        *batch.own_orders_keys(),
        *(f"keepers.{n}" for n in shown[1:]),
        *controls.others("keepers", _MAIN + generated),
        *controls.vehicle_keys("keepers", "van_vehicle", "kmh", "stop_minutes", "cost_per_km"),
    ]
    keys = controls.shared("keepers", "delivery_fee", "wage_per_hour")
    count = [] if batch.uses_own_orders() else shown[:1]
    controls.sidebar([*keys, *(f"keepers.{name}" for name in _MAIN + count)], advanced)


def overview(report: Report[KeeperFigures]) -> None:
    figures, columns = report.figures, st.columns(5)
    columns[0].metric("Profit per day", units.money(figures["objective"]))
    columns[1].metric("With no storage", units.money(figures["no_storage"]))
    columns[2].metric(
        "Van minutes",
        f"{figures['van_minutes']:.0f}",
        help=f"{figures['no_storage_van_minutes']:.0f} with no storage.",
    )
    columns[3].metric("Pick up", f"{figures['pickup_percent']:.0f}%")
    columns[4].metric("Rescheduled", f"{figures['rescheduled_percent']:.0f}%")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        _map(report)
    with right:
        keepers = report.tables["keepers"][["keeper", "parcels", "pay"]].round(2)
        results.listing(keepers.set_axis(["Keeper", "Parcels", units.priced("Pay")], axis=1), 400)
        st.caption(f"A walk takes {figures['walk_minutes']:.1f} minutes on average.")
        if "customer_cost" in figures:
            fee = report.tables["prices"].set_index("item")["price"]["Delivery fee"]
            st.caption(
                plain(
                    f"The van makes {counted(figures['van_stops'], 'stop')}. A customer bears "
                    f"{units.money_text(figures['customer_cost'])} on average in fees and walking, "
                    f"against {units.money_text(fee)} at the door."
                )
            )
        maps.basemap_switch()


def _lines(table: pd.DataFrame, colour: str, tips: list[str]) -> list[dict[str, object]]:
    return [
        {"p": shapely.get_coordinates(way).tolist(), "colour": palette.rgb(colour), "tip": tip}
        for way, tip in zip(table["geometry"], tips, strict=True)
    ]


def _map(report: Report) -> None:
    customers, keepers, walks = (report.tables[n] for n in ("customers", "keepers", "walks"))
    people = [
        {
            "at": [person.lon, person.lat],
            "colour": palette.rgb(_CHOICES[person.choice.split()[0]]),
            "tip": f"{person.customer}{' (absent)' if person.absent else ''}: "
            f"{person.choice} {person.keeper}",
        }
        for person in customers.itertuples()
    ]
    loads = [
        {
            "at": [keeper.lon, keeper.lat],
            "mark": str(keeper.parcels),
            "colour": palette.rgb(palette.RED),
            "tip": f"{keeper.keeper} keeps {keeper.parcels} for {units.money_text(keeper.pay)}",
        }
        for keeper in keepers.itertuples()
    ]
    tips = [f"{w.customer} walks {w.minutes:.1f} min to {w.keeper}" for w in walks.itertuples()]
    layers = [
        *schedule.ways(report)[0],
        maps.ways("walks", _lines(walks, palette.GREEN, tips), 2),
        maps.dots("customers", people, 5, stroked=True),
        maps.dots("keepers", loads, 10, stroked=True),
        maps.labels("loads", loads, 12),
    ]
    names = {
        "Van, and direct delivery": "direct",
        "Walks to a keeper": "pickup",
        "Rescheduled": "rescheduled",
    }
    legend = "".join(maps.swatch(name, _CHOICES[choice]) for name, choice in names.items())
    legend += maps.swatch("Keeper, with their parcels", palette.RED)
    maps.show(
        session.project().city, layers, "keepers", legend, routes.around(customers, margin_km=0.03)
    )


def systems(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["keepers"].function("study_systems", "systems")):
        cases, chart = (
            report.tables["cases"],
            charts.figure(charts.priced("Profit on each day"), height=300, showlegend=False),
        )
        for name, colour in _SYSTEMS.items():
            profits = cases["objective"][cases["system"] == name]
            chart.add_box(x=profits, name=name, marker_color=colour, boxpoints="all", pointpos=0)
        charts.show(chart.update_yaxes(autorange="reversed"))
        means = cases.set_index("system").filter(_MEASURES).groupby(level=0, sort=False).mean()
        means = means.round(2)
        st.dataframe(means.rename(columns=_MEASURES).rename_axis("Mean of the days"))
        results.cases_footer(report, "systems.csv")


def sensitivity(main: Answer) -> None:
    key = break_even.setting_choice(
        "Vary",
        [*(f"keepers.{n}" for n in _SWEPT), *controls.shared("keepers", "wage_per_hour")],
        "keeper-setting",
    )
    study = QUESTIONS["keepers"].function("study_sensitivity", "systems")
    if report := question.follow(main, study, key):
        columns = st.columns(2, gap="medium")
        measures = [pair for pair in _MEASURES.items() if pair[0] in report.tables["cases"]]
        for turn, (measure, title) in enumerate(measures):
            table = report.tables["cases"].pivot_table(measure, "value", "system")
            flips = report.figures["flips"] if measure == "objective" else ()
            with columns[turn % 2]:
                charts.show(break_even.curves(table, _SYSTEMS, key, title, flips))
        results.cases_footer(report, "sensitivity.csv")


def neighbourhood(_: Answer) -> None:
    project = session.project()
    if project.city.has("neighbours"):
        st.caption("The uploaded people are the neighbourhood. Remove them to pick one here.")
        return
    table = study_grid(project.city, project.settings).tables["zones"]
    layer, legend = zones.coloured(table, "population" if table["population"].any() else "orders")
    focus = zones.focus(table)
    cell = maps.show(project.city, [layer], "neighbourhood", legend, focus, True, 420)
    st.button(
        "Plan for this neighbourhood" if cell else "Click a hexagon to move the neighbourhood",
        disabled=not cell,
        on_click=session.change_settings,
        args=({"keepers.centre": cell},),
    )
