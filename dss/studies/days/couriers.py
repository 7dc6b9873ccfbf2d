"""A day for the dispatcher, and what it did as a schedule."""

from typing import Any

import numpy as np
import pandas as pd

from dss.city.history import DAY_MINUTES, DOOR_PLACE, STORE_PLACE
from dss.models.dispatch.plan import NO_ORDER
from dss.models.dispatch.problem import NO_SHIFTS, DayProblem, Orders, Stops, Tariff, Ways
from dss.models.dispatch.roster import ShiftRules
from dss.models.dispatch.solve import Dispatched, warm_up
from dss.models.dispatch.staffing import Bases, Staffing, Trial
from dss.schedule.pricing import price
from dss.schedule.steps import Dispatch, Itinerary, Schedule, Spot, Task
from dss.solving.result import Control
from dss.studies.days.scene import Day, Scene, luck_around_1
from dss.studies.reporting.report import clock_time, table_of
from dss.studies.running.terms import passed, require_same_cost

ROSTER_EFFORT = 30_000
"""In orders dispatched."""


def problem_of(scene: Scene, day: Day) -> DayProblem:
    """Its places are the bases, the stores of the orders, and their doors."""
    terms, orders, anchors = scene.terms, day.orders, scene.travel.anchors
    vehicle, stretches = terms.courier, scene.travel.stretches(terms.courier)
    store, stores = pd.factorize(orders[STORE_PLACE].to_numpy() @ [1, 1j])
    places = np.vstack(
        [
            scene.bases[["lon", "lat"]],
            np.column_stack([stores.real, stores.imag]),
            orders[DOOR_PLACE],
        ]
    )
    xy_km, first_store = anchors.xy_km(places), len(scene.bases)
    return DayProblem(
        Ways(
            xy_km,
            anchors.nearest(xy_km),
            stretches.km,
            stretches.minutes,
            stretches.hour_table,
            stretches.hour_factor,
            vehicle.leg_minutes,
        ),
        Orders(
            first_store + store,
            first_store + len(stores) + np.arange(len(orders)),
            *(orders[name].to_numpy(float) for name in ("placed", "ready", "bags")),
        ),
        NO_SHIFTS,
        # Half of the stop at a store is spent before the order is needed: parking, and going in.
        Stops(vehicle.stop_minutes / 2, vehicle.stop_minutes / 2, 0.0, vehicle.stop_minutes),
        terms.promise_minutes,
        vehicle.most("parcels"),
        vehicle.most("range_km"),
        Tariff(
            terms.platform_wait_minutes,
            *(getattr(terms, f"platform_{name}") for name in Tariff._fields[1:]),
        ),
        returns_to_start=scene.has_hubs,
        wage_per_minute=terms.wage_per_hour / 60,
        cost_per_km=vehicle.cost_per_km,
        cost_per_vehicle=vehicle.cost_per_day,
        ride_luck=luck_around_1(
            [scene.settings.batch.seed, 64, len(orders)], len(orders), terms.ride_spread_percent
        ),
    )


def staffing_of(scene: Scene, days: list[Day], control: Control[Any]) -> Staffing:
    terms = scene.terms
    warm_up()
    return Staffing(
        [problem_of(scene, day) for day in days],
        scene.planning_minutes(),
        ShiftRules(60 * terms.shortest_shift_hours, 60 * terms.longest_shift_hours),
        Bases(np.arange(len(scene.bases)), scene.bases["share"].to_numpy(float)),
        terms.on_time_percent / 100,
        control.stop_requested,
    )


def why_late(scene: Scene, staffing: Staffing, trial: Trial) -> str:
    """What stands between a trial and the promise."""
    terms = scene.terms
    if trial.undelivered > (1 - terms.on_time_percent / 100) * len(trial.waits_minutes):
        return (
            f"Some orders are too large or too far for the {terms.courier.name}, or find nobody "
            f"on duty."
        )
    if 100 * staffing.possible_share < terms.on_time_percent:
        return (
            f"Preparation and the ride alone take longer for {1 - staffing.possible_share:.0%} "
            f"of the orders."
        )
    if not len(trial.shifts.start):
        return f"The platform's courier takes {terms.platform_wait_minutes:g} minutes to come."
    return "No fleet was found that gets to the stores soon enough."


def rent_of_hubs(scene: Scene) -> float:
    return float(scene.bases["rent"].sum())


def rent_of(scene: Scene, problem: DayProblem) -> float:
    """Of the hubs, for a day on which couriers of our own start at them."""
    return rent_of_hubs(scene) if problem.courier_count and problem.returns_to_start else 0.0


