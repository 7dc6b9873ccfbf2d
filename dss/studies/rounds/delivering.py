"""Each way to deliver a load from its depot. Each is planned by its own page's model."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from dss.arrays import Floats, Ints
from dss.city.batch import places_in
from dss.errors import ProblemError, SettingError
from dss.models.drones import solve as drones
from dss.models.keepers import solve as keepers
from dss.models.options import solve as options
from dss.models.options.problem import DEPOT
from dss.operation.vehicles import on_foot
from dss.schedule.pricing import price
from dss.schedule.steps import Dispatch, Itinerary, Schedule
from dss.studies.drones import schedule as drone_schedule
from dss.studies.drones import setup as drone_setup
from dss.studies.drones import study as drone_study
from dss.studies.keepers import study as keeper_study
from dss.studies.keepers.neighbourhood import day_of, neighbourhood_for
from dss.studies.options import schedule as option_schedule
from dss.studies.options import setup as option_setup
from dss.studies.options import study as option_study
from dss.studies.options.customers import HOME, NEAREST_CENTRES, PICKUP
from dss.studies.rounds.loads import Load, Rounds

# In a batch, a van takes little more than this even share, so that no one van takes all day.
_ORDERS_A_VAN, _VAN_SLACK = 15, 1.3
# A door that is too far for its wave is served all the same, by a van that goes almost straight.
_FAR_DOOR_SLACK = 1.2
_NEVER_TURN_AWAY = 1e9
_FEWEST_FOR_KEEPERS = 3
_ORDERS_FOR_DRONES_AT_ONCE = 40
# What each search's step is worth, against one of the van search.
_KEEPER_STEPS, _DRONE_STEPS = 3.0, 20.0


def by_van(load: Load, centres: pd.DataFrame = option_setup.NO_CENTRES) -> Rounds:
    """Each van makes one tour. `centres` have the parcels that they still hold in `room`.

    Fees and a centre's daily cost are no part of the comparison.
    """
    travel, offer = load.travel, _offer(load, centres)
    one_tour = {"most_tours": 1, "centre_cost": 0, "first_choice_percent": 0, "top_two_percent": 0}
    rules, van, parcels = (
        load.settings.options.model_copy(update=one_tour),
        travel.terms.van,
        _parcels(load),
    )
    working_minutes, count = 60 * (rules.day_end_hour - rules.day_start_hour), len(parcels)
    if load.last_door_minutes is None:
        share = max(_VAN_SLACK * _ORDERS_A_VAN * parcels.mean(), parcels.max())
        van = van.model_copy(update={"parcels": min(van.parcels, share)})
        loads = math.ceil(_VAN_SLACK * parcels.sum() / max(van.parcels, 1))
        count = max(math.ceil(count / _ORDERS_A_VAN), min(loads, count))
    else:
        working_minutes = 60 * travel.terms.longest_shift_hours
    vans = [option_setup.Van(f"{van.title} {number + 1}", van) for number in range(count)]
    day = option_setup.Day(Dispatch.at(load.batch.dispatch), 0, working_minutes, is_whole=False)
    setup = option_setup.set_up_offer(offer, centres, vans, rules, travel, day, load.depot)
    problem, room = setup.problem, setup.problem.places.most_parcels.copy()
    room[1 : 1 + len(centres)] = centres.get("room", rules.centre_parcels)
    problem = replace(problem, places=replace(problem.places, most_parcels=room))
    if load.last_door_minutes is not None:
        straight_there = problem.profiles[0].minutes[DEPOT, problem.options.place]
        until = np.maximum(load.last_door_minutes, _FAR_DOOR_SLACK * straight_there)
        problem = replace(problem, options=replace(problem.options, until_minutes=until))
    option_study.warm_up()
    found = options.checked(problem, options.solve(problem, load.limits_for(1)).plan)
    schedule = option_schedule.schedule_of(replace(setup, problem=problem), found)
    return Rounds(list(schedule.itineraries), 0.0, setup.generated, setup.modelled)


def _parcels(load: Load) -> Floats:
    return np.nan_to_num(load.batch.given("bags").to_numpy(float), nan=1)


def _centres_in_reach(load: Load, centres: pd.DataFrame) -> tuple[Ints, Ints]:
    """Pairs of an order and one of the nearest centres, where its customer would walk there."""
    rules, doors = load.settings.options, load.batch.places
    if centres.empty:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    km = load.travel.legs(on_foot(), doors, places_in(centres)).km
    nearest = km.argsort(axis=1)[:, :NEAREST_CENTRES]
    luck = np.random.default_rng([rules.seed, 21]).random((len(doors), 2))[:, :1]
    is_offered = (np.take_along_axis(km, nearest, 1) <= rules.walk_m / 1000) & (
        luck < rules.taking_part_percent / 100
    )
    return np.nonzero(is_offered)[0], nearest[is_offered]


def _offer(load: Load, centres: pd.DataFrame) -> pd.DataFrame:
    """The options as the service-option model takes them: every door, and the centres in reach."""
    walker, centre = _centres_in_reach(load, centres)
    doors = load.batch.places
    number = np.append(np.arange(len(doors)), walker)
    is_door = np.arange(len(number)) < len(doors)
    return pd.DataFrame(
        {
            "number": number,
            "customer": load.batch.orders["order"].to_numpy()[number],
            "kind": np.where(is_door, HOME, PICKUP),
            "place": 1 + np.append(len(centres) + np.arange(len(doors)), centre),
            "choice": ~is_door,
            "lon": doors[number, 0],
            "lat": doors[number, 1],
            "delivery": _parcels(load)[number],
            **dict.fromkeys(("collection", "fee", "from_minutes"), 0.0),
            "until_minutes": 24 * 60.0,
        }
    )


def with_centres(load: Load, vans: Rounds, centres: pd.DataFrame) -> Rounds:
    """Where customers can walk to a centre, and that is cheaper than the vans to their doors."""
    if not len(_centres_in_reach(load, centres)[0]):
        return vans
    return min(
        vans,
        by_van(load, centres),
        key=lambda plan: (-len(_handed_over(plan)), cost_of(plan, load)),
    )


def with_keepers(load: Load, vans: Rounds) -> Rounds:
    """Within each van's tour, neighbours keep parcels wherever that pays. Everyone is at home."""
    terms, rules = load.travel.terms, load.settings.keepers
    working_minutes = 60 * terms.longest_shift_hours
    if (
        load.last_door_minutes is None
        and sum(van.span[1] for van in vans.itineraries) <= working_minutes
    ):
        return _one_van_with_keepers(
            load.part([o for van in vans.itineraries for o in _orders_of(van)])
        )
    rounds, reach_m = (
        Rounds(generated=vans.generated, modelled=vans.modelled),
        rules.range_minutes * rules.walk_kmh / 0.06,
    )
    for van in vans.itineraries:
        best = Rounds([van])
        doors = np.array([step.spot[1:3] for step in van.steps if step.action == "deliver"])
        if (
            len(doors) >= _FEWEST_FOR_KEEPERS
            and pdist(load.travel.city.plane.xy(*doors.T)).min() <= reach_m
        ):
            kept = _one_van_with_keepers(load.part(_orders_of(van)))
            is_as_quick = load.last_door_minutes is None or _last_door(kept) <= max(
                _last_door(best), load.last_door_minutes
            )
            best = kept if is_as_quick and cost_of(kept, load) < cost_of(best, load) else best
        best.itineraries[0].vehicle, best.itineraries[0].number = van.vehicle, van.number
        rounds.add(best)
    return rounds


