"""The operation: what a planner states once. The defaults are in euros."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dss.operation import units
from dss.operation.vehicles import STARTING_VEHICLES, VehicleType
from dss.settings import MONEY, Group, choice, number

ROLES = {
    "courier_vehicle": "courier",
    "van_vehicle": "van",
    "second_van_vehicle": "second_van",
    "drone_vehicle": "drone",
}
"""Each field that chooses a vehicle, and the name under which studies find that vehicle."""

ROLE_SLIDERS = {
    "courier_vehicle.kmh": (5, 45, 0.1),
    "courier_vehicle.parcels": (1, 40, 1),
    "courier_vehicle.cost_per_day": (0, 15, 0.25),
    "courier_vehicle.cost_per_km": (0, 0.6, 0.01),
    "van_vehicle.cost_per_day": (0, 200, 1),
    "drone_vehicle.kmh": (20, 120, 1),
    "drone_vehicle.payload_kg": (0.5, 15, 0.5),
}
"""Where the usual range of a field depends on the vehicle's job."""

_MINUTES = (0, 1440)
_USUAL_HOURS = (*[85.0] * 6, *[105.0] * 5, *[110.0] * 3, *[100.0] * 3, *[125.0] * 4, *[85.0] * 3)

HourPercents = Annotated[
    tuple[Annotated[float, Field(ge=10, le=1000)], ...], Field(min_length=24, max_length=24)
]
VehicleTable = Annotated[
    tuple[VehicleType, ...],
    BeforeValidator(lambda given: json.loads(given) if isinstance(given, str) else given),
]


def require_fit(role: str, vehicle: VehicleType) -> None:
    flies = role == "drone_vehicle"
    if (vehicle.streets == "air") != flies:
        needed = "goes by air" if flies else "stays on the ground"
        raise ValueError(f"{role} must be a vehicle that {needed}, not {vehicle.name}")


