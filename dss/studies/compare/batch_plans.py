"""Each way to serve one batch. Its own model plans it, and all are priced alike."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dss.city.batch import Batch
from dss.city.stores import depot_of, stores_of, with_stores
from dss.models.riders import solve as riders
from dss.schedule.steps import Dispatch, Schedule
from dss.solving.clock import Limits
from dss.studies.compare import modes
from dss.studies.options import setup as option_setup
from dss.studies.riders import schedule as rider_schedule
from dss.studies.riders import setup as rider_setup
from dss.studies.riders import study as rider_study
from dss.studies.rounds import delivering
from dss.studies.rounds.collecting import (
    BATCH_COLLECTION_MINUTES,
    all_back_minutes,
    collect,
    depots_for,
)
from dss.studies.rounds.loads import Load, Rounds, depot_at
from dss.studies.running.terms import passed
from dss.studies.settings import Settings
from dss.travel.service import Travel

_ORDERS_A_RIDER = 2.2


@dataclass(frozen=True, eq=False)
class BatchPlans:
    batch: Batch
    settings: Settings
    travel: Travel
    limits: Limits

    def schedule(self, mode: str) -> tuple[Schedule, tuple[str, ...]]:
        """Checked. Also the generated inputs that shaped it."""
        schedule, generated = (
            self._riders(mode) if mode in modes.COURIER_MODES else self._vans(mode)
        )
        return passed(schedule, self.travel.terms), generated

    @cached_property
    def orders(self) -> pd.DataFrame:
        """With the store of each. One that any store may send leaves from the depot."""
        city = self.travel.city
        return with_stores(
            self.batch,
            stores_of(city, self.batch, self.settings.batch),
            depot_of(city, self.settings.batch),
        )

    def _riders(self, mode: str) -> tuple[Schedule, tuple[str, ...]]:
        rules, orders = self.settings.riders, len(self.batch.orders)
        stores = stores_of(self.travel.city, self.batch, self.settings.batch)
        # A rider collects at one store, so orders that are tied to stores need one at each.
        tied = np.bincount(stores.tie[stores.tie >= 0])
        needed = (
            math.ceil((orders - tied.sum()) / _ORDERS_A_RIDER)
            + np.ceil(tied / _ORDERS_A_RIDER).sum()
        )
        count = max(int(needed), rules.in_house_riders + rules.platform_riders)
        fleet = {
            "in_house_riders": count if mode != modes.PLATFORM else 0,
            "platform_riders": count if mode != modes.IN_HOUSE else 0,
            "riders_from": "sliders",
            "trips": "actual",
            "in_house_cost_per_trip": 0,
        }
        setup = rider_setup.set_up_batch(
            self.batch, self.settings.batch, rules.model_copy(update=fleet), self.travel
        )
        rider_study.warm_up()
        plan = riders.solve(setup.problem, self.limits).plan
        return rider_schedule.schedule_of(
            setup, plan, riders.checked(setup.problem, plan)
        ), setup.generated

    @cached_property
    def _at_depots(self) -> list[tuple[Load, Rounds, Rounds]]:
        """For each depot: its load, the vans that fetch it, and those that take it to the doors."""
        usual, found = depot_of(self.travel.city, self.settings.batch), []
        depots, depot_of_order = depots_for(self.orders, usual.places)
        hours = Dispatch.at(self.batch.dispatch).hours
        for number, at_depot in self.orders.groupby(depot_of_order):
            is_usual = (depots[number] == usual.places[0]).all()
            load = Load(
                self.batch,
                depot_at(depots[number], usual.generated and is_usual),
                self.settings,
                self.travel,
                self.limits,
            )
            collection, lost = collect(
                at_depot, load.spot, self.travel, hours, BATCH_COLLECTION_MINUTES, self.limits
            )
            if orders := [order for order in at_depot["order"] if order not in lost]:
                share = self.limits.seconds * len(orders) / len(self.batch.orders)
                load = replace(load.part(orders), limits=replace(self.limits, seconds=share))
                found.append((load, collection, delivering.by_van(load)))
        return found

    def _vans(self, mode: str) -> tuple[Schedule, tuple[str, ...]]:
        rounds, generated, centres = Rounds(), set[str](), option_setup.NO_CENTRES
        if mode == modes.CENTRES:
            centres = option_setup.chosen_centres(self.travel.city, self.settings, [], generated)
            centres = centres.assign(room=self.settings.options.centre_parcels)
        for load, collection, vans in self._at_depots:
            if mode == modes.CENTRES and len(centres):
                vans = delivering.with_centres(load, vans, centres)
                centres = delivering.room_left(centres, vans)
            elif mode in (modes.KEEPERS, modes.DRONES) and vans.itineraries:
                vans = (
                    delivering.with_keepers if mode == modes.KEEPERS else delivering.with_drones
                )(load, vans)
            rounds.add(collection)
            rounds.add(vans, all_back_minutes(collection))
        itineraries = rounds.itineraries
        if len({one.vehicle for one in itineraries}) < len(itineraries):
            itineraries = [
                replace(one, vehicle=f"{one.vehicle_type.title} {n}", number=n)
                for n, one in enumerate(itineraries, 1)
            ]
        schedule = Schedule(
            itineraries,
            Dispatch.at(self.batch.dispatch),
            modelled=rounds.modelled,
            site_costs=rounds.site_costs,
        )
        return schedule, (*generated, *rounds.generated)
