"""From a city and settings to the service-option problem."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.history import own_typical_day
from dss.city.layers import City
from dss.city.stores import Stores, depot_of
from dss.errors import HexmileError, SettingError
from dss.models.options.problem import DEPOT, OptionProblem, Options, Places, Profile
from dss.operation.vehicles import VehicleType, on_foot
from dss.schedule.steps import Dispatch
from dss.solving.result import Control
from dss.studies.options.customers import HOME, PICKUP, addresses_in, addresses_of, options_of
from dss.studies.options.settings import OptionSettings
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.studies.sites.study import study_sites
from dss.travel.legs import Legs
from dss.travel.service import Travel
from dss.wording import counted

MOST_POINTS = 5
"""For a first choice. Each later one has a point less, down to 1."""

NO_CENTRES = pd.DataFrame({"centre": pd.Series(dtype="str"), "lat": 0.0, "lon": 0.0})

_MOST_PLACES = 6000


class Van(NamedTuple):
    name: str
    type: VehicleType


@dataclass(frozen=True)
class Day:
    """When the vans work, in minutes after the dispatch."""

    dispatch: Dispatch
    from_minutes: float
    until_minutes: float
    is_whole: bool
    """Whether each van that is used costs its whole day."""


@dataclass(frozen=True, eq=False)
class Setup:
    problem: OptionProblem
    options: pd.DataFrame
    """A row for each option of the problem."""
    centres: pd.DataFrame
    places: Floats
    """The depot, the centres and then the addresses."""
    vans: tuple[Van, ...]
    travel: Travel
    day: Day
    modelled: bool
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def set_up(city: City, settings: Settings) -> Setup:
    option_settings, travel, uploaded = (
        settings.options,
        travel_for(city, settings, "options"),
        city.has("customers"),
    )
    notes, generated = list[str](), set[str]()
    centres = chosen_centres(city, settings, notes, generated)
    if not uploaded and (typical := own_typical_day(city, settings.batch, settings.history)):
        (name, orders), uploaded = typical, True
        addresses = addresses_in(orders, option_settings)
        part = f"a random {len(addresses):,} of " if len(addresses) < len(orders) else ""
        notes.append(
            f"The customers are {part}your {counted(len(orders), 'order')} of day {name}, "
            f"all at the depot by the morning. Compare also counts fetching them."
        )
    else:
        addresses = addresses_of(city, option_settings)
        generated |= {"customers"} if not uploaded or "customers" in city.generated_kinds else set()
    options = offer_of(addresses, centres, option_settings, travel, uploaded)
    if (
        "customers" not in generated
        and 0 < option_settings.taking_part_percent < 100
        and option_settings.options_each > 1
    ):
        generated.add("who_takes_part")
    generated |= {"streets"} & set(city.generated_kinds)
    hours = range(int(option_settings.day_start_hour), int(np.ceil(option_settings.day_end_hour)))
    day = Day(
        Dispatch(hours=hours),
        60 * option_settings.day_start_hour,
        60 * option_settings.day_end_hour,
        True,
    )
    setup = set_up_offer(
        options,
        centres,
        _vans(option_settings, travel),
        option_settings,
        travel,
        day,
        depot_of(city, settings.batch),
    )
    return replace(
        setup, notes=(*notes, *setup.notes), generated=tuple(sorted({*generated, *setup.generated}))
    )


def chosen_centres(
    city: City, settings: Settings, notes: list[str], generated: set[str]
) -> pd.DataFrame:
    try:
        ranked = study_sites(city, settings.changed({"sites.example": "city"}), Control())
    except HexmileError as error:
        notes.append(f"There are no pickup centres, as the sites cannot be ranked: {error}")
        return NO_CENTRES
    generated.update(["centres"] if ranked.generated else [])
    sites = ranked.tables["sites"].query("chosen").reset_index(drop=True)
    return sites[["site", "lat", "lon"]].rename(columns={"site": "centre"})


def offer_of(
    addresses: pd.DataFrame,
    centres: pd.DataFrame,
    option_settings: OptionSettings,
    travel: Travel,
    uploaded: bool,
) -> pd.DataFrame:
    """A row for each option that is offered."""
    at = centres[["lon", "lat"]].to_numpy(float)
    homes = addresses.loc[addresses["kind"] == HOME, ["lon", "lat"]].to_numpy(float)
    walk_km = travel.legs(on_foot(), homes, at).km.T if len(at) else np.empty((0, len(homes)))
    options = options_of(addresses, walk_km, option_settings, uploaded, travel.terms.delivery_fee)
    options = options[(options["turn"] < option_settings.options_each) | options["listed"]]
    options = options.reset_index(drop=True)
    options["choice"] = options.groupby("number")["liking"].rank(method="first").astype(int) - 1
    door = (options["kind"] != PICKUP).to_numpy()
    options["place"] = np.where(door, len(at) + door.cumsum(), 1 + options["centre"])
    return options


def _vans(settings: OptionSettings, travel: Travel) -> list[Van]:
    if not settings.large_vans + settings.small_vans:
        raise SettingError("There are no vans. Raise Vans or Smaller vehicles.")
    large, small = travel.terms.van, travel.terms.second_van
    titles = large.title, small.title
    if large.name == small.name:
        titles = f"Large {large.name}", f"Small {small.name}"
    return [
        *(Van(f"{titles[0]} {n + 1}", large) for n in range(settings.large_vans)),
        *(Van(f"{titles[1]} {n + 1}", small) for n in range(settings.small_vans)),
    ]


def set_up_offer(
    options: pd.DataFrame,
    centres: pd.DataFrame,
    vans: list[Van],
    option_settings: OptionSettings,
    travel: Travel,
    day: Day,
    depot: Stores,
) -> Setup:
    doors = options[options["kind"] != PICKUP]
    places = np.vstack([depot.places, centres[["lon", "lat"]], doors[["lon", "lat"]]]).astype(float)
    if len(places) > _MOST_PLACES:
        raise SettingError(
            f"The customers have {len(doors):,} addresses, and a day may have {_MOST_PLACES:,}."
        )
    # Vans that differ only in size and daily cost share their matrices.
    kinds = [
        van.type.model_copy(update={"parcels": 0, "cost_per_day": 0}) if day.is_whole else van.type
        for van in vans
    ]
    legs = {kind: travel.legs(kind, places) for kind in dict.fromkeys(kinds)}
    is_centre = (np.arange(len(places)) >= 1) & (np.arange(len(places)) <= len(centres))
    customers, choice = options[options["kind"] == HOME], options["choice"].to_numpy(np.int64)
    problem = OptionProblem(
        Places(
            parking_minutes=np.zeros(len(places)),
            most_parcels=np.where(is_centre, option_settings.centre_parcels, np.inf),
            opening_cost=np.where(is_centre, float(option_settings.centre_cost), 0),
            handling_cost=np.where(is_centre, float(travel.terms.centre_cost_per_order), 0),
        ),
        Options(
            options["number"].to_numpy(np.int64),
            options["place"].to_numpy(np.int64),
            choice,
            np.maximum(MOST_POINTS - choice, 1.0),
            options["fee"].to_numpy(float),
            options["from_minutes"].to_numpy(float),
            options["until_minutes"].to_numpy(float),
            np.ones(len(options), bool),
        ),
        customers["delivery"].to_numpy(float),
        customers["collection"].to_numpy(float),
        np.array([van.type.parcels for van in vans], float),
        np.array([van.type.cost_per_day if day.is_whole else 0 for van in vans], float),
        np.array([list(legs).index(kind) for kind in kinds], np.int64),
        tuple(
            _profile(its_legs, options, option_settings, travel, day) for its_legs in legs.values()
        ),
        day.from_minutes,
        day.until_minutes,
        option_settings.most_tours,
        option_settings.reload_minutes,
        option_settings.first_choice_percent / 100,
        option_settings.top_two_percent / 100,
    )
    notes = dict.fromkeys([*depot.notes, *(note for one in legs.values() for note in one.notes)])
    modelled = all(one.are_modelled for one in legs.values())
    generated = ("stores",) if depot.generated else ()
    return Setup(
        problem,
        options,
        centres,
        places,
        tuple(vans),
        travel,
        day,
        modelled,
        tuple(notes),
        generated,
    )


def _profile(
    legs: Legs, options: pd.DataFrame, option_settings: OptionSettings, travel: Travel, day: Day
) -> Profile:
    vehicle, terms = legs.pace.vehicle, travel.terms
    handover = np.where(
        options["kind"] == PICKUP, option_settings.centre_minutes, vehicle.stop_minutes
    )
    return Profile(
        legs.km,
        legs.minutes_with_base(DEPOT, day.dispatch.hours),
        handover.astype(float),
        vehicle.cost_per_km,
        terms.wage_per_hour / 60 if day.is_whole else terms.cost_per_minute(vehicle),
        vehicle.most("range_km"),
    )
