"""A rider plan as a schedule. A platform rider's part of it begins at the store."""

from dss.models.riders.plan import Evaluation, RiderPlan
from dss.schedule.pricing import price
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from dss.studies.riders.setup import Setup


def schedule_of(setup: Setup, plan: RiderPlan, found: Evaluation) -> Schedule:
    problem, itineraries = setup.problem, []
    stores = [Spot(*row) for row in setup.stores[["store", "lon", "lat"]].to_numpy(object)]
    doors = [Spot(*row) for row in setup.orders[["order", "lon", "lat"]].to_numpy(object)]
    bags = problem.order_bags.tolist()
    # Only those who ride are numbered, so that their colours repeat as late as can be.
    for number, (route, trip) in enumerate(zip(plan.routes, found.trips, strict=True), 1):
        name, store = setup.riders[route.rider], stores[route.store]
        ride = Itinerary(name, number, setup.terms.courier, "own" if trip.in_house else "platform")
        ride.start(store, trip.leaves_minutes).load(
            [(doors[o].name, bags[o]) for o in route.orders]
        )
        km_to = problem.out_km[route.store]
        for order in route.orders:
            arrives, door = found.arrival_minutes[order], doors[order]
            delivery = Task("deliver", door.name, bags[order], arrives)
            ride.stop(door, km_to[order], arrives, arrives + problem.stop_minutes, [delivery])
            km_to = problem.between_km[order]
        if trip.in_house:
            ride.end(store, problem.back_km[route.store, route.orders[-1]], trip.ends_minutes)
        else:
            ride.end()
        itineraries.append(ride)
    return Schedule(itineraries, setup.dispatch, modelled=setup.modelled)


def cost_items(setup: Setup, schedule: Schedule, found: Evaluation) -> dict[str, float]:
    whole = price(schedule, setup.terms)
    trip_costs = setup.problem.in_house_cost_per_trip * sum(trip.in_house for trip in found.trips)
    return {
        "In-house riders": float(whole.wages + whole.vehicles + whole.running + trip_costs),
        "Platform riders": float(whole.platform),
        "Lateness": float(sum(trip.late_cost for trip in found.trips)),
    }
