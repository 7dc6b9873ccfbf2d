"""The settings of the service-option question."""

from typing import Literal, Self

from pydantic import model_validator

from dss.settings import MONEY, Group, choice, number, search_seconds

_PAID = "What the customer pays."
_FEE = (0, 8, 0.1)
_COUNT = (0, 500)
_ROOM = (0, 1_000_000)


class OptionSettings(Group):
    customers: int = number(
        100,
        "Customers",
        "How many to generate for the day, if you have loaded none.",
        "",
        (5, 300, 5),
        (1, 2500),
    )
    options_each: int = number(
        3,
        "Options for each customer",
        "Home comes first. Then the nearest centre, another address, the next centre and a third "
        "address, as far as there are any.",
        "",
        (1, 5, 1),
    )
    taking_part_percent: float = number(
        80,
        "Customers who take part",
        "The share who would accept another address or pickup. The others want home delivery only.",
        "%",
        (0, 100, 5),
    )
    walk_m: float = number(
        1200,
        "Walking range",
        "No customer is sent to a centre that is further away along the streets.",
        "m",
        (0, 3000, 50),
        (0, 20_000),
    )
    centre_parcels: int = number(
        10,
        "Centre capacity",
        "The most that one pickup centre can hold.",
        "parcels",
        (0, 60, 1),
        _ROOM,
    )
    other_fee: float = number(
        2,
        "Other-address fee",
        "What a customer pays for delivery to another address of theirs.",
        "",
        _FEE,
        MONEY,
    )
    pickup_fee: float = number(
        1.7, "Pickup fee", "What a customer pays for collecting at a centre.", "", _FEE, MONEY
    )
    centre_cost: float = number(
        1,
        "Centre cost",
        "What a pickup centre costs on a day when it is used.",
        "per day",
        (0, 30, 0.5),
        MONEY,
    )
    first_choice_percent: float = number(
        0,
        "First choices, at least",
        "So many of the customers who are served must get their first choice.",
        "%",
        (0, 100, 5),
    )
    top_two_percent: float = number(
        0,
        "First or second choices, at least",
        "So many of the customers who are served must get their first or second choice.",
        "%",
        (0, 100, 5),
    )
    large_vans: int = number(
        4,
        "Vans",
        "How many are on hand, of the type that drives your rounds. Only those that go out are "
        "paid for.",
        "",
        (0, 20, 1),
        _COUNT,
    )
    small_vans: int = number(
        4,
        "Smaller vehicles",
        "How many are on hand, of the type for smaller rounds.",
        "",
        (0, 20, 1),
        _COUNT,
    )
    most_tours: int = number(
        3, "Tours a day", "How often each van may leave the depot.", "", (1, 6, 1), (1, 50)
    )
    centre_minutes: float = number(
        0.5, "Time at a centre", "For each customer's parcels.", "min", (0, 5, 0.25), (0, 240)
    )
    reload_minutes: float = number(
        20, "Time to reload", "Between two tours.", "min", (0, 60, 5), (0, 600)
    )
    day_start_hour: float = number(
        8, "Vans leave from", "At the earliest.", "o'clock", (0, 23, 0.5)
    )
    day_end_hour: float = number(20, "Vans are back by", "At the latest.", "o'clock", (1, 24, 0.5))
    window_hours: float = number(
        3,
        "Length of a window",
        "How long a generated customer is at an address.",
        "h",
        (0.5, 12, 0.5),
        (0.05, 24),
    )
    with_window_percent: float = number(
        100, "Customers with windows", "The others are there all day.", "%", (0, 100, 5)
    )
    returns_percent: float = number(
        15,
        "Customers with a return",
        "The share of the generated customers who hand a parcel back.",
        "%",
        (0, 100, 5),
    )
    front_method: Literal["normal", "epsilon"] = choice(
        "normal",
        "Spacing of those plans",
        "For cost against satisfaction: spread evenly along the curve, or in even steps of "
        "satisfaction.",
        {"normal": "Along the curve", "epsilon": "By satisfaction"},
    )
    front_points: int = number(
        25,
        "Plans for cost against satisfaction",
        "How many are tried. Those that another beats are not shown.",
        "",
        (2, 40, 1),
        (2, 200),
    )
    seed: int = number(
        1, "Seed", "Another seed gives other generated customers.", "", (1, 100, 1), (0, 2**31 - 1)
    )
    time_limit_seconds: float = search_seconds(6)

    @model_validator(mode="after")
    def _day_has_length(self) -> Self:
        if self.day_end_hour <= self.day_start_hour:
            raise ValueError("the vans must be back later than they leave")
        return self
