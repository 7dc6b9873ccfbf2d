"""The formulation (3.1) of Wang (2024) in Pyomo, for drivers who come to no place twice.

(3.1p) and (3.1q) follow the paper's prose. Windows are soft, as in its restoration model (3.5). An
item flows along each driver's legs, and a customer gets all their items from one driver.
"""

from collections.abc import Callable
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from dss.arrays import Floats
from dss.models.multistore.plan import MultiPlan, Stop
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT, MultiProblem

_START = -1


def formulate(problem: MultiProblem, horizon: float) -> pyo.ConcreteModel:
    """Nobody comes to a customer after `horizon`."""
    model, items, places = pyo.ConcreteModel(), problem.items, problem.nodes.tolist()
    longest_leg = problem.minutes.max() + problem.stop_minutes
    # Required visits to stores may follow the last delivery.
    end = horizon + len(problem.required_visits) * longest_leg
    model.places, model.drivers = (
        pyo.Set(initialize=places),
        pyo.RangeSet(0, problem.driver_count - 1),
    )
    model.goods = pyo.RangeSet(0, problem.item_count - 1)
    model.hops = pyo.Set(initialize=list(permutations(places, 2)))
    model.legs = pyo.Set(initialize=[*model.hops, *((_START, place) for place in places)])
    model.drives = pyo.Var(model.drivers, model.legs, within=pyo.Binary)
    model.carries = pyo.Var(model.goods, model.drivers, model.hops, bounds=(0, 1))
    model.takes = pyo.Var(model.goods, model.drivers, model.places, within=pyo.Binary)
    model.drops = pyo.Var(model.goods, model.drivers, model.places, within=pyo.Binary)
    model.arrives = pyo.Var(model.drivers, model.places, bounds=(0, end))
    model.leaves = pyo.Var(model.drivers, model.places, bounds=(0, end + problem.stop_minutes))
    model.served = pyo.Var(sorted(set(items.customer.tolist())), bounds=(0, horizon))
    model.late = pyo.Var(model.served.index_set(), within=pyo.NonNegativeReals)
    model.latest = pyo.Var(bounds=(0, horizon))
    model.rules = pyo.ConstraintList()
    big = end + longest_leg + problem.drivers.free_minutes.max()
    _routes(model, problem, big)
    _flows(model, problem)
    _waits(model, problem, big)
    _deliveries(model, problem, big)
    _required_visits(model, problem)
    return model


def _minutes(problem: MultiProblem, driver: int, a: int, b: int) -> float:
    a = problem.drivers.place[driver] if a == _START else a
    return float(problem.minutes[a, b]) * (a != b)


def _routes(model: pyo.ConcreteModel, problem: MultiProblem, big: float) -> None:
    """(3.1a) and (3.1f) to (3.1i)."""
    travel = 0
    for k in model.drivers:
        used, free = (
            sum(model.drives[k, _START, p] for p in model.places),
            problem.drivers.free_minutes[k],
        )
        model.rules.add(used <= 1)
        for place in model.places:
            enters = sum(model.drives[k, a, b] for a, b in model.legs if b == place)
            model.rules.add(
                sum(model.drives[k, a, b] for a, b in model.hops if a == place) <= enters
            )
            model.rules.add(enters <= 1)
            model.rules.add(
                model.leaves[k, place] >= model.arrives[k, place] + problem.stop_minutes
            )
        for a, b in model.legs:
            left = free if a == _START else model.leaves[k, a]
            model.rules.add(
                model.arrives[k, b] + big * (1 - model.drives[k, a, b])
                >= left + _minutes(problem, k, a, b)
            )
        driven = sum(_minutes(problem, k, *leg) * model.drives[k, *leg] for leg in model.legs)
        if not any(driver == k for driver, _ in problem.required_visits):
            # The best plans meet this anyway, and it is far tighter in the relaxation.
            model.rules.add(model.latest >= free * used + driven)
        travel += driven
    each = problem.each_weight * sum(model.served.values())
    model.cost = pyo.Objective(
        expr=model.latest + TRAVEL_WEIGHT * travel + LATE_WEIGHT * sum(model.late.values()) + each
    )


