"""A plan for trucks and drones, and its evaluator."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from dss.models.drones.problem import STORE, DroneProblem

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Flight:
    drone: int
    launch: int
    """A position along its truck's way: 0 is the store, 1 the first stop. So is `landing`."""
    landing: int
    orders: tuple[int, ...]


@dataclass(frozen=True)
class Route:
    stops: tuple[int, ...]
    flights: tuple[Flight, ...] = ()

    @property
    def way(self) -> tuple[int, ...]:
        return STORE, *self.stops, STORE


@dataclass(frozen=True)
class DronePlan:
    routes: tuple[Route, ...]


@dataclass(frozen=True)
class Flown:
    leaves_minutes: float
    arrives_minutes: float
    lands_minutes: float
    km: float


@dataclass
class Evaluation:
    arrival_minutes: dict[int, float] = field(default_factory=dict)
    """By order, as are the next two."""
    punctuality: dict[int, float] = field(default_factory=dict)
    freshness: dict[int, float] = field(default_factory=dict)
    calls: list[list[tuple[float, float]]] = field(default_factory=list)
    """For each route: when the truck reaches and leaves each position."""
    flown: list[dict[Flight, Flown]] = field(default_factory=list)
    truck_km: list[float] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)

    @property
    def return_minutes(self) -> float:
        return max((calls[-1][1] for calls in self.calls), default=0.0)

    @property
    def drone_km(self) -> float:
        return sum(flown.km for flights in self.flown for flown in flights.values())

    @property
    def values(self) -> tuple[float, float, float]:
        """The three objectives, each turned so that less is better."""
        return self.return_minutes, -sum(self.punctuality.values()), -sum(self.freshness.values())


def evaluate(problem: DroneProblem, plan: DronePlan) -> Evaluation:
    found = Evaluation()
    loads = [[*r.stops, *(o for flight in r.flights for o in flight.orders)] for r in plan.routes]
    served = Counter(order for load in loads for order in load)
    faults, orders = found.violations, range(1, problem.order_count + 1)
    faults += [f"There is no order {order}" for order in served if order not in orders]
    faults += [f"Order {o} is served {served[o]} times" for o in orders if served[o] != 1]
    if len(plan.routes) > problem.trucks:
        faults.append(f"{len(plan.routes)} trucks are used, of {problem.trucks}")
    for number, (route, load) in enumerate(zip(plan.routes, loads, strict=True), 1):
        if not faults and problem.weight_kg[load].sum() > problem.truck_capacity_kg + _TOLERANCE:
            faults.append(f"Truck {number} is overloaded")
        if len(load) > problem.parcels_per_truck:
            faults.append(f"Truck {number} has too many parcels")
        if not faults:
            faults += [f"Truck {number}: {fault}" for fault in _flight_faults(problem, route)]
    if not faults:
        for route in plan.routes:
            _drive(problem, route, found)
    for number, km in enumerate(found.truck_km, 1):
        if km > problem.truck_range_km + _TOLERANCE:
            faults.append(f"Truck {number} drives past its range")
    for order, minute in found.arrival_minutes.items():
        early, opens, closes, late = problem.window_minutes[order].tolist()
        on_time = _ramp(-minute, -opens, -early), _ramp(minute, closes, late)
        found.punctuality[order] = min(on_time)
        found.freshness[order] = _ramp(minute, *problem.fresh_minutes[order].tolist())
    return found


def _ramp(value: float, full: float, none: float) -> float:
    return 1.0 if value <= full + 1e-9 else float(np.interp(value, (full, none), (1, 0), right=0))


def _flight_faults(problem: DroneProblem, route: Route) -> list[str]:
    faults, last = [], len(route.stops) + 1
    first_stop, last_stop = (0, last) if problem.may_use_store else (1, last - 1)
    for flight in route.flights:
        rules = {
            "has no such drone": not 0 <= flight.drone < problem.drones_per_truck,
            "leaves or lands where it may not": not (
                first_stop <= flight.launch <= flight.landing <= last_stop
                and (problem.may_loop or (flight.launch < flight.landing and bool(route.stops)))
            ),
            "has too many parcels, or none": not 0
            < len(flight.orders)
            <= problem.parcels_per_flight,
            "is too heavy": problem.weight_kg[list(flight.orders)].sum()
            > problem.payload_kg + _TOLERANCE,
            "has an order for trucks only": problem.truck_only[list(flight.orders)].any(),
        }
        faults += [
            f"the flight to {flight.orders} {rule}" for rule, broken in rules.items() if broken
        ]
    spans = sorted((flight.drone, flight.launch, flight.landing) for flight in route.flights)
    for one, other in pairwise(spans):
        if one[0] == other[0] and other[1] < one[2]:
            faults.append(f"drone {one[0] + 1} is on two flights at once")
    return faults


def _drive(problem: DroneProblem, route: Route, found: Evaluation) -> None:
    way, now = route.way, 0.0
    calls: list[tuple[float, float]] = []
    aloft: dict[Flight, tuple[float, float, float]] = {}
    flown: dict[Flight, Flown] = {}

    def fly(flight: Flight, leaves: float) -> None:
        minute, total = leaves, 0.0
        for a, b in pairwise((way[flight.launch], *flight.orders, way[flight.landing])):
            km = float(problem.flight_km[a, b])
            minute, total = minute + km / problem.drone_km_per_minute, total + km
            if b in flight.orders:
                found.arrival_minutes[b], minute = minute, minute + problem.drone_stop_minutes
        aloft[flight] = leaves, minute, total

    def land(flight: Flight, truck_is_there: float) -> float:
        leaves, arrives, km = aloft.pop(flight)
        flown[flight] = Flown(leaves, arrives, max(arrives, truck_is_there), km)
        if km == np.inf:
            found.violations.append(f"The flight to {flight.orders} crosses a no-fly area")
        elif flown[flight].lands_minutes - leaves > problem.endurance_minutes + _TOLERANCE:
            found.violations.append(f"The flight to {flight.orders} outlasts its battery")
        return flown[flight].lands_minutes

    for position, place in enumerate(way):
        now += (
            float(problem.truck_minutes[way[position - 1], place])
            if position and route.stops
            else 0
        )
        if place != STORE:
            found.arrival_minutes[place] = now
        together = max([now, *(land(f, now) for f in list(aloft) if f.landing == position)])
        back: dict[int, float] = {}
        for flight in (f for f in route.flights if f.launch == f.landing == position):
            fly(flight, back.get(flight.drone, together))
            back[flight.drone] = land(flight, now)
        leaves = max(now + problem.truck_stop_minutes * (place != STORE), together, *back.values())
        for flight in (f for f in route.flights if f.launch == position < f.landing):
            fly(flight, leaves)
        calls.append((now, leaves))
        now = leaves
    found.calls.append(calls)
    found.flown.append(flown)
    found.truck_km.append(float(problem.truck_km[way[:-1], way[1:]].sum()) if route.stops else 0.0)
