"""The frame of a page that answers a question: the answer on top, and tabs that go deeper."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from dss.files.source import SourceFile
from dss.studies.catalogue import QUESTIONS, Deferred
from dss.studies.reporting.report import Report
from dss.ui.frame import answers, departures
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results
from dss.ui.reporting.text import plain

View = Callable[[Answer], None]

_MOST_PREVIEWED = 5000


def show(
    name: str,
    overview: Callable[[Report], None],
    views: Mapping[str, View],
    meanwhile: Callable[[Answer], Answer] | None = None,
) -> None:
    """`meanwhile` may put a better report in the place of one that is old or unfinished."""
    answer = meanwhile(ask(name)) if meanwhile else ask(name)
    with st.container():
        answers.headline(answer, st.title)
        departures.notice(name)
    # Containers keep what follows in its place, and so its state, as parts come and go.
    with st.container():
        if answer.report:
            overview(answer.report)
    tabs = st.tabs(list(views), key=f"{name}-tab", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab, st.container(key="tab-body"):
                view(answer)
    if answer.report:
        results.notes(answer.report)


def ask(name: str) -> Answer:
    return answers.ask(name, QUESTIONS[name].groups, QUESTIONS[name].study)


def follow(main: Answer, study: Callable[..., Report], *question: Any) -> Report | None:
    """A further study. It waits for the main plan, so that the two do not share a processor."""
    if not main.is_final:
        st.caption("This follows once there is a plan for the current settings.")
        return None
    groups = QUESTIONS[main.name].groups
    answer = answers.ask(f"{main.name}.{study.__name__}", groups, study, *question)
    with st.container():
        answers.headline(answer, st.subheader)
        report = answer.report if answer.is_current else None
        for note in results.other_notes(report) if report else ():
            st.caption(plain(note))
    return report


def of_report(view: Callable[[Report], None]) -> View:
    """A tab that is empty until there is a plan."""
    return lambda answer: view(answer.report) if answer.report else None


def method(text: str) -> View:
    def view(_: Answer) -> None:
        st.markdown(text)

    return view


def downloads(answer: Answer) -> None:
    if answer.report is None:
        return
    if not answer.is_current:
        st.warning("These files are for earlier settings.")
    results.downloads(answer.report)
    names = list(answer.report.tables)
    name = st.segmented_control("Preview", names, default=names[0], required=True)
    table = answer.report.tables[name or names[0]]
    st.dataframe(
        table.head(_MOST_PREVIEWED).drop(columns="geometry", errors="ignore"), hide_index=True
    )


def own_plan(answer: Answer) -> None:
    needed = "hubs, assignments and returns" if answer.name == "hubs" else "stops"
    files = st.file_uploader(
        f"Edit the exported {needed} in a spreadsheet, and upload the CSV files or the workbook",
        accept_multiple_files=True,
        help="The plan is priced with the current city and settings.",
    )
    sources = tuple(SourceFile(file.name, file.getvalue()) for file in files)
    if sources and (
        report := follow(answer, Deferred("repricing.study", "study_price"), answer.name, sources)
    ):
        left, right = st.columns([1, 2], gap="medium")
        with left:
            results.table(report.tables["costs"])
        with right:
            results.table(report.tables["violations"])
