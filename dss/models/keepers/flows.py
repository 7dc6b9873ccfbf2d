"""The least cut between two sets of places, by shortest augmenting paths (Edmonds and Karp 1972).

SciPy's routine takes only whole capacities, and a round of cuts needs hundreds of small flows.

Layout: the nodes are the places, then a source, and then a sink.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.solving.compiled import inner, kernel

_NOT_REACHED = -1


class Residual(NamedTuple):
    room: Floats
    """From node to node: the flow that can still be added."""
    previous: Ints
    """By node, on a shortest path from the source."""
    queue: Ints


def empty_residual(place_count: int) -> Residual:
    nodes = place_count + 2
    return Residual(np.empty((nodes, nodes)), np.empty(nodes, np.int64), np.empty(nodes, np.int64))


def source_side(residual: Residual) -> Bools:
    """By place, of the least cut that `most_flow` last found."""
    return residual.previous[:-2] != _NOT_REACHED


@kernel
def most_flow(capacity: Floats, supply: Floats, demand: Floats, residual: Residual) -> float:
    """`supply` is what the source can send to each place, and `demand` what the sink can take."""
    room, previous, places = residual.room, residual.previous, len(capacity)
    source, sink, flow = places, places + 1, 0.0
    for place in range(places):
        for other in range(places):
            room[place, other] = capacity[place, other]
        room[source, place], room[place, sink] = supply[place], demand[place]
        room[place, source] = room[sink, place] = 0.0
    room[source, sink] = 0.0
    while _finds_a_path(residual, source, sink):
        added, node = np.inf, sink
        while node != source:
            added, node = min(added, room[previous[node], node]), previous[node]
        flow, node = flow + added, sink
        while node != source:
            room[previous[node], node] -= added
            room[node, previous[node]] += added
            node = previous[node]
    return flow


@inner
def _finds_a_path(residual: Residual, source: int, sink: int) -> bool:
    """Breadth first, along arcs with room."""
    room, previous, queue = residual
    for node in range(len(previous)):
        previous[node] = _NOT_REACHED
    previous[source], queue[0] = source, source
    head, tail = 0, 1
    while head < tail and previous[sink] == _NOT_REACHED:
        for node in range(len(previous)):
            if previous[node] == _NOT_REACHED and room[queue[head], node] > 1e-7:
                previous[node], queue[tail] = queue[head], node
                tail += 1
        head += 1
    return bool(previous[sink] != _NOT_REACHED)
