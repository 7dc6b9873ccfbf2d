"""A plan of service options as a schedule."""

from dss.models.options.plan import Evaluation, Tour
from dss.models.options.problem import DEPOT
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from dss.studies.options.setup import Setup


def schedule_of(setup: Setup, found: Evaluation) -> Schedule:
    depot = Spot("Depot", setup.places[DEPOT, 0], setup.places[DEPOT, 1], "depot")
    names, centres = setup.options["customer"].tolist(), setup.centres["centre"].tolist()
    rounds: dict[int, Itinerary] = {}
    for tour in found.tours:
        if van := rounds.get(tour.vehicle):
            van.trip += 1
        else:
            name, vehicle_type = setup.vans[tour.vehicle]
            van = rounds[tour.vehicle] = Itinerary(name, tour.vehicle + 1, vehicle_type, "own")
            van.start(depot, tour.leaves_minutes)
        _drive(setup, found, tour, van, depot, names, centres)
    itineraries = [van.end() for van in rounds.values()]
    return Schedule(itineraries, setup.day.dispatch, setup.day.is_whole, setup.modelled)


def _drive(
    setup: Setup,
    found: Evaluation,
    tour: Tour,
    van: Itinerary,
    depot: Spot,
    names: list[str],
    centres: list[str],
) -> None:
    problem, profile = setup.problem, setup.problem.profile_of(tour.vehicle)
    delivery = {o: float(problem.delivery[problem.options.customer[o]]) for o in tour.options}
    van.load(
        [(names[option], parcels) for option, parcels in delivery.items()], tour.leaves_minutes
    )
    here, returns = DEPOT, []
    for option in tour.options:
        there, begins = problem.options.place[option], found.begins_minutes[option]
        lon, lat = setup.places[there].tolist()
        if there <= len(centres):
            spot, task = (
                Spot(centres[there - 1], lon, lat, "centre"),
                Task("leave", names[option], delivery[option], begins),
            )
        else:
            spot, task = (
                Spot(names[option], lon, lat),
                Task("deliver", names[option], delivery[option], begins),
            )
        tasks = [task]
        if parcels := float(problem.collection[problem.options.customer[option]]):
            tasks.append(Task("pickup", f"{names[option]} (return)", parcels, begins))
            returns.append(Task("leave", tasks[-1].order, parcels, tour.returns_minutes))
        km = profile.km[here, there] if here != there else 0.0
        van.stop(
            spot,
            km,
            found.arrives_minutes[option],
            begins + profile.handover_minutes[option],
            tasks,
        )
        here = there
    van.stop(depot, profile.km[here, DEPOT], tour.returns_minutes, tour.returns_minutes, returns)
