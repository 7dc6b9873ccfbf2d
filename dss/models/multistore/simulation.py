"""A day of orders through a dispatcher (Wang 2024, 3.5.4 and appendix C)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.multistore.plan import MultiPlan, Stop
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem, System
from dss.models.multistore.search import Search
from dss.models.multistore.solve import checked, plan_of
from dss.solving.result import Clock, Limits

Dispatcher = Callable[[MultiProblem], MultiPlan]
"""Sees only what has been ordered. What it leaves at the stores comes up again."""

_DRIVERS_TRIED = 4
_STEPS_AN_ITEM = 250
_MOST_ITEMS = 150


@dataclass(frozen=True, eq=False)
class Day:
    minutes: Callable[[Ints], Floats]
    """Between these places."""
    door: Ints
    """By order, as is the next."""
    placed_minutes: Floats
    items: Items
    drivers: Drivers
    """`free_minutes` is when each shift begins."""
    off_minutes: Floats
    """A driver takes nothing new from then on."""
    stop_minutes: float


@dataclass(frozen=True)
class Rules:
    system: System
    interval_minutes: float
    """0 dispatches on each order."""
    waiting: Literal["queue", "wait"]
    """`queue` also plans for busy drivers, from when they are free. `wait` uses free ones only."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """By item. Not a number, or -1 for the driver, where it was never delivered."""

    assigned_minutes: Floats
    delivered_minutes: Floats
    driver: Ints
    legs: list[tuple[int, int, int, float, float, float]]
    """The driver, from where to where, and when they set off, arrive and are done."""


def by_search(problem: MultiProblem) -> MultiPlan:
    """Stops by its count of steps, so that a day repeats exactly."""
    search = Search(problem, 0)
    steps = _STEPS_AN_ITEM * min(problem.item_count, 60)
    search.cool(steps, Clock(Limits(math.inf)), math.inf, problem.system == "handover")
    return plan_of(search)


def nearest_free(problem: MultiProblem) -> MultiPlan:
    """The rule to beat: oldest first, each item to the nearest driver who has none yet."""
    routes: list[tuple[Stop, ...]] = [()] * problem.driver_count
    for item, store in enumerate(problem.items.store.tolist()[: problem.driver_count]):
        minutes = problem.minutes[problem.drivers.place, store]
        door = int(problem.customers.place[problem.items.customer[item]])
        driver = np.where([*map(bool, routes)], np.inf, minutes).argmin()
        routes[driver] = Stop(store, takes=(item,)), Stop(door, leaves=(item,))
    return MultiPlan(tuple(routes))


def simulate(day: Day, rules: Rules, dispatch: Dispatcher = by_search) -> Outcome:
    count, placed = len(day.items.store), day.placed_minutes[day.items.customer]
    outcome = Outcome(np.full(count, np.nan), np.full(count, np.nan), np.full(count, -1), [])
    drivers = replace(
        day.drivers, place=day.drivers.place.copy(), free_minutes=day.drivers.free_minutes * 1.0
    )
    loads: Floats = day.items.size
    if rules.system != "separate":
        loads = np.bincount(day.items.customer, loads).astype(float)[day.items.customer]
    waiting, interval = np.ones(count, bool), rules.interval_minutes
    known = np.ceil(placed / interval - 1e-9) * interval if interval else placed
    now = known.min()
    while waiting.any() and math.isfinite(now):
        on_duty = (day.drivers.free_minutes <= now) & (
            np.maximum(drivers.free_minutes, now) < day.off_minutes
        )
        on_duty &= (drivers.free_minutes <= now) | (rules.waiting == "queue")
        fits = loads <= drivers.capacity[on_duty].max(initial=-1)
        due: Ints = np.flatnonzero(waiting & (known <= now) & fits)
        if len(due):
            due = due[np.lexsort((day.items.customer[due], placed[due]))]
            due = due[np.isin(day.items.customer[due], day.items.customer[due[:_MOST_ITEMS]])]
            _dispatch(day, rules, dispatch, now, due, np.flatnonzero(on_duty), drivers, outcome)
            waiting = outcome.driver < 0
        # An order that is left over goes out as soon as a driver comes free.
        moments = [known[waiting], *[drivers.free_minutes] * bool((waiting & (known <= now)).any())]
        now = min((times[times > now].min(initial=math.inf) for times in moments), default=math.inf)
    return outcome


def _dispatch(
    day: Day,
    rules: Rules,
    dispatch: Dispatcher,
    now: float,
    due: Ints,
    on_duty: Ints,
    drivers: Drivers,
    outcome: Outcome,
) -> None:
    """Plans from `now`, which is the problem's minute 0, and books the plan."""
    orders, customer = np.unique(day.items.customer[due], return_inverse=True)
    stores, store = np.unique(day.items.store[due], return_inverse=True)
    places = np.concatenate([stores, day.door[orders], drivers.place[on_duty]])
    minutes, first = day.minutes(places), len(stores) + len(orders)
    free = np.maximum(drivers.free_minutes[on_duty] - now, 0)
    # The quickest few to each store, and more of them where a store has many items.
    ranks = (free[:, None] + minutes[first:, : len(stores)]).argsort(axis=0).argsort(axis=0)
    wanted = np.asarray((ranks < _DRIVERS_TRIED + np.bincount(store)).any(axis=1))
    wanted[drivers.capacity[on_duty].argmax()] |= (
        np.ptp(np.minimum(drivers.capacity[on_duty], 1e18)) > 0
    )
    team, nobody_is_late = np.flatnonzero(wanted), np.full(len(orders), np.inf)
    problem = MultiProblem(
        minutes,
        Drivers(first + team, free[team], drivers.capacity[on_duty[team]]),
        Customers(len(stores) + np.arange(len(orders)), np.zeros(len(orders)), nobody_is_late),
        Items(
            customer, store, day.items.size[due], np.maximum(day.items.ready_minutes[due] - now, 0)
        ),
        rules.system,
        day.stop_minutes,
        each_weight=1.0,
    )
    plan = dispatch(problem)
    found = checked(problem, plan, whole=False)
    for driver, route, calls in zip(on_duty[team].tolist(), plan.routes, found.calls, strict=True):
        for stop, (arrives, leaves) in zip(route, calls, strict=True):
            leg = drivers.place[driver], places[stop.place], max(drivers.free_minutes[driver], now)
            outcome.legs.append(
                (driver, int(leg[0]), int(leg[1]), float(leg[2]), now + arrives, now + leaves)
            )
            drivers.place[driver], drivers.free_minutes[driver] = places[stop.place], now + leaves
            for item in (i for i in stop.leaves if len(stores) + customer[i] == stop.place):
                outcome.assigned_minutes[due[item]], outcome.driver[due[item]] = now, driver
                outcome.delivered_minutes[due[item]] = now + found.delivered_minutes[item]
