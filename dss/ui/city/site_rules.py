"""The planner's own say on sites: required and forbidden zones, today's hubs and their rents."""

from collections.abc import Callable
from functools import partial

import h3
import pandas as pd
import pydeck as pdk
import streamlit as st

from dss import palette
from dss.ui.city import layers
from dss.ui.drawing import maps
from dss.ui.frame import controls, session
from dss.ui.upload.form import drop_zone

_NOUNS = {"hubs": "hub", "depots": "store"}
_RULES = {"required": palette.INK, "forbidden": palette.RED}


def marks(group: str) -> tuple[list[pdk.Layer], str]:
    project, drawn, legend = session.project(), [], ""
    for rule, colour in _RULES.items():
        cells = project.settings.value(f"{group}.{rule}")
        drawn.append(maps.outlines(rule, cells, colour, 2.5))
        legend += maps.swatch(rule.capitalize(), colour, hollow=True) if cells else ""
    return drawn, legend


def zone_panel(
    group: str, zones: pd.DataFrame, cell: str | None, about: Callable[[pd.Series], str]
) -> None:
    chosen = zones[zones["h3"] == cell]
    if cell is None or chosen.empty:
        hint = f"Click a hexagon to require or forbid a {_NOUNS[group]} there."
        st.info(hint, icon=":material/touch_app:")
        return
    zone, rules = chosen.iloc[0], getattr(session.project().settings, group)
    rule = next((r for r in _RULES if _in_zone(getattr(rules, r), cell)), "free")
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**Zone {cell}**")
        st.caption(
            f"{about(zone)}, {zone['population']:,.0f} people, "
            f"accessibility {zone['accessibility']:.2f}"
        )
        st.segmented_control(
            f"A {_NOUNS[group]} here is",
            ["required", "free", "forbidden"],
            required=True,
            format_func=lambda rule: "Optional" if rule == "free" else rule.capitalize(),
            default=rule,
            **controls.bound(f"rule-{cell}", rule, partial(_set_rule, group, cell)),
        )


def _in_zone(cells: tuple[str, ...], zone_cell: str) -> set[str]:
    """Those of the cells, of any resolution, that count as this zone."""
    resolution = h3.get_resolution(zone_cell)
    return {c for c in cells if h3.latlng_to_cell(*h3.cell_to_latlng(c), resolution) == zone_cell}


def _set_rule(group: str, cell: str, chosen: str) -> None:
    settings, changes = session.project().settings, {}
    for rule in _RULES:
        cells = settings.value(key := f"{group}.{rule}")
        changes[key] = (*set(cells) - _in_zone(cells, cell), *([cell] if rule == chosen else []))
    session.change_settings(changes)


def form(group: str) -> None:
    project = session.project()
    left, right = st.columns(2, gap="medium")
    below = st.container()
    with left:
        st.subheader("Your sites and their rents", anchor=False)
        layers.sources(project.city, "hub_sites")
        drop_zone("hub_sites", below)
    with right:
        st.subheader(f"Where {_NOUNS[group]}s may open", anchor=False)
        controls.control(f"{group}.sites")
        for rule in _RULES:
            for cell in project.settings.value(f"{group}.{rule}"):
                st.button(
                    f"{rule.capitalize()}: {cell}",
                    help="Lift this rule.",
                    icon=":material/close:",
                    type="tertiary",
                    on_click=_set_rule,
                    args=(group, cell, "free"),
                )
