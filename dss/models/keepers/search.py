"""Searches over the longest walk, and for each over the covering tour.

The longest walk sets the pickup fee, so it is the one price that shapes the tour. The search gives
each of some limits on the walk a cooling of its own, and narrows them around the best.
"""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.keepers.covering import NO_PLACE, Covering, KeeperGraph, empty_covering
from dss.models.keepers.moves import Chain, advance
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.prices import possible_walks, priced
from dss.models.keepers.problem import KeeperProblem
from dss.solving.annealing import cooling, next_seed
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints
from dss.solving.ruin import nearest
from dss.solving.side_by_side import shared_out

# Temperatures, as shares of the van's cost for each customer if all were direct.
_HOT, _COLD = 0.8, 0.02
_NO_WALK = -1.0
"""A limit under which everyone is served at the door."""
_FIRST_LIMITS, _NARROWING_ROUNDS = 7, 3
_AROUND_THE_BEST = np.array([0, -0.6, 0.6, 0])
"""In widths, which halve with each round. The best limit itself is tried twice."""
_QUICK_LIMITS = 8
_TRUE_SHARE = 0.25
"""Of a tour's cost in the quick mode. The rest is the estimate by its number of stops."""
_FITTED_SIZES, _FITTED_DRAWS = 4, 4
"""The quick mode fits its estimate to so many sizes of tour, each drawn so often."""


