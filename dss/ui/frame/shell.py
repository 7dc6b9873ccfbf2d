"""What every page shares: the menu, the project's state, and errors without tracebacks.

The menu is built here because `st.navigation` is skipped when a server's first request is a deep
link.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from dss.errors import HexmileError
from dss.files.exports import file_stem
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.project import SUFFIX, project_file
from dss.studies.running.serving import pool
from dss.ui.city import downloads
from dss.ui.frame import answers, session
from dss.ui.reporting.text import plain

MENU = {
    "City": {"data": "Data", "grid": "Grid and access", "operation": "Your operation"},
    **{
        group: {q.name: q.title for q in QUESTIONS.values() if q.menu == group}
        for group in ("Network", "Delivery")
    },
    "Decide": {"compare": "Compare", "scenarios": "Scenarios and export"},
}

_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 0.9rem 2.5rem 4rem }
[data-testid=stHeader] { background: none; pointer-events: none }
[data-testid=stHeader] button { pointer-events: auto }
/* Each answer says how far it is. This would only flicker with every request for news. */
[data-test-script-state=running] [data-testid=stStatusWidget] { display: none }
[data-testid=stSidebarHeader] { height: 1.6rem; margin: 0.5rem 0 0 }
[data-testid=stSidebar] [data-testid=stVerticalBlock] { gap: 0.6rem }
/* Isolated, or the basemap, whose z-index is negative, would lie behind this background. */
[data-testid=stDeckGlJsonChart] { background: #f6f7f8; border-radius: 0.5rem; isolation: isolate }
[data-testid=stMetricLabel] p { white-space: normal }
.st-key-menu { border-bottom: 1px solid #8884; padding: 0 0 0.4rem; row-gap: 0.3rem }
.st-key-menu [data-testid=stCaptionContainer] { padding-right: 0.7rem }
.st-key-tab-body { min-height: 30rem }
h1 { padding: 0 0 0.4rem !important }
/* Streamlit stacks columns only on a phone, but beside the sidebar a tablet is as narrow. */
@media (max-width: 1100px) {
  [data-testid=stMainBlockContainer] { padding-inline: 1rem }
  [data-testid=stHorizontalBlock]:has(> [data-testid=stColumn]) { flex-wrap: wrap }
  [data-testid=stMain] [data-testid=stColumn] { min-width: 100% }
  [data-testid=stMain] [data-testid=stColumn]:has(> * > :only-child > [data-testid=stMetric]) {
    min-width: 30%; flex-grow: 0 }
  h1 { font-size: 1.5rem !important }
}
</style>"""


@contextmanager
def page(title: str) -> Iterator[None]:
    st.set_page_config(f"{title} · Hexmile", "⬡", "wide")
    st.html(_STYLE)
    pool()
    downloads.take_result()
    visit = session.visit()
    session.show_link()
    _menu()
    _project_line()
    with st.container():
        visit.shown_complaints, visit.complaints = visit.complaints, []
        for complaint in visit.shown_complaints:
            st.error(plain(complaint))
    downloads.show_progress()
    visit.watched = []
    with _shown_errors():
        yield
    if visit.watched:
        answers.watch(visit.watched)


@contextmanager
def _shown_errors() -> Iterator[None]:
    try:
        yield
    except HexmileError as error:
        st.error(plain(str(error)))
    except Exception as error:
        logging.getLogger(__name__).exception("A page failed")
        st.error(plain(f"Hexmile met an internal error ({error!r}). Your project is unchanged."))


def link(script: str, label: str, icon: str | None = None) -> None:
    st.page_link(script, label=label, icon=icon, query_params=session.link_parameters())


def _menu() -> None:
    with st.container(key="menu", horizontal=True, vertical_alignment="center"):
        link("app.py", "**Hexmile**", ":material/hexagon:")
        for group, pages in MENU.items():
            with st.container(
                horizontal=True, vertical_alignment="center", width="content", gap=None
            ):
                st.caption(f"{group}:", width="content")
                for name, label in pages.items():
                    link(f"pages/{name}.py", label)


def _project_line() -> None:
    visit = session.visit()
    with st.sidebar, st.container(horizontal=True, vertical_alignment="center", gap=None):
        saved = "Not saved" if visit.save_fault else "Saved" if visit.receipt else "Sample"
        st.caption(f"{plain(visit.project.city.name[:40])} · {saved}", width="content")
        st.download_button(
            "Project file",
            lambda: project_file(visit.project),
            file_stem(visit.project.city.name) + SUFFIX,
            "application/zip",
            help="The city, settings, results and scenarios in one file.",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    if visit.save_fault:
        st.warning(plain(f"{visit.save_fault} Download the project file to keep your work."))
