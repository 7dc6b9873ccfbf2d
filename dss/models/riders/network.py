"""The problem as the compiled solvers see it: orders first, then stores, in one set of nodes."""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.riders.obstacles import SLACK, obstacles, suppliers
from dss.models.riders.problem import RiderProblem
from dss.solving.compiled import floats, ints
from dss.solving.ruin import nearest


class Network(NamedTuple):
    km: Floats
    km_into: Floats
    """Transposed, so that both ways to and from an order lie in one row."""
    minutes: Floats
    """With the stop at the order that is left, unless the leg ends at a store."""
    minutes_into: Floats
    due: Floats
    limit: Floats
    bags: Floats
    supplies: Bools
    """By store and order. No store supplies an order that has an obstacle."""
    near: Ints
    """Each order's nearest orders, beginning with itself."""
    near_stores: Ints
    """For each order: its suppliers, nearest first, and then the other stores."""
    rate: Floats
    """For each km. By rider, as are the next five."""
    minute_rate: Floats
    order_rate: Floats
    fee: Floats
    """For the trip, with the minutes at its last door, which no leg counts."""
    minimum: Floats
    leaves: Floats
    """When a rider can leave each store."""
    riders_by_start: Ints
    """For each store."""
    in_house_count: int
    late_rate: float
    most_bags: float
    most_stops: int
    most_km: float
    """Infinite where the range cannot bind."""


def network_of(problem: RiderProblem) -> Network:
    orders, stores, own = problem.order_count, problem.store_count, problem.in_house_count
    corner = np.zeros((stores, stores))
    km = np.block([[problem.between_km, problem.back_km.T], [problem.out_km, corner]])
    onward = problem.between_minutes + problem.stop_minutes
    back = np.zeros((stores, orders)) if problem.back_minutes is None else problem.back_minutes
    minutes = np.block([[onward, back.T], [problem.out_minutes, corner]])
    supplies = suppliers(problem)
    supplies[:, list(obstacles(problem))] = False
    at_home = np.where(problem.in_house_store[:, None] == np.arange(stores), 0, np.inf)
    leaves = np.vstack([at_home, problem.platform_to_store_minutes])
    in_house = np.arange(problem.rider_count) < own
    minute_rate = np.where(
        in_house, problem.in_house_cost_per_minute, problem.platform_cost_per_minute
    )
    fee = np.where(in_house, problem.in_house_cost_per_trip, problem.platform_cost_per_trip)
    return Network(
        floats(km),
        floats(km.T),
        floats(minutes),
        floats(minutes.T),
        floats(problem.due_minutes),
        floats(problem.limit_minutes + SLACK),
        floats(problem.order_bags),
        np.ascontiguousarray(supplies),
        nearest(problem.between_km),
        _ranked(np.where(supplies, problem.out_km, np.inf).T),
        floats(np.where(in_house, problem.in_house_cost_per_km, problem.platform_cost_per_km)),
        floats(minute_rate),
        floats(np.where(in_house, 0, problem.platform_cost_per_order)),
        floats(fee + minute_rate * problem.stop_minutes),
        floats(np.where(in_house, 0, problem.platform_minimum_per_trip)),
        floats(leaves),
        _ranked(leaves.T),
        own,
        float(problem.late_cost_per_minute),
        float(problem.bags_per_rider + SLACK),
        _most_stops(problem),
        _most_km(problem),
    )


def _most_km(problem: RiderProblem) -> float:
    """A range that no trip can reach within its time would only slow the proof down."""
    if problem.range_km == np.inf:
        return np.inf
    legs = (
        (problem.out_km, problem.out_minutes),
        (problem.between_km, problem.between_minutes + problem.stop_minutes),
    )
    km_per_minute = max((km / np.maximum(minutes, SLACK)).max() for km, minutes in legs)
    longest = km_per_minute * problem.limit_minutes.max() + problem.back_km.max()
    return float(problem.range_km + SLACK) if longest > problem.range_km else np.inf


def _ranked(values: Floats) -> Ints:
    return ints(values.argsort(axis=1, kind="stable"))


def _most_stops(problem: RiderProblem) -> int:
    """No route is longer: the smallest orders fill the bags, or the shortest hops the time."""
    hops = np.where(np.eye(problem.order_count, dtype=bool), np.inf, problem.between_minutes)
    hop_minutes = np.sort(hops.min(axis=0) + problem.stop_minutes).cumsum()
    spare_minutes = problem.limit_minutes.max() - problem.out_minutes.min() + 2 * SLACK
    by_bags = (np.sort(problem.order_bags).cumsum() <= problem.bags_per_rider + SLACK).sum()
    return max(1, int(min(1 + (hop_minutes <= spare_minutes).sum(), by_bags)))
