"""Home, another address or a pickup centre, for each customer."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.drawing import schedule
from dss.ui.frame import question, shell
from dss.ui.options import plan

with shell.page("Service options"):
    with st.sidebar:
        plan.sidebar()
    views = {
        "Three offers": question.of_report(plan.offers),
        "Customers": question.of_report(plan.customers),
        "Timeline": question.of_report(schedule.timeline),
        "Cost against satisfaction": plan.front,
        "More options": plan.savings,
        "Your customers": lambda _: batch.inputs("customers", "stores"),
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("options", plan.overview, views)
