"""Who delivers a batch of orders: in-house or platform riders."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.drawing import schedule
from dss.ui.frame import question, shell
from dss.ui.riders import plan, sidebar, what_ifs

with shell.page("Riders"):
    with st.sidebar:
        sidebar.show()
    views = {
        "Timeline": question.of_report(schedule.timeline),
        "Arrivals": question.of_report(plan.arrivals),
        "Costs": question.of_report(plan.costs),
        "Cost against speed": what_ifs.front,
        "Scenarios": what_ifs.scenarios,
        "Your batch": lambda _: batch.inputs("orders", "stores", "riders"),
        "Your plan": question.own_plan,
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("riders", plan.overview, views)
