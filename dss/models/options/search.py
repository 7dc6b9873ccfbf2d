"""Ruin and recreate over options, routes and tours."""

import math
from collections.abc import Callable, Collection

import numpy as np

from dss.models.options.moves import advance
from dss.models.options.network import FEE, POINTS_LOST, Network
from dss.models.options.plan import OptionPlan, Route
from dss.models.options.problem import Floor
from dss.models.options.routes import GAP_FACTS, NONE, Routes, State
from dss.solving.clock import Clock
from dss.solving.compiled import ints
from dss.solving.ruin import cooling

# Temperatures, as shares of what a customer costs in driving.
_HOT, _COLD = 1.5, 0.02
_SQUEEZE_STEPS = 200


class Search:
    """`start` need not fit the network: the customers who do not are placed anew.

    `floor` is on the points, of which a plan has `most_points` at best. `barred` vehicles stay.
    """

    def __init__(
        self,
        net: Network,
        start: OptionPlan,
        random: np.random.Generator,
        floor: Floor,
        most_points: float,
        barred: Collection[int] = (),
    ) -> None:
        self._net, self._random = net, random
        self.servable = int((net.of_customer[:, 0] != NONE).sum())
        self._goal = self.servable, float(most_points - floor.points), float(floor.per_cost)
        vehicles, customers, nodes = len(net.fixed), len(net.of_customer), len(net.place)
        width = customers + 2 * min(net.most_tours, customers) + 2
        now, before, best = (
            Routes(ints(np.zeros((vehicles, width))), ints(np.zeros(vehicles))) for _ in range(3)
        )
        usable = {*net.at_place.tolist(), nodes - 1}
        for route in (route for route in start.routes if route.vehicle not in barred):
            stops = [n for tour in route.tours for n in (*tour, nodes - 1) if n in usable]
            now.stops[route.vehicle, : len(stops)], now.length[route.vehicle] = stops, len(stops)
        shares = np.array([net.first_share, net.top_two_share])
        spare = np.where(shares > 0, np.floor((1 - shares) * self.servable + 1e-6), math.inf)
        self._state = State(
            now,
            before,
            best,
            route_of=ints(np.full(nodes, NONE)),
            option_of=ints(np.full(customers, NONE)),
            visitors=ints(np.zeros(len(net.room))),
            parcels=np.zeros(len(net.room)),
            gaps=np.zeros((vehicles, width + 1, GAP_FACTS)),
            tours=ints(np.zeros(vehicles)),
            paid_minutes=np.zeros(vehicles),
            cost=np.zeros(vehicles),
            barred=np.isin(np.arange(vehicles), list(barred)),
            touched=ints(np.zeros(vehicles)),
            is_touched=np.zeros(vehicles, bool),
            seen=ints(np.zeros(vehicles)),
            loose=ints(np.zeros(4 * customers)),
            picked=ints(np.zeros(nodes + 200)),
            keys=np.zeros(4 * customers),
            absence=np.ones(customers),
            counts=ints(np.zeros(4)),
            sums=np.zeros(4),
            allowed=np.array([0, *spare, math.inf]),
            record=np.array([-1.0, 0, 0]),
        )
        from_depot = net.km_rate[0] * net.km[0, 0] + net.minute_rate[0] * net.minutes[0, 0]
        self._scale = max(float(from_depot.mean()), 1e-6)
        self._advance(0, 0, bool(barred))
        driving = self._state.cost.sum() - net.fixed[now.length > 0].sum()
        others = np.ptp(net.facts[:, FEE]) + net.opening.max() + net.fixed.max(initial=0) / 1e3
        self._scale = driving / max(self.served, 1) or others / 10 or 1.0

    @property
    def served(self) -> int:
        return max(int(self._state.record[0]), 0)

    @property
    def _step_seconds(self) -> float:
        """A step's work grows with the options, the stops nearby and a route's length."""
        options = len(self._net.at_place) / max(self.servable, 1)
        route_length = self.servable / max(int(np.count_nonzero(self._state.now.length)), 1)
        return 8e-6 + 1e-7 * (1 + options) * (0.8 * min(self.servable, 200) + 1.4 * route_length)

    @property
    def plan(self) -> OptionPlan:
        (stops, length), routes = self._state.best, []
        for vehicle in np.flatnonzero(length).tolist():
            nodes = stops[vehicle, : length[vehicle]]
            parts = np.split(nodes, np.flatnonzero(self._net.customer[nodes] == NONE))
            tours = (tuple(part[bool(turn) :].tolist()) for turn, part in enumerate(parts))
            routes.append(Route(vehicle, tuple(tours)))
        return OptionPlan(tuple(routes))

    def run(self, steps: int, clock: Clock, seconds: float, each: Callable[[], object]) -> None:
        for count, heat in cooling(steps, _HOT * self._scale, _COLD * self._scale, clock, seconds):
            self._advance(count, heat, False)
            clock.spend(count * self._step_seconds)
            each()

    def squeeze(self, steps: int, clock: Clock) -> bool:
        """Whether it found room for everyone."""
        for _ in range(steps // _SQUEEZE_STEPS):
            if self.served == self.servable or clock.expired:
                break
            self._advance(_SQUEEZE_STEPS, 0.3 * self._scale, True)
            clock.spend(_SQUEEZE_STEPS * self._step_seconds)
        return self.served == self.servable

    def _advance(self, steps: int, heat: float, squeezing: bool) -> None:
        if self.servable:
            levels, seed = (float(heat), float(self._scale)), int(self._random.integers(2**31))
            advance(self._net, self._state, steps, *levels, self._goal, squeezing, seed)


def most_points(net: Network, preference: np.ndarray) -> float:
    """If everyone who can be served got their best usable option."""
    first = net.of_customer[:, 0][net.of_customer[:, 0] != NONE]
    return float((preference[first] + net.facts[first, POINTS_LOST]).sum())
