"""The settings of the multi-store question."""

from typing import Literal

from dss.settings import Group, choice, number, search_seconds

_MINUTES = (0, 1440)


class MultiSettings(Group):
    customers: int = number(
        12,
        "Customers",
        "How many to generate, if your orders name no customers.",
        "",
        (2, 100, 1),
        (1, 400),
    )
    drivers: int = number(
        4,
        "Drivers",
        "How many to generate, if you have loaded no riders.",
        "",
        (1, 25, 1),
        (1, 200),
    )
    fewest_stores: int = number(
        2,
        "Stores in an order, at least",
        "For generated orders, up to the most.",
        "",
        (1, 4, 1),
        (1, 20),
    )
    most_stores: int = number(
        3, "Stores in an order, at most", "For generated orders.", "", (1, 6, 1), (1, 20)
    )
    last_opening_minutes: float = number(
        20,
        "Last window opens at",
        "Generated customers can take a delivery from some time up to this.",
        "min",
        (0, 60, 5),
        _MINUTES,
    )
    last_free_minutes: float = number(
        0,
        "Last driver is free at",
        "Drivers become free at some time up to this, unless your file says when.",
        "min",
        (0, 60, 1),
        _MINUTES,
    )
    revisits: Literal["yes", "no"] = choice(
        "yes",
        "Drivers may come back to a place",
        "Whether a driver may stop at the same store or door twice. If not, a very small batch "
        "can be proven best.",
    )
    allocation: Literal["search", "nearest", "pair", "driver", "graph"] = choice(
        "search",
        "Who visits each place is chosen by",
        "For hand-overs. The search does best. The others are the nearest driver, and three "
        "neural networks that `hexmile learn` trains.",
        {
            "nearest": "Nearest driver",
            "pair": "Pair network",
            "driver": "Driver network",
            "graph": "Graph network",
        },
    )
    time_limit_seconds: float = search_seconds(5)
