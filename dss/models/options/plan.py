"""A plan for a day of van deliveries, and its evaluator."""

import math
from collections import Counter
from dataclasses import dataclass, field

from dss.models.options.problem import DEPOT, OptionProblem

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Route:
    vehicle: int
    tours: tuple[tuple[int, ...], ...]
    """Each lists the options that it serves, in order."""


@dataclass(frozen=True)
class OptionPlan:
    routes: tuple[Route, ...] = ()

    @property
    def chosen(self) -> list[int]:
        return [option for route in self.routes for tour in route.tours for option in tour]


@dataclass(frozen=True)
class Tour:
    vehicle: int
    options: tuple[int, ...]
    leaves_minutes: float
    returns_minutes: float
    km: float
    peak_load: float


@dataclass
class Evaluation:
    costs: dict[str, float] = field(default_factory=dict)
    preference: float = 0.0
    tours: list[Tour] = field(default_factory=list)
    arrives_minutes: dict[int, float] = field(default_factory=dict)
    """By chosen option. Its hand-over begins later where the window is not yet open."""
    begins_minutes: dict[int, float] = field(default_factory=dict)
    shortfalls: list[str] = field(default_factory=list)
    """The shares that are not met. Unlike `violations`, they leave a plan that can be driven."""
    choices_short: int = 0
    violations: list[str] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def evaluate(problem: OptionProblem, plan: OptionPlan) -> Evaluation:
    """Drives each route. Where time is paid, it starts as late as saves any. Counts from 1."""
    found, options, chosen = Evaluation(), problem.options, plan.chosen
    faults, vehicles = found.violations, [route.vehicle for route in plan.routes]
    faults += [f"There is no option {o + 1}" for o in chosen if not 0 <= o < problem.option_count]
    faults += [
        f"There is no vehicle {v + 1}" for v in vehicles if not 0 <= v < problem.vehicle_count
    ]
    if faults:
        return found
    faults += [f"Vehicle {v + 1} has {n} routes" for v, n in Counter(vehicles).items() if n > 1]
    faults += [f"Option {o + 1} is not offered" for o in chosen if not options.offered[o]]
    served = Counter(options.customer[chosen].tolist())
    faults += [f"Customer {c + 1} is served {n} times" for c, n in served.items() if n > 1]
    parcels: dict[int, float] = {}
    for place, customer in zip(options.place[chosen], options.customer[chosen], strict=True):
        left = 1 if problem.places_count_customers else problem.delivery[customer]
        parcels[place] = parcels.get(place, 0.0) + left
    for place, count in parcels.items():
        if count > problem.places.most_parcels[place] + _TOLERANCE:
            faults.append(f"Place {place + 1} gets {count:g} parcels, which is more than it holds")
    paid_time = 0.0
    for route in plan.routes:
        start, rate = problem.day_from_minutes, problem.profile_of(route.vehicle).cost_per_minute
        if rate:
            start += _drive(problem, route, start, Evaluation())
        _drive(problem, route, start, found)
        paid_time += rate * (found.tours[-1].returns_minutes - start) if route.tours else 0
    for share, worst, title in (
        (problem.first_choice_share, 0, "first choice"),
        (problem.top_two_share, 1, "first or second choice"),
    ):
        have = int((options.choice[chosen] <= worst).sum())
        if short := sum(have <= n < share * len(chosen) - _TOLERANCE for n in range(len(chosen))):
            found.choices_short += short
            found.shortfalls.append(f"{have / len(chosen):.0%} get their {title}, not {share:.0%}")
    found.preference = float(options.preference[chosen].sum())
    found.costs = {
        "Driving": sum(problem.profile_of(t.vehicle).cost_per_km * t.km for t in found.tours),
        "Wages": paid_time,
        "Vehicles": float(problem.vehicle_cost[vehicles].sum()),
        "Centres": float(problem.places.opening_cost[list(parcels)].sum())
        + float(problem.places.handling_cost[options.place[chosen]].sum()),
        "Fees": 0.0 - float(options.fee[chosen].sum()),
    }
    return found


def _drive(problem: OptionProblem, route: Route, start: float, found: Evaluation) -> float:
    """Returns how much later it could start, to wait less and still meet every window."""
    places, options, name = problem.places, problem.options, f"Vehicle {route.vehicle + 1}"
    if not 1 <= len(route.tours) <= problem.most_tours or not all(route.tours):
        found.violations.append(f"{name} must make 1 to {problem.most_tours} tours, none empty")
    profile, now, waited, may_delay = problem.profile_of(route.vehicle), start, 0.0, math.inf
    for number, tour in enumerate(route.tours):
        now += problem.reload_minutes if number else 0
        leaves, here, km = now, DEPOT, 0.0
        load = peak = float(problem.delivery[options.customer[list(tour)]].sum())
        for option in tour:
            if (there := options.place[option]) != here:
                now += profile.minutes[here, there] + places.parking_minutes[there]
                km, here = km + profile.km[here, there], there
            found.arrives_minutes[option] = float(now)
            waited += max(options.from_minutes[option] - now, 0)
            found.begins_minutes[option] = now = float(max(now, options.from_minutes[option]))
            may_delay = min(may_delay, waited + options.until_minutes[option] - now)
            if (late := now - options.until_minutes[option]) > _TOLERANCE:
                found.violations.append(f"Option {option + 1} is {late:.3g} minutes late")
            now += profile.handover_minutes[option]
            customer = options.customer[option]
            load += problem.collection[customer] - problem.delivery[customer]
            peak = max(peak, load)
        now, km = now + profile.minutes[here, DEPOT], km + profile.km[here, DEPOT]
        if peak > problem.vehicle_capacity[route.vehicle] + _TOLERANCE:
            found.violations.append(f"{name} would carry {peak:g}, which is more than it holds")
        if km > profile.range_km + _TOLERANCE:
            found.violations.append(f"{name} drives {km:.1f} km in a tour, which is past its range")
        found.tours.append(Tour(route.vehicle, tour, leaves, float(now), float(km), float(peak)))
    if (over := now - problem.day_until_minutes) > _TOLERANCE:
        found.violations.append(f"{name} returns {over:.3g} minutes after the day ends")
    return float(max(min(may_delay, waited), 0))
