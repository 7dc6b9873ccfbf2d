"""The same orders, served in every way that Hexmile models."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.compare import overview, tabs
from dss.ui.frame import question, shell

with shell.page("Compare"):
    with st.sidebar:
        overview.sidebar()
    views = {
        "Cost against promise": tabs.promises,
        "Roster and timeline": question.of_report(tabs.plans),
        "Cost to serve": question.of_report(overview.cost_to_serve),
        "As density rises": question.of_report(tabs.densities),
        "What is counted": question.of_report(tabs.costs),
        "Your orders": lambda _: batch.inputs("orders", "stores"),
        "Downloads": question.downloads,
        "Method": question.method(overview.METHOD),
    }
    question.show("compare", overview.overview, views, overview.repriced)
