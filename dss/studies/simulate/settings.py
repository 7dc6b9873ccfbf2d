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
        {"own": "Your couriers", "mixed": "With the platform", "recorded": "Recorded shifts"},
    )
    dispatcher: Literal["auto", "separate", "consolidated", "handover", "riders"] = choice(
        "auto",
        "Dispatcher",
        "Auto decides minute by minute. Any other runs the waiting experiment in its place, "
        "with one of the multi-store systems or the rider model.",
        {
            "separate": "Separate deliveries",
            "consolidated": "One delivery",
            "handover": "Hand-overs",
        },
    )
    waiting: Literal["queue", "wait"] = choice(
        "queue",
        "With drivers busy",
        "For the waiting experiment. Queue: new orders are given to busy drivers too. Wait: they "
        "are held until a driver is free.",
    )
    orders_per_10_minutes: float = number(
        4,
        "Orders",
        "How many are generated, if your own are not replayed.",
        "per 10 min",
        (1, 30, 1),
        (0.1, 200),
    )
    drivers: int = number(
        0,
        "Fixed fleet",
        "Try exactly so many couriers, on duty throughout. 0 plans a roster instead, and means 20 "
        "in the waiting experiment.",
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
    start_hour: float = number(
        18,
        "Replay from",
        "The hour from which orders are replayed, if you set a length.",
        "o'clock",
        (0, 23, 0.5),
    )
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
        "How many are simulated. 0 takes your typical days, and means 3 in the waiting experiment.",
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
