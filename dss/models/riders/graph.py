"""The problem as the compiled search and the compiled bound see it.

The *nodes* of its matrices are the orders and then the stores, so a store's node is `order_count`
plus its number. The riders are the in-house ones and then the platform's. Limits have `SLACK` added
already, so that compiled code compares them plainly.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.riders.obstacles import SLACK, obstacles, suppliers
from dss.models.riders.problem import RiderProblem
from dss.solving.compiled import floats, ints
from dss.solving.ruin import nearest


class RiderGraph(NamedTuple):
    order_count: int
    store_count: int
    rider_count: int
    in_house_count: int
    # From node to node.
    km: Floats
    km_into: Floats
    """Transposed, so that all ways into an order lie together in memory."""
    minutes: Floats
    """With the stop at the order that is left, unless the leg ends at a store."""
    minutes_into: Floats
    # By order.
    due_minutes: Floats
    limit_minutes: Floats
    bags: Floats
    near_orders: Ints
    """The nearest, beginning with the order itself."""
    near_stores: Ints
    """Its suppliers, nearest first, and then the other stores."""
    # By store.
    supplies: Bools
    """By store and order. No store supplies an order that has an obstacle."""
    riders_by_start: Ints
    """All riders, by when they can leave the store."""
    # By rider.
    km_rate: Floats
    minute_rate: Floats
    order_rate: Floats
    trip_fee: Floats
    """With the pay for the minutes at the last door, which no leg counts."""
    least_pay: Floats
    leaves_minutes: Floats
    """By rider and store: when they can leave it, which is never for a store not theirs."""
    # The rules.
    late_rate: float
    most_bags: float
    most_stops: int
    most_km: float
    """Infinite where the range cannot bind."""


def graph_of(problem: RiderProblem) -> RiderGraph:
    orders, stores = problem.order_count, problem.store_count
    corner = np.zeros((stores, stores))
    km = np.block([[problem.between_km, problem.back_km.T], [problem.out_km, corner]])
    onward = problem.between_minutes + problem.stop_minutes
    back = np.zeros((stores, orders)) if problem.back_minutes is None else problem.back_minutes
    minutes = np.block([[onward, back.T], [problem.out_minutes, corner]])
    supplies = suppliers(problem)
    supplies[:, list(obstacles(problem))] = False
    at_home = np.where(problem.in_house_store[:, None] == np.arange(stores), 0, np.inf)
    leaves = np.vstack([at_home, problem.platform_to_store_minutes])
    in_house = np.arange(problem.rider_count) < problem.in_house_count
    minute_rate = np.where(
        in_house, problem.in_house_cost_per_minute, problem.platform_cost_per_minute
    )
    fee = np.where(in_house, problem.in_house_cost_per_trip, problem.platform_cost_per_trip)
    km_rate = np.where(in_house, problem.in_house_cost_per_km, problem.platform_cost_per_km)
    return RiderGraph(
        order_count=orders,
        store_count=stores,
        rider_count=problem.rider_count,
        in_house_count=problem.in_house_count,
        km=floats(km),
        km_into=floats(km.T),
        minutes=floats(minutes),
        minutes_into=floats(minutes.T),
        due_minutes=floats(problem.due_minutes),
        limit_minutes=floats(problem.limit_minutes + SLACK),
        bags=floats(problem.order_bags),
        near_orders=nearest(problem.between_km),
        near_stores=_ranked(np.where(supplies, problem.out_km, np.inf).T),
        supplies=np.ascontiguousarray(supplies),
        riders_by_start=_ranked(leaves.T),
        km_rate=floats(km_rate),
        minute_rate=floats(minute_rate),
        order_rate=floats(np.where(in_house, 0, problem.platform_cost_per_order)),
        trip_fee=floats(fee + minute_rate * problem.stop_minutes),
        least_pay=floats(np.where(in_house, 0, problem.platform_minimum_per_trip)),
        leaves_minutes=floats(leaves),
        late_rate=float(problem.late_cost_per_minute),
        most_bags=float(problem.bags_per_rider + SLACK),
        most_stops=_most_stops(problem),
        most_km=_most_km(problem),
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
