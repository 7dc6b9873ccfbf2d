"""A schedule, and how a study writes one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import pandas as pd

from dss.files.times import UNDATED
from dss.operation.vehicles import VehicleType
from dss.travel.legs import DAYTIME

Action = Literal["start", "move", "pickup", "deliver", "leave", "end"]
Courier = Literal["own", "platform", "none"]

_NO_WAIT_MINUTES = 1e-6
_KEEPING = ("centre", "keeper")


class Spot(NamedTuple):
    name: str
    lon: float
    lat: float
    holder: Literal["", "centre", "keeper", "depot"] = ""
    """Who keeps what is left here: an order for its customer to collect, or a return."""


class Task(NamedTuple):
    """What is done with one order at a stop, and from when."""

    action: Literal["pickup", "deliver", "leave"]
    order: str
    parcels: float
    minute: float


class Step(NamedTuple):
    action: Action
    spot: Spot
    km: float
    """From the step before."""
    arrives_minutes: float
    leaves_minutes: float
    trip: int
    order: str = ""
    parcels: float = 0.0


@dataclass(eq=False)
class Itinerary:
    """One vehicle's steps. Within one trip it neither charges nor refuels."""

    vehicle: str
    number: int
    """Of its colour."""
    vehicle_type: VehicleType
    courier: Courier
    steps: list[Step] = field(default_factory=list)
    trip: int = 1
    holds_vehicle: tuple[float, float] | None = None
    """From when until when nobody else can use it, if not from the first step to the last."""

    def start(self, spot: Spot, minute: float) -> Self:
        self.steps.append(Step("start", spot, 0.0, minute, minute, self.trip))
        return self

    def stop(
        self, spot: Spot, km: float, arrives: float, leaves: float, tasks: Sequence[Task] = ()
    ) -> None:
        """A step for each task, in their order. A wait before the first, or no task, is a move."""
        begins = tasks[0].minute if tasks else leaves
        if not tasks or begins > arrives + _NO_WAIT_MINUTES:
            self.steps.append(Step("move", spot, km, arrives, begins, self.trip))
            km = 0.0
        for task, until in zip(tasks, [*(t.minute for t in tasks[1:]), leaves], strict=False):
            self.steps.append(
                Step(task.action, spot, km, task.minute, until, self.trip, task.order, task.parcels)
            )
            km = 0.0

    def load(self, orders: Sequence[tuple[str, float]], until: float | None = None) -> None:
        """Picks up these orders, each with its parcels, where the vehicle stands."""
        here = self.steps[-1]
        now = here.leaves_minutes
        if orders:
            tasks = [Task("pickup", order, parcels, now) for order, parcels in orders]
            self.stop(here.spot, 0.0, now, now if until is None else until, tasks)

    def wait_until(self, minute: float) -> None:
        here = self.steps[-1]
        if minute > here.leaves_minutes + _NO_WAIT_MINUTES:
            self.stop(here.spot, 0.0, here.leaves_minutes, minute)

    def end(self, spot: Spot | None = None, km: float = 0.0, minute: float | None = None) -> Self:
        """With no arguments, where and when its last step ends."""
        last = self.steps[-1]
        minute = last.leaves_minutes if minute is None else minute
        self.steps.append(Step("end", spot or last.spot, km, minute, minute, self.trip))
        return self

    def later(self, minutes: float) -> "Itinerary":
        steps = [
            Step(
                s.action,
                s.spot,
                s.km,
                s.arrives_minutes + minutes,
                s.leaves_minutes + minutes,
                s.trip,
                s.order,
                s.parcels,
            )
            for s in self.steps
        ]
        held = self.holds_vehicle and (
            self.holds_vehicle[0] + minutes,
            self.holds_vehicle[1] + minutes,
        )
        return replace(self, steps=steps, holds_vehicle=held)

    @property
    def span(self) -> tuple[float, float]:
        return self.steps[0].arrives_minutes, self.steps[-1].leaves_minutes

    @property
    def km(self) -> float:
        return sum(step.km for step in self.steps)


@dataclass(frozen=True)
class Dispatch:
    """When a plan's minute 0 is."""

    day: str = "1"
    minutes: float = 0.0
    """After that day's midnight."""
    hours: Sequence[int] = DAYTIME
    """Whose traffic the plan meets."""

    @classmethod
    def at(cls, moment: pd.Timestamp | None) -> Self:
        if moment is None:
            return cls()
        midnight = moment.normalize()
        dispatch = cls(minutes=(moment - midnight).total_seconds() / 60, hours=(moment.hour,))
        is_dated = abs(midnight - pd.Timestamp(UNDATED)) > pd.Timedelta(days=1)
        return replace(dispatch, day=f"{moment:%Y-%m-%d}") if is_dated else dispatch


@dataclass(frozen=True, eq=False)
class Schedule:
    itineraries: Sequence[Itinerary]
    dispatch: Dispatch = field(default_factory=Dispatch)
    whole_day: bool = False
    """Whether each vehicle costs a whole day, and not just the share that it is out for."""
    modelled: bool = True
    """Whether its legs come from the streets and the vehicles' speeds, and can be checked."""
    shares_vehicles: bool = False
    """Whether, within a whole day, itineraries that do not overlap take the same vehicle."""
    site_costs: float = 0.0
    """Rents of hubs, and what keepers and their customers are given."""

    def handed_over(self) -> dict[str, float]:
        """When each order reaches its door, centre or keeper."""
        return {
            step.order: step.arrives_minutes
            for itinerary in self.itineraries
            for step in itinerary.steps
            if step.action == "deliver" or (step.action == "leave" and step.spot.holder in _KEEPING)
        }
