"""Routes as the columns of a set-partitioning problem, and the search for those worth adding."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.riders import labels
from dss.models.riders.graph import RiderGraph
from dss.solving.clock import Clock

ANY_RIDER = -1
"""A platform route that the last rider to reach its store could still ride."""

_REMEMBERED = 9
_TRIED_ONWARD = 12
_MOST_LABELS = 600_000
_MOST_LISTED = 150_000


class Column(NamedTuple):
    team: int
    """Riders who are alike in every way are one team."""
    store: int
    orders: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class _Group:
    """The starts that one labelling covers."""

    size: int
    """The most routes that the group can ride."""
    team: Ints
    store: Ints
    rider: Ints
    """One who leaves when the start does."""


class Pricing:
    """Rows: each order, then each team, then all platform riders."""

    def __init__(self, graph: RiderGraph, clock: Clock) -> None:
        self._graph, self._orders, self._clock = graph, graph.order_count, clock
        riders, own = graph.rider_count, graph.in_house_count
        traits = np.column_stack([np.arange(riders) >= own, graph.leaves_minutes])
        _, self._leader, self.team_of, sizes = np.unique(
            traits, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.capacity = np.append(sizes, riders - own).astype(float)
        self._last_rider = graph.riders_by_start[:, -1].copy()
        if riders > own:
            self._last_rider = own + graph.leaves_minutes[own:].argmax(axis=0)
        self._groups = self._grouped(sizes)
        self._near = np.ascontiguousarray(graph.near_orders[:, :_REMEMBERED])
        self._bit = np.zeros((self._orders, self._orders), np.int64)
        np.put_along_axis(self._bit, self._near, 1 << np.arange(self._near.shape[1]), 1)
        self._minutes = np.ascontiguousarray(graph.minutes[: self._orders, : self._orders])
        # Bags that can never fill up would only keep labels from beating each other.
        self._bags = graph.bags * (
            np.sort(graph.bags)[-graph.most_stops - 1 :].sum() > graph.most_bags
        )
        self._km = graph.km * np.isfinite(graph.most_km)
        self._step_km = np.ascontiguousarray(self._km[: self._orders, : self._orders])
        self._labels = labels.Labels(
            np.empty((_MOST_LABELS, 5)),
            np.empty((_MOST_LABELS, 4), np.int64),
            np.empty(self._orders, np.int64),
            np.empty(_MOST_LABELS, np.int64),
        )

    def _grouped(self, sizes: Ints) -> list[_Group]:
        graph = self._graph
        starts: dict[tuple[object, int], list[tuple[int, int, int]]] = {}
        for team, rider in [*enumerate(self._leader.tolist()), (ANY_RIDER, None)]:
            for store in np.flatnonzero(graph.supplies.any(axis=1)).tolist():
                who = self._last_rider[store] if rider is None else rider
                own = who < graph.in_house_count
                if np.isfinite(graph.leaves_minutes[who, store]) and not (own and rider is None):
                    key = team if own else graph.supplies[store].tobytes()
                    size = sizes[team] if own else self.capacity[-1]
                    starts.setdefault((key, int(size)), []).append((team, store, who))
        return [_Group(size, *np.array(rows).T) for (_, size), rows in starts.items()]

    def rider_of(self, column: Column) -> int:
        who = self._last_rider[column.store] if column.team == ANY_RIDER else None
        return int(self._leader[column.team] if who is None else who)

    def entries(self, column: Column) -> dict[int, float]:
        rows: dict[int, float] = {}
        for order in column.orders:
            rows[order] = rows.get(order, 0) + 1
        if column.team != ANY_RIDER:
            rows[self._orders + column.team] = 1
        if self.rider_of(column) >= self._graph.in_house_count:
            rows[self._orders + len(self.capacity) - 1] = 1
        return rows

    def _arcs(self, group: _Group, prices: Floats) -> labels.Arcs:
        graph, count, rider = self._graph, self._orders, group.rider[0]
        own, homes = rider < graph.in_house_count, count + group.store
        riding = graph.km_rate[rider] * graph.km + graph.minute_rate[rider] * graph.minutes
        step_fare = riding[:count, :count] + graph.order_rate[rider]
        first_fare = graph.trip_fee[rider] + riding[homes, :count] + graph.order_rate[rider]
        order_cost = np.where(graph.supplies[group.store[0]], -prices[:count], np.inf)
        step_cost = step_fare + order_cost
        np.fill_diagonal(step_cost, np.inf)
        start_price = np.where(group.team < 0, 0, prices[count + group.team])
        start_price += 0 if own else prices[count + len(self.capacity) - 1]
        return labels.Arcs(
            step_cost,
            np.ascontiguousarray(step_cost.argsort(axis=1)[:, :_TRIED_ONWARD]),
            self._minutes,
            own * riding[:count, homes[0]],
            graph.due_minutes,
            graph.limit_minutes,
            self._bags,
            graph.late_rate,
            graph.most_bags,
            self._near,
            self._bit,
            first_fare - start_price[:, None] + order_cost,
            graph.leaves_minutes[group.rider, group.store][:, None] + graph.minutes[homes, :count],
            step_fare,
            first_fare,
            float(graph.least_pay[rider]),
            self._step_km,
            self._km[homes, :count],
            own * self._km[:count, homes[0]],
            graph.most_km,
        )

    def _extend(self, arcs: labels.Arcs, exact: bool) -> int:
        """The number of labels, or -1 if there is no room for them."""
        count = labels.extend(arcs, self._labels, exact)
        made, tried = _MOST_LABELS if count < 0 else count, self._orders if exact else _TRIED_ONWARD
        # Each label tries so many orders, and is compared with some of the labels there.
        self._clock.spend(3e-4 + made * tried * (2e-8 + 2e-10 * made / self._orders))
        return count

    @property
    def group_count(self) -> int:
        return len(self._groups)

    def improving(
        self, number: int, prices: Floats, exact: bool
    ) -> tuple[dict[Column, float], float] | None:
        """A group's routes of negative reduced cost, and the most that it could save in all.

        None if there are too many to look through.
        """
        group = self._groups[number]
        arcs = self._arcs(group, prices)
        if (count := self._extend(arcs, exact)) < 0:
            return None
        links, ends = self._labels.links, self._labels.links[:count, labels.ORDER]
        amounts = self._labels.amounts[:count]
        reduced = amounts[:, labels.COST] + amounts[:, labels.SHORT] + arcs.end_cost[ends]
        reduced[amounts[:, labels.KM] + arcs.end_km[ends] > arcs.most_km] = np.inf
        found = np.flatnonzero(reduced < -1e-7)
        found = found[reduced[found].argsort()]
        # The best for each last order: these differ more than the best of all would.
        found = found[np.sort(np.unique(ends[found], return_index=True)[1])][:30]
        columns = {}
        for last in found.tolist():
            orders, label = [], last
            while label >= 0:
                orders.append(int(links[label, labels.ORDER]))
                label = links[label, labels.PARENT]
            start = -1 - label
            column = Column(int(group.team[start]), int(group.store[start]), tuple(orders[::-1]))
            columns[column] = float(reduced[last])
        return columns, group.size * float(reduced.min(initial=0))

    def within(self, number: int, prices: Floats, most: float) -> dict[Column, float] | None:
        """A group's cheapest route for each team and set of orders, up to a reduced cost."""
        group, longest = self._groups[number], self._graph.most_stops
        arcs = self._arcs(group, prices)
        ending = labels.Ending(
            np.empty(longest, np.int64), np.zeros(self._orders, bool), np.empty((longest, 6))
        )
        room = min(_MOST_LISTED, 3_000_000 // longest)
        routes, costs = np.full((room, longest + 1), -1, np.int64), np.empty(room)
        if self._extend(arcs, True) < 0:
            return None
        count = labels.complete(arcs, self._labels, ending, most, routes, costs)
        self._clock.spend(3e-3 + 1e-5 * (room if count < 0 else count))
        if count < 0:
            return None
        routes, costs = routes[:count], costs[:count]
        teams = group.team[routes[:, 0]]
        sets = np.sort(routes[:, 1:], axis=1)
        # Prices of rows for riders are left out, so that the teams of one set compare by true cost.
        true_cost = costs + np.where(teams < 0, 0, prices[self._orders + teams])
        order = np.lexsort((teams, true_cost.round(9), *sets.T))
        first = np.append(True, (sets[order][1:] != sets[order][:-1]).any(axis=1))[:count]
        set_number = first.cumsum()
        # No team needs a route for a set that any rider serves as cheaply.
        any_seen = (teams[order] < 0).cumsum() - (teams[order] < 0)
        useful = any_seen == any_seen[first][set_number - 1]
        pairs = (set_number * (len(self.capacity) + 1) + teams[order])[useful]
        kept = order[useful][np.unique(pairs, return_index=True)[1]]
        return {
            Column(team, int(group.store[row[0]]), tuple(o for o in row[:0:-1] if o >= 0)): cost
            for team, row, cost in zip(
                teams[kept].tolist(), routes[kept].tolist(), costs[kept].tolist(), strict=True
            )
        }
