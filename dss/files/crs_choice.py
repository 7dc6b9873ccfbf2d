"""Settles the coordinate system of numbers that are not degrees, or asks with fitting answers."""

import re
from collections.abc import Iterator

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from dss.arrays import Floats
from dss.errors import ChoiceNeededError
from dss.files.crs import ANY_CODE, crs_of
from dss.files.crs_search import Fit, fit_of, fits_at, is_meant_for, likely_fits
from dss.files.geography import FAR_KM, Box, distance_km
from dss.files.shapes import shapes_of
from dss.files.table import Table
from dss.files.text import as_text, header_words
from dss.files.whereabouts import described

AT_THE_CITY_KM = 5
_MOST_SUGGESTIONS = 4
_SITE_PLAN_M = 10_000
"""Smaller numbers come from a drawing, and fit any system whose origin is near by chance."""
_UTM_EASTINGS_M = (160_000, 840_000)
_NICKNAMES = {"rd": 28992, "bng": 27700, "osgb": 27700, "laea": 3035, "lv95": 2056, "lv03": 21781}
_NICKNAMES |= {"l93": 2154, "lambert93": 2154, "lambert72": 31370, "tm35fin": 3067}


def are_degrees(points: Floats) -> bool:
    return not len(points) or bool(np.median(np.abs(points).max(axis=1)) <= 180)


def find_crs(
    table: Table, headers: tuple[str, str], points: Floats, city: Box | None
) -> tuple[CRS, str] | None:
    """The system that the file or the city leaves no doubt about, and a note that says so."""
    at_city = fits_at_city(points, city)
    if hinted := _hinted(table, headers, points):
        fit, reason = hinted[0], f"as the column {hinted[1]} suggests"
    elif len(at_city) == 1:
        fit, reason = at_city[0], "which puts them at the city"
    elif sum(one.is_usual for one in at_city) == 1:
        fit, rival = at_city[:2]
        apart_km = distance_km(fit.lon, fit.lat, rival.lon, rival.lat)
        reason = f"which puts them at the city; the rarer {rival.epsg} is {apart_km:.1f} km off"
    else:
        return None
    note = f"{table.file}: the coordinates were read as {fit.title}, {reason}."
    return CRS.from_epsg(fit.code), note


def crs_question(
    problem: str, table: Table, headers: tuple[str, str], points: Floats, city: Box | None
) -> ChoiceNeededError:
    """Follows `problem` with the systems that fit, the likeliest as the example."""
    if len(points) and are_degrees(points):
        advice = "The numbers look like degrees, which is EPSG:4326."
        return ChoiceNeededError(f"{problem} {advice}", "crs", "EPSG:4326")
    fits, advice = [], "No usual system fits these numbers; the file's maker will know."
    if len(points) and not _are_of_a_site_plan(points):
        hinted = _hinted(table, headers, points)
        fits = [hinted[0]] if hinted else fits_at_city(points, city)[:_MOST_SUGGESTIONS]
        guesses = [] if fits else likely_fits(points, _MOST_SUGGESTIONS)
        if fits := fits or guesses:
            advice = f"{'; '.join(map(str, fits))}."
        if guesses and city:
            advice = f"None puts the file at the city. {advice}"
        elif guesses and _UTM_EASTINGS_M[0] < np.median(points[:, 0]) < _UTM_EASTINGS_M[1]:
            advice += " Any UTM zone may fit too. Load a boundary first to have the system found."
    return ChoiceNeededError(f"{problem} {advice}", "crs", fits[0].epsg if fits else ANY_CODE)


def misfit(file: str, crs: CRS, lon: float, lat: float) -> str:
    """What is wrong with a system that puts the file at `lon`, `lat`."""
    on_globe = abs(lon) <= 180 and abs(lat) <= 90
    where = f"at {described(lon, lat)}, far from where it is used" if on_globe else "off the globe"
    return f"{file}: the coordinate system {crs.name} puts the file {where}. Choose another."


def _are_of_a_site_plan(points: Floats) -> bool:
    return bool(np.median(np.abs(points).max(axis=1)) < _SITE_PLAN_M)


def fits_at_city(points: Floats, city: Box | None) -> list[Fit]:
    if city is None or _are_of_a_site_plan(points):
        return []
    # Surveyors in many countries call the northing x.
    for km in (AT_THE_CITY_KM, FAR_KM):
        for ordered in (points, points[:, ::-1]):
            if fits := fits_at(ordered, city.widened(km)):
                return fits
    return []


def _hinted(table: Table, headers: tuple[str, str], points: Floats) -> tuple[Fit, str] | None:
    """The first system named in the file that suits the numbers, and the column that names it."""
    for code, header in _hints(table, headers):
        try:
            crs = crs_of(table.file, code)
            for ordered in (points, points[:, ::-1]):
                fit = fit_of(crs.to_epsg() or 4326, ordered)
                if is_meant_for(crs, fit.lon, fit.lat, strictly=True):
                    return fit, header
        except (ChoiceNeededError, ProjError):
            continue
    return None


def _hints(table: Table, headers: tuple[str, str]) -> Iterator[tuple[str, str]]:
    for header in headers:
        # A bare number such as 2021 is more often a year than a code.
        for code in re.findall(r"(?<!\d)(?!19\d\d|20[0-3]\d)\d{4,5}(?![\dm])", header):
            yield code, header
        words = header_words(header)
        for word in (*words, *re.findall(r"[a-z]+\d+(?:fin)?", header.lower())):
            if word in _NICKNAMES:
                yield str(_NICKNAMES[word]), header
        if zone := re.search(r"(?i)utm[\W_]*(?:zone[\W_]*)?(\d\d?)(?!\d)(s\b)?", header):
            yield str((32700 if zone[2] else 32600) + int(zone[1])), header
    for header in table.cells.columns[:200]:
        if stated := re.search(r"(?i)(?:epsg|srid)[\W_]*(\d{4,5})", header):
            yield stated[1], header
        first = table.cells[header].head(5)
        if {"epsg", "srid", "crs", "wkid"} & set(header_words(header)):
            yield from ((code, header) for code in as_text(first).unique())
        elif header not in headers and as_text(first).str.len().between(10, 45).any():
            yield from ((str(code), header) for code in set(shapes_of(first).srid) - {0, 4326})
