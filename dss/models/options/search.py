"""One chain of simulated annealing over options, routes and tours. `moves.py` has its steps."""

from collections.abc import Callable, Collection

import numpy as np

from dss.arrays import Floats
from dss.models.options.graph import NONE, VanGraph
from dss.models.options.moves import Goal, advance
from dss.models.options.plan import OptionPlan, Route
from dss.models.options.problem import DEPOT, Floor
from dss.models.options.routes import empty_state
from dss.solving.annealing import cooling, next_seed
from dss.solving.clock import Clock

# Temperatures, as shares of what a customer costs in driving.
_COLD, _SQUEEZING = 0.02, 0.3
_HOT_BY_CUSTOMERS = (200, 600), (1.5, 0.6)
"""A small day must begin hot to leave a poor layout. A large one has no time to cool from there."""
_SQUEEZE_STEPS = 200


class Search:
    """`start` need not fit the graph: the customers who do not are placed anew.

    `floor` is on the points, of which a plan has `most_points` at best. `barred` vehicles stay.
    """

    def __init__(
        self,
        graph: VanGraph,
        start: OptionPlan,
        random: np.random.Generator,
        floor: Floor,
        most_points: float,
        barred: Collection[int] = (),
    ) -> None:
        self._graph, self._random = graph, random
        self.servable = int((graph.of_customer[:, 0] != NONE).sum())
        self._state = empty_state(graph, list(barred), self.servable)
        now, reload = self._state.now, len(graph.nodes) - 1
        usable = {*graph.at_place.tolist(), reload}
        for route in (route for route in start.routes if route.vehicle not in barred):
            stops = [node for tour in route.tours for node in (*tour, reload) if node in usable]
            now.stops[route.vehicle, : len(stops)], now.length[route.vehicle] = stops, len(stops)
        points = float(most_points - floor.points), float(floor.per_cost)
        self._goal = Goal(self.servable, *points, self._cost_from_the_depot())
        self._advance(1, 0, is_first_step=True, is_squeezing=bool(barred))
        self._goal = self._goal._replace(scale=self._cost_of_a_customer())

    def _cost_from_the_depot(self) -> float:
        vehicle, legs = self._graph.vehicles[0], self._graph.legs[0, DEPOT]
        costs = vehicle["km_rate"] * legs["km_out"] + vehicle["minute_rate"] * legs["minutes_out"]
        return max(float(costs.mean()), 1e-6)

    def _cost_of_a_customer(self) -> float:
        """In driving. Where that is free, the other costs give the scale."""
        graph, routes = self._graph, self._state.routes
        fixed_costs = graph.vehicles["fixed_cost"]
        driving = routes["cost"].sum() - fixed_costs[routes["is_used"]].sum()
        others = np.ptp(graph.nodes["fee"]) + graph.opening_cost.max() + fixed_costs.max() / 1e3
        return float(driving / max(self.served, 1) or others / 10 or 1.0)

    @property
    def served(self) -> int:
        return max(int(self._state.totals["best_served"][0]), 0)

    @property
    def step_seconds(self) -> float:
        """A step's work grows with the options, the stops nearby and a route's length."""
        options = len(self._graph.at_place) / max(self.servable, 1)
        route_length = self.servable / max(int(self._state.totals["used_routes"][0]), 1)
        return 3e-6 + 4e-8 * (1 + options) * (0.4 * min(self.servable, 200) + 1.4 * route_length)

    @property
    def plan(self) -> OptionPlan:
        (stops, length, _), routes = self._state.best, []
        is_option = self._graph.nodes["customer"] != NONE
        for vehicle in np.flatnonzero(length).tolist():
            nodes = stops[vehicle, : length[vehicle]]
            parts = np.split(nodes, np.flatnonzero(~is_option[nodes]))
            tours = (tuple(part[is_option[part]].tolist()) for part in parts)
            routes.append(Route(vehicle, tuple(tours)))
        return OptionPlan(tuple(routes))

    def run(self, steps: int, clock: Clock, seconds: float, each: Callable[[], object]) -> None:
        """One cooling. `each` is called after each of its rounds."""
        hot = float(np.interp(self.servable, *_HOT_BY_CUSTOMERS)) * self._goal.scale
        cold = _COLD * self._goal.scale
        for count, temperature in cooling(steps, hot, cold, clock, seconds):
            self._advance(count, temperature)
            clock.spend(count * self.step_seconds)
            each()

    def squeeze(self, steps: int, clock: Clock) -> bool:
        """Whether it found room for everyone."""
        for _ in range(steps // _SQUEEZE_STEPS):
            if self.served == self.servable or clock.expired:
                break
            self._advance(_SQUEEZE_STEPS, _SQUEEZING * self._goal.scale, is_squeezing=True)
            clock.spend(_SQUEEZE_STEPS * self.step_seconds)
        return self.served == self.servable

    def _advance(
        self,
        steps: int,
        temperature: float,
        is_first_step: bool = False,
        is_squeezing: bool = False,
    ) -> None:
        if self.servable:
            goal = self._goal._replace(
                temperature=float(temperature),
                is_first_step=is_first_step,
                is_squeezing=is_squeezing,
            )
            advance(self._graph, self._state, goal, steps, next_seed(self._random))


def most_points(graph: VanGraph, preference: Floats) -> float:
    """If everyone who can be served got their best usable option."""
    first = graph.of_customer[:, 0][graph.of_customer[:, 0] != NONE]
    return float((preference[first] + graph.nodes["points_lost"][first]).sum())
