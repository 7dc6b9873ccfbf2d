"""The sliders of the rider page."""

import streamlit as st

from dss.studies.riders.settings import SCENARIOS, preset
from dss.ui import batch, controls, session


def show() -> None:
    project = session.project()
    settings, city = project.settings.riders, project.city
    in_city = settings.example == "city"
    st.selectbox(
        "Scenario",
        list(SCENARIOS),
        None,
        placeholder="Choose a preset",
        help="Sets the rates, the ultra-fast share, the platform riders and the trips.",
        **controls.bound("scenario", None, lambda name: session.change_settings(preset(name))),
    )
    counts = ["riders.in_house_riders", "riders.platform_riders"]
    uploaded = in_city and city.has("riders")
    marked = not in_city or any("ultra_fast" in x.columns for x in city.only("orders").layers)
    by_orders = marked and settings.ultra_fast_from == "orders"
    controls.sidebar(
        [
            *("riders.in_house_cost_per_km", "riders.platform_cost_per_km"),
            *["riders.riders_from"] * uploaded,
            *([] if uploaded and settings.riders_from == "file" else counts),
            *["batch.density_percent"] * in_city,
            *["riders.ultra_fast_from"] * marked,
            *["riders.ultra_fast_percent"] * (not by_orders),
            *("riders.ultra_fast_limit_minutes", "riders.fast_due_minutes"),
            "riders.late_cost_per_minute",
        ],
        advanced=[
            *("riders.fast_limit_minutes", "riders.latest_arrival_minutes", "riders.stop_minutes"),
            *("riders.in_house_cost_per_trip", "riders.platform_cost_per_trip"),
            *("riders.bags_per_rider", "riders.store_radius_km", "riders.trips"),
            *([*batch.advanced_keys(), *controls.travel_keys()] if in_city else []),
            *("riders.front_points", "riders.time_limit_seconds"),
        ],
    )
    controls.control("riders.example")
