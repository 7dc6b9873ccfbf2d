"""Finds the routes of least reduced cost for a group of riders, by labelling. Compiled.

Method: a *label* is a route from a start as far as some order. Labels are *settled* in the order of
their arrival. Each is then extended to the next orders, unless a settled label at its order
*dominates* it: is no dearer, no fuller, and free to go wherever it could.

The routes are ng-routes (Baldacci, Mingozzi and Roberti 2011). A label remembers an order only
while it stays in that order's neighbourhood, so a route may serve someone twice. These routes
include every true one, so their costs are bounds.

Layout: labels are rows of one table, in the order in which they were made. A label's `memory` has a
bit for each of the orders nearest to its own, and bit 0 is that order itself.

Invariant: the settled labels of an order form a chain by rising cost, and none arrives later than a
label that is still to be settled. So dominance need not compare times.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.solving.compiled import inner, kernel, record_type, records

NO_LABEL = -1
NO_ROOM = -1

_ONLY_ITSELF = 1
_LABEL = record_type(
    cost=float,  # Reduced. Infinite once the label is found to be dominated.
    arrives=float,
    bags=float,
    km=float,
    lacking=float,  # What the fare so far still lacks of the least pay.
    order=np.int64,
    memory=np.int64,
    parent=np.int64,  # For a first stop: -1 less the number of its start.
    next_dearer=np.int64,
)
_COUNTS = record_type(made=np.int64, waiting=np.int64)


class Arcs(NamedTuple):
    """What riders meet who share a tariff, a way home and the orders that they may carry.

    A *start* is a team of riders at a store.
    """

    # From order to order.
    step_cost: Floats
    """The fare less the second order's dual price. Infinite where there is no such step."""
    step_fare: Floats
    step_km: Floats
    """All km are 0 where the range cannot bind, so that no label is kept for its km alone."""
    minutes: Floats
    bit: Ints
    """The second order's bit in the memory of a label at the first, or 0 if it has none."""
    # From start to first order.
    first_cost: Floats
    first_fare: Floats
    first_km: Floats
    first_minutes: Floats
    # By order.
    end_cost: Floats
    """Of the way home."""
    end_km: Floats
    due_minutes: Floats
    limit_minutes: Floats
    bags: Floats
    remembered: Ints
    """The orders that the bits of a memory stand for."""
    cheapest_onward: Ints
    """The only next orders that a quick labelling tries."""
    # The rules.
    late_rate: float
    least_pay: float
    most_bags: float
    most_km: float


class Labels(NamedTuple):
    table: Records
    cheapest_at: Ints
    """By order: where its chain begins."""
    heap: Ints
    """The labels that wait to be settled, the earliest on top."""
    counts: Records


class _Amounts(NamedTuple):
    """Of a label that may not be worth making."""

    cost: float
    arrives: float
    bags: float
    km: float
    lacking: float


def empty_labels(order_count: int, most: int) -> Labels:
    chains, heap = np.empty(order_count, np.int64), np.empty(most, np.int64)
    return Labels(np.empty(most, _LABEL), chains, heap, records(_COUNTS, 1))


@kernel
def grow_labels(arcs: Arcs, labels: Labels, is_exact: bool) -> int:
    """Returns the number of labels, or NO_ROOM. Unless exact it is quick, but proves nothing."""
    counts, order_count = labels.counts[0], len(arcs.due_minutes)
    counts.made = counts.waiting = 0
    for order in range(order_count):
        labels.cheapest_at[order] = NO_LABEL
    for start in range(len(arcs.first_cost) - 1, -1, -1):
        for order in range(order_count):
            if not _begin(arcs, labels, start, order, is_exact):
                return NO_ROOM
    while counts.waiting > 0:
        number = _pop(labels)
        label = labels.table[number]
        amounts = _Amounts(label.cost, label.arrives, label.bags, label.km, label.lacking)
        if _is_dominated(labels, label.order, amounts, label.memory, is_exact):
            label.cost = np.inf
            continue
        _settle(labels, number)
        for turn in range(order_count if is_exact else arcs.cheapest_onward.shape[1]):
            order = turn if is_exact else arcs.cheapest_onward[label.order, turn]
            if not _extend(arcs, labels, number, amounts, order, is_exact):
                return NO_ROOM
    return int(counts.made)


