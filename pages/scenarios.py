"""Scenarios, sweeps and the report."""

import streamlit as st

from dss.ui.frame import session, shell
from dss.ui.projects import scenarios
from dss.ui.reporting import results
from dss.ui.sweeping import sweeps
from dss.wording import counted

with shell.page("Scenarios and export"):
    with st.sidebar:
        results.csv_form()
    kept = session.project().scenarios
    st.title(
        f"{counted(len(kept), 'scenario')} kept" if kept else "Scenarios and export", anchor=False
    )
    views = {
        "Scenarios": scenarios.manage,
        "Differences": scenarios.compare,
        "Report": scenarios.report,
        "Sweep": sweeps.show,
    }
    tabs = st.tabs(list(views), key="scenarios-tab", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()
