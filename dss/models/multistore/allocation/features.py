"""What the allocation networks see of a batch (Wang 2024, 3.4.2).

A node is a store or a customer, and a vertex is a node or a driver. The *connected set* of a
customer is their stores, of a store its customers, and of a driver the nodes nearest to them.

The paper trains for a region whose stores and drivers stay in place. So that what is learned here
carries to any city, times are shares of the batch's mean, and latitude and longitude give way to
positions that are worked out from the times.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.multistore.allocation.restoration import nearest_allocation
from dss.models.multistore.problem import MultiProblem

PAIR_FEATURES, VERTEX_FEATURES, EDGE_FEATURES = 17, 10, 5

_HULL_DIRECTIONS = 24
_USUAL_LEGS = 4
"""Tours, and the customers for a driver, are divided by this to come near 1."""


class Features(NamedTuple):
    """Of one batch. Stacked, each array gains a first axis for the batches."""

    pairs: Floats
    """By node and driver, for the pair and driver networks."""
    vertices: Floats
    """The nodes and then the drivers, for the graph network."""
    edges: Floats
    """By vertex and vertex."""


def features_of(problem: MultiProblem) -> Features:
    nodes, drivers, customers = problem.nodes, problem.drivers, problem.customers
    places, count = np.append(nodes, drivers.place), len(nodes)
    is_driver = np.arange(len(places)) >= count
    is_store = ~is_driver & np.isin(places, problem.items.store)
    is_customer = ~is_driver & ~is_store

    minutes = problem.minutes[np.ix_(places, places)]
    scale = minutes.mean() or 1
    minutes = (minutes + minutes.T) / 2 / scale
    xy = _positions(minutes, is_store, is_customer)
    opens = np.zeros(len(problem.minutes))
    opens[customers.place] = customers.from_minutes
    earliest = np.append(opens[nodes], drivers.free_minutes) / scale
    minutes[count:, :count] += earliest[count:, None]
    minutes[:count, count:] += earliest[count:]

    ordered, nearest = np.zeros((2, len(places), len(places)), bool)
    doors = customers.place[problem.items.customer]
    ordered[np.searchsorted(nodes, doors), np.searchsorted(nodes, problem.items.store)] = True
    ordered |= ordered.T
    nearest[:count, count:] = nearest_allocation(problem)
    nearest |= nearest.T
    connected = ordered | (nearest & is_driver[:, None])
    crowding = is_customer.sum() / problem.driver_count / _USUAL_LEGS

    def of_sets(members: Bools, starts: Ints) -> list[Floats]:
        tours = _tours(minutes, members, starts) / _USUAL_LEGS
        return [members.sum(axis=1) / count, tours, _hull_areas(xy, members, starts)]

    everyone = np.arange(len(places))
    vertices = [is_driver, is_store, is_customer, *xy.T, *of_sets(connected, everyone)]
    vertices += [earliest, np.full(len(places), crowding)]
    # Beyond the paper: from one vertex to another by way of what the second is connected to.
    by_way_of = minutes @ ordered / np.maximum(ordered.sum(axis=0), 1)
    edges = [minutes, nearest, ordered, by_way_of, by_way_of.T]

    node, driver = np.indices((count, problem.driver_count)).reshape(2, -1)
    driver += count
    related = ordered[node] | (everyone == node[:, None])
    pairs = [
        *xy[node].T,
        minutes[driver, node],
        nearest[driver, node],
        np.full(len(node), crowding),
        *of_sets(related | connected[driver], driver),
        # Beyond the paper.
        *xy[driver].T,
        is_store[node],
        earliest[node],
        np.full(len(node), 1 / problem.driver_count),
        minutes[driver, node] - minutes[count:].min(axis=0)[node],
        by_way_of[driver, node],
        by_way_of[driver, node] - by_way_of[count:].min(axis=0)[node],
        _tours(minutes, related, driver) / _USUAL_LEGS,
    ]
    return Features(
        np.stack(pairs, axis=-1).reshape(count, problem.driver_count, PAIR_FEATURES),
        np.stack(vertices, axis=-1),
        np.stack(edges, axis=-1),
    )


def _positions(minutes: Floats, is_store: Bools, is_customer: Bools) -> Floats:
    """Classical scaling to two dimensions, turned so that equal batches get equal positions.

    The middle of the stores is the origin, that of the customers lies to its east, and that of all
    vertices to its north.
    """
    centring = np.eye(len(minutes)) - 1 / len(minutes)
    sizes, axes = np.linalg.eigh(-0.5 * centring @ minutes**2 @ centring)
    points = axes[:, -2:] * np.sqrt(np.maximum(sizes[-2:], 0)) @ np.array([1, 1j])
    points -= points[is_store].mean()
    points *= np.exp(-1j * np.angle(points[is_customer].mean()))
    return np.column_stack([points.real, points.imag * np.copysign(1, points.imag.mean())])


def _hull_areas(xy: Floats, members: Bools, starts: Ints) -> Floats:
    """Around each row's members and its start, by the shoelace formula.

    The corners are the outermost points in a ring of directions, which misses only very flat ones.
    """
    inside = members | (np.arange(len(xy)) == starts[:, None])
    angles = np.linspace(0, 2 * np.pi, _HULL_DIRECTIONS, endpoint=False)
    reaches = np.column_stack([np.cos(angles), np.sin(angles)]) @ xy.T
    corners = [np.where(inside, reach, -np.inf).argmax(axis=1) for reach in reaches]
    x, y = xy[corners, 0], xy[corners, 1]
    areas: Floats = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2
    return areas


def _tours(minutes: Floats, members: Bools, starts: Ints) -> Floats:
    """Through each row's members from its start, always on to the nearest."""
    left, here, total = members.copy(), starts.copy(), np.zeros(len(starts))
    while len(rows := np.flatnonzero(left.any(axis=1))):
        there = np.where(left[rows], minutes[here[rows]], np.inf).argmin(axis=1)
        total[rows] += minutes[here[rows], there]
        here[rows], left[rows, there] = there, False
    return total
