"""The rider problem for other solvers. Their plans are priced by our evaluator.

Each rider gets a start of their own. A platform rider's first leg goes by the store that is nearest
to the order, of those from which it is in time.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.riders.milp import formulate
from dss.models.riders.plan import RiderPlan, Route
from dss.models.riders.problem import RiderProblem
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Outcome, Program

SCALE = 1000
_RATE_SCALE = 100


@dataclass(frozen=True)
class _Nodes:
    """The orders, each rider's start, and a free end."""

    km: Floats
    minutes: Floats
    store: Ints
    """By rider and first order."""

    def plan(self, routes: dict[int, list[int]]) -> RiderPlan:
        return RiderPlan(
            tuple(Route(r, int(self.store[r, x[0]]), tuple(x)) for r, x in routes.items() if x)
        )


def nodes_of(problem: RiderProblem) -> _Nodes:
    count, in_house = problem.order_count, problem.in_house_count
    km, minutes = np.zeros((2, count + problem.rider_count + 1, count + problem.rider_count + 1))
    km[:count, :count] = problem.between_km
    minutes[:count, :count] = problem.between_minutes + problem.stop_minutes
    np.fill_diagonal(minutes, 0)
    orders, stores = np.arange(count), np.empty((problem.rider_count, count), np.int64)
    for rider in range(problem.rider_count):
        arrival = problem.out_minutes
        if rider < in_house:
            stores[rider] = problem.in_house_store[rider]
            km[:count, count + rider] = problem.back_km[stores[rider, 0]]
        else:
            arrival = arrival + problem.platform_to_store_minutes[rider - in_house, :, None]
            late = arrival > problem.due_minutes
            stores[rider] = (problem.out_km + 1000 * late).argmin(axis=0)
        km[count + rider, :count] = problem.out_km[stores[rider], orders]
        minutes[count + rider, :count] = arrival[stores[rider], orders]
    return _Nodes(km, minutes, stores)


def scaled(values: Floats) -> Any:
    return np.ceil(SCALE * values - 1e-6).astype(np.int64)


def rates_of(problem: RiderProblem) -> list[int]:
    rates = problem.in_house_cost_per_km, problem.platform_cost_per_km
    return [round(_RATE_SCALE * rate) for rate in rates]


def by_ortools(problem: RiderProblem, seconds: float) -> RiderPlan:
    """Guided local search, with soft and hard limits on a time dimension."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    nodes, count, riders = nodes_of(problem), problem.order_count, range(problem.rider_count)
    starts = [count + rider for rider in riders]
    ends = [count + (r if r < problem.in_house_count else len(riders)) for r in riders]
    index = pywrapcp.RoutingIndexManager(len(nodes.km), len(riders), starts, ends)
    model = pywrapcp.RoutingModel(index)
    costs = [
        model.RegisterTransitMatrix((r * scaled(nodes.km)).tolist()) for r in rates_of(problem)
    ]
    for rider in riders:
        model.SetArcCostEvaluatorOfVehicle(costs[rider >= problem.in_house_count], rider)
    limit, due = scaled(problem.limit_minutes).tolist(), scaled(problem.due_minutes).tolist()
    minutes = model.RegisterTransitMatrix(scaled(nodes.minutes).tolist())
    model.AddDimension(minutes, 0, max(limit), True, "time")
    clock, late_rate = model.GetDimensionOrDie("time"), _RATE_SCALE * problem.late_cost_per_minute
    for order in range(count):
        node = index.NodeToIndex(order)
        clock.CumulVar(node).SetMax(limit[order])
        clock.SetCumulVarSoftUpperBound(node, due[order], round(late_rate))
        model.AddDisjunction([node], 1000 * SCALE * _RATE_SCALE)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(search)
    routes: dict[int, list[int]] = {rider: [] for rider in riders}
    for rider in riders if solution else ():
        node = solution.Value(model.NextVar(model.Start(rider)))
        while not model.IsEnd(node):
            routes[rider].append(index.IndexToNode(node))
            node = solution.Value(model.NextVar(node))
    return nodes.plan(routes)


def by_printed_milp(problem: RiderProblem, seconds: float) -> tuple[Outcome, float]:
    """With the seconds that it took, building included."""
    clock = Clock(Limits(seconds))
    outcome = Program(formulate(problem)).solve(clock, 1e-4, math.inf)
    return outcome, clock.elapsed_seconds
