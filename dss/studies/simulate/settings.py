"""The settings of the day simulation, and of Wang's waiting experiment."""

from typing import Literal, Self

from dss.settings import Group, choice, number


class SimulationSettings(Group):
    source: Literal["auto", "replay", "generated"] = choice(
        "auto",
        "Orders",
        "Auto replays the loaded orders, and generates some where there are none.",
    )
    couriers: Literal["own", "mixed", "recorded"] = choice(
        "own",
        "Delivered by",
        "Your own couriers on a planned roster, those with the platform's help, or the "
        "recorded shifts.",
    )
    dispatcher: Literal["auto", "separate", "consolidated", "handover", "riders"] = choice(
        "auto",
        "Dispatcher",
        "Auto decides minute by minute. Any other runs the waiting experiment in its place, "
        "with one of the multi-store systems or the rider model.",
    )
    waiting: Literal["queue", "wait"] = choice(
        "queue",
        "With drivers busy",
        "In the waiting experiment. Queue plans for them from when they are free. Wait holds "
        "the orders until one is.",
    )
    orders_per_10_minutes: float = number(
        4, "Orders", "Generated, at random times.", "per 10 min", (1, 30, 1), (0.1, 200)
    )
    drivers: int = number(
        0,
        "Fixed fleet",
        "So many couriers, on duty throughout. 0 searches for a roster, and is 20 in the "
        "waiting experiment.",
        "",
        (0, 80, 1),
        (0, 1000),
    )
    hours: float = number(
        0,
        "Length",
        "Orders come in for this long. 0 takes the whole day, and 2 hours in the waiting "
        "experiment.",
        "h",
        (0, 24, 0.5),
        (0, 24),
    )
    start_hour: float = number(18, "Replay from", "Where a length is set.", "o'clock", (0, 23, 0.5))
    longest_interval_minutes: float = number(
        30,
        "Longest interval",
        "Between dispatches, in the waiting experiment.",
        "min",
        (3, 60, 3),
        (0.3, 600),
    )
    repeats: int = number(
        0,
        "Days",
        "Every fleet meets the same ones. 0 takes the typical days, and 3 in the waiting "
        "experiment.",
        "",
        (0, 20, 1),
        (0, 200),
    )

    def is_changed(self, name: str) -> bool:
        return bool(getattr(self, name) != type(self).model_fields[name].default)

    @property
    def is_experiment(self) -> bool:
        """Whether anything is set that only the waiting experiment has a use for."""
        return any(map(self.is_changed, ("dispatcher", "waiting", "longest_interval_minutes")))

    def for_the_experiment(self) -> Self:
        usual = {
            "drivers": self.drivers or 20,
            "hours": self.hours or 2,
            "repeats": self.repeats or 3,
        }
        dispatcher = "consolidated" if self.dispatcher == "auto" else self.dispatcher
        return self.model_copy(update={**usual, "dispatcher": dispatcher})
