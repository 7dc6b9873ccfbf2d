"""Which platform rider takes which route."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from dss.models.riders.graph import RiderGraph
from dss.models.riders.obstacles import SLACK
from dss.models.riders.plan import RiderPlan, Route

_PROMPTNESS = 1e-8
"""So small that it only breaks ties in cost."""


def promptest(graph: RiderGraph, plan: RiderPlan) -> RiderPlan:
    """The same routes at no more cost, with the longest given to the nearest riders."""
    in_house = graph.in_house_count
    routes = [route for route in plan.routes if route.rider >= in_house]
    if not routes:
        return plan
    costs = np.empty((len(routes), graph.rider_count - in_house))
    for row, route in enumerate(routes):
        orders = list(route.orders)
        on_the_way = graph.minutes[[graph.order_count + route.store, *orders[:-1]], orders].cumsum()
        arrivals = graph.leaves_minutes[in_house:, route.store, None] + on_the_way
        fits = (arrivals <= graph.limit_minutes[orders] + SLACK).all(axis=1)
        late = np.maximum(arrivals[fits] - graph.due_minutes[orders], 0).sum(axis=1)
        finish = arrivals[fits, -1] / graph.limit_minutes.max()
        costs[row] = np.inf
        costs[row, fits] = graph.late_rate * late + _PROMPTNESS * finish**2
    riders = in_house + linear_sum_assignment(costs)[1]
    changed = [
        Route(int(rider), route.store, route.orders)
        for rider, route in zip(riders, routes, strict=True)
    ]
    kept = [route for route in plan.routes if route.rider < in_house]
    return RiderPlan(tuple(sorted(kept + changed, key=lambda route: route.rider)))
