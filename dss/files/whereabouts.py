"""Roughly where on earth a point is, told offline by the 400 towns that name the time zones."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats
from dss.files.geography import distance_km

_ANGLE = r"([-+])(\d{%d})(\d\d)(\d\d)?"
_ZONE_LINE = re.compile(rf"^([A-Z]{{2}})\t{_ANGLE % 2}{_ANGLE % 3}\t(\S+)", re.MULTILINE)


class Zone(NamedTuple):
    name: str
    """Such as Europe/Helsinki."""
    country: str
    """The two letters of ISO 3166."""
    km: float
    """To the town that the zone is named after."""


def nearest_zone(lon: float, lat: float) -> Zone:
    """Near a border, or in a large country with one zone, this may be a neighbour's."""
    return nearest_zones(lon, lat, 1)[0]


def nearest_zones(lon: float, lat: float, count: int) -> list[Zone]:
    names, countries, towns = _zones()
    km = distance_km(lon, lat, *towns.T)
    return [Zone(names[n], countries[n], float(km[n])) for n in np.argsort(km)[:count]]


def remoteness_km(lon: float, lat: float) -> float:
    """How unlikely a place is for a city. Polar outposts name zones too, so latitude adds to it."""
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        return np.inf
    return nearest_zone(lon, lat).km + 500 * max(lat - 66, -55 - lat, 0)


def described(lon: float, lat: float) -> str:
    """The position in words, with a town to recognise it by."""
    zone = nearest_zone(lon, lat)
    town = zone.name.rpartition("/")[2].replace("_", " ")
    return f"latitude {lat:.2f}, longitude {lon:.2f} ({zone.km:,.0f} km from {town})"


@cache
def _zones() -> tuple[list[str], list[str], Floats]:
    lines = _ZONE_LINE.findall(files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8"))
    towns = np.array([(_degrees(*line[5:9]), _degrees(*line[1:5])) for line in lines])
    return [line[9] for line in lines], [line[0] for line in lines], towns


def _degrees(sign: str, degrees: str, minutes: str, seconds: str) -> float:
    return int(f"{sign}1") * (int(degrees) + int(minutes) / 60 + int(seconds or 0) / 3600)
