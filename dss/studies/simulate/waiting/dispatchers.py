"""The rider model as a dispatcher."""

import math

import numpy as np

from dss.models.multistore.plan import MultiPlan, Stop
from dss.models.multistore.problem import MultiProblem
from dss.models.riders.assignment import promptest
from dss.models.riders.graph import graph_of
from dss.models.riders.plan import RiderPlan
from dss.models.riders.problem import RiderProblem
from dss.models.riders.search import Search
from dss.operation.overrides import Terms
from dss.solving.clock import Clock, Limits
from dss.studies.riders.setup import platform_tariff

_STEPS_AN_ITEM = 100
_NO_LIMIT_MINUTES = 1e6


def as_riders(terms: Terms, late_cost_per_minute: float, problem: MultiProblem) -> MultiPlan:
    """Every driver is a platform rider with one trip from one store, at the rider page's rates.

    The promise counts from the dispatch. There is no hard limit, so no order is given up.
    """
    items, drivers, minutes = problem.items, problem.drivers, problem.minutes
    stores, store = np.unique(items.store, return_inverse=True)
    doors = problem.customers.place[items.customer]
    between, out = minutes[np.ix_(doors, doors)], minutes[np.ix_(stores, doors)]
    to_store = drivers.free_minutes[:, None] + minutes[np.ix_(drivers.place, stores)]
    km = problem.km
    assert km is not None
    out_km = km[np.ix_(stores, doors)]
    riders = RiderProblem(
        between_km=km[np.ix_(doors, doors)],
        between_minutes=between,
        out_km=out_km,
        out_minutes=out,
        back_km=out_km,
        due_minutes=np.full(len(doors), float(terms.promise_minutes)),
        limit_minutes=np.full(len(doors), _NO_LIMIT_MINUTES),
        order_bags=items.size,
        order_store=store,
        in_house_store=store[:0],
        platform_to_store_minutes=to_store + problem.stop_minutes,
        in_house_cost_per_km=0,
        **platform_tariff(terms),
        late_cost_per_minute=late_cost_per_minute,
        stop_minutes=problem.stop_minutes,
        # The ride to the store uses up range too.
        range_km=max(problem.range_km - km[np.ix_(drivers.place, stores)].max(), 0),
        bags_per_rider=float(drivers.capacity.min()),
    )
    graph = graph_of(riders)
    search = Search(graph, RiderPlan(), np.random.default_rng(0))
    search.run(_STEPS_AN_ITEM * min(len(doors), 60), Clock(Limits(math.inf)), math.inf)
    routes: list[tuple[Stop, ...]] = [()] * problem.driver_count
    for route in promptest(graph, search.plan).routes:
        drops = (Stop(int(doors[item]), leaves=(item,)) for item in route.orders)
        routes[route.rider] = Stop(int(stores[route.store]), takes=route.orders), *drops
    return MultiPlan(tuple(routes))
