"""Drives one truck's row with its drones, and sums up the objectives. Compiled.

Method: the truck's *way* is the store, its stops and the store again. At each *position* of the way
it waits for the drones that land there, and launches the flights that follow in the row. If an
order turns out not to be flyable, it becomes a stop, and the row is driven again. Each such try
removes one flown order, so the tries end.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Ints, Records
from dss.models.drones.genes import BY_TRUCK, JOINS, LOOPS, Rows
from dss.models.drones.graph import SLACK, DroneGraph
from dss.models.drones.problem import STORE, DroneProblem
from dss.solving.compiled import inner, ints, record_type, records

_ALL_FLOWN = 0
"""Returned in place of an order that cannot be flown."""
_NONE = -1
_FLIGHT = record_type(launch=np.int64, landing=np.int64, drone=np.int64)
_DRONE = record_type(
    landing=np.int64,  # The position at which its last flight ends.
    free_from=float,
    down_by=float,  # When its battery is empty.
    first_order=np.int64,
)
_TRUCK = record_type(
    stop_count=np.int64,
    position=np.int64,
    next_in_row=np.int64,
    leaves=float,  # From this position.
)


class Drive(NamedTuple):
    """Working notes for the row that is being driven."""

    way: Ints
    truck: Records
    drones: Records
    flights: Records
    """By a flight's first order. They stay, so that a plan can be read from them."""


def empty_drive(problem: DroneProblem) -> Drive:
    size = problem.order_count + 2
    drones = records(_DRONE, problem.drones_per_truck)
    return Drive(ints(np.zeros(size)), records(_TRUCK, 1), drones, records(_FLIGHT, size))


@inner
def time_row(graph: DroneGraph, rows: Rows, truck: int, drive: Drive) -> None:
    """Fills in the truck's sums, and mends the genes of the orders that cannot be flown."""
    row = rows.orders[truck, : rows.length[truck]]
    while True:
        grounded = _drive_row(graph, row, rows.genes, drive, rows.sums[truck])
        if grounded == _ALL_FLOWN:
            return
        rows.genes[grounded] = BY_TRUCK


@inner
def _drive_row(graph: DroneGraph, row: Ints, genes: Ints, drive: Drive, sums: Records) -> int:
    """Returns an order that cannot be flown, or _ALL_FLOWN."""
    way, truck = drive.way, drive.truck[0]
    _begin(row, genes, drive, sums)
    minute = 0.0
    for position in range(truck.stop_count + 2):
        here, truck.position = way[position], position
        if position > 0 and truck.stop_count > 0:
            minute += graph.truck_minutes[way[position - 1], here]
            sums.km += graph.truck_km[way[position - 1], here]
            sums.truck_km += graph.truck_km[way[position - 1], here]
        all_here = minute
        for drone in drive.drones:
            if drone.landing == position:
                if minute > drone.down_by:
                    return int(drone.first_order)
                all_here = max(all_here, drone.free_from)
        for drone in drive.drones:
            if drone.landing <= position:
                drone.free_from = all_here
        truck.leaves = all_here
        if here != STORE:
            truck.leaves = max(all_here, minute + graph.truck_stop_minutes)
            _serve(graph.orders[here], minute, sums)
            truck.next_in_row += 1
        # The flights that come back here go first, as the others leave only with the truck.
        first_flown = truck.next_in_row
        for are_loops in (True, False):
            if are_loops and not graph.may_loop:
                continue
            truck.next_in_row = first_flown
            grounded = _launch_flights(graph, row, genes, drive, sums, are_loops)
            if grounded != _ALL_FLOWN:
                return grounded
        minute = truck.leaves
    sums.returns = minute
    return _ALL_FLOWN


@inner
def _begin(row: Ints, genes: Ints, drive: Drive, sums: Records) -> None:
    stop_count = 0
    for order in row:
        if genes[order] == BY_TRUCK:
            stop_count += 1
            drive.way[stop_count] = order
    drive.way[stop_count + 1] = STORE
    drive.truck[0].stop_count, drive.truck[0].next_in_row = stop_count, 0
    for drone in drive.drones:
        drone.landing = _NONE
    sums.punctuality = sums.freshness = sums.km = sums.truck_km = sums.kg = sums.arrivals = 0.0


