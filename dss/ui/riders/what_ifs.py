"""The tabs that plan the batch several times over."""

from dss.studies.catalogue import QUESTIONS
from dss.ui.drawing import charts
from dss.ui.frame import question
from dss.ui.frame.answers import Answer
from dss.ui.reporting import results
from dss.ui.riders import plan
from dss.ui.sweeping import explorer

_LATEST = explorer.Axis("latest_arrival_minutes", "Latest arrival (min)", "{} minutes faster")


def front(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["riders"].front):
        explorer.beside_its_plan(report, "riders", plan.show_routes, _LATEST)


def scenarios(main: Answer) -> None:
    if report := question.follow(main, QUESTIONS["riders"].function("study_scenarios")):
        cases, costs = report.tables["cases"], report.tables["case_costs"]
        short = cases["served"] < cases["orders"]
        names = cases["name"].mask(short, cases["name"] + ", serves " + cases["served"].map(str))
        table = costs.pivot(index="item", columns="case", values="plan").drop("Total")
        table = table.set_axis(names, axis=1)
        charts.show(charts.cost_bars(table, plan.COST_COLOURS, "Cost of the batch"))
        results.cases_footer(report, "scenarios.csv")
