"""The sliders of the rider page."""

import streamlit as st

from dss.studies.riders.scenarios import SCENARIOS
from dss.ui.city import batch
from dss.ui.frame import controls, session


def show() -> None:
    project = session.project()
    settings, city = project.settings.riders, project.city
    in_city = settings.example == "city"
    presets = {name: f"riders-{number}" for number, name in enumerate(SCENARIOS)}
    st.selectbox(
        "Try a published scenario",
        list(presets),
        None,
        placeholder="Choose one",
        help="Sets this page's prices, riders and mix of orders to those of a published study.",
        **controls.bound("scenario", None, lambda name: session.apply_preset(presets[name])),
    )
    counts = ["riders.in_house_riders", "riders.platform_riders"]
    uploaded = in_city and city.has("riders")
    marked = not in_city or any("ultra_fast" in x.columns for x in city.only("orders").layers)
    by_orders = marked and settings.ultra_fast_from == "orders"
    fields = ["cost_per_km", "stop_minutes", "parcels", *(["kmh"] if in_city else [])]
    controls.sidebar(
        [
            *controls.shared("riders", "wage_per_hour", "platform_per_trip", "platform_per_km"),
            *controls.shared("riders", "courier_vehicle") * in_city,
            *(["riders.riders_from"] if uploaded else []),
            *([] if uploaded and settings.riders_from == "file" else counts),
            *(["batch.density_percent"] if in_city else []),
            *(["riders.ultra_fast_from"] if marked else []),
            *(["riders.ultra_fast_percent"] if not by_orders else []),
            "riders.ultra_fast_limit_minutes",
            *controls.shared("riders", "promise_minutes"),
            "riders.late_cost_per_minute",
        ],
        advanced=[
            *("riders.fast_limit_minutes", "riders.latest_arrival_minutes"),
            *controls.shared(
                "riders", "platform_per_order", "platform_per_minute", "platform_minimum"
            ),
            *controls.shared("riders", *(f"courier_vehicle.{field}" for field in fields)),
            *("riders.in_house_cost_per_trip", "riders.store_radius_km", "riders.trips"),
            *([*batch.advanced_keys(), "travel.detour_factor"] if in_city else []),
            *("riders.front_points", "riders.time_limit_seconds"),
        ],
    )
    controls.control("riders.example")
