"""Sweeping a study over a grid of settings and seeds."""

from typing import Any

import streamlit as st

from dss import palette
from dss.operation.overrides import VEHICLE_FIELDS
from dss.studies.catalogue import QUESTIONS, Deferred, Question
from dss.studies.reporting.report import OF_THE_SEARCH, Report
from dss.studies.settings.groups import FOR_ALL
from dss.studies.settings.keys import STORED
from dss.studies.sweeping.cases import values_over
from dss.ui.drawing import charts
from dss.ui.frame import answers, session
from dss.ui.frame.state import STATE
from dss.ui.reporting import results
from dss.ui.reporting.text import plain
from dss.ui.sweeping.break_even import described

_SWEEP = Deferred("sweeping.sweep", "study_sweep")
_ASKED = "sweep-asked"


def show() -> None:
    name = st.selectbox(
        "Study", list(QUESTIONS), format_func=lambda n: QUESTIONS[n].title, width=260
    )
    groups = QUESTIONS[name].groups
    settings = session.project().settings
    keys = [
        settings.key_in_force(name, key.removeprefix("operation.")) if group == "operation" else key
        for group in groups[::-1]
        for key, setting in STORED.items()
        if key.startswith(f"{group}.") and (setting.slider or setting.options)
        if key.split(".")[1] not in ("seed", *FOR_ALL)
    ]
    if "operation" in groups:
        role = "van_vehicle" if name in ("options", "keepers", "drones") else "courier_vehicle"
        fields = (field for field, setting in VEHICLE_FIELDS.items() if setting.slider)
        keys += [settings.key_in_force(name, f"{role}.{field}") for field in fields]
    labels = {key: described(key).label for key in keys}
    first = next(key for key in keys if described(key).slider)
    chosen = st.multiselect("Vary", keys, [first], labels.__getitem__, max_selections=3, wrap=True)
    grid = {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for key in chosen:
            usual = described(key).options or [
                f"{value:g}" for value in values_over(settings, key, 4)
            ]
            typed = st.text_input(plain(labels[key]), ", ".join(usual), key=f"sweep-{key}")
            grid[key] = [value.strip() for value in typed.split(",") if value.strip()]
        seeds = int(st.number_input("Seeds", 1, 100, width=130))
        if st.button("Run the sweep", type="primary"):
            STATE[_ASKED] = name, grid, seeds
    st.caption(
        "Separate values with commas. Each finished run is kept, so a stopped sweep can go on."
    )
    if STATE.get(_ASKED) == (name, grid, seeds):
        answer = answers.ask("sweep", groups, _SWEEP, name, grid, seeds)
        answers.headline(answer, st.subheader)
        if answer.report and len(answer.report.tables["runs"]):
            _runs(QUESTIONS[name], answer.report)


def _runs(question: Question, report: Report) -> None:
    runs, varied = report.tables["runs"], report.figures["varied"]
    figures = [
        name for name in runs.select_dtypes("number") if name not in (*varied, *OF_THE_SEARCH)
    ]
    if varied and figures:
        start = figures.index("objective") if "objective" in figures else 0
        figure = st.selectbox("Figure", figures, start, question.title_of, width=260)
        chart = charts.figure(charts.text(described(varied[0]).label), question.title_of(figure))
        others = [key for key in varied[1:] if not key.endswith(".seed")]
        lines: Any = runs.groupby(others) if others else [(("Mean",), runs)]
        for number, (values, rows) in enumerate(lines, 1):
            means, label = rows.groupby(varied[0])[figure].mean(), ", ".join(map(str, values))
            chart.add_scatter(
                x=means.index, y=means, name=charts.text(label), line_color=palette.numbered(number)
            )
        charts.show(chart)
    titles = {n: described(n).label if n in varied else question.title_of(n) for n in runs}
    st.dataframe(runs, hide_index=True, column_config=titles)
    results.download(report, "runs.csv")