class Operation(Group):
    currency: str = choice(
        "EUR", "Currency", "A code such as EUR, or any sign. It converts nothing."
    )
    price_level: float = number(
        1,
        "Price level",
        "What one euro of the defaults is in your currency. Changing it converts every amount.",
        "",
        (0.1, 100, 0.1),
        (0.001, 1_000_000),
    )
    distance_unit: Literal["km", "miles"] = choice(
        "km", "Distances in", "On the pages. Keys and exported files keep km."
    )
    wage_per_hour: float = number(
        15, "Wage", "What an hour of a courier of your own costs.", "per hour", (0, 50, 0.5), MONEY
    )
    shift_hours: float = number(
        4,
        "Length of a shift",
        "A dark store hires each driver for this long.",
        "h",
        (1, 10, 0.5),
        (0.25, 24),
    )
    shortest_shift_hours: float = number(
        3, "Shortest shift", "No shift in a planned roster is shorter.", "h", (1, 8, 0.5), (0.5, 24)
    )
    longest_shift_hours: float = number(
        8, "Longest shift", "No shift in a planned roster is longer.", "h", (2, 12, 0.5), (0.5, 24)
    )
    orders_per_hour: float = number(
        2,
        "Orders a courier delivers",
        "Micro-hubs uses this rate to turn your orders into shifts, if you have loaded no shifts.",
        "per hour",
        (0.5, 8, 0.1),
        (0.001, 100_000),
    )
    vehicle_hours_per_day: float = number(
        8,
        "A vehicle's working day",
        "A plan for part of a day bears that share of the vehicle's daily cost.",
        "h",
        (1, 24, 0.5),
    )
    promise_minutes: float = number(
        45, "Delivery promise", "An order is late after this.", "min", (10, 120, 1), _MINUTES
    )
    on_time_percent: float = number(
        95,
        "Share that must keep it",
        "Of a day's orders. Fleets are sized for this.",
        "%",
        (50, 100, 1),
        (1, 100),
    )
    preparation_minutes: float = number(
        10,
        "Preparation",
        "From an order until it can be collected, where your log does not say.",
        "min",
        (0, 45, 1),
        _MINUTES,
    )
    preparation_spread_percent: float = number(
        0,
        "Spread of the preparation",
        "How much the preparation varies from order to order, as a standard deviation.",
        "%",
        (0, 100, 5),
        (0, 300),
    )
    ride_spread_percent: float = number(
        0,
        "Spread of a ride",
        "How much the time of the same ride varies, as a standard deviation.",
        "%",
        (0, 100, 5),
        (0, 300),
    )
    motor_speeds: Literal["by_road", "even"] = choice(
        "by_road",
        "Speed of mopeds and vans",
        "By road: the speed follows each street's class and limit, and they take the quickest "
        "way. Even: it is the same everywhere, and they take the shortest.",
    )
    multistore_extra_minutes: float = number(
        90,
        "Extra time for several stores",
        "Added to the promise for an order that comes from more than one store.",
        "min",
        (0, 180, 5),
        _MINUTES,
    )
    delivery_fee: float = number(
        2,
        "Delivery fee",
        "What a customer pays for delivery home.",
        "per order",
        (0, 8, 0.1),
        MONEY,
    )
    platform_per_trip: float = number(
        2, "Platform fee", "For each courier that it sends.", "per trip", (0, 10, 0.1), MONEY
    )
    platform_per_order: float = number(
        1.5,
        "Platform fee for an order",
        "For each one delivered.",
        "per order",
        (0, 10, 0.1),
        MONEY,
    )
    platform_per_km: float = number(
        0.9, "Platform rate", "From the store to the last door.", "per km", (0, 4, 0.05), MONEY
    )
    platform_per_minute: float = number(
        0,
        "Platform time rate",
        "From the store until the last door.",
        "per min",
        (0, 1, 0.01),
        MONEY,
    )
    platform_minimum: float = number(
        4.5, "Platform minimum", "No trip costs less.", "per trip", (0, 15, 0.25), MONEY
    )
    platform_wait_minutes: float = number(
        8,
        "Platform's arrival",
        "From your call until its courier is at the store.",
        "min",
        (0, 30, 1),
        _MINUTES,
    )
    centre_cost_per_order: float = number(
        0.5,
        "Pickup centre's charge",
        "For each order that it holds.",
        "per order",
        (0, 3, 0.05),
        MONEY,
    )
    drone_cost_per_order: float = number(
        3,
        "Cost of a drone delivery",
        "Its share of pilots and permits.",
        "per order",
        (0, 15, 0.25),
        MONEY,
    )
    courier_vehicle: str = choice(
        "e-bike",
        "Couriers ride",
        "For Micro-hubs, Dark stores, Riders, Multi-store and simulation.",
    )
    van_vehicle: str = choice(
        "van", "Rounds are driven by", "From a depot: for Service options, Keepers and Drones."
    )
    second_van_vehicle: str = choice(
        "cargo bike", "Smaller rounds by", "The second type that Service options may use."
    )
    drone_vehicle: str = choice("drone", "Flights are made by", "A vehicle that goes by air.")
    hour_percents: HourPercents = choice(
        _USUAL_HOURS,
        "Travel time by hour",
        "24 percentages from midnight on, or one for all. 125 makes riding take a quarter longer.",
    )
    vehicles: VehicleTable = choice(
        STARTING_VEHICLES,
        "Vehicle types",
        'The whole table, as JSON: [{"name": "van", "kmh": 25}].',
    )

    @field_validator("currency")
    @classmethod
    def _is_short(cls, text: str) -> str:
        if len(text := text.strip()) > 12:
            raise ValueError("a currency is a code or sign of 12 characters at most")
        return text

    @field_validator("hour_percents", mode="before")
    @classmethod
    def _from_list(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            given = str(given).strip("[]").replace(",", " ").split()
        if isinstance(given, list | tuple) and len(given) not in (1, 24):
            raise ValueError(f"give 24 percentages or one, not {len(given)}")
        return given * 24 if isinstance(given, list | tuple) and len(given) == 1 else given

    @model_validator(mode="after")
    def _roles_have_vehicles(self) -> Self:
        names = [vehicle.name.casefold() for vehicle in self.vehicles]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two vehicles are named {repeated[0]}")
        for role in ROLES:
            require_fit(role, self.vehicle_named(getattr(self, role), role))
        return self

    def vehicle_named(self, name: str, wanted_for: str = "") -> VehicleType:
        for vehicle in self.vehicles:
            if vehicle.name.casefold() == name.casefold():
                return vehicle
        use = f", which is chosen as {wanted_for}" if wanted_for else ""
        known = ", ".join(vehicle.name for vehicle in self.vehicles)
        raise ValueError(f"there is no vehicle {name}{use}. The vehicles are {known or 'none'}")

    def cost_per_minute(self, vehicle: VehicleType) -> float:
        """Of a courier and their vehicle, in a plan for part of a day."""
        return (self.wage_per_hour + vehicle.cost_per_day / self.vehicle_hours_per_day) / 60

    def money(self, value: float) -> str:
        return units.money(value, self.currency)

    def distance(self, km: float, decimals: int = 1) -> str:
        in_unit = km / units.KM_PER_MILE if self.distance_unit == "miles" else km
        return f"{in_unit:,.{decimals}f} {self.distance_unit}"
