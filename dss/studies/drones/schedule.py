"""A plan for trucks and drones as a schedule. Each flight stands as a vehicle of its own."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from dss.models.drones.plan import DronePlan, Evaluation, Flight, Route
from dss.models.drones.problem import STORE
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from dss.studies.drones.setup import Setup


def schedule_of(setup: Setup, plan: DronePlan, found: Evaluation) -> Schedule:
    spots = [Spot(name, *at) for name, at in zip(setup.labels, setup.places.tolist(), strict=True)]
    itineraries = []
    for index, route in enumerate(plan.routes):
        truck = Itinerary(f"Truck {index + 1}", index + 1, setup.travel.terms.van, "own")
        itineraries.append(_drive(setup, spots, truck, route, found.calls[index]))
        made: Counter[int] = Counter()
        for flight, flown in sorted(
            found.flown[index].items(), key=lambda f: (f[0].drone, f[1].leaves_minutes)
        ):
            made[flight.drone] += 1
            name = f"{truck.vehicle}, drone {flight.drone + 1}, flight {made[flight.drone]}"
            drone = Itinerary(name, truck.number, setup.travel.terms.drone, "none")
            # A drone rides with its truck for the whole tour, however few flights it makes.
            drone.holds_vehicle = truck.span if made[flight.drone] == 1 else (0.0, 0.0)
            drone.start(spots[route.way[flight.launch]], flown.leaves_minutes)
            _fly(setup, spots, drone, route, flight, found)
            landing = route.way[flight.landing]
            km = setup.problem.flight_km[flight.orders[-1], landing]
            drone.stop(spots[landing], km, flown.arrives_minutes, flown.lands_minutes)
            itineraries.append(drone.end())
    # The vans that fetched the orders come after the trucks, so that no colour is used twice.
    fetching = [replace(van, number=len(plan.routes) + van.number) for van in setup.collection]
    return Schedule([*itineraries, *fetching], setup.dispatch, modelled=setup.modelled)


def _drive(
    setup: Setup,
    spots: list[Spot],
    truck: Itinerary,
    route: Route,
    calls: list[tuple[float, float]],
) -> Itinerary:
    """It leaves each order that a drone is to fly at that drone's launch stop."""
    problem, way = setup.problem, route.way
    launched: dict[int, list[int]] = {}
    for flight in route.flights:
        if way[flight.launch] != STORE:
            launched.setdefault(flight.launch, []).extend(flight.orders)
    aboard = [*route.stops, *(order for orders in launched.values() for order in orders)]
    truck.start(spots[STORE], 0.0).load([(spots[order].name, 1.0) for order in aboard])
    truck.wait_until(calls[0][1])
    for position, (before, place) in enumerate(pairwise(way), 1):
        arrives, leaves = calls[position]
        km = problem.truck_km[before, place] if before != place else 0.0
        if place == STORE:
            truck.stop(spots[STORE], km, arrives, leaves)
            continue
        tasks = [Task("leave", spots[o].name, 1.0, arrives) for o in launched.get(position, ())]
        tasks.append(Task("deliver", spots[place].name, 1.0, arrives))
        truck.stop(spots[place], km, arrives, arrives + problem.truck_stop_minutes, tasks)
        truck.wait_until(leaves)
    return truck.end()


def _fly(
    setup: Setup,
    spots: list[Spot],
    drone: Itinerary,
    route: Route,
    flight: Flight,
    found: Evaluation,
) -> None:
    drone.load([(spots[order].name, 1.0) for order in flight.orders])
    for before, order in pairwise((route.way[flight.launch], *flight.orders)):
        arrives = found.arrival_minutes[order]
        delivery = Task("deliver", spots[order].name, 1.0, arrives)
        leaves = arrives + setup.problem.drone_stop_minutes
        drone.stop(
            spots[order], setup.problem.flight_km[before, order], arrives, leaves, [delivery]
        )
