"""Each way to serve a batch. Its own model plans it, and its schedule is priced like all others."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dss.arrays import Floats
from dss.city.batch import Batch
from dss.models.drones import solve as drones
from dss.models.keepers import solve as keepers
from dss.models.options import solve as options
from dss.models.riders import solve as riders
from dss.schedule.pricing import price
from dss.schedule.steps import Dispatch, Schedule
from dss.solving.result import Limits
from dss.studies.drones import schedule as drone_schedule
from dss.studies.drones import setup as drone_setup
from dss.studies.drones import study as drone_study
from dss.studies.keepers import study as keeper_study
from dss.studies.keepers.neighbourhood import day_of, neighbourhood_for
from dss.studies.options import schedule as option_schedule
from dss.studies.options import setup as option_setup
from dss.studies.options import study as option_study
from dss.studies.options.customers import doors_of
from dss.studies.riders import schedule as rider_schedule
from dss.studies.riders import setup as rider_setup
from dss.studies.riders import study as rider_study
from dss.studies.settings import Settings
from dss.studies.terms import passed
from dss.travel.service import Travel

_ORDERS_A_RIDER = 2.2
_ORDERS_A_VAN = 15
# A van takes at most this many times its even share, so that no one van takes all day.
_VAN_SLACK = 1.3
_NEVER_TURN_AWAY = 1e9


@dataclass(frozen=True, eq=False)
class Trial:
    """What every mode is given."""

    batch: Batch
    settings: Settings
    travel: Travel
    limits: Limits

    @property
    def van_count(self) -> int:
        return math.ceil(len(self.batch.orders) / _ORDERS_A_VAN)


@dataclass(frozen=True, eq=False)
class Served:
    schedule: Schedule
    minutes: Floats
    """From dispatch to each order's hand-over. Not a number where it is not served."""
    cost: float
    km: float
    co2_grams: float
    generated: tuple[str, ...]

    @classmethod
    def by(
        cls, schedule: Schedule, trial: Trial, generated: tuple[str, ...], paid_out: float = 0.0
    ) -> "Served":
        """`paid_out` is what the mode costs beside its vehicles."""
        priced = price(passed(schedule, trial.travel.terms), trial.travel.terms)
        minutes = trial.batch.orders["order"].map(schedule.handed_over()).to_numpy(float)
        return cls(
            schedule, minutes, priced.total + paid_out, priced.km, priced.co2_grams, generated
        )

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better."""
        return int(np.isnan(self.minutes).sum()), self.cost


@dataclass(frozen=True)
class Mode:
    serve: Callable[[Trial], Served]
    caveat: str
    """How it is not like the others."""
    includes: tuple[str, ...] = ()
    """Earlier modes whose plans are plans of this one too."""


def _riders(in_house: bool, platform: bool, trial: Trial) -> Served:
    rules, needed = trial.settings.riders, math.ceil(len(trial.batch.orders) / _ORDERS_A_RIDER)
    count = max(needed, rules.in_house_riders + rules.platform_riders)
    fleet = {
        "in_house_riders": count if in_house else 0,
        "platform_riders": count if platform else 0,
        "riders_from": "sliders",
        "trips": "actual",
        "in_house_cost_per_trip": 0,
    }
    setup = rider_setup.set_up_batch(
        trial.batch, trial.settings.batch, rules.model_copy(update=fleet), trial.travel
    )
    rider_study.warm_up()
    plan = riders.solve(setup.problem, trial.limits).plan
    schedule = rider_schedule.schedule_of(setup, plan, riders.checked(setup.problem, plan))
    return Served.by(schedule, trial, setup.generated)


def _vans(with_centres: bool, trial: Trial) -> Served:
    """Each van makes one tour. Fees and a centre's daily cost are no part of the comparison."""
    travel, generated, centres = trial.travel, set[str](), option_setup.NO_CENTRES
    if with_centres:
        centres = option_setup.chosen_centres(travel.city, trial.settings, [], generated)
    one_tour = {
        "most_tours": 1,
        "options_each": 3,
        "centre_cost": 0,
        "first_choice_percent": 0,
        "top_two_percent": 0,
    }
    rules, doors = trial.settings.options.model_copy(update=one_tour), doors_of(trial.batch)
    offer = option_setup.offer_of(doors, centres, rules, travel, uploaded=True).assign(fee=0.0)
    van, parcels = travel.terms.van, doors["delivery"]
    share = max(_VAN_SLACK * _ORDERS_A_VAN * parcels.mean(), parcels.max())
    van = van.model_copy(update={"parcels": min(van.parcels, share)})
    count = max(
        trial.van_count,
        min(math.ceil(_VAN_SLACK * parcels.sum() / max(van.parcels, 1)), len(doors)),
    )
    vans = [option_setup.Van(f"{van.title} {number + 1}", van) for number in range(count)]
    working_minutes = 60 * (rules.day_end_hour - rules.day_start_hour)
    day = option_setup.Day(Dispatch.at(trial.batch.dispatch), 0, working_minutes, is_whole=False)
    setup = option_setup.set_up_offer(offer, centres, vans, rules, travel, day)
    option_study.warm_up()
    found = options.checked(setup.problem, options.solve(setup.problem, trial.limits).plan)
    return Served.by(
        option_schedule.schedule_of(setup, found), trial, (*generated, *setup.generated)
    )


