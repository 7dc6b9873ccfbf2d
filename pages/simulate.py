"""How many couriers a day needs, and when."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.frame import question, shell
from dss.ui.simulate import views

with shell.page("Day simulation"):
    with st.sidebar:
        views.sidebar()
    tabs = {
        "Roster and timeline": question.of_report(views.shifts),
        "Other fleets": question.of_report(views.fleets),
        "Orders": question.of_report(views.orders),
        "Waiting experiment": views.waiting,
        "Your day": lambda _: batch.inputs("orders", "shifts", "stores"),
        "Downloads": question.downloads,
        "Method": question.method(views.METHOD),
    }
    question.show("simulate", views.overview, tabs)
