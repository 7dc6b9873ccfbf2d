"""The routes that column generation may use, and the search for those that would lower its cost.

The set is wider than that of true routes, which keeps the bound valid and the labelling quick.
Returns never count as load. Capacity, range and a customer's being served only once are enforced
where a solution is seen to break them (decremental state-space relaxation).
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dss.arrays import Bools, Floats, Ints, Records
from dss.models.options import labels
from dss.models.options.graph import NONE, VanGraph
from dss.models.options.labels import END, FIRST_OPTION, RELOAD, Arcs, Half, Workspace
from dss.models.options.plan import OptionPlan, Route
from dss.solving.clock import Clock
from dss.solving.compiled import floats, ints, records

_FIRST_NEIGHBOURS, _MOST_NEIGHBOURS = 4, 24
"""The customers that a stop remembers: at first, and at most once repeats have been ruled out."""
_MOST_REMEMBERED_WHOLLY = 15
"""Among so few customers, remembering them all is quicker than going round in circles."""
_QUICK_SUCCESSORS = 10
"""The cheapest next stops, which alone a quick labelling tries."""
_ROOM_FOR_CIRCLES = 4
"""A route that goes round in circles can be longer than any true one. It is traced all the same, so
that it can be ruled out."""
_MOST_LABELS, _MOST_RIVALS = 1_000_000, 4096
"""In all, and at one stop. They limit the memory."""
_COMPARISON_SECONDS, _CALL_SECONDS = 2.5e-9, 2e-4
_LONGEST_CALL_SECONDS = 2.0
"""A labelling cannot be stopped, and one that takes this long would have to be done too often."""


@dataclass(frozen=True, eq=False)
class Priced:
    """Of one kind of vehicle."""

    routes: Ints
    """The best to each last stop, one a row, filled up with END."""
    least: float
    """The least reduced cost that was found."""


class Pricing:
    def __init__(self, graph: VanGraph, clock: Clock) -> None:
        self._graph, self._clock = graph, clock
        reload = len(graph.nodes) - 1
        self.node_of: Ints = np.concatenate([[reload, reload], graph.at_place])
        """By stop."""
        self.nodes: Records = graph.nodes[self.node_of]
        self.vehicles_of = [
            np.flatnonzero(graph.vehicles["kind"] == kind)
            for kind in np.unique(graph.vehicles["kind"])
        ]
        """By kind."""
        self._kinds = graph.vehicles[[vehicles[0] for vehicles in self.vehicles_of]]
        self._stops, count = self._stops_of(graph), len(self.nodes)
        self._arcs = [self._arcs_of(kind) for kind in self._kinds]
        self.cost: Floats = np.array([*map(self._cost_of, self._kinds, self._arcs)])
        """By kind, stop and next stop. Infinite for an arc that no route needs."""
        self._remembers = self._nearest_customers()
        self._note_neighbours()
        self._longest_route = 2 * len(graph.of_customer) + 2 * graph.most_tours
        self._workspace = Workspace(
            np.empty(_MOST_LABELS, labels.LABEL),
            np.empty(_MOST_LABELS, labels.WAITING),
            np.empty((count, _MOST_RIVALS), labels.LABEL),
            np.empty(count, np.int64),
        )
        self._backward_workspace = self._workspace._replace(
            labels=np.empty(_MOST_LABELS, labels.LABEL)
        )

    def _stops_of(self, graph: VanGraph) -> Records:
        low, high = _words(self.nodes["customer"][:, None] == np.arange(labels.MOST_CUSTOMERS))
        return records(
            labels.STOP,
            len(self.nodes),
            opens=np.maximum(self.nodes["opens"], graph.day_from),
            closes=np.minimum(self.nodes["closes"], graph.day_until),
            delivery=self.nodes["delivery"],
            customer_low=low,
            customer_high=high,
        )

    def _arcs_of(self, kind: Records) -> Arcs:
        places, graph = self.nodes["place"], self._graph
        legs = graph.legs[kind["profile"]][np.ix_(places, places)]
        handover = graph.handover[kind["profile"], self.node_of]
        handover[END] = 0
        minutes, km = floats(handover[:, None] + legs["minutes_out"]), floats(legs["km_out"])
        rate = float(kind["minute_rate"])
        # Capacity counts from the start where it will plainly bind.
        parcels = graph.nodes["delivery"][graph.of_customer[:, 0]].sum()
        capacity = float(kind["capacity"]) if parcels > 1.5 * kind["capacity"] else math.inf
        return Arcs(self._stops, minutes, km, capacity, math.inf, graph.most_tours - 1, rate)

    def _cost_of(self, kind: Records, arcs: Arcs) -> Floats:
        stops, customer = self._stops, self.nodes["customer"]
        cost = kind["km_rate"] * arcs.km + kind["minute_rate"] * arcs.minutes - self.nodes["fee"]
        cost[END] += kind["fixed_cost"]
        is_barred = (customer[:, None] == customer) | self._are_out_of_order()
        is_barred |= stops["opens"][:, None] + arcs.minutes > stops["closes"]
        is_barred |= np.maximum(stops["delivery"], self.nodes["collection"]) > kind["capacity"]
        is_barred[:, RELOAD] |= not arcs.most_reloads
        return np.where(is_barred, np.inf, cost)

    def _are_out_of_order(self) -> Bools:
        """Options that differ only in their customer are served in one order: any would do."""
        traits = [self.nodes[name] for name in ("place", "opens", "closes")]
        table = np.column_stack([*traits, *self._graph.handover[:, self.node_of]])
        group = np.unique(table, axis=0, return_inverse=True)[1]
        return np.tril(group[:, None] == group)

    def _nearest_customers(self) -> Bools:
        """By stop and customer. With those who share its place, as going round them is free."""
        minutes = np.minimum(self._arcs[0].minutes, self._arcs[0].minutes.T)
        apart = np.full((labels.MOST_CUSTOMERS, len(minutes)), np.inf)
        is_usable = np.isfinite(self.cost).any(axis=0)
        minutes = np.where(is_usable | is_usable.T, minutes, np.inf)
        np.minimum.at(apart, self.nodes["customer"][FIRST_OPTION:], minutes[FIRST_OPTION:])
        is_near: Bools = apart.argsort(axis=0, kind="stable").argsort(axis=0).T < _FIRST_NEIGHBOURS
        is_near[[END, RELOAD]] = True
        is_near |= len(self._graph.of_customer) <= _MOST_REMEMBERED_WHOLLY
        return is_near

    def _note_neighbours(self) -> None:
        self._stops["neighbours_low"], self._stops["neighbours_high"] = _words(self._remembers)

    def cheapest(self, kind: int, reduced_cost: Floats, is_exact: bool) -> Priced | None:
        """None if the work allowed did not suffice."""
        arcs, cost = _halved(self._arcs[kind]), floats(reduced_cost)
        forward = self._grow(arcs, cost, is_exact, self._workspace)
        backward = forward and self._grow(
            _mirrored(arcs), floats(cost.T), is_exact, self._backward_workspace
        )
        if forward is None or backward is None:
            return None
        least, best = np.zeros(len(cost)), np.zeros((len(cost), 2), np.int64)
        spare = np.empty(1, labels.LABEL)
        work = labels.join_halves(arcs, cost, forward, backward, spare, least, best)
        self._clock.spend(work * _COMPARISON_SECONDS)
        routes = np.full(((least < 0).sum(), _ROOM_FOR_CIRCLES * self._longest_route), END)
        halves = self._workspace.labels, self._backward_workspace.labels
        labels.trace_routes(*halves, best[least < 0], routes)
        routes = routes[routes[:, 0] != END]
        fits = routes[:, self._longest_route - 1] == END
        if not fits.any() and self.rule_out(np.full(len(routes), kind), routes):
            return self.cheapest(kind, reduced_cost, is_exact)
        return Priced(routes[fits, : self._longest_route], float(least.min()))

    def _grow(self, arcs: Arcs, cost: Floats, is_exact: bool, workspace: Workspace) -> Half | None:
        stops = np.arange(len(cost) + 1)
        onward = np.where(stops[:-1] == END, np.inf, cost)
        successors = onward.argsort(axis=1, kind="stable")
        successors[np.isinf(np.take_along_axis(onward, successors, 1))] = END
        if not is_exact:
            successors[FIRST_OPTION:, _QUICK_SUCCESSORS:] = END
        most_work = min(self._clock.remaining_seconds, _LONGEST_CALL_SECONDS) / _COMPARISON_SECONDS
        work, made = labels.grow_labels(
            arcs, cost, ints(successors), is_exact, most_work, workspace
        )
        self._clock.spend(_CALL_SECONDS + (work + 10 * cost.size) * _COMPARISON_SECONDS)
        if not made:
            return None
        grown = workspace.labels[:made]
        kept = np.flatnonzero(~grown["is_dominated"])
        grown = grown.take(kept[np.lexsort((grown["cost"][kept], grown["stop"][kept]))])
        return Half(grown, ints(np.searchsorted(grown["stop"], stops)))

    def costs(self, kind: int, routes: Ints) -> Floats:
        """Infinite for those that are no longer allowed."""
        costs, pair = np.empty(len(routes)), self._workspace.labels
        labels.cost_routes(self._arcs[kind], self.cost[kind], ints(routes), pair, costs)
        return costs

    def rule_out(self, kinds: Ints, routes: Ints) -> bool:
        """Narrows the set so that those of these routes that are not true ones leave it, as far as
        the neighbours may grow. Returns whether it changed."""
        before = self._strictness()
        for kind, row in zip(kinds.tolist(), routes, strict=True):
            stops = row[: np.argmax(row == END)]
            self._enforce_limits(kind, stops)
            self._remember_repeats(stops)
        self._note_neighbours()
        return before != self._strictness()

    def _strictness(self) -> list[float]:
        limits = [limit for arcs in self._arcs for limit in (arcs.capacity, arcs.range_km)]
        return [self._remembers.sum(), *limits]

    def _enforce_limits(self, kind: int, stops: Ints) -> None:
        vehicle, arcs, path = self._kinds[kind], self._arcs[kind], np.r_[END, stops, END]
        for first, last in pairwise(np.flatnonzero(path < FIRST_OPTION)):
            tour = path[first : last + 1]
            if self._stops["delivery"][tour].sum() > vehicle["capacity"]:
                arcs = arcs._replace(capacity=float(vehicle["capacity"]))
            if arcs.km[tour[:-1], tour[1:]].sum() > vehicle["range_km"]:
                arcs = arcs._replace(range_km=float(vehicle["range_km"]))
        self._arcs[kind] = arcs

    def _remember_repeats(self, stops: Ints) -> None:
        last_at: dict[int, int] = {}
        for at, customer in enumerate(self.nodes["customer"][stops].tolist()):
            if customer != NONE and customer in last_at:
                between = stops[last_at[customer] + 1 : at]
                between = between[~self._remembers[between, customer]]
                if (self._remembers[between].sum(axis=1) < _MOST_NEIGHBOURS).all():
                    self._remembers[between, customer] = True
            last_at[customer] = at

    def routes_of(self, plan: OptionPlan) -> tuple[Ints, Ints]:
        """Each route's kind, and its stops."""
        stop_of = {node: stop for stop, node in enumerate(self.node_of.tolist())}
        kinds = self._graph.vehicles["kind"][[route.vehicle for route in plan.routes]]
        rows = np.full((len(kinds), self._longest_route), END)
        are_alike = self._are_out_of_order() | self._are_out_of_order().T
        for row, route in zip(rows, plan.routes, strict=True):
            nodes = [node for tour in route.tours for node in (NONE, *tour)][1:]
            stops = [stop_of.get(node, RELOAD) for node in nodes]
            runs = np.split(stops, 1 + np.flatnonzero(~are_alike[stops[:-1], stops[1:]]))
            row[: len(stops)] = np.concatenate([np.sort(run) for run in runs])
        return kinds, rows

    def plan_of(self, kinds: Ints, routes: Ints) -> OptionPlan:
        spare, found = [vehicles.tolist() for vehicles in self.vehicles_of], []
        for kind, row in zip(kinds.tolist(), routes, strict=True):
            stops = np.r_[RELOAD, row[: np.argmax(row == END)]]
            tours = np.split(stops, np.flatnonzero(stops == RELOAD)[1:])
            options = tuple(tuple(self.node_of[tour[1:]].tolist()) for tour in tours)
            found.append(Route(spare[kind].pop(0), options))
        return OptionPlan(tuple(found))


def _halved(arcs: Arcs) -> Arcs:
    """By load where that only grows along a route, and else by time."""
    if arcs.capacity < math.inf and not arcs.most_reloads:
        return arcs._replace(half_load=arcs.capacity / 2)
    options = arcs.stops[FIRST_OPTION:]
    return arcs._replace(half_minutes=float((options["opens"] + options["closes"]).mean() / 2))


def _mirrored(arcs: Arcs) -> Arcs:
    stops = arcs.stops.copy()
    stops["opens"], stops["closes"] = -arcs.stops["closes"], -arcs.stops["opens"]
    half = -arcs.half_minutes if arcs.half_minutes < math.inf else math.inf
    minutes, km = floats(arcs.minutes.T), floats(arcs.km.T)
    return arcs._replace(stops=stops, minutes=minutes, km=km, half_minutes=half)


def _words(members: Bools) -> Ints:
    """The low and the high word of each row's set of customers."""
    words: Ints = np.packbits(members, axis=1, bitorder="little").copy().view("<u8").T
    return words
