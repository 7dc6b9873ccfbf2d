"""NSGA-II (Deb et al. 2002) with local search: the MOMA of Ma, Tsang and Lee (2025)."""

from collections.abc import Iterator

import moocore
import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models.drones import annealing
from dss.models.drones.annealing import VALUES, Archive, Rows
from dss.models.drones.genes import BY_TRUCK, JOINS, TRUCK_KM, network_of, scratch_for
from dss.models.drones.plan import DronePlan, Flight, Route
from dss.models.drones.problem import DroneProblem
from dss.solving.annealing import cooling
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints

POPULATION = 40

_ARCHIVE_ROOM = 3000
_CROSSOVER_RATE = 0.2
_STEPS_PER_ORDER = 30
_BREEDING_SECONDS = 3e-3
# Temperatures, in satisfied customers.
_HOT, _WARM, _COLD = 0.3, 0.04, 0.004


class Evolution:
    """Every plan that it times is offered to one archive, which is the front."""

    def __init__(self, problem: DroneProblem, seed: int) -> None:
        self.problem, self._net = problem, network_of(problem)
        self._random, count, trucks = (
            np.random.default_rng(seed),
            problem.order_count,
            problem.trucks,
        )
        self.tour_length = count + trucks - 1
        now, before = (
            Rows(
                ints(np.zeros((trucks, 2 * count + 1))),
                ints(np.zeros(trucks)),
                ints(np.zeros(count + 1)),
                np.zeros((trucks, TRUCK_KM + 1)),
            )
            for _ in range(2)
        )
        self._state = now, before, scratch_for(problem), np.zeros(VALUES)
        genomes = ints(np.zeros((_ARCHIVE_ROOM, self.tour_length + count + 1)))
        self._archive = Archive(
            np.zeros((_ARCHIVE_ROOM, VALUES)), genomes, ints([0, 0]), np.full(3, 1e-9)
        )
        self._first = self._packed()
        first = self.time(self._first)[0]
        self.slow_minutes, self._usual_km = max(float(first[0]), 1e-9), max(float(first[3]), 1e-9)
        """The return of a plain plan with no drones, which gives the scale."""

    @property
    def front(self) -> tuple[Floats, Ints]:
        size = self._archive.state[0]
        return self._archive.values[:size, :3].copy(), self._archive.genomes[:size].copy()

    @property
    def _step_seconds(self) -> float:
        """The work of a step of annealing, which times the trucks that it changes."""
        return 8e-7 + 1e-7 * self.problem.order_count / self.problem.trucks**0.5

    def _packed(self) -> Ints:
        """Heaviest first into the lightest truck, or else into the first with room."""
        problem, weight = self.problem, self.problem.weight_kg
        for even in (True, False):
            rows: list[list[int]] = [[] for _ in range(problem.trucks)]
            loads = np.zeros(problem.trucks)
            for order in (1 + np.argsort(-weight[1:], kind="stable")).tolist():
                fits = loads + weight[order] <= problem.truck_capacity_kg
                truck = (
                    (loads + 1e-9 * np.array([*map(len, rows)])).argmin() if even else fits.argmax()
                )
                rows[truck].append(order)
                loads[truck] += weight[order]
            if loads.max() <= problem.truck_capacity_kg:
                break
        tour = [o for row in rows for o in (*sorted(row, key=problem.truck_km[0].__getitem__), 0)]
        return ints([[*tour[:-1], *[BY_TRUCK] * len(weight)]])

    def time(
        self,
        genomes: Ints,
        weights: Floats | None = None,
        steps: int = 0,
        heats: tuple[float, float] = (1, 1),
    ) -> Floats:
        """Their values, after so many steps of annealing. The genomes are changed in place."""
        values, archive = np.zeros((len(genomes), VALUES)), self._archive
        weights = floats(np.zeros((len(genomes), 5)) if weights is None else weights)
        schedule = int(steps), float(heats[0]), float(heats[1])
        # Mere timing draws nothing, so that showing a plan meanwhile leaves the search as it was.
        seed = int(self._random.integers(2**31)) if steps else 0
        annealing.improve(self._net, genomes, values, weights, schedule, self._state, archive, seed)
        if archive.state[0] > _ARCHIVE_ROOM // 2:
            self._thin()
        return values

    def _thin(self) -> None:
        """Keeps those that add most to the hypervolume, and asks more of new ones."""
        archive, (values, genomes) = self._archive, self.front
        spread = np.ptp(values, axis=0) + 1e-9
        adds = moocore.hv_contributions(values, ref=values.max(axis=0) + spread)
        kept = np.argsort(-adds, kind="stable")[: _ARCHIVE_ROOM // 3]
        archive.values[: len(kept)], archive.genomes[: len(kept)] = (
            archive.values[kept],
            genomes[kept],
        )
        archive.state[0] = len(kept)
        archive.margin[:] = np.maximum(1.3 * archive.margin, spread / 1000)

    def _weighted(self, shares: Floats) -> Floats:
        """From shares for return, punctuality, freshness and km."""
        count, values = self.problem.order_count, self.front[0]
        minutes = max(values[:, 0].min(initial=self.slow_minutes), 1e-9)
        weights = shares * [count / minutes, 1, 1, 3 * count / self._usual_km]
        return np.column_stack([weights, 0.02 * shares[:, 1:3].sum(axis=1) / minutes])

    def anneal(
        self, shares: Floats, steps: int, clock: Clock, seconds: float, heat: float = 1
    ) -> tuple[Ints, Floats]:
        """A long cooling of the plain plan for each row of shares. Returns genomes and values."""
        genomes = self._first.repeat(len(shares), axis=0)
        values, rounds = self.time(genomes), max(steps // 2000, 1)
        for count, now in cooling(rounds, heat * _HOT, heat * _COLD, clock, seconds, smallest=1):
            values = self.time(genomes, self._weighted(shares), 2000 * count, (now, now))
            clock.spend(len(shares) * 2000 * count * self._step_seconds)
        return genomes, values

    def generations(self, clock: Clock, local_search: bool) -> Iterator[None]:
        """Yields after each, for as long as there is time. With no local search it is the MOGA."""
        random, count = self._random, self.problem.order_count
        genomes = np.vstack([self._first, self.random_genomes(POPULATION - 1)])
        if local_search:
            shares = np.array([[1, 1, 1, 0], [0.1, 2.8, 0.1, 0], [2, 0, 1, 0]]) / 3
            for steps, share in ((200 * count, 0.03), (8000 * count, 0.3)):
                genomes[1:4] = self.anneal(shares, steps, clock, share * clock.remaining_seconds)[0]
                yield
        values = self.time(genomes)
        while not clock.expired:
            order = _ranked(values)[:POPULATION]
            genomes, values = genomes[order], values[order]
            # The better of two is the one that is ranked first.
            parents = genomes[random.integers(POPULATION, size=(2, 2, POPULATION)).min(axis=0)]
            best = self.front[1]
            if local_search and len(best):
                parents[0, ::2] = best[random.integers(len(best), size=POPULATION // 2)]
            rate = _CROSSOVER_RATE if local_search else 1
            children = ints([self._child(a, b, rate) for a, b in zip(*parents, strict=True)])
            shares = np.column_stack(
                [random.dirichlet([0.7] * 3, POPULATION), np.zeros(POPULATION)]
            )
            heats = _WARM * 10 ** random.uniform(-0.7, 1.2 if count <= 20 else 0.3), _COLD
            steps = _STEPS_PER_ORDER * max(count, 20) * local_search
            found = self.time(children, self._weighted(shares), steps, heats)
            clock.spend(_BREEDING_SECONDS + POPULATION * steps * self._step_seconds)
            genomes, values = np.vstack([children, genomes]), np.vstack([found, values])
            yield

    def random_genomes(self, count: int) -> Ints:
        tours = self._random.permuted(self._first[:, : self.tour_length].repeat(count, 0), axis=1)
        size = count, self.problem.order_count + 1
        return ints(
            np.hstack(
                [tours, self._random.choice([BY_TRUCK, JOINS, 2, 3], size, p=[0.5, 0.1, 0.3, 0.1])]
            )
        )

    def _child(self, one: Ints, other: Ints, crossover_rate: float) -> Ints:
        """Order crossover for the tour, where an order brings its gene along; then a mutation."""
        random, length, child = self._random, self.tour_length, one.copy()
        if random.random() < crossover_rate:
            first, last = np.sort(random.integers(length + 1, size=2))
            piece, tour = one[first:last], other[:length]
            spare_breaks = (tour == 0).cumsum() > (piece == 0).sum()
            rest = tour[np.where(tour == 0, spare_breaks, ~np.isin(tour, piece))]
            child[:length] = np.concatenate([rest[:first], piece, rest[first:]])
            child[length + rest] = other[length + rest]
        if random.random() < crossover_rate:
            pair = random.integers(length, size=2)
            child[pair] = child[pair[::-1]]
            child[random.integers(length, len(child))] = random.choice([BY_TRUCK, JOINS, 2, 3])
        return child

    def plan(self, genome: Ints) -> DronePlan:
        if self.time(genome := genome[None].copy())[0, 4] > 0:
            raise ProblemError("No way was found to pack the orders into the trucks. Add a truck.")
        tour, genes = genome[0, : self.tour_length], genome[0, self.tour_length :].tolist()
        flights, routes = self._state[2].flights.tolist(), []
        for part in np.split(tour, np.flatnonzero(tour == 0)):
            row, loads = part[part > 0].tolist(), list[list[int]]()
            for before, order in zip([0, *row], row, strict=False):
                if genes[order] == JOINS and before and genes[before] != BY_TRUCK:
                    loads[-1].append(order)
                elif genes[order] != BY_TRUCK:
                    loads.append([order])
            flown = (
                Flight(flights[x[0]][2], flights[x[0]][0], flights[x[0]][1], tuple(x))
                for x in loads
            )
            if row:
                routes.append(Route(tuple(o for o in row if genes[o] == BY_TRUCK), tuple(flown)))
        return DronePlan(tuple(routes))


def _ranked(values: Floats) -> Ints:
    """By overload, then front, then crowding distance."""
    objectives, crowding = values[:, :3], np.zeros(len(values))
    fronts = moocore.pareto_rank(objectives)
    for column in objectives.T:
        order = np.lexsort((column, fronts))
        alike = np.diff(fronts[order]) == 0
        gaps = np.where(alike, np.diff(column[order]) / (np.ptp(column) or 1), np.inf)
        crowding[order] += np.append(np.inf, gaps) + np.append(gaps, np.inf)
    return np.lexsort((-crowding, fronts, values[:, 4]))
