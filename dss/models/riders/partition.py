"""The exact method: column generation for a bound, then set partitioning over what is left.

Method (Baldacci, Mingozzi and Roberti 2011): column generation solves the linear relaxation, whose
cost is a *floor*. A plan costs at least that floor plus its routes' reduced costs. So a route whose
reduced cost exceeds the gap to the best plan is in no better one. The others are listed, and HiGHS
chooses among them. The listing begins with a small *reach* of reduced cost and doubles it, as the
best plan's routes are mostly among the first few.

Layout: `pricing.py` explains the rows, to which a last one is added that counts the orders left
out. The first columns leave out one order each, the next pays for each order too many, and the rest
are routes.
"""

import math
from dataclasses import dataclass

import numpy as np

from dss.arrays import Floats
from dss.models.riders.graph import RiderGraph
from dss.models.riders.plan import RiderPlan, Route
from dss.models.riders.pricing import ANY_RIDER, Column, Pricing
from dss.solving.clock import Clock
from dss.solving.columns import Columns

_MOST_COLUMNS = 40_000
"""With more, HiGHS would not finish while a planner waits."""
_FIRST_REACH = 0.004
"""Of the floor."""
# Quick labelling gives way to exact once it finds too few routes, and is taken up again once the
# exact one finds plenty.
_TOO_FEW_ROUTES, _PLENTY_OF_ROUTES = 3, 30


@dataclass(frozen=True)
class Proof:
    plan: RiderPlan | None
    """One below the cutoff, if one was found."""
    bound: float | None


def cheapest(
    graph: RiderGraph, served: int, cutoff: float, known: RiderPlan, clock: Clock, gap: float = 0.0
) -> Proof:
    """Among plans below `cutoff` that serve so many orders. `known` only gives first columns."""
    return _Partition(graph, served, 2 * cutoff + 1, clock).solve(cutoff, known, gap)


def fullest(graph: RiderGraph, served: int, known: RiderPlan, clock: Clock) -> Proof:
    """Among plans that serve more than so many. The bound is on the orders left out."""
    zero = 0 * graph.km_rate
    free = graph._replace(
        km_rate=zero,
        minute_rate=zero,
        order_rate=zero,
        trip_fee=zero,
        least_pay=zero,
        late_rate=0.0,
    )
    orders = graph.order_count
    return _Partition(free, orders, 1, clock).solve(orders - served - 1 + 1e-4, known, 0.0)


