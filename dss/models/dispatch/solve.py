"""Dispatches a day, and checks what was done."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dss.arrays import Ints
from dss.models.dispatch import state
from dss.models.dispatch.online import run_day
from dss.models.dispatch.plan import NO_ORDER, DayPlan, Evaluation, evaluate
from dss.models.dispatch.problem import DayProblem, Orders, Shifts, Stops, Tariff, Ways
from dss.models.dispatch.state import NONE, Day, Priorities
from dss.solving.compiled import records
from dss.solving.result import passed

QUICKEST = Priorities(
    busy_minute=0.25, overtime_minute=0.0, late=1000.0, late_minute=1.0, money=0.0, hold_minutes=0.0
)
"""For the least mean time to the door. The promise then stands for a limit that must hold."""

_STATION_SPACING_MINUTES = 2.0
"""A store this near to a station does not become another."""
_NEARNESS_MINUTES = 8.0
"""The ride over which a station's orders and idle couriers fade for the others."""
_MOST_VISITS_AN_ORDER = 12
"""The room in the log, with idle rides."""
# Our couriers are paid whether they ride or not, so their time is weighed in usual trips and not
# in money. These gave about the cheapest days in two cities, and values near them did as well.
_BUSY_MINUTE = 2.0
_USUAL_TRIP_MINUTES, _USUAL_TRIP_KM = 20.0, 2.0
_TRIPS_FOR_A_LATE_ORDER, _TRIPS_FOR_A_FARE = 3.0, 1.6
_HOLD_SHARE = 0.3
"""Of the promise: how long a call to the platform may be put off."""
_NO_PLATFORM = Tariff(*[0.0] * 6)


class Dispatched(NamedTuple):
    problem: DayProblem
    plan: DayPlan
    found: Evaluation


def dispatch(problem: DayProblem, priorities: Priorities) -> Dispatched:
    """The same day always gives the same plan."""
    in_time = np.argsort(problem.orders.placed_minutes, kind="stable")
    day = _day_of(problem, in_time, priorities)
    run_day(day)
    visits = day.visits[: day.desk["visits"]]
    visits = visits[np.argsort(visits["courier"], kind="stable")]
    order = np.where(visits["order"] == NONE, NO_ORDER, in_time[visits["order"]])
    plan = DayPlan(visits["courier"], visits["place"], visits["sets_off"], order, visits["pickup"])
    return Dispatched(problem, plan, passed(evaluate(problem, plan)))


def thrifty(problem: DayProblem) -> Priorities:
    """For keeping the promise at the least cost: couriers' time counts for more than customers'."""
    tariff, usual_trip = problem.platform or _NO_PLATFORM, _BUSY_MINUTE * _USUAL_TRIP_MINUTES
    usual_fare = tariff.per_trip + tariff.per_order + tariff.per_km * _USUAL_TRIP_KM
    usual_fare = max(usual_fare + tariff.per_minute * _USUAL_TRIP_MINUTES / 2, tariff.minimum)
    return Priorities(
        busy_minute=_BUSY_MINUTE,
        overtime_minute=_BUSY_MINUTE,
        late=_TRIPS_FOR_A_LATE_ORDER * usual_trip,
        late_minute=_BUSY_MINUTE,
        money=_TRIPS_FOR_A_FARE * usual_trip / usual_fare if usual_fare else 0.0,
        hold_minutes=_HOLD_SHARE * problem.promise_minutes,
    )


