"""The problem as the compiled search sees it. Limits have a slack for rounding added already."""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Records
from dss.models.drones.problem import DroneProblem
from dss.solving.compiled import floats, record_type, records

SLACK = 1e-9

_LARGE = 1e300
"""Stands for no limit on a flight, so that an infinite weight or way still exceeds it."""
_ORDER = record_type(
    kg=float,
    flown_kg=float,  # Infinite for an order that goes by truck only.
    tolerated_from=float,
    wished_from=float,
    wished_until=float,
    tolerated_until=float,
    fresh_until=float,
    spoiled_from=float,
)


class DroneGraph(NamedTuple):
    truck_km: Floats
    truck_minutes: Floats
    flight_km: Floats
    orders: Records
    flight_minutes_per_km: float
    drones_per_truck: int
    truck_capacity_kg: float
    parcels_per_truck: float
    truck_range_km: float
    truck_stop_minutes: float
    payload_kg: float
    parcels_per_flight: float
    endurance_minutes: float
    drone_stop_minutes: float
    may_use_store: bool
    may_loop: bool


def graph_of(problem: DroneProblem) -> DroneGraph:
    window, fresh = problem.window_minutes, problem.fresh_minutes
    orders = records(
        _ORDER,
        problem.order_count + 1,
        kg=problem.weight_kg,
        flown_kg=np.where(problem.truck_only, np.inf, problem.weight_kg),
        tolerated_from=window[:, 0],
        wished_from=window[:, 1],
        wished_until=window[:, 2],
        tolerated_until=window[:, 3],
        fresh_until=fresh[:, 0],
        spoiled_from=fresh[:, 1],
    )
    return DroneGraph(
        truck_km=floats(problem.truck_km),
        truck_minutes=floats(problem.truck_minutes),
        flight_km=floats(problem.flight_km),
        orders=orders,
        flight_minutes_per_km=1 / problem.drone_km_per_minute,
        drones_per_truck=int(problem.drones_per_truck),
        truck_capacity_kg=float(problem.truck_capacity_kg + SLACK),
        parcels_per_truck=float(problem.parcels_per_truck),
        truck_range_km=float(problem.truck_range_km + SLACK),
        truck_stop_minutes=float(problem.truck_stop_minutes),
        payload_kg=float(min(problem.payload_kg + SLACK, _LARGE)),
        parcels_per_flight=float(problem.parcels_per_flight),
        endurance_minutes=float(min(problem.endurance_minutes + SLACK, _LARGE)),
        drone_stop_minutes=float(problem.drone_stop_minutes),
        may_use_store=bool(problem.may_use_store),
        may_loop=bool(problem.may_loop),
    )
