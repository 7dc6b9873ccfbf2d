"""The legs between two sets of places. This is the one place where km become minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dss.arrays import Floats, Ints
from dss.operation.vehicles import VehicleType
from dss.travel.own_times import ANY_HOUR, OwnTimes

DAYTIME = range(8, 20)
"""The hours whose mean holds for a plan that has no clock time."""


@dataclass(frozen=True)
class Pace:
    """How long a type of vehicle takes."""

    vehicle: VehicleType
    hour_percents: tuple[float, ...]

    def hour_factor(self, hours: Sequence[int]) -> float:
        """Traffic slows neither a walk nor a flight."""
        if self.vehicle.streets in ("walk", "air"):
            return 1.0
        return sum(self.hour_percents[hour % 24] for hour in hours) / len(hours) / 100

    def minutes_per_km(self, hours: Sequence[int] = DAYTIME) -> float:
        """On an ordinary street."""
        return 60 / self.vehicle.kmh * self.hour_factor(hours)


@dataclass(frozen=True, eq=False)
class Legs:
    """From each origin, one a row, to each target."""

    pace: Pace
    km: Floats
    routed_minutes: Floats | None = None
    """From a routing server. Not a number where it knows no route."""
    own_times: OwnTimes | None = None
    own_ends: tuple[Ints, Ints] | None = None
    """Of the origins and of the targets, in the planner's table."""
    notes: tuple[str, ...] = ()
    equal_time_km: Floats | None = None
    """The km of an ordinary street that take as long. None where all streets are equally quick."""

    @property
    def timed_km(self) -> Floats:
        """Those to which the vehicle's speed applies."""
        return self.km if self.equal_time_km is None else self.equal_time_km

    @property
    def are_modelled(self) -> bool:
        """Whether all minutes come from the vehicle's speed."""
        return self.routed_minutes is None and self.own_times is None

    def minutes(self, hours: Sequence[int] = DAYTIME, to_base: bool = False) -> Floats:
        """The mean over these hours of the day. A leg `to_base` has no fixed part."""
        if self.own_times is None or self.own_ends is None:
            return self._reckoned(self.pace.hour_factor(hours), to_base)
        total = np.zeros(self.km.shape)
        alike: dict[int, list[int]] = {}
        for hour in hours:
            alike.setdefault(
                hour % 24 if hour % 24 in self.own_times.hours else ANY_HOUR, []
            ).append(hour)
        for stated_hour, group in alike.items():
            stated = self.own_times.minutes(*self.own_ends, stated_hour)
            known = ~np.isnan(stated) & (self.km > 0)
            reckoned = self._reckoned(self.pace.hour_factor(group), to_base)
            total += len(group) * np.where(known, stated, reckoned)
        return total / len(hours)

    def mixed_minutes(self, shares: Mapping[int, Floats], to_base: bool = False) -> Floats:
        """The mean where each hour has its share of a leg's rides. Shares broadcast like `km`."""
        if self.own_times is not None:
            parts = (share * self.minutes([hour], to_base) for hour, share in shares.items())
            return np.asarray(sum(parts))
        factors = (share * self.pace.hour_factor([hour]) for hour, share in shares.items())
        return self._reckoned(sum(factors), to_base)

    def _reckoned(self, hour_factor: float | Floats, to_base: bool) -> Floats:
        minutes = self.timed_km * (60 / self.pace.vehicle.kmh * hour_factor)
        if self.routed_minutes is not None:
            routed = self.routed_minutes * hour_factor
            minutes = np.where(np.isnan(routed), minutes, routed)
        if not to_base and self.pace.vehicle.leg_minutes:
            minutes += self.pace.vehicle.leg_minutes * (self.km > 0)
        return minutes

    def minutes_with_base(self, base: int, hours: Sequence[int] = DAYTIME) -> Floats:
        """Where one of the targets is the vehicle's base."""
        minutes = self.minutes(hours)
        minutes[:, [base]] = self.part(slice(None), [base]).minutes(hours, to_base=True)
        return minutes

    def part(self, origins: slice | Ints | list[int], targets: slice | Ints | list[int]) -> "Legs":
        def cut(matrix: Floats) -> Floats:
            if isinstance(origins, slice) or isinstance(targets, slice):
                return matrix[origins, targets]
            return matrix[np.ix_(np.asarray(origins), np.asarray(targets))]

        return replace(
            self,
            km=cut(self.km),
            equal_time_km=None if self.equal_time_km is None else cut(self.equal_time_km),
            routed_minutes=None if self.routed_minutes is None else cut(self.routed_minutes),
            own_ends=self.own_ends and (self.own_ends[0][origins], self.own_ends[1][targets]),
        )
