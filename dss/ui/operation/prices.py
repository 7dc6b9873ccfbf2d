"""The currency, the prices and the promise; and the presets that depart from them."""

import streamlit as st

from dss.operation.units import USUAL_CURRENCIES, sign_of
from dss.studies.catalogue import QUESTIONS
from dss.studies.running.terms import unconverted_note
from dss.studies.settings import declared
from dss.studies.settings.groups import OPERATING
from dss.studies.settings.presets import PAPERS, RELEASE_0_1
from dss.ui.frame import controls, departures, session
from dss.ui.reporting.text import plain

_SECTIONS = {
    "Your couriers": (
        "wage_per_hour",
        "shortest_shift_hours",
        "longest_shift_hours",
        "shift_hours",
        "orders_per_hour",
        "vehicle_hours_per_day",
        "ride_spread_percent",
    ),
    "The platform's tariff": (
        "platform_per_trip",
        "platform_per_order",
        "platform_per_km",
        "platform_per_minute",
        "platform_minimum",
        "platform_wait_minutes",
    ),
    "Promise and fees": (
        "promise_minutes",
        "on_time_percent",
        "preparation_minutes",
        "preparation_spread_percent",
        "multistore_extra_minutes",
        "delivery_fee",
        "centre_cost_per_order",
        "drone_cost_per_order",
    ),
}
_PRESETS = {name: title for name, (title, _) in PAPERS.items()} | {
    RELEASE_0_1: "Hexmile 0.1, for every page"
}


def sidebar() -> None:
    operation = session.project().settings.operation
    currencies = list(dict.fromkeys([operation.currency, *USUAL_CURRENCIES]))
    st.selectbox(
        "Currency",
        currencies,
        format_func=lambda code: code or "None",
        accept_new_options=True,
        help=declared("operation.currency").about,
        **controls.bound(
            "currency",
            operation.currency,
            lambda code: session.change_settings({"operation.currency": code or ""}),
        ),
    )
    level = declared("operation.price_level")
    assert level.valid is not None
    st.number_input(
        plain(f"Price level ({sign_of(operation.currency) or 'yours'} for one euro)"),
        float(level.valid[0]),
        float(level.valid[1]),
        float(operation.price_level),
        format="%g",
        help=f"{level.about} Amounts in uploaded files stay as they are.",
        **controls.bound(
            "price-level",
            operation.price_level,
            lambda value: session.change_settings({level.key: value}),
        ),
    )
    if note := unconverted_note(operation):
        st.warning(plain(note))
    controls.control("operation.distance_unit")
    controls.typing_switch()


def show() -> None:
    for column, (title, names) in zip(st.columns(3, gap="large"), _SECTIONS.items(), strict=True):
        with column:
            st.subheader(title, anchor=False)
            for name in names:
                controls.control(f"operation.{name}")


def presets() -> None:
    st.selectbox(
        "Plan a page with its paper's prices and vehicles",
        list(_PRESETS),
        None,
        _PRESETS.__getitem__,
        placeholder="Choose a preset",
        width=420,
        **controls.bound("paper", None, session.apply_preset),
    )
    settings = session.project().settings
    if not (departing := [study for study in OPERATING if settings.departures(study)]):
        st.caption("Every page follows your operation.")
    for study in departing:
        departures.row(study, f"{QUESTIONS[study].title} departs from it")
