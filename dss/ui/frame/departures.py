"""Says where a page departs from the operation, and ends that."""

import streamlit as st

from dss.studies.learning.realism import note_on_realism
from dss.studies.running.terms import departure_texts, unconverted_note
from dss.studies.settings.groups import OPERATING
from dss.ui.frame import session, shell
from dss.ui.reporting.text import plain


def notice(study: str) -> None:
    settings = session.project().settings
    if study not in OPERATING:
        return
    if note := unconverted_note(settings.operation):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(note))
            shell.link("pages/operation.py", "Your operation", ":material/arrow_forward:")
    if far := note_on_realism(session.project().city, settings, study):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(far))
            shell.link("pages/operation.py", "Learn from your history", ":material/arrow_forward:")
    if study == "riders" and settings.riders.example == "p10":
        st.caption("The published example comes with its paper's prices and times.")
    if settings.departures(study):
        row(study, "This page departs from your operation")


def row(study: str, lead: str) -> None:
    texts = departure_texts(session.project().settings, study)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.badge(lead, icon=":material/alt_route:", color="orange")
        with st.popover(
            f"In {len(texts)} way{'s' if len(texts) > 1 else ''}",
            type="tertiary",
            key=f"ways-{study}",
        ):
            st.markdown("\n".join(f"- {plain(text)}" for text in texts))
        st.button(
            "Follow the operation",
            f"follow-{study}",
            on_click=session.change_settings,
            args=({f"{study}.operation": ""},),
            type="tertiary",
            icon=":material/merge:",
        )
