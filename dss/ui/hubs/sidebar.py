"""The sliders of the micro-hub page."""

from dataclasses import replace

import streamlit as st

from dss.city.demand import source_of
from dss.errors import CityError
from dss.studies.projects.samples import PRESETS, TEXTBOOKS, sample_project
from dss.ui.frame import controls, session
from dss.ui.frame.state import STATE


def demand_source() -> str | None:
    project = session.project()
    try:
        return source_of(project.city, project.settings.demand)
    except CityError:
        return None


def show() -> None:
    project, source = session.project(), demand_source()
    if project.city.sample in TEXTBOOKS:
        st.selectbox(
            "Textbook study",
            list(PRESETS),
            None,
            lambda name: PRESETS[name].title,
            key="preset",
            placeholder="Choose a preset",
            help="Opens the grid afresh with the study's layout and settings.",
            on_change=_apply_preset,
        )
    density = ["demand.density_percent"]
    densities = ["demand.peak_per_km2", "demand.off_peak_per_km2"]
    controls.sidebar(
        [
            *("hubs.policy", "hubs.allowance_per_shift", "hubs.hub_cost_per_day"),
            *controls.shared("hubs", "wage_per_hour"),
            *controls.vehicle_keys("hubs", "courier_vehicle", "cost_per_day"),
            *(densities if source == "generated" else density),
            *("demand.service_level_percent", "hubs.max_hubs"),
        ],
        advanced=[
            *controls.shared("hubs", "courier_vehicle.kmh", "courier_vehicle.cost_per_km"),
            "travel.detour_factor",
            *("hubs.vehicle_limit", "hubs.min_hubs", "access.threshold", "demand.source"),
            *(density if source == "generated" else []),
            *(controls.shared("hubs", "orders_per_hour") if source == "orders" else []),
            *("demand.period_minutes", "demand.day_start_hour", "demand.drift_km", "demand.seed"),
            *("hubs.service_level_for", "hubs.rides_within_a_zone", "hubs.hexagons"),
            *("hubs.most_candidates", "hubs.time_limit_seconds"),
        ],
    )


def _apply_preset() -> None:
    if name := STATE["preset"]:
        preset = sample_project(session.project().city.sample, name)
        title = f"{preset.city.name} ({PRESETS[name].title})"
        session.start(replace(preset, city=replace(preset.city, name=title)))
