"""What a schedule costs. Every study's vehicles are priced here, at the operation's prices.

A schedule is first cut down to its *uses*, which hold all that a price depends on. So a plan can be
priced again without its steps.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dss.operation.operation import Operation
from dss.operation.vehicles import VehicleType
from dss.schedule.steps import Courier, Itinerary, Schedule

ITEMS = {
    "wages": "Wages",
    "vehicles": "Vehicles",
    "running": "Running costs",
    "platform": "Platform",
    "drones": "Drone deliveries",
    "centres": "Pickup centres",
    "sites": "Hubs and keepers",
}


@dataclass
class Price:
    wages: float = 0.0
    vehicles: float = 0.0
    running: float = 0.0
    platform: float = 0.0
    drones: float = 0.0
    centres: float = 0.0
    sites: float = 0.0
    km: float = 0.0
    co2_grams: float = 0.0

    @property
    def items(self) -> dict[str, float]:
        return {title: getattr(self, name) for name, title in ITEMS.items()}

    @property
    def total(self) -> float:
        return sum(self.items.values())


class Use(NamedTuple):
    """One vehicle of our own, or one trip of the platform's."""

    vehicle_type: VehicleType
    courier: Courier
    hours: float
    """Our courier's from start to end; the platform's from the pickup to the last hand-over."""
    vehicle_days: float
    """Not a number for a plan of part of a day, which bears the share that its hours are."""
    km: float
    charged_km: float
    """By the platform."""
    delivered: int
    at_centres: int


def price(schedule: Schedule, operation: Operation) -> Price:
    return price_of_uses(uses_of(schedule), operation, schedule.site_costs)


def price_of_uses(uses: Iterable[Use], operation: Operation, site_costs: float) -> Price:
    """A courier of our own is paid from start to end, whether they ride, serve or wait."""
    found = Price(sites=site_costs)
    for use in uses:
        vehicle = use.vehicle_type
        found.km += use.km
        found.co2_grams += use.km * vehicle.co2_grams_per_km
        found.centres += operation.centre_cost_per_order * use.at_centres
        if use.courier == "platform":
            found.platform += _fare(use, operation)
            continue
        is_part = math.isnan(use.vehicle_days)
        days = use.hours / operation.vehicle_hours_per_day if is_part else use.vehicle_days
        found.wages += operation.wage_per_hour * use.hours * (use.courier == "own")
        found.vehicles += vehicle.cost_per_day * days
        found.running += vehicle.cost_per_km * use.km
        found.drones += operation.drone_cost_per_order * use.delivered * (vehicle.streets == "air")
    return found


def _fare(trip: Use, operation: Operation) -> float:
    if not trip.delivered and not trip.hours:
        return 0.0
    fare = operation.platform_per_trip + operation.platform_per_order * trip.delivered
    fare += operation.platform_per_km * trip.charged_km
    return max(fare + operation.platform_per_minute * 60 * trip.hours, operation.platform_minimum)


def uses_of(schedule: Schedule) -> Iterator[Use]:
    shares = _vehicle_shares(schedule) if schedule.shares_vehicles else {}
    for itinerary in schedule.itineraries:
        vehicle, actions = itinerary.vehicle_type, itinerary.steps
        if itinerary.courier == "platform":
            yield from _trips_of(itinerary)
            continue
        begins, ends = itinerary.span
        yield Use(
            vehicle,
            itinerary.courier,
            hours=(ends - begins) / 60,
            vehicle_days=shares.get(vehicle.name, 1.0) if schedule.whole_day else np.nan,
            km=itinerary.km,
            charged_km=0.0,
            delivered=sum(step.action == "deliver" for step in actions),
            at_centres=sum(
                step.action == "leave" and step.spot.holder == "centre" for step in actions
            ),
        )


def _trips_of(itinerary: Itinerary) -> Iterator[Use]:
    """A platform charges for each trip, from its first pickup to its last hand-over."""
    for _, group in groupby(itinerary.steps, lambda step: step.trip):
        trip = list(group)
        with_orders = [at for at, step in enumerate(trip) if step.order]
        paid = trip[with_orders[0] : with_orders[-1] + 1] if with_orders else []
        yield Use(
            itinerary.vehicle_type,
            "platform",
            hours=(paid[-1].leaves_minutes - paid[0].arrives_minutes) / 60 if paid else 0.0,
            vehicle_days=0.0,
            km=sum(step.km for step in trip),
            charged_km=sum(step.km for step in paid[1:]),
            delivered=sum(step.action == "deliver" for step in paid),
            at_centres=sum(
                step.action == "leave" and step.spot.holder == "centre" for step in paid
            ),
        )


def _vehicle_shares(schedule: Schedule) -> dict[str, float]:
    """By type: the most vehicles in use at once, for each itinerary."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for itinerary in schedule.itineraries:
        if itinerary.courier != "platform":
            spans.setdefault(itinerary.vehicle_type.name, []).append(
                itinerary.holds_vehicle or itinerary.span
            )
    shares = {}
    for name, vehicle_spans in spans.items():
        begins, ends = np.sort(vehicle_spans, axis=0).T
        in_use = np.arange(1, len(vehicle_spans) + 1) - np.searchsorted(ends, begins + 1e-6)
        shares[name] = float(in_use.max()) / len(vehicle_spans)
    return shares
