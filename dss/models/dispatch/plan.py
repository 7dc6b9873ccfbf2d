"""What was done on a day, and its evaluator."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.dispatch.problem import DayProblem

NO_ORDER = -1

_TOLERANCE = 1e-6


class DayPlan(NamedTuple):
    """A row for each visit, those of one courier together and in their order.

    A courier whose number is beyond the shifts is the platform's, and makes one trip. It begins
    at the store, and `sets_off_minutes` is when they were called.
    """

    courier: Ints
    place: Ints
    sets_off_minutes: Floats
    order: Ints
    """The one that is handed over, or NO_ORDER at a store."""
    pickup_minutes: Floats
    """At a store: when the orders of the visits that follow are collected. Else not a number."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    km: Floats
    """By visit, as are the next two."""
    arrives_minutes: Floats
    leaves_minutes: Floats
    """The earliest that the courier can set off again."""
    pickup_visit: Ints
    """By order, as are the next two. -1 where it is not delivered."""
    delivered_minutes: Floats
    by_platform: Bools
    ends_minutes: Floats
    """By shift, as is the next: when its pay ends."""
    home_km: Floats
    on_time_share: float
    costs: dict[str, float]
    violations: list[str]

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def evaluate(problem: DayProblem, plan: DayPlan) -> Evaluation:
    """Rides every leg. Visits and orders count from 1 in its messages."""
    orders, shifts, stops = problem.orders, problem.shifts, problem.stops
    faults: list[str] = []

    def forbid(broken: Bools, fault: str) -> None:
        faults.extend(f"Visit {visit + 1} {fault}" for visit in np.flatnonzero(broken)[:5])

    is_first = np.diff(plan.courier, prepend=-1) != 0
    is_in_house, is_door = plan.courier < problem.courier_count, plan.order != NO_ORDER
    collects = ~np.isnan(plan.pickup_minutes)
    forbid(np.diff(plan.courier, prepend=-1) < 0, "is not with its courier's others")
    forbid(~is_in_house & (problem.platform is None), "is by a platform, and there is none")
    forbid(
        ~is_in_house & (is_first != collects) | ~is_in_house & ~is_first & ~is_door,
        "is beyond one trip",
    )

    def of_shift(values: np.ndarray, otherwise: float) -> np.ndarray:
        return np.append(values, otherwise)[np.minimum(plan.courier, problem.courier_count)]

    start = np.where(is_in_house, of_shift(shifts.start, 0), plan.place)
    origin = np.where(is_first, start, np.roll(plan.place, 1))
    km, minutes = _legs(problem, origin, plan.place, plan.sets_off_minutes)
    if problem.platform:
        minutes[is_first & ~is_in_house] = problem.platform.arrives_in_minutes
    if problem.ride_luck is not None:
        minutes[is_door] *= problem.ride_luck[plan.order[is_door]]
    arrives = plan.sets_off_minutes + minutes
    at_door = stops.before_handover + stops.after_handover
    leaves = np.where(
        collects, plan.pickup_minutes + stops.after_pickup, arrives + at_door * is_door
    )
    free = np.where(is_first, of_shift(shifts.on_minutes, 0), np.roll(leaves, 1))
    forbid(plan.sets_off_minutes < free - _TOLERANCE, "begins before its courier is free")
    forbid(plan.pickup_minutes < arrives + stops.before_pickup - _TOLERANCE, "collects too soon")
    last_pickup = of_shift(shifts.last_pickup_minutes, np.inf)
    forbid(plan.pickup_minutes > last_pickup + _TOLERANCE, "collects after the shift")

    # Each door belongs to the last visit to a store before it.
    trip = np.maximum.accumulate(np.where(is_door, 0, np.arange(len(is_door))))
    order = np.where(is_door, plan.order, 0)
    forbid(is_door & (plan.place != orders.door[order]), "is not at its order's door")
    is_collected = collects[trip] & (plan.courier[trip] == plan.courier)
    is_collected &= plan.place[trip] == orders.store[order]
    forbid(is_door & ~is_collected, "hands over an order that was not collected at its store")
    known = np.maximum(orders.ready_minutes, orders.placed_minutes)[order]
    forbid(is_door & (plan.pickup_minutes[trip] < known - _TOLERANCE), "had its order too soon")
    handed = np.bincount(order[is_door], minlength=problem.order_count)
    forbid(is_door & (handed[order] > 1), "hands over an order that another does too")

    def by_trip(values: Floats) -> Floats:
        return np.bincount(trip[is_door], values[is_door], len(trip)).astype(float)

    is_last_door = is_door & ~(np.append(is_door[1:], False) & np.append(~is_first[1:], False))
    back_km = _legs(problem, plan.place, plan.place[trip], leaves)[0] * is_last_door
    forbid(by_trip(orders.bags[order]) > problem.capacity_bags + _TOLERANCE, "loads too much")
    longest_km = np.maximum(by_trip(km + back_km), km * ~is_door)
    forbid(longest_km > problem.range_km + _TOLERANCE, "goes past the vehicle's range")

    delivered, pickup_visit = np.full(problem.order_count, np.nan), np.full(problem.order_count, -1)
    delivered[order[is_door]] = arrives[is_door] + stops.before_handover
    pickup_visit[order[is_door]] = trip[is_door]
    by_platform = np.isin(np.arange(problem.order_count), order[is_door & ~is_in_house])
    is_on_time = delivered - orders.placed_minutes <= problem.promise_minutes + _TOLERANCE

    ends, last_place = shifts.off_minutes.astype(float), shifts.start.copy()
    is_last = is_in_house & np.append(is_first[1:], True)[: len(is_in_house)]
    ends[plan.courier[is_last]] = np.maximum(ends[plan.courier[is_last]], leaves[is_last])
    last_place[plan.courier[is_last]] = plan.place[is_last]
    home = shifts.start if problem.returns_to_start else last_place
    home_km, home_minutes = _legs(problem, last_place, home, ends)
    ends = ends + home_minutes

    costs = {
        "Wages": problem.wage_per_minute * float((ends - shifts.on_minutes).sum()),
        "Vehicles": problem.cost_per_vehicle * _most_at_once(shifts.on_minutes, ends),
        "Running costs": problem.cost_per_km * float(km[is_in_house].sum() + home_km.sum()),
        "Platform": 0.0,
    }
    if tariff := problem.platform:
        paid_minutes = by_trip((leaves - plan.pickup_minutes[trip]) * is_last_door)
        fares = tariff.per_trip + tariff.per_order * by_trip(np.ones(len(trip)))
        fares += tariff.per_km * by_trip(km) + tariff.per_minute * paid_minutes
        costs["Platform"] = float(np.maximum(fares, tariff.minimum)[collects & ~is_in_house].sum())
    return Evaluation(
        *(km, arrives, leaves, pickup_visit, delivered, by_platform, ends, home_km),
        *(float(is_on_time.mean()), costs, faults),
    )


