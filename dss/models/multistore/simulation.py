"""A day of orders through a dispatcher (Wang 2024, 3.5.4 and appendix C)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models.multistore.plan import MultiPlan
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem, System
from dss.models.multistore.search import Cooling, Search
from dss.models.multistore.solve import NO_PLAN, checked

Dispatcher = Callable[[MultiProblem], MultiPlan]
"""Sees only what has been ordered. What it leaves at the stores comes up again."""

_DRIVERS_TRIED = 4
_STEPS_AN_ITEM = 250
_MOST_ITEMS_THAT_ADD_STEPS = 60
_MOST_ITEMS = 150


@dataclass(frozen=True, eq=False)
class Day:
    minutes: Callable[[Ints, float], Floats]
    """Between these places, for a dispatch at this minute."""
    door: Ints
    """By order, as is the next."""
    placed_minutes: Floats
    items: Items
    drivers: Drivers
    """`free_minutes` is when each shift begins."""
    off_minutes: Floats
    """A driver takes nothing new from then on."""
    stop_minutes: float
    km: Callable[[Ints], Floats] | None = None
    range_km: float = math.inf
    """The most that one dispatch asks of a driver."""


@dataclass(frozen=True)
class Rules:
    system: System
    interval_minutes: float
    """0 dispatches on each order."""
    waiting: Literal["queue", "wait"]
    """`queue` also plans for busy drivers, from when they are free. `wait` uses free ones only."""


class Leg(NamedTuple):
    driver: int
    start: int
    end: int
    from_minutes: float
    to_minutes: float
    done_minutes: float


class Errand(NamedTuple):
    """The items that are taken and left at the end of a leg."""

    takes: list[int]
    leaves: list[int]
    dispatch: int
    """The same for the legs that were planned together."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """By item. Not a number, or -1 for the driver, where it was never delivered."""

    assigned_minutes: Floats
    delivered_minutes: Floats
    driver: Ints
    legs: list[Leg]
    errands: list[Errand]
    """One for each leg."""


def by_search(problem: MultiProblem) -> MultiPlan:
    """Stops by its count of steps, so that a day repeats exactly."""
    search = Search(problem, 0)
    search.cool(Cooling(_STEPS_AN_ITEM * min(problem.item_count, _MOST_ITEMS_THAT_ADD_STEPS)))
    if (plan := search.plan) is None:
        raise ProblemError(NO_PLAN)
    return plan


def simulate(day: Day, rules: Rules, dispatch: Dispatcher = by_search) -> Outcome:
    count, placed = len(day.items.store), day.placed_minutes[day.items.customer]
    outcome = Outcome(np.full(count, np.nan), np.full(count, np.nan), np.full(count, -1), [], [])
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
            team = np.flatnonzero(on_duty)
            if not _dispatch(day, rules, dispatch, now, due, team, drivers, outcome):
                # No plan for them all keeps within the range, so each order goes by itself.
                for order in dict.fromkeys(day.items.customer[due].tolist()):
                    order_items = due[day.items.customer[due] == order]
                    waiting[order_items] = _dispatch(
                        day, rules, dispatch, now, order_items, team, drivers, outcome
                    )
            waiting &= outcome.driver < 0
        # An order that is left over goes out as soon as a driver comes free.
        moments = [known[waiting]]
        if (waiting & (known <= now)).any():
            moments.append(drivers.free_minutes)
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
) -> bool:
    """Plans from `now`, which is the problem's minute 0, and books the plan if there is one."""
    orders, customer = np.unique(day.items.customer[due], return_inverse=True)
    stores, store = np.unique(day.items.store[due], return_inverse=True)
    places = np.concatenate([stores, day.door[orders], drivers.place[on_duty]])
    minutes, first = day.minutes(places, now), len(stores) + len(orders)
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
        km=day.km(places) if day.km else None,
        range_km=day.range_km,
    )
    try:
        plan = dispatch(problem)
    except ProblemError:
        return False
    found, number = checked(problem, plan, whole=False), len(outcome.legs)
    for driver, route, calls in zip(on_duty[team].tolist(), plan.routes, found.calls, strict=True):
        for stop, (arrives, leaves) in zip(route, calls, strict=True):
            leg = drivers.place[driver], places[stop.place], max(drivers.free_minutes[driver], now)
            outcome.legs.append(
                Leg(driver, int(leg[0]), int(leg[1]), float(leg[2]), now + arrives, now + leaves)
            )
            taken, left = (due[list(items)].tolist() for items in (stop.takes, stop.leaves))
            outcome.errands.append(Errand(taken, left, number))
            drivers.place[driver], drivers.free_minutes[driver] = places[stop.place], now + leaves
            for item in (i for i in stop.leaves if len(stores) + customer[i] == stop.place):
                outcome.assigned_minutes[due[item]], outcome.driver[due[item]] = now, driver
                outcome.delivered_minutes[due[item]] = now + found.delivered_minutes[item]
    return True
