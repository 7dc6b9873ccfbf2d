"""The tabs that plan many cases around the current one."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from dss.palette import BLUE, GREY
from dss.studies.catalogue import Deferred
from dss.studies.hubs.setup import sweepable
from dss.studies.reporting.report import Report
from dss.ui.city import site_rules, zones
from dss.ui.drawing import charts, maps
from dss.ui.frame import question, session
from dss.ui.frame.answers import Answer
from dss.ui.hubs import plan, sidebar, what_if_charts
from dss.ui.reporting import results, units
from dss.ui.reporting.text import plain
from dss.ui.sweeping import explorer
from dss.ui.sweeping.break_even import curves, described, setting_choice
from dss.wording import counted

_AXES = {
    "least_accessibility": explorer.Axis(
        "least_accessibility", "Accessibility of the least accessible hub", "{} more access", True
    ),
    "hubs": explorer.Axis("hubs", "Number of hubs", "closing {}"),
}


def _study(name: str) -> Deferred:
    return Deferred("hubs.what_ifs", name)


def _setting_choice(label: str, key: str, index: int) -> str:
    keys = sweepable(session.project().settings, sidebar.demand_source() == "generated")
    return setting_choice(label, keys, key, index)


def break_even(main: Answer) -> None:
    key = _setting_choice("Vary", "break-even-setting", 0)
    if report := question.follow(main, _study("break_even"), key):
        left, right = st.columns(2, gap="medium")
        names = {"contractors_only": "Contractors alone", "objective": "Best plan"}
        costs = report.tables["cases"].set_index("value").sort_index().rename(columns=names)
        colours = dict(zip(names.values(), (GREY, BLUE), strict=True))
        with left:
            charts.show(
                curves(
                    costs,
                    colours,
                    key,
                    charts.priced("Cost per day"),
                    report.figures.get("flips", ()),
                )
            )
        with right:
            charts.show(what_if_charts.fleet_mix(report, described(key)))
        results.cases_footer(report, "break-even.csv")


def decision_map(main: Answer) -> None:
    with st.container(horizontal=True):
        keys = _setting_choice("Across", "map-across", 0), _setting_choice("Up", "map-up", 1)
    if report := question.follow(main, _study("decision_map"), *keys):
        now = [session.project().settings.value(key) for key in keys]
        charts.show(what_if_charts.decision_map(report, [described(key) for key in keys], now))
        results.cases_footer(report, "decision-map.csv")


def tornado(main: Answer) -> None:
    if report := question.follow(main, _study("tornado")):
        charts.show(what_if_charts.tornado(report))
        results.cases_footer(report, "what-matters.csv")


def fronts(main: Answer) -> None:
    axis = st.segmented_control(
        "Cost against", list(_AXES), default="hubs", required=True, format_func=_title
    )
    assert axis is not None
    report = question.follow(
        main, _study("hub_count_front") if axis == "hubs" else _study("accessibility_front")
    )
    if report is None or main.report is None:
        return
    left, right = st.columns(2, gap="medium")
    baseline = {"annotation_text": "Contractors alone", "line_dash": "dash", "line_color": GREY}
    with left:
        chosen = explorer.explore(
            report,
            f"hubs-{axis}",
            _AXES[axis],
            explorer.Axis("objective", "Cost per day"),
            extra=partial(
                go.Figure.add_hline, y=main.report.figures["contractors_only"], **baseline
            ),
        )
    with right:
        hubs = chosen.tables["hubs"]
        fixed = {"hubs.required": tuple(hubs["h3"]), "hubs.max_hubs": len(hubs), "hubs.min_hubs": 0}
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{_summary(chosen)}**")
            st.button(
                "Adopt these hubs",
                on_click=session.change_settings,
                args=(fixed,),
                help="Requires them, and allows no others.",
            )
        _case_map(main.report, chosen, "front")
        explorer.footer(report, chosen)


def rivals(main: Answer) -> None:
    studied = {
        "Fixed against flexible": _study("compare_policies"),
        "Vehicles": _study("compare_vehicles"),
    }
    choice = st.segmented_control(
        "Compare", list(studied), default=next(iter(studied)), required=True
    )
    assert choice is not None
    _side_by_side(main, studied[choice])


def own_sites(main: Answer) -> None:
    city = session.project().city
    if city.has("hub_sites") and city.rows("hub_sites")["open"].any():
        _side_by_side(main, _study("compare_with_today"))
    site_rules.form("hubs")


def _side_by_side(main: Answer, study: Callable[..., Report]) -> None:
    report = question.follow(main, study)
    if report is None or main.report is None:
        return
    cases, costs = [report.case(number) for number in report.tables["cases"]["case"]], {}
    for number, (column, case) in enumerate(zip(st.columns(len(cases)), cases, strict=True)):
        costs[case.figures["name"]] = case.tables["costs"].set_index("item")["plan"]
        with column:
            st.markdown(f"**{plain(case.figures['name'])}**: {_summary(case)}")
            _case_map(main.report, case, f"rival-{number}")
    charts.show(plan.cost_chart(costs))
    results.cases_footer(report, "comparison.csv")


def _title(axis: str) -> str:
    return _AXES[axis].title


def _summary(case: Report) -> str:
    hubs, vehicles = (counted(int(case.figures[f"{n}s"]), n) for n in ("hub", "vehicle"))
    return f"{units.money(case.figures['objective'])} a day, {hubs}, {vehicles}"


def _case_map(main: Report, case: Report, key: str) -> None:
    table = main.tables["zones"]
    layers, legend = plan.plan_layers(table, case.tables["hubs"], case.tables["assignments"])
    maps.show(session.project().city, layers, key, legend, zones.focus(table), height=340)


def stress(main: Answer) -> None:
    if main.report and main.is_final and not main.report.figures["hubs"]:
        st.info("The plan opens no hub, so there is nothing that could run out.")
    elif report := question.follow(main, Deferred("hubs.stress", "stress_test"), main.report):
        left, right = st.columns([3, 2], gap="medium")
        days, shortages = report.tables["days"], report.tables["shortages"]
        with left:
            charts.show(what_if_charts.days(report))
            results.download(report, "days.csv", "stress-test.csv")
        with right:
            titles = ["Hub", "Vehicles", "Days run out", "Turned away a day", "At worst"]
            st.dataframe(shortages.round(1).set_axis(titles, axis=1), hide_index=True)
            st.write(
                f"The mean day costs {units.money(days['cost'].mean())}, against "
                f"{units.money(report.figures['planned'])} planned. The plan beats contractors "
                f"alone on {(days['cost'] < days['contractors_only']).sum()} of {len(days)} days."
            )
            st.caption(
                "Each day opens with the planned stock, for which "
                f"{days['vehicles_to_move_overnight'].mean():.1f} vehicles a night must be moved "
                "between hubs. Those rides are paid, and a courier who finds no vehicle gets the "
                "allowance."
            )
            if over := days["most_over_limit"].max():
                st.warning(f"At worst a hub holds {counted(over, 'vehicle')} more than its limit.")
