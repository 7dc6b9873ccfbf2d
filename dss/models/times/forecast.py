"""Predicts the minutes from order to door, and the time that nine orders in ten will keep."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.times.regression import Fit, fit

# A business changes, so the level of the last days counts most.
_HALF_LIFE_DAYS = 7.0
_LEAST_MINUTES = 1.0


class Features(NamedTuple):
    """What is known of each order when it is placed."""

    km: Floats
    day: Ints
    """Counted in calendar days."""
    hour: Ints
    store: Ints
    area: Ints

    def of(self, rows: np.ndarray) -> "Features":
        return Features._make(column[rows] for column in self)

    @property
    def lasting(self) -> dict[str, Ints]:
        """The groups that a later day has too."""
        return {"hour": self.hour, "weekday": self.day % 7, "store": self.store, "area": self.area}


@dataclass(frozen=True, eq=False)
class Forecast:
    fitted: Fit
    recent_level: float
    """What the last days add to the fit."""
    median_ratio: float
    """Of observed to predicted, as is the next."""
    p90_ratio: float

    @classmethod
    def of(cls, features: Features, minutes: Floats) -> "Forecast":
        fitted = fit(minutes, features.km, {**features.lasting, "day": features.day})
        days = fitted.effects["day"]
        weights = 0.5 ** ((days.index.max() - days.index.to_numpy()) / _HALF_LIFE_DAYS)
        # Without the day's own effect, which a forecast cannot know.
        ratios = minutes / np.maximum(fitted.predict(features.km, features.lasting), _LEAST_MINUTES)
        median, p90 = np.quantile(ratios, [0.5, 0.9])
        return cls(fitted, float(np.average(days, weights=weights)), float(median), float(p90))

    def predict(self, features: Features) -> tuple[Floats, Floats]:
        """The median, and the 90th percentile."""
        usual = self.fitted.predict(features.km, features.lasting) + self.recent_level
        usual = np.maximum(usual, _LEAST_MINUTES)
        return usual * self.median_ratio, usual * self.p90_ratio
