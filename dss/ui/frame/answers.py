"""Asks a worker for a study, and shows its best answer so far while the page stays usable."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dss.city.layers import fingerprint_of
from dss.compile_cache import COMPILING
from dss.solving.job import Job
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects import scenarios
from dss.studies.reporting.report import Report, proof_of
from dss.studies.running.serving import ANSWERS, pool
from dss.ui.frame import session
from dss.ui.frame.state import STATE, give_way
from dss.ui.reporting import results
from dss.ui.reporting.text import plain

# After a slider move, waiting spares a flash of the older answer. A new page should show at once.
_WAIT_AFTER_A_MOVE_SECONDS = 1.0
_WAIT_ON_A_NEW_PAGE_SECONDS = 0.15
# The browser asks for news this often. The server holds a request until it has some, as each reply
# makes the browser draw the page again. A click or a slider cuts that short.
_POLL_SECONDS, _HELD_SECONDS = 0.25, 1.5
# Drawing a page takes a processor from the search, so plans on the way are shown seldom.
_REDRAW_SECONDS = 4.0


@dataclass(frozen=True)
class Answer:
    name: str
    report: Report | None
    is_current: bool
    """False where the report is for other settings than those shown."""
    job: Job[Report] | None = None
    """One that is at work, or that ended with no result."""
    running: bool = False

    @property
    def is_final(self) -> bool:
        return self.is_current and not self.running


def ask(name: str, groups: Iterable[str], study: Callable[..., Report], *question: Any) -> Answer:
    """`study(city, settings, *question, control)`, unless the project holds its result."""
    visit = session.visit()
    project = visit.project
    asked = [_plainly(part) for part in question]
    key, kept = project.key(groups, study.__name__, *asked), project.results.get(name)
    job_key, job = visit.jobs.get(name, (None, None))
    if job is not None and job_key != key:
        visit.jobs.pop(name)[1].drop()
    if job is None or job_key != key:
        if kept and kept.key == key:
            return Answer(name, kept, True)
        if known := ANSWERS.get(key):
            session.keep_result(name, known)
            return Answer(name, known, True)
        job = pool().submit(study, project.city, project.settings, *question)
        visit.jobs[name] = key, job
        deadline = time.monotonic() + (
            _WAIT_AFTER_A_MOVE_SECONDS if kept or job_key else _WAIT_ON_A_NEW_PAGE_SECONDS
        )
        while not job.wait_for_report(0, 0.02) and time.monotonic() < deadline:
            give_way()
    done, latest = job.done, job.latest
    if not done:
        redraw_at = time.monotonic() + _REDRAW_SECONDS * (latest is not None)
        visit.watched.append(session.Watched(job, _stage(job, latest), redraw_at))
    if done and latest is not None and job.error is None:
        del visit.jobs[name]
        report = replace(latest, figures=latest.figures | {"stopped": job.stopped})
        report = project.stamped(report, groups, key)
        session.keep_result(name, report)
        ANSWERS.keep(report)
        return Answer(name, report, True)
    if latest is not None and job.error is None:
        return Answer(name, latest, True, job, not done)
    # An older sweep is of another question as often as of other settings, so it is not shown.
    return Answer(name, None if question else kept, False, job, not done)


def _plainly(part: Any) -> Any:
    """As JSON can hold it, for the fingerprint."""
    if isinstance(part, tuple):
        return [[file.name, fingerprint_of(file.content)] for file in part]
    return part.figures if isinstance(part, Report) else part


def headline(answer: Answer, write: Callable[..., Any]) -> None:
    """The answer in one sentence, how far the search is, and what it rests on."""
    report, job = answer.report, answer.job
    title, error = st.empty(), st.empty()
    if report and report.headline:
        text = plain(report.headline)
        with title:
            write(text if answer.is_current else f":gray[{text}]", anchor=False)
    if job and job.error:
        error.error(plain(str(job.error)))
    with st.container(horizontal=True, vertical_alignment="center"):
        if report and not answer.is_current:
            st.badge("For earlier settings", icon=":material/history:", color="orange")
        if job and answer.running:
            state = _state(job, report if answer.is_current else None)
            st.caption(f":material/hourglass_top: {state}", width="content")
            st.button(
                "Stop",
                f"stop-{answer.name}",
                on_click=job.stop,
                type="tertiary",
                icon=":material/stop_circle:",
            )
        elif job:
            st.button("Try again", key=f"again-{answer.name}", on_click=_again, args=(answer.name,))
        elif report:
            if "gap" in report.figures:
                st.caption(f":material/verified: {proof_of(report.figures)}", width="content")
            if report.figures.get("stopped"):
                st.button(
                    "Run again",
                    key=f"again-{answer.name}",
                    on_click=_again,
                    args=(answer.name,),
                    type="tertiary",
                )
        if report:
            results.basis(report)
        if report and answer.is_final and answer.name in QUESTIONS:
            _save_button(answer.name, report)
    for caution in report.figures.get("cautions", ()) if report and answer.is_current else ():
        st.info(plain(caution), icon=":material/info:")


def _save_button(name: str, report: Report) -> None:
    def save() -> None:
        new = scenarios.Scenario.of(STATE["scenario-name"], name, report, session.project().city)
        session.change_scenarios(scenarios.added, new)
        if not session.visit().complaints:
            st.toast("Saved under Scenarios and export.")

    with (
        st.popover("Save as scenario", type="tertiary", icon=":material/bookmark_add:"),
        st.form("save", border=False),
    ):
        usual = f"{QUESTIONS[name].title} {len(session.project().scenarios) + 1}"
        st.text_input("Name", usual, 80, "scenario-name")
        st.form_submit_button("Save", on_click=save)


def _again(name: str) -> None:
    if session.visit().jobs.pop(name, None) is None:
        session.keep_result(name, None)


def _state(job: Job[Report], latest: Report | None) -> str:
    if job.is_compiling:
        return COMPILING
    if latest is None:
        return "Planning." if job.started else "Starting the solver."
    if "gap" in latest.figures:
        return f"{proof_of(latest.figures)} Still searching."
    if "done" in latest.figures:
        return f"Planning the cases: {latest.figures['done']:.0%} done."
    return "Finding more."


def _stage(job: Job[Report], latest: Report | None) -> object:
    """What must change for the page to be drawn again."""
    return _state(job, latest), latest and (latest.headline, latest.figures.get("objective"))


def _has_news(watched: session.Watched) -> bool:
    job, is_due = watched.job, time.monotonic() >= watched.redraw_at
    return job.done or (is_due and _stage(job, job.latest) != watched.stage)


def _is_polling() -> bool:
    """False in the run that draws the page, which must end before the browser clears old parts."""
    context = get_script_run_ctx()
    return bool(context and context.fragment_ids_this_run)


@st.fragment(run_every=_POLL_SECONDS)
def watch(watched: list[session.Watched]) -> None:
    """Call outside any container: a page run that follows a fragment's begins in its container."""
    held_until = time.monotonic() + _HELD_SECONDS * _is_polling()
    while not (has_news := any(map(_has_news, watched))) and time.monotonic() < held_until:
        watched[0].job.wait(0.02)
        give_way()
    if has_news:
        # The visitor did nothing, so what they are being told must stay on the page.
        session.visit().complaints += session.visit().shown_complaints
        st.rerun()
