"""The Pareto explorer: a front to click on, with its knee marked and its slope in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dss.palette import BLUE, GREY, ORANGE, RED
from dss.studies.reporting.report import Report, proof_of
from dss.ui.drawing import charts
from dss.ui.frame import session
from dss.ui.frame.state import STATE
from dss.ui.reporting import results, units
from dss.wording import counted


@dataclass(frozen=True)
class Axis:
    column: str
    title: str
    gain: str = ""
    """An improvement in words, with {} for its size."""
    more_is_better: bool = False


COST = Axis("objective", "Cost")


def _state(key: str) -> str:
    """A choice holds for these settings, through all the stages in which their front arrives."""
    return f"front-{key}-{hash((session.project().settings, session.project().city))}"


def choice(report: Report, key: str) -> int:
    """The number of the case that is shown."""
    cases, kept = report.tables["cases"].set_index("case"), STATE.get(_state(key), -1)
    return int(kept if kept in cases.index else cases.index[cases["knee"]][0])


def explore(
    report: Report,
    key: str,
    across: Axis,
    up: Axis = COST,
    third: Axis | None = None,
    *,
    extra: Callable[[go.Figure], object] | None = None,
) -> Report:
    """Returns the chosen plan: the knee, until another point is clicked.

    `extra` may draw on the chart.
    """
    cases = report.tables["cases"].set_index("case")
    cases = cases.sort_values(across.column, ascending=across.more_is_better)
    state, number = _state(key), choice(report, key)

    def keep(picked: int) -> None:
        STATE[state] = picked

    chart = _chart(cases, number, across, up, third)
    if extra:
        extra(chart)
    charts.pick(chart, f"{state}-chart", keep)
    order, knee = cases.index.tolist(), cases.index[cases["knee"]][0]
    place, row = order.index(number), cases.loc[number]
    moves = {
        "Previous": order[max(place - 1, 0)],
        "Best balance": knee,
        "Next": order[min(place + 1, len(order) - 1)],
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, target in moves.items():
            st.button(
                label, f"{key}-{label}", on_click=keep, args=(target,), disabled=target == number
            )
        figures = (f"{a.title}: {round(row[a.column], 2):,g}" for a in (across, up, third) if a)
        st.caption(". ".join(figures))
    if third is None and across.gain:
        st.markdown(_slope(cases, place, across, up))
    return report.case(number)


def beside_its_plan(
    report: Report, key: str, show: Callable[[Report, str, int], object], *axes: Axis
) -> Report:
    """`show` takes the chosen plan, a key and a height."""
    left, right = st.columns(2, gap="medium")
    with left:
        chosen = explore(report, key, axes[0], *axes[1:3])
    with right:
        show(chosen, "front", 400)
        footer(report, chosen)
    return chosen


def footer(report: Report, chosen: Report) -> None:
    if "gap" in chosen.figures:
        st.caption(proof_of(chosen.figures))
    with st.container(horizontal=True, vertical_alignment="center"):
        results.everything(chosen, "This plan")
        results.download(report, "cases.csv", "front.csv")
        cut = ", until time ran out" if report.figures.get("cut_short") else ""
        st.caption(f"{counted(len(report.tables['cases']), 'checked plan')}{cut}.")


def _slope(cases: pd.DataFrame, place: int, across: Axis, up: Axis) -> str:
    def step(worse: int, better: int) -> str:
        change = (cases.iloc[better][[across.column, up.column]]).astype(float)
        change -= cases.iloc[worse][[across.column, up.column]].astype(float)
        gain = abs(change.iloc[0])
        size = across.gain.format(f"{gain:.2g}" if gain < 1 else f"{round(gain, 1):,g}")
        return f"**{size} costs {units.money(abs(change.iloc[1]))} more**"

    sides = [f"Against the cheapest plan, {step(0, place)}."] if place else []
    if place + 1 < len(cases):
        sides.append(f"From here, {step(place, place + 1)}.")
    return " ".join(sides)


def _chart(
    cases: pd.DataFrame, number: int, across: Axis, up: Axis, third: Axis | None
) -> go.Figure:
    chart = charts.figure(
        across.title,
        charts.priced(up.title) if up.column == "objective" else up.title,
        370,
        clickmode="event+select",
        showlegend=True,
    )
    marker: dict[str, object] = {"size": 12, "color": BLUE}
    if third:
        bar = {"title": {"text": third.title, "side": "right"}, "thickness": 10}
        marker = {"size": 10, "color": cases[third.column].tolist(), "colorbar": bar}
        marker |= {"colorscale": "Viridis", "line": {"color": GREY, "width": 1}}
    ring = {"size": 22, "symbol": "circle-open", "color": ORANGE, "line": {"width": 3}}
    star = {"size": 17, "symbol": "star", "color": RED}
    for rows, name, look in (
        (cases.loc[[number]], "Shown", ring),
        (cases, "Click a plan", marker),
        (cases[cases["knee"]], "Best balance", star),
    ):
        chart.add_scatter(
            x=rows[across.column].tolist(),
            y=rows[up.column].tolist(),
            customdata=rows.index.tolist(),
            name=name,
            mode="markers" if third or look is not marker else "lines+markers",
            marker=look,
            line_color=GREY,
            unselected={"marker": {"opacity": 1}},
            hovertemplate=f"{across.title}: %{{x:,.2f}}<br>{up.title}: %{{y:,.2f}}<extra></extra>",
        )
    return chart


def in_three_dimensions(report: Report, chosen: Report, axes: Sequence[Axis]) -> None:
    cases, (left, right) = report.tables["cases"], st.columns(2, gap="medium")
    columns = [axis.column for axis in axes]
    is_chosen = (cases[columns] == [chosen.figures[name] for name in columns]).all(axis=1)
    scene = {f"{side}axis_title": axis.title for side, axis in zip("xyz", axes, strict=True)}
    cloud = charts.figure(height=420, scene=scene).update_layout(dragmode="turntable")
    cloud.add_scatter3d(
        **{side: cases[name] for side, name in zip("xyz", columns, strict=True)},
        mode="markers",
        marker={"size": 7 + 8 * is_chosen, "color": [ORANGE if c else BLUE for c in is_chosen]},
    )
    lines = charts.figure(height=420, margin={"l": 70, "r": 70, "t": 60, "b": 20})
    order = is_chosen.sort_values().index
    lines.add_parcoords(
        line={"color": is_chosen[order].astype(int), "colorscale": [(0, BLUE), (1, ORANGE)]},
        dimensions=[{"label": a.title, "values": cases[a.column][order]} for a in axes],
    )
    with left:
        charts.show(cloud)
    with right:
        charts.show(lines)
