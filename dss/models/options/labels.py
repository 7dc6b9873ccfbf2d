"""Finds the routes of least reduced cost for one kind of vehicle, by labelling. Compiled.

A *label* is a route from the depot as far as some stop. Labels are taken in the order of their
time, and each is extended to the next stops unless an earlier one at its stop *dominates* it: is no
dearer, no fuller, and free to go wherever it could.

Labels multiply with a route's length. So they are grown only to half way, from both ends, and then
joined (Righini and Salani 2006). Backward labels are forward ones on a mirrored network, in which
every arc is turned round and time runs the other way.

The routes are ng-routes (Baldacci, Mingozzi and Roberti 2011). A label remembers a customer only
while its stops have that customer in their `neighbours`, so a route may serve someone twice. That
is far quicker than remembering everyone, and still gives a bound.

Stop 0 is the depot, at which routes begin and end. Stop 1 is a reload there, and the rest are
options. Sets of customers are two words of 64 bits.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.solving.compiled import inner, kernel, record_type

END, RELOAD, FIRST_OPTION = 0, 1, 2
NO_LABEL = -1
MOST_CUSTOMERS = 128
# Work, against that of comparing two labels.
_EXTENDING, _KEEPING = 4, 40

STOP = record_type(
    opens=float,
    closes=float,
    delivery=float,
    customer_low=np.uint64,
    customer_high=np.uint64,
    neighbours_low=np.uint64,
    neighbours_high=np.uint64,
)
LABEL = record_type(
    cost=float,
    earliest=float,  # The hand-over can begin from then,
    latest=float,  # and until then with no more paid waiting.
    load=float,  # Of this tour, as is the next.
    km=float,
    served_low=np.uint64,
    served_high=np.uint64,
    is_dominated=np.bool_,
    reloads=np.int8,
    stop=np.int16,
    parent=np.int32,
    number=np.int32,  # Its row among the labels.
)
WAITING = record_type(earliest=float, number=np.int64)


class Arcs(NamedTuple):
    """What one kind of vehicle meets. The matrices are from stop to stop."""

    stops: Records
    minutes: Floats
    """With the hand-over at the stop that is left."""
    km: Floats
    capacity: float
    """Infinite while it is relaxed, as is the next."""
    range_km: float
    most_reloads: int
    minute_rate: float
    """For waiting. The other minutes are in the costs of the arcs."""
    half_load: float = np.inf
    """Half way is told by load or by time, and the other is infinite."""
    half_minutes: float = np.inf


class Workspace(NamedTuple):
    labels: Records
    heap: Records
    """The labels that wait to be extended, earliest on top."""
    rivals: Records
    """By stop: copies of the labels that may still dominate a new one."""
    rival_count: Ints


class Half(NamedTuple):
    """The labels of one direction, as they are joined."""

    labels: Records
    """By stop, and then by rising cost."""
    begins: Ints
    """Where those of each stop begin."""


@inner
def _begin(arcs: Arcs, label: Records) -> None:
    label.cost = label.load = label.km = 0.0
    label.earliest, label.latest = arcs.stops[END].opens, arcs.stops[END].closes
    label.served_low = label.served_high = label.reloads = 0
    label.stop, label.parent, label.number, label.is_dominated = END, NO_LABEL, 0, False


@inner
def _extend(arcs: Arcs, cost: Floats, label: Records, there: int, new: Records) -> bool:
    """Fills in `new`, but for its parent. False if the route cannot go there."""
    stop, here = arcs.stops[there], label.stop
    if (label.served_low & stop.customer_low) | (label.served_high & stop.customer_high):
        return False
    minutes = arcs.minutes[here, there]
    new.earliest = max(label.earliest + minutes, stop.opens)
    new.load = label.load + stop.delivery if arcs.capacity < np.inf else 0.0
    new.km = label.km + arcs.km[here, there] if arcs.range_km < np.inf else 0.0
    if new.earliest > stop.closes or new.load > arcs.capacity or new.km > arcs.range_km:
        return False
    waiting = max(stop.opens - label.latest - minutes, 0.0)
    new.cost = label.cost + cost[here, there] + arcs.minute_rate * waiting
    new.latest = min(label.latest + minutes + waiting, stop.closes)
    new.served_low = label.served_low & stop.neighbours_low | stop.customer_low
    new.served_high = label.served_high & stop.neighbours_high | stop.customer_high
    new.stop, new.reloads = there, label.reloads
    if there == RELOAD:
        new.load, new.km, new.reloads = 0.0, 0.0, label.reloads + 1
    return new.reloads <= arcs.most_reloads


@inner
def _is_in_first_half(arcs: Arcs, label: Records) -> bool:
    load_at_the_middle = label.load - arcs.stops[label.stop].delivery / 2
    return load_at_the_middle <= arcs.half_load and label.earliest <= arcs.half_minutes


@inner
def _is_as_good(arcs: Arcs, one: Records, other: Records, is_exact: bool) -> bool:
    """But for its time. Unless exact, only cost and load count, so routes can be missed."""
    may_wait_longer = max(other.latest - one.latest, 0.0)
    is_as_good = one.cost + arcs.minute_rate * may_wait_longer <= other.cost + 1e-9
    is_as_good &= one.load <= other.load
    if is_exact:
        only_its = one.served_low & ~other.served_low | one.served_high & ~other.served_high
        is_as_good &= (only_its == 0) & (one.km <= other.km) & (one.reloads <= other.reloads)
    return is_as_good


@inner
def _first_dominating(arcs: Arcs, workspace: Workspace, label: Records, is_exact: bool) -> int:
    """Its position among the rivals, or else their count. One that is found moves forward, as
    it is likely to dominate the next label too."""
    rivals, count = workspace.rivals[label.stop], workspace.rival_count[label.stop]
    for at in range(count):
        if _is_as_good(arcs, rivals[at], label, is_exact) & (rivals[at].earliest <= label.earliest):
            if at > 1:
                rivals[count] = rivals[at]
                rivals[at] = rivals[at // 4]
                rivals[at // 4] = rivals[count]
            return at
    return count


@inner
def _drop_rivals(
    arcs: Arcs, workspace: Workspace, label: Records, is_exact: bool, now: float
) -> None:
    """Those that it dominates. No label to come is earlier than `now`, so up to then all times
    are as good."""
    rivals, count = workspace.rivals[label.stop], workspace.rival_count[label.stop]
    for at in range(count - 1, -1, -1):
        rival = rivals[at]
        is_in_time = label.earliest <= max(rival.earliest, now)
        if _is_as_good(arcs, label, rival, is_exact) & is_in_time & (rival.number != label.number):
            if label.earliest <= rival.earliest:
                workspace.labels[rival.number].is_dominated = True
            count -= 1
            rivals[at] = rivals[count]
    workspace.rival_count[label.stop] = count


@inner
def _push(heap: Records, size: int, label: Records) -> None:
    at = size
    while at > 0 and label.earliest < heap[(at - 1) // 2].earliest:
        heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    heap[at].earliest, heap[at].number = label.earliest, label.number


@inner
def _pop(heap: Records, size: int) -> int:
    first, last, at = heap[0].number, heap[size - 1], 0
    while 2 * at + 1 < size - 1:
        child = 2 * at + 1
        if child + 1 < size - 1 and heap[child + 1].earliest < heap[child].earliest:
            child += 1
        if heap[child].earliest >= last.earliest:
            break
        heap[at], at = heap[child], child
    heap[at] = last
    return first


@kernel
def grow_labels(
    arcs: Arcs,
    cost: Floats,
    successors: Ints,
    is_exact: bool,
    most_work: float,
    workspace: Workspace,
) -> tuple[float, int]:
    """Returns the comparisons and the labels that it made, and no labels if it could not finish."""
    labels, work, made, waiting = workspace.labels, 0.0, 1, 1
    _begin(arcs, labels[0])
    _push(workspace.heap, 0, labels[0])
    for stop in range(len(cost)):
        workspace.rival_count[stop] = 0
    while waiting > 0:
        if work > most_work or made + len(cost) >= len(labels):
            return work, 0
        label, waiting = labels[_pop(workspace.heap, waiting)], waiting - 1
        if label.is_dominated:
            continue
        work += workspace.rival_count[label.stop]
        _drop_rivals(arcs, workspace, label, is_exact, label.earliest)
        for there in successors[label.stop]:
            if there == END:
                break
            new, rivals = labels[made], workspace.rival_count[there]
            work += _EXTENDING
            if not (_extend(arcs, cost, label, there, new) and _is_in_first_half(arcs, new)):
                continue
            compared = _first_dominating(arcs, workspace, new, is_exact)
            work += compared
            if compared == rivals:
                new.parent, new.number, new.is_dominated = label.number, made, False
                _drop_rivals(arcs, workspace, new, is_exact, label.earliest)
                free = min(workspace.rival_count[there], workspace.rivals.shape[1] - 2)
                workspace.rivals[there, free], workspace.rival_count[there] = new, free + 1
                _push(workspace.heap, waiting, new)
                made, waiting, work = made + 1, waiting + 1, work + rivals + _KEEPING
    return work, made


@inner
def _waiting_cost(arcs: Arcs, first: Records, second: Records) -> float:
    """Between a forward label and a backward one. Infinite if they make no route."""
    minutes = arcs.minutes[first.stop, second.stop]
    fits = first.earliest + minutes <= -second.earliest
    fits &= first.load + second.load <= arcs.capacity
    fits &= first.km + arcs.km[first.stop, second.stop] + second.km <= arcs.range_km
    fits &= first.reloads + second.reloads <= arcs.most_reloads
    fits &= (first.served_low & second.served_low | first.served_high & second.served_high) == 0
    return arcs.minute_rate * max(-second.latest - minutes - first.latest, 0.0) if fits else np.inf


@kernel
def join_halves(
    arcs: Arcs,
    cost: Floats,
    forward: Half,
    backward: Half,
    spare: Records,
    least: Floats,
    best: Ints,
) -> float:
    """For each stop, lowers `least` to the cost of the best route whose first half ends there.

    `best` gets the numbers of its two labels. Returns the comparisons made.
    """
    work = 0.0
    for first in forward.labels:
        here = first.stop
        for there in range(len(cost)):
            begin, end = backward.begins[there], backward.begins[there + 1]
            allowed = least[here] - first.cost - cost[here, there]
            if begin == end or backward.labels[begin].cost >= allowed:
                continue
            work += _EXTENDING
            if not _extend(arcs, cost, first, there, spare[0]):
                continue
            if there != END and _is_in_first_half(arcs, spare[0]):
                continue
            for at in range(begin, end):
                second, work = backward.labels[at], work + 1
                if second.cost >= allowed:
                    break
                added = second.cost + _waiting_cost(arcs, first, second)
                if added < allowed:
                    least[here], allowed = first.cost + cost[here, there] + added, added
                    best[here, 0], best[here, 1] = first.number, second.number
    return work + len(cost) * len(forward.labels)


@inner
def _stop_count(labels: Records, number: int) -> int:
    count = 0
    while number > 0:
        count, number = count + 1, labels[number].parent
    return count


@kernel
def trace_routes(forward: Records, backward: Records, pairs: Ints, routes: Ints) -> None:
    """Writes the stops of each pair of labels into its row of `routes`, which is full of END. A
    route that is too long for its row leaves it so."""
    for row in range(len(pairs)):
        first, second = pairs[row, 0], pairs[row, 1]
        middle = _stop_count(forward, first)
        length = middle + _stop_count(backward, second)
        if length < routes.shape[1]:
            for at in range(middle - 1, -1, -1):
                routes[row, at], first = forward[first].stop, forward[first].parent
            for at in range(middle, length):
                routes[row, at], second = backward[second].stop, backward[second].parent


@kernel
def cost_routes(arcs: Arcs, cost: Floats, routes: Ints, pair: Records, costs: Floats) -> None:
    """Infinite for a route that the labelling would not make. `pair` is room for two labels."""
    for row in range(len(routes)):
        _begin(arcs, pair[0])
        costs[row] = np.inf
        for at in range(routes.shape[1]):
            if not _extend(arcs, cost, pair[at % 2], routes[row, at], pair[1 - at % 2]):
                break
            if routes[row, at] == END:
                costs[row] = pair[1 - at % 2].cost
                break
