"""The problem as the compiled search and the compiled bound see it.

A *node* is an option or, after all options, one vehicle's return to the depot between two tours (a
*reload*). Nodes, vehicles and legs are tables of records, so that what is read together lies
together in memory. Options that no vehicle could ever serve are in no list of usable options.
"""

import math
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.models.options.obstacles import SLACK, hop_minutes, obstacles
from dss.models.options.problem import DEPOT, OptionProblem
from dss.solving.compiled import floats, ints, record_type, records
from dss.solving.ruin import nearest

NONE = -1

_NEAR_PLACES = 100
"""No step looks further than this from its place."""

_LEG = record_type(km_out=float, km_in=float, minutes_out=float, minutes_in=float)
_NODE = record_type(
    place=np.int64,
    customer=np.int64,  # NONE for a reload.
    opens=float,
    closes=float,
    delivery=float,
    collection=float,
    fee=float,  # Less the place's cost of handling.
    room_taken=float,
    not_first=float,  # 1 unless it is the customer's first choice.
    not_top_two=float,
    points_lost=float,  # Against the customer's best-liked usable option.
)
_VEHICLE = record_type(
    profile=np.int64,
    kind=np.int64,  # The same for vehicles that are alike in every way.
    capacity=float,
    fixed_cost=float,
    km_rate=float,
    minute_rate=float,
    range_km=float,
)


class VanGraph(NamedTuple):
    legs: Records
    """By profile, place and other place: out to the other, and in from it. With the parking."""
    handover: Floats
    """Minutes, by profile and node."""
    nodes: Records
    vehicles: Records
    near: Ints
    """By place, as are the next two: the nearest places, itself first."""
    room: Floats
    opening_cost: Floats
    of_customer: Ints
    """Each customer's usable options, and then NONE."""
    best_fee: Floats
    """The highest among those."""
    at_place: Ints
    """The usable options, by place. Those of a place begin at its `place_begins`."""
    place_begins: Ints
    shared_places: Ints
    """Those that several customers may use."""
    day_from: float
    day_until: float
    most_tours: int
    first_share: float
    top_two_share: float


def graph_of(problem: OptionProblem) -> VanGraph:
    options, places = problem.options, problem.places
    is_usable = options.offered.copy()
    is_usable[list(obstacles(problem))] = False
    usable = np.flatnonzero(is_usable)
    nodes = _nodes(problem, usable)
    best_fee = np.full(problem.customer_count, -math.inf)
    np.maximum.at(best_fee, options.customer[usable], nodes["fee"][usable])
    counts = np.bincount(options.place[usable], minlength=problem.place_count)
    reloading = np.full(problem.vehicle_count, problem.reload_minutes)
    return VanGraph(
        legs=_legs(problem),
        handover=floats([np.append(one.handover_minutes, reloading) for one in problem.profiles]),
        nodes=nodes,
        vehicles=_vehicles(problem),
        near=nearest(problem.profiles[0].km, _NEAR_PLACES),
        room=floats(places.most_parcels + SLACK),
        opening_cost=floats(places.opening_cost),
        of_customer=_options_by_customer(problem, usable),
        best_fee=best_fee,
        at_place=ints(usable[np.argsort(options.place[usable], kind="stable")]),
        place_begins=ints(np.append(0, counts.cumsum())),
        shared_places=ints(np.flatnonzero(counts > 1)),
        day_from=float(problem.day_from_minutes),
        day_until=float(problem.day_until_minutes + SLACK),
        most_tours=int(problem.most_tours),
        first_share=float(problem.first_choice_share),
        top_two_share=float(problem.top_two_share),
    )


def _legs(problem: OptionProblem) -> Records:
    legs = records(_LEG, (len(problem.profiles), problem.place_count, problem.place_count))
    for table, profile in zip(legs, problem.profiles, strict=True):
        table["km_out"], table["km_in"] = profile.km, profile.km.T
        for name in ("km_out", "km_in"):
            np.fill_diagonal(table[name], 0)
        minutes = hop_minutes(problem, profile)
        table["minutes_out"], table["minutes_in"] = minutes, minutes.T
    return legs


def _nodes(problem: OptionProblem, usable: Ints) -> Records:
    options, customer = problem.options, problem.options.customer
    best_liked = np.zeros(problem.customer_count)
    np.maximum.at(best_liked, customer[usable], options.preference[usable])
    nodes = records(
        _NODE,
        problem.option_count + problem.vehicle_count,
        place=DEPOT,
        customer=NONE,
        closes=math.inf,
    )
    nodes[: problem.option_count] = records(
        _NODE,
        problem.option_count,
        place=options.place,
        customer=customer,
        opens=options.from_minutes,
        closes=options.until_minutes + SLACK,
        delivery=problem.delivery[customer],
        collection=problem.collection[customer],
        fee=options.fee - problem.places.handling_cost[options.place],
        room_taken=problem.room_taken[customer],
        not_first=options.choice > 0,
        not_top_two=options.choice > 1,
        points_lost=best_liked[customer] - options.preference,
    )
    return nodes


def _vehicles(problem: OptionProblem) -> Records:
    profiles = [problem.profile_of(vehicle) for vehicle in range(problem.vehicle_count)]
    traits = [problem.vehicle_profile, problem.vehicle_capacity, problem.vehicle_cost]
    return records(
        _VEHICLE,
        problem.vehicle_count,
        profile=problem.vehicle_profile,
        kind=np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1],
        capacity=problem.vehicle_capacity + SLACK,
        fixed_cost=problem.vehicle_cost,
        km_rate=[profile.cost_per_km for profile in profiles],
        minute_rate=[profile.cost_per_minute for profile in profiles],
        range_km=[profile.range_km + SLACK for profile in profiles],
    )


def _options_by_customer(problem: OptionProblem, usable: Ints) -> Ints:
    ordered = usable[np.argsort(problem.options.customer[usable], kind="stable")]
    customers = problem.options.customer[ordered]
    turn = np.arange(len(customers)) - np.searchsorted(customers, customers)
    table = np.full((problem.customer_count, turn.max(initial=0) + 1), NONE)
    table[customers, turn] = ordered
    return ints(table)
