"""A plan of prices, choices and a tour, and its evaluator."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from dss.models.keepers.problem import KeeperProblem

Outcome = Literal["direct", "keeper", "rescheduled", "turned away"]
"""`rescheduled` is an absent customer's own choice. `turned away` is the platform's."""

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class KeeperPlan:
    pickup_fee: float
    pay: float
    shown: tuple[int | None, ...]
    """The keeper that each customer is shown. A second would only put them off."""
    outcomes: tuple[Outcome, ...]
    offers: tuple[tuple[int, int], ...]
    """Each keeper, and the number of parcels that they are paid for."""
    tour: tuple[int, ...]


@dataclass
class Evaluation:
    money: dict[str, float] = field(default_factory=dict)
    """Costs are negative."""
    van_minutes: float = 0.0
    violations: list[str] = field(default_factory=list)
    customer_cost: float = 0.0
    """Of all customers: fees and walking, less what those who keep gain by it."""
    not_offered: list[int] = field(default_factory=list)
    """The customers who would do better at a keeper in range that they are not shown."""

    @property
    def profit(self) -> float:
        return sum(self.money.values())


def evaluate(problem: KeeperProblem, plan: KeeperPlan) -> Evaluation:
    """Checks that nobody could do better by choosing otherwise. Messages count from 1."""
    found, tour, offers = Evaluation(), plan.tour, dict(plan.offers)
    faults, outcomes = found.violations, Counter(plan.outcomes)
    if min(plan.pickup_fee, plan.pay) < -_TOLERANCE:
        faults.append("A price is negative")
    if len(set(tour)) < len(tour) or problem.depot not in (None, *tour):
        faults.append("The tour repeats a place, or misses the depot")
    for customer in range(problem.customer_count):
        faults += [
            f"Customer {customer + 1} {f}" for f in _customer(problem, plan, customer, offers)
        ]
    for keeper in {
        *offers,
        *(k for k, o in zip(plan.shown, plan.outcomes, strict=True) if o == "keeper"),
    }:
        if keeper is not None:
            faults += [
                f"Keeper {keeper + 1} {fault}" for fault in _keeper(problem, plan, keeper, offers)
            ]
    for customer in range(problem.customer_count):
        bears = _borne_by(problem, plan, customer, offers)
        found.customer_cost += bears
        walks = [problem.walk_minutes[customer, k] for k in offers if customer not in offers]
        nearest = min(walks, default=math.inf)
        if not problem.keepers_deliver and 0 < problem.range_minutes >= nearest:
            on_foot = plan.pickup_fee + problem.walk_cost_per_minute * nearest
            if on_foot < bears - _TOLERANCE:
                found.not_offered.append(customer)
    if problem.offered_to_all:
        faults += [f"Customer {c + 1} is not shown their best keeper" for c in found.not_offered]
    legs = [(a, b) for a, b in zip(tour, (*tour[1:], *tour[:1]), strict=True) if a != b]
    found.van_minutes = float(sum(problem.van_minutes[leg] for leg in legs))
    km = 0.0 if problem.van_km is None else float(sum(problem.van_km[leg] for leg in legs))
    at_pickup_fee = 0 if problem.keepers_deliver else outcomes["keeper"] + outcomes["turned away"]
    found.money = {
        "Fees": problem.delivery_fee * (problem.customer_count - at_pickup_fee)
        + plan.pickup_fee * at_pickup_fee,
        "Van": 0.0 - problem.van_cost_per_minute * found.van_minutes - problem.van_cost_per_km * km,
        "Keepers and lockers": 0.0 - plan.pay * sum(offers.values()) - problem.standing_cost,
        "Rescheduling": 0.0
        - problem.absence_cost * outcomes["rescheduled"]
        - problem.penalty * outcomes["turned away"],
    }
    return found


def _borne_by(
    problem: KeeperProblem, plan: KeeperPlan, customer: int, offers: dict[int, int]
) -> float:
    keeper = plan.shown[customer]
    if not problem.keepers_deliver and plan.outcomes[customer] in ("keeper", "turned away"):
        walk = 0 if keeper is None else problem.walk_minutes[customer, keeper]
        return float(plan.pickup_fee + problem.walk_cost_per_minute * walk)
    if not (parcels := offers.get(customer, 0)):
        return problem.delivery_fee
    effort = problem.keeper_parcel_cost * parcels
    if problem.keepers_deliver:
        walkers = [other for other, keeper in enumerate(plan.shown) if keeper == customer]
        effort = problem.walk_cost_per_minute * problem.walk_minutes[walkers, customer].sum()
    return float(problem.delivery_fee + problem.keeper_fixed_cost + effort - plan.pay * parcels)


def _customer(
    problem: KeeperProblem, plan: KeeperPlan, customer: int, offers: dict[int, int]
) -> list[str]:
    outcome, keeper, absent = (
        plan.outcomes[customer],
        plan.shown[customer],
        problem.absent[customer],
    )
    walk = float("inf") if keeper is None else problem.walk_minutes[customer, keeper]
    in_reach = keeper is not None and keeper != customer and problem.may_keep[keeper]
    rules = {
        "is shown no keeper in range": (keeper is not None or outcome == "keeper")
        and not (in_reach and 0 < problem.range_minutes >= walk),
        "is absent, but gets a direct delivery": absent and outcome == "direct",
        "is not on the tour": outcome == "direct" and customer not in plan.tour,
        "is on the tour for nothing": outcome != "direct" and customer in plan.tour,
        "reschedules, though at home": outcome == "rescheduled" and not absent,
    }
    if problem.keepers_deliver:
        rules["has no such choice"] = outcome == "rescheduled" or (
            outcome == "turned away" and not absent
        )
    else:
        parcels = offers.get(customer, 0)
        keeping = problem.keeper_fixed_cost + (problem.keeper_parcel_cost - plan.pay) * parcels
        at_door = problem.delivery_fee + (min(keeping, 0) if parcels else 0)
        on_foot = walk if keeper is None else plan.pickup_fee + problem.walk_cost_per_minute * walk
        walks = outcome in ("keeper", "turned away")
        rules["would rather have a delivery"] = walks and on_foot > at_door + _TOLERANCE
        rules["is shown a keeper who is not at work"] = (
            problem.offered_to_all and keeper is not None and keeper not in offers
        )
        rules["would rather pick up"] = not walks and at_door > on_foot + _TOLERANCE
    return [rule for rule, broken in rules.items() if broken]


def _keeper(
    problem: KeeperProblem, plan: KeeperPlan, keeper: int, offers: dict[int, int]
) -> list[str]:
    pairs = enumerate(zip(plan.shown, plan.outcomes, strict=True))
    walkers, parcels = [c for c, pair in pairs if pair == (keeper, "keeper")], offers.get(keeper, 0)
    efforts = [problem.keeper_parcel_cost] * parcels
    if problem.keepers_deliver:
        efforts = [problem.walk_cost_per_minute * problem.walk_minutes[c, keeper] for c in walkers]
    rules = {
        "cannot keep": not problem.may_keep[keeper],
        "is not on the tour": keeper not in plan.tour,
        "gets more parcels than are paid for": len(walkers) > parcels,
        "is offered more than there is room for": parcels > problem.capacity,
        "would rather not keep": plan.pay * len(efforts) + _TOLERANCE
        < problem.keeper_fixed_cost + sum(efforts),
        "would rather skip a parcel": max(efforts, default=0) > plan.pay + _TOLERANCE,
    }
    return [rule for rule, broken in rules.items() if broken]