@inner
def _launch_flights(
    graph: DroneGraph, row: Ints, genes: Ints, drive: Drive, sums: Records, are_loops: bool
) -> int:
    """Of those that leave from the truck's position: the ones that return to it, or the others."""
    truck = drive.truck[0]
    while truck.next_in_row < len(row) and genes[row[truck.next_in_row]] != BY_TRUCK:
        first, end = truck.next_in_row, truck.next_in_row + 1
        while end < len(row) and genes[row[end]] == JOINS:
            end += 1
        is_barred = truck.position == 0 and not graph.may_use_store
        if is_barred or end - first > graph.parcels_per_flight:
            return int(row[end - 1])
        landing = _landing(graph, truck, genes[row[first]])
        if landing == truck.position and not graph.may_loop:
            return int(row[first])
        if (landing <= truck.position) == are_loops:
            grounded = _fly(graph, row[first:end], landing, drive, sums)
            if grounded != _ALL_FLOWN:
                return grounded
        truck.next_in_row = end
    return _ALL_FLOWN


@inner
def _landing(graph: DroneGraph, truck: Records, gene: int) -> int:
    """The position that a gene asks for, or the nearest that the rules and the way allow."""
    stops_on = 1 if gene == JOINS else gene - LOOPS
    last = truck.stop_count + 1 if graph.may_use_store else truck.stop_count
    if graph.may_loop:
        return int(min(truck.position + stops_on, last))
    if truck.stop_count == 0:
        return 0
    return int(min(truck.position + max(stops_on, 1), last))


@inner
def _fly(graph: DroneGraph, orders: Ints, landing: int, drive: Drive, sums: Records) -> int:
    """Sends the drone that has been aboard longest."""
    truck, drones, number = drive.truck[0], drive.drones, _NONE
    for other in range(len(drones)):
        is_aboard = drones[other].landing <= truck.position
        if is_aboard and (number == _NONE or drones[other].free_from < drones[number].free_from):
            number = other
    if number == _NONE:
        return int(orders[0])
    drone, is_loop = drones[number], landing <= truck.position
    launched = drone.free_from if is_loop else truck.leaves
    minute, here, kg = launched, drive.way[truck.position], 0.0
    for order in orders:
        minute += graph.flight_minutes_per_km * graph.flight_km[here, order]
        sums.km += graph.flight_km[here, order]
        _serve(graph.orders[order], minute, sums)
        minute += graph.drone_stop_minutes
        kg += graph.orders[order].flown_kg
        if kg > graph.payload_kg or minute - launched > graph.endurance_minutes:
            return int(order)
        here = order
    minute += graph.flight_minutes_per_km * graph.flight_km[here, drive.way[landing]]
    sums.km += graph.flight_km[here, drive.way[landing]]
    if minute - launched > graph.endurance_minutes:
        return int(here)
    drone.landing, drone.first_order = landing, orders[0]
    drone.free_from, drone.down_by = minute, launched + graph.endurance_minutes
    flight = drive.flights[orders[0]]
    flight.launch, flight.landing, flight.drone = truck.position, landing, number
    if is_loop:
        truck.leaves = max(truck.leaves, minute)
    return _ALL_FLOWN


@inner
def _serve(order: Records, minute: float, sums: Records) -> None:
    """The satisfactions of Ma, Tsang and Lee (2025), (2) and (4): a trapezoid and a ramp."""
    if minute < order.wished_from - SLACK:
        if minute > order.tolerated_from:
            ramp_minutes = order.wished_from - order.tolerated_from
            sums.punctuality += (minute - order.tolerated_from) / ramp_minutes
    elif minute <= order.wished_until + SLACK:
        sums.punctuality += 1
    elif minute < order.tolerated_until:
        ramp_minutes = order.tolerated_until - order.wished_until
        sums.punctuality += (order.tolerated_until - minute) / ramp_minutes
    if minute <= order.fresh_until + SLACK:
        sums.freshness += 1
    elif minute < order.spoiled_from:
        sums.freshness += (order.spoiled_from - minute) / (order.spoiled_from - order.fresh_until)
    sums.kg += order.kg
    sums.arrivals += minute
