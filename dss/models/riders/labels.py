"""The compiled search for routes of low reduced cost.

`extend` labels ng-routes (Baldacci, Mingozzi and Roberti 2011), which may revisit an order once
they have left its neighbourhood. They include every true route, so their costs are bounds.
`complete` then lists true routes from their ends, with those labels as bounds on what goes before.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.solving.compiled import inner, kernel

COST, CLOCK, LOAD, KM, SHORT = range(5)
"""A label's amounts. SHORT is what its fare still lacks of the minimum."""
FARE, LATEST = 4, 5
"""An ending's sums have these in place of SHORT."""
ORDER, MEMORY, PARENT, NEXT = range(4)


class Arcs(NamedTuple):
    """What riders who share a rate, a way home and the orders they may carry have in common."""

    step_cost: Floats
    """From order to order, less the price of the second. Infinite where there is no such step."""
    onward: Ints
    """The orders worth trying after each, in an inexact run."""
    minutes: Floats
    end_cost: Floats
    due: Floats
    limit: Floats
    bags: Floats
    late_rate: float
    most_bags: float
    near: Ints
    """The orders that a label remembers while at each order."""
    bit: Ints
    """By order and other order: the other's bit in that memory, or 0."""
    first_cost: Floats
    """By start and first order, as are the other `first_` arrays."""
    first_minutes: Floats
    step_fare: Floats
    """Like `step_cost` and `first_cost`, without the prices."""
    first_fare: Floats
    minimum: float
    step_km: Floats
    """All 0 where the range cannot bind, so that no label is kept for its km."""
    first_km: Floats
    end_km: Floats
    most_km: float


class Labels(NamedTuple):
    amounts: Floats
    links: Ints
    """A first label's PARENT is -1 less its start. NEXT chains an order's labels by cost."""
    head: Ints
    heap: Ints


@inner
def _beaten(
    labels: Labels, order: int, cost: float, load: float, km: float, short: float, memory: int
) -> bool:
    """By a settled label. Those are all earlier, as labels are settled by the clock."""
    amounts, other = labels.amounts, labels.head[order]
    while other >= 0 and amounts[other, COST] <= cost + 1e-12:
        if (
            labels.links[other, MEMORY] & ~memory == 0
            and amounts[other, LOAD] <= load
            and amounts[other, KM] <= km
            and amounts[other, COST] + amounts[other, SHORT] <= cost + short + 1e-12
        ):
            return True
        other = labels.links[other, NEXT]
    return False


@inner
def _pop(labels: Labels, size: int) -> int:
    """`size` is the heap's size afterwards."""
    heap, amounts = labels.heap, labels.amounts
    first, moved, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and amounts[heap[child + 1], CLOCK] < amounts[heap[child], CLOCK]
        if amounts[heap[child], CLOCK] >= amounts[moved, CLOCK]:
            break
        heap[at], at = heap[child], child
    heap[at] = moved
    return first


