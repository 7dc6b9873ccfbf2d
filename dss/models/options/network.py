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

FROM, UNTIL, DELIVERY, COLLECTION, FEE, NOT_FIRST, NOT_TOP_TWO, POINTS_LOST, ROOM = range(9)


class Network(NamedTuple):
    km: Floats
    """By profile, from place to place, as are the next three."""
    km_into: Floats
    minutes: Floats
    minutes_into: Floats
    handover: Floats
    """By profile and node."""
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
    profile: Ints
    """By vehicle, as are the next six."""
    kind: Ints
    """The same for vehicles that are alike in every way."""
    capacity: Floats
    fixed: Floats
    km_rate: Floats
    minute_rate: Floats
    most_km: Floats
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
            *(options.from_minutes, options.until_minutes + SLACK),
            *(problem.delivery[options.customer], problem.collection[options.customer]),
            options.fee - places.handling_cost[options.place],
            *(options.choice > 0, options.choice > 1),
            best[options.customer] - options.preference,
            problem.room_taken[options.customer],
        ]
    )
    reload = np.zeros((vehicles, facts.shape[1]))
    reload[:, UNTIL] = math.inf
    by_customer = listed[np.argsort(options.customer[listed], kind="stable")]
    owners = options.customer[by_customer]
    turn = np.arange(len(owners)) - np.searchsorted(owners, owners)
    of_customer = np.full((problem.customer_count, turn.max(initial=0) + 1), -1)
    of_customer[owners, turn] = by_customer
    counts = np.bincount(options.place[listed], minlength=problem.place_count)
    profiles, own = problem.profiles, [problem.profile_of(v) for v in range(vehicles)]
    km = floats([profile.km for profile in profiles])
    for matrix in km:
        np.fill_diagonal(matrix, 0)
    minutes = floats([hop_minutes(problem, profile) for profile in profiles])
    reloading = np.full(vehicles, problem.reload_minutes)
    traits = [problem.vehicle_profile, problem.vehicle_capacity, problem.vehicle_cost]
    return Network(
        km,
        floats(km.transpose(0, 2, 1)),
        minutes,
        floats(minutes.transpose(0, 2, 1)),
        floats([np.append(profile.handover_minutes, reloading) for profile in profiles]),
        nearest(profiles[0].km, 100),
        floats(places.most_parcels + SLACK),
        floats(places.opening_cost),
        ints(np.append(options.place, np.full(vehicles, DEPOT))),
        ints(np.append(options.customer, np.full(vehicles, -1))),
        floats(np.vstack([facts, reload])),
        ints(of_customer),
        ints(listed[np.argsort(options.place[listed], kind="stable")]),
        ints(np.append(0, counts.cumsum())),
        ints(np.flatnonzero(counts > 1)),
        ints(problem.vehicle_profile),
        ints(np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1]),
        floats(problem.vehicle_capacity + SLACK),
        floats(problem.vehicle_cost),
        floats([profile.cost_per_km for profile in own]),
        floats([profile.cost_per_minute for profile in own]),
        floats([profile.range_km + SLACK for profile in own]),
        float(problem.day_from_minutes),
        float(problem.day_until_minutes + SLACK),
        int(problem.most_tours),
        float(problem.first_choice_share),
        float(problem.top_two_share),
    )
