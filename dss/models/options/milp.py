"""The formulation of Pourmohammadreza and Akbari Jokar (2024), 3.2, in Pyomo.

It follows the paper's prose where (7), (10), (11), (19), (20) and (25) are garbled. A node is an
option. A vehicle's later tour is a leg from one option to another by way of the depot.
"""

import math
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from dss.arrays import Floats
from dss.models.options.obstacles import hop_minutes
from dss.models.options.plan import OptionPlan, Route
from dss.models.options.problem import DEPOT, Floor, OptionProblem

_HOME = -1


def formulate(problem: OptionProblem, served: int, floor: Floor) -> pyo.ConcreteModel:
    """The cheapest plan that serves so many customers and meets the shares and the floor."""
    model, owner = pyo.ConcreteModel(), problem.options.customer
    nodes = np.flatnonzero(problem.options.offered).tolist()
    pairs = [(a, b) for a in nodes for b in nodes if owner[a] != owner[b]]
    legs = [(a, b, reloads) for a, b in pairs for reloads in range(min(problem.most_tours, 2))]
    legs += [leg for node in nodes for leg in ((_HOME, node, 0), (node, _HOME, 0))]
    model.nodes, model.legs = pyo.Set(initialize=nodes), pyo.Set(initialize=legs)
    model.vehicles = pyo.RangeSet(0, problem.vehicle_count - 1)
    model.drives = pyo.Var(model.vehicles, model.legs, within=pyo.Binary)
    model.opens = pyo.Var(range(problem.place_count), within=pyo.Binary)
    model.begins = pyo.Var(model.nodes, bounds=(0, problem.day_until_minutes))
    model.turn = pyo.Var(model.nodes, bounds=(0, len(nodes)))
    model.to_deliver = pyo.Var(model.nodes, within=pyo.NonNegativeReals)
    model.collected = pyo.Var(model.nodes, within=pyo.NonNegativeReals)
    model.tour_km = pyo.Var(model.nodes, within=pyo.NonNegativeReals)
    day = problem.day_from_minutes, problem.day_until_minutes
    model.starts, model.ends = (pyo.Var(model.vehicles, bounds=day) for _ in range(2))
    model.driven = pyo.Expression(model.legs, rule=lambda m, *leg: sum(m.drives[:, *leg]))
    model.chosen = pyo.Expression(
        model.nodes, rule=lambda m, node: sum(m.driven[leg] for leg in legs if leg[1] == node)
    )
    model.rules = pyo.ConstraintList()
    for add in (_cost, _routes, _centres, _windows, _loads, _ranges):
        add(model, problem)
    _service(model, problem, served, floor)
    return model


def _along(problem: OptionProblem, matrix: Floats, leg: tuple[int, int, int]) -> float:
    a, b = (DEPOT if node == _HOME else problem.options.place[node] for node in leg[:2])
    return float(matrix[a, DEPOT] + matrix[DEPOT, b] if leg[2] else matrix[a, b] * (a != b))


