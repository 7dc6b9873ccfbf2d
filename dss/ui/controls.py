"""Widgets for settings, built from their declarations."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import streamlit as st

from dss.city.settings import vehicle_field
from dss.studies.settings import SETTINGS
from dss.ui import session

_TYPED = "typed-values"


def sidebar(keys: Sequence[str], advanced: Sequence[str]) -> None:
    for key in keys:
        control(key)
    with st.expander("Advanced", key="advanced"):
        st.toggle(
            "Type exact values",
            key=_TYPED,
            persist_state="session",
            help="Typed values may lie beyond a slider's range, as some currencies need.",
        )
        for key in advanced:
            control(key)
        defaults = {key: SETTINGS[key].default for key in (*keys, *advanced)}
        st.button("Reset these settings", on_click=session.change_settings, args=(defaults,))


def others(group: str, names: Iterable[str]) -> list[str]:
    """The keys of a group's sliders and choices, but for these."""
    keys = [key for key, setting in SETTINGS.items() if setting.slider or setting.options]
    left_out = {f"{group}.{name}" for name in names}
    return [key for key in keys if key.startswith(f"{group}.") and key not in left_out]


def travel_keys() -> list[str]:
    vehicle = session.project().settings.travel.vehicle
    return ["travel.vehicle", f"travel.{vehicle_field(vehicle, 'kmh')}", "travel.detour_factor"]


def bound(name: str, value: Any, keep: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, given as its default, and hands changes to `keep`.

    Where the value changes by another way, the widget gets a new key. Writing to its state would
    not do: the browser drops that write when another run follows at once.
    """
    generations = st.session_state.setdefault("generations", {})
    if st.session_state.get(f"{name}-{generations.setdefault(name, 0)}", value) != value:
        generations[name] += 1
    key = f"{name}-{generations[name]}"
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def control(key: str, shown: float | None = None) -> None:
    """`shown` stands in for a value that means "as it is"."""
    setting, typed = SETTINGS[key], bool(st.session_state.get(_TYPED))
    kind: Any = str if setting.options else int if setting.is_whole else float
    value = kind(session.project().settings.value(key) if shown is None else shown)
    name = f"{'typed' if typed else 'set'}-{key}"
    common = bound(name, value, lambda new: session.change_settings({key: new}))
    common["help"] = setting.about
    if setting.options:
        common |= {"default": value, "required": True, "format_func": str.capitalize}
        st.segmented_control(setting.label, setting.options, **common)
        return
    assert setting.slider is not None and setting.valid is not None
    low, high, step = map(kind, setting.slider)
    common |= {"value": value, "step": step, "format": "%d" if setting.is_whole else "%g"}
    if typed:
        st.number_input(setting.label, kind(setting.valid[0]), kind(setting.valid[1]), **common)
    else:
        st.slider(setting.label, min(low, value), max(high, value), **common)
