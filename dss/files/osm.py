"""Reads streets, venues, lockers, transit lines and addresses from OpenStreetMap PBF or XML."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import osmium
import pandas as pd
import shapely

from dss.errors import FileError
from dss.files import limits
from dss.files.geography import Box, distance_km
from dss.files.modes import mode_of
from dss.files.places import elsewhere
from dss.files.records import Records, Sieve
from dss.files.road_rules import DIRECTIONS, directions_of
from dss.files.source import SourceFile

CREDIT = "© OpenStreetMap contributors, ODbL"
VENUES = ("restaurant", "fast_food", "cafe", "food_court", "ice_cream")
LOCKERS = ("parcel_locker", "post_office")
ROUTES = ("bus", "trolleybus", "tram", "light_rail", "subway", "monorail", "train", "ferry")
ADDRESSES = "addresses"
SUBJECTS = ("streets", "venues", "pickup_sites", "transit", ADDRESSES)

_NODES_AND_WAYS = osmium.osm.NODE | osmium.osm.WAY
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
    try:
        if subject == "streets":
            rows = pd.DataFrame(_streets(source))
        elif subject == "transit":
            rows = pd.DataFrame(_line_stops(source))
        elif subject == ADDRESSES:
            rows = _addresses(source)
        else:
            rows = pd.DataFrame(_amenities(source, VENUES if subject == "venues" else LOCKERS))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise FileError(f"{source.name} is not readable OpenStreetMap data ({error}).") from error
    if rows.empty:
        raise NothingMappedError(f"{source.name} holds no {subject.replace('_', ' ')}.")
    rows.index = pd.RangeIndex(1, len(rows) + 1)
    sieve = Sieve(source.name, rows.drop(columns=[*DIRECTIONS, "geometry"], errors="ignore"))
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    placed = ~np.isnan(lon)
    if not placed.any():
        raise NothingMappedError(f"{source.name} places none of its {subject.replace('_', ' ')}.")
    sieve.set_aside(~placed, "lies beyond the edge of the extract")
    if near is not None:
        if not near.holds(lon, lat).any():
            raise elsewhere(source.name, lon[placed], lat[placed], near)
        sieve.set_aside(~near.holds(lon, lat), "lies outside the city")
    if subject == "streets":
        sieve.set_aside(~rows[DIRECTIONS].any(axis=1), "is closed to bicycles and motors")
        rows = rows[["road", *DIRECTIONS, "geometry"]]
    return Records(rows[sieve.kept].reset_index(drop=True), len(rows), sieve.listing())


class NothingMappedError(FileError):
    """An extract is sound, but has none of what was asked for."""


def _objects(source: SourceFile, kinds: Any) -> osmium.FileProcessor:
    form = "pbf" if b"OSMHeader" in source.content[:20] else "osm"
    return osmium.FileProcessor(osmium.io.FileBuffer(source.content, form), kinds)


def _streets(source: SourceFile) -> Iterator[dict[str, Any]]:
    ways = _objects(source, _NODES_AND_WAYS).with_locations()
    ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    ways.with_filter(osmium.filter.KeyFilter("highway"))
    for count, way in enumerate(ways, 1):
        assert isinstance(way, osmium.osm.Way)
        limits.check_rows(source.name, count)
        # An extract may lack a way's far nodes; the runs that it has are kept apart.
        runs: list[list[tuple[float, float]]] = [[]]
        for node in way.nodes:
            if node.location.valid():
                runs[-1].append((node.lon, node.lat))
            else:
                runs.append([])
        lines = [run for run in runs if len(run) > 1]
        lon, lat = lines[0][0] if lines else (np.nan, np.nan)
        yield {
            "id": f"way/{way.id}",
            "road": way.tags["highway"],
            "lon": lon,
            "lat": lat,
            **dict(zip(DIRECTIONS, directions_of(dict(way.tags)), strict=True)),
            "geometry": shapely.linestrings(lines[0])
            if len(lines) == 1
            else shapely.MultiLineString(lines),
        }


def _amenities(source: SourceFile, kinds: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    places = _objects(source, _NODES_AND_WAYS).with_locations()
    places.with_filter(osmium.filter.TagFilter(*(("amenity", kind) for kind in kinds)))
    for place in places:
        yield {
            "id": f"{'node' if isinstance(place, osmium.osm.Node) else 'way'}/{place.id}",
            "name": place.tags.get("name") or place.tags.get("brand") or "",
            "category": place.tags["amenity"],
            **_position(place),
        }


def _line_stops(source: SourceFile) -> Iterator[dict[str, Any]]:
    routes = _objects(source, osmium.osm.RELATION)
    routes.with_filter(osmium.filter.TagFilter(*(("route", kind) for kind in ROUTES)))
    calls: dict[tuple[int, str, str], None] = {}
    for route in routes:
        assert isinstance(route, osmium.osm.Relation)
        line = route.tags.get("ref") or route.tags.get("name") or str(route.id)
        for member in route.members:
            # Older routes give their stops no role.
            if member.type == "n" and (
                not member.role or "stop" in member.role or "platform" in member.role
            ):
                calls[member.ref, mode_of(route.tags["route"]), line] = None
    nodes = _objects(source, osmium.osm.NODE)
    nodes.with_filter(osmium.filter.IdFilter({node for node, _, _ in calls}))
    stops = {node.id: {"name": node.tags.get("name", ""), **_position(node)} for node in nodes}
    unplaced = {"name": "", "lon": np.nan, "lat": np.nan}
    for node, mode, line in calls:
        yield {"stop_id": f"node/{node}", "mode": mode, "line": line, **stops.get(node, unplaced)}


def _addresses(source: SourceFile) -> pd.DataFrame:
    """Houses, and points with no number along named streets, under each name of the street."""
    objects = _objects(source, _NODES_AND_WAYS).with_locations()
    objects.with_filter(osmium.filter.KeyFilter("addr:housenumber", "highway"))
    houses, rows = [], []
    other_names: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(dict)
    for count, place in enumerate(objects, 1):
        limits.check_rows(source.name, count)
        tags = place.tags
        street = tags.get("addr:street") or tags.get("addr:place")
        if street and (numbers := tags.get("addr:housenumber")):
            area = (tags.get("addr:postcode") or "", tags.get("addr:city") or "")
            position = _position(place).values()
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
    for street, own in by_street.items():
        lon, lat = np.array([house[-2:] for house in own]).T
        for other, points in other_names.get(street, {}).items():
            beside = np.zeros(len(own), bool)
            # One point in each square of about a kilometre is enough.
            for point in {(round(x, 2), round(y, 2)): (x, y) for x, y in points}.values():
                beside |= distance_km(lon, lat, *point) <= _SAME_STREET_KM
            yield from ((other, *own[at][1:]) for at in np.flatnonzero(beside))


def _points_along(way: Any) -> list[tuple[float, float]]:
    corners = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
    if len(corners) < 2:
        return corners
    lon, lat = np.array(corners).T
    km = np.concatenate([[0], distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:]).cumsum()])
    steps_km = np.linspace(0, km[-1], 2 + int(km[-1] / _STREET_POINT_SPACING_KM))
    along = (np.interp(steps_km, km, degrees).round(7).tolist() for degrees in (lon, lat))
    return list(zip(*along, strict=True))


def _position(place: Any) -> dict[str, float]:
    nodes = [place] if place.is_node() else place.nodes
    corners = [(node.lon, node.lat) for node in nodes if node.location.valid()]
    lon, lat = np.mean(corners, axis=0) if corners else (np.nan, np.nan)
    return {"lon": lon, "lat": lat}
