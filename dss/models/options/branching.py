"""A bound on the cost of serving everyone, by branch, cut and price.

Column generation solves the master problem over all routes. Whatever its prices, the labelling then
gives a bound, so there is one at any time. Capacity cuts raise it, and branches on the number of
vehicles, on an option or on a pair of customers who follow each other go on to a proof.
"""

import heapq
import math
from collections.abc import Callable, Hashable, Iterator
from itertools import count

import numpy as np

from dss.arrays import Floats
from dss.models.options.graph import VanGraph
from dss.models.options.labels import END
from dss.models.options.master import Master, Mix, RowLimits
from dss.models.options.plan import OptionPlan
from dss.models.options.pricing import Pricing
from dss.solving.clock import Clock

_SMOOTHING = 0.7
"""Routes are sought at prices that lie this far toward the best so far (Wentges 1997), as the
master's own jump about."""
_WHOLE = 1e-4
"""What lies this near a whole number counts as whole."""
_ROUND_SECONDS = 2e-3
"""The work that Python does in a round of column generation."""
_STOP_BEFORE_PAIR = 0.15
"""A branch on an option goes before one on a pair, even if it is so much nearer to whole."""
_LEAST_GAIN = 0.02
"""Of the gap. A round of cuts that closes less is the last before a branch."""
_TAIL = 0.01
"""Of the gap. Columns that could raise the bound by no more than this are left unsought."""
_CUTS_A_ROUND, _LEAST_VIOLATION = 15, 0.05


