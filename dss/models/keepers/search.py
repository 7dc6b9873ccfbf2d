"""Searches over the longest walk, which sets the fee, and for each over the covering tour."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.keepers.moves import Network, State, advance
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.pricing import WAITING, possible_walks, priced
from dss.models.keepers.problem import KeeperProblem
from dss.solving.annealing import cooling
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints
from dss.solving.ruin import nearest
from dss.solving.side_by_side import shared_out

# Temperatures, as shares of the van's cost for each customer if all were direct.
_HOT, _COLD = 0.8, 0.02
_NO_WALK = -1.0
_FIRST_REACHES, _NARROWING_ROUNDS = 7, 3
_AROUND_THE_BEST = np.array([0, -0.6, 0.6, 0])
"""In widths, which halve with each round. The best reach itself is tried twice."""
_QUICK_REACHES = 8
_TRUE_SHARE = 0.25
_FITTED_SIZES, _FITTED_DRAWS = 4, 4


class Search:
    """With `by_count`, the tour is priced mostly by its number of stops, which alone ties often."""

    def __init__(self, problem: KeeperProblem, seed: int, by_count: Floats | None = None) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        walks, places = possible_walks(problem), problem.place_count
        leg = problem.leg_cost
        self._walks = np.unique(walks[np.isfinite(walks)])
        self._net = Network(
            floats(leg * (1 if by_count is None else _TRUE_SHARE)),
            floats(np.zeros(places + 2) if by_count is None else (1 - _TRUE_SHARE) * by_count),
            floats(walks),
            ints(walks.argsort(axis=1, kind="stable")),
            nearest(problem.van_minutes),
            np.ascontiguousarray(problem.absent),
            float(problem.walk_cost_per_minute),
            float(problem.keeper_fixed_cost),
            float(problem.keeper_parcel_cost),
            int(problem.capacity),
            float(problem.absence_cost),
            float(problem.penalty),
            -1 if problem.depot is None else int(problem.depot),
            bool(problem.keepers_deliver),
            bool(problem.offered_to_all and not problem.keepers_deliver),
        )
        hops = np.sort(leg, axis=1)[:, 1:4]
        self._scale = float(hops.mean() if hops.any() else 0.02 * problem.delivery_fee + 1e-6)
        self._scale *= 1 if by_count is None else _TRUE_SHARE
        self._best, self._least_cost = self._empty(), math.inf

    def _empty(self) -> State:
        problem, depot = self._problem, self._net.depot
        tour, on_tour, load = ints(np.zeros((3, problem.place_count)))
        tour[0], on_tour[depot] = max(depot, 0), depot >= 0
        return State(
            tour, ints([depot >= 0]), ints(np.full(problem.customer_count, WAITING)), on_tour, load
        )

    @property
    def choices(self) -> tuple[Ints, list[int]]:
        return self._best.keeper_of.copy(), self._best.tour[: self._best.length[0]].tolist()

    @property
    def plan(self) -> KeeperPlan:
        return priced(self._problem, *self.choices)

    def run(self, steps: int, clock: Clock, each: Callable[[], object] = bool) -> None:
        """A brief look at reaches over the whole range, and then longer ones around the best."""
        if not len(self._walks):
            self.cool([_NO_WALK], steps // 4, clock)
            return
        longest = self._walks[-1]
        reaches = [_NO_WALK, *np.linspace(0, longest, _FIRST_REACHES + 1)[1:]]
        costs = self.cool(reaches, steps // 40, clock.part(0.2))
        each()
        centre, width = max(reaches[int(np.argmin(costs))], 0), longest / _FIRST_REACHES
        for rounds_left in range(_NARROWING_ROUNDS, 0, -1):
            reaches = np.clip(centre + width * _AROUND_THE_BEST, 0, longest).tolist()
            costs = self.cool(reaches, steps // 12, clock.part(1 / rounds_left), self._best)
            each()
            centre, width = reaches[int(np.argmin(costs))], width / 2

    def glance(self, steps: int, clock: Clock) -> None:
        """One cooling with short walks, and one with the longest."""
        longest = self._walks[-1] if len(self._walks) else _NO_WALK
        self.cool([longest / 2, longest], steps // 2, clock)

    def cool(
        self, reaches: list[float], steps: int, clock: Clock, start: State | None = None
    ) -> list[float]:
        """A cooling for each longest walk, side by side. Returns the least cost that each met."""

        def one(task: tuple[float, np.random.Generator], own: Clock) -> tuple[float, State]:
            (reach, random), places = task, self._problem.place_count
            now = State(*(part.copy() for part in start or self._empty()))
            states, record = (now, self._empty(), self._empty()), np.array([np.inf])
            spare = ints(np.zeros(places)), np.zeros(places)
            hot, cold = _HOT * self._scale, _COLD * self._scale
            for count, heat in chain([(1, 0.0)], cooling(steps, hot, cold, own, math.inf)):
                seed = int(random.integers(2**31))
                advance(self._net, states, spare, record, count, float(heat), float(reach), seed)
                own.spend(count * (3e-6 + 1e-7 * places))
            return float(record[0]), states[2]

        tasks = list(zip(reaches, self._random.spawn(len(reaches)), strict=True))
        found = shared_out(clock, one, tasks)
        for cost, state in found:
            if cost < self._least_cost:
                self._best, self._least_cost = state, cost
        return [cost for cost, _ in found]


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
    sizes, costs = (
        np.unique(np.linspace(places / 6, places, _FITTED_SIZES).astype(int).clip(1)),
        [],
    )
    for size in sizes:
        draws = (random.permutation(places)[:size].tolist() for _ in range(_FITTED_DRAWS))
        tours = [shortest_tour(problem, stops, 800, clock) for stops in draws]
        costs.append(min(problem.leg_cost[tour, np.roll(tour, -1)].sum() for tour in tours))
    factors = np.linalg.lstsq(np.column_stack([np.sqrt(sizes), sizes * 0 + 1]), costs)[0]
    by_count = np.maximum(np.polyval(factors, np.sqrt(np.arange(places + 2))), 0)
    longest = possible_walks(problem)
    reaches = np.linspace(0, longest[np.isfinite(longest)].max(initial=0), _QUICK_REACHES + 1)
    for turn, reach in enumerate([_NO_WALK, *reaches[1:]]):
        search = Search(problem, seed, by_count)
        search.cool([reach], steps, clock.part(0.6 / (len(reaches) - turn)))
        keeper_of, stops = search.choices
        yield priced(problem, keeper_of, shortest_tour(problem, stops, steps, clock))
