"""The van's tour as a schedule. With no depot, it begins and ends at its first stop.

The model plans one tour. Where that is too long or too full for the van, it is cut into trips,
with a return to its beginning between them.
"""

from dss.errors import SettingError
from dss.models.keepers.plan import KeeperPlan
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from dss.studies.keepers.neighbourhood import Day, Neighbourhood


def schedule_of(area: Neighbourhood, day: Day, plan: KeeperPlan) -> Schedule:
    problem, van, offers = day.problem, area.roads.terms.van, dict(plan.offers)
    assert problem.van_km is not None
    columns = (
        area.people[name].to_numpy()[day.address].tolist() for name in ("person", "lon", "lat")
    )
    people = zip(*columns, strict=True)
    spots = [
        Spot(name, lon, lat, "keeper" if at in offers else "")
        for at, (name, lon, lat) in enumerate(people)
    ]
    parcels: dict[int, list[int]] = {place: [] for place in plan.tour}
    for customer, (outcome, keeper) in enumerate(zip(plan.outcomes, plan.shown, strict=True)):
        if outcome == "direct":
            parcels[customer].append(customer)
        elif outcome == "keeper" and keeper is not None:
            parcels[keeper].append(customer)
    if not plan.tour:
        return Schedule([], area.dispatch)
    first = 0 if problem.depot is None else plan.tour.index(problem.depot)
    base, *others = (*plan.tour[first:], *plan.tour[:first])
    round_ = Itinerary(f"{van.title} 1", 1, van, "own").start(spots[base], 0.0)
    trips = _trips(area, day, base, others, parcels)
    for round_.trip, trip in enumerate(trips, 1):
        # What is due at the base itself is handed over at the very end.
        loads = {place: parcels[place] for place in trip} | {
            base: parcels[base] if trip is trips[-1] else []
        }
        round_.load([(spots[c].name, 1.0) for load in loads.values() for c in load])
        here = base
        for place, load in loads.items():
            moves = place != here
            leaves = round_.steps[-1].leaves_minutes + (
                problem.van_minutes[here, place] if moves else 0
            )
            arrives = leaves - (van.stop_minutes if moves and place != problem.depot else 0)
            tasks = [
                Task("deliver" if c == place else "leave", spots[c].name, 1.0, arrives)
                for c in load
            ]
            round_.stop(spots[place], problem.van_km[here, place], arrives, leaves, tasks)
            here = place
    return Schedule([round_.end()], area.dispatch, modelled=area.driving.are_modelled)


def _trips(
    area: Neighbourhood, day: Day, base: int, stops: list[int], parcels: dict[int, list[int]]
) -> list[list[int]]:
    """The stops in their order, with a new trip wherever the next would be too much."""
    van, km = area.roads.terms.van, day.problem.van_km
    assert km is not None

    def fits(load: int, trip_km: float) -> bool:
        return load <= van.most("parcels") and trip_km <= van.most("range_km")

    trips: list[list[int]] = [[]]
    here, load, so_far = base, 0, 0.0
    for place in (*stops, base):
        if not fits(len(parcels[place]), km[base, place] + km[place, base]):
            name = area.people["person"].iloc[day.address[place]]
            raise SettingError(
                f"The {van.name} cannot serve {name}, even with nothing else aboard. Raise its "
                "range or capacity, or lower Keeper's capacity."
            )
        if not fits(load + len(parcels[place]), so_far + km[here, place] + km[place, base]):
            trips.append([])
            here, load, so_far = base, 0, 0.0
        if place != base:
            trips[-1].append(place)
        here, load, so_far = place, load + len(parcels[place]), so_far + km[here, place]
    return trips
