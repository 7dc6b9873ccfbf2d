"""A plan of drivers' stops, and its evaluator."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT, MultiProblem

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Stop:
    """Items are left on arrival. One that is left at its customer's place is delivered."""

    place: int
    takes: tuple[int, ...] = ()
    leaves: tuple[int, ...] = ()


@dataclass(frozen=True)
class MultiPlan:
    routes: tuple[tuple[Stop, ...], ...]
    """One for each driver."""

    def without_idle_stops(self) -> "MultiPlan":
        return MultiPlan(
            tuple(tuple(s for s in route if s.takes or s.leaves) for route in self.routes)
        )


@dataclass
class Evaluation:
    calls: list[list[tuple[float, float]]]
    """For each driver's stops: when they arrive and leave."""
    delivered_minutes: dict[int, float] = field(default_factory=dict)
    """By item."""
    visits: list[tuple[int, float]] = field(default_factory=list)
    """The customer and the minute of each delivery."""
    last_call_minutes: float = 0.0
    """The last arrival at a customer, with or without a delivery. (3.1a) counts either."""
    travel_minutes: float = 0.0
    late_minutes: float = 0.0
    objective: float = 0.0
    violations: list[str] = field(default_factory=list)

    @property
    def latest_minutes(self) -> float:
        return max(self.delivered_minutes.values(), default=0.0)


def evaluate(problem: MultiProblem, plan: MultiPlan, whole: bool = True) -> Evaluation:
    """Unless `whole`, orders may stay at their stores. Messages count from 1."""
    found, items = Evaluation([[] for _ in plan.routes]), problem.items
    found.violations += _misfits(problem, plan)
    if found.violations:
        return found
    lying = {
        i: (int(items.store[i]), float(items.ready_minutes[i])) for i in range(len(items.store))
    }
    drives = [_Drive(problem, driver, route, found) for driver, route in enumerate(plan.routes)]
    while sum(drive.go_on(lying) for drive in drives):
        pass
    for drive in drives:
        if len(found.calls[drive.driver]) < len(drive.route):
            found.violations.append(f"Driver {drive.driver + 1} waits for an item that never comes")
        elif drive.aboard:
            found.violations.append(f"Driver {drive.driver + 1} ends with items aboard")
        found.violations += _route_faults(problem, drive.driver, drive.route)
    found.violations += _item_faults(problem, plan, found, list(lying), whole)
    due = problem.customers.until_minutes
    found.late_minutes = float(sum(max(minute - due[c], 0) for c, minute in found.visits))
    found.objective = float(
        max(found.latest_minutes, found.last_call_minutes)
        + TRAVEL_WEIGHT * found.travel_minutes
        + LATE_WEIGHT * found.late_minutes
        + problem.each_weight * sum(minute for _, minute in found.visits)
    )
    return found


def _misfits(problem: MultiProblem, plan: MultiPlan) -> Iterator[str]:
    """What makes it a plan for some other problem."""
    if len(plan.routes) != problem.driver_count:
        yield f"The routes number {len(plan.routes)}, and the drivers {problem.driver_count}"
    nodes = {*problem.items.store.tolist(), *problem.customers.place.tolist()}
    for number, route in enumerate(plan.routes, 1):
        if any(stop.place not in nodes for stop in route):
            yield f"Driver {number} stops where there is no store or customer"
        if any(not 0 <= i < problem.item_count for s in route for i in (*s.takes, *s.leaves)):
            yield f"Driver {number} handles an item that nobody ordered"


def _route_faults(problem: MultiProblem, driver: int, route: tuple[Stop, ...]) -> Iterator[str]:
    places = [stop.place for stop in route]
    way = [problem.drivers.place[driver], *places]
    km = 0 if problem.km is None else problem.km[way[:-1], way[1:]].sum()
    if km > problem.range_km + _TOLERANCE:
        yield f"Driver {driver + 1} rides past the range"
    if not problem.revisits and len(set(places)) < len(places):
        yield f"Driver {driver + 1} comes to a place twice"
    for visitor, place in problem.required_visits:
        if visitor == driver and place not in places:
            yield f"Driver {driver + 1} leaves out the required visit to place {place + 1}"


def _item_faults(
    problem: MultiProblem, plan: MultiPlan, found: Evaluation, lying: list[int], whole: bool
) -> Iterator[str]:
    taken = Counter(item for route in plan.routes for stop in route for item in stop.takes)
    deliveries = Counter(customer for customer, _ in found.visits)
    is_consolidated = problem.system != "separate"
    for item in lying:
        rest_is_delivered = deliveries[int(problem.items.customer[item])] > 0
        if whole or taken[item] or (is_consolidated and rest_is_delivered):
            yield f"Item {item + 1} is not delivered"
    if problem.system != "handover":
        yield from (f"Item {i + 1} is handed over" for i, times in taken.items() if times > 1)
    if is_consolidated:
        yield from (f"Customer {c + 1} gets {n} deliveries" for c, n in deliveries.items() if n > 1)


class _Drive:
    def __init__(
        self, problem: MultiProblem, driver: int, route: tuple[Stop, ...], found: Evaluation
    ) -> None:
        self._problem, self.driver, self.route, self._found = problem, driver, route, found
        self.aboard: set[int] = set()
        self._place, self._now = (
            problem.drivers.place[driver],
            float(problem.drivers.free_minutes[driver]),
        )
        self._arrived: float | None = None

    def go_on(self, lying: dict[int, tuple[int, float]]) -> bool:
        """One step, if it can be made. `lying` holds each waiting item's place and time."""
        problem, calls = self._problem, self._found.calls[self.driver]
        if len(calls) == len(self.route):
            return False
        stop = self.route[len(calls)]
        if self._arrived is None:
            self._arrive(stop, lying)
            return True
        if any(lying.get(item, (None,))[0] != stop.place for item in stop.takes):
            return False
        self._now = (
            max([self._now, *(lying.pop(item)[1] for item in set(stop.takes))])
            + problem.stop_minutes
        )
        self.aboard.update(stop.takes)
        calls.append((self._arrived, self._now))
        self._arrived, load = None, list(self.aboard)
        if problem.items.size[load].sum() > problem.drivers.capacity[self.driver] + _TOLERANCE:
            self._found.violations.append(f"Driver {self.driver + 1} is overloaded")
        if problem.system == "separate" and len(set(problem.items.store[load])) > 1:
            self._found.violations.append(f"Driver {self.driver + 1} mixes two stores' items")
        return True

    def _arrive(self, stop: Stop, lying: dict[int, tuple[int, float]]) -> None:
        problem, found = self._problem, self._found
        leg = float(problem.minutes[self._place, stop.place]) * (self._place != stop.place)
        found.travel_minutes += leg
        self._place, self._arrived = stop.place, self._now + leg
        self._now, served = self._arrived, {}
        if stop.place in problem.customers.place:
            found.last_call_minutes = max(found.last_call_minutes, self._arrived)
        for item in stop.leaves:
            customer = int(problem.items.customer[item])
            if item not in self.aboard:
                found.violations.append(f"Driver {self.driver + 1} does not have item {item + 1}")
            elif problem.customers.place[customer] == stop.place:
                minute = max(self._arrived, float(problem.customers.from_minutes[customer]))
                found.delivered_minutes[item] = served[customer] = minute
                self._now = max(self._now, minute)
            else:
                lying[item] = stop.place, self._arrived
            self.aboard.discard(item)
        found.visits += served.items()