def _one_van_with_keepers(load: Load) -> Rounds:
    rules = load.settings.keepers.model_copy(
        update={"absent_percent": 0, "penalty": _NEVER_TURN_AWAY}
    )
    orders = load.batch.orders
    people = pd.DataFrame(
        {"person": orders["order"], "lon": orders["lon"], "lat": orders["lat"], "role": "customer"}
    )
    area = replace(
        neighbourhood_for(people, load.travel, rules, load.depot),
        dispatch=Dispatch.at(load.batch.dispatch),
    )
    day = day_of(area, rules, 0)
    keeper_study.warm_up()
    found = keeper_study.Priced(
        area, day, keepers.solve(day.problem, load.limits_for(_KEEPER_STEPS), method="search").plan
    )
    discounts = day.problem.delivery_fee * len(people) - found.money["Fees"]
    paid_out = discounts - found.money["Keepers and lockers"]
    return Rounds(
        _from_the_depot(found.schedule, load), paid_out, area.generated, found.schedule.modelled
    )


def with_drones(load: Load, vans: Rounds) -> Rounds:
    """As many trucks as there are vans, each with its drones, planned for the earliest return."""
    if load.last_door_minutes is None:
        count, parcels = len(load.batch.orders), max(load.travel.terms.van.parcels // 1, 1)
        return _trucks_with_drones(
            load, max(math.ceil(count / _ORDERS_A_VAN), math.ceil(count / parcels))
        )
    groups: list[list[Itinerary]] = []
    for van in vans.itineraries:
        if (
            not groups
            or sum(map(len, map(_orders_of, [*groups[-1], van]))) > _ORDERS_FOR_DRONES_AT_ONCE
        ):
            groups.append([])
        groups[-1].append(van)
    rounds = Rounds(modelled=vans.modelled)
    for group in groups:
        orders = [order for van in group for order in _orders_of(van)]
        try:
            flown = _trucks_with_drones(load.part(orders), len(group))
        except (ProblemError, SettingError):
            # Its short search found no plan, or the orders weigh more than the vans were told.
            flown = Rounds(group)
        is_in_a_shift = (
            max(one.span[1] for one in flown.itineraries)
            <= 60 * load.travel.terms.longest_shift_hours
        )
        rounds.add(flown if is_in_a_shift else Rounds(group))
    return rounds


def _trucks_with_drones(load: Load, trucks: int) -> Rounds:
    rules = load.settings.drones.model_copy(update={"trucks": trucks})
    setup = drone_setup.set_up_batch(load.batch, rules, load.travel, load.depot)
    drone_study.warm_up()
    plan = drones.best_for(setup.problem, "return", load.limits_for(_DRONE_STEPS)).plan
    schedule = drone_schedule.schedule_of(setup, plan, drones.checked(setup.problem, plan))
    generated = tuple(kind for kind in setup.generated if kind != "windows")
    return Rounds(_from_the_depot(schedule, load), 0.0, generated, schedule.modelled)


def _from_the_depot(schedule: Schedule, load: Load) -> list[Itinerary]:
    """With the depot under the name by which the collecting vans know it."""
    depot, name = load.spot, load.depot.table["store"].iloc[0]
    for itinerary in schedule.itineraries:
        itinerary.steps = [
            step._replace(spot=depot)
            if step.spot[1:3] == depot[1:3] and step.spot.name in (name, "Depot")
            else step
            for step in itinerary.steps
        ]
    return list(schedule.itineraries)


def _orders_of(van: Itinerary) -> list[str]:
    return [step.order for step in van.steps if step.action == "pickup"]


def _last_door(rounds: Rounds) -> float:
    return max(_handed_over(rounds).values(), default=0.0)


def _handed_over(rounds: Rounds) -> dict[str, float]:
    return Schedule(rounds.itineraries).handed_over()


def cost_of(rounds: Rounds, load: Load) -> float:
    return price(
        Schedule(rounds.itineraries, site_costs=rounds.site_costs), load.travel.terms
    ).total


def room_left(centres: pd.DataFrame, rounds: Rounds) -> pd.DataFrame:
    """The centres that can take more parcels on the same day."""
    left = [
        s.spot[1:3]
        for van in rounds.itineraries
        for s in van.steps
        if s.action == "leave" and s.spot.holder == "centre"
    ]
    if not left:
        return centres
    taken = [
        left.count(place) for place in centres[["lon", "lat"]].itertuples(index=False, name=None)
    ]
    return centres.assign(room=centres["room"] - taken).query("room > 0").reset_index(drop=True)