def _flows(model: pyo.ConcreteModel, problem: MultiProblem) -> None:
    """(3.1b) to (3.1e), (3.1j) to (3.1n) and the capacities. Without hand-overs, (3.3b)."""
    items = problem.items
    for i, place in product(model.goods, model.places):
        store, door = items.store[i], problem.customers.place[items.customer[i]]
        taken, dropped = sum(model.takes[i, :, place]), sum(model.drops[i, :, place])
        passing = problem.system == "handover" and place not in (store, door)
        model.rules.add(taken == (dropped if passing else int(place == store)))
        model.rules.add(dropped <= 1 if passing else dropped == int(place == door))
        for k in model.drivers:
            onward = sum(
                ((a == place) - (b == place)) * model.carries[i, k, a, b]
                for a, b in model.hops
                if place in (a, b)
            )
            model.rules.add(onward == model.takes[i, k, place] - model.drops[i, k, place])
            model.rules.add(model.takes[i, k, place] + model.drops[i, k, place] <= 1)
    for k, (a, b) in product(model.drivers, model.hops):
        for i in model.goods:
            model.rules.add(model.carries[i, k, a, b] <= model.drives[k, a, b])
        if items.size.sum() > problem.drivers.capacity[k]:
            load = sum(items.size[i] * model.carries[i, k, a, b] for i in model.goods)
            model.rules.add(load <= problem.drivers.capacity[k])


def _waits(model: pyo.ConcreteModel, problem: MultiProblem, big: float) -> None:
    """(3.1o) to (3.1q): nobody leaves with an item before it is there."""
    for i, k in product(model.goods, model.drivers):
        store, ready = problem.items.store[i], problem.items.ready_minutes[i] + problem.stop_minutes
        model.rules.add(model.leaves[k, store] >= ready * model.takes[i, k, store])
        for giver, place in product(
            model.drivers, model.places if problem.system == "handover" else ()
        ):
            if giver != k:
                apart = 2 - model.takes[i, k, place] - model.drops[i, giver, place]
                model.rules.add(
                    model.leaves[k, place] + big * apart
                    >= model.arrives[giver, place] + problem.stop_minutes
                )


def _deliveries(model: pyo.ConcreteModel, problem: MultiProblem, big: float) -> None:
    """The last arrival at a customer in (3.1a), one delivery each, and the windows (3.5c)."""
    customers = problem.customers
    for c in model.served:
        (first, *rest), door = np.flatnonzero(problem.items.customer == c), customers.place[c]
        model.rules.add(model.served[c] >= customers.from_minutes[c])
        model.rules.add(model.latest >= model.served[c])
        model.rules.add(model.late[c] >= model.served[c] - min(customers.until_minutes[c], big))
        for k in model.drivers:
            drops_first = model.drops[first, k, door]
            model.rules.add(model.latest >= model.arrives[k, door])
            model.rules.add(model.served[c] + big * (1 - drops_first) >= model.arrives[k, door])
            model.rules.add(
                model.leaves[k, door]
                >= (customers.from_minutes[c] + problem.stop_minutes) * drops_first
            )
            for item in rest:
                model.rules.add(model.drops[item, k, door] == drops_first)


def _required_visits(model: pyo.ConcreteModel, problem: MultiProblem) -> None:
    """(3.5b): the driver comes to the place, whoever takes or delivers there."""
    for k, place in problem.required_visits:
        model.rules.add(sum(model.drives[k, a, b] for a, b in model.legs if b == place) >= 1)


def plan_from(model: pyo.ConcreteModel, read: Callable[..., Floats]) -> MultiPlan:
    """`read` gives the values of variables."""
    drives, takes, drops = (
        [
            index
            for index, value in zip(variable, read(variable.values()), strict=True)
            if value > 0.5
        ]
        for variable in (model.drives, model.takes, model.drops)
    )
    onward, routes = {(k, a): b for k, a, b in drives}, []
    for driver in model.drivers:
        stops, place = [], _START
        while (driver, place) in onward:
            place = onward[driver, place]
            taken, left = (
                tuple(i for i, *at in acts if at == [driver, place]) for acts in (takes, drops)
            )
            stops.append(Stop(place, taken, left))
        routes.append(tuple(stops))
    return MultiPlan(tuple(routes))
