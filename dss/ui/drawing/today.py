"""What was really done on the days of a plan."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dss.ui.reporting import units


def caption(figures: Mapping[str, Any]) -> None:
    if "today_cost_per_order" in figures:
        st.caption(
            f"**Today**, rebuilt from your log and priced alike: "
            f"{units.money(figures['today_cost_per_order'])} an order, with "
            f"{figures['today_on_time_percent']:.0f}% in time. Its couriers count as your own."
        )