def _keepers(trial: Trial) -> Served:
    """Everyone is at home, and is served."""
    rules = trial.settings.keepers.model_copy(
        update={"absent_percent": 0, "penalty": _NEVER_TURN_AWAY}
    )
    people = trial.batch.orders[["lon", "lat"]].assign(
        person=trial.batch.orders["order"], role="customer"
    )
    area = neighbourhood_for(people, trial.travel, rules, has_depot=True)
    area = replace(area, dispatch=Dispatch.at(trial.batch.dispatch))
    day = day_of(area, rules, 0)
    keeper_study.warm_up()
    found = keeper_study.Priced(
        area, day, keepers.solve(day.problem, trial.limits, method="search").plan
    )
    discounts = day.problem.delivery_fee * len(people) - found.money["Fees"]
    return Served.by(
        found.schedule, trial, area.generated, discounts - found.money["Keepers and lockers"]
    )


def _drones(trial: Trial) -> Served:
    loads = math.ceil(len(trial.batch.orders) / max(trial.travel.terms.van.parcels // 1, 1))
    rules = trial.settings.drones.model_copy(update={"trucks": max(trial.van_count, loads)})
    setup = drone_setup.set_up_batch(trial.batch, rules, trial.travel)
    drone_study.warm_up()
    plan = drones.best_for(setup.problem, "return", trial.limits).plan
    schedule = drone_schedule.schedule_of(setup, plan, drones.checked(setup.problem, plan))
    return Served.by(schedule, trial, tuple(kind for kind in setup.generated if kind != "windows"))


_RIDERS = "Leaves from every store, within the rider page's time limits."
_VANS = "Leaves from one depot, with no time limit."
MODES = {
    "In-house riders": Mode(partial(_riders, True, False), _RIDERS),
    "Platform riders": Mode(
        partial(_riders, False, True),
        f"{_RIDERS} Their way to the store and home is not counted.",
    ),
    "Both kinds of rider": Mode(
        partial(_riders, True, True),
        f"{_RIDERS} Chooses from a whole fleet of each kind.",
        ("In-house riders", "Platform riders"),
    ),
    "Vans to the door": Mode(partial(_vans, False), _VANS),
    "Vans with pickup centres": Mode(
        partial(_vans, True),
        f"{_VANS} Time ends at the centre, and walks are not counted.",
        ("Vans to the door",),
    ),
    "Neighbour keepers": Mode(
        _keepers,
        "One van, which goes back when it is empty. Time ends at the keeper. The pickup discount "
        "counts as a cost.",
    ),
    "Trucks with drones": Mode(
        _drones,
        f"{_VANS} Planned for the earliest return, not the least cost. "
        "Permits and pilots count only through the cost of a drone delivery.",
    ),
}
