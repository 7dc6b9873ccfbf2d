"""Where micro-hubs go, and whether they beat contractors alone."""

import streamlit as st

from dss.ui.frame import question, shell
from dss.ui.hubs import plan, sidebar, what_ifs

with shell.page("Micro-hubs"):
    with st.sidebar:
        sidebar.show()
    views = {
        "Costs and stock": plan.costs_and_stock,
        "Your sites": what_ifs.own_sites,
        "Break-even": what_ifs.break_even,
        "Decision map": what_ifs.decision_map,
        "What matters": what_ifs.tornado,
        "Trade-offs": what_ifs.fronts,
        "Policy and vehicle": what_ifs.rivals,
        "Stress test": what_ifs.stress,
        "Your plan": question.own_plan,
        "Downloads": question.downloads,
        "Method": question.method(plan.METHOD),
    }
    question.show("hubs", plan.overview, views)
