"""A Hypothesis strategy for each model's problem.

Every size and number is drawn by itself, so a failure shrinks to a few orders with round values.
Numbers lie on a coarse grid, which makes ties, zeros and limits that are just met common.
"""

import math

import numpy as np
from hypothesis import strategies as st

from dss.models.depots import problem as depots
from dss.models.depots.promise import Promise
from dss.models.dispatch import problem as dispatch
from dss.models.drones.genes import BREAK, JOINS
from dss.models.drones.problem import DroneProblem
from dss.models.hubs.problem import Ends, HubProblem, Starts
from dss.models.keepers.problem import KeeperProblem
from dss.models.multistore import problem as multistore
from dss.models.options import problem as options
from dss.models.riders.problem import ANY_STORE, RiderProblem
from dss.models.sites.ranking import Matrix


def amounts(low, high):
    """In quarters."""
    return st.integers(round(4 * low), round(4 * high)).map(lambda quarters: quarters / 4)


def limits(low, high):
    return st.just(math.inf) | amounts(low, high)


def arrays(elements, *shape, dtype=float):
    count = math.prod(shape)
    values = st.lists(elements, min_size=count, max_size=count)
    return values.map(lambda drawn: np.array(drawn, dtype).reshape(shape))


def positions(low, high, count):
    return arrays(st.integers(low, high), count, dtype=np.int64)


def flags(count):
    return arrays(st.booleans(), count, dtype=bool)


@st.composite
def distances(draw, count, side):
    """Along a square grid of streets, so that no detour is a short cut."""
    xy = draw(arrays(amounts(0, side), count, 2))
    return np.abs(xy[:, None] - xy).sum(axis=2)


@st.composite
def hub_problems(draw):
    """Zones in a row, with whole couriers, as the brute force needs them."""
    zones, periods = draw(st.integers(2, 4)), 4
    sites = sorted(draw(st.sets(st.integers(0, zones - 1), min_size=1, max_size=3)))
    cells = st.tuples(st.integers(0, zones - 1), st.integers(0, periods - 2))
    zone, period = np.array(draw(st.lists(cells, min_size=1, max_size=3, unique=True))).T
    eligible = draw(positions(1, 2, len(zone))).astype(float)
    ends_in = np.array([draw(st.integers(start + 1, periods - 1)) for start in period.tolist()])
    return HubProblem(
        policy=draw(st.sampled_from(["fixed", "flexible"])),
        period_count=periods,
        adjacent=np.column_stack([np.arange(zones - 1), np.arange(1, zones)]),
        site_zone=np.array(sites),
        out_hours=draw(arrays(amounts(0, 1), len(sites), zones)),
        back_hours=draw(arrays(amounts(0, 0.5), len(sites), zones)),
        starts=Starts(zone, period, eligible + draw(positions(0, 1, len(zone))), eligible),
        ends=Ends(
            np.arange(len(zone)),
            draw(positions(0, zones - 1, len(zone))),
            ends_in,
            np.ones(len(zone)),
        ),
        hub_cost_per_day=draw(arrays(amounts(0, 6), len(sites))),
        vehicle_cost_per_day=draw(amounts(0, 2)),
        wage_per_hour=draw(amounts(0, 10)),
        allowance_per_shift=draw(amounts(5, 14)),
        max_hubs=2,
        min_hubs=draw(st.integers(0, 1)),
        vehicle_limit=draw(st.none() | st.integers(1, 3)),
    )


@st.composite
def depot_problems(draw):
    zones, sites, periods = (draw(st.integers(1, 2)) for _ in range(3))
    first_step = draw(amounts(4, 9)), draw(st.sampled_from([0.3, 0.6]))
    promise = Promise(
        (first_step, (first_step[0] + draw(amounts(1, 12)), 0.9)),
        policy=draw(st.sampled_from(["average", "chance", "period", "day"])),
        robust=draw(st.booleans()),
        timing_doubt=draw(amounts(0, 1)),
    )
    paces = st.builds(depots.Pace, amounts(1, 3), amounts(0.25, 1))
    return depots.DepotProblem(
        # Off the grid, since a promise that is met to the last digit may go either way.
        km=draw(arrays(amounts(0, 3), zones, sites)) + 0.013,
        orders=draw(arrays(amounts(1, 30), zones, periods)),
        paces=tuple(draw(paces) for _ in range(periods)),
        preparation_minutes=2,
        promise=promise,
        choice=depots.Choice(draw(amounts(5, 20))),
        margin_per_order=draw(amounts(2, 8)),
        cost_per_km=draw(amounts(0, 1)),
        site_cost=draw(arrays(amounts(0, 10), sites)),
        driver_cost=draw(amounts(0, 6)),
        orders_per_driver=draw(amounts(2, 10)),
        drivers_by_store=draw(st.booleans()),
    )


@st.composite
def site_matrices(draw):
    """With a weight for each criterion."""
    sites, criteria = draw(st.integers(2, 5)), draw(st.integers(1, 4))
    weights = draw(arrays(amounts(0.25, 2), criteria))
    matrix = Matrix(draw(arrays(amounts(0, 9), sites, criteria)), draw(flags(criteria)))
    return matrix, weights / weights.sum()


