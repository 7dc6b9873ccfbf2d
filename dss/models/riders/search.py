"""One chain of simulated annealing over the riders' routes. `moves.py` has its steps."""

from collections.abc import Callable

import numpy as np

from dss.models.riders.graph import RiderGraph
from dss.models.riders.moves import Goal, advance
from dss.models.riders.plan import RiderPlan, Route
from dss.models.riders.routes import empty_state
from dss.solving.annealing import cooling, next_seed
from dss.solving.clock import Clock

# Temperatures, as shares of the cost of an order, so that the currency does not matter.
_HOT, _COLD = 0.6, 0.025


class Search:
    """`start` need not fit the graph: the stops that do not are placed anew."""

    def __init__(self, graph: RiderGraph, start: RiderPlan, random: np.random.Generator) -> None:
        self._graph, self._random, self._state = graph, random, empty_state(graph)
        self.servable = int(graph.supplies.any(axis=0).sum())
        now = self._state.now
        for route in start.routes:
            stops = list(route.orders[: graph.most_stops])
            now.stops[route.rider, : len(stops)] = stops
            now.length[route.rider], now.origin[route.rider] = len(stops), route.store
            self._state.route_of[stops] = route.rider
        self._state.totals["served"] = now.length.sum()
        self._advance(1, temperature=0.0, is_first_step=True)

    @property
    def served(self) -> int:
        return max(int(self._state.totals["best_served"][0]), 0)

    @property
    def step_seconds(self) -> float:
        """A step's work grows with the orders, until only the routes nearby are tried."""
        return 1e-5 + 1.5e-7 * min(self.servable, 300)

    @property
    def plan(self) -> RiderPlan:
        stops, length, store = self._state.best
        return RiderPlan(
            tuple(
                Route(rider, int(store[rider]), tuple(stops[rider, : length[rider]].tolist()))
                for rider in np.flatnonzero(length).tolist()
            )
        )

    def run(
        self, steps: int, clock: Clock, seconds: float, is_done: Callable[[], object] = bool
    ) -> None:
        """One cooling. `is_done` is asked after each round, and may end it."""
        order_cost = max(self._state.totals["best_cost"][0] / max(self.served, 1), 1e-9)
        hot, cold = _HOT * order_cost, _COLD * order_cost
        for round_steps, temperature in cooling(steps, hot, cold, clock, seconds):
            self._advance(round_steps, temperature, is_first_step=False)
            clock.spend(round_steps * self.step_seconds)
            if is_done():
                return

    def _advance(self, steps: int, temperature: float, is_first_step: bool) -> None:
        if self._graph.rider_count:
            goal = Goal(self.servable, float(temperature), is_first_step)
            advance(self._graph, self._state, goal, steps, next_seed(self._random))
