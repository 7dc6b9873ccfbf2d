"""Contiguous areas under the fixed policy: drawing them, and cutting off those that are not."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dss.arrays import Bools, Ints
from dss.models.hubs.annealing import Terrain, anneal, grow
from dss.models.hubs.choices import Choices, move_table
from dss.models.hubs.plan import CONTRACTORS, HubPlan
from dss.models.hubs.problem import HubProblem

_MOVES_PER_ZONE = 1500
_MOST_MOVES = 3_000_000
_MARGIN_ZONES = 2
"""Rings of zones around those that pay, which the annealing may also use."""
_TEMPERATURE_SHARE = 0.06
"""The first temperature, as a share of what covering a zone saves."""


class Areas:
    """The areas of one set of hubs."""

    def __init__(self, problem: HubProblem, choices: Choices, sites: Sequence[int]) -> None:
        self._problem, self._sites = problem, list(sites)
        zone_count = problem.zone_count
        pairs = problem.adjacent[problem.adjacent[:, 0] != problem.adjacent[:, 1]]
        borders = sparse.csr_array((np.ones(len(pairs)), pairs.T), (zone_count, zone_count))
        self._graph = (borders + borders.T).astype(bool)
        self._has_riders = np.isin(np.arange(zone_count), choices.zone)
        self._temperature = (
            _TEMPERATURE_SHARE * float(choices.saving.sum()) / max(len(choices.saving), 1)
        )
        change = np.zeros((len(sites), zone_count))
        change[:, choices.zone] = choices.ride_cost[self._sites] - choices.saving
        on_the_road = np.zeros((zone_count, problem.period_count))
        on_the_road[choices.zone] = move_table(choices).cumsum(axis=1)
        self._terrain = Terrain(
            self._graph.indptr.astype(np.int64),
            self._graph.indices.astype(np.int64),
            problem.site_zone[self._sites].astype(np.int64),
            change,
            on_the_road,
            choices.vehicle_cost,
            choices.vehicle_limit,
        )

    def draw(self, seed: int, wished: Ints | None = None) -> HubPlan:
        """A good valid plan, starting from wished areas that need not be contiguous."""
        terrain, problem = self._terrain, self._problem
        hours = problem.out_hours[self._sites]
        nearest = hours.argmin(axis=0)
        nearest[terrain.home] = np.arange(len(terrain.home))
        wished = nearest if wished is None else np.where(self._has_riders, wished, nearest)
        movable = self._promising() | (self._has_riders & (wished != nearest))
        wished = np.where(movable, wished, CONTRACTORS)
        start = grow(terrain, wished, np.argsort(hours.min(axis=0), kind="stable"))
        moves = min(_MOVES_PER_ZONE * int(movable.sum()), _MOST_MOVES)
        return self.plan(
            anneal(terrain, start, np.flatnonzero(movable), self._temperature, moves, seed)
        )

    def _promising(self) -> Bools:
        """The zones that pay for some hub, the ways to them, and a margin around those."""
        zones = np.zeros(self._problem.zone_count, bool)
        for home, change in zip(self._terrain.home, self._terrain.change, strict=True):
            zones |= _ways(self._graph, home, change < 0)
            zones[home] = True
        for _ in range(_MARGIN_ZONES):
            zones |= self._graph @ zones
        return zones

    def plan(self, area: Ints) -> HubPlan:
        """The plan of contiguous areas, less the empty zones that connect nothing."""
        area, vehicles = area.copy(), []
        for hub, home in enumerate(self._terrain.home):
            usable = (area == hub) | ((area == CONTRACTORS) & ~self._has_riders)
            needed = _ways(self._within(usable), home, (area == hub) & self._has_riders)
            area[area == hub] = CONTRACTORS
            area[needed] = hub
            most_out = self._terrain.on_the_road[needed].sum(axis=0).max()
            vehicles.append(int(np.ceil(most_out - 1e-7)))
        cover = np.tile(area, (self._problem.period_count, 1))
        return HubPlan(tuple(self._sites), tuple(vehicles), cover)

    def first_cuts(self) -> Iterator[tuple[int, int, Ints]]:
        """An area that holds a zone holds its hub's zone, and one of its neighbours."""
        for hub, home in enumerate(self._terrain.home):
            for zone in range(self._problem.zone_count):
                if zone != home:
                    first, last = self._terrain.neighbour_from[zone : zone + 2]
                    yield hub, zone, self._terrain.neighbour[first:last]
                    yield hub, zone, np.array([home])

    def cuts(self, area: Ints) -> Iterator[tuple[int, int, Ints]]:
        """For each zone that is cut off from its hub, zones that every way there must cross."""
        for hub, home in enumerate(self._terrain.home):
            _, part = csgraph.connected_components(self._within(area == hub), directed=False)
            for label in np.unique(part[(area == hub) & (part != part[home])]):
                island = part == label
                for side, far_end in ((island, home), (part == part[home], island.argmax())):
                    separators = self._separators(side, far_end)
                    for zone in np.flatnonzero(island):
                        yield hub, int(zone), separators

    def _separators(self, side: Bools, far_end: int) -> Ints:
        """The fewest zones around `side` that part it from `far_end`."""
        ring = (self._graph @ side) & ~side
        _, part = csgraph.connected_components(self._within(~ring), directed=False)
        beyond = part == part[far_end]
        return np.flatnonzero(ring & (beyond | (self._graph @ beyond)))

    def _within(self, kept: Bools) -> sparse.csr_array:
        mask = sparse.diags_array(kept.astype(float))
        graph = sparse.csr_array(mask @ self._graph @ mask)
        graph.eliminate_zeros()
        return graph


def _ways(graph: sparse.csr_array, home: int, goals: Bools) -> Bools:
    """The zones on a way of fewest steps from `home` to each goal."""
    _, previous = csgraph.breadth_first_order(graph, home)
    on_the_way = np.zeros(len(goals), bool)
    for zone in np.flatnonzero(goals):
        while zone >= 0 and not on_the_way[zone]:
            on_the_way[zone], zone = True, previous[zone]
    return on_the_way
