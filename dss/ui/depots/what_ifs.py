"""The sliders of the dark-store page, and the tabs that plan it several times over."""

import streamlit as st

from dss.studies.catalogue import QUESTIONS
from dss.studies.settings import SETTINGS
from dss.ui.depots import plan
from dss.ui.frame import controls, question, session
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results, units
from dss.ui.sweeping import explorer

_BROKEN = explorer.Axis("broken_percent", "Broken promises (%)", "{} points fewer broken promises")
_PROFIT = explorer.Axis("objective", "Profit per day", more_is_better=True)
_MAIN = [
    "competitor_minutes",
    "margin_per_order",
    "site_cost_per_day",
    "density_percent",
    "congestion_percent",
]
_COMPARED = {
    "name": "The promise holds",
    "objective": "Profit per day",
    "stores": "Stores",
    "reach_percent": "Demand reached (%)",
    "won_percent": "Demand won (%)",
    "broken_percent": "Broken promises (%)",
    "worst_late_minutes": "Worst miss (min)",
}


def sidebar() -> None:
    settings = session.project().settings.depots
    if settings.promise == "ladder":
        text = ", ".join(f"{100 * s:g}% in {m:g} min" for m, s in settings.promised().steps)

        def keep(typed: str) -> None:
            session.change_settings({"depots.ladder": typed, "depots.target_minutes": 0})

        about = SETTINGS["depots.ladder"].about
        st.text_area("Promise", text, 68, help=about, **controls.bound("ladder", text, keep))
    controls.control("depots.target_minutes", settings.target)
    hidden = [*_MAIN, "target_minutes", "reach_percent", "sites"]
    if settings.promise == "ladder":
        hidden += ["curve_head_start", "curve_slack", "curve_steps"]
    by_rate = settings.staffing == "rate"
    if by_rate:
        hidden.append("busy_percent")
    advanced = [*controls.others("depots", hidden), "access.threshold", "travel.detour_factor"]
    advanced += controls.shared("depots", "shift_hours", *(["orders_per_hour"] if by_rate else []))
    advanced += controls.vehicle_keys("depots", "courier_vehicle", "kmh", "cost_per_km")
    controls.sidebar(
        [*controls.shared("depots", "wage_per_hour"), *(f"depots.{name}" for name in _MAIN)],
        advanced,
    )


def front(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["depots"].front):
        chosen = explorer.beside_its_plan(report, "depots", plan.show_stores, _BROKEN, _PROFIT)
        kept, promise = (
            chosen.figures["steps_guaranteed"],
            session.project().settings.depots.promised(),
        )
        st.button(
            f"Adopt this plan: the loosest {kept} of {len(promise.steps)} steps guaranteed",
            on_click=session.change_settings,
            args=({"depots.steps_dropped": len(promise.steps) - kept},),
        )


def policies(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["depots"].function("study_policies")):
        table = (
            report.tables["cases"][list(_COMPARED)]
            .round(2)
            .rename(columns=_COMPARED | {"objective": units.priced("Profit per day")})
        )
        widest = {_COMPARED["name"]: st.column_config.TextColumn(width=300)}
        st.dataframe(table, hide_index=True, column_config=widest)
        results.cases_footer(report, "policies.csv")


def fewest(main: Answer) -> None:
    with st.container(width=340):
        controls.control("depots.reach_percent")
    if report := question.follow(main, QUESTIONS["depots"].function("study_fewest")):
        plan.show_stores(report, "fewest", 420)
        results.everything(report, "This plan")
