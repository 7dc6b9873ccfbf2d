"""NSGA-II (Deb et al. 2002) with local search: the MOMA of Ma, Tsang and Lee (2025).

Each generation keeps the best genomes by front and crowding distance, and breeds as many children.
Each child is then annealed under random weights on the objectives, so that the children spread
along the front. `genes.py` explains a genome, and `archive.py` its values.

*Shares* say how much an annealing cares for return, punctuality, freshness and km. They become
*weights* once they are scaled to the batch.
"""

from collections.abc import Iterator
from itertools import pairwise

import moocore
import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models.drones.annealing import WEIGHT_COUNT, Cooling, Workspace, improve
from dss.models.drones.archive import (
    EXCESS,
    KM,
    OBJECTIVE_COUNT,
    RETURN,
    VALUE_COUNT,
    empty_archive,
)
from dss.models.drones.genes import BREAK, BY_TRUCK, JOINS, LANDS_AT_NEXT, empty_rows
from dss.models.drones.graph import graph_of
from dss.models.drones.plan import DronePlan, Flight, Route
from dss.models.drones.problem import STORE, DroneProblem
from dss.models.drones.timing import empty_drive
from dss.solving.annealing import cooling, next_seed
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints

POPULATION = 40

_ARCHIVE_ROOM = 3000
"""Each step is compared with the archive, so it is thinned to a third once it is half full."""
_CROSSOVER_RATE = 0.2
"""Low, as the local search does most of the work and a crossover undoes much of it."""
_STEPS_AN_ORDER = 30
"""Of a child's annealing."""
_STEPS_A_ROUND = 2000
_BREEDING_SECONDS = 3e-3
# Temperatures, in satisfied customers.
_HOT, _WARM, _COLD = 0.3, 0.04, 0.004
_SMALL_BATCH = 20
"""In orders. A smaller batch gets as many steps as one of this size."""
_OPENING_SHARES = np.array([[1, 1, 1, 0], [0.1, 2.8, 0.1, 0], [2, 0, 1, 0]]) / 3
"""Three long annealings seed the population: a balanced, a punctual and a quick plan."""
_SHARE_CONCENTRATION = 0.7
"""Of the Dirichlet draw of a child's shares. Below 1, it favours the edges of the front."""
_RANDOM_GENES = [BY_TRUCK, JOINS, LANDS_AT_NEXT, LANDS_AT_NEXT + 1]
_TIMING_ONLY = Cooling(0, 1.0, 1.0)