class BranchAndPrice:
    def __init__(
        self,
        graph: VanGraph,
        plan: OptionPlan,
        cost: float,
        relative_gap: float,
        offer: Callable[[OptionPlan], float],
        clock: Clock,
    ) -> None:
        """`plan` serves everyone who can be. `offer` returns the least cost so far."""
        self._graph, self._clock, self._offer = graph, clock, offer
        self._cost, self._relative_gap = cost, relative_gap
        self._pricing = pricing = Pricing(graph, clock)
        self._customer = pricing.nodes["customer"]
        served = graph.of_customer[:, 0][graph.of_customer[:, 0] >= 0]
        self._most_carried = graph.vehicles["capacity"].max()
        parcels = max(graph.nodes[name][served].sum() for name in ("delivery", "collection"))
        fewest = max(math.ceil(parcels / (graph.most_tours * self._most_carried) - 1e-9), 1)
        spent = cost + graph.best_fee[np.isfinite(graph.best_fee)].sum()
        most = int((np.sort(graph.vehicles["fixed_cost"]).cumsum() <= spent + 1e-9).sum())
        self._master = Master(graph, pricing, fewest, min(most, len(served)), spent + 1, clock)
        kinds, routes = pricing.routes_of(plan)
        for kind in np.unique(kinds).tolist():
            self._master.add_routes(kind, routes[kinds == kind])
        self._best_prices = np.zeros(0)
        amounts = np.append(pricing.cost[np.isfinite(pricing.cost)], graph.opening_cost)
        self._costs_are_whole = not (amounts % 1).any() and not graph.vehicles["minute_rate"].any()

    def _rounded(self, bound: float) -> float:
        return math.ceil(bound - 1e-4) if self._costs_are_whole and math.isfinite(bound) else bound

    def _is_enough(self, bound: float) -> bool:
        return self._rounded(bound) >= self._cost - max(self._relative_gap * abs(self._cost), 1e-5)

    def bound(self) -> float:
        """Lowest bound first, until all branches are closed or the work is done."""
        numbers, closed = count(), math.inf
        waiting: list[tuple[float, int, RowLimits]] = [(-math.inf, next(numbers), {})]
        while waiting and not self._is_enough(waiting[0][0]):
            bound, _, limits = heapq.heappop(waiting)
            self._master.set_limits(limits)
            bound, mix = self._solve_node(bound)
            if mix is None and not self._is_enough(bound):
                closed = min(closed, bound)
                break
            children = [] if mix is None else self._branches(mix, limits)
            closed = closed if children else min(closed, bound)
            for child in children:
                heapq.heappush(waiting, (bound, next(numbers), child))
        return min(
            self._rounded(min(closed, *(node[0] for node in waiting[:1]), math.inf)), self._cost
        )

    def _solve_node(self, bound: float) -> tuple[float, Mix | None]:
        """With no mix, the branch is closed or the work did not suffice."""
        while True:
            before = bound
            bound, mix = self._generate_columns(bound)
            if mix is None:
                return bound, None
            if is_narrower := self._pricing.rule_out(mix.kinds, mix.routes):
                self._master.drop_ruled_out()
            has_cuts = self._add_capacity_cuts(mix)
            gains = bound - before > _LEAST_GAIN * (self._cost - bound)
            if not (is_narrower or has_cuts):
                return bound, mix
            if not gains and next(self._fractions(mix), None):
                return bound, mix

    def _generate_columns(self, bound: float) -> tuple[float, Mix | None]:
        """Quick labelling finds most columns. Exact labelling finds the last, and the bound."""
        master, best_estimate, is_exact = self._master, -math.inf, False
        while not self._clock.expired and (mix := master.solve()):
            self._clock.spend(_ROUND_SECONDS)
            true_prices = master.usable(mix.prices)
            for weight in (_SMOOTHING, 0.0):
                prices = weight * master.usable(self._best_prices) + (1 - weight) * true_prices
                reduced, added, least = master.reduced_costs(prices), 0, []
                for kind in range(len(reduced)):
                    if (priced := self._pricing.cheapest(kind, reduced[kind], is_exact)) is None:
                        return bound, None
                    added += master.add_routes(kind, priced.routes, true_prices)
                    least.append(priced.least)
                estimate = master.lagrangian_bound(prices, least)
                if estimate > best_estimate:
                    best_estimate, self._best_prices = estimate, prices
                bound = max(bound, estimate) if is_exact else bound
                if self._is_enough(bound):
                    return bound, None
                if added:
                    break
            # The last columns raise the bound less than a branch would, if there is one to make.
            tails_off = mix.cost - bound < _TAIL * (self._cost - mix.cost)
            if is_exact and (not added or (tails_off and next(self._fractions(mix), None))):
                return bound, mix
            if not is_exact and not added:
                best_estimate = -math.inf
            is_exact = not added
        return bound, None

    def _between_customers(self, mix: Mix) -> Floats:
        """The flow either way between each two customers. The last is the depot."""
        size = len(self._graph.of_customer) + 1
        flow = np.zeros((size, size))
        np.add.at(flow, (self._customer[:, None], self._customer), mix.flow.sum(axis=0))
        return flow + flow.T

    def _add_capacity_cuts(self, mix: Mix) -> bool:
        """Tours enter a set of customers as often as its parcels need. Sets are grown from each
        customer, by the one who is linked to them most."""
        flow, first_option = self._between_customers(mix)[:-1, :-1], self._graph.of_customer[:, 0]
        parcels = self._graph.nodes["delivery"][first_option]
        seeds = np.flatnonzero(first_option >= 0)
        inside, link = np.zeros((len(seeds), len(flow)), bool), np.zeros((len(seeds), len(flow)))
        entering, rows, joining, found = np.zeros(len(seeds)), np.arange(len(seeds)), seeds, {}
        for _ in seeds:
            entering += 1 - link[rows, joining] - flow[joining, joining] / 2
            inside[rows, joining], link = True, link + flow[joining]
            needed = np.maximum(np.ceil(inside @ parcels / self._most_carried - 1e-9), 1)
            for row in np.flatnonzero(needed - entering > _LEAST_VIOLATION):
                found[inside[row].tobytes()] = needed[row] - entering[row], needed[row]
            joining = np.where(inside | (first_option < 0), -1, link).argmax(axis=1)
        for key in sorted(found, key=found.__getitem__, reverse=True)[:_CUTS_A_ROUND]:
            is_inside = np.append(np.frombuffer(key, bool), False)[self._customer]
            self._master.row(key, ~is_inside[:, None] & is_inside, found[key][1])
        return bool(found)

    def _fractions(self, mix: Mix) -> Iterator[tuple[Hashable, Floats]]:
        """The rows to branch on, best first, each with its key."""
        master, customer, stops = self._master, self._customer, np.arange(len(self._customer))
        leaving = mix.flow[:, END].sum(axis=1)
        if _fractional_part(leaving.sum()) > _WHOLE:
            yield "vehicles", master.departures()
        if _fractional_part(leaving).max() > _WHOLE:
            yield ("kind", kind := int(_fractional_part(leaving).argmax())), master.departures(kind)
        arrivals = _fractional_part(mix.flow.sum(axis=(0, 1)))
        pairs = _fractional_part(self._between_customers(mix))
        if arrivals.max() > max(_WHOLE, pairs.max() - _STOP_BEFORE_PAIR):
            yield ("stop", stop := int(arrivals.argmax())), master.into(stops == stop)
        if pairs.max() > _WHOLE:
            one, other = (
                np.arange(len(pairs))[customer] == c
                for c in np.unravel_index(pairs.argmax(), pairs.shape)
            )
            yield ("pair", int(pairs.argmax())), one[:, None] & other | other[:, None] & one
        if (arcs := _fractional_part(mix.flow)).max() > _WHOLE:
            yield (
                ("arc", int(arcs.argmax())),
                np.arange(arcs.size).reshape(arcs.shape) == arcs.argmax(),
            )

    def _branches(self, mix: Mix, limits: RowLimits) -> list[RowLimits]:
        """No branches where the mix is whole, or where only its reloads are not."""
        for key, factors in self._fractions(mix):
            row, amount = self._master.row(key, factors), (factors * mix.flow).sum()
            least, most = limits.get(row, (-math.inf, math.inf))
            if least < amount < most:
                halves = (least, math.floor(amount)), (math.ceil(amount), most)
                return [limits | {row: half} for half in halves]
        if (mix.shares > 1 - _WHOLE).all():
            self._cost = min(self._cost, self._offer(self._pricing.plan_of(mix.kinds, mix.routes)))
        return []


def _fractional_part(amounts: Floats) -> Floats:
    """How far from a whole number."""
    return np.abs(amounts - np.round(amounts))