@inner
def _begin(arcs: Arcs, labels: Labels, start: int, order: int, is_exact: bool) -> bool:
    """Makes the label of a first stop, if it may be of use. False if there is no room for it."""
    arrives = arcs.first_minutes[start, order]
    new = _Amounts(
        arcs.first_cost[start, order] + late_cost(arcs, order, arrives),
        arrives,
        arcs.bags[order],
        arcs.first_km[start, order],
        max(arcs.least_pay - arcs.first_fare[start, order], 0.0),
    )
    if not _keeps_limits(arcs, order, new) or _is_dominated(
        labels, order, new, _ONLY_ITSELF, is_exact
    ):
        return True
    return _add(labels, order, new, _ONLY_ITSELF, -1 - start)


@inner
def _extend(
    arcs: Arcs, labels: Labels, parent: int, so_far: _Amounts, order: int, is_exact: bool
) -> bool:
    """Makes the label of one more stop, if it may be of use. False if there is no room for it."""
    last, old_memory = labels.table[parent].order, labels.table[parent].memory
    arrives = so_far.arrives + arcs.minutes[last, order]
    if arrives > arcs.limit_minutes[order] or old_memory & arcs.bit[last, order]:
        return True
    new = _Amounts(
        so_far.cost + arcs.step_cost[last, order] + late_cost(arcs, order, arrives),
        arrives,
        so_far.bags + arcs.bags[order],
        so_far.km + arcs.step_km[last, order],
        max(so_far.lacking - arcs.step_fare[last, order], 0.0),
    )
    # What is dominated even with an empty memory need not have its memory worked out.
    if not _keeps_limits(arcs, order, new) or _is_dominated(
        labels, order, new, _ONLY_ITSELF, is_exact
    ):
        return True
    memory = _ONLY_ITSELF
    for rank in range(arcs.remembered.shape[1]):
        if old_memory >> rank & 1:
            memory |= arcs.bit[order, arcs.remembered[last, rank]]
    if is_exact and memory != _ONLY_ITSELF and _is_dominated(labels, order, new, memory, is_exact):
        return True
    return _add(labels, order, new, memory, parent)


@inner
def late_cost(arcs: Arcs, order: int, arrives: float) -> float:
    return arcs.late_rate * max(arrives - arcs.due_minutes[order], 0.0)


@inner
def _keeps_limits(arcs: Arcs, order: int, new: _Amounts) -> bool:
    is_in_time = new.cost < np.inf and new.arrives <= arcs.limit_minutes[order]
    return is_in_time and new.bags <= arcs.most_bags and new.km <= arcs.most_km


@inner
def _is_dominated(labels: Labels, order: int, new: _Amounts, memory: int, is_exact: bool) -> bool:
    """By a settled label. Unless exact, only money is compared."""
    number = labels.cheapest_at[order]
    while number != NO_LABEL and labels.table[number].cost <= new.cost + 1e-12:
        rival = labels.table[number]
        is_as_free = not is_exact or (
            rival.memory & ~memory == 0 and rival.bags <= new.bags and rival.km <= new.km
        )
        if is_as_free and rival.cost + rival.lacking <= new.cost + new.lacking + 1e-12:
            return True
        number = rival.next_dearer
    return False


@inner
def _settle(labels: Labels, number: int) -> None:
    """Links a label into its order's chain."""
    table, label = labels.table, labels.table[number]
    cheaper, dearer = NO_LABEL, labels.cheapest_at[label.order]
    while dearer != NO_LABEL and table[dearer].cost < label.cost:
        cheaper, dearer = dearer, table[dearer].next_dearer
    label.next_dearer = dearer
    if cheaper == NO_LABEL:
        labels.cheapest_at[label.order] = number
    else:
        table[cheaper].next_dearer = number


@inner
def _add(labels: Labels, order: int, new: _Amounts, memory: int, parent: int) -> bool:
    """Writes a label and puts it on the heap. False if there is no room."""
    table, heap, counts = labels.table, labels.heap, labels.counts[0]
    if counts.made == len(table):
        return False
    label = table[counts.made]
    label.cost, label.arrives, label.bags, label.km, label.lacking = new
    label.order, label.memory, label.parent = order, memory, parent
    at = counts.waiting
    while at > 0 and table[heap[(at - 1) // 2]].arrives > new.arrives:
        heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    heap[at] = counts.made
    counts.made += 1
    counts.waiting += 1
    return True


@inner
def _pop(labels: Labels) -> int:
    """Takes the earliest label off the heap."""
    table, heap, counts = labels.table, labels.heap, labels.counts[0]
    counts.waiting -= 1
    size = counts.waiting
    earliest, moved, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and table[heap[child + 1]].arrives < table[heap[child]].arrives:
            child += 1
        if table[heap[child]].arrives >= table[moved].arrives:
            break
        heap[at], at = heap[child], child
    heap[at] = moved
    return int(earliest)
