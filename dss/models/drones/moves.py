"""The moves of the local search, on the rows and genes of `genes.py`. Compiled.

A move changes two trucks at most. It keeps every order in exactly one row, and need keep nothing
else.
"""

import numpy as np

from dss.models.drones.genes import BY_TRUCK, JOINS, LANDS_AT_NEXT, LOOPS, Rows
from dss.models.drones.graph import DroneGraph
from dss.solving.compiled import draw, inner

_NEW_GENE, _RELOCATE_WITH_NEW_GENE, _RELOCATE, _SWAP_ROLES, _SWAP, _CUT = range(6)
_MOVE_LOTS = np.repeat(
    [_NEW_GENE, _RELOCATE_WITH_NEW_GENE, _RELOCATE, _SWAP_ROLES, _SWAP, _CUT], [2, 2, 2, 2, 1, 1]
)
"""A move is drawn from these, as a gene is from the next."""
_GENE_LOTS = np.repeat([BY_TRUCK, JOINS, LOOPS, LANDS_AT_NEXT], [2, 1, 1, 4])
_MEAN_FURTHER_STOPS = 0.9
"""Of the exponential draw for how much further on a flight lands. Two in three land at the next."""


@inner
def make_a_move(graph: DroneGraph, rows: Rows, truck: int, other: int) -> None:
    """With a random order of the truck. The other truck may be the same."""
    move = _MOVE_LOTS[draw(len(_MOVE_LOTS))]
    if rows.length[truck] == 0:
        return
    at = draw(rows.length[truck])
    order = rows.orders[truck, at]
    if move == _NEW_GENE:
        rows.genes[order] = _new_gene(graph)
    elif move in (_RELOCATE, _RELOCATE_WITH_NEW_GENE):
        _relocate(rows, truck, at, other)
        if move == _RELOCATE_WITH_NEW_GENE:
            rows.genes[order] = _new_gene(graph)
    elif move in (_SWAP, _SWAP_ROLES) and rows.length[other] > 0:
        _swap(rows, truck, at, other, move == _SWAP_ROLES)
    elif truck == other:
        _reverse(rows, truck, at)
    else:
        _swap_tails(rows, truck, at, other)


@inner
def _new_gene(graph: DroneGraph) -> int:
    if graph.drones_per_truck == 0:
        return BY_TRUCK
    gene = int(_GENE_LOTS[draw(len(_GENE_LOTS))])
    if gene == LANDS_AT_NEXT or (gene == LOOPS and not graph.may_loop):
        return LANDS_AT_NEXT + int(np.random.exponential(_MEAN_FURTHER_STOPS))
    return gene


@inner
def _relocate(rows: Rows, truck: int, at: int, other: int) -> None:
    """The order goes to any position of the other row."""
    orders, order = rows.orders, rows.orders[truck, at]
    rows.length[truck] -= 1
    for index in range(at, rows.length[truck]):
        orders[truck, index] = orders[truck, index + 1]
    to = draw(rows.length[other] + 1)
    for index in range(rows.length[other], to, -1):
        orders[other, index] = orders[other, index - 1]
    orders[other, to] = order
    rows.length[other] += 1


@inner
def _swap(rows: Rows, truck: int, at: int, other: int, swaps_genes: bool) -> None:
    """The order changes places with any of the other row. With the genes swapped too, each takes
    over the other's role as a stop or in a flight."""
    to = draw(rows.length[other])
    order, partner = rows.orders[truck, at], rows.orders[other, to]
    rows.orders[truck, at], rows.orders[other, to] = partner, order
    if swaps_genes:
        rows.genes[order], rows.genes[partner] = rows.genes[partner], rows.genes[order]


@inner
def _reverse(rows: Rows, truck: int, at: int) -> None:
    """2-opt: the orders from this one to any other are served backwards."""
    row, to = rows.orders[truck], draw(rows.length[truck])
    first, last = min(at, to), max(at, to)
    for step in range((last - first + 1) // 2):
        row[first + step], row[last - step] = row[last - step], row[first + step]


@inner
def _swap_tails(rows: Rows, truck: int, at: int, other: int) -> None:
    """2-opt*: the two trucks trade the ends of their rows."""
    row, other_row, to = rows.orders[truck], rows.orders[other], draw(rows.length[other] + 1)
    tail, other_tail = rows.length[truck] - at, rows.length[other] - to
    for step in range(max(tail, other_tail)):
        row[at + step], other_row[to + step] = other_row[to + step], row[at + step]
    rows.length[truck], rows.length[other] = at + other_tail, to + tail