def _cost(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """(1)."""
    cost = sum(cost * model.opens[p] for p, cost in enumerate(problem.places.opening_cost))
    for v in model.vehicles:
        profile = problem.profile_of(v)
        km = sum(_along(problem, profile.km, leg) * model.drives[v, *leg] for leg in model.legs)
        used = sum(model.drives[v, _HOME, node, 0] for node in model.nodes)
        cost += profile.cost_per_km * km + problem.vehicle_cost[v] * used
        cost += profile.cost_per_minute * (model.ends[v] - model.starts[v])
    earned = problem.options.fee - problem.places.handling_cost[problem.options.place]
    model.cost = pyo.Objective(expr=cost - sum(earned[n] * model.chosen[n] for n in model.nodes))


def _routes(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """(4), (5), (9), (13) and (14)."""
    for v in model.vehicles:
        model.rules.add(sum(model.drives[v, _HOME, node, 0] for node in model.nodes) <= 1)
        if reloads := [model.drives[v, *leg] for leg in model.legs if leg[2]]:
            model.rules.add(sum(reloads) <= problem.most_tours - 1)
        for node in model.nodes:
            signed = [((leg[0] == node) - (leg[1] == node), leg) for leg in model.legs]
            model.rules.add(sum(sign * model.drives[v, *leg] for sign, leg in signed if sign) == 0)
    for a, b, reloads in (leg for leg in model.legs if _HOME not in leg):
        slack = (len(model.nodes) + 1) * (1 - model.driven[a, b, reloads])
        model.rules.add(model.turn[b] + slack >= model.turn[a] + 1)


def _centres(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """(8)."""
    for place, room in enumerate(problem.places.most_parcels):
        here = [node for node in model.nodes if problem.options.place[node] == place]
        parcels = problem.room_taken[problem.options.customer[here]]
        for node in here:
            model.rules.add(model.chosen[node] <= model.opens[place])
        if parcels.sum() > room:
            left = (count * model.chosen[node] for node, count in zip(here, parcels, strict=True))
            model.rules.add(sum(left) <= room)


def _windows(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """(25) and (26)."""
    options, until = problem.options, problem.day_until_minutes
    for node in model.nodes:
        model.rules.add(model.begins[node] >= options.from_minutes[node] * model.chosen[node])
        model.rules.add(model.begins[node] <= options.until_minutes[node])
    for v in model.vehicles:
        profile, busy = problem.profile_of(v), 0
        minutes = hop_minutes(problem, profile)
        for leg in model.legs:
            (a, b, reloads), driven = leg, model.drives[v, *leg]
            takes = _along(problem, minutes, leg) + reloads * problem.reload_minutes
            takes += 0 if a == _HOME else profile.handover_minutes[a]
            start = model.starts[v] if a == _HOME else model.begins[a]
            end = model.ends[v] if b == _HOME else model.begins[b]
            model.rules.add(end + (until + takes) * (1 - driven) >= start + takes)
            busy += takes * driven
        model.rules.add(model.ends[v] - model.starts[v] >= busy)


def _ranges(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """`tour_km` is on arrival, and counts from the depot."""
    big = 2 * (len(model.nodes) + 1) * max(profile.km.max() for profile in problem.profiles)
    for v in (v for v in model.vehicles if problem.profile_of(v).range_km < big):
        profile = problem.profile_of(v)
        for a, b, reloads in model.legs:
            slack = big * (1 - model.drives[v, a, b, reloads])
            if b == _HOME or reloads:
                back = _along(problem, profile.km, (a, _HOME, 0))
                model.rules.add(model.tour_km[a] + back <= profile.range_km + slack)
            if b != _HOME:
                last = _HOME if reloads else a
                so_far = 0 if last == _HOME else model.tour_km[last]
                leg_km = _along(problem, profile.km, (last, b, 0))
                model.rules.add(model.tour_km[b] + slack >= so_far + leg_km)


def _loads(model: pyo.ConcreteModel, problem: OptionProblem) -> None:
    """(6) and (18) to (24). `to_deliver` is on arrival, and `collected` on leaving."""
    delivery = problem.delivery[problem.options.customer]
    collection = problem.collection[problem.options.customer]
    big = problem.delivery.sum() + problem.collection.sum()
    for a, b, _ in (leg for leg in model.legs if _HOME not in leg and not leg[2]):
        slack = 2 * big * (1 - model.driven[a, b, 0])
        model.rules.add(model.to_deliver[a] + slack >= model.to_deliver[b] + delivery[a])
        model.rules.add(model.collected[b] + slack >= model.collected[a] + collection[b])
    for node in model.nodes:
        room = big * (1 - model.chosen[node]) + sum(
            problem.vehicle_capacity[v] * model.drives[v, *leg]
            for v in model.vehicles
            for leg in model.legs
            if leg[1] == node
        )
        model.rules.add(model.to_deliver[node] >= delivery[node])
        model.rules.add(model.collected[node] >= collection[node])
        both = model.to_deliver[node] + model.collected[node]
        model.rules.add(both - min(delivery[node], collection[node]) <= room)


def _service(model: pyo.ConcreteModel, problem: OptionProblem, served: int, floor: Floor) -> None:
    """(2) and (3), and the shares of first and second choices."""
    options = problem.options
    for customer in set(options.customer[list(model.nodes)].tolist()):
        choices = [model.chosen[node] for node in model.nodes if options.customer[node] == customer]
        model.rules.add(sum(choices) <= 1)
    model.rules.add(sum(model.chosen.values()) == served)
    for worst, share in enumerate((problem.first_choice_share, problem.top_two_share)):
        if others := [model.chosen[node] for node in model.nodes if options.choice[node] > worst]:
            model.rules.add(sum(others) <= math.floor((1 - share) * served + 1e-6))
    if math.isfinite(floor.points):
        points = sum(options.preference[node] * model.chosen[node] for node in model.nodes)
        model.rules.add(points + floor.per_cost * model.cost.expr >= floor.points - 1e-7)


def plan_from(model: pyo.ConcreteModel, read: Callable[..., Floats]) -> OptionPlan:
    """`read` gives the values of variables."""
    taken = read(model.drives.values()) > 0.5
    onward = {(v, a): (b, r) for (v, a, b, r), on in zip(model.drives, taken, strict=True) if on}
    routes = []
    for vehicle in (v for v in model.vehicles if (v, _HOME) in onward):
        tours: list[list[int]] = [[]]
        node, reloads = onward[vehicle, _HOME]
        while node != _HOME:
            tours += [[]] if reloads else []
            tours[-1].append(node)
            node, reloads = onward[vehicle, node]
        routes.append(Route(vehicle, tuple(map(tuple, tours))))
    return OptionPlan(tuple(routes))