@st.composite
def rider_problems(draw):
    """Neither km nor minutes need be symmetric or direct."""
    orders, stores = draw(st.integers(1, 4)), draw(st.integers(1, 2))
    in_house, platform = draw(st.integers(0, 2)), draw(st.integers(1, 2))
    due = draw(arrays(amounts(5, 18), orders))
    return RiderProblem(
        between_km=draw(arrays(amounts(0, 4), orders, orders)),
        between_minutes=draw(arrays(amounts(0.25, 9), orders, orders)),
        out_km=draw(arrays(amounts(0, 4), stores, orders)),
        out_minutes=draw(arrays(amounts(0, 14), stores, orders)),
        back_km=draw(arrays(amounts(0, 4), stores, orders)),
        back_minutes=draw(arrays(amounts(0, 14), stores, orders)),
        due_minutes=due,
        limit_minutes=due + draw(arrays(amounts(0, 20), orders)),
        order_bags=draw(arrays(st.integers(1, 2), orders)),
        order_store=draw(positions(ANY_STORE, stores - 1, orders)),
        in_house_store=draw(positions(0, stores - 1, in_house)),
        platform_to_store_minutes=draw(arrays(amounts(0, 5), platform, stores)),
        in_house_cost_per_km=draw(amounts(0, 1)),
        platform_cost_per_km=draw(amounts(0, 1)),
        in_house_cost_per_trip=draw(amounts(0, 1)),
        platform_cost_per_trip=draw(amounts(0, 1)),
        in_house_cost_per_minute=draw(amounts(0, 0.25)),
        platform_cost_per_minute=draw(amounts(0, 0.25)),
        platform_cost_per_order=draw(amounts(0, 0.5)),
        platform_minimum_per_trip=draw(amounts(0, 5)),
        late_cost_per_minute=draw(amounts(0, 0.5)),
        stop_minutes=draw(amounts(0, 3)),
        bags_per_rider=draw(limits(2, 5)),
        store_radius_km=draw(limits(2, 4)),
        range_km=draw(limits(2, 8)),
    )


@st.composite
def option_problems(draw):
    """Two vehicles. Each customer has a home, and another address or the one centre."""
    customers = draw(st.integers(1, 3))
    count, centre = 2 * customers, 1
    km, place = draw(distances(2 + count, 6)), 2 + np.arange(count)
    place[1::2] = np.where(draw(flags(customers)), centre, place[1::2])
    opens, is_centre = draw(arrays(amounts(0, 40), count)), np.arange(2 + count) == centre
    profiles = tuple(
        options.Profile(
            km,
            km * draw(amounts(1, 2.5)),
            draw(arrays(amounts(0.25, 3), count)),
            cost_per_km=draw(amounts(0.25, 1)),
            cost_per_minute=draw(amounts(0, 0.5)),
            range_km=draw(limits(10, 30)),
        )
        for _ in range(2)
    )
    return options.OptionProblem(
        options.Places(
            parking_minutes=draw(arrays(amounts(0, 2), 2 + count)),
            most_parcels=np.where(is_centre, draw(amounts(1, 4)), np.inf),
            opening_cost=is_centre * draw(amounts(0, 3)),
            handling_cost=is_centre * draw(amounts(0, 1)),
        ),
        options.Options(
            customer=np.arange(count) // 2,
            place=place,
            choice=np.arange(count) % 2,
            preference=5.0 - np.arange(count) % 2,
            fee=draw(arrays(amounts(0, 3), count)),
            from_minutes=opens,
            until_minutes=opens + draw(arrays(amounts(20, 80), count)),
            offered=np.ones(count, bool),
        ),
        delivery=draw(arrays(st.integers(0, 3), customers)),
        collection=draw(arrays(st.integers(0, 3), customers)),
        vehicle_capacity=draw(arrays(st.integers(3, 7), 2)),
        vehicle_cost=draw(arrays(amounts(0, 10), 2)),
        vehicle_profile=np.array([0, 1]),
        profiles=profiles,
        day_from_minutes=0,
        day_until_minutes=draw(amounts(90, 150)),
        most_tours=draw(st.integers(1, 3)),
        reload_minutes=draw(amounts(0, 5)),
        first_choice_share=draw(st.sampled_from([0, 0.6])),
    )


@st.composite
def keeper_problems(draw):
    """One more place is a keeper or the depot."""
    customers, has_depot = draw(st.integers(1, 3)), draw(st.booleans())
    absent = draw(flags(customers))
    return KeeperProblem(
        van_minutes=draw(arrays(amounts(0.25, 2.5), customers + 1, customers + 1)),
        walk_minutes=draw(arrays(amounts(0.5, 5), customers, customers + 1)),
        absent=absent,
        may_keep=np.append(~absent, not has_depot),
        depot=customers if has_depot else None,
        delivery_fee=2,
        range_minutes=draw(amounts(2, 5)),
        walk_cost_per_minute=draw(amounts(0.25, 0.75)),
        van_cost_per_minute=1,
        keeper_fixed_cost=draw(amounts(0, 1)),
        keeper_parcel_cost=draw(amounts(0, 0.5)),
        capacity=draw(st.integers(1, 3)),
        absence_cost=2,
        penalty=draw(amounts(0.5, 4)),
    )


