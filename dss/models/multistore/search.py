"""Simulated annealing over drivers' visits, with hand-overs where the system has them."""

from collections import defaultdict

import numpy as np

from dss.arrays import Ints
from dss.models.multistore.moves import advance
from dss.models.multistore.plan import MultiPlan, Stop
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.visits import JOB, NONE, PLACE, Network, Routes, Scratch
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints
from dss.solving.ruin import cooling

# Temperatures, as shares of the time from a store to its customer.
_HOT, _COLD = 0.12, 0.001


class Search:
    """`pinned` gives each customer's driver, where that is decided already."""

    def __init__(self, problem: MultiProblem, seed: int, pinned: Ints | None = None) -> None:
        items, customers, drivers = problem.items, problem.customers, problem.drivers
        separate = problem.system == "separate"
        self._random = np.random.default_rng(seed)
        self._items = np.lexsort((items.store, items.customer))
        owner = items.customer[self._items]
        begins = np.flatnonzero(separate | (np.diff(owner, prepend=-1) != 0))
        owner, count = owner[begins], problem.driver_count
        self._net = Network(
            floats(problem.minutes * (1 - np.eye(len(problem.minutes)))),
            ints(drivers.place),
            floats(drivers.free_minutes),
            floats(drivers.capacity + 1e-9),
            ints(customers.place[owner]),
            floats(customers.from_minutes[owner]),
            floats(customers.until_minutes[owner]),
            ints(np.full(len(owner), NONE) if pinned is None else pinned[owner]),
            ints(np.append(begins, problem.item_count)),
            ints(items.store[self._items]),
            floats(items.size[self._items]),
            floats(items.ready_minutes[self._items]),
            float(problem.stop_minutes),
            float(problem.each_weight),
            separate,
            bool(problem.revisits),
            floats(np.zeros((0, 0)) if problem.km is None else problem.km),
            float(problem.range_km + 1e-9),
        )
        room = 4 * problem.item_count + 3 * len(owner) + 20
        now, trial, best = (
            Routes(ints(np.zeros((count, room, 3))), ints(np.zeros(count))) for _ in range(3)
        )
        self._states, self._record = (now, trial, best), np.array([np.inf])
        self._work = Scratch(
            np.zeros((count, room, 5)),
            np.zeros((count, 4)),
            ints(np.zeros((problem.item_count, 5))),
        )
        direct = problem.minutes[items.store, customers.place[items.customer]]
        self._scale = float(direct.mean()) + problem.stop_minutes + 1e-6
        self._advance(0, 0, False)

    def _advance(self, steps: int, heat: float, handovers: bool) -> None:
        seed = int(self._random.integers(2**31))
        advance(
            self._net, self._states, self._work, self._record, steps, float(heat), handovers, seed
        )

    def cool(
        self, steps: int, clock: Clock, seconds: float, handovers: bool, heat: float = 1
    ) -> None:
        """From the best plan so far."""
        now, _, best = self._states
        if np.isfinite(self._record[0]):
            now.visits[:], now.length[:] = best
        hot, cold = heat * _HOT * self._scale, _COLD * self._scale
        for count, level in cooling(steps, hot, cold, clock, seconds, smallest=300):
            self._advance(count, level, handovers)

    @property
    def plan(self) -> MultiPlan | None:
        """None while every plan that was met overloads a driver or passes the range."""
        if not np.isfinite(self._record[0]):
            return None
        self._advance(0, 0, False)
        (visits, length), begins = self._states[2], self._net.begins
        takes, leaves = defaultdict(list), defaultdict(list)
        for item, (taker, taken, giver, fetched, given) in zip(
            self._items.tolist(), self._work.supply.tolist(), strict=True
        ):
            takes[taker, taken].append(item)
            if giver != NONE:
                takes[giver, fetched].append(item)
                leaves[giver, given].append(item)
        routes = []
        for driver, count in enumerate(length.tolist()):
            stops: list[Stop] = []
            for at, (place, job) in enumerate(visits[driver, :count][:, [PLACE, JOB]].tolist()):
                delivered = (
                    self._items[begins[job] : begins[job + 1]].tolist() if job != NONE else []
                )
                stops.append(
                    Stop(place, tuple(takes[driver, at]), (*leaves[driver, at], *delivered))
                )
            routes.append(tuple(stops))
        return MultiPlan(tuple(routes))