@kernel
def extend(arcs: Arcs, labels: Labels, exact: bool) -> int:
    """Returns the number of labels, or -1 if they do not fit. Inexact is quick but proves nothing.

    A label that is beaten has its COST made infinite.
    """
    amounts, links, heap, orders = labels.amounts, labels.links, labels.heap, len(arcs.due)
    count = size = 0
    start = len(arcs.first_cost)
    # An inexact run compares labels as if they had no load, km or memory.
    ignored = 0.0 if exact else np.inf
    for order in range(orders):
        labels.head[order] = -1
    while start or size:
        if start:
            start -= 1
            parent, last, memory, cost, clock, load = -1 - start, -1, 0, 0.0, 0.0, 0.0
            km, short = 0.0, arcs.minimum
        else:
            size -= 1
            parent = _pop(labels, size)
            last, memory = links[parent, ORDER], links[parent, MEMORY]
            cost, clock, load = amounts[parent, COST], amounts[parent, CLOCK], amounts[parent, LOAD]
            km, short = amounts[parent, KM], amounts[parent, SHORT]
            recalled = memory if exact else -1
            if _beaten(labels, last, cost, load + ignored, km + ignored, short, recalled):
                amounts[parent, COST] = np.inf
                continue
            before, after = -1, labels.head[last]
            while after >= 0 and amounts[after, COST] < cost:
                before, after = after, links[after, NEXT]
            links[parent, NEXT] = after
            if before < 0:
                labels.head[last] = parent
            else:
                links[before, NEXT] = parent
        every = exact or last < 0
        for turn in range(orders if every else arcs.onward.shape[1]):
            order = turn if every else arcs.onward[last, turn]
            if last < 0:
                added, arrival = arcs.first_cost[start, order], arcs.first_minutes[start, order]
            else:
                added, arrival = arcs.step_cost[last, order], clock + arcs.minutes[last, order]
            carried = load + arcs.bags[order]
            if added == np.inf or arrival > arcs.limit[order] or carried > arcs.most_bags:
                continue
            if last >= 0 and memory & arcs.bit[last, order]:
                continue
            if last < 0:
                ridden, fare = arcs.first_km[start, order], arcs.first_fare[start, order]
            else:
                ridden, fare = km + arcs.step_km[last, order], arcs.step_fare[last, order]
            lacking = max(short - fare, 0.0)
            total = cost + added + arcs.late_rate * max(arrival - arcs.due[order], 0.0)
            if ridden > arcs.most_km or _beaten(
                labels,
                order,
                total,
                carried + ignored,
                ridden + ignored,
                lacking,
                1 if exact else -1,
            ):
                continue
            kept = 1
            for rank in range(arcs.near.shape[1]):
                if memory >> rank & 1:
                    kept |= arcs.bit[order, arcs.near[last, rank]]
            if kept > 1 and exact and _beaten(labels, order, total, carried, ridden, lacking, kept):
                continue
            if count == len(heap):
                return -1
            amounts[count, COST], amounts[count, CLOCK], amounts[count, LOAD] = (
                total,
                arrival,
                carried,
            )
            amounts[count, KM], amounts[count, SHORT] = ridden, lacking
            links[count, ORDER], links[count, MEMORY], links[count, PARENT] = order, kept, parent
            at = size
            while at and amounts[heap[(at - 1) // 2], CLOCK] > arrival:
                heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
            heap[at], size, count = count, size + 1, count + 1
    return count


class Ending(NamedTuple):
    """The last stops of a route, the very last first."""

    order: Ints
    has: Bools
    sums: Floats
    """From each stop to the end: its cost, minutes, bags, km and fare. Its latest arrival."""


@inner
def _late_cost(arcs: Arcs, ending: Ending, depth: int, arrival: float) -> float:
    """Of the stops after the one at `depth`, if that is reached at `arrival`."""
    late, finish = 0.0, arrival + ending.sums[depth, CLOCK]
    for at in range(depth):
        late += max(finish - ending.sums[at, CLOCK] - arcs.due[ending.order[at]], 0.0)
    return arcs.late_rate * late


@inner
def _promising(arcs: Arcs, labels: Labels, ending: Ending, depth: int, most: float) -> bool:
    order, sums, clash = ending.order[depth], ending.sums, 0
    for at in range(depth):
        clash |= arcs.bit[order, ending.order[at]]
    label, room = labels.head[order], arcs.most_bags - sums[depth, LOAD] + arcs.bags[order]
    while label >= 0 and labels.amounts[label, COST] + sums[depth, COST] <= most:
        arrival = labels.amounts[label, CLOCK]
        fits = arrival <= sums[depth, LATEST] + 1e-9 and labels.amounts[label, LOAD] <= room + 1e-9
        if fits and labels.links[label, MEMORY] & clash == 0:
            cost = labels.amounts[label, COST] + sums[depth, COST]
            if cost + _late_cost(arcs, ending, depth, arrival) <= most:
                return True
        label = labels.links[label, NEXT]
    return False


@kernel
def complete(
    arcs: Arcs, labels: Labels, ending: Ending, most: float, routes: Ints, costs: Floats
) -> int:
    """Lists every route of reduced cost up to `most`. Returns the count, or -1 if too many.

    A row of `routes` is the start, then the orders from the last to the first, then -1s.
    """
    orders, sums, depth, count, visits = len(arcs.due), ending.sums, 0, 0, 0
    ending.order[0] = -1
    while depth >= 0:
        if ending.order[depth] >= 0:
            ending.has[ending.order[depth]] = False
        order = ending.order[depth] + 1
        while order < orders and (ending.has[order] or labels.head[order] < 0):
            order += 1
        if order == orders:
            depth -= 1
            continue
        ending.order[depth], ending.has[order] = order, True
        cost, minutes, bags, latest = arcs.end_cost[order], 0.0, 0.0, arcs.limit[order]
        km, fare = arcs.end_km[order], 0.0
        if depth:
            after = ending.order[depth - 1]
            cost = sums[depth - 1, COST] + arcs.step_cost[order, after]
            minutes = sums[depth - 1, CLOCK] + arcs.minutes[order, after]
            bags = sums[depth - 1, LOAD]
            latest = min(latest, sums[depth - 1, LATEST] - arcs.minutes[order, after])
            km = sums[depth - 1, KM] + arcs.step_km[order, after]
            fare = sums[depth - 1, FARE] + arcs.step_fare[order, after]
        sums[depth, COST], sums[depth, CLOCK], sums[depth, LATEST] = cost, minutes, latest
        sums[depth, LOAD], sums[depth, KM], sums[depth, FARE] = bags + arcs.bags[order], km, fare
        if sums[depth, LOAD] > arcs.most_bags or not _promising(arcs, labels, ending, depth, most):
            continue
        visits += 1
        for start in range(len(arcs.first_cost)):
            arrival, total = (
                arcs.first_minutes[start, order],
                arcs.first_cost[start, order] + cost,
            )
            if arrival > latest or total > most or arcs.first_km[start, order] + km > arcs.most_km:
                continue
            total += max(arcs.minimum - arcs.first_fare[start, order] - fare, 0.0)
            total += arcs.late_rate * max(arrival - arcs.due[order], 0.0)
            total += _late_cost(arcs, ending, depth, arrival)
            if total <= most and count < len(costs):
                routes[count, 0], costs[count] = start, total
                for at in range(depth + 1):
                    routes[count, at + 1] = ending.order[at]
                count += 1
        if count == len(costs) or visits > 4 * len(costs):
            return -1
        if depth + 1 < len(ending.order):
            depth += 1
            ending.order[depth] = -1
    return count
