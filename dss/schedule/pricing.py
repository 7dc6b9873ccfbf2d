"""What a schedule costs. Every study's vehicles are priced here, at the operation's prices."""

from dataclasses import astuple, dataclass
from itertools import groupby

from dss.operation.operation import Operation
from dss.schedule.steps import Itinerary, Schedule

ITEMS = {
    "wages": "Wages",
    "vehicles": "Vehicles",
    "running": "Running costs",
    "platform": "Platform",
    "drones": "Drone deliveries",
    "centres": "Pickup centres",
}


@dataclass(frozen=True)
class Price:
    wages: float = 0.0
    vehicles: float = 0.0
    running: float = 0.0
    platform: float = 0.0
    drones: float = 0.0
    centres: float = 0.0
    km: float = 0.0
    co2_grams: float = 0.0

    @property
    def items(self) -> dict[str, float]:
        return {title: getattr(self, name) for name, title in ITEMS.items()}

    @property
    def total(self) -> float:
        return sum(self.items.values())

    def __add__(self, other: "Price") -> "Price":
        return Price(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def price(schedule: Schedule, operation: Operation) -> Price:
    parts = (_price_of(one, operation, schedule.whole_day) for one in schedule.itineraries)
    return sum(parts, Price())


def _price_of(itinerary: Itinerary, operation: Operation, whole_day: bool) -> Price:
    """A courier of our own is paid from start to end, whether they ride, serve or wait."""
    steps, vehicle, km = itinerary.steps, itinerary.vehicle_type, itinerary.km
    co2_grams = km * vehicle.co2_grams_per_km
    at_centres = sum(step.action == "leave" and step.spot.holder == "centre" for step in steps)
    centres = operation.centre_cost_per_order * at_centres
    if itinerary.courier == "platform":
        return Price(
            platform=_fares(itinerary, operation), centres=centres, km=km, co2_grams=co2_grams
        )
    hours = (steps[-1].leaves_minutes - steps[0].arrives_minutes) / 60
    flown = sum(step.action == "deliver" for step in steps) if vehicle.streets == "air" else 0
    return Price(
        wages=operation.wage_per_hour * hours if itinerary.courier == "own" else 0.0,
        vehicles=vehicle.cost_per_day
        * (1 if whole_day else hours / operation.vehicle_hours_per_day),
        running=vehicle.cost_per_km * km,
        drones=operation.drone_cost_per_order * flown,
        centres=centres,
        km=km,
        co2_grams=co2_grams,
    )


def _fares(itinerary: Itinerary, operation: Operation) -> float:
    """A platform charges for each trip, from its first pickup to its last hand-over."""
    total = 0.0
    for _, group in groupby(itinerary.steps, lambda step: step.trip):
        trip = list(group)
        with_orders = [at for at, step in enumerate(trip) if step.order]
        if not with_orders:
            continue
        paid = trip[with_orders[0] : with_orders[-1] + 1]
        fare = operation.platform_per_trip
        fare += operation.platform_per_order * sum(step.action == "deliver" for step in paid)
        fare += operation.platform_per_km * sum(step.km for step in paid[1:])
        fare += operation.platform_per_minute * (paid[-1].leaves_minutes - paid[0].arrives_minutes)
        total += max(fare, operation.platform_minimum)
    return total
