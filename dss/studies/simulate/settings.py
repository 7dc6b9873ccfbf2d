"""The settings of the day simulation. The baskets are those of Multi-store."""

from typing import Literal

from dss.settings import Group, choice, number


class SimulationSettings(Group):
    source: Literal["auto", "replay", "generated"] = choice(
        "auto",
        "Orders",
        "Auto replays your own orders if they have times, and else generates some.",
    )
    dispatcher: Literal["separate", "consolidated", "handover", "riders"] = choice(
        "consolidated", "Dispatcher", "One of the three multi-store systems, or the rider model."
    )
    waiting: Literal["queue", "wait"] = choice(
        "queue",
        "With drivers busy",
        "Queue plans for them from when they are free. Wait holds the orders until one is.",
    )
    orders_per_10_minutes: float = number(
        4, "Orders", "Generated, at random times.", "per 10 min", (1, 30, 1), (0.1, 200)
    )
    drivers: int = number(
        20,
        "Drivers",
        "Where no shifts are replayed. Fleets around this are tried.",
        "",
        (2, 80, 1),
        (1, 1000),
    )
    hours: float = number(
        2, "Length", "Orders come in for this long.", "h", (0.5, 24, 0.5), (0.05, 24)
    )
    start_hour: float = number(18, "Replay from", "On the busiest days.", "o'clock", (0, 23, 0.5))
    longest_interval_minutes: float = number(
        30, "Longest interval", "Shorter ones are tried too.", "min", (3, 60, 3), (0.3, 600)
    )
    repeats: int = number(
        3, "Days", "Each interval and fleet meets the same ones.", "", (1, 20, 1), (1, 200)
    )
