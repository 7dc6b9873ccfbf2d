"""The front of cost against promise, the change with density, and each mode's plan."""

import numpy as np
import pandas as pd
import streamlit as st

from dss import palette
from dss.schedule.pricing import ITEMS
from dss.studies.catalogue import Deferred
from dss.studies.compare.modes import COURIER_MODES
from dss.studies.reporting.report import Report
from dss.ui.compare.overview import COLOURS, speed_chart
from dss.ui.drawing import charts, roster, schedule
from dss.ui.frame import question, session
from dss.ui.frame.answers import Answer
from dss.ui.frame.state import STATE
from dss.ui.reporting import results
from dss.ui.reporting.text import plain
from dss.wording import in_time_words

_TICKS = {
    20: "20 min",
    30: "30",
    45: "45",
    60: "1 h",
    120: "2 h",
    240: "4 h",
    480: "8 h",
    1440: "Next day",
}
_PICKED = "compare-point"
_PENDING = "This follows the main table."


def promises(answer: Answer) -> None:
    report = answer.report
    if report is None:
        return
    if not report.figures.get("whole_days"):
        speed_chart(report)
        return
    if (points := report.tables.get("promises")) is None:
        st.caption(
            _PENDING if answer.running else "No mode keeps any of the promises that were tried."
        )
        return
    front = points[points["on_front"]]
    chart = charts.figure("Promise", charts.priced("Cost per order"), 420, showlegend=True)
    chart.add_scatter(
        x=front["promise_minutes"],
        y=front["cost_per_order"],
        mode="lines",
        line={"shape": "hv", "color": palette.GREY},
        name="The cheapest way",
        hoverinfo="skip",
    )
    for mode, of_mode in points.groupby("mode", sort=False):
        chart.add_scatter(
            x=of_mode["promise_minutes"],
            y=of_mode["cost_per_order"],
            customdata=of_mode.index.tolist(),
            name=mode,
            mode="markers",
            marker={"color": COLOURS[str(mode)], "size": np.where(of_mode["on_front"], 15, 9)},
            unselected={"marker": {"opacity": 0.6}},
            hovertemplate="%{y:.2f} an order, within %{x:.0f} min",
        )
    reach = np.log10([17, max(1.3 * points["promise_minutes"].max(), 1800)])
    chart.update_xaxes(
        type="log", range=reach, tickvals=list(_TICKS), ticktext=list(_TICKS.values())
    )
    charts.pick(
        chart.update_yaxes(rangemode="tozero"),
        "promises",
        lambda point: STATE.update({_PICKED: (report.key, np.ravel(point)[0])}),
    )
    tightest = in_time_words(points["promise_minutes"].min())
    share = session.project().settings.terms("compare").on_time_percent
    st.caption(
        f"Each point keeps its promise for {share:g}% of orders. The tightest that any mode "
        f"was found to keep is {tightest}. Click a point for its plan."
    )
    key, number = STATE.get(_PICKED, (None, 0))
    if key == report.key and number in points.index:
        _plan_of(answer, points.loc[number])


def _plan_of(answer: Answer, point: pd.Series) -> None:
    wave_minutes = 0.0 if pd.isna(point["wave_minutes"]) else float(point["wave_minutes"])
    asked = point["mode"], float(point["promise_minutes"]), wave_minutes, int(point["day_count"])
    if plan := question.follow(answer, Deferred("compare.on_days", "study_point"), *asked):
        if len(shifts := plan.tables.get("roster", pd.DataFrame())):
            roster.show(shifts)
        schedule.show_timeline(plan.tables["schedule"])
        results.everything(plan, "This plan's files", "point-files")


def densities(report: Report) -> None:
    if (table := report.tables.get("densities")) is None:
        st.caption(_PENDING)
        return
    unit = "orders a day" if report.figures.get("whole_days") else "orders in the batch"
    chart = charts.figure(unit.capitalize(), charts.priced("Cost per order"), 400, showlegend=True)
    for mode, rows in table.groupby("mode", sort=False):
        # A mode that is too slow or far too dear was not tried at other densities.
        if len(rows) > 1 or table["density"].nunique() == 1:
            chart.add_scatter(
                x=rows["orders"], y=rows["cost_per_order"], name=mode, line_color=COLOURS[str(mode)]
            )
    winners = table[table["cheapest"]]
    changes = [
        f"from about {change['orders']:,} {unit}, {change['to'].lower()}"
        for change in report.figures.get("winner_changes", ())
    ]
    span = f"from {winners['orders'].min():,} to {winners['orders'].max():,} {unit}"
    first = winners["mode"].iloc[0].lower()
    st.markdown(
        plain(
            f"Cheapest with few orders: {first}; {'; '.join(changes)}."
            if changes
            else f"Cheapest {span}: {first}."
        )
    )
    ticks = sorted(winners["orders"])
    charts.show(
        chart.update_yaxes(rangemode="tozero").update_xaxes(
            type="log", tickvals=ticks, ticktext=[f"{n:,}" for n in ticks]
        )
    )


def plans(report: Report) -> None:
    """A mode's roster and its timeline."""
    names = report.tables["modes"]["mode"].tolist()
    mode = st.selectbox("Mode", names, names.index(report.figures["cheapest"]), width=300)
    if "roster" in report.tables and mode in COURIER_MODES:
        roster.show(report.tables["roster"].query("mode == @mode").drop(columns="mode"))
    if (steps := report.tables.get("schedule")) is not None:
        schedule.show_timeline(steps[steps["mode"] == mode])
    elif report.figures["done"] < 1:
        st.caption("The timeline follows once all is planned.")
    else:
        schedule.timeline(report)


def costs(report: Report) -> None:
    if (days := report.tables.get("days")) is not None:
        sums = days.groupby("mode", sort=False).sum(numeric_only=True)
        parts = pd.DataFrame(
            {title: sums[f"cost_{name}"] / sums["served"] for name, title in ITEMS.items()}
        ).T
        colours = dict(zip(ITEMS.values(), palette.SERIES, strict=False))
        charts.show(charts.cost_bars(parts[parts.any(axis=1)], colours, "Cost per order"))
    rows = report.tables["modes"][["mode", "caveat"]]
    st.table(
        rows.set_axis(["Mode", "How it differs"], axis=1), hide_index=True, border="horizontal"
    )
