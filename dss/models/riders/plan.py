"""A plan for riders, and its evaluator."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dss.arrays import Floats
from dss.models.riders.problem import ANY_STORE, RiderProblem

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Route:
    rider: int
    store: int
    orders: tuple[int, ...]


@dataclass(frozen=True)
class RiderPlan:
    """An order that is on no route is not served."""

    routes: tuple[Route, ...] = ()

    @property
    def served(self) -> int:
        return sum(len(route.orders) for route in self.routes)


@dataclass(frozen=True)
class Trip:
    """What one route comes to. A platform rider's `km` begin at the store."""

    in_house: bool
    leaves_minutes: float
    ends_minutes: float
    km: float
    rider_cost: float
    late_cost: float


Rule = Literal[
    "unknown",
    "empty",
    "trips",
    "visits",
    "home",
    "bags",
    "limit",
    "tie",
    "radius",
    "range",
    "unserved",
]

_WORDS: dict[Rule, str] = {
    "unknown": "There is no {rider}{order}{store}",
    "empty": "{rider} has a route with no order",
    "unserved": "{order} is not served",
    "trips": "{rider} makes {found:g} trips",
    "visits": "{order} is served {found:g} times",
    "home": "{rider} does not work from {store}",
    "bags": "{rider} carries {found:g} bags, not {allowed:g}",
    "limit": "{order} arrives {found:.3g} minutes past its limit",
    "tie": "{order} must come from {store}",
    "radius": "{order} is beyond the radius of {store}",
    "range": "{rider} rides {found:.1f} km, with a range of {allowed:g}",
}


@dataclass(frozen=True)
class Fault:
    """A broken rule, and whom it concerns."""

    rule: Rule
    rider: int | None = None
    order: int | None = None
    store: int | None = None
    found: float = 0.0
    allowed: float = 0.0

    def text(self, names: Mapping[str, Sequence[str]] | None = None) -> str:
        """`names` has those of each rider, order and store. Without it they count from 1."""
        parts = {}
        for kind, number in (("rider", self.rider), ("order", self.order), ("store", self.store)):
            name = "" if number is None else names[kind][number] if names else str(number + 1)
            says_its_kind = name.casefold().startswith(kind)
            parts[kind] = name if says_its_kind or number is None else f"{kind} {name}"
        text = _WORDS[self.rule].format(found=self.found, allowed=self.allowed, **parts)
        return text[0].upper() + text[1:]


@dataclass(frozen=True, eq=False)
class Evaluation:
    trips: tuple[Trip, ...]
    arrival_minutes: Floats
    """Not a number for an order that is not served."""
    faults: tuple[Fault, ...]

    @property
    def violations(self) -> tuple[str, ...]:
        return tuple(fault.text() for fault in self.faults)

    @property
    def cost(self) -> float:
        return math.fsum(trip.rider_cost + trip.late_cost for trip in self.trips)

    @property
    def latest_minutes(self) -> float:
        return float(np.nanmax(self.arrival_minutes, initial=0))


def evaluate(problem: RiderProblem, plan: RiderPlan) -> Evaluation:
    """Rides each route."""
    arrivals = np.full(problem.order_count, np.nan)
    if unknown := _unknown(problem, plan):
        return Evaluation((), arrivals, tuple(unknown))
    faults = [
        Fault("trips", rider=rider, found=count)
        for rider, count in Counter(route.rider for route in plan.routes).items()
        if count > 1
    ]
    visits = Counter(order for route in plan.routes for order in route.orders)
    faults += [Fault("visits", order=order, found=n) for order, n in visits.items() if n > 1]
    trips = tuple(_ride(problem, route, arrivals, faults) for route in plan.routes)
    return Evaluation(trips, arrivals, tuple(faults))


def _unknown(problem: RiderProblem, plan: RiderPlan) -> list[Fault]:
    faults = []
    for route in plan.routes:
        if not 0 <= route.rider < problem.rider_count:
            faults.append(Fault("unknown", rider=route.rider))
        if not 0 <= route.store < problem.store_count:
            faults.append(Fault("unknown", store=route.store))
        strange = (order for order in route.orders if not 0 <= order < problem.order_count)
        faults += [Fault("unknown", order=order) for order in strange]
        if not route.orders:
            faults.append(Fault("empty", rider=route.rider))
    return faults


def _ride(problem: RiderProblem, route: Route, arrivals: Floats, faults: list[Fault]) -> Trip:
    rider, store, in_house = route.rider, route.store, route.rider < problem.in_house_count
    if in_house:
        leaves = 0.0 if problem.in_house_store[rider] == store else math.inf
    else:
        leaves = float(problem.platform_to_store_minutes[rider - problem.in_house_count, store])
    if math.isinf(leaves):
        faults.append(Fault("home", rider=rider, store=store))
        leaves = 0.0
    bags = problem.order_bags[list(route.orders)].sum()
    if bags > problem.bags_per_rider + _TOLERANCE:
        faults.append(Fault("bags", rider=rider, found=bags, allowed=problem.bags_per_rider))
    now, km, late_minutes, last = leaves, 0.0, 0.0, None
    for order in route.orders:
        if last is None:
            now += problem.out_minutes[store, order]
            km += problem.out_km[store, order]
        else:
            now += problem.stop_minutes + problem.between_minutes[last, order]
            km += problem.between_km[last, order]
        arrivals[order], last = now, order
        late_minutes += max(now - problem.due_minutes[order], 0)
        if (over := now - problem.limit_minutes[order]) > _TOLERANCE:
            faults.append(Fault("limit", order=order, found=over))
        if problem.order_store[order] not in (ANY_STORE, store):
            faults.append(Fault("tie", order=order, store=problem.order_store[order]))
        if problem.out_km[store, order] > problem.store_radius_km + _TOLERANCE:
            faults.append(Fault("radius", order=order, store=store))
    now += problem.stop_minutes
    if in_house:
        km += problem.back_km[store, route.orders[-1]]
        if problem.back_minutes is not None:
            now += problem.back_minutes[store, route.orders[-1]]
        pay = problem.in_house_cost_per_trip + problem.in_house_cost_per_km * km
        pay += problem.in_house_cost_per_minute * (now - leaves)
    else:
        pay = problem.platform_cost_per_trip + problem.platform_cost_per_km * km
        pay += problem.platform_cost_per_minute * (now - leaves)
        pay += problem.platform_cost_per_order * len(route.orders)
        pay = max(pay, problem.platform_minimum_per_trip)
    if km > problem.range_km + _TOLERANCE:
        faults.append(Fault("range", rider=rider, found=km, allowed=problem.range_km))
    late_cost = problem.late_cost_per_minute * late_minutes
    return Trip(in_house, leaves, float(now), float(km), float(pay), float(late_cost))