class Search:
    """With `by_count`, the tour is priced mostly by its number of stops, which alone ties often."""

    def __init__(self, problem: KeeperProblem, seed: int, by_count: Floats | None = None) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        walks, places = possible_walks(problem), problem.place_count
        leg = problem.leg_cost
        self._walks = np.unique(walks[np.isfinite(walks)])
        self._graph = KeeperGraph(
            leg_cost=floats(leg if by_count is None else leg * _TRUE_SHARE),
            cost_by_stop_count=floats(
                np.zeros(places + 2) if by_count is None else (1 - _TRUE_SHARE) * by_count
            ),
            walk_minutes=floats(walks),
            near_keepers=ints(walks.argsort(axis=1, kind="stable")),
            near_places=nearest(problem.van_minutes),
            absent=np.ascontiguousarray(problem.absent),
            walk_cost_per_minute=float(problem.walk_cost_per_minute),
            keeper_fixed_cost=float(problem.keeper_fixed_cost),
            keeper_parcel_cost=float(problem.keeper_parcel_cost),
            capacity=int(problem.capacity),
            absence_cost=float(problem.absence_cost),
            penalty=float(problem.penalty),
            depot=NO_PLACE if problem.depot is None else int(problem.depot),
            keepers_deliver=bool(problem.keepers_deliver),
            offered_to_all=bool(problem.offered_to_all and not problem.keepers_deliver),
        )
        hops = np.sort(leg, axis=1)[:, 1:4]
        self._scale = float(hops.mean() if hops.any() else 0.02 * problem.delivery_fee + 1e-6)
        self._scale *= 1 if by_count is None else _TRUE_SHARE
        self._best, self._least_cost = empty_covering(self._graph), math.inf

    @property
    def choices(self) -> tuple[Ints, list[int]]:
        return self._best.keeper_of.copy(), self._best.tour[: self._best.length[0]].tolist()

    @property
    def plan(self) -> KeeperPlan:
        return priced(self._problem, *self.choices)

    def run(self, steps: int, clock: Clock, each: Callable[[], object] = bool) -> None:
        """A brief look at limits over the whole range, and then longer ones around the best."""
        if not len(self._walks):
            self.cool([_NO_WALK], steps // 4, clock)
            return
        longest = self._walks[-1]
        walk_limits = [_NO_WALK, *np.linspace(0, longest, _FIRST_LIMITS + 1)[1:]]
        costs = self.cool(walk_limits, steps // 40, clock.part(0.2))
        each()
        centre, width = max(walk_limits[int(np.argmin(costs))], 0), longest / _FIRST_LIMITS
        for rounds_left in range(_NARROWING_ROUNDS, 0, -1):
            walk_limits = np.clip(centre + width * _AROUND_THE_BEST, 0, longest).tolist()
            costs = self.cool(walk_limits, steps // 12, clock.part(1 / rounds_left), self._best)
            each()
            centre, width = walk_limits[int(np.argmin(costs))], width / 2

    def glance(self, steps: int, clock: Clock) -> None:
        """One cooling with short walks, and one with the longest."""
        longest = self._walks[-1] if len(self._walks) else _NO_WALK
        self.cool([longest / 2, longest], steps // 2, clock)

    def cool(
        self, walk_limits: list[float], steps: int, clock: Clock, start: Covering | None = None
    ) -> list[float]:
        """A cooling for each longest walk, side by side. Returns the least cost that each met."""

        def cool_one(task: tuple[float, np.random.Generator], part: Clock) -> Chain:
            (longest_walk, random), places = task, self._problem.place_count
            chain, hot, cold = self._chain_from(start), _HOT * self._scale, _COLD * self._scale

            def run_round(count: int, temperature: float) -> None:
                seed = next_seed(random)
                advance(self._graph, chain, count, float(temperature), float(longest_walk), seed)
                part.spend(count * (3e-6 + 1e-7 * places))

            # One step is always made, so that there is a plan however short the time.
            run_round(1, 0.0)
            for count, temperature in cooling(steps, hot, cold, part, math.inf):
                run_round(count, temperature)
            return chain

        tasks = list(zip(walk_limits, self._random.spawn(len(walk_limits)), strict=True))
        chains = shared_out(clock, cool_one, tasks)
        for chain in chains:
            if chain.best_cost[0] < self._least_cost:
                self._best, self._least_cost = chain.best, chain.best_cost[0]
        return [float(chain.best_cost[0]) for chain in chains]

    def _chain_from(self, start: Covering | None) -> Chain:
        graph, places = self._graph, self._problem.place_count
        return Chain(
            now=deepcopy(start) if start else empty_covering(graph),
            trial=empty_covering(graph),
            best=empty_covering(graph),
            best_cost=np.array([np.inf]),
            listed=ints(np.zeros(places)),
            keys=np.zeros(places),
        )


def shortest_tour(problem: KeeperProblem, places: list[int], steps: int, clock: Clock) -> list[int]:
    if len(places) < 3:
        return places
    minutes, nobody = problem.van_minutes[np.ix_(places, places)], np.zeros(len(places), bool)
    alone: dict[str, Any] = {
        "absent": nobody,
        "may_keep": nobody,
        "depot": None,
        "van_cost_per_minute": 1,
        "van_km": None,
        "van_cost_per_km": 0,
    }
    search = Search(replace(problem, van_minutes=minutes, walk_minutes=minutes, **alone), 0)
    search.run(steps, clock)
    return [places[stop] for stop in search.choices[1]]


def estimated(problem: KeeperProblem, seed: int, steps: int, clock: Clock) -> Iterator[KeeperPlan]:
    """The quick mode of the paper's 1.5.3: a plan for each of some fees, with its true tour.

    The cost of a tour of n stops is taken as a + b * sqrt(n), fitted to a few drawn tours.
    """
    random, places = np.random.default_rng(seed), problem.place_count
    sizes = np.unique(np.linspace(places / 6, places, _FITTED_SIZES).astype(int).clip(1))
    costs = []
    for size in sizes:
        draws = (random.permutation(places)[:size].tolist() for _ in range(_FITTED_DRAWS))
        tours = [shortest_tour(problem, stops, 800, clock) for stops in draws]
        costs.append(min(problem.leg_cost[tour, np.roll(tour, -1)].sum() for tour in tours))
    factors = np.linalg.lstsq(np.column_stack([np.sqrt(sizes), np.ones(len(sizes))]), costs)[0]
    by_count = np.maximum(np.polyval(factors, np.sqrt(np.arange(places + 2))), 0)
    longest = possible_walks(problem)
    walk_limits = np.linspace(0, longest[np.isfinite(longest)].max(initial=0), _QUICK_LIMITS + 1)
    for turn, longest_walk in enumerate([_NO_WALK, *walk_limits[1:]]):
        search = Search(problem, seed, by_count)
        search.cool([longest_walk], steps, clock.part(0.6 / (len(walk_limits) - turn)))
        keeper_of, stops = search.choices
        yield priced(problem, keeper_of, shortest_tour(problem, stops, steps, clock))
