"""The types of vehicle, and the six that Hexmile starts with."""

import math
from typing import Literal

from pydantic import Field, field_validator

from dss.settings import MONEY, UNLIMITED, Group, choice, number

Streets = Literal["bike", "cargo_bike", "moped", "motor", "walk", "air"]

_MINUTES = (0, 1440)
_LIMIT = (0, UNLIMITED)


class VehicleType(Group):
    name: str = Field(min_length=1, max_length=40)
    streets: Streets = choice(
        "bike",
        "Goes by",
        "Whose street rules it follows; motor is a car or van. By air it flies straight.",
    )
    kmh: float = number(
        15, "Speed", "On an ordinary street, at an hour of 100%.", "km/h", (5, 80, 0.1), (0.5, 400)
    )
    leg_minutes: float = number(
        1,
        "Fixed time of a leg",
        "For setting off, finding the place and parking. The way back to its base has none.",
        "min",
        (0, 15, 0.5),
        _MINUTES,
    )
    stop_minutes: float = number(
        3, "Time at a stop", "For handing over, once it is parked.", "min", (0, 15, 0.5), _MINUTES
    )
    parcels: float = number(
        10,
        "Capacity",
        "Bags or parcels at a time. An order is one, unless it says otherwise.",
        "parcels",
        (1, 200, 1),
        _LIMIT,
    )
    payload_kg: float = number(
        20,
        "Payload",
        "It counts on Drones, where orders have weights.",
        "kg",
        (0.5, 50, 0.5),
        _LIMIT,
    )
    range_km: float = number(
        UNLIMITED,
        "Range",
        f"The longest trip before it must charge or refuel. {UNLIMITED:,} means no limit.",
        "km",
        (1, 100, 1),
        _LIMIT,
    )
    cost_per_day: float = number(
        1,
        "Cost of the vehicle",
        "Lease or depreciation, and insurance.",
        "per day",
        (0, 60, 0.25),
        MONEY,
    )
    cost_per_km: float = number(
        0.05,
        "Running cost",
        "Energy and wear, without the courier.",
        "per km",
        (0, 1.5, 0.01),
        MONEY,
    )
    co2_grams_per_km: float = number(
        10, "CO₂", "From the energy that it uses.", "g per km", (0, 400, 1), (0, 10_000)
    )

    @field_validator("name")
    @classmethod
    def _fits_in_a_key(cls, name: str) -> str:
        if "=" in name or not name.strip():
            raise ValueError(f"a vehicle needs a name without =, not {name!r}")
        return " ".join(name.split())

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]

    def most(self, limit: Literal["parcels", "payload_kg", "range_km"]) -> float:
        """Infinite where there is no limit."""
        value = float(getattr(self, limit))
        return math.inf if value >= UNLIMITED else value


def on_foot(kmh: float = 4.8) -> VehicleType:
    """A customer or neighbour who walks."""
    return VehicleType(name="walker", streets="walk", kmh=kmh, leg_minutes=0)


_STARTING_TABLE = [
    # The columns are the fields of VehicleType, in their order.
    ("bicycle", "bike", 12.8, 1, 3, 4, 10, UNLIMITED, 0.5, 0.02, 0),
    ("e-bike", "bike", 15.3, 1, 3, 10, 20, 60, 1, 0.05, 5),
    ("cargo bike", "cargo_bike", 14, 1, 3, 35, 100, 50, 8, 0.08, 8),
    ("scooter", "moped", 21.9, 1.5, 3, 10, 25, 100, 4, 0.1, 60),
    ("van", "motor", 25, 2, 2, 150, 800, 300, 40, 0.3, 220),
    ("drone", "air", 60, 1, 2, 2, 5, 20, 40, 0.15, 20),
]
STARTING_VEHICLES = tuple(
    VehicleType.model_validate(dict(zip(VehicleType.model_fields, row, strict=True)))
    for row in _STARTING_TABLE
)

SOURCES = (
    "The wage, and the speeds and daily costs of the bicycle, e-bike and scooter, are those of Qi "
    "(2024), 6.1 and table 6.13. The drone's payload is that of Ma, Tsang and Lee (2025). All "
    "other defaults are assumptions."
)
