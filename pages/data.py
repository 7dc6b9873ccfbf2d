"""The city's layers: what each holds, where it came from, and how to load your own."""

import streamlit as st

from dss.city.schemas import KINDS
from dss.ui.city import layers
from dss.ui.frame import session, shell
from dss.ui.projects import city_choice
from dss.ui.reporting.text import plain
from dss.ui.upload import form
from dss.wording import counted

with shell.page("Data"):
    with st.sidebar:
        city_choice.controls()
    city = session.project().city
    rows_read = city.rows_read
    st.title(f"{plain(city.name)}: {counted(len(rows_read), 'layer')} loaded", anchor=False)
    st.caption("Orders or shifts alone are enough for a plan. Every other layer sharpens it.")
    kind = st.segmented_control(
        "Layer",
        list(KINDS),
        default=form.FIRST_IN_VIEW,
        required=True,
        format_func=lambda kind: KINDS[kind].title,
        key=form.LAYER_KEY,
        persist_state="session",
        label_visibility="collapsed",
    )
    assert kind is not None
    left, right = st.columns([3, 2], gap="medium")
    below = st.container()
    with right:
        st.write(KINDS[kind].about)
        form.drop_zone(kind, below, takes_any=True)
        layers.sources(city, kind)
    with left:
        layers.show_map(form.city_with_pending(kind), kind)
    with below:
        layers.rows(city, kind)
        st.subheader("All layers", anchor=False)
        st.dataframe(layers.overview(city), hide_index=True)
