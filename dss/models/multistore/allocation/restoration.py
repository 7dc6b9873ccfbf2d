"""An allocation, and the restoration problem (3.5) that makes a plan of it.

An allocation says by node and driver whether the driver visits the node. The nodes are those of
`MultiProblem.nodes`: stores as well as customers.
"""

from dataclasses import replace

import numpy as np

from dss.arrays import Bools
from dss.models.multistore.plan import MultiPlan, evaluate
from dss.models.multistore.problem import MultiProblem


def nearest_allocation(problem: MultiProblem) -> Bools:
    """Each node gets the driver who can be there first."""
    drivers = problem.drivers
    minutes = drivers.free_minutes[:, None] + problem.minutes[np.ix_(drivers.place, problem.nodes)]
    return np.eye(problem.driver_count, dtype=bool)[minutes.argmin(axis=0)]


def allocation_of(problem: MultiProblem, plan: MultiPlan) -> Bools:
    visited = [np.isin(problem.nodes, [stop.place for stop in route]) for route in plan.routes]
    return np.column_stack(visited)


def restoration(problem: MultiProblem, allocation: Bools) -> MultiProblem:
    """(3.5b): the allocation is a lower bound. Others may visit a node too, and deliver there.

    The paper softens the capacities. Here they stay hard, which rules out no allocation: a driver
    can always make the required visits last, and empty.
    """
    node, driver = np.nonzero(allocation)
    visits = zip(driver.tolist(), problem.nodes[node].tolist(), strict=True)
    return replace(problem, required_visits=tuple(visits))


def to_be_driven(problem: MultiProblem, restored: MultiPlan) -> MultiPlan:
    """Without the visits that only the allocation asked for, unless they were short cuts."""
    problem, shorter = replace(problem, required_visits=()), restored.without_idle_stops()
    found = evaluate(problem, shorter)
    if found.violations or found.objective > evaluate(problem, restored).objective:
        return restored
    return shorter
