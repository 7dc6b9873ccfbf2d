"""The rules that hold for every schedule. This is a second check, after each model's own."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from dss.files.geography import EARTH_RADIUS_KM
from dss.operation.operation import Operation
from dss.schedule.steps import Itinerary, Schedule, Spot, Step
from dss.travel.legs import Pace
from dss.travel.speeds import Traveller

Kind = Literal[
    "open_ended",
    "time_runs_back",
    "too_short",
    "too_fast",
    "overloaded",
    "out_of_range",
    "never_collected",
    "still_aboard",
    "not_there",
    "abandoned",
]

_WORDS: dict[Kind, str] = {
    "open_ended": "{vehicle} does not begin with a start and finish with an end",
    "time_runs_back": "{vehicle} is at a stop {found:.3g} minutes before it can be",
    "too_short": "{vehicle} covers {allowed:.2f} km as the crow flies in {found:.2f} km",
    "too_fast": "{vehicle} takes {found:.3g} minutes for a leg that needs {allowed:.3g}",
    "overloaded": "{vehicle} carries {found:g} parcels, and holds {allowed:g}",
    "out_of_range": "{vehicle} makes a trip of {found:.1f} km, and has a range of {allowed:g}",
    "never_collected": "{vehicle} hands over {order} without having collected it",
    "still_aboard": "{vehicle} ends with {order} aboard",
    "not_there": "{vehicle} collects {order} where or when it is not there",
    "abandoned": "{vehicle} leaves {order} where nobody takes it on",
}
_TOLERANCE = 1e-5
# The map projection differs this much from the globe.
_MAP_SHARE, _MAP_KM = 0.99, 0.002


@dataclass(frozen=True)
class Violation:
    kind: Kind
    vehicle: str
    order: str = ""
    found: float = 0.0
    allowed: float = 0.0

    def __str__(self) -> str:
        return _WORDS[self.kind].format(**vars(self))


class _Ride(NamedTuple):
    """One order's time aboard one vehicle."""

    vehicle: str
    pickup: Step
    drop: Step


def check(schedule: Schedule, operation: Operation) -> list[Violation]:
    violations: list[Violation] = []
    rides: dict[str, list[_Ride]] = defaultdict(list)
    for itinerary in schedule.itineraries:
        violations += _clock_violations(itinerary)
        violations += _leg_violations(itinerary, operation) if schedule.modelled else ()
        violations += _load_violations(itinerary, rides)
        violations += _range_violations(itinerary)
    for order, order_rides in rides.items():
        violations += _chain_violations(order, order_rides)
    return violations


def _clock_violations(itinerary: Itinerary) -> Iterator[Violation]:
    steps = itinerary.steps
    if not steps or (steps[0].action, steps[-1].action) != ("start", "end"):
        yield Violation("open_ended", itinerary.vehicle)
    moments = [minute for step in steps for minute in (step.arrives_minutes, step.leaves_minutes)]
    for earlier, later in pairwise(moments):
        if later < earlier - _TOLERANCE:
            yield Violation("time_runs_back", itinerary.vehicle, found=earlier - later)


def _leg_violations(itinerary: Itinerary, operation: Operation) -> Iterator[Violation]:
    """No leg is shorter than the straight line, or quicker than on the best road and hour."""
    steps, pace = itinerary.steps, Pace(itinerary.vehicle_type, operation.hour_percents)
    traveller = Traveller.of(itinerary.vehicle_type, operation)
    best_minutes_per_km = _best_minutes_per_km(pace) * traveller.least_time_factor
    for before, step in pairwise(steps):
        straight = _straight_km(before.spot, step.spot)
        if step.km < _MAP_SHARE * straight - _MAP_KM:
            yield Violation("too_short", itinerary.vehicle, step.order, step.km, straight)
        taken, needed = step.arrives_minutes - before.leaves_minutes, step.km * best_minutes_per_km
        if step.km and taken < needed - _TOLERANCE:
            yield Violation("too_fast", itinerary.vehicle, step.order, taken, needed)


@lru_cache(maxsize=16)
def _best_minutes_per_km(pace: Pace) -> float:
    return pace.minutes_per_km([pace.hour_percents.index(min(pace.hour_percents))])


def _straight_km(start: Spot, end: Spot) -> float:
    """On a flat map around the two, which is true enough within a city."""
    east = (end.lon - start.lon) * math.cos(math.radians((start.lat + end.lat) / 2))
    return EARTH_RADIUS_KM * math.radians(math.hypot(east, end.lat - start.lat))


def _load_violations(itinerary: Itinerary, rides: dict[str, list[_Ride]]) -> Iterator[Violation]:
    """Also notes each order's ride."""
    vehicle, room = itinerary.vehicle, itinerary.vehicle_type.most("parcels")
    aboard: dict[str, Step] = {}
    load = most = 0.0
    for step in itinerary.steps:
        if step.action == "pickup" and step.order in aboard:
            yield Violation("not_there", vehicle, step.order)
        elif step.action == "pickup":
            aboard[step.order] = step
            load += step.parcels
            most = max(most, load)
        elif step.order in aboard:
            load -= aboard[step.order].parcels
            rides[step.order].append(_Ride(vehicle, aboard.pop(step.order), step))
        elif step.action in ("deliver", "leave"):
            yield Violation("never_collected", vehicle, step.order)
    if most > room + _TOLERANCE:
        yield Violation("overloaded", vehicle, found=most, allowed=room)
    yield from (Violation("still_aboard", vehicle, order) for order in aboard)


def _range_violations(itinerary: Itinerary) -> Iterator[Violation]:
    trip_km: dict[int, float] = defaultdict(float)
    for step in itinerary.steps:
        trip_km[step.trip] += step.km
    for km in trip_km.values():
        if km > (most := itinerary.vehicle_type.most("range_km")) + _TOLERANCE:
            yield Violation("out_of_range", itinerary.vehicle, found=km, allowed=most)


def _chain_violations(order: str, rides: list[_Ride]) -> Iterator[Violation]:
    """Each ride begins where the one before left the order, and the last one hands it over."""
    rides.sort(
        key=lambda ride: (
            round(ride.pickup.arrives_minutes, 6),
            round(ride.drop.arrives_minutes, 6),
            ride.drop.action == "deliver",
        )
    )
    for before, ride in pairwise(rides):
        lies_there = before.drop.action == "leave" and before.drop.spot == ride.pickup.spot
        if not lies_there or ride.pickup.arrives_minutes < before.drop.arrives_minutes - _TOLERANCE:
            yield Violation("not_there", ride.vehicle, order)
    if (last := rides[-1]).drop.action == "leave" and not last.drop.spot.holder:
        yield Violation("abandoned", last.vehicle, order)
