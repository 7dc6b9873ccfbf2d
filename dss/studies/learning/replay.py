"""Runs held-out days through the dispatcher, which sees none of their observed times."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dss.city.history import History
from dss.city.layers import City
from dss.models.dispatch.staffing import Trial
from dss.solving.result import Control
from dss.studies.days import couriers
from dss.studies.days.scene import Scene, scene_of
from dss.studies.learning.observed import to_door_minutes
from dss.studies.settings import Settings
from dss.studies.simulate.study import recorded_trial

MOST_REPLAYED_ORDERS = 7000

_ORDERS_TO_SIZE_A_FLEET = 2000
_HOURS_AN_ORDER = (0.1, 3.0)
_HALVINGS = 6
_MOST_UNDELIVERED_SHARE = 0.01


class Replay(NamedTuple):
    orders: pd.DataFrame
    """`day`, `observed_minutes` and `simulated_minutes`, where both are known."""
    fleet: str
    undelivered: int


def replay(city: City, settings: Settings, history: History, first_held: int) -> Replay | None:
    """None where even the first held-out day is too large."""
    sizes = np.bincount(history.orders["day"])
    held = first_held + np.flatnonzero(sizes[first_held:].cumsum() <= MOST_REPLAYED_ORDERS)
    if not len(held):
        return None
    settings = settings.changed({"batch.density_percent": 100})
    blind = replace(history, orders=history.orders.assign(ready=np.nan))
    scene = scene_of(city, settings, "", blind, held.tolist())
    days = scene.days()
    trial, fleet = recorded_trial(scene, days), "the recorded shifts"
    if trial is None:
        is_wanted = sizes[:first_held][::-1].cumsum() <= _ORDERS_TO_SIZE_A_FLEET
        before = range(first_held - max(is_wanted.sum(), 1), first_held)
        hours = sizes[held].mean() * _hours_an_order(replace(scene, day_numbers=tuple(before)))
        trial = couriers.staffing_of(scene, days, Control()).within(hours)
        fleet = (
            f"{trial.hours:,.0f} courier hours a day, which for each order is what reproduces "
            f"the days just before"
        )
    orders = pd.concat(day.orders for day in days)
    both = pd.DataFrame(
        {
            "day": np.array(history.days)[orders["day"]],
            "observed_minutes": to_door_minutes(orders),
            "simulated_minutes": trial.waits_minutes,
        }
    )
    return Replay(both.dropna(), fleet, trial.undelivered)


def _hours_an_order(scene: Scene) -> float:
    """The courier hours with which the scene's days take as long as they really did.

    The fitted preparation leaves out the wait for a courier, so this fleet puts it in just once.
    """
    days = scene.days()
    staffing = couriers.staffing_of(scene, days, Control())
    minutes = to_door_minutes(pd.concat(day.orders for day in days))
    too_few, enough = _HOURS_AN_ORDER
    if np.isnan(minutes).all():
        return enough
    observed = float(np.nanmean(minutes))
    for _ in range(_HALVINGS):
        middle = float(np.sqrt(too_few * enough))
        if _is_slower(staffing.within(middle * len(minutes) / len(days)), observed):
            too_few = middle
        else:
            enough = middle
    return enough


def _is_slower(trial: Trial, observed_minutes: float) -> bool:
    if trial.undelivered > _MOST_UNDELIVERED_SHARE * len(trial.waits_minutes):
        return True
    return bool(np.nanmean(trial.waits_minutes) > observed_minutes)
