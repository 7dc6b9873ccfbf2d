"""Widgets for settings, built from their declarations."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from dss.operation.operation import ROLES
from dss.settings import UNLIMITED, Setting
from dss.studies.settings import declared
from dss.studies.settings.keys import STORED, operation_path
from dss.ui.frame import session
from dss.ui.frame.state import STATE
from dss.ui.reporting import units
from dss.ui.reporting.text import plain

_TYPED = "typed-values"


def sidebar(keys: Sequence[str], advanced: Sequence[str]) -> None:
    for key in keys:
        control(key)
    with st.expander("Advanced", key="advanced"):
        typing_switch()
        for key in advanced:
            control(key)
        st.button(
            "Reset these settings",
            on_click=session.change_settings,
            args=(_defaults([*keys, *advanced]),),
            help="Those of your operation stay as they are.",
        )


def typing_switch() -> None:
    st.toggle(
        "Type exact values",
        key=_TYPED,
        persist_state="session",
        help="Typed values may lie beyond a slider's range.",
    )


def _defaults(keys: Sequence[str]) -> dict[str, Any]:
    level = session.project().settings.operation.price_level
    of_page = (declared(key) for key in keys if not operation_path(key))
    return {s.key: s.default * level if s.is_money else s.default for s in of_page}


def others(group: str, names: Iterable[str]) -> list[str]:
    """The keys of a group's sliders and choices, but for these."""
    keys = [key for key, setting in STORED.items() if setting.slider or setting.options]
    left_out = {f"{group}.{name}" for name in names}
    return [key for key in keys if key.startswith(f"{group}.") and key not in left_out]


def shared(study: str, *paths: str) -> list[str]:
    """The keys for these values of the operation, or for the study's overrides of them."""
    return [session.project().settings.key_in_force(study, path) for path in paths]


def vehicle_keys(study: str, role: str, *fields: str) -> list[str]:
    """The choice of a vehicle for a role, and these of its fields."""
    return shared(study, role, *(f"{role}.{field}" for field in fields))


def bound(name: str, value: Any, keep: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, given as its default, and hands changes to `keep`.

    Where the value changes by another way, the widget gets a new key. Writing to its state would
    not do: the browser drops that write when another run follows at once.
    """
    generations = STATE.setdefault("generations", {})
    if STATE.get(f"{name}-{generations.setdefault(name, 0)}", value) != value:
        generations[name] += 1
    key = f"{name}-{generations[name]}"
    return {"key": key, "on_change": lambda: keep(STATE[key])}


def control(key: str, shown: float | None = None) -> None:
    """`shown` stands in for a value that means "as it is"."""
    settings, (study, path) = session.project().settings, operation_path(key) or ("", "")
    setting, factor = units.as_shown(settings.described(key))
    label = plain(setting.label + (", this page only" if study else ""))
    about = setting.about + (" Every page shares it." if path and not study else "")
    value: Any = settings.value(key) if shown is None else shown

    def keep(new: Any) -> None:
        session.change_settings({key: new})

    if path in ROLES:
        flies = path == "drone_vehicle"
        names = [v.name for v in settings.terms(study).vehicles if (v.streets == "air") == flies]
        name = settings.terms(study).vehicle_named(value).name
        st.selectbox(label, names, names.index(name), help=about, **bound(f"set-{key}", name, keep))
    elif setting.options:
        common = bound(f"set-{key}", value, keep)
        common |= {"help": about, "format_func": setting.words_for}
        st.segmented_control(label, setting.options, default=value, required=True, **common)
    else:
        _number(key, replace(setting, title=label, about=about), value, factor)


def _number(key: str, setting: Setting, stored: float, factor: float) -> None:
    """A slider, or a field to type in. Either shows the stored value times `factor`."""
    assert setting.slider is not None and setting.valid is not None
    kind: Any = int if setting.is_whole else float
    typed = bool(STATE.get(_TYPED)) or (stored >= UNLIMITED and not setting.is_money)
    least, most = (kind(limit * factor) for limit in setting.valid)
    value = kind(stored if factor == 1 else np.clip(round(stored * factor, 3), least, most))
    low, high, step = map(kind, setting.slider)
    if factor != 1:
        low, high = (round(step * math.ceil(limit * factor / step), 6) for limit in (low, high))

    def keep(new: float) -> None:
        session.change_settings({key: new if factor == 1 else round(new / factor, 6)})

    common = bound(f"{'typed' if typed else 'set'}-{key}", value, keep)
    common |= {"value": value, "step": step, "help": setting.about}
    common["format"] = (
        "%d" if setting.is_whole or (step >= 1 and value % 1 == 0 and not typed) else "%g"
    )
    if typed:
        st.number_input(setting.title, least, most, **common)
    else:
        st.slider(setting.title, min(low, value), max(high, value), **common)
