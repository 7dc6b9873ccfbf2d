"""The tabs that plan the batch several times over."""

import streamlit as st

from dss.studies.catalogue import QUESTIONS
from dss.ui import charts, explorer, question, results
from dss.ui.answers import Answer
from dss.ui.riders import plan

_LATEST = explorer.Axis("latest_arrival_minutes", "Latest arrival (min)", "{} minutes faster")


def front(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["riders"].front):
        left, right = st.columns(2, gap="medium")
        with left:
            chosen = explorer.explore(report, "riders", _LATEST)
        with right:
            plan.show_routes(chosen, "front", 400)
            explorer.footer(report, chosen)


def scenarios(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["riders"].function("study_scenarios")):
        cases, costs = report.tables["cases"], report.tables["case_costs"]
        short = cases["served"] < cases["orders"]
        names = cases["name"].mask(short, cases["name"] + ", serves " + cases["served"].map(str))
        table = costs.pivot(index="item", columns="case", values="plan").drop("Total")
        table = table.set_axis(names, axis=1)
        charts.show(charts.cost_bars(table, plan.COST_COLOURS, "Cost of the batch"))
        results.cases_footer(report, "scenarios.csv")
