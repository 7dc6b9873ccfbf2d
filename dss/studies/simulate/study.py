"""Whole days through the dispatcher, with the roster that keeps the promise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.city.history import DAY_MINUTES, History, generated_history, history_of
from dss.city.layers import City
from dss.errors import CityError, SettingError
from dss.models.dispatch.problem import Shifts
from dss.models.dispatch.solve import dispatch, thrifty
from dss.models.dispatch.staffing import Staffing, Trial
from dss.solving.result import Control
from dss.studies.days import couriers
from dss.studies.days.scene import Day, Scene, scene_of
from dss.studies.days.today import shifts_worked
from dss.studies.reporting.figures import SimulationFigures
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings
from dss.studies.simulate.tables import report_of
from dss.studies.simulate.waiting.study import study_waiting

_GENERATED_DAYS, _GENERATED_HOURS = 12, 12


def study_simulate(
    city: City, settings: Settings, control: Control[Report]
) -> Report[SimulationFigures]:
    day_settings = settings.simulate
    if day_settings.is_experiment:
        return study_waiting(city, settings, control)
    scene = simulated_scene(city, settings)
    days = scene.days()
    staffing = couriers.staffing_of(scene, days, control)
    if day_settings.couriers == "recorded":
        if (recorded := recorded_trial(scene, days)) is None:
            raise CityError(
                "The recorded shifts are to deliver, but none are loaded for these days."
            )
        return report_of(scene, days, staffing, recorded, [], recorded, 1)
    if day_settings.drivers:
        fixed = staffing.trial(
            _throughout(staffing, days, day_settings.drivers), day_settings.couriers == "mixed"
        )
        return report_of(scene, days, staffing, fixed, [], recorded_trial(scene, days), 1)
    first_hours = None
    if len(days) > 1:
        # One day gives a first answer, and tells the search on all days where to begin.
        one = scene.smaller(0)
        rough = couriers.staffing_of(one, days[:1], control)
        first_hours = (glimpse := rough.in_house_alone(0)).hours
        if control.progress:
            control.progress(report_of(one, days[:1], rough, glimpse, [], None, 0.3))
    best = staffing.in_house_alone(couriers.ROSTER_EFFORT, first_hours)
    if day_settings.couriers == "mixed":
        best = staffing.mixed(best, staffing.platform_alone(), couriers.ROSTER_EFFORT // 2)
    return report_of(
        scene, days, staffing, best, staffing.in_house_trials, recorded_trial(scene, days), 1
    )


def simulated_scene(city: City, settings: Settings) -> Scene:
    day_settings, choice = settings.simulate, settings.history
    length = day_settings.hours or 2 * day_settings.is_changed("start_hour")
    if day_settings.source == "replay" and not city.has("orders"):
        raise CityError("Orders are set to be replayed, but none are loaded.")
    wants_others = "orders" in city.generated_kinds and day_settings.is_changed(
        "orders_per_10_minutes"
    )
    if (
        day_settings.source == "generated"
        or not city.has("orders")
        or (day_settings.source == "auto" and wants_others)
    ):
        count, window = (
            6 * day_settings.orders_per_10_minutes * (length or _GENERATED_HOURS),
            (day_settings.start_hour, day_settings.start_hour + length),
        )
        history = generated_history(
            city,
            settings.batch,
            max(_GENERATED_DAYS, day_settings.repeats),
            count,
            window if length else None,
        )
        choice = choice.model_copy(update={"dates": "", "day_count": choice.day_count or 3})
    else:
        history = history_of(city, settings.batch)
        history = _within(history, day_settings.start_hour, length) if length else history
    choice = choice.model_copy(update={"day_count": day_settings.repeats or choice.day_count})
    return scene_of(
        city, settings, "simulate", history, history.typical_days(choice, settings.batch.seed)
    )


def _within(history: History, start_hour: float, hours: float) -> History:
    orders = history.orders[(history.orders["placed"] - 60 * start_hour) % DAY_MINUTES < 60 * hours]
    if orders.empty:
        raise SettingError(
            f"No order was placed in the {hours:g} hours from {start_hour:g} o'clock."
        )
    day, kept = pd.factorize(orders["day"], sort=True)
    return replace(
        history, orders=orders.assign(day=day), days=tuple(history.days[n] for n in kept)
    )


def _throughout(staffing: Staffing, days: list[Day], count: int) -> Shifts:
    begins = min(day.orders["placed"].min() for day in days)
    ends = max(day.orders["ready"].max() for day in days)
    return staffing.shifts_of(np.full(count, np.floor(begins)), np.full(count, np.ceil(ends)))


def recorded_trial(scene: Scene, days: list[Day]) -> Trial | None:
    """Each day with the shifts that were worked on it. None unless every day has some."""
    city = scene.travel.city
    if not city.has("shifts") or ("orders" in scene.generated) != (
        "shifts" in city.generated_kinds
    ):
        return None
    done = []
    for day in days:
        if (worked := shifts_worked(city, day)).empty:
            return None
        problem, anchors = couriers.problem_of(scene, day), scene.travel.anchors
        xy_km = anchors.xy_km(worked[["start_lon", "start_lat"]].to_numpy(float))
        ways = problem.ways._replace(
            xy_km=np.vstack([problem.ways.xy_km, xy_km]),
            anchor=np.append(problem.ways.anchor, anchors.nearest(xy_km)),
        )
        on, off = np.maximum(worked["on"].to_numpy(), 0), worked["off"].to_numpy()
        shifts = Shifts(len(problem.ways.anchor) + np.arange(len(xy_km)), on, off, off)
        problem = replace(problem, ways=ways, shifts=shifts, platform=None, returns_to_start=False)
        done.append(dispatch(problem, thrifty(problem)))
    return Trial(done[0].problem.shifts, tuple(done))
