"""The formulation of Tavana et al. (2026), (1) to (12), in Pyomo.

It departs from the print in giving each rider one trip at most, as the paper's results do, and adds
bags, ties, radii, ranges and the rest of a tariff. It serves every order or has no solution. The
product's solvers are held to it in tests, and measured against it.
"""

import math

import pyomo.environ as pyo

from dss.arrays import Floats
from dss.models.riders.obstacles import suppliers
from dss.models.riders.problem import RiderProblem

_STORE = -1
_PRINTED_BIG_M = 999


def formulate(problem: RiderProblem) -> pyo.ConcreteModel:
    model, orders = pyo.ConcreteModel(), range(problem.order_count)
    model.orders, model.riders = (
        pyo.Set(initialize=orders),
        pyo.RangeSet(0, problem.rider_count - 1),
    )
    nodes = [_STORE, *orders]
    model.legs = pyo.Set(initialize=[(a, b) for a in nodes for b in nodes if a != b])
    model.starts = pyo.Set(initialize=list(_starts(problem)))
    model.rides = pyo.Var(model.riders, model.legs, within=pyo.Binary)
    model.begins = pyo.Var(model.starts, model.orders, within=pyo.Binary)
    model.arrives = pyo.Var(model.riders, model.orders, within=pyo.NonNegativeReals)
    model.late = pyo.Var(model.orders, within=pyo.NonNegativeReals)
    model.pay = pyo.Var(model.riders, within=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    for add in (_cost, _visits, _one_trip, _arrivals, _promises, _loads):
        add(model, problem)
    return model


def _starts(problem: RiderProblem) -> dict[tuple[int, int], float]:
    """When each rider can leave each of their stores."""
    starts = dict.fromkeys(enumerate(problem.in_house_store.tolist()), 0.0)
    for rider, row in enumerate(problem.platform_to_store_minutes.tolist(), problem.in_house_count):
        starts |= {(rider, s): minutes for s, minutes in enumerate(row) if math.isfinite(minutes)}
    return starts


def _served_by(model: pyo.ConcreteModel, rider: int, order: int) -> pyo.Expression:
    return sum(model.rides[rider, a, order] for a in (_STORE, *model.orders) if a != order)


def _along(
    model: pyo.ConcreteModel, rider: int, between: Floats, out: Floats, back: Floats | None
) -> pyo.Expression:
    """The sum over a rider's legs. With no `back`, the way back counts for nothing."""
    total = sum(
        between[a, b] * model.rides[rider, a, b] for a, b in model.legs if _STORE not in (a, b)
    )
    for order in model.orders:
        for store in (s for r, s in model.starts if r == rider):
            total += out[store, order] * model.begins[rider, store, order]
            if back is not None:
                total += back[store, order] * model.rides[rider, order, _STORE]
    return total


def _cost(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    """(1), and the range."""
    for rider in model.riders:
        is_in_house = rider < problem.in_house_count
        back_km, back_minutes = (
            (problem.back_km, problem.back_minutes) if is_in_house else (None, None)
        )
        km = _along(model, rider, problem.between_km, problem.out_km, back_km)
        orders = sum(_served_by(model, rider, order) for order in model.orders)
        minutes = _along(model, rider, problem.between_minutes, problem.out_minutes, back_minutes)
        minutes += problem.stop_minutes * orders
        trips = sum(model.rides[rider, _STORE, order] for order in model.orders)
        if is_in_house:
            pay = problem.in_house_cost_per_trip * trips + problem.in_house_cost_per_km * km
            pay += problem.in_house_cost_per_minute * minutes
        else:
            pay = problem.platform_cost_per_trip * trips + problem.platform_cost_per_km * km
            pay += problem.platform_cost_per_minute * minutes
            pay += problem.platform_cost_per_order * orders
            model.rules.add(model.pay[rider] >= problem.platform_minimum_per_trip * trips)
        model.rules.add(model.pay[rider] >= pay)
        if math.isfinite(problem.range_km):
            model.rules.add(km <= problem.range_km)
    lateness = problem.late_cost_per_minute * sum(model.late.values())
    model.cost = pyo.Objective(expr=sum(model.pay.values()) + lateness)


def _visits(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    """(2) to (5). A platform rider's leg back to the store is free, which opens the route."""
    for order in model.orders:
        model.rules.add(sum(_served_by(model, rider, order) for rider in model.riders) == 1)
        for rider in model.riders:
            onward = sum(
                model.rides[rider, order, b] for b in (_STORE, *model.orders) if b != order
            )
            begun = sum(model.begins[r, s, order] for r, s in model.starts if r == rider)
            model.rules.add(_served_by(model, rider, order) == onward)
            model.rules.add(begun == model.rides[rider, _STORE, order])


def _one_trip(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    for rider in model.riders:
        model.rules.add(sum(model.rides[rider, _STORE, order] for order in model.orders) <= 1)


def _arrivals(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    """(6) to (9). They also rule out loops, as long as each hop takes some time."""
    longest = problem.limit_minutes.max() + problem.stop_minutes + problem.between_minutes.max()
    big = max(_PRINTED_BIG_M, longest)
    for (rider, store), leaves in _starts(problem).items():
        for order in model.orders:
            first = leaves + problem.out_minutes[store, order]
            slack = max(big, first) * (1 - model.begins[rider, store, order])
            model.rules.add(model.arrives[rider, order] + slack >= first)
    for rider in model.riders:
        for a, b in (leg for leg in model.legs if _STORE not in leg):
            after = model.arrives[rider, a] + problem.stop_minutes + problem.between_minutes[a, b]
            model.rules.add(model.arrives[rider, b] + big * (1 - model.rides[rider, a, b]) >= after)


def _promises(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    """(10) to (12)."""
    for order in model.orders:
        arrival = sum(model.arrives[rider, order] for rider in model.riders)
        model.rules.add(arrival - problem.due_minutes[order] <= model.late[order])
        model.rules.add(arrival <= problem.limit_minutes[order])


def _loads(model: pyo.ConcreteModel, problem: RiderProblem) -> None:
    if math.isfinite(problem.bags_per_rider):
        for rider in model.riders:
            bags = sum(problem.order_bags[o] * _served_by(model, rider, o) for o in model.orders)
            model.rules.add(bags <= problem.bags_per_rider)
    supplies = suppliers(problem)
    for rider, store in model.starts:
        there = sum(model.begins[rider, store, order] for order in model.orders)
        for order in (order for order in model.orders if not supplies[store, order]):
            model.rules.add(there + _served_by(model, rider, order) <= 1)
