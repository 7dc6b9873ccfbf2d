"""Travel times: by the hour of the day, from the planner's table, or from their OSRM server."""

from functools import partial

import pandas as pd
import streamlit as st

from dss import palette
from dss.studies.settings import declared
from dss.ui.city import batch
from dss.ui.drawing import charts
from dss.ui.frame import controls, session
from dss.ui.operation import servers


def by_hour() -> None:
    percents = session.project().settings.operation.hour_percents
    hours = [f"{hour:02}:00" for hour in range(24)]
    left, right = st.columns([3, 1], gap="medium")
    with left:
        st.write(
            "At 125%, riding takes a quarter longer than at the vehicle's speed. "
            "Walks and flights take the same all day."
        )
        chart = charts.figure("Hour", "Travel time (%)", 330, xaxis_type="category")
        charts.show(chart.add_bar(x=hours, y=percents, marker_color=palette.BLUE))
        controls.control("travel.detour_factor")
        controls.control("operation.motor_speeds")
    with right, st.form("hours", border=False):
        edited = st.data_editor(
            pd.DataFrame({"Hour": hours, "Percent": percents}),
            key=f"hours-{hash(percents)}",
            hide_index=True,
            disabled=["Hour"],
            height=400,
            column_config={
                "Percent": st.column_config.NumberColumn(
                    min_value=10, max_value=1000, required=True
                )
            },
        )
        if st.form_submit_button("Apply the hours"):
            session.change_settings({"operation.hour_percents": edited["Percent"].tolist()})
            st.rerun()


def own_times() -> None:
    st.write(
        "A leg takes its time from your table if that has it, else from your OSRM server, and "
        "else from the streets and the vehicle's speed."
    )
    for column, key in zip(st.columns(2, gap="medium"), servers.OSRM_KEYS, strict=True):
        with column:
            _server(key)
    batch.inputs("travel_times")


def _server(key: str) -> None:
    setting, url = declared(key), session.project().settings.value(key)
    common = controls.bound(key, url, partial(_keep, key))
    if servers.is_private():
        st.text_input(
            setting.title, url, placeholder="http://localhost:5000", help=setting.about, **common
        )
        return
    offered = list(dict.fromkeys(["", url, *servers.listed()]))
    about = "On a shared Hexmile, whoever runs it lists the servers in HEXMILE_OSRM_URLS."
    st.selectbox(
        setting.title,
        offered,
        offered.index(url),
        lambda text: text or "None",
        help=about,
        **common,
    )


def _keep(key: str, url: str) -> None:
    if servers.is_private() or url in ("", *servers.listed()):
        session.change_settings({key: url})
