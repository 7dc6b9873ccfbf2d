"""Which coordinate systems fit a file's numbers, going by the area that each is meant for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from dss.arrays import Floats
from dss.files.crs import WGS84
from dss.files.geography import Box, distance_km
from dss.files.whereabouts import described, remoteness_km

# Thousands of systems fit any numbers somewhere. These are the ones that open data tends to use.
_USUAL = (
    *(3035, 28992, 27700, 2154, 2056, 21781, 31370, 3812, 25832, 25833, 25830, 25831, 3067, 3006),
    *(2180, 5514, 23700, 3844, 3763, 2157, 29903, 2100, 3301, 3059, 3346, 3765, 3794, 31287, 2169),
    *(31466, 31467, 31468, 3003, 3004, 3879, 2039, 2193, 3414, 2326, 3826, 5179, 5186, 7855, 7856),
    *(3577, 5070, 2263, 2229, 2227, 3435, 2272, 2285, 26986, 3347, 6372, 9377, 31983),
)
_WEB_MAP = 3857
_UTM_ZONES = (*range(32601, 32661), *range(32701, 32761))
_SAME_PLACE_KM = 0.5
"""Datums of one projection differ by less than this."""


@dataclass(frozen=True)
class Fit:
    """A system, and where it puts the middle of the file."""

    code: int
    lon: float
    lat: float

    @property
    def epsg(self) -> str:
        return f"EPSG:{self.code}"

    @property
    def title(self) -> str:
        return f"{self.epsg} ({CRS.from_epsg(self.code).name})"

    @property
    def is_usual(self) -> bool:
        return self.code in _USUAL

    def __str__(self) -> str:
        return f"{self.title} puts it at {described(self.lon, self.lat)}"


def fit_of(code: int, points: Floats) -> Fit:
    return Fit(code, *_exact(code).transform(*np.median(points, axis=0)))


def fits_at(points: Floats, near: Box) -> list[Fit]:
    """The systems that put some of the points `near`: the most usual one for each place."""
    lon, lat = near.centre
    local = [code for code, area in _areas().items() if _km_outside(area, lon, lat) < 100]
    fits: list[Fit] = []
    for code in sorted(local, key=_preference):
        if not (rough := _rough(code)) or not near.holds(*rough.transform(*points.T)).any():
            continue
        fit = fit_of(code, points)
        apart_km = [distance_km(fit.lon, fit.lat, other.lon, other.lat) for other in fits]
        if _km_outside(_areas()[code], fit.lon, fit.lat) < 100 and (
            min(apart_km, default=np.inf) > _SAME_PLACE_KM
        ):
            fits.append(fit)
    return fits


def likely_fits(points: Floats, most: int) -> list[Fit]:
    """With no city to go by: usual systems that put the points in their area and near a town."""
    ranked = sorted(_doubts_km(*np.median(points, axis=0)))
    return [fit_of(code, points) for _, code in ranked[:most]]


def is_meant_for(crs: CRS, lon: float, lat: float, strictly: bool = False) -> bool:
    """Systems are often used somewhat beyond their area, and the more so the larger it is."""
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        return False
    area = crs.area_of_use
    if area is None and (code := crs.to_epsg()):
        area = CRS.from_epsg(code).area_of_use
    if area is None:
        return True
    across_km = float(distance_km(area.west, area.south, area.east, area.north))
    leeway_km = 20 if strictly else float(np.clip(across_km / 2, 200, 1200))
    return _km_outside(Box(*area.bounds), lon, lat) <= leeway_km


def _doubts_km(x: float, y: float) -> Iterator[tuple[float, int]]:
    # A system for the whole world fits by chance more often than a national one.
    for codes, handicap_km in ((_USUAL, 0), ((_WEB_MAP,), 150), (_UTM_ZONES, 250)):
        for code in codes:
            if code in _areas() and (rough := _rough(code)):
                lon, lat = rough.transform(x, y)
                if _km_outside(_areas()[code], lon, lat) == 0 and _leads_back(rough, x, y):
                    yield handicap_km + remoteness_km(lon, lat), code


def _leads_back(transformer: Transformer, x: float, y: float) -> bool:
    """Numbers beyond the edge of a map wrap around to some place that they do not stand for."""
    back = transformer.transform(*transformer.transform(x, y), direction="INVERSE")
    return bool(np.allclose(back, (x, y), atol=100))


def _preference(code: int) -> tuple[bool, bool, int]:
    """Usual ones first; of the rest, those added to the register since its old datums."""
    return code not in _USUAL, code not in (*_UTM_ZONES, _WEB_MAP), code if code > 20000 else -code


def _km_outside(area: Any, lon: float, lat: float) -> float:
    if not np.isfinite(lon + lat):
        return np.inf
    # An area across the date line ends west of where it begins.
    width = area.east - area.west + (360 if area.east < area.west else 0)
    past_west = (lon - area.west) % 360
    across = 0 if past_west <= width else min(past_west - width, 360 - past_west)
    up = max(area.south - lat, lat - area.north, 0)
    return 111 * float(np.hypot(across * np.cos(np.radians(lat)), up))


@cache
def _areas() -> dict[int, Box]:
    systems = query_crs_info("EPSG", PJType.PROJECTED_CRS)
    return {int(one.code): Box(*one.area_of_use.bounds) for one in systems if one.area_of_use}


@cache
def _exact(code: int) -> Transformer:
    return Transformer.from_crs(code, WGS84, always_xy=True)


@cache
def _rough(code: int) -> Transformer | None:
    """Leaves out the shift between datums, which takes fifty times as long to look up."""
    crs = CRS.from_epsg(code)
    try:
        if crs.prime_meridian and crs.prime_meridian.longitude:
            return _exact(code)
        return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except ProjError:
        return None
