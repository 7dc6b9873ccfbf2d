"""The planner's vehicles, prices and promise, which every page uses."""

import streamlit as st

from dss.ui.frame import session, shell
from dss.ui.operation import learning, prices, times, vehicles
from dss.ui.reporting import units
from dss.ui.reporting.text import plain

with shell.page("Your operation"):
    with st.sidebar:
        prices.sidebar()
    operation = session.project().settings.operation
    st.title("Your operation", anchor=False)
    st.write(
        f"Your couriers cost {units.money(operation.wage_per_hour)} an hour, go by "
        f"{plain(operation.courier_vehicle)}, and have {operation.promise_minutes:g} minutes "
        "for an order. Every page plans with what you state here."
    )
    views = {
        "Prices and promise": prices.show,
        "Vehicles": vehicles.show,
        "Traffic by hour": times.by_hour,
        "Learn from history": learning.fitted,
        "Backtest": learning.backtest,
        "Your own travel times": times.own_times,
        "Presets and departures": prices.presets,
    }
    tabs = st.tabs(list(views), key="operation-tab", on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()
