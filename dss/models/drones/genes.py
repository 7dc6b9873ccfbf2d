"""How the search writes a plan. Compiled.

Layout: each truck has a *row* of orders, and each order has a *gene*.

- BY_TRUCK makes the order a stop of the truck.
- LOOPS, or a higher gene, starts a flight from the stop before the order. LOOPS lands at that same
  stop, LANDS_AT_NEXT at the next, and each higher gene one stop further on.
- JOINS adds the order to the flight of the order before it. After a stop, it starts one.

A *genome* is a whole plan in one array: the rows with a BREAK between two, and then the genes.

Invariant: every order is in exactly one row. Any such genome is a plan, because `timing.py` turns
each order that cannot be flown into a stop. Only a truck's load and range can be exceeded.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Ints, Records
from dss.models.drones.problem import DroneProblem
from dss.solving.compiled import inner, ints, record_type, records

JOINS, BY_TRUCK, LOOPS, LANDS_AT_NEXT = -1, 0, 1, 2
BREAK = 0
"""It is the store's number, which no order has."""

_SUMS = record_type(
    returns=float,
    punctuality=float,
    freshness=float,
    km=float,  # With those of its drones.
    truck_km=float,
    kg=float,
    arrivals=float,  # The sum of the orders' minutes.
)


class Rows(NamedTuple):
    orders: Ints
    """By truck and position. Only the first `length` of a row count."""
    length: Ints
    genes: Ints
    """By order."""
    sums: Records
    """By truck, as it was last timed."""


def empty_rows(problem: DroneProblem) -> Rows:
    trucks, orders = problem.trucks, problem.order_count
    # Twice the room that a row can need, so that two rows can swap their ends in place.
    table = ints(np.zeros((trucks, 2 * orders + 1)))
    return Rows(table, ints(np.zeros(trucks)), ints(np.zeros(orders + 1)), records(_SUMS, trucks))


@inner
def read_genome(genome: Ints, rows: Rows) -> None:
    genes_begin, truck = len(genome) - len(rows.genes), 0
    rows.length[0] = 0
    for order in genome[:genes_begin]:
        if order == BREAK:
            truck += 1
            rows.length[truck] = 0
        else:
            rows.orders[truck, rows.length[truck]] = order
            rows.length[truck] += 1
    for order in range(len(rows.genes)):
        rows.genes[order] = genome[genes_begin + order]


@inner
def write_genome(rows: Rows, genome: Ints) -> None:
    at = 0
    for truck in range(len(rows.length)):
        if truck > 0:
            genome[at] = BREAK
            at += 1
        for index in range(rows.length[truck]):
            genome[at + index] = rows.orders[truck, index]
        at += rows.length[truck]
    for order in range(len(rows.genes)):
        genome[at + order] = rows.genes[order]


@inner
def copy_row(source: Rows, target: Rows, truck: int) -> None:
    target.length[truck] = source.length[truck]
    target.sums[truck] = source.sums[truck]
    for at in range(source.length[truck]):
        order = source.orders[truck, at]
        target.orders[truck, at], target.genes[order] = order, source.genes[order]
