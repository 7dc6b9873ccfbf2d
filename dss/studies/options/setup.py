"""From a city and settings to the service-option problem."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.arrays import Floats
from dss.city.layers import City
from dss.city.roads import Roads, roads_of
from dss.city.stores import depot_of
from dss.errors import HexmileError, SettingError
from dss.models.options.problem import OptionProblem, Options, Places
from dss.solving.result import Control
from dss.studies.options.customers import HOME, PICKUP, addresses_of, options_of
from dss.studies.options.settings import OptionSettings
from dss.studies.settings import Settings
from dss.studies.sites.study import study_sites

MOST_POINTS = 5
"""For a first choice. Each later one has a point less, down to 1."""

_MOST_PLACES = 6000


@dataclass(frozen=True, eq=False)
class Setup:
    problem: OptionProblem
    options: pd.DataFrame
    """A row for each option of the problem."""
    centres: pd.DataFrame
    places: Floats
    """The depot, the centres and then the addresses."""
    vans: tuple[str, ...]
    roads: Roads
    walks: Roads
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def set_up(city: City, settings: Settings) -> Setup:
    own, detour, uploaded = settings.options, settings.travel.detour_factor, city.has("customers")
    if not own.large_vans + own.small_vans:
        raise SettingError("There are no vans. Raise Large vans or Small vans.")
    roads, walks = roads_of(city, "motor", detour), roads_of(city, "walk", detour)
    depot = depot_of(city)
    notes, generated = list(depot.notes), {"stores"} if depot.generated else set()
    centres = _centres(city, settings, notes, generated)
    addresses, at = addresses_of(city, own), centres[["lon", "lat"]].to_numpy(float)
    homes = addresses.loc[addresses["kind"] == HOME, ["lon", "lat"]].to_numpy(float)
    walk_km = walks.km_into(at, homes) if len(at) else np.empty((0, len(homes)))
    options = options_of(addresses, walk_km, own, uploaded)
    options = options[(options["turn"] < own.options_each) | options["listed"]]
    options = options.reset_index(drop=True)
    options["choice"] = options.groupby("number")["liking"].rank(method="first").astype(int) - 1
    door = (options["kind"] != PICKUP).to_numpy()
    options["place"] = np.where(door, len(at) + door.cumsum(), 1 + options["centre"])
    places = np.vstack([depot.places, at, options.loc[door, ["lon", "lat"]].to_numpy(float)])
    if len(places) > _MOST_PLACES:
        raise SettingError(
            f"The customers have {door.sum():,} addresses, and a day may have {_MOST_PLACES:,}."
        )
    if not uploaded or "customers" in city.generated_kinds:
        generated.add("customers")
    vans = [f"Large van {n + 1}" for n in range(own.large_vans)]
    vans += [f"Small van {n + 1}" for n in range(own.small_vans)]
    problem = _problem(own, options, roads.km(places), len(at))
    notes += roads.notes(places)
    return Setup(
        problem,
        options,
        centres,
        places,
        tuple(vans),
        roads,
        walks,
        tuple(notes),
        tuple(sorted(generated)),
    )


def _centres(city: City, settings: Settings, notes: list[str], generated: set[str]) -> pd.DataFrame:
    try:
        ranked = study_sites(city, settings.changed({"sites.example": "city"}), Control())
    except HexmileError as error:
        notes.append(f"There are no pickup centres, as the sites cannot be ranked: {error}")
        return pd.DataFrame({"centre": pd.Series(dtype="str"), "lat": 0.0, "lon": 0.0})
    generated.update(["centres"] if ranked.generated else [])
    sites = ranked.tables["sites"].query("chosen").reset_index(drop=True)
    return sites[["site", "lat", "lon"]].rename(columns={"site": "centre"})


def _problem(
    settings: OptionSettings, options: pd.DataFrame, km: Floats, centres: int
) -> OptionProblem:
    is_centre = (np.arange(len(km)) >= 1) & (np.arange(len(km)) <= centres)
    customers, choice = options[options["kind"] == HOME], options["choice"].to_numpy(np.int64)
    counts = [settings.large_vans, settings.small_vans]
    return OptionProblem(
        Places(
            km,
            km * 60 / settings.van_kmh,
            np.full(len(km), float(settings.parking_minutes)),
            np.where(is_centre, settings.centre_parcels, np.inf),
            np.where(is_centre, float(settings.centre_cost), 0),
        ),
        Options(
            options["number"].to_numpy(np.int64),
            options["place"].to_numpy(np.int64),
            choice,
            np.maximum(MOST_POINTS - choice, 1.0),
            options["fee"].to_numpy(float),
            options["from_minutes"].to_numpy(float),
            options["until_minutes"].to_numpy(float),
            np.where(options["kind"] == PICKUP, settings.centre_minutes, settings.door_minutes)
            * 1.0,
            np.ones(len(options), bool),
        ),
        customers["delivery"].to_numpy(float),
        customers["collection"].to_numpy(float),
        np.repeat([float(settings.large_van_parcels), settings.small_van_parcels], counts),
        np.repeat([float(settings.large_van_cost), settings.small_van_cost], counts),
        settings.cost_per_km,
        60 * settings.day_start_hour,
        60 * settings.day_end_hour,
        settings.most_tours,
        settings.reload_minutes,
        settings.first_choice_percent / 100,
        settings.top_two_percent / 100,
    )