def least_minutes(problem: DayProblem) -> Floats:
    """From each order to its door, with a courier waiting at the store. Infinite if none can."""
    orders, stops = problem.orders, problem.stops
    leaves = np.maximum(orders.ready_minutes, orders.placed_minutes) + stops.after_pickup
    km, minutes = _legs(problem, orders.store, orders.door, leaves)
    minutes = minutes if problem.ride_luck is None else minutes * problem.ride_luck
    km += _legs(problem, orders.door, orders.store, leaves)[0]
    fits = (km <= problem.range_km) & (orders.bags <= problem.capacity_bags)
    return np.where(fits, leaves + minutes + stops.before_handover - orders.placed_minutes, np.inf)


def _legs(problem: DayProblem, start: Ints, end: Ints, sets_off: Floats) -> tuple[Floats, Floats]:
    """Their km and their minutes."""
    ways, hour = problem.ways, (sets_off // 60 % 24).astype(int)
    straight = np.sqrt(((ways.xy_km[start] - ways.xy_km[end]) ** 2).sum(axis=1))
    one, other = ways.anchor[start], ways.anchor[end]
    minutes = straight * ways.pace[ways.hour_table[hour], one, other] * ways.hour_factor[hour]
    minutes = minutes + ways.leg_minutes * (straight > 0)
    minutes = np.ceil(minutes - 1e-9) if ways.whole_minutes else minutes
    return straight * ways.detour[one, other], minutes


def _most_at_once(begins: Floats, ends: Floats) -> int:
    over = np.searchsorted(np.sort(ends), np.sort(begins) + _TOLERANCE)
    return int((np.arange(1, len(begins) + 1) - over).max(initial=0))