class Evolution:
    """Every plan that it times is offered to one archive, which is the front."""

    def __init__(self, problem: DroneProblem, seed: int) -> None:
        self.problem, self._graph = problem, graph_of(problem)
        self._random = np.random.default_rng(seed)
        self.tour_length = problem.order_count + problem.trucks - 1
        """Of a genome's rows and breaks."""
        self._workspace = Workspace(
            empty_rows(problem), empty_rows(problem), empty_drive(problem), np.zeros(VALUE_COUNT)
        )
        self._archive = empty_archive(_ARCHIVE_ROOM, self.tour_length + problem.order_count + 1)
        self._plain = self._plain_genome()
        plain_values = self.time(self._plain)[0]
        self.slow_minutes = max(float(plain_values[RETURN]), 1e-9)
        """The return of a plain plan with no drones, which gives the scale."""
        self._usual_km = max(float(plain_values[KM]), 1e-9)

    @property
    def unbeaten(self) -> tuple[Floats, Ints]:
        """The archive's objectives, and its genomes."""
        archive, size = self._archive, self._archive.counts["members"][0]
        return archive.values[:size, :OBJECTIVE_COUNT].copy(), archive.genomes[:size].copy()

    @property
    def _step_seconds(self) -> float:
        """The work of a step of annealing, which times the trucks that it changes."""
        return float(8e-7 + 1e-7 * self.problem.order_count / self.problem.trucks**0.5)

    def _plain_genome(self) -> Ints:
        """The heaviest orders go first, each into the lightest truck. If that overloads one, they
        go into the first with room instead. A truck serves its nearest orders first."""
        problem, weight = self.problem, self.problem.weight_kg
        for is_even in (True, False):
            rows: list[list[int]] = [[] for _ in range(problem.trucks)]
            loads = np.zeros(problem.trucks)
            for order in (1 + np.argsort(-weight[1:], kind="stable")).tolist():
                if is_even:
                    truck = (loads + 1e-9 * np.array([len(row) for row in rows])).argmin()
                else:
                    truck = (loads + weight[order] <= problem.truck_capacity_kg).argmax()
                rows[truck].append(order)
                loads[truck] += weight[order]
            if loads.max() <= problem.truck_capacity_kg:
                break
        tour = []
        for row in rows:
            tour += [*sorted(row, key=lambda order: problem.truck_km[STORE, order]), BREAK]
        return ints([tour[:-1] + [BY_TRUCK] * len(weight)])

    def time(
        self, genomes: Ints, weights: Floats | None = None, run: Cooling = _TIMING_ONLY
    ) -> Floats:
        """Their values, after any annealing. The genomes are changed in place."""
        values = np.zeros((len(genomes), VALUE_COUNT))
        weights = floats(np.zeros((len(genomes), WEIGHT_COUNT)) if weights is None else weights)
        run = Cooling(int(run.steps), float(run.hot), float(run.cold))
        # Mere timing draws nothing, so that showing a plan meanwhile leaves the search as it was.
        seed = next_seed(self._random) if run.steps else 0
        improve(self._graph, genomes, values, weights, run, self._workspace, self._archive, seed)
        if self._archive.counts["members"][0] > _ARCHIVE_ROOM // 2:
            self._thin()
        return values

    def _thin(self) -> None:
        """Keeps those that add most to the hypervolume, and asks more of new ones."""
        archive, (values, genomes) = self._archive, self.unbeaten
        spread = np.ptp(values, axis=0) + 1e-9
        adds = moocore.hv_contributions(values, ref=values.max(axis=0) + spread)
        kept = np.argsort(-adds, kind="stable")[: _ARCHIVE_ROOM // 3]
        archive.values[: len(kept)] = archive.values[kept]
        archive.genomes[: len(kept)] = genomes[kept]
        archive.counts["members"] = len(kept)
        archive.margin[:] = np.maximum(1.3 * archive.margin, spread / 1000)

    def _weights_for(self, shares: Floats) -> Floats:
        """Scaled so that each objective is about the number of orders, as a satisfaction is."""
        count, values = self.problem.order_count, self.unbeaten[0]
        minutes = max(values[:, RETURN].min(initial=self.slow_minutes), 1e-9)
        weights = shares * [count / minutes, 1, 1, 3 * count / self._usual_km]
        for_arrivals = 0.02 * shares[:, 1:OBJECTIVE_COUNT].sum(axis=1) / minutes
        return np.column_stack([weights, for_arrivals])

    def anneal(
        self,
        shares: Floats,
        steps: int,
        clock: Clock,
        seconds: float,
        temperature_factor: float = 1,
    ) -> tuple[Ints, Floats]:
        """A long cooling of the plain plan for each row of shares. Returns genomes and values."""
        genomes = self._plain.repeat(len(shares), axis=0)
        values, rounds = self.time(genomes), max(steps // _STEPS_A_ROUND, 1)
        hot, cold = temperature_factor * _HOT, temperature_factor * _COLD
        for count, temperature in cooling(rounds, hot, cold, clock, seconds, smallest=1):
            run = Cooling(_STEPS_A_ROUND * count, temperature, temperature)
            values = self.time(genomes, self._weights_for(shares), run)
            clock.spend(len(shares) * run.steps * self._step_seconds)
        return genomes, values

    def generations(self, clock: Clock, local_search: bool) -> Iterator[None]:
        """Yields after each, for as long as there is time. With no local search it is the MOGA."""
        count = self.problem.order_count
        genomes = np.vstack([self._plain, self.random_genomes(POPULATION - 1)])
        if local_search:
            # A short opening gives a first front to show, and a long one replaces it.
            for steps, share in ((200 * count, 0.03), (8000 * count, 0.3)):
                seconds = share * clock.remaining_seconds
                opening = self.anneal(_OPENING_SHARES, steps, clock, seconds)[0]
                genomes[1 : 1 + len(opening)] = opening
                yield
        values = self.time(genomes)
        steps = _STEPS_AN_ORDER * max(count, _SMALL_BATCH) if local_search else 0
        while not clock.expired:
            survivors = _ranked(values)[:POPULATION]
            genomes, values = genomes[survivors], values[survivors]
            children = self._bred(genomes, local_search)
            found = self._annealed(children, steps)
            clock.spend(_BREEDING_SECONDS + POPULATION * steps * self._step_seconds)
            genomes, values = np.vstack([children, genomes]), np.vstack([found, values])
            yield

    def _bred(self, ranked: Ints, local_search: bool) -> Ints:
        """By binary tournaments. With local search, half the children start from the archive."""
        random, unbeaten = self._random, self.unbeaten[1]
        mothers, fathers = ranked[random.integers(POPULATION, size=(2, 2, POPULATION)).min(axis=0)]
        if local_search and len(unbeaten):
            mothers[::2] = unbeaten[random.integers(len(unbeaten), size=POPULATION // 2)]
        rate = _CROSSOVER_RATE if local_search else 1
        return ints([self._child(*pair, rate) for pair in zip(mothers, fathers, strict=True)])

    def _annealed(self, children: Ints, steps: int) -> Floats:
        """From a random temperature around _WARM. A small batch can afford to begin hotter."""
        random = self._random
        shares = random.dirichlet([_SHARE_CONCENTRATION] * OBJECTIVE_COUNT, POPULATION)
        weights = self._weights_for(np.column_stack([shares, np.zeros(POPULATION)]))
        most_decades = 1.2 if self.problem.order_count <= _SMALL_BATCH else 0.3
        hot = _WARM * 10 ** random.uniform(-0.7, most_decades)
        return self.time(children, weights, Cooling(steps, hot, _COLD))

    def random_genomes(self, count: int) -> Ints:
        tours = self._random.permuted(self._plain[:, : self.tour_length].repeat(count, 0), axis=1)
        size = count, self.problem.order_count + 1
        genes = self._random.choice(_RANDOM_GENES, size, p=[0.5, 0.1, 0.3, 0.1])
        return ints(np.hstack([tours, genes]))

    def _child(self, one: Ints, other: Ints, rate: float) -> Ints:
        """Order crossover for the tour, where an order brings its gene along; then a mutation."""
        random, length, child = self._random, self.tour_length, one.copy()
        if random.random() < rate:
            first, last = np.sort(random.integers(length + 1, size=2))
            piece, tour = one[first:last], other[:length]
            is_spare_break = (tour == BREAK).cumsum() > (piece == BREAK).sum()
            rest = tour[np.where(tour == BREAK, is_spare_break, ~np.isin(tour, piece))]
            child[:length] = np.concatenate([rest[:first], piece, rest[first:]])
            child[length + rest] = other[length + rest]
        if random.random() < rate:
            pair = random.integers(length, size=2)
            child[pair] = child[pair[::-1]]
            child[random.integers(length, len(child))] = random.choice(_RANDOM_GENES)
        return child

    def plan(self, genome: Ints) -> DronePlan:
        mended = genome[None].copy()
        if self.time(mended)[0, EXCESS] > 0:
            raise ProblemError("No way was found to pack the orders into the trucks. Add a truck.")
        tour, genes = mended[0, : self.tour_length], mended[0, self.tour_length :].tolist()
        rows = (
            part[part != BREAK].tolist() for part in np.split(tour, np.flatnonzero(tour == BREAK))
        )
        return DronePlan(tuple(self._route(row, genes) for row in rows if row))

    def _route(self, row: list[int], genes: list[int]) -> Route:
        """Of a row that has just been timed."""
        loads: list[list[int]] = []
        for previous, order in pairwise([STORE, *row]):
            if genes[order] == JOINS and previous != STORE and genes[previous] != BY_TRUCK:
                loads[-1].append(order)
            elif genes[order] != BY_TRUCK:
                loads.append([order])
        flights = []
        for orders in loads:
            launch, landing, drone = self._workspace.drive.flights[orders[0]].tolist()
            flights.append(Flight(drone, launch, landing, tuple(orders)))
        return Route(tuple(order for order in row if genes[order] == BY_TRUCK), tuple(flights))


def _ranked(values: Floats) -> Ints:
    """By excess, then front, then crowding distance."""
    objectives, crowding = values[:, :OBJECTIVE_COUNT], np.zeros(len(values))
    fronts = moocore.pareto_rank(objectives)
    for column in objectives.T:
        order = np.lexsort((column, fronts))
        alike = np.diff(fronts[order]) == 0
        gaps = np.where(alike, np.diff(column[order]) / (np.ptp(column) or 1), np.inf)
        crowding[order] += np.append(np.inf, gaps) + np.append(gaps, np.inf)
    return np.lexsort((-crowding, fronts, values[:, EXCESS]))
