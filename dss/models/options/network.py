"""The problem as the compiled search sees it.

A node is an option or, after those, one vehicle's return to the depot between two tours.
"""

import math
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.options.obstacles import SLACK, hop_minutes, obstacles
from dss.models.options.problem import DEPOT, OptionProblem
from dss.solving.compiled import floats, ints
from dss.solving.ruin import nearest

FROM, UNTIL, HANDOVER, DELIVERY, COLLECTION, FEE, NOT_FIRST, NOT_TOP_TWO, POINTS_LOST = range(9)


class Network(NamedTuple):
    cost: Floats
    """From place to place, as are the next three."""
    cost_into: Floats
    minutes: Floats
    minutes_into: Floats
    near: Ints
    room: Floats
    opening: Floats
    place: Ints
    """By node, as are the next two."""
    customer: Ints
    facts: Floats
    of_customer: Ints
    """Each customer's usable options, and then -1s."""
    at_place: Ints
    """The usable options, by place. Those of a place begin at its `place_begins`."""
    place_begins: Ints
    shared: Ints
    """The places that several customers may use."""
    capacity: Floats
    fixed: Floats
    day_from: float
    day_until: float
    most_tours: int
    first_share: float
    top_two_share: float


def network_of(problem: OptionProblem) -> Network:
    options, places, vehicles = problem.options, problem.places, problem.vehicle_count
    usable = options.offered.copy()
    usable[list(obstacles(problem))] = False
    listed = np.flatnonzero(usable)
    best = np.zeros(problem.customer_count)
    np.maximum.at(best, options.customer[listed], options.preference[listed])
    facts = np.column_stack(
        [
            *(options.from_minutes, options.until_minutes + SLACK, options.handover_minutes),
            *(problem.delivery[options.customer], problem.collection[options.customer]),
            *(options.fee, options.choice > 0, options.choice > 1),
            best[options.customer] - options.preference,
        ]
    )
    reload = np.zeros((vehicles, facts.shape[1]))
    reload[:, UNTIL], reload[:, HANDOVER] = math.inf, problem.reload_minutes
    by_customer = listed[np.argsort(options.customer[listed], kind="stable")]
    owners = options.customer[by_customer]
    turn = np.arange(len(owners)) - np.searchsorted(owners, owners)
    of_customer = np.full((problem.customer_count, turn.max(initial=0) + 1), -1)
    of_customer[owners, turn] = by_customer
    counts = np.bincount(options.place[listed], minlength=len(places.km))
    cost, minutes = problem.cost_per_km * places.km, hop_minutes(problem)
    np.fill_diagonal(cost, 0)
    return Network(
        floats(cost),
        floats(cost.T),
        floats(minutes),
        floats(minutes.T),
        nearest(places.km, 100),
        floats(places.most_parcels),
        floats(places.opening_cost),
        ints(np.append(options.place, np.full(vehicles, DEPOT))),
        ints(np.append(options.customer, np.full(vehicles, -1))),
        floats(np.vstack([facts, reload])),
        ints(of_customer),
        ints(listed[np.argsort(options.place[listed], kind="stable")]),
        ints(np.append(0, counts.cumsum())),
        ints(np.flatnonzero(counts > 1)),
        floats(problem.vehicle_capacity + SLACK),
        floats(problem.vehicle_cost),
        float(problem.day_from_minutes),
        float(problem.day_until_minutes + SLACK),
        int(problem.most_tours),
        float(problem.first_choice_share),
        float(problem.top_two_share),
    )
