"""Where dark stores open, and what they can promise at a profit."""

import streamlit as st

from dss.ui.city import batch, site_rules
from dss.ui.depots import plan, what_ifs
from dss.ui.frame import question, shell

with shell.page("Dark stores"):
    with st.sidebar:
        what_ifs.sidebar()
    views = {
        "Promise kept": question.of_report(plan.promise),
        "Profit": question.of_report(plan.money),
        "Profit against promises": what_ifs.front,
        "Policies": what_ifs.policies,
        "Fewest stores": what_ifs.fewest,
        "Your sites": lambda _: site_rules.form("depots"),
        "Your trips": lambda _: batch.inputs("trips"),
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("depots", plan.overview, views)
