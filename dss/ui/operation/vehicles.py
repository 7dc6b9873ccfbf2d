"""The table of vehicle types, and which type does which job."""

from typing import Any

import pandas as pd
import streamlit as st

from dss.operation.operation import ROLES, Operation
from dss.operation.overrides import VEHICLE_FIELDS
from dss.operation.vehicles import SOURCES
from dss.settings import UNLIMITED
from dss.ui.frame import controls, session
from dss.ui.frame.state import STATE
from dss.ui.reporting import units

_LIMITS = ["parcels", "payload_kg", "range_km"]
# Short enough for all columns to fit beside each other.
_HEADS = {
    "leg_minutes": "Leg",
    "stop_minutes": "Stop",
    "parcels": "Parcels",
    "cost_per_day": "Cost",
    "cost_per_km": "Cost",
}


def show() -> None:
    operation = session.project().settings.operation
    shown = {field: units.as_shown(setting) for field, setting in VEHICLE_FIELDS.items()}
    factors = {field: factor for field, (_, factor) in shown.items() if factor != 1}
    columns: dict[str, Any] = {
        "name": st.column_config.TextColumn("Name", required=True, max_chars=40)
    }
    for field, (setting, _) in shown.items():
        title, unit = _HEADS.get(field, setting.title), setting.unit.replace(" per ", "/")
        label = f"{title} ({unit})" if unit and field != "parcels" else title
        about, default = (
            f"{setting.title}. {setting.about}",
            None if field in _LIMITS else setting.default,
        )
        if field in _LIMITS:
            about += " Leave it empty for no limit."
        if setting.options:
            columns[field] = st.column_config.SelectboxColumn(
                label, help=about, options=setting.options, default=default
            )
        else:
            columns[field] = st.column_config.NumberColumn(
                label, help=about, min_value=0, default=default
            )
    with st.form("vehicle-table", border=False):
        edited = st.data_editor(
            table_of(operation, factors),
            key=f"vehicles-{hash(operation)}",
            hide_index=True,
            placeholder="",
            num_rows="dynamic",
            column_config=columns,
        )
        if st.form_submit_button("Apply the vehicles", type="primary"):
            # A change that is refused leaves the table as it was typed.
            session.change_settings(changes_from(edited, operation, factors))
            st.rerun()
    _adding_form(operation)
    for column, role in zip(st.columns(len(ROLES)), ROLES, strict=True):
        with column:
            controls.control(f"operation.{role}")
    st.caption(f"An empty capacity, payload or range has no limit. {SOURCES}")


def table_of(operation: Operation, factors: dict[str, float]) -> pd.DataFrame:
    """`factors` turn stored values into shown ones."""
    table = pd.DataFrame([vehicle.model_dump() for vehicle in operation.vehicles])
    table[_LIMITS] = table[_LIMITS].astype(float).mask(table[_LIMITS] >= UNLIMITED)
    return table.assign(
        **{field: (table[field] * factor).round(3) for field, factor in factors.items()}
    )


def changes_from(
    edited: pd.DataFrame, operation: Operation, factors: dict[str, float]
) -> dict[str, Any]:
    """A cell that was not touched keeps its exact value, and a job follows its renamed vehicle."""
    before, rows, new_names = table_of(operation, factors), [], {}
    for number, cells in edited.iterrows():
        old = operation.vehicles[number].model_dump() if number in before.index else {}
        row = dict.fromkeys(_LIMITS, UNLIMITED) | cells.dropna().to_dict()
        for field, factor in factors.items():
            if pd.notna(cells[field]):
                is_as_it_was = bool(old) and cells[field] == before.loc[number, field]
                row[field] = old[field] if is_as_it_was else round(cells[field] / factor, 6)
        rows.append(row)
        if old and "name" in row:
            new_names[old["name"]] = row["name"]
    changes: dict[str, Any] = {"operation.vehicles": rows}
    for role in ROLES:
        name = operation.vehicle_named(getattr(operation, role)).name
        changes[f"operation.{role}"] = " ".join(new_names.get(name, name).split())
    return changes


def _adding_form(operation: Operation) -> None:
    def add() -> None:
        model = operation.vehicle_named(STATE["vehicle-model"]).model_dump()
        new = model | {"name": STATE["vehicle-name"]}
        session.change_settings({"operation.vehicles": [*operation.vehicles, new]})

    with (
        st.form("add-vehicle", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input(
            "A vehicle of your own",
            max_chars=40,
            key="vehicle-name",
            placeholder="Its name",
            width=260,
        )
        names = [vehicle.name for vehicle in operation.vehicles]
        st.selectbox("Beginning as a copy of", names, key="vehicle-model", width=220)
        st.form_submit_button("Add the vehicle", on_click=add)
