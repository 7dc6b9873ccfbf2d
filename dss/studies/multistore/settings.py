"""The settings of the multi-store question."""

from typing import Literal

from dss.settings import Group, choice, number, search_seconds

_MINUTES = (0, 1440)


class MultiSettings(Group):
    customers: int = number(
        12, "Customers", "Where the orders name none.", "", (2, 100, 1), (1, 400)
    )
    drivers: int = number(4, "Drivers", "Where no riders are loaded.", "", (1, 25, 1), (1, 200))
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
        20, "Last window opens at", "Where the order does not say.", "min", (0, 60, 5), _MINUTES
    )
    last_free_minutes: float = number(
        0, "Last driver is free at", "Where the rider does not say.", "min", (0, 60, 1), _MINUTES
    )
    revisits: Literal["yes", "no"] = choice(
        "yes", "Drivers may come back to a place", "With no, a very small batch can be proven best."
    )
    allocation: Literal["search", "nearest", "pair", "driver", "graph"] = choice(
        "search",
        "Who visits each place is chosen by",
        "With hand-overs: the search; the nearest driver; or one of three networks that "
        "`hexmile learn` trains.",
    )
    time_limit_seconds: float = search_seconds(5)
