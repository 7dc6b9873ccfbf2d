"""A roster: how many couriers start when and where."""

import pandas as pd
import streamlit as st

from dss.ui.reporting import results
from dss.wording import counted


def show(shifts: pd.DataFrame) -> None:
    if shifts.empty:
        st.caption("This plan needs no couriers of your own.")
        return
    st.markdown(f"**{counted(len(shifts), 'courier')}, {shifts['hours'].sum():,g} hours a day**")
    alike = shifts.sort_values(["start_minutes", "end_minutes"]).groupby(
        ["start", "end"], sort=False
    )
    table = alike["place"].agg(couriers="size", starting_at=_places).reset_index()
    results.table(table, height=min(38 + 35 * len(table), 320))


def _places(names: pd.Series) -> str:
    return ", ".join(
        f"{name} ({count})" if count > 1 else str(name)
        for name, count in names.value_counts().items()
    )
