"""Punctuality, freshness and return time with trucks and drones."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.drones import plan
from dss.ui.frame import question, shell

with shell.page("Drones"):
    with st.sidebar:
        plan.sidebar()
    views = {
        "Timeline": question.of_report(plan.timeline),
        "Customers": question.of_report(plan.customers),
        "Against trucks alone": question.of_report(plan.rivals),
        "The front in 3D": question.of_report(plan.whole_front),
        "Your batch": lambda _: batch.inputs("orders", "stores", "no_fly"),
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("drones", plan.overview, views)
