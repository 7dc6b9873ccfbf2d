"""A whole day by van. Orders gather until a cut-off, are fetched to a depot, and leave together."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.batch import Batch
from dss.city.history import DAY_MINUTES, DOOR_PLACE, STORE_PLACE
from dss.city.stores import depot_of
from dss.files.times import UNDATED
from dss.operation.overrides import Terms
from dss.schedule.steps import Dispatch, Itinerary, Schedule
from dss.solving.clock import Limits
from dss.studies.days.scene import Day, Scene
from dss.studies.rounds import delivering
from dss.studies.rounds.collecting import all_back_minutes, collect, depots_for
from dss.studies.rounds.loads import Load, Rounds, areas, depot_at
from dss.studies.running.terms import passed

Way = Literal["door", "centres", "keepers", "drones"]

NEXT_DAY = float(DAY_MINUTES)
"""As the length of a wave."""

# Longer waves are no longer on demand, and keep to the vans' hours.
_LONGEST_ON_DEMAND_MINUTES = 90
_LONGEST_COLLECTION_MINUTES = 120
_MOST_ORDERS_AT_ONCE, _MOST_ORDERS_A_LONG_WAVE = 150, 300
_STEPS_AN_ORDER_A_SECOND = 6
# A driver goes home rather than wait longer than this for another tour.
_LONGEST_WAIT_MINUTES = 60
_PLANNED = ("order", "lon", "lat", "bags", "weight_kg", "truck_only")


class Waves:
    """The vans' tours to the door are planned once. The other ways start from those."""

    def __init__(self, scene: Scene, day: Day, wave_minutes: float) -> None:
        self._scene, self._day = scene, day
        self._collection, self._loads = Rounds(), list[tuple[Load, float, Rounds]]()
        terms, settings, orders = scene.terms, scene.settings, day.orders
        limits = Limits(
            steps=math.ceil(_STEPS_AN_ORDER_A_SECOND * settings.compare.time_limit_seconds)
        )
        usual = depot_of(scene.travel.city, scene.settings.batch)
        depots, depot_of_order = depots_for(orders, usual.places)
        is_made = usual.generated and depots is usual.places
        tour_minutes = min(wave_minutes, 60 * terms.longest_shift_hours - _LONGEST_WAIT_MINUTES / 2)
        most = (
            _MOST_ORDERS_AT_ONCE
            if wave_minutes <= _LONGEST_ON_DEMAND_MINUTES
            else _MOST_ORDERS_A_LONG_WAVE
        )
        luck = np.random.default_rng([settings.batch.seed, 11]).random((len(orders), 8))
        cut_offs = _cut_offs(orders["ready"].to_numpy(), wave_minutes, scene)
        for (cut_off, number), wave in orders.groupby([cut_offs, depot_of_order]):
            depot, hours = depot_at(depots[number], is_made), [int(cut_off // 60)]
            load = Load(
                Batch(wave, luck, "", False), depot, settings, scene.travel, limits, tour_minutes
            )
            fetching = min(tour_minutes, _LONGEST_COLLECTION_MINUTES)
            collection, lost = collect(wave, load.spot, scene.travel, hours, fetching, limits)
            self._collection.add(collection, cut_off)
            leaves, wave = cut_off + all_back_minutes(collection), wave[~wave["order"].isin(lost)]
            moment = pd.Timestamp(UNDATED) + pd.Timedelta(
                minutes=leaves + min(tour_minutes, 240) / 2
            )
            for area in (
                areas(scene.travel.anchors.xy_km(wave[DOOR_PLACE].to_numpy()), most)
                if len(wave)
                else ()
            ):
                area_orders = wave.iloc[area]
                batch = Batch(
                    area_orders[[c for c in area_orders if c in _PLANNED]].reset_index(drop=True),
                    luck[area_orders.index],
                    "",
                    False,
                    dispatch=moment,
                )
                part = replace(load, batch=batch)
                self._loads.append((part, leaves, delivering.by_van(part)))

    def schedule(self, way: Way, centres: pd.DataFrame) -> tuple[Schedule, tuple[str, ...]]:
        """Checked. Also the generated inputs that shaped it."""
        rounds, terms = Rounds(), self._scene.terms
        rounds.add(self._collection)
        centres = centres.assign(room=self._scene.settings.options.centre_parcels)
        for load, leaves, vans in self._loads:
            if way == "centres" and len(centres):
                vans = delivering.with_centres(load, vans, centres)
                centres = delivering.room_left(centres, vans)
            elif way in ("keepers", "drones"):
                vans = (delivering.with_keepers if way == "keepers" else delivering.with_drones)(
                    load, vans
                )
            rounds.add(vans, leaves)
        schedule = Schedule(
            _as_shifts(rounds.itineraries, terms),
            Dispatch(self._day.name),
            whole_day=True,
            modelled=rounds.modelled,
            shares_vehicles=True,
            site_costs=rounds.site_costs,
        )
        generated = tuple("depot" if kind == "stores" else kind for kind in rounds.generated)
        return passed(schedule, terms), generated


def likely_promise_minutes(scene: Scene, day: Day, wave_minutes: float) -> float:
    """Roughly what such waves can keep: an order waits for its cut-off, is fetched, and rides."""
    orders, van = day.orders.iloc[:: max(len(day.orders) // 500, 1)], scene.terms.van
    depots, depot = depots_for(orders, depot_of(scene.travel.city, scene.settings.batch).places)
    share, rows = scene.terms.on_time_percent / 100, np.arange(len(orders))
    to_stores, to_doors = (
        scene.travel.legs(van, depots, orders[place].to_numpy()).minutes()[depot, rows]
        for place in (STORE_PLACE, DOOR_PLACE)
    )
    fetching = 2 * float(np.quantile(to_stores, 0.98)) + van.stop_minutes
    fetching = (
        max(fetching, min(wave_minutes, _LONGEST_COLLECTION_MINUTES))
        if to_stores.max() > 2 * van.leg_minutes
        else 0
    )
    tour = min(wave_minutes, 60 * scene.terms.longest_shift_hours)
    waits = _cut_offs(orders["ready"].to_numpy(), wave_minutes, scene) - orders["placed"].to_numpy()
    return float(np.quantile(waits + fetching + np.maximum(to_doors, tour / 2), share))


def _cut_offs(ready_minutes: Floats, wave_minutes: float, scene: Scene) -> Floats:
    if wave_minutes <= _LONGEST_ON_DEMAND_MINUTES:
        return np.ceil(ready_minutes / wave_minutes) * wave_minutes
    rules = scene.settings.options
    opens, closes = 60 * rules.day_start_hour, 60 * rules.day_end_hour
    cut_offs = opens + np.maximum(np.ceil((ready_minutes - opens) / wave_minutes), 0) * wave_minutes
    next_morning = opens + DAY_MINUTES * np.maximum(
        np.ceil((ready_minutes - opens) / DAY_MINUTES), 1
    )
    return np.where((cut_offs > closes) | (wave_minutes >= NEXT_DAY), next_morning, cut_offs)


def _as_shifts(tours: list[Itinerary], terms: Terms) -> list[Itinerary]:
    """Gives each tour to the driver who has waited least for it, within the rules for a shift."""
    shortest, longest = 60 * terms.shortest_shift_hours, 60 * terms.longest_shift_hours
    shifts: list[Itinerary] = []
    working: list[Itinerary] = []
    for tour in sorted(
        (tour for tour in tours if tour.courier == "own"), key=lambda tour: tour.span
    ):
        (begins, ends), depot = tour.span, tour.steps[0].spot
        working = [
            s
            for s in working
            if begins <= max(s.span[1] + _LONGEST_WAIT_MINUTES, s.span[0] + shortest)
        ]
        free = [
            s
            for s in working
            if s.span[1] <= begins + 1e-9
            and ends - s.span[0] <= longest
            and s.steps[0].spot == depot
        ]
        shift = max(free, key=lambda s: s.span[1], default=None)
        if shift is None:
            number = len(shifts) + 1
            shift = Itinerary(
                f"{tour.vehicle_type.title} {number}", number, tour.vehicle_type, "own", trip=0
            )
            shifts.append(shift.start(depot, begins))
            working.append(shift)
        shift.wait_until(begins)
        shift.steps += [step._replace(trip=shift.trip + step.trip) for step in tour.steps[1:-1]]
        shift.trip += tour.steps[-1].trip
    for shift in shifts:
        shift.wait_until(shift.span[0] + shortest)
        shift.end()
    flights = [tour for tour in tours if tour.courier == "none"]
    return [
        *shifts,
        *(replace(f, vehicle=f"Flight {n}", number=n) for n, f in enumerate(flights, 1)),
    ]
