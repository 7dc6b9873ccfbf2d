"""Ruin and recreate: serves as many orders as it can, and then lowers the cost."""

from collections.abc import Callable

import numpy as np

from dss.models.riders.moves import WAITING, Routes, State, advance
from dss.models.riders.network import Network
from dss.models.riders.plan import RiderPlan, Route
from dss.solving.clock import Clock
from dss.solving.ruin import cooling

# Temperatures, as shares of the cost of an order.
_HOT, _COLD = 0.6, 0.025


class Search:
    """`start` need not fit the network: the stops that do not are placed anew."""

    def __init__(self, net: Network, start: RiderPlan, random: np.random.Generator) -> None:
        self._net, self._random = net, random
        self.servable = int(net.supplies.any(axis=0).sum())
        riders, orders = len(net.rate), len(net.due)
        home = net.leaves.argmin(axis=1)
        now, before, best = (
            Routes(np.zeros((riders, net.most_stops), np.int64), _zeros(riders), home.copy())
            for _ in range(3)
        )
        route_of = np.full(orders, WAITING, np.int64)
        for route in start.routes:
            stops = list(route.orders[: net.most_stops])
            now.stops[route.rider, : len(stops)], now.length[route.rider] = stops, len(stops)
            now.store[route.rider], route_of[stops] = route.store, route.rider
        self._state = State(
            now,
            before,
            best,
            route_of,
            timing=np.zeros((riders, net.most_stops + 1, 4)),
            load=np.zeros(riders),
            km=np.zeros(riders),
            fare=np.zeros(riders),
            cost=np.zeros(riders),
            touched=_zeros(riders),
            is_touched=np.zeros(riders, bool),
            seen=_zeros(riders),
            loose=_zeros(2 * orders),
            keys=np.zeros(2 * orders),
            counts=np.array([0, 0, now.length.sum(), 0], np.int64),
            record=np.array([-1.0, 0.0]),
        )
        self._advance(0, 0.0)

    @property
    def served(self) -> int:
        return max(int(self._state.record[0]), 0)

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
        self, steps: int, clock: Clock, seconds: float, done: Callable[[], object] = bool
    ) -> None:
        """One cooling. `done` is asked after each round, and may end it."""
        scale = max(self._state.record[1] / max(self.served, 1), 1e-9)
        for count, heat in cooling(steps, _HOT * scale, _COLD * scale, clock, seconds):
            self._advance(count, heat)
            clock.spend(count * (1e-5 + 1.5e-7 * min(self.servable, 300)))
            if done():
                return

    def _advance(self, steps: int, heat: float) -> None:
        if len(self._net.rate):
            seed = int(self._random.integers(2**31))
            advance(self._net, self._state, steps, float(heat), self.servable, seed)


def _zeros(count: int) -> np.ndarray:
    return np.zeros(count, np.int64)
