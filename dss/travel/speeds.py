"""How quickly a motor vehicle goes on each street, by the road's class and its speed limit.

A vehicle's own speed is that on an ordinary street: a residential one with no known limit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.files.road_measures import SPEED_LIMITS
from dss.operation.operation import Operation
from dss.operation.vehicles import Streets, VehicleType

ORDINARY_KMH = 25.0

_TOP_KMH = {"moped": 45.0, "motor": 100.0}
# The classes rank as in OSRM's car profile. The main roads are slower here, as they are in a town.
_CLASS_KMH = {
    **{"motorway": 80, "trunk": 60, "primary": 40, "secondary": 35, "tertiary": 30},
    **{"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 28},
    **{"service": 15, "path": 15},
    **dict.fromkeys(["living_street", "track", "pedestrian", "footway", "bridleway"], 10),
}
_SHARE_OF_LIMIT = 0.8


@dataclass(frozen=True)
class Traveller:
    """All that decides which way a vehicle takes."""

    streets: Streets
    ordinary_kmh: float | None = None
    """None for one that goes equally fast on every street."""

    @classmethod
    def of(cls, vehicle: VehicleType, operation: Operation) -> "Traveller":
        if operation.motor_speeds == "even" or vehicle.streets not in _TOP_KMH:
            return cls(vehicle.streets)
        # A slower vehicle is slower everywhere in proportion, so all of them take the same ways.
        return cls(vehicle.streets, max(vehicle.kmh, ORDINARY_KMH))

    @property
    def least_time_factor(self) -> float:
        """No street has a lower one."""
        if self.ordinary_kmh is None:
            return 1.0
        return min(self.ordinary_kmh / _TOP_KMH[self.streets], 1.0)

    def time_factors(self, streets: pd.DataFrame) -> Floats:
        """How many times as long as an ordinary street each takes, forward and backward."""
        if self.ordinary_kmh is None:
            return np.ones((len(streets), 2))
        limit_kmh = streets[SPEED_LIMITS].to_numpy(float)
        class_kmh = streets["road"].map(_CLASS_KMH).to_numpy(float, na_value=ORDINARY_KMH)[:, None]
        signed_kmh = _SHARE_OF_LIMIT * limit_kmh
        # A low limit sets the speed. A high one makes up only half of what the class lacks.
        usual_kmh = np.minimum(signed_kmh, (signed_kmh + class_kmh) / 2)
        usual_kmh = np.where(np.isnan(limit_kmh), class_kmh, usual_kmh)
        kmh = np.fmin(usual_kmh * (self.ordinary_kmh / ORDINARY_KMH), limit_kmh)
        factors: Floats = np.maximum(self.ordinary_kmh / kmh, self.least_time_factor)
        return factors
