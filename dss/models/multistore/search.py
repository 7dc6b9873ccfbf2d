"""Simulated annealing over drivers' visits, with hand-overs where the system has them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dss.arrays import Ints
from dss.models.multistore.annealing import advance
from dss.models.multistore.plan import MultiPlan, Stop
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.reading import empty_reading
from dss.models.multistore.visits import JOB, NONE, PLACE, VISIT_FIELDS, VisitGraph, Visits
from dss.solving.annealing import cooling, next_seed
from dss.solving.clock import Clock, Limits
from dss.solving.compiled import floats, ints

# Temperatures, as shares of the time from a store to its customer.
_HOT, _COLD = 0.12, 0.001
_FEWEST_STEPS_AT_A_TEMPERATURE = 300
_FIRST_EXCESS_PENALTY, _PENALTY_GROWTH = 10.0, 2.0
"""The penalty grows with each cooling that ends over a capacity or past the range."""


def step_seconds(problem: MultiProblem) -> float:
    """The work of a step on an ordinary computer. It reads every item and every route."""
    return 1.5e-6 + 5.5e-8 * problem.item_count + 4e-8 * problem.driver_count


class Cooling(NamedTuple):
    steps: int
    afresh: bool = False
    """Whether it begins with the greedy plan, in place of the best so far."""
    temperature_factor: float = 1
    """Times the usual first temperature."""


class Search:
    """It begins with a greedy plan. What it finds depends on the seed and the steps alone."""

    def __init__(self, problem: MultiProblem, seed: int) -> None:
        items, drivers = problem.items, problem.driver_count
        self._random, self._handovers = np.random.default_rng(seed), problem.system == "handover"
        self._items = np.lexsort((items.store, items.customer))
        self._graph = _graph_of(problem, self._items)
        room = (
            4 * problem.item_count + 3 * len(self._graph.door) + self._graph.required.shape[1] + 20
        )
        current, trial, best = (
            Visits(ints(np.zeros((drivers, room, VISIT_FIELDS))), ints(np.zeros(drivers)))
            for _ in range(3)
        )
        self._states, self._best_objective = (current, trial, best), np.array([np.inf])
        self._reading = empty_reading(drivers, room, problem.item_count)
        direct = problem.minutes[items.store, problem.customers.place[items.customer]]
        self._scale = float(direct.mean()) + problem.stop_minutes + 1e-6
        self._step_seconds = step_seconds(problem)
        self._advance(0, 0, next_seed(self._random))
        self._greedy = Visits(current.table.copy(), current.length.copy())

    def _advance(self, steps: int, temperature: float, seed: int) -> bool:
        state = self._graph, self._states, self._reading, self._best_objective
        return bool(advance(*state, steps, float(temperature), self._handovers, seed))

    def cool(self, run: Cooling, clock: Clock | None = None) -> bool:
        """False if the clock cut it off. The clock never hurries it."""
        current, _, best = self._states
        if math.isfinite(self.objective):
            current.table[:], current.length[:] = self._greedy if run.afresh else best
        hot, cold = run.temperature_factor * _HOT * self._scale, _COLD * self._scale
        endless = Clock(Limits(math.inf))
        rounds = cooling(run.steps, hot, cold, endless, math.inf, _FEWEST_STEPS_AT_A_TEMPERATURE)
        is_valid = True
        for count, temperature in rounds:
            if clock and clock.expired:
                return False
            is_valid = self._advance(count, temperature, next_seed(self._random))
            if clock:
                clock.spend(count * self._step_seconds)
        if not is_valid:
            self._graph = self._graph._replace(
                excess_penalty=_PENALTY_GROWTH * self._graph.excess_penalty
            )
        return True

    @property
    def objective(self) -> float:
        """Of the best plan. Infinite while there is none."""
        return float(self._best_objective[0])

    @property
    def plan(self) -> MultiPlan | None:
        """None while every plan that was met overloads a driver or passes the range."""
        if not math.isfinite(self.objective):
            return None
        # It draws no seed, so that looking at the plan does not change what is found later.
        self._advance(0, 0, 0)
        (visits, length), begins = self._states[2], self._graph.first_item
        takes, leaves = defaultdict(list), defaultdict(list)
        for item, (taker, taken, giver, fetched, given) in zip(
            self._items.tolist(), self._reading.supply.tolist(), strict=True
        ):
            takes[taker, taken].append(item)
            if giver != NONE:
                takes[giver, fetched].append(item)
                leaves[giver, given].append(item)
        routes = []
        for driver, count in enumerate(length.tolist()):
            stops: list[Stop] = []
            for at, (place, job) in enumerate(visits[driver, :count][:, [PLACE, JOB]].tolist()):
                if job != NONE:
                    leaves[driver, at] += self._items[begins[job] : begins[job + 1]].tolist()
                stops.append(Stop(place, tuple(takes[driver, at]), tuple(leaves[driver, at])))
            routes.append(tuple(stops))
        return MultiPlan(tuple(routes))


def _first_items(problem: MultiProblem, order: Ints) -> Ints:
    """The positions in this order at which a job begins."""
    items = problem.items
    is_first = np.diff(items.customer[order], prepend=-1) != 0
    if problem.system == "separate":
        is_first |= np.diff(items.store[order], prepend=-1) != 0
        job = is_first.cumsum() - 1
        # What one store sends to one customer is split only where it fits no driver.
        is_first |= np.bincount(job, items.size[order])[job] > problem.drivers.capacity.max()
    return np.flatnonzero(is_first)


def _graph_of(problem: MultiProblem, order: Ints) -> VisitGraph:
    """With the items in this order, which keeps each customer's together."""
    items, customers, drivers = problem.items, problem.customers, problem.drivers
    separate, places = problem.system == "separate", len(problem.minutes)
    begins = _first_items(problem, order)
    customer = items.customer[order][begins]
    owed = [
        [place for visitor, place in problem.required_visits if visitor == driver]
        for driver in range(problem.driver_count)
    ]
    longest = max(map(len, owed))
    return VisitGraph(
        minutes=floats(problem.minutes * (1 - np.eye(places))),
        km=floats(np.zeros((0, 0)) if problem.km is None else problem.km),
        is_door=np.isin(np.arange(places), customers.place),
        start_place=ints(drivers.place),
        free_minutes=floats(drivers.free_minutes),
        capacity=floats(drivers.capacity + 1e-9),
        required=ints([row + [NONE] * (longest - len(row)) for row in owed]),
        door=ints(customers.place[customer]),
        opens=floats(customers.from_minutes[customer]),
        closes=floats(customers.until_minutes[customer]),
        first_item=ints(np.append(begins, problem.item_count)),
        store=ints(items.store[order]),
        size=floats(items.size[order]),
        ready_minutes=floats(items.ready_minutes[order]),
        stop_minutes=float(problem.stop_minutes),
        each_weight=float(problem.each_weight),
        most_km=float(problem.range_km + 1e-9),
        separate=separate,
        revisits=bool(problem.revisits),
        excess_penalty=_FIRST_EXCESS_PENALTY,
    )
