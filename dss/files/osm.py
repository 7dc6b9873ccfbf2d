"""Reads streets, venues, lockers, transit lines and addresses from OpenStreetMap."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import osmium
import pandas as pd

from dss.errors import FileError
from dss.files.geography import Box, distance_km
from dss.files.modes import mode_of
from dss.files.osm_dialects import label_of
from dss.files.osm_extract import Extract, corners_of, position_of
from dss.files.osm_streets import street_rows
from dss.files.places import elsewhere
from dss.files.records import Records, Sieve
from dss.files.road_measures import SPEED_LIMITS
from dss.files.road_rules import DIRECTIONS
from dss.files.source import SourceFile

CREDIT = "© OpenStreetMap contributors, ODbL"
VENUES = ("restaurant", "fast_food", "cafe", "food_court", "ice_cream")
LOCKERS = ("parcel_locker", "post_office")
ROUTES = ("bus", "trolleybus", "tram", "light_rail", "subway", "monorail", "train", "ferry")
ADDRESSES = "addresses"
SUBJECTS = ("streets", "venues", "pickup_sites", "transit", ADDRESSES)

_ADDRESS_COLUMNS = ["street", "number", "postcode", "town", "lon", "lat"]
_OTHER_NAME = re.compile(r"(alt_|short_|official_)?name(:[a-z]{2})?")
_STREET_POINT_SPACING_KM = 0.1
# Ways that carry the name of a stop or a plan, not of a street.
_NO_STREET = ("platform", "bus_stop", "proposed", "corridor", "elevator")
_SAME_STREET_KM = 2.0


def read_osm(source: SourceFile, subject: str, near: Box | None) -> Records:
    """One of `SUBJECTS`. What lies outside `near` is set aside."""
    if subject not in SUBJECTS:
        raise FileError(f"{source.name} is OpenStreetMap data, which holds no {subject}.")
    extract = Extract(source)
    try:
        if subject == "streets":
            rows = pd.DataFrame(street_rows(extract))
        elif subject == "transit":
            rows = _line_stops(extract)
        elif subject == ADDRESSES:
            rows = _addresses(extract)
        else:
            rows = pd.DataFrame(_amenities(extract, VENUES if subject == "venues" else LOCKERS))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise FileError(f"{source.name} is not readable OpenStreetMap data ({error}).") from error
    if rows.empty:
        raise NothingMappedError(f"{source.name} holds no {subject.replace('_', ' ')}.")
    rows.index = pd.RangeIndex(1, len(rows) + 1)
    unlisted = [*DIRECTIONS, *SPEED_LIMITS, "geometry"]
    sieve = Sieve(source.name, rows.drop(columns=unlisted, errors="ignore"))
    # Barriers cut a way into several rows, but it was read as one.
    rows_read = rows["id"].nunique() if subject == "streets" else len(rows)
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    placed = ~np.isnan(lon)
    if not placed.any():
        raise NothingMappedError(
            f"{source.name} places none of its {subject.replace('_', ' ')}, as it lacks their "
            "nodes. From Overpass, ask for them with `out geom;`."
        )
    sieve.set_aside(~placed, "has its nodes outside the file")
    if near is not None:
        if not near.holds(lon, lat).any():
            raise elsewhere(source.name, lon[placed], lat[placed], near)
        sieve.set_aside(~near.holds(lon, lat), "lies outside the city")
    if subject == "streets":
        sieve.set_aside(~rows[DIRECTIONS].any(axis=1), "is closed to everyone")
        rows = rows[["road", *DIRECTIONS, *SPEED_LIMITS, "geometry"]]
    return Records(rows[sieve.kept].reset_index(drop=True), rows_read, sieve.listing())


class NothingMappedError(FileError):
    """An extract is sound, but has none of what was asked for."""


def _amenities(extract: Extract, kinds: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    wanted = osmium.filter.TagFilter(*(("amenity", kind) for kind in kinds))
    for kind, places in (("node", extract.nodes), ("way", extract.ways)):
        for place in places(wanted):
            yield {
                "id": label_of(kind, place.id),
                "name": place.tags.get("name") or place.tags.get("brand") or "",
                "category": place.tags["amenity"],
                **position_of(place),
            }


def _line_stops(extract: Extract) -> pd.DataFrame:
    calls = []
    for route in extract.relations(osmium.filter.TagFilter(*(("route", r) for r in ROUTES))):
        tags = route.tags
        line = tags.get("ref") or tags.get("name") or label_of("relation", route.id).split("/")[1]
        about = mode_of(tags["route"]), line, tags.get("network") or tags.get("operator")
        # Older routes give their stops no role.
        calls += [
            (member.ref, *about)
            for member in route.members
            if member.type == "n"
            and (not member.role or "stop" in member.role or "platform" in member.role)
        ]
    rows = pd.DataFrame(calls, columns=["node", "mode", "line", "agency"])
    # Often only one direction of a line names its network.
    namesake = rows.groupby(["mode", "line"])["agency"].transform("first")
    rows["agency"] = rows["agency"].fillna(namesake).fillna("").astype("str")
    rows = rows.drop_duplicates(ignore_index=True)
    nodes = rows.pop("node").tolist()
    wanted, named = set(nodes), extract.nodes(osmium.filter.KeyFilter("name"))
    names = {node.id: node.tags["name"] for node in named if node.id in wanted}
    stops = [
        {"stop_id": label_of("node", n), "name": names.get(n, ""), **extract.position_of_node(n)}
        for n in nodes
    ]
    return pd.DataFrame(stops).join(rows)


def _addresses(extract: Extract) -> pd.DataFrame:
    """Houses, and points with no number along named streets, under each name of the street."""
    wanted = osmium.filter.KeyFilter("addr:housenumber", "highway")
    houses, rows = [], []
    other_names: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(dict)
    for place in chain(extract.nodes(wanted), extract.ways(wanted)):
        tags = place.tags
        street = tags.get("addr:street") or tags.get("addr:place")
        if street and (numbers := tags.get("addr:housenumber")):
            area = (tags.get("addr:postcode") or "", tags.get("addr:city") or "")
            position = position_of(place).values()
            houses += [(street, n.strip(), *area, *position) for n in numbers.split(";") if n]
        is_way = isinstance(place, osmium.osm.Way)
        is_street = is_way and tags.get("highway", "platform") not in _NO_STREET
        if is_street and (name := tags.get("name")):
            points = _points_along(place)
            names = [tag.v.split(";") for tag in tags if _OTHER_NAME.fullmatch(tag.k)]
            for other in dict.fromkeys(other.strip() for listed in names for other in listed):
                rows += [(other, "", "", "", *point) for point in points]
                if other != name and points:
                    other_names[name].setdefault(other, []).extend(points)
    rows = [*houses, *_under_other_names(houses, other_names), *rows]
    return pd.DataFrame(rows, columns=_ADDRESS_COLUMNS).drop_duplicates()


def _under_other_names(
    houses: list[tuple[Any, ...]], other_names: dict[str, dict[str, list[tuple[float, float]]]]
) -> Iterator[tuple[Any, ...]]:
    """A namesake of the street in another town does not share its other names."""
    by_street = defaultdict(list)
    for house in houses:
        by_street[house[0]].append(house)
    for street, on_street in by_street.items():
        lon, lat = np.array([house[-2:] for house in on_street]).T
        for other, points in other_names.get(street, {}).items():
            beside = np.zeros(len(on_street), bool)
            # One point in each square of about a kilometre is enough.
            for point in {(round(x, 2), round(y, 2)): (x, y) for x, y in points}.values():
                beside |= distance_km(lon, lat, *point) <= _SAME_STREET_KM
            yield from ((other, *on_street[at][1:]) for at in np.flatnonzero(beside))


def _points_along(way: Any) -> list[tuple[float, float]]:
    corners = corners_of(way)
    if len(corners) < 2:
        return corners
    lon, lat = np.array(corners).T
    km = np.concatenate([[0], distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:]).cumsum()])
    steps_km = np.linspace(0, km[-1], 2 + int(km[-1] / _STREET_POINT_SPACING_KM))
    along = (np.interp(steps_km, km, degrees).round(7).tolist() for degrees in (lon, lat))
    return list(zip(*along, strict=True))
