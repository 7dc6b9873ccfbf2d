"""A multi-store plan as a schedule."""

from collections.abc import Mapping, Sequence

from dss.models.multistore.plan import Evaluation, MultiPlan
from dss.models.multistore.problem import MultiProblem
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from dss.studies.multistore.setup import Setup


def tasks_at_a_stop(
    items: Sequence[tuple[str, float]],
    takes: Sequence[int],
    leaves: Sequence[int],
    delivered_minutes: Mapping[int, float],
    arrives_minutes: float,
    loads_minutes: float,
) -> list[Task]:
    """`items` has each one's name and bags, and `delivered_minutes` those that are home here."""
    return [
        *(Task("leave", *items[i], arrives_minutes) for i in leaves if i not in delivered_minutes),
        *(Task("deliver", *items[i], minute) for i, minute in delivered_minutes.items()),
        *(Task("pickup", *items[i], loads_minutes) for i in takes),
    ]


def schedule_of(
    setup: Setup, problem: MultiProblem, plan: MultiPlan, found: Evaluation
) -> Schedule:
    assert problem.km is not None
    spots = [Spot(*row) for row in setup.places[["place", "lon", "lat"]].to_numpy(object)]
    items = list(zip(setup.items, problem.items.size.tolist(), strict=True))
    doors, drivers, itineraries = (
        problem.customers.place[problem.items.customer],
        problem.drivers,
        [],
    )
    for driver, (route, calls) in enumerate(zip(plan.routes, found.calls, strict=True)):
        if not route:
            continue
        here = int(drivers.place[driver])
        vehicle = setup.travel.terms.courier.model_copy(
            update={"parcels": drivers.capacity[driver]}
        )
        ride = Itinerary(spots[here].name, driver + 1, vehicle, "own")
        ride.start(spots[here], float(drivers.free_minutes[driver]))
        for stop, (arrives, leaves) in zip(route, calls, strict=True):
            home = {i: found.delivered_minutes[i] for i in stop.leaves if doors[i] == stop.place}
            tasks = tasks_at_a_stop(
                items, stop.takes, stop.leaves, home, arrives, leaves - problem.stop_minutes
            )
            ride.stop(spots[stop.place], problem.km[here, stop.place], arrives, leaves, tasks)
            here = stop.place
        itineraries.append(ride.end())
    return Schedule(itineraries, setup.dispatch, modelled=setup.modelled)
