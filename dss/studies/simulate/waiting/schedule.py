"""A simulated day as a schedule. Drivers are paid for their whole shift, busy or not."""

import numpy as np

from dss.arrays import Floats
from dss.models.multistore.simulation import Day, Outcome
from dss.operation.vehicles import VehicleType
from dss.schedule.steps import Itinerary, Schedule
from dss.studies.multistore.schedule import tasks_at_a_stop
from dss.studies.simulate.waiting.days import Scene


def off_duty_minutes(day: Day, outcome: Outcome) -> Floats:
    """At the end of the shift or of the day's work, whichever is first, but never within a job."""
    last_done = np.zeros(len(day.off_minutes))
    for leg in outcome.legs:
        last_done[leg.driver] = leg.done_minutes
    return np.maximum(np.minimum(day.off_minutes, last_done.max()), last_done)


def schedule_of(scene: Scene, day: Day, outcome: Outcome, vehicle: VehicleType) -> Schedule:
    assert day.km is not None
    items, doors = (
        list(zip(scene.items, day.items.size.tolist(), strict=True)),
        day.door[day.items.customer],
    )
    shifts = [
        Itinerary(f"Driver {n}", n, vehicle, "own", trip=0).start(scene.spots[place], float(on))
        for n, (place, on) in enumerate(
            zip(day.drivers.place, day.drivers.free_minutes, strict=True), 1
        )
    ]
    last_dispatch: dict[int, int] = {}
    for leg, errand in zip(outcome.legs, outcome.errands, strict=True):
        shift = shifts[leg.driver]
        shift.wait_until(leg.from_minutes)
        if last_dispatch.get(leg.driver) != errand.dispatch:
            shift.trip, last_dispatch[leg.driver] = shift.trip + 1, errand.dispatch
        home = {i: outcome.delivered_minutes[i] for i in errand.leaves if doors[i] == leg.end}
        loads_minutes = leg.done_minutes - day.stop_minutes
        tasks = tasks_at_a_stop(
            items, errand.takes, errand.leaves, home, leg.to_minutes, loads_minutes
        )
        km = day.km(np.array([leg.start, leg.end]))[0, 1]
        shift.stop(scene.spots[leg.end], km, leg.to_minutes, leg.done_minutes, tasks)
    for shift, minute in zip(shifts, off_duty_minutes(day, outcome).tolist(), strict=True):
        shift.wait_until(minute)
        shift.end()
    return Schedule(shifts, scene.dispatch, modelled=scene.modelled)
