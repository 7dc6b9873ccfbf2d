"""A plan for riders, and its evaluator."""

import math
from collections import Counter
from dataclasses import dataclass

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
    km: float
    rider_cost: float
    late_cost: float


@dataclass(frozen=True, eq=False)
class Evaluation:
    trips: tuple[Trip, ...]
    arrival_minutes: Floats
    """Not a number for an order that is not served."""
    violations: tuple[str, ...]

    @property
    def cost(self) -> float:
        return math.fsum(trip.rider_cost + trip.late_cost for trip in self.trips)

    @property
    def latest_minutes(self) -> float:
        return float(np.nanmax(self.arrival_minutes, initial=0))


def evaluate(problem: RiderProblem, plan: RiderPlan) -> Evaluation:
    """Rides each route. Messages count from 1."""
    arrivals = np.full(problem.order_count, np.nan)
    if unknown := _unknown(problem, plan):
        return Evaluation((), arrivals, tuple(unknown))
    faults = [
        f"Rider {rider + 1} makes {count} trips"
        for rider, count in Counter(route.rider for route in plan.routes).items()
        if count > 1
    ]
    visits = Counter(order for route in plan.routes for order in route.orders)
    faults += [f"Order {order + 1} is served {n} times" for order, n in visits.items() if n > 1]
    trips = tuple(_ride(problem, route, arrivals, faults) for route in plan.routes)
    return Evaluation(trips, arrivals, tuple(faults))


def _unknown(problem: RiderProblem, plan: RiderPlan) -> list[str]:
    faults = []
    for route in plan.routes:
        named = [("rider", route.rider, problem.rider_count)]
        named += [("store", route.store, problem.store_count)]
        named += [("order", order, problem.order_count) for order in route.orders]
        faults += [f"There is no {kind} {n + 1}" for kind, n, count in named if not 0 <= n < count]
        if not route.orders:
            faults.append(f"Rider {route.rider + 1} has a route with no order")
    return faults


def _ride(problem: RiderProblem, route: Route, arrivals: Floats, faults: list[str]) -> Trip:
    rider, store, in_house = route.rider, route.store, route.rider < problem.in_house_count
    if in_house:
        leaves = 0.0 if problem.in_house_store[rider] == store else math.inf
    else:
        leaves = float(problem.platform_to_store_minutes[rider - problem.in_house_count, store])
    if math.isinf(leaves):
        faults.append(f"Rider {rider + 1} does not work from store {store + 1}")
        leaves = 0.0
    bags = problem.order_bags[list(route.orders)].sum()
    if bags > problem.bags_per_rider + _TOLERANCE:
        faults.append(f"Rider {rider + 1} carries {bags:g} bags, not {problem.bags_per_rider:g}")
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
            faults.append(f"Order {order + 1} arrives {over:.3g} minutes past its limit")
        if problem.order_store[order] not in (ANY_STORE, store):
            faults.append(
                f"Order {order + 1} must come from store {problem.order_store[order] + 1}"
            )
        if problem.out_km[store, order] > problem.store_radius_km + _TOLERANCE:
            faults.append(f"Order {order + 1} is beyond the radius of store {store + 1}")
    if in_house:
        km += problem.back_km[store, route.orders[-1]]
        pay = problem.in_house_cost_per_trip + problem.in_house_cost_per_km * km
    else:
        pay = problem.platform_cost_per_trip + problem.platform_cost_per_km * km
    late_cost = problem.late_cost_per_minute * late_minutes
    return Trip(in_house, leaves, float(km), float(pay), float(late_cost))
