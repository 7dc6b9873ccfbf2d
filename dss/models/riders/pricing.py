"""Routes as the columns of a set-partitioning problem, and the search for those worth adding.

Riders who are alike in every way are a *team*. The problem has a row for each order, then one for
each team, and then one for all platform riders together. `prices` are those rows' dual prices.
Teams with the same tariff, way home and orders form a *group*, which one labelling covers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.riders.enumeration import NO_ORDER, Listed, empty_ending, list_routes
from dss.models.riders.graph import RiderGraph
from dss.models.riders.labels import NO_ROOM, Arcs, empty_labels, grow_labels
from dss.solving.clock import Clock

ANY_RIDER = -1
"""The team of a platform route that even the last rider to reach its store could ride. Such a route
needs one column, not one for each rider."""

_REMEMBERED = 9
"""The size of an ng-route's neighbourhood. A larger one gives a better bound, from more labels."""
_QUICK_SUCCESSORS = 12
"""The cheapest next orders, which alone a quick labelling tries."""
_COLUMNS_A_ROUND = 30
# These three limit the memory, to some tens of MB each.
_MOST_LABELS, _MOST_LISTED, _MOST_LISTED_STOPS = 600_000, 150_000, 3_000_000


class Column(NamedTuple):
    team: int
    store: int
    orders: tuple[int, ...]


class Improving(NamedTuple):
    columns: dict[Column, float]
    """With their reduced costs, which are negative."""
    least_change: float
    """No choice of the group's routes lowers the cost by more, if the labelling was exact."""


@dataclass(frozen=True, eq=False)
class _Group:
    """Its arrays are by start."""

    most_routes: int
    team: Ints
    store: Ints
    rider: Ints
    """One who leaves when the start does."""


