"""Orders from several stores: apart, together, or with hand-overs."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.frame import question, shell
from dss.ui.multistore import plan

with shell.page("Multi-store"):
    with st.sidebar:
        plan.sidebar()
    views = {
        "Items": question.of_report(plan.items),
        "Timeline": question.of_report(plan.timeline),
        "Stops": question.of_report(plan.stops),
        "Your batch": lambda _: batch.inputs("orders", "stores", "riders"),
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("multistore", plan.overview, views)
