"""Keeping, comparing and exporting scenarios, and the report."""

from functools import partial

import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects import scenarios
from dss.studies.projects.scenarios import Scenario
from dss.studies.reporting.briefing import briefing
from dss.ui.drawing import maps, routes
from dss.ui.frame import session, shell
from dss.ui.frame.state import STATE
from dss.ui.reporting import results
from dss.ui.reporting.text import plain

_CHANGES = {
    "New": palette.BLUE,
    "Gone": palette.RED,
    "Changed": palette.ORANGE,
    "The same": palette.GREY,
}


def manage() -> None:
    project = session.project()
    if not project.scenarios:
        st.info("Use **Save as scenario** on any page to keep its settings and result here.")
    for scenario in project.scenarios:
        with st.container(border=True, gap="xsmall"):
            _card(scenario, scenario.is_for(project.city))


def _card(scenario: Scenario, is_current: bool) -> None:
    name, change = scenario.name, session.change_scenarios
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(name)}** · {QUESTIONS[scenario.question].title}", width="content")
        if scenario.baseline:
            st.badge("Baseline")
        if not is_current:
            st.badge("The city's data has changed", icon=":material/history:", color="orange")
    st.caption(plain(scenario.report.headline))
    with st.container(horizontal=True):
        if st.button("Open", f"open-{name}", help="Takes up its settings, on its page."):
            session.restore(scenario)
            st.switch_page(f"pages/{scenario.question}.py", query_params=session.link_parameters())
        st.button(
            "Make baseline",
            f"base-{name}",
            on_click=change,
            args=(scenarios.with_baseline, scenario),
        )
        st.button("Copy", f"copy-{name}", on_click=change, args=(scenarios.copied, scenario))
        with st.popover("Rename", key=f"rename-{name}"):
            key = f"new-name-{name}"
            st.text_input(
                "New name",
                name,
                80,
                key,
                on_change=lambda: change(scenarios.renamed, scenario, STATE[key]),
            )
        with st.popover("Delete", key=f"delete-{name}"):
            st.button(
                "Delete this scenario",
                f"sure-{name}",
                on_click=change,
                args=(scenarios.without, scenario),
            )
        results.everything(scenario.report, "Files", f"files-{name}")
        results.workbook(scenario.report, f"workbook-{name}")


def compare() -> None:
    kept = {s.name: s for s in sorted(session.project().scenarios, key=lambda s: not s.baseline)}
    if len(kept) < 2:
        st.info("Save two scenarios to compare them.")
        return
    names = st.multiselect("Compare, against the first", kept, list(kept)[:2], wrap=True)
    if len(chosen := [kept[name] for name in names]) < 2:
        return
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Changed settings", anchor=False)
        st.dataframe(scenarios.changed_settings(chosen))
        st.subheader("Changed figures", anchor=False)
        st.dataframe(scenarios.changed_figures(chosen).round(2))
    with right:
        st.subheader("What moved", anchor=False)
        other = st.selectbox("In", names[1:]) if len(names) > 2 else names[1]
        _moves(scenarios.moves(chosen[0], kept[other]))


def _moves(moves: pd.DataFrame) -> None:
    if moves.empty:
        st.caption("These two have no places to compare.")
        return
    dots = [
        {
            "at": [move.lon, move.lat],
            "colour": palette.rgb(_CHANGES[move.change]),
            "tip": f"{move.what.capitalize()}: {move.before} to {move.after}"
            if move.change == "Changed"
            else move.change,
        }
        for move in moves.itertuples()
    ]
    counts = moves["change"].value_counts()
    legend = "".join(
        maps.swatch(f"{name}: {counts.get(name, 0)}", colour) for name, colour in _CHANGES.items()
    )
    layers = [maps.dots("moves", dots, 9 if len(dots) < 60 else 4, stroked=True)]
    maps.show(
        session.project().city,
        layers,
        "moves",
        legend,
        routes.around(moves, margin_km=1),
        height=420,
    )


def report() -> None:
    project = session.project()
    current = {name: found for name in QUESTIONS if (found := project.current(name))}
    if not current:
        st.info("The report holds each page that you have opened with the current settings.")
        shell.link("pages/compare.py", "Start with Compare", ":material/arrow_forward:")
        return
    st.write("One file with the recommendation, maps, charts, assumptions and data credits.")
    chosen = {
        name: found
        for name, found in current.items()
        if st.checkbox(f"**{QUESTIONS[name].title}**: {plain(found.headline)}", True)
    }
    st.download_button(
        "Report",
        partial(briefing, project.city, chosen),
        "report.html",
        "text/html",
        on_click="ignore",
        type="primary",
        icon=":material/description:",
        disabled=not chosen,
    )