class Pricing:
    def __init__(self, graph: RiderGraph, clock: Clock) -> None:
        self._graph, self._orders, self._clock = graph, graph.order_count, clock
        in_house, orders = graph.in_house_count, graph.order_count
        traits = np.column_stack([np.arange(graph.rider_count) >= in_house, graph.leaves_minutes])
        _, self._first_of_team, self.team_of, team_sizes = np.unique(
            traits, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.capacity = np.append(team_sizes, graph.rider_count - in_house).astype(float)
        """Of the rows after the orders'."""
        self._platform_row = orders + len(team_sizes)
        self._last_to_reach = graph.riders_by_start[:, -1].copy()
        if graph.rider_count > in_house:
            self._last_to_reach = in_house + graph.leaves_minutes[in_house:].argmax(axis=0)
        self._groups = self._grouped()
        self._remembered = np.ascontiguousarray(graph.near_orders[:, :_REMEMBERED])
        self._bit = np.zeros((orders, orders), np.int64)
        np.put_along_axis(self._bit, self._remembered, 1 << np.arange(self._remembered.shape[1]), 1)
        self._minutes = np.ascontiguousarray(graph.minutes[:orders, :orders])
        # A limit that can never bind would only keep labels from dominating each other.
        bags_may_bind = np.sort(graph.bags)[-graph.most_stops - 1 :].sum() > graph.most_bags
        self._bags = graph.bags if bags_may_bind else np.zeros(orders)
        self._km = graph.km if np.isfinite(graph.most_km) else np.zeros_like(graph.km)
        self._step_km = np.ascontiguousarray(self._km[:orders, :orders])
        self._labels = empty_labels(orders, _MOST_LABELS)

    def _grouped(self) -> list[_Group]:
        """An in-house team is a group of its own. The platform's starts are grouped by the orders
        that their stores supply."""
        graph = self._graph
        starts: dict[tuple[object, int], list[tuple[int, int, int]]] = {}
        for team in [*range(len(self._first_of_team)), ANY_RIDER]:
            for store in np.flatnonzero(graph.supplies.any(axis=1)).tolist():
                rider = self.rider_of(Column(team, store, ()))
                if np.isinf(graph.leaves_minutes[rider, store]):
                    continue
                if rider >= graph.in_house_count:
                    key: tuple[object, int] = (
                        graph.supplies[store].tobytes(),
                        int(self.capacity[-1]),
                    )
                elif team != ANY_RIDER:
                    key = team, int(self.capacity[team])
                else:
                    continue
                starts.setdefault(key, []).append((team, store, rider))
        return [_Group(most, *np.array(rows).T) for (_, most), rows in starts.items()]

    @property
    def group_count(self) -> int:
        return len(self._groups)

    def rider_of(self, column: Column) -> int:
        """One who could ride it."""
        if column.team == ANY_RIDER:
            return int(self._last_to_reach[column.store])
        return int(self._first_of_team[column.team])

    def entries(self, column: Column) -> dict[int, float]:
        """Its factors, by row."""
        rows: dict[int, float] = {}
        for order in column.orders:
            rows[order] = rows.get(order, 0) + 1
        if column.team != ANY_RIDER:
            rows[self._orders + column.team] = 1
        if self.rider_of(column) >= self._graph.in_house_count:
            rows[self._platform_row] = 1
        return rows

    def _team_prices(self, teams: Ints, prices: Floats) -> Floats:
        return np.where(teams == ANY_RIDER, 0, prices[self._orders + teams])

    def _arcs(self, group: _Group, prices: Floats) -> Arcs:
        graph, orders, rider = self._graph, self._orders, group.rider[0]
        is_in_house, homes = rider < graph.in_house_count, orders + group.store
        riding = graph.km_rate[rider] * graph.km + graph.minute_rate[rider] * graph.minutes
        step_fare = riding[:orders, :orders] + graph.order_rate[rider]
        first_fare = graph.trip_fee[rider] + riding[homes, :orders] + graph.order_rate[rider]
        order_cost = np.where(graph.supplies[group.store[0]], -prices[:orders], np.inf)
        step_cost = step_fare + order_cost
        np.fill_diagonal(step_cost, np.inf)
        start_price = self._team_prices(group.team, prices)
        if not is_in_house:
            start_price += prices[self._platform_row]
        leaves = graph.leaves_minutes[group.rider, group.store]
        return Arcs(
            step_cost=step_cost,
            step_fare=step_fare,
            step_km=self._step_km,
            minutes=self._minutes,
            bit=self._bit,
            first_cost=first_fare - start_price[:, None] + order_cost,
            first_fare=first_fare,
            first_km=self._km[homes, :orders],
            first_minutes=leaves[:, None] + graph.minutes[homes, :orders],
            end_cost=np.where(is_in_house, riding[:orders, homes[0]], 0.0),
            end_km=np.where(is_in_house, self._km[:orders, homes[0]], 0.0),
            due_minutes=graph.due_minutes,
            limit_minutes=graph.limit_minutes,
            bags=self._bags,
            remembered=self._remembered,
            cheapest_onward=np.ascontiguousarray(step_cost.argsort(axis=1)[:, :_QUICK_SUCCESSORS]),
            late_rate=graph.late_rate,
            least_pay=float(graph.least_pay[rider]),
            most_bags=graph.most_bags,
            most_km=graph.most_km,
        )

    def _grow(self, arcs: Arcs, is_exact: bool) -> int:
        """The number of labels, or NO_ROOM."""
        count = grow_labels(arcs, self._labels, is_exact)
        made = _MOST_LABELS if count == NO_ROOM else count
        tried = self._orders if is_exact else _QUICK_SUCCESSORS
        # Each label tries so many orders, and is compared with some of the labels there.
        self._clock.spend(3e-4 + made * tried * (2e-8 + 2e-10 * made / self._orders))
        return int(count)

    def improving(self, number: int, prices: Floats, is_exact: bool) -> Improving | None:
        """Some of a group's routes of negative reduced cost. None if the labels did not fit."""
        group = self._groups[number]
        arcs = self._arcs(group, prices)
        if (count := self._grow(arcs, is_exact)) == NO_ROOM:
            return None
        labels = self._labels.table[:count]
        last_orders = labels["order"]
        reduced = labels["cost"] + labels["lacking"] + arcs.end_cost[last_orders]
        reduced[labels["km"] + arcs.end_km[last_orders] > arcs.most_km] = np.inf
        found = np.flatnonzero(reduced < -1e-7)
        found = found[reduced[found].argsort()]
        # The best for each last order: these differ more than the best of all would.
        found = found[np.sort(np.unique(last_orders[found], return_index=True)[1])]
        columns = {
            self._column_of(group, label): float(reduced[label])
            for label in found[:_COLUMNS_A_ROUND].tolist()
        }
        return Improving(columns, group.most_routes * float(reduced.min(initial=0)))

    def _column_of(self, group: _Group, label: int) -> Column:
        order_of, parent_of = self._labels.table["order"], self._labels.table["parent"]
        backward = []
        while label >= 0:
            backward.append(int(order_of[label]))
            label = parent_of[label]
        start = -1 - label
        return Column(int(group.team[start]), int(group.store[start]), tuple(reversed(backward)))

    def within(self, number: int, prices: Floats, most: float) -> dict[Column, float] | None:
        """A group's cheapest route for each team and set of orders, up to a reduced cost.

        None if they are too many.
        """
        group, longest = self._groups[number], self._graph.most_stops
        arcs, room = self._arcs(group, prices), min(_MOST_LISTED, _MOST_LISTED_STOPS // longest)
        if self._grow(arcs, True) == NO_ROOM:
            return None
        listed = Listed(np.full((room, longest + 1), NO_ORDER, np.int64), np.empty(room))
        count = list_routes(arcs, self._labels, empty_ending(longest, self._orders), most, listed)
        self._clock.spend(3e-3 + 1e-5 * (room if count == NO_ROOM else count))
        if count == NO_ROOM:
            return None
        starts, backward, costs = listed.routes[:count, 0], listed.routes[:count, 1:], listed.costs
        teams = group.team[starts]
        # With the teams' prices put back, the teams of one set compare by their true costs.
        kept = self._worth_keeping(
            backward, teams, costs[:count] + self._team_prices(teams, prices)
        )
        rows = teams[kept], group.store[starts[kept]], backward[kept, ::-1], costs[kept]
        return {
            Column(team, store, tuple(order for order in orders if order != NO_ORDER)): cost
            for team, store, orders, cost in zip(*(part.tolist() for part in rows), strict=True)
        }

    def _worth_keeping(self, orders: Ints, teams: Ints, costs: Floats) -> Ints:
        """For each set of orders: each team's cheapest route, unless any rider has one as cheap."""
        sets = np.sort(orders, axis=1)
        ranked = np.lexsort((teams, costs.round(9), *sets.T))
        sets, teams = sets[ranked], teams[ranked]
        begins_a_set = np.ones(len(sets), bool)
        begins_a_set[1:] = (sets[1:] != sets[:-1]).any(axis=1)
        set_number = begins_a_set.cumsum() - 1
        for_anyone_so_far = (teams == ANY_RIDER).cumsum() - (teams == ANY_RIDER)
        is_unbeaten = for_anyone_so_far == for_anyone_so_far[begins_a_set][set_number]
        set_and_team = set_number * (len(self.capacity) + 1) + teams
        kept: Ints = ranked[is_unbeaten][np.unique(set_and_team[is_unbeaten], return_index=True)[1]]
        return kept