def schedule_of(scene: Scene, day: Day, done: Dispatched) -> Schedule:
    """Checked, and priced as the dispatcher's own evaluator priced it."""
    (problem, plan, found), vehicle = done, scene.terms.courier
    spots, names, bags = (
        _spots(scene, day, problem),
        day.orders["order"].tolist(),
        day.orders["bags"].tolist(),
    )
    shifts = problem.shifts
    itineraries = [
        Itinerary(f"Courier {number}", number, vehicle, "own").start(spots[start], on)
        for number, (start, on) in enumerate(
            zip(shifts.start, shifts.on_minutes.tolist(), strict=True), 1
        )
    ]
    aboard: dict[int, list[int]] = {}
    for order, visit in enumerate(found.pickup_visit.tolist()):
        aboard.setdefault(visit, []).append(order)
    columns = (*plan, found.km, found.arrives_minutes, found.leaves_minutes)
    for visit, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        courier, place, sets_off, order, pickup, km, arrives, leaves = row
        if courier == len(itineraries):
            name = f"Platform {courier - problem.courier_count + 1}"
            itineraries.append(
                Itinerary(name, courier + 1, vehicle, "platform").start(spots[place], arrives)
            )
        rider = itineraries[courier]
        rider.wait_until(sets_off)
        if order != NO_ORDER:
            rider.stop(
                spots[place],
                km,
                arrives,
                leaves,
                [Task("deliver", names[order], bags[order], arrives)],
            )
            continue
        # The ride to a store and the deliveries from it are each a trip within the range.
        rider.trip += rider.courier == "own"
        if km or visit not in aboard:
            rider.stop(spots[place], km, arrives, arrives)
        if visit in aboard:
            rider.trip += rider.courier == "own"
            rider.stop(
                spots[place],
                0.0,
                arrives,
                leaves,
                [Task("pickup", names[o], bags[o], pickup) for o in aboard[visit]],
            )
    for number, rider in enumerate(itineraries[: problem.courier_count]):
        rider.wait_until(float(shifts.off_minutes[number]))
        rider.trip += 1
        home = spots[shifts.start[number]] if problem.returns_to_start else None
        rider.end(home, float(found.home_km[number]), float(found.ends_minutes[number]))
    for rider in itineraries[problem.courier_count :]:
        rider.end()
    rent = rent_of(scene, problem)
    modelled = scene.travel.stretches(vehicle).are_modelled and not scene.terms.ride_spread_percent
    schedule = Schedule(
        itineraries, Dispatch(day.name), True, modelled, shares_vehicles=True, site_costs=rent
    )
    require_same_cost(price(passed(schedule, scene.terms), scene.terms).total, found.cost + rent)
    return schedule


def _spots(scene: Scene, day: Day, problem: DayProblem) -> list[Spot]:
    stores = day.orders.iloc[np.unique(problem.orders.store, return_index=True)[1]]
    tables = (
        scene.bases[["base", "lon", "lat"]],
        stores[["store", *STORE_PLACE]],
        day.orders[["order", *DOOR_PLACE]],
    )
    spots = [Spot(*row) for table in tables for row in table.itertuples(index=False)]
    # Recorded shifts start at places of their own.
    starts = scene.travel.anchors.plane.lon_lat(1000 * problem.ways.xy_km[len(spots) :])
    return [*spots, *(Spot("Start of the shift", *place) for place in starts.tolist())]


def roster_table(scene: Scene, day: Day, done: Dispatched) -> pd.DataFrame:
    """A row for each courier of our own. A planned roster holds for each of the days."""
    shifts, spots = done.problem.shifts, _spots(scene, day, done.problem)
    bases = table_of([spots[start][:3] for start in shifts.start], base=str, lon=float, lat=float)
    return pd.DataFrame(
        {
            "courier": pd.array([f"Courier {n + 1}" for n in range(len(bases))], "str"),
            "start": pd.array(
                [clock_time(minute % DAY_MINUTES) for minute in shifts.on_minutes], "str"
            ),
            "end": pd.array(
                [clock_time(minute % DAY_MINUTES) for minute in shifts.off_minutes], "str"
            ),
            "hours": (shifts.off_minutes - shifts.on_minutes) / 60,
            "place": pd.array(bases["base"].tolist(), "str"),
            "lat": bases["lat"].to_numpy(),
            "lon": bases["lon"].to_numpy(),
            "start_minutes": shifts.on_minutes,
            "end_minutes": shifts.off_minutes,
        }
    )
