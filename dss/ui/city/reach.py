"""The grid's second kind of accessibility: whom a vehicle reaches from each zone in time."""

from dataclasses import replace

import h3
import pandas as pd
import streamlit as st

from dss import palette
from dss.errors import SettingError
from dss.studies.reporting.report import Report
from dss.studies.zones.grid import area_in_reach, reaching_vehicle
from dss.ui.city import zones
from dss.ui.drawing import maps
from dss.ui.frame import controls, session
from dss.ui.reporting import results
from dss.ui.reporting.text import plain
from dss.wording import counted

_COUNTED = {"people_in_reach": ("population", "people"), "orders_in_reach": ("orders", "orders")}


def is_chosen() -> bool:
    kinds = "Transit", "Vehicle"
    chosen = st.segmented_control(
        "Access by",
        kinds,
        default=kinds[0],
        required=True,
        key="access-kind",
        persist_state="session",
    )
    return chosen == kinds[1]


def sidebar() -> None:
    settings = session.project().settings
    names = [vehicle.name for vehicle in settings.operation.vehicles]
    try:
        name = reaching_vehicle(settings).name
    except SettingError:
        name = None
    st.selectbox(
        "Reached by",
        names,
        names.index(name) if name else None,
        **controls.bound(
            "reach-vehicle", name, lambda new: session.change_settings({"reach.by_vehicle": new})
        ),
    )
    controls.sidebar(["reach.within_minutes", "grid.resolution"], ["travel.detour_factor"])


def overview(report: Report) -> None:
    project, table = session.project(), report.tables["zones"]
    vehicle = reaching_vehicle(project.settings)
    within = f"within {project.settings.reach.within_minutes:g} minutes by {vehicle.name}"
    offered = [name for name in _COUNTED if table[name].any()]
    if not offered:
        st.title("Load population or orders to see who is in reach", anchor=False)
        return
    title, (left, right) = st.container(), st.columns([5, 2], gap="medium")
    measure = right.selectbox("Colour by", offered, format_func=zones.MEASURES.__getitem__)
    (column, noun), most = _COUNTED[measure], table[measure].max()
    with title:
        share = most / table[column].sum()
        st.title(plain(f"The best zone has {share:.0%} of all {noun} {within}"), anchor=False)
        results.basis(replace(report, generated=(column,) if column in report.generated else ()))
    layer, legend = zones.coloured(table, measure)
    focus = zones.focus(table)
    cell = maps.last_clicked("reach", focus)
    area = (
        area_in_reach(project.city, project.settings, cell)
        if cell in table["h3"].array and cell
        else None
    )
    shapes = [] if area is None or area.empty else [h3.cells_to_h3shape(area.index.tolist())]
    with left:
        legend += (
            maps.swatch("In reach of the clicked zone", palette.RED, hollow=True) if shapes else ""
        )
        maps.show(
            project.city,
            [layer, maps.borders("reached", shapes, palette.RED)],
            "reach",
            legend,
            focus,
            True,
        )
    with right:
        _panel(table, area, within)


def _panel(table: pd.DataFrame, area: pd.Series | None, within: str) -> None:
    if area is None:
        st.info("Click a hexagon to draw the area that it reaches.", icon=":material/touch_app:")
        return
    reached = table[table["h3"].isin(area.index)]
    st.subheader(plain(f"{counted(len(reached), 'zone')} {within}"), anchor=False)
    for column, noun in _COUNTED.values():
        if total := table[column].sum():
            count = reached[column].sum()
            st.metric(f"{noun.capitalize()} in reach", f"{count:,.0f} ({count / total:.0%})")
