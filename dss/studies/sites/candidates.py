"""The candidates for a pickup centre, and their values for each criterion."""

import zlib
from dataclasses import dataclass

import h3
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dss.arrays import Bools, Floats
from dss.city.batch import named
from dss.city.grid import OUTSIDE, grid_of
from dss.city.homes import homes_of
from dss.city.layers import City
from dss.city.rules.sites import SCORE
from dss.errors import CityError
from dss.files.columns import fold
from dss.studies.settings import Settings
from dss.studies.sites.settings import ACCESS, PEOPLE, PUBLISHED, PUBLISHED_SITES
from dss.studies.zones.access import access_for

_MOST_FROM_LAYERS = 200
_ZONES_OFFERED = 40
_LAYERS = {"venues": "venues", "stops": "transit"}


@dataclass(frozen=True, eq=False)
class Candidates:
    sites: pd.DataFrame
    """`site`, `lat`, `lon`, and the `site_key` under which typed scores are kept."""
    values: pd.DataFrame
    """A column for each criterion. Empty cells are NaN."""
    notes: tuple[str, ...] = ()
    generated: tuple[str, ...] = ()


def published() -> Candidates:
    sites = pd.DataFrame({"site": list(PUBLISHED_SITES), "lat": np.nan, "lon": np.nan})
    sites["site_key"] = sites["site"]
    names = [criterion.name for criterion in PUBLISHED]
    return Candidates(sites, pd.DataFrame(list(PUBLISHED_SITES.values()), columns=names))


def candidates_of(city: City, settings: Settings) -> Candidates:
    site_settings, notes = settings.sites, list[str]()
    kind, rows = _listed(city, settings, notes)
    clicked = [(f"Clicked {cell}", *h3.cell_to_latlng(cell)) for cell in site_settings.clicked]
    made_up = np.arange(len(rows) + len(clicked)) < len(rows) * (kind in city.generated_kinds)
    if clicked:
        rows = pd.concat([rows, pd.DataFrame(clicked, columns=["name", "lat", "lon"])])
    if rows.empty:
        raise CityError("There are no candidates. Click some on the map, or choose other ones.")
    rows = named(rows.reset_index(drop=True), "site")
    rows["site_key"], rows["site"] = (
        rows["site"],
        _readable_names(rows, kind, made_up, len(clicked)),
    )
    places = rows[["lon", "lat"]].to_numpy(float)
    columns = {_plain(name.removeprefix(SCORE)): name for name in rows if name.startswith(SCORE)}
    generated = {kind} & set(city.generated_kinds)
    values = pd.DataFrame(index=rows.index)
    radius_m = site_settings.walk_m / settings.travel.detour_factor
    for name in (criterion.name for criterion in site_settings.criteria):
        given = rows[columns[_plain(name)]] if _plain(name) in columns else None
        filled = np.full(len(rows), np.nan)
        if name == ACCESS and city.has("transit"):
            filled, basis = _accessibility(city, settings, places), "transit"
        elif name == PEOPLE and city.has("population"):
            filled, basis = _people_within(city, places, radius_m), "population"
        elif name == PEOPLE and given is None:
            filled, basis = _addresses_within(city, places, radius_m)
            notes.append(f"With no population loaded, {basis} within a walk stand for people.")
        elif given is None and made_up.any() and name not in (ACCESS, PEOPLE):
            random = np.random.default_rng(zlib.crc32(name.encode()))
            filled, basis = np.where(made_up, random.integers(4, 11, len(rows)), np.nan), "scores"
        else:
            basis = ""
        generated |= {basis} & {"scores", "addresses", *city.generated_kinds}
        values[name] = filled if given is None else given.fillna(pd.Series(filled))
    row_of = {site: row for row, site in enumerate(rows["site"])}
    row_of |= {key: row for row, key in enumerate(rows["site_key"])}
    for site, name, value in site_settings.scores:
        if site in row_of and name in values:
            values.loc[row_of[site], name] = value
    sites = rows[["site", "lat", "lon", "site_key"]]
    return Candidates(sites, values, tuple(notes), tuple(sorted(generated)))


