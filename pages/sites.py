"""Which sites make the best pickup centres."""

import streamlit as st

from dss.ui.city import batch
from dss.ui.frame import question, shell
from dss.ui.sites import editors, ranking

with shell.page("Pickup sites"):
    with st.sidebar:
        ranking.sidebar()
    views = {
        "Why this rank": question.of_report(ranking.reasons),
        "Criteria and experts": editors.criteria,
        "Scores": editors.scores,
        "Other methods": question.of_report(ranking.methods),
        "Stability": question.of_report(ranking.stability),
        "Your sites": lambda _: batch.inputs("pickup_sites"),
        "Downloads": question.downloads,
        "Method": question.method(ranking.METHOD),
    }
    question.show("sites", ranking.overview, views)
