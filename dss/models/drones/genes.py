"""How the search writes a plan, and the compiled timing of one truck.

Each truck has a row of orders, and each order a gene. BY_TRUCK makes it a stop. JOINS adds it to
the flight of the order before. A gene of 1 or more starts a flight from the last stop, which lands
that many stops on, less one. An order whose flight cannot be flown becomes a stop.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.drones.problem import DroneProblem
from dss.solving.compiled import floats, inner, ints

BY_TRUCK, JOINS = 0, -1
RETURN, PUNCTUALITY, FRESHNESS, KM, LOAD, MINUTES, TRUCK_KM = range(7)
LAUNCH, LANDING, DRONE = range(3)


class Network(NamedTuple):
    truck_km: Floats
    truck_minutes: Floats
    flight_km: Floats
    pace: float
    weight: Floats
    flown_weight: Floats
    """Infinite for an order that goes by truck only."""
    times: Floats
    """The window's four, and the two of freshness."""
    drones: int
    capacity: float
    payload: float
    endurance: float
    truck_stop: float
    drone_stop: float
    parcels: float
    may_use_store: bool
    may_loop: bool
    truck_parcels: float
    truck_range: float


class Scratch(NamedTuple):
    way: Ints
    flights: Ints
    """By a flight's first order."""
    drones: Floats
    """Where each lands, when it gets there, when it must be down, and its flight's first order."""


def network_of(problem: DroneProblem) -> Network:
    return Network(
        floats(problem.truck_km),
        floats(problem.truck_minutes),
        floats(problem.flight_km),
        1 / problem.drone_km_per_minute,
        floats(problem.weight_kg),
        floats(np.where(problem.truck_only, np.inf, problem.weight_kg)),
        floats(np.hstack([problem.window_minutes, problem.fresh_minutes])),
        int(problem.drones_per_truck),
        float(problem.truck_capacity_kg + 1e-9),
        float(min(problem.payload_kg + 1e-9, 1e300)),
        float(min(problem.endurance_minutes + 1e-9, 1e300)),
        float(problem.truck_stop_minutes),
        float(problem.drone_stop_minutes),
        float(problem.parcels_per_flight),
        bool(problem.may_use_store),
        bool(problem.may_loop),
        float(problem.parcels_per_truck),
        float(problem.truck_range_km + 1e-9),
    )


def scratch_for(problem: DroneProblem) -> Scratch:
    size = problem.order_count + 2
    drones = np.zeros((problem.drones_per_truck, 4))
    return Scratch(ints(np.zeros(size)), ints(np.zeros((size, 3))), drones)


@inner
def _serve(net: Network, order: int, minute: float, sums: Floats) -> None:
    times = net.times
    if minute < times[order, 1] - 1e-9:
        if minute > times[order, 0]:
            sums[PUNCTUALITY] += (minute - times[order, 0]) / (times[order, 1] - times[order, 0])
    elif minute <= times[order, 2] + 1e-9:
        sums[PUNCTUALITY] += 1
    elif minute < times[order, 3]:
        sums[PUNCTUALITY] += (times[order, 3] - minute) / (times[order, 3] - times[order, 2])
    if minute <= times[order, 4] + 1e-9:
        sums[FRESHNESS] += 1
    elif minute < times[order, 5]:
        sums[FRESHNESS] += (times[order, 5] - minute) / (times[order, 5] - times[order, 4])
    sums[LOAD] += net.weight[order]
    sums[MINUTES] += minute


@inner
def _attempt(net: Network, row: Ints, length: int, genes: Ints, work: Scratch, sums: Floats) -> int:
    """Times the row. Returns 0, or else an order that cannot be flown."""
    way, drones, stops = work.way, work.drones, 0
    for at in range(length):
        if genes[row[at]] == BY_TRUCK:
            stops += 1
            way[stops] = row[at]
    way[stops + 1], last = 0, stops + net.may_use_store
    for part in range(len(sums)):
        sums[part] = 0.0
    for drone in range(net.drones):
        drones[drone, 0] = -1
    now, at = 0.0, 0
    for position in range(stops + 2):
        here = way[position]
        if position and stops:
            now += net.truck_minutes[way[position - 1], here]
            sums[KM] += net.truck_km[way[position - 1], here]
            sums[TRUCK_KM] += net.truck_km[way[position - 1], here]
        together = now
        for drone in range(net.drones):
            if drones[drone, 0] == position:
                if now > drones[drone, 2]:
                    return int(drones[drone, 3])
                together = max(together, drones[drone, 1])
        leaves = max(together, now + (net.truck_stop if here else 0.0))
        if here:
            _serve(net, here, now, sums)
            at += 1
        for drone in range(net.drones):
            if drones[drone, 0] <= position:
                drones[drone, 1] = together
        begin = at
        # First the flights that come back here, as the truck waits for them; then the others.
        for onward in range(0 if net.may_loop else 1, 2):
            at = begin
            while at < length and genes[row[at]] != BY_TRUCK:
                first, end = row[at], at + 1
                while end < length and genes[row[end]] == JOINS:
                    end += 1
                landing = min(position + (1 if genes[first] == JOINS else genes[first] - 1), last)
                if not net.may_loop:
                    landing = min(max(landing, position + 1), last if stops else 0)
                if (position == 0 and not net.may_use_store) or end - at > net.parcels:
                    return row[end - 1]
                if landing == position and not net.may_loop:
                    return first
                if (landing > position) == onward:
                    free = -1
                    for drone in range(net.drones):
                        if drones[drone, 0] <= position and (
                            free < 0 or drones[drone, 1] < drones[free, 1]
                        ):
                            free = drone
                    if free < 0:
                        return first
                    start = leaves if onward else drones[free, 1]
                    minute, place, load = start, here, 0.0
                    for step in range(at, end + 1):
                        there = row[step] if step < end else way[landing]
                        minute += net.pace * net.flight_km[place, there]
                        sums[KM] += net.flight_km[place, there]
                        if step < end:
                            _serve(net, there, minute, sums)
                            minute, load = minute + net.drone_stop, load + net.flown_weight[there]
                        if load > net.payload or minute - start > net.endurance:
                            return row[min(step, end - 1)]
                        place = there
                    drones[free, 0], drones[free, 1] = landing, minute
                    drones[free, 2], drones[free, 3] = start + net.endurance, first
                    work.flights[first, LAUNCH], work.flights[first, LANDING] = position, landing
                    work.flights[first, DRONE] = free
                    leaves = leaves if onward else max(leaves, minute)
                at = end
        now = leaves
    sums[RETURN] = now
    return 0


@inner
def time_row(
    net: Network, row: Ints, length: int, genes: Ints, work: Scratch, sums: Floats
) -> None:
    """Fills `sums`, and mends the genes of the orders that cannot be flown."""
    for _ in range(length + 1):
        order = _attempt(net, row, length, genes, work, sums)
        if not order:
            return
        genes[order] = BY_TRUCK