def _day_of(problem: DayProblem, in_time: Ints, priorities: Priorities) -> Day:
    ways, shifts, count = problem.ways, problem.shifts, problem.order_count
    orders = Orders._make(column[in_time] for column in problem.orders)
    usual_pace = float(np.median(ways.pace[0, ::7, ::5]) * ways.hour_factor.mean())
    stations = _stations(ways, np.unique(orders.store), usual_pace)
    rules = records(
        state.RULES,
        1,
        **problem.stops._asdict(),
        **(problem.platform or _NO_PLATFORM)._asdict(),
        **priorities._asdict(),
        **{
            name: getattr(problem, name)
            for name in ("promise_minutes", "capacity_bags", "range_km")
        },
        **{
            name: getattr(ways, name)
            for name in ("hour_table", "hour_factor", "leg_minutes", "whole_minutes")
        },
        couriers=problem.courier_count,
        usual_pace=usual_pace,
    )
    slots = np.zeros(problem.courier_count + (count if problem.platform else 0) + 2, state.SLOT)
    slots[: problem.courier_count] = records(
        state.SLOT,
        problem.courier_count,
        **dict.fromkeys(("on", "arrived", "free"), shifts.on_minutes),
        off=shifts.off_minutes,
        last_pickup=shifts.last_pickup_minutes,
        place=shifts.start,
        last_visit=NONE,
    )
    duty_minutes = int(np.maximum(shifts.off_minutes - shifts.on_minutes, 0).sum())
    return Day(
        rules[0],
        _desk(ways, stations, usual_pace),
        records(
            state.PLACE,
            len(ways.anchor),
            x_km=ways.xy_km[:, 0],
            y_km=ways.xy_km[:, 1],
            anchor=ways.anchor,
            station=KDTree(ways.xy_km[stations]).query(ways.xy_km)[1],
        ),
        records(state.ANCHOR_LEG, ways.pace.shape, detour=ways.detour, pace=ways.pace),
        records(
            state.ORDER,
            count,
            store=orders.store,
            door=orders.door,
            slot=NONE,
            placed=orders.placed_minutes,
            ready=np.maximum(orders.ready_minutes, orders.placed_minutes),
            bags=orders.bags,
            ride_luck=1.0 if problem.ride_luck is None else problem.ride_luck[in_time],
        ),
        slots,
        np.empty(_MOST_VISITS_AN_ORDER * count + duty_minutes, state.VISIT),
        np.zeros(problem.courier_count, np.int64),
        np.zeros(count + 1, np.int64),
    )


def _desk(ways: Ways, stations: Ints, usual_pace: float) -> state.Records:
    desk, at, count = (
        records(state.DESK, 1, stations=len(stations))[0],
        ways.xy_km[stations],
        len(stations),
    )
    nearness = np.exp(-usual_pace * cdist(at, at) / _NEARNESS_MINUTES)
    desk["station_place"][:count], desk["nearness"][:count, :count] = stations, nearness
    # Before any order, a station with many others near it is the best guess.
    desk["demand"][:count] = nearness.mean(axis=1)
    return desk


def _stations(ways: Ways, stores: Ints, usual_pace: float) -> Ints:
    """Stores some minutes apart, first those that have the most others around them."""
    xy = ways.xy_km[stores]
    tree, spacing_km = KDTree(xy), _STATION_SPACING_MINUTES / max(usual_pace, 1e-9)
    while True:
        around = tree.query_ball_point(xy, spacing_km)
        is_covered, chosen = np.zeros(len(stores), bool), []
        for store in np.lexsort((*xy.T, [-len(near) for near in around])).tolist():
            if not is_covered[store]:
                is_covered[around[store]] = True
                chosen.append(store)
        if len(chosen) <= state.MOST_STATIONS:
            return np.asarray(stores[chosen])
        spacing_km *= 1.3


@cache
def warm_up() -> None:
    """Compiles or loads the machine code."""
    one, zero = np.ones(1), np.zeros(1, np.int64)
    ways = Ways(
        np.zeros((1, 2)),
        zero,
        np.ones((1, 1)),
        np.ones((1, 1, 1)),
        np.zeros(24, np.int64),
        np.ones(24),
        0.0,
    )
    problem = DayProblem(
        ways, Orders(zero, zero, one, one, one), Shifts(zero, one, one, one), Stops(0, 0, 0, 0), 1
    )
    dispatch(problem, QUICKEST)