class _Partition:
    def __init__(self, graph: RiderGraph, served: int, miss_cost: float, clock: Clock) -> None:
        """`miss_cost` is due for each order short of `served`."""
        self._graph, self._pricing, self._clock = graph, Pricing(graph, clock), clock
        self._orders, self._served, self._miss_cost = graph.order_count, served, miss_cost

    def solve(self, cutoff: float, known: RiderPlan, gap: float) -> Proof:
        floor, prices = self._relax(cutoff * (1 - gap), known)
        if prices is None:
            return Proof(None, floor if floor is None else min(floor, cutoff))
        assert floor is not None
        plan, bound, reach = None, floor, _FIRST_REACH * max(floor, cutoff / 100)
        while bound < cutoff * (1 - gap) and not self._clock.expired:
            # A reach that is nearly the whole gap may as well be all of it.
            is_last = 1.5 * reach >= cutoff - floor
            reach = cutoff - floor if is_last else reach
            if (columns := self._listed(prices, reach + 1e-7)) is None:
                break
            master = self._master()
            self._add(master, columns, prices)
            outcome = master.choose(cutoff)
            # A plan with a route that is not listed costs more than the floor and the reach.
            bound = max(bound, min(outcome.bound, cutoff if is_last else floor + reach))
            if outcome.values is not None and outcome.objective < cutoff:
                taken = outcome.values[self._orders + 1 :] > 0.5
                plan = self._plan([c for c, chosen in zip(columns, taken, strict=True) if chosen])
                cutoff = outcome.objective
            if is_last:
                break
            reach *= 2
        return Proof(plan, min(bound, cutoff))

    def _master(self) -> Columns:
        """Each order is on a route or left out. The last row counts those left out."""
        count, capacity = self._orders, self._pricing.capacity
        upper = np.concatenate([np.ones(count), capacity, [count - self._served]])
        lower = np.where(np.arange(len(upper)) < count, 1, -math.inf)
        master, last = Columns(lower, upper, self._clock), len(upper) - 1
        left_out: list[dict[int, float]] = [{order: 1, last: 1} for order in range(count)]
        master.add([0.0] * count + [self._miss_cost], [*left_out, {last: -1}])
        return master

    def _add(self, master: Columns, reduced: dict[Column, float], prices: Floats) -> None:
        """Columns come with reduced costs, so the prices are added back."""
        entries, price = [self._pricing.entries(column) for column in reduced], prices.tolist()
        costs = [
            cost + sum(price[row] * factor for row, factor in rows.items())
            for cost, rows in zip(reduced.values(), entries, strict=True)
        ]
        master.add(costs, entries)

    def _relax(self, enough: float, known: RiderPlan) -> tuple[float | None, Floats | None]:
        """A bound, and the prices that give it if no route can lower it."""
        master, pricing = self._master(), self._pricing
        first = {
            Column(int(pricing.team_of[route.rider]), route.store, route.orders): cost
            for route in known.routes
            if math.isfinite(cost := self._cost(route))
        }
        master.add(list(first.values()), [pricing.entries(column) for column in first])
        bound, is_exact = None, False
        while (relaxed := master.relax()) is not None:
            floor, prices = relaxed
            columns: dict[Column, float] = {}
            for group in range(pricing.group_count):
                found = None if self._clock.expired else pricing.improving(group, prices, is_exact)
                if found is None:
                    return bound, None
                columns |= found.columns
                floor += found.least_change
            if is_exact and floor > 0:
                bound = max(floor, bound or 0)
            if is_exact and floor >= enough:
                return bound or 0.0, None
            if is_exact and not columns:
                return floor, prices
            is_exact = len(columns) < (_PLENTY_OF_ROUTES if is_exact else _TOO_FEW_ROUTES)
            self._add(master, columns, prices)
        return bound, None

    def _cost(self, route: Route) -> float:
        graph, orders, rider = self._graph, list(route.orders), route.rider
        home = self._orders + route.store
        legs = [home, *orders[:-1]], orders
        arrivals = graph.leaves_minutes[rider, route.store] + graph.minutes[legs].cumsum()
        if (arrivals > graph.limit_minutes[orders]).any() or not graph.supplies[
            route.store, orders
        ].all():
            return math.inf
        way = [home, *orders, home] if rider < graph.in_house_count else [home, *orders]
        km, minutes = (matrix[way[:-1], way[1:]].sum() for matrix in (graph.km, graph.minutes))
        if km > graph.most_km:
            return math.inf
        fare = (
            graph.trip_fee[rider] + graph.km_rate[rider] * km + graph.minute_rate[rider] * minutes
        )
        fare += graph.order_rate[rider] * len(orders)
        late = np.maximum(arrivals - graph.due_minutes[orders], 0).sum()
        return float(max(fare, graph.least_pay[rider]) + graph.late_rate * late)

    def _listed(self, prices: Floats, most: float) -> dict[Column, float] | None:
        columns: dict[Column, float] = {}
        for group in range(self._pricing.group_count):
            found = None if self._clock.expired else self._pricing.within(group, prices, most)
            if found is None or len(columns) + len(found) > _MOST_COLUMNS:
                return None
            columns |= found
        return columns

    def _plan(self, columns: list[Column]) -> RiderPlan:
        team_of, free, routes = self._pricing.team_of, list(range(self._graph.rider_count)), []
        # Platform riders are last in the list, and any of them will do for what comes last here.
        for column in sorted(columns, reverse=True):
            rider = next(r for r in free[::-1] if column.team in (ANY_RIDER, team_of[r]))
            free.remove(rider)
            routes.append(Route(rider, column.store, column.orders))
        return RiderPlan(tuple(sorted(routes, key=lambda route: route.rider)))
