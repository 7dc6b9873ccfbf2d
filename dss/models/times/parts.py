"""The means and spreads of a delivery's parts, as a plan needs them."""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.times.forecast import Features, Forecast
from dss.models.times.regression import fit, is_sound

# The quietest hours have next to no wait for a courier. This share of the orders marks them.
_QUIET_SHARE = 0.1


class Rides(NamedTuple):
    fixed_minutes: float
    minutes_per_km: float
    hour_factors: Floats
    """For 24 hours, on the part by km. Their mean over the rides is 1."""
    spread: float
    """The standard deviation of a ride's time against what is expected of it."""


class Stay(NamedTuple):
    mean_minutes: float
    spread: float


class Whole(NamedTuple):
    """What times from order to door alone can tell."""

    minutes_per_km: float
    quiet_minutes: float
    """All that does not grow with the distance, at an hour when no order waits for a courier."""
    deviation_minutes: float
    """Of that part, from order to order."""


def rides_of(minutes: Floats, km: Floats, hour: Ints, area: Ints) -> Rides:
    groups = {"hour": hour, "area": area}
    fitted = fit(minutes, km, groups, frozenset(["hour"]))
    expected = np.maximum(fitted.predict(km, groups), 0.5)
    sound = is_sound(minutes / expected)
    # A robust fit follows the usual ride, and the mean one is longer.
    to_mean = minutes[sound].sum() / expected[sound].sum()
    paces = fitted.slope + fitted.effect("hour", np.arange(24))
    pace = float(np.average(paces[hour], weights=km + 1e-9))
    fixed = fitted.intercept + fitted.effect("area", area).mean()
    plain = np.maximum(fitted.predict(km, {"hour": hour}) - fitted.intercept + fixed, 0.5)
    spread = float(np.std(minutes[sound] / (to_mean * plain[sound])))
    return Rides(to_mean * max(fixed, 0), to_mean * pace, paces / (pace or 1), spread)


def stay_of(minutes: Floats) -> Stay:
    sound = minutes[is_sound(minutes)]
    return Stay(float(sound.mean()), float(sound.std() / (sound.mean() or 1)))


def whole_of(features: Features, minutes: Floats) -> Whole:
    forecast = Forecast.of(features, minutes)
    fitted = forecast.fitted
    by_hour = fitted.effect("hour", features.hour)
    rest = minutes - fitted.slope * features.km - by_hour - fitted.effect("day", features.day)
    rest = rest[is_sound(rest)]
    quiet = rest.mean() + forecast.recent_level + np.quantile(by_hour, _QUIET_SHARE)
    return Whole(fitted.slope, float(quiet), float(rest.std()))
