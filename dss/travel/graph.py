"""A directed graph of streets, and the quickest ways through it.

Time is counted in *metres of equal time*: so many metres of an ordinary street would take as long.
Where all streets are equally quick, they are the metres themselves.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dss.arrays import Bools, Floats, Ints

# A sparse matrix would take an edge of no length for no edge.
_LEAST_M = 1e-6
_THINNING_ROUNDS = 25
_FEW_NEIGHBOURS = 10


class Edges(NamedTuple):
    start: Ints
    end: Ints
    metres: Floats
    equal_time_m: Floats

    @classmethod
    def both_ways(cls, one: Ints, other: Ints, metres: Floats) -> "Edges":
        """At the speed of an ordinary street."""
        twice = np.tile(metres, 2)
        return cls(np.concatenate([one, other]), np.concatenate([other, one]), twice, twice)

    @classmethod
    def joined(cls, *parts: "Edges") -> "Edges":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, wanted: Bools | Ints) -> "Edges":
        return Edges._make(column[wanted] for column in self)


@dataclass(frozen=True, eq=False)
class Graph:
    """Both matrices go from row to column, and store the same edges in the same order."""

    metres: sparse.csr_array
    equal_time_m: sparse.csr_array

    @classmethod
    def of(cls, edges: Edges, node_count: int) -> "Graph":
        """With the quickest of any parallel edges, which a sparse matrix would add up."""
        pair = edges.start.astype(np.int64) * node_count + edges.end
        order = np.lexsort((edges.equal_time_m, pair))
        is_first = np.diff(pair[order], prepend=-1) != 0
        edges = edges.where(order[is_first & (edges.start != edges.end)[order]])

        def matrix(values: Floats) -> sparse.csr_array:
            entries = np.maximum(values, _LEAST_M), (edges.start, edges.end)
            return sparse.csr_array(entries, (node_count, node_count))

        metres = matrix(edges.metres)
        is_even = np.array_equal(edges.metres, edges.equal_time_m)
        return cls(metres, metres if is_even else matrix(edges.equal_time_m))

    @property
    def node_count(self) -> int:
        return int(self.metres.shape[0])

    @property
    def has_one_speed(self) -> bool:
        return self.metres is self.equal_time_m

    @property
    def edges(self) -> Edges:
        start = np.repeat(np.arange(self.node_count), np.diff(self.metres.indptr))
        return Edges(start, self.metres.indices, self.metres.data, self.equal_time_m.data)

    @cached_property
    def backwards(self) -> "Graph":
        edges = self.edges
        return Graph.of(edges._replace(start=edges.end, end=edges.start), self.node_count)

    def among(self, kept: Bools, *more: Edges) -> "Graph":
        """Only these nodes, numbered anew, and with any `more` edges between them."""
        edges, number = Edges.joined(self.edges, *more), np.cumsum(kept) - 1
        edges = edges.where(kept[edges.start] & kept[edges.end])
        edges = edges._replace(start=number[edges.start], end=number[edges.end])
        return Graph.of(edges, int(kept.sum()))

    def quickest_from(self, sources: Ints) -> tuple[Floats, Floats]:
        """The metres, and those of equal time, from each source to every node."""
        if self.has_one_speed:
            metres = csgraph.dijkstra(self.metres, indices=sources)
            return metres, metres
        equal_time_m, before = csgraph.dijkstra(
            self.equal_time_m, indices=sources, return_predecessors=True
        )
        edges = self.edges
        return np.array([_metres_from_root(edges, tree) for tree in before]), equal_time_m

    def thinned(self, needed: Ints) -> tuple["Graph", Ints]:
        """A smaller graph with the same ways between the needed nodes, and their new numbers.

        A node with few neighbours is replaced by direct edges between those. Each round takes such
        nodes that are not neighbours of each other.
        """
        graph, random = self, np.random.default_rng(0)
        for _ in range(_THINNING_ROUNDS):
            count, links = graph.node_count, (graph.metres + graph.metres.T).tocsr()
            degree = np.diff(links.indptr)
            rank = np.where(degree <= _FEW_NEIGHBOURS, degree + random.random(count), np.inf)
            rank[needed] = np.inf
            least_beside = np.full(count, np.inf)
            np.minimum.at(least_beside, np.repeat(np.arange(count), degree), rank[links.indices])
            gone = rank < least_beside
            if gone.sum() <= count / 100:
                break
            graph = graph.among(~gone, graph._shortcuts_through(gone))
            needed = (np.cumsum(~gone) - 1)[needed]
        return graph, needed

    def _shortcuts_through(self, nodes: Bools) -> Edges:
        """One for each pair of an edge that enters such a node and an edge that leaves it."""
        edges, first_edge = self.edges, self.metres.indptr
        entering = np.flatnonzero(nodes[edges.end])
        ways_on = np.diff(first_edge)[edges.end[entering]]
        into = edges.where(np.repeat(entering, ways_on))
        offset = np.arange(ways_on.sum()) - np.repeat(ways_on.cumsum() - ways_on, ways_on)
        out = edges.where(first_edge[into.end] + offset)
        return Edges(
            into.start, out.end, into.metres + out.metres, into.equal_time_m + out.equal_time_m
        )


def _metres_from_root(edges: Edges, before: Ints) -> Floats:
    """Along a tree of ways, in which each node names the one before it and the root names none."""
    in_tree = np.flatnonzero(before[edges.end] == edges.start)
    metres = np.zeros(len(before))
    metres[edges.end[in_tree]] = edges.metres[in_tree]
    # Each node holds the metres from an ancestor. Every round doubles how far back that one is.
    ancestor = np.where(before < 0, np.arange(len(before)), before)
    while (further_m := metres[ancestor]).any():
        metres += further_m
        ancestor = ancestor[ancestor]
    return metres
