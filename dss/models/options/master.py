"""The master problem: a linear program that mixes routes so that everyone is served once.

Every row counts how often the routes use some arcs, be it a customer's, a centre's room, a cut or a
branch. So the rows' prices turn into costs on the arcs, and the labelling need know none of them.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dss.arrays import Bools, Floats, Ints
from dss.models.options.graph import VanGraph
from dss.models.options.labels import END, FIRST_OPTION
from dss.models.options.pricing import Pricing
from dss.solving.clock import Clock
from dss.solving.columns import Columns

RowLimits = dict[int, tuple[float, float]]
"""By row: its least and its most."""

_USED = 1e-6
_MOST_IDLE_ROUTES, _KEPT_IDLE_ROUTES = 2500, 1200
"""Beyond the first number, only the second are kept, as each slows the simplex down."""


@dataclass(frozen=True, eq=False)
class Mix:
    """A solution, in fractions."""

    cost: float
    prices: Floats
    kinds: Ints
    routes: Ints
    shares: Floats
    """Of those routes, which are the ones that are used."""
    flow: Floats
    """By kind, stop and next stop."""


class Master:
    def __init__(
        self,
        graph: VanGraph,
        pricing: Pricing,
        fewest: int,
        most: int,
        penalty: float,
        clock: Clock,
    ) -> None:
        """Of vehicles, so many are needed and may pay. Any row may be broken, at the `penalty`."""
        self._graph, self._pricing, self._clock = graph, pricing, clock
        self._shape, self._penalty, self._most_vehicles = pricing.cost.shape, penalty, most
        self._program = Columns(np.empty(0), np.empty(0), clock)
        self._row_of: dict[Hashable, int] = {}
        self._rows = sparse.csr_array((0, pricing.cost.size))
        self._usual = self._limits = np.empty((0, 2))
        self._kinds, self._routes = np.empty(0, np.int64), np.empty((0, 0), np.int64)
        self._arcs = sparse.csr_array((0, pricing.cost.size))
        self._is_route = np.empty(0, bool)
        """By column. The others break a row or open a centre."""
        self._openings: list[tuple[float, list[int]]] = []
        self._add_first_rows(fewest)

    def _add_first_rows(self, fewest: int) -> None:
        graph, nodes = self._graph, self._pricing.nodes
        customers = np.unique(nodes["customer"][FIRST_OPTION:])
        rows = [(self.into(nodes["customer"] == customer), 1.0, 1.0) for customer in customers]
        rows.append((self.departures(), fewest, self._most_vehicles))
        for kind, vehicles in enumerate(self._pricing.vehicles_of):
            rows.append((self.departures(kind), 0, len(vehicles)))
        for name, share in (("not_first", graph.first_share), ("not_top_two", graph.top_two_share)):
            if share:
                allowed = math.floor((1 - share) * len(customers) + 1e-6)
                rows.append((self.into(nodes[name]), -math.inf, allowed))
        places = np.unique(nodes["place"][FIRST_OPTION:])
        for place in places:
            if (taken := nodes["room_taken"] * (nodes["place"] == place)).sum() > float(
                graph.room[place]
            ):
                rows.append((self.into(taken), -math.inf, float(graph.room[place])))
        self._add_rows(rows)
        for place in places[graph.opening_cost[places] > 0]:
            stops, first = np.flatnonzero(nodes["place"] == place), len(self._usual)
            self._add_rows([(self.into(np.arange(len(nodes)) == s), -math.inf, 0) for s in stops])
            cost, linked = float(graph.opening_cost[place]), [*range(first, len(self._usual))]
            self._openings.append((cost, linked))
            self._add_columns([cost], [dict.fromkeys(linked, -1.0)])

    def into(self, weights: Floats) -> Floats:
        """The factors of a row that counts the arrivals at each stop with its weight."""
        return np.broadcast_to(weights, self._shape)

    def departures(self, kind: int | None = None) -> Floats:
        factors = np.zeros(self._shape)
        factors[slice(None) if kind is None else kind, END] = 1
        return factors

    def row(self, key: Hashable, factors: Floats, least: float = -math.inf) -> int:
        """Adds it, unless there is one of that key."""
        if key not in self._row_of:
            self._row_of[key] = len(self._usual)
            self._add_rows([(np.broadcast_to(factors, self._shape), least, math.inf)])
        return self._row_of[key]

    def _add_rows(self, rows: list[tuple[Floats, float, float]]) -> None:
        is_usable, first = np.isfinite(self._pricing.cost), len(self._usual)
        new = sparse.vstack([sparse.csr_array((row[0] * is_usable).reshape(1, -1)) for row in rows])
        limits = np.array([row[1:] for row in rows], float)
        self._rows = sparse.vstack([self._rows, new], "csr", float)
        self._usual, self._limits = (
            np.vstack([self._usual, limits]),
            np.vstack([self._limits, limits]),
        )
        factors = sparse.csr_array(new @ self._arcs.T, dtype=float)
        self._program.add_rows(limits, factors, np.flatnonzero(self._is_route))
        entries = [{row: sign} for row in range(first, len(self._usual)) for sign in (1.0, -1.0)]
        self._add_columns([self._penalty] * len(entries), entries)

    def _add_columns(self, costs: list[float], entries: list[dict[int, float]]) -> None:
        self._program.add(costs, entries)
        self._is_route = np.append(self._is_route, np.zeros(len(costs), bool))

    def set_limits(self, limits: RowLimits) -> None:
        """The other rows get their usual ones again."""
        self._limits = self._usual.copy()
        for row, (least, most) in limits.items():
            self._limits[row] = least, most
        self._program.set_row_limits(self._limits)

    def add_routes(self, kind: int, routes: Ints, prices: Floats | None = None) -> int:
        """With `prices`, only those that would lower the cost at them. Returns how many."""
        costs, arcs = self._pricing.costs(kind, routes), self._arcs_of(kind, routes)
        factors = sparse.csr_array(arcs @ self._rows.T)
        reduced = (
            np.where(np.isfinite(costs), -1, 1) if prices is None else costs - factors @ prices
        )
        kept = np.flatnonzero(reduced < -_USED)
        if len(kept):
            self._program.add_matrix(costs[kept], factors[kept])
            self._is_route = np.append(self._is_route, np.ones(len(kept), bool))
            self._kinds = np.append(self._kinds, np.full(len(kept), kind))
            self._routes = np.vstack([self._routes.reshape(-1, routes.shape[1]), routes[kept]])
            self._arcs = sparse.vstack([self._arcs, arcs[kept]], "csr")
        return len(kept)

    def _arcs_of(self, kind: int, routes: Ints) -> sparse.csr_array:
        """How often each route uses each arc."""
        before = np.column_stack([np.full(len(routes), END), routes[:, :-1]])
        row, at = np.nonzero((before != END) | (routes != END))
        arc = np.ravel_multi_index((kind, before[row, at], routes[row, at]), self._shape)
        return sparse.csr_array((np.ones(len(arc)), (row, arc)), (len(routes), self._rows.shape[1]))

    def drop_ruled_out(self) -> None:
        is_kept = np.zeros(len(self._kinds), bool)
        for kind in range(self._shape[0]):
            is_of_kind = self._kinds == kind
            is_kept[is_of_kind] = np.isfinite(self._pricing.costs(kind, self._routes[is_of_kind]))
        self._keep(is_kept)

    def _keep(self, is_kept: Bools) -> None:
        dropped = np.flatnonzero(self._is_route)[~is_kept]
        self._program.delete(dropped)
        self._is_route = np.delete(self._is_route, dropped)
        self._kinds, self._routes = self._kinds[is_kept], self._routes[is_kept]
        self._arcs = self._arcs[np.flatnonzero(is_kept)]

    def solve(self) -> Mix | None:
        """None if time ran out."""
        if (relaxed := self._program.relax()) is None:
            return None
        values, reduced_costs = self._program.solution()
        shares = values[self._is_route]
        used = np.flatnonzero(shares > _USED)
        mix = Mix(
            *relaxed,
            self._kinds[used],
            self._routes[used],
            shares[used],
            (shares[used] @ self._arcs[used]).reshape(self._shape),
        )
        if len(shares) > _MOST_IDLE_ROUTES:
            reduced = reduced_costs[self._is_route]
            self._keep(
                reduced <= max(np.partition(reduced, _KEPT_IDLE_ROUTES)[_KEPT_IDLE_ROUTES], _USED)
            )
        return mix

    def reduced_costs(self, prices: Floats) -> Floats:
        """Of the arcs. Those that a branch has shut are barred."""
        reduced = self._pricing.cost - (prices @ self._rows).reshape(self._shape)
        is_shut = (self._limits[:, 1] == 0) & (self._usual[:, 1] > 0)
        reduced.flat[self._rows[np.flatnonzero(is_shut)].indices] = np.inf
        return reduced

    def usable(self, prices: Floats) -> Floats:
        """With no price on a side on which a row has no limit now."""
        prices = np.append(prices, np.zeros(len(self._limits) - len(prices)))
        least, most = self._limits.T
        return np.where(np.where(prices > 0, np.isfinite(least), np.isfinite(most)), prices, 0.0)

    def lagrangian_bound(self, prices: Floats, least_by_kind: list[float]) -> float:
        """From the least reduced cost of each kind's routes, at any usable prices."""
        priced = np.flatnonzero(prices)
        bound = prices[priced] @ self._limits[priced, (prices[priced] < 0).astype(int)]
        bound += sum(min(cost + prices[rows].sum(), 0) for cost, rows in self._openings)
        each = np.repeat(least_by_kind, [len(vehicles) for vehicles in self._pricing.vehicles_of])
        return float(bound + np.minimum(np.sort(each)[: self._most_vehicles], 0).sum())
