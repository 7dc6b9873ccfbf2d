"""Travel between more places than a matrix could hold, as a whole day of orders has.

The streets, the OSRM server or the planner's table are asked for the legs between a few hundred
*anchors*. Any other leg is its straight line, stretched and timed like the leg between the anchors
nearest to its ends. With few enough places each is an anchor, and every leg is exact.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dss.arrays import Floats, Ints
from dss.files.geography import Box, Plane
from dss.operation.vehicles import VehicleType
from dss.travel.legs import Legs
from dss.travel.service import Travel

MOST_ANCHORS = 600

_FINEST_CELL_KM = 0.05
# Between anchors that are fewer cells apart, a leg says more of them than of their surroundings.
_NEAR_CELLS, _LOCAL_CELLS = 1.0, 4.0
_NOON = 12


@dataclass(frozen=True, eq=False)
class Anchors:
    plane: Plane
    places: Floats
    cell_km: float
    """The side of the squares that have one anchor each. 0 where every place is one."""

    @classmethod
    def among(cls, plane: Plane, places: Floats) -> "Anchors":
        places, cell_km = (
            np.unique(places[:, 0] + 1j * places[:, 1]).view(float).reshape(-1, 2),
            _FINEST_CELL_KM,
        )
        if len(places) <= MOST_ANCHORS:
            return cls(plane, places, 0.0)
        xy = plane.xy(*places.T) / 1000
        while len(np.unique(cells := np.floor(xy / cell_km) @ [1, 1j])) > MOST_ANCHORS:
            cell_km *= 1.15
        cell = np.unique(cells, return_inverse=True)[1]
        middles = (
            np.column_stack([np.bincount(cell, axis) for axis in xy.T]) / np.bincount(cell)[:, None]
        )
        return cls(plane, places[np.unique(KDTree(xy).query(middles)[1])], cell_km)

    def xy_km(self, places: Floats) -> Floats:
        return self.plane.xy(*places.T) / 1000

    def nearest(self, xy_km: Floats) -> Ints:
        return np.asarray(self._tree.query(xy_km)[1], np.int64)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy_km(self.places))


@dataclass(frozen=True, eq=False)
class Stretches:
    """From anchor to anchor, for each km of the straight line."""

    km: Floats
    timed_km: Floats
    """Those to which the vehicle's speed applies: fewer where the way takes quick roads."""
    minutes: Floats
    """Without the fixed part of a leg. There are several tables where times differ by the hour."""
    hour_table: Ints
    hour_factor: Floats
    are_modelled: bool
    notes: tuple[str, ...]


def stretches_of(travel: Travel, vehicle: VehicleType, anchors: Anchors) -> Stretches:
    legs, xy = travel.legs(vehicle, anchors.places), anchors.xy_km(anchors.places)
    straight = cdist(xy, xy)
    is_near = straight <= _NEAR_CELLS * anchors.cell_km

    def for_each_km(values: Floats, otherwise: float) -> Floats:
        ratio = _ratio(values, straight)
        local = (straight > 0) & (straight <= (_LOCAL_CELLS * anchors.cell_km or np.inf))
        usual = np.median(ratio[local]) if local.any() else otherwise
        return np.where(is_near, usual, ratio)

    km = np.maximum(for_each_km(legs.km, travel.settings.detour_factor), 1)
    timed_km = km
    if legs.equal_time_km is not None:
        timed_km = km * for_each_km(straight * _ratio(legs.equal_time_km, legs.km), 1)
    factors = np.array([legs.pace.hour_factor([hour]) for hour in range(24)])
    usual_pace = legs.pace.minutes_per_km([_NOON]) / factors[_NOON]
    if legs.are_modelled:
        return Stretches(
            km,
            timed_km,
            timed_km[None] * usual_pace,
            np.zeros(24, np.int64),
            factors,
            True,
            legs.notes,
        )
    stated = legs.own_times.hours if legs.own_times else set()
    kinds = [
        (hour if hour in stated else -1, factors[hour] if legs.own_times else 0)
        for hour in range(24)
    ]
    tables = list(dict.fromkeys(kinds))
    minutes = [
        for_each_km(np.maximum(legs.minutes([hour]) - vehicle.leg_minutes, 0), usual_pace)
        / factors[hour]
        for hour in map(kinds.index, tables)
    ]
    hour_table = np.array([*map(tables.index, kinds)])
    return Stretches(km, timed_km, np.array(minutes), hour_table, factors, False, legs.notes)


def _ratio(values: Floats, bases: Floats) -> Floats:
    ratio: Floats = np.divide(values, bases, np.zeros_like(values), where=bases > 0)
    return ratio


@dataclass(frozen=True, eq=False)
class AnchoredTravel(Travel):
    """For solvers that ask for many small matrices within one day."""

    anchors: Anchors = field(kw_only=True)
    known: dict[object, Stretches] = field(default_factory=dict, kw_only=True)

    def stretches(self, vehicle: VehicleType) -> Stretches:
        key = vehicle.name, self.traveller(vehicle), vehicle.kmh, vehicle.leg_minutes
        if key not in self.known:
            self.known[key] = stretches_of(
                Travel(self.city, self.settings, self.terms), vehicle, self.anchors
            )
        return self.known[key]

    def km_between(self, vehicle: VehicleType, starts: Floats, ends: Floats) -> Floats:
        """From each start to its own end."""
        return self._stretched(self.stretches(vehicle).km, starts, ends)

    def timed_km_between(self, vehicle: VehicleType, starts: Floats, ends: Floats) -> Floats:
        """Likewise, the km to which the vehicle's speed applies."""
        return self._stretched(self.stretches(vehicle).timed_km, starts, ends)

    def _stretched(self, stretch: Floats, starts: Floats, ends: Floats) -> Floats:
        one, other = self.anchors.xy_km(starts), self.anchors.xy_km(ends)
        detour = stretch[self.anchors.nearest(one), self.anchors.nearest(other)]
        km: Floats = np.hypot(*(one - other).T) * detour
        return km

    def within(self, box: Box) -> "Travel":
        return self

    def legs(self, vehicle: VehicleType, origins: Floats, targets: Floats | None = None) -> Legs:
        starts = self.anchors.xy_km(origins)
        ends = starts if targets is None else self.anchors.xy_km(targets)
        straight = cdist(starts, ends)
        if vehicle.streets == "air":
            return Legs(self.pace(vehicle), straight)
        stretches, pairs = (
            self.stretches(vehicle),
            np.ix_(self.anchors.nearest(starts), self.anchors.nearest(ends)),
        )
        legs = Legs(self.pace(vehicle), straight * stretches.km[pairs], notes=stretches.notes)
        if stretches.timed_km is not stretches.km:
            legs = replace(legs, equal_time_km=straight * stretches.timed_km[pairs])
        if stretches.are_modelled:
            return legs
        return replace(
            legs, routed_minutes=straight * stretches.minutes[stretches.hour_table[_NOON]][pairs]
        )