def _readable_names(rows: pd.DataFrame, kind: str, made_up: Bools, clicked: int) -> list[str]:
    """A site that nobody named has a code for its key, and gets a short name to be shown by."""
    names, listed = rows["site"].tolist(), len(rows) - clicked
    categories = rows["category"] if "category" in rows else pd.Series("", rows.index)
    for row in range(listed):
        if not kind:
            names[row] = f"Area {row + 1}"
        elif made_up[row] and kind != "transit":
            names[row] = f"{categories.iloc[row].capitalize() or 'Site'} {row + 1}"
    return names[:listed] + [f"Clicked site {turn + 1}" for turn in range(clicked)]


def _plain(name: str) -> str:
    return "".join(letter for letter in fold(name) if letter.isalnum()).removesuffix("s")


def _listed(city: City, settings: Settings, notes: list[str]) -> tuple[str, pd.DataFrame]:
    source = settings.sites.candidates
    if source == "clicked":
        return "", pd.DataFrame()
    if source == "auto" and city.has("pickup_sites"):
        return "pickup_sites", city.rows("pickup_sites")
    if source == "zones" or (source == "auto" and not city.has("venues")):
        lon, lat = homes_of(city, 0)[:3000].T
        cells = pd.Series(map(h3.latlng_to_cell, lat, lon, [8] * len(lon))).value_counts()
        zones = [(f"Zone {c}", *h3.cell_to_latlng(c)) for c in cells.index[:_ZONES_OFFERED]]
        return "", pd.DataFrame(zones, columns=["name", "lat", "lon"])
    kind = _LAYERS.get(source, "venues")
    if not city.has(kind):
        raise CityError(f"Candidates are set to be {source}, but none are loaded.")
    rows = city.rows(kind).drop_duplicates(["lon", "lat"])[["name", "lat", "lon"]]
    if len(rows) > _MOST_FROM_LAYERS:
        notes.append(f"A random {_MOST_FROM_LAYERS} of {len(rows):,} places are candidates.")
        rows = rows.sample(_MOST_FROM_LAYERS, random_state=0).sort_index()
    return kind, rows


def _accessibility(city: City, settings: Settings, places: Floats) -> Floats:
    grid = grid_of(city, settings.grid.resolution)
    zones = grid.zone_of(*places.T)
    return np.where(zones == OUTSIDE, np.nan, access_for(city, grid, settings).score[zones])


def _people_within(city: City, places: Floats, radius_m: float) -> Floats:
    """People are taken to be spread evenly over their area."""
    plane, rows = city.plane, city.rows("population")
    shapes = shapely.make_valid(plane.project(rows["geometry"].to_numpy()))
    discs = shapely.buffer(shapely.points(plane.xy(*places.T)), radius_m, quad_segs=12)
    site, area = shapely.STRtree(shapes).query(discs, "intersects")
    whole, inside = shapely.area(shapes[area]), shapely.intersection(discs[site], shapes[area])
    share = np.divide(shapely.area(inside), whole, out=np.ones(len(area)), where=whole > 0)
    people = np.bincount(site, rows["population"].to_numpy()[area] * share, len(places))
    return people.astype(float).round()


def _addresses_within(city: City, places: Floats, radius_m: float) -> tuple[Floats, str]:
    """Past drop-offs, or else generated addresses. Also which of the two."""
    if city.has("orders"):
        addresses = city.rows("orders")[["dropoff_lon", "dropoff_lat"]].to_numpy(float)
        basis = "orders"
    else:
        addresses, basis = homes_of(city, 0), "addresses"
    plane = city.plane
    tree = KDTree(plane.xy(*addresses.T))
    counts = tree.query_ball_point(plane.xy(*places.T), radius_m, return_length=True)
    return counts.astype(float), basis
