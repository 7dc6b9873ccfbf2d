"""The one service that studies ask for travel. Places are rows of longitude and latitude.

A leg's time comes from the planner's table if that has it, else from their OSRM server if they
named one, and else from the streets and the vehicle's speed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from dss.arrays import Floats, Ints
from dss.city.grid import Grid
from dss.city.layers import City
from dss.city.settings import TravelSettings
from dss.files.geography import Box
from dss.operation.overrides import Terms
from dss.operation.vehicles import VehicleType
from dss.travel.distances import Lengths, zone_distances
from dss.travel.legs import Legs, Pace
from dss.travel.osrm import osrm_table
from dss.travel.own_times import ANY_HOUR, own_times_of
from dss.travel.roads import Roads, roads_of
from dss.travel.speeds import Traveller

_DETOUR_ROOM_KM = 0.6


@dataclass(frozen=True, eq=False)
class Travel:
    city: City
    settings: TravelSettings
    terms: Terms
    near: Box | None = None

    def within(self, box: Box) -> "Travel":
        """For a neighbourhood, with streets fine enough for the walks between its doors."""
        return replace(self, near=box.widened(_DETOUR_ROOM_KM))

    def pace(self, vehicle: VehicleType) -> Pace:
        return Pace(vehicle, self.terms.hour_percents)

    def traveller(self, vehicle: VehicleType) -> Traveller:
        return Traveller.of(vehicle, self.terms)

    def roads(self, vehicle: VehicleType) -> Roads:
        streets = self.city.only("streets") if self.city.has("streets") else self.city
        return roads_of(streets, self.traveller(vehicle), self.settings.detour_factor, self.near)

    def straight_km(self, origins: Floats, targets: Floats) -> Floats:
        plane = self.city.plane
        km: Floats = cdist(plane.xy(*origins.T), plane.xy(*targets.T)) / 1000
        return km

    def legs(self, vehicle: VehicleType, origins: Floats, targets: Floats | None = None) -> Legs:
        """With no targets, between the origins."""
        ends = origins if targets is None else targets
        if vehicle.streets == "air":
            return Legs(self.pace(vehicle), self.straight_km(origins, ends))
        roads = self.roads(vehicle)
        notes = roads.notes(origins if targets is None else np.vstack([origins, targets]))
        return self._with_own_times(vehicle, roads.lengths(origins, targets), origins, ends, notes)

    def zone_legs(
        self, vehicle: VehicleType, grid: Grid, zones: Ints, inward: bool = False
    ) -> Legs:
        """From these zones to all zones, or `inward` from all zones to these."""
        places = grid.plane.lon_lat(grid.anchor_xy)
        origins, targets = (places, places[zones]) if inward else (places[zones], places)
        if vehicle.streets == "air":
            return self.legs(vehicle, origins, targets)
        streets, detour_factor = self.city.only("streets"), self.settings.detour_factor
        distances = zone_distances(streets, grid, self.traveller(vehicle), detour_factor)
        lengths = distances.inward(zones) if inward else distances.outward(zones)
        return self._with_own_times(vehicle, lengths, origins, targets, distances.notes)

    def ways(self, vehicle: VehicleType, tours: Iterable[Floats]) -> list[shapely.LineString]:
        """The line that each tour takes through its places."""
        if vehicle.streets == "air":
            return [shapely.LineString(places.round(6)) for places in tours]
        corners, lines = self.roads(vehicle).leg_corners, []
        for places in tours:
            legs = [corners(tuple(a), tuple(b))[1:] for a, b in pairwise(places.tolist())]
            lines.append(shapely.LineString(np.vstack([places[:1], *legs]).round(6)))
        return lines

    def _with_own_times(
        self,
        vehicle: VehicleType,
        lengths: Lengths,
        origins: Floats,
        targets: Floats,
        notes: Sequence[str],
    ) -> Legs:
        km, moves = lengths.km, lengths.km > 0
        legs = Legs(self.pace(vehicle), km, notes=tuple(notes), equal_time_km=lengths.equal_time_km)
        if url := self.settings.osrm_url(vehicle.streets):
            routed_km, minutes = osrm_table(url, vehicle.streets, origins, targets)
            lost = int((np.isnan(minutes) & moves).sum())
            said = f"Travel times for the {vehicle.name} come from the OSRM server at {url}."
            rest = f"It has no route for {lost:,} of {moves.sum():,} legs, which go by its speed."
            legs = replace(
                legs,
                km=np.where(np.isnan(routed_km) | ~moves, km, routed_km),
                routed_minutes=np.where(moves, minutes, 0),
                notes=(said, rest, *notes) if lost else (said,),
            )
        if vehicle.streets != "walk" and (own_times := own_times_of(self.city, vehicle.name)):
            ends = own_times.ends_of(origins), own_times.ends_of(targets)
            known = np.zeros(km.shape, bool)
            for hour in own_times.hours or {ANY_HOUR}:
                known |= moves & ~np.isnan(own_times.minutes(*ends, hour))
            said = (
                f"Your travel times cover {known.sum():,} of the {moves.sum():,} possible legs of "
                f"the {vehicle.name}."
            )
            stated_km = own_times.km(*ends)
            is_stated = (stated_km > 0) & moves
            legs = replace(
                legs,
                km=np.where(is_stated, stated_km, legs.km),
                equal_time_km=np.where(is_stated, stated_km, legs.timed_km),
                own_times=own_times,
                own_ends=ends,
                notes=(said, *own_times.notes, *legs.notes),
            )
        return legs
