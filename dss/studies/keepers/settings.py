"""The settings of the keeper question. Defaults are those of Wang (2024), 1.6.1."""

from typing import Literal

from dss.settings import MONEY, Cells, Group, choice, number, search_seconds


class KeeperSettings(Group):
    range_minutes: float = number(
        4,
        "Walking range",
        "No customer is sent to a keeper who is further away.",
        "min",
        (0, 6, 0.25),
        (0, 60),
    )
    walk_cost_per_minute: float = number(
        0.1,
        "Cost of walking",
        "The discount that makes a minute's walk worthwhile to a customer.",
        "per min",
        (0, 1, 0.02),
        MONEY,
    )
    parcel_cost: float = number(
        0.01,
        "A keeper's effort",
        "The least pay for which a neighbour would keep one more parcel.",
        "per parcel",
        (0, 1, 0.01),
        MONEY,
    )
    fixed_cost: float = number(
        0.1,
        "A keeper's fixed effort",
        "The least pay for which a neighbour would be on hand for the day.",
        "per day",
        (0, 3, 0.05),
        MONEY,
    )
    capacity: int = number(
        10,
        "Keeper's capacity",
        "The most parcels that one keeper or locker can hold.",
        "parcels",
        (1, 30, 1),
        (0, 100),
    )
    absent_percent: float = number(
        5, "Absent customers", "The share who are not at home when the van comes.", "%", (0, 100, 1)
    )
    penalty: float = number(
        4,
        "Rescheduling penalty",
        "What it costs you to put a delivery off. If an absent customer puts it off, you only "
        "lose the fee.",
        "",
        (0, 6, 0.1),
        MONEY,
    )
    offered_to: Literal["chosen", "everyone"] = choice(
        "chosen",
        "Pickup is offered to",
        "Chosen: only to those whose pickup pays you. Everyone: all see the keepers in range.",
    )
    customers: int = number(
        120,
        "Customers",
        "How many to generate in the neighbourhood, if you have loaded none.",
        "",
        (10, 240, 5),
        (1, 500),
    )
    others_percent: float = number(
        11,
        "Keepers who are no customers",
        "Neighbours who would keep parcels but expect none themselves, as a share of the "
        "customers.",
        "%",
        (0, 100, 1),
    )
    radius_m: float = number(
        500,
        "Neighbourhood's radius",
        "The van serves the customers within this distance of its centre.",
        "m",
        (200, 1500, 50),
        (50, 5000),
    )
    centre: Cells = choice((), "Neighbourhood's centre", "An H3 id. Empty takes the busiest place.")
    locker_cost: float = number(
        0.1,
        "Locker cost",
        "What a locker costs, whether it is used or not. Only the comparison of systems has "
        "lockers.",
        "per day",
        (0, 10, 0.1),
        MONEY,
    )
    walk_kmh: float = number(
        4.8, "Walking speed", "Along the streets.", "km/h", (2, 7, 0.1), (0.5, 30)
    )
    depot: Literal["no", "yes"] = choice(
        "no", "Tour from the depot", "Whether the drive from the first store and back counts."
    )
    method: Literal["exact", "quick"] = choice(
        "exact",
        "Method",
        "Exact searches, and then tries to prove its plan the best. Quick chooses by an estimate "
        "of the tour's length.",
    )
    days: int = number(
        20, "Simulated days", "For comparing the systems.", "", (1, 40, 1), (1, 1000)
    )
    seed: int = number(
        1, "Seed", "Another seed gives other generated people.", "", (1, 100, 1), (0, 2**31 - 1)
    )
    time_limit_seconds: float = search_seconds(10)
