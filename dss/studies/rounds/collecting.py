"""Gets orders from their stores to the depots from which vans deliver them."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.city.history import STORE_PLACE
from dss.files.geography import distance_km
from dss.models.options import solve as options
from dss.models.options.problem import DEPOT, OptionProblem, Options, Places, Profile
from dss.schedule.steps import Itinerary, Spot, Task
from dss.solving.clock import Limits
from dss.studies.options.study import warm_up
from dss.studies.rounds.loads import Rounds, areas
from dss.travel.service import Travel
from dss.wording import FETCHING_VAN

BATCH_COLLECTION_MINUTES = 45
"""How long the tours that fetch one batch should take."""

# A store with this much of the orders sends its own vans.
_OWN_DEPOT_SHARE, _OWN_DEPOT_ORDERS = 0.1, 5
_SAME_PLACE_KM = 0.05
_MOST_STORES_AT_ONCE = 150
_FEWEST_STEPS, _USUAL_STEPS_A_STOP = 100, 200


def depots_for(orders: pd.DataFrame, otherwise: Floats) -> tuple[Floats, Ints]:
    """Their places, and each order's. `otherwise` is the one depot where no store is large."""
    stores = orders[STORE_PLACE].to_numpy(float)
    distinct, counts = np.unique(stores, axis=0, return_counts=True)
    is_large = counts >= max(_OWN_DEPOT_SHARE * len(orders), _OWN_DEPOT_ORDERS)
    depots = distinct if len(distinct) == 1 else distinct[is_large] if is_large.any() else otherwise
    km = distance_km(stores[:, :1], stores[:, 1:], *depots.T)
    return depots, km.argmin(axis=1)


def collect(
    orders: pd.DataFrame,
    depot: Spot,
    travel: Travel,
    hours: Sequence[int],
    tour_minutes: float,
    limits: Limits,
) -> tuple[Rounds, set[str]]:
    """Vans fetch what is not at the depot already. Also the orders that none of them can fetch."""
    lon, lat = orders[STORE_PLACE].to_numpy(float).T
    is_away = distance_km(lon, lat, depot.lon, depot.lat) > _SAME_PLACE_KM
    stops: list[tuple[Spot, list[tuple[str, float]]]] = []
    room, at_store = travel.terms.van.most("parcels"), dict[Spot, tuple[int, float]]()
    for order, bags, *store in orders.loc[
        is_away, ["order", "bags", "store", *STORE_PLACE]
    ].itertuples(index=False):
        spot = Spot(*store)
        # A store that has more than a van holds is called at again.
        if spot not in at_store or at_store[spot][1] + bags > room:
            at_store[spot] = len(stops), 0.0
            stops.append((spot, []))
        stop, load = at_store[spot]
        stops[stop][1].append((order, bags))
        at_store[spot] = stop, load + bags
    rounds = Rounds()
    if stops:
        warm_up()
        xy = travel.city.plane.xy(*np.array([spot[1:3] for spot, _ in stops]).T)
        for area in areas(xy, _MOST_STORES_AT_ONCE):
            rounds.add(
                _fetch([stops[stop] for stop in area], depot, travel, hours, tour_minutes, limits)
            )
    fetched = {step.order for van in rounds.itineraries for step in van.steps}
    return rounds, set(orders.loc[is_away, "order"]) - fetched


def _fetch(
    stops: list[tuple[Spot, list[tuple[str, float]]]],
    depot: Spot,
    travel: Travel,
    hours: Sequence[int],
    tour_minutes: float,
    limits: Limits,
) -> Rounds:
    terms, count = travel.terms, len(stops)
    van, spots = terms.van, [depot, *(spot for spot, _ in stops)]
    legs = travel.legs(van, np.array([spot[1:3] for spot in spots]))
    minutes, nothing = legs.minutes_with_base(DEPOT, hours), np.zeros(count)
    # A far store is fetched from all the same, by a van that goes straight there.
    until = np.maximum(
        tour_minutes - minutes[1:, DEPOT] - van.stop_minutes, 1.2 * minutes[DEPOT, 1:]
    )
    profile = Profile(
        legs.km,
        minutes,
        nothing + van.stop_minutes,
        van.cost_per_km,
        terms.cost_per_minute(van),
        van.most("range_km"),
    )
    problem = OptionProblem(
        Places(
            np.zeros(count + 1),
            np.full(count + 1, math.inf),
            np.zeros(count + 1),
            np.zeros(count + 1),
        ),
        Options(
            np.arange(count),
            1 + np.arange(count),
            np.zeros(count, np.int64),
            nothing,
            nothing,
            nothing,
            until,
            nothing == 0,
        ),
        delivery=nothing,
        collection=np.array([sum(bags for _, bags in collected) for _, collected in stops]),
        vehicle_capacity=nothing + van.parcels,
        vehicle_cost=nothing,
        vehicle_profile=np.zeros(count, np.int64),
        profiles=(profile,),
        day_from_minutes=0,
        day_until_minutes=60 * terms.longest_shift_hours,
    )
    steps = max((limits.steps or _USUAL_STEPS_A_STOP) * count, _FEWEST_STEPS)
    found = options.checked(problem, options.solve(problem, Limits(steps=steps)).plan)
    itineraries = []
    for number, tour in enumerate(found.tours, 1):
        driver, here = (
            Itinerary(f"{FETCHING_VAN} {number}", number, van, "own").start(depot, 0.0),
            DEPOT,
        )
        for stop in tour.options:
            arrives = found.arrives_minutes[stop]
            tasks = [Task("pickup", order, bags, arrives) for order, bags in stops[stop][1]]
            driver.stop(
                spots[stop + 1], legs.km[here, stop + 1], arrives, arrives + van.stop_minutes, tasks
            )
            here = stop + 1
        back = tour.returns_minutes
        tasks = [
            Task("leave", order, bags, back)
            for stop in tour.options
            for order, bags in stops[stop][1]
        ]
        driver.stop(depot, legs.km[here, DEPOT], back, back, tasks)
        itineraries.append(driver.end())
    return Rounds(itineraries, modelled=legs.are_modelled)


def all_back_minutes(collection: Rounds) -> float:
    return max((van.span[1] for van in collection.itineraries), default=0.0)