@st.composite
def drone_problems(draw):
    """Some flights are barred. The trucks have room for everything."""
    places = 1 + draw(st.integers(1, 7))
    km = draw(distances(places, 5))
    is_barred = draw(arrays(st.integers(0, 9), places, places)) == 9
    return DroneProblem(
        truck_km=km,
        truck_minutes=km * draw(amounts(1, 3)),
        flight_km=np.where(is_barred, np.inf, 0.75 * km),
        drone_km_per_minute=draw(amounts(0.5, 2)),
        weight_kg=np.append(0, draw(arrays(amounts(0.25, 3), places - 1))),
        truck_only=draw(arrays(st.integers(0, 4), places)) == 4,
        window_minutes=draw(arrays(amounts(0, 15), places, 4)).cumsum(axis=1),
        fresh_minutes=draw(arrays(amounts(0, 30), places, 2)).cumsum(axis=1),
        trucks=draw(st.integers(1, 3)),
        drones_per_truck=draw(st.integers(0, 3)),
        truck_capacity_kg=math.inf,
        payload_kg=draw(limits(1, 5)),
        endurance_minutes=draw(limits(5, 40)),
        truck_stop_minutes=draw(amounts(0, 5)),
        drone_stop_minutes=draw(amounts(0, 5)),
        parcels_per_flight=draw(st.sampled_from([math.inf, 1, 2])),
        may_use_store=draw(st.booleans()),
        may_loop=draw(st.booleans()),
    )


@st.composite
def genomes(draw, problem):
    orders = range(1, problem.order_count + 1)
    tour = draw(st.permutations([*orders, *[BREAK] * (problem.trucks - 1)]))
    return np.append(tour, draw(positions(JOINS, 4, problem.order_count + 1)))


@st.composite
def multistore_problems(draw):
    """The places are the stores, the customers and then the drivers' starts."""
    stores, customers, drivers = (
        draw(st.integers(1, 3)),
        draw(st.integers(1, 4)),
        draw(st.integers(1, 3)),
    )
    baskets = [draw(st.sets(st.integers(0, stores - 1), min_size=1)) for _ in range(customers)]
    customer, store = np.array(
        [(c, s) for c, basket in enumerate(baskets) for s in sorted(basket)]
    ).T
    opens = draw(arrays(amounts(0, 20), customers))
    return multistore.MultiProblem(
        minutes=draw(distances(stores + customers + drivers, 12)),
        drivers=multistore.Drivers(
            place=stores + customers + np.arange(drivers),
            free_minutes=draw(arrays(amounts(0, 10), drivers)),
            capacity=draw(arrays(limits(6, 12), drivers)),
        ),
        customers=multistore.Customers(
            stores + np.arange(customers), opens, opens + draw(arrays(limits(10, 60), customers))
        ),
        items=multistore.Items(
            customer,
            store,
            size=draw(arrays(st.integers(0, 2), len(store))),
            ready_minutes=draw(arrays(amounts(0, 15), len(store))),
        ),
        system=draw(st.sampled_from(["separate", "consolidated", "handover"])),
        stop_minutes=draw(amounts(0, 3)),
        each_weight=draw(amounts(0, 0.25)),
    )


@st.composite
def day_problems(draw):
    """The places are the stores and then the doors. A platform is on call, or it is not."""
    stores, orders, couriers = (
        draw(st.integers(1, 3)),
        draw(st.integers(1, 8)),
        draw(st.integers(1, 3)),
    )
    places, one = stores + orders, np.ones((1, 1))
    placed = draw(arrays(amounts(0, 15), orders)).cumsum()
    on = draw(arrays(amounts(0, 30), couriers))
    off = on + draw(arrays(amounts(10, 240), couriers))
    tariff = st.builds(dispatch.Tariff, amounts(0, 8), *[amounts(0, 2)] * 5)
    return dispatch.DayProblem(
        ways=dispatch.Ways(
            xy_km=draw(arrays(amounts(0, 3), places, 2)),
            anchor=np.zeros(places, np.int64),
            detour=one,
            pace=one[None] * draw(amounts(2, 5)),
            hour_table=np.zeros(24, np.int64),
            hour_factor=np.ones(24),
            leg_minutes=draw(amounts(0, 2)),
        ),
        orders=dispatch.Orders(
            store=draw(positions(0, stores - 1, orders)),
            door=stores + np.arange(orders),
            placed_minutes=placed,
            ready_minutes=placed + draw(arrays(amounts(0, 15), orders)),
            bags=draw(arrays(st.integers(1, 2), orders)),
        ),
        shifts=dispatch.Shifts(draw(positions(0, stores - 1, couriers)), on, off, off),
        stops=dispatch.Stops(*draw(arrays(amounts(0, 2), 4))),
        promise_minutes=draw(amounts(20, 60)),
        capacity_bags=draw(limits(2, 5)),
        platform=draw(st.none() | tariff),
        wage_per_minute=0.25,
    )
