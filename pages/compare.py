"""The same orders, served in every way that Hexmile models."""

import streamlit as st

from dss.ui import batch, question, shell
from dss.ui.decide import compare

with shell.page("Compare"):
    with st.sidebar:
        compare.sidebar()
    views = {
        "As density rises": question.of_report(compare.densities),
        "Timelines": question.of_report(compare.schedules),
        "Not like for like": question.of_report(compare.caveats),
        "Your batch": lambda _: batch.inputs("orders", "stores"),
        "Downloads": question.downloads,
        "Method": question.method(compare.METHOD),
    }
    question.show("compare", compare.overview, views)
