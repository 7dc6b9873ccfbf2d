"""What to charge and pay in a pickup network made of neighbours."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.drawing import schedule
from dss.ui.frame import question, shell
from dss.ui.keepers import plan

with shell.page("Neighbour keepers"):
    with st.sidebar:
        plan.sidebar()
    views = {
        "Neighbourhood": plan.neighbourhood,
        "Timeline": question.of_report(schedule.timeline),
        "Five systems": plan.systems,
        "Break-even": plan.sensitivity,
        "Your people": lambda _: batch.inputs("neighbours"),
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("keepers", plan.overview, views)
