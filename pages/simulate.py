"""How long to batch orders, and with how many drivers."""

import streamlit as st

from dss.ui import batch, question, schedule, shell
from dss.ui.multistore import simulation

with shell.page("Day simulation"):
    with st.sidebar:
        simulation.sidebar()
    views = {
        "Intervals and fleets": question.of_report(simulation.curves),
        "Timeline": question.of_report(schedule.timeline),
        "Orders": question.of_report(simulation.orders),
        "Your day": lambda _: batch.inputs("orders", "shifts", "stores"),
        "Downloads": question.downloads,
        "Method": question.method(simulation.METHOD),
    }
    question.show("simulate", simulation.overview, views)
