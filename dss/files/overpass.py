"""Fetches an area's map from Overpass tile by tile, and joins the tiles into one extract."""

import html
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import osmium
import shapely

from dss.errors import FileError
from dss.files import limits
from dss.files.download_area import divided, sides_km, tiles_over
from dss.files.geography import Box
from dss.files.osm import LOCKERS, ROUTES, VENUES
from dss.files.osm_services import (
    BadAnswerError,
    Inquiry,
    Progress,
    Services,
    TryAgainError,
    ask,
    keep,
)
from dss.files.source import SourceFile

Selection = Callable[[str], str]
"""Overpass QL that selects what to fetch within a box."""

_LEAST_DIVIDED_KM = 4
# In a remark of the map, or on a page of HTML. A tag that holds these words is neither.
_RUNTIME_ERROR = re.compile(rb"(?:<remark>|</strong>:)\s*runtime error: ([^<]*)")
_TOO_MUCH = re.compile("timed out|out of memory")


def streets(within: str) -> str:
    """Every kind, footways and steps too. Their nodes come with their tags, and so the barriers."""
    return f'way["highway"]{within}->.map;(.map;node(w.map););'


def whole_map(within: str) -> str:
    """Streets as above, venues, lockers, addresses, and transit lines with their stops."""
    return (
        f'rel["route"~"^({"|".join(ROUTES)})$"]{within}->.lines;'
        f'(way["highway"]{within};nw["amenity"~"^({"|".join(VENUES + LOCKERS)})$"]{within};'
        f'nw["addr:housenumber"]{within};)->.map;'
        f"(.map;node(w.map);node(r.lines){within};.lines;);"
    )


def download_map(
    name: str, area: shapely.Geometry, selection: Selection, services: Services, progress: Progress
) -> SourceFile:
    """Each tile is cached, so a download that failed or was stopped goes on where it was."""
    waiting, done = tiles_over(name, area), 0
    extract = _Extract()
    while waiting:
        total = done + len(waiting)
        progress.doing, progress.share = f"Fetching tile {done + 1} of {total}", done / total
        tile = waiting.pop(0)
        inquiry = _inquiry(tile, selection, services)
        try:
            ask(inquiry, extract.add, services, progress)
            done += 1
        except _TooMuchError as error:
            if max(sides_km(tile)) < _LEAST_DIVIDED_KM:
                cause = f"it could not finish even a small tile of the map ({error})"
                raise inquiry.failure(cause) from error
            # So that the next download goes straight to the quarters.
            keep(inquiry, f"<remark>runtime error: {html.escape(str(error))}".encode(), services)
            waiting[:0] = divided(tile, 2, 2)
        except FileError as error:
            if done:
                error.args = (f"{error} Another try goes on at tile {done + 1} of {total}.",)
            raise
    progress.doing, progress.share = "Reading the map", 1.0
    return SourceFile(f"OpenStreetMap: {name}", extract.as_pbf())


def _inquiry(tile: Box, selection: Selection, services: Services) -> Inquiry:
    within = f"({tile.south:.5f},{tile.west:.5f},{tile.north:.5f},{tile.east:.5f})"
    seconds = services.timeout_seconds
    query = f"[out:xml][timeout:{max(1, round(seconds))}];{selection(within)}out body;"
    return Inquiry("Overpass", "POST", services.map_url, {"data": query}, seconds)


class _TooMuchError(Exception):
    """Overpass ran out of time or memory, as it would again on the same tile."""


class _Extract:
    """A street that crosses from one tile into the next comes with both, and is kept once."""

    def __init__(self) -> None:
        self._objects = osmium.MergeInputReader()
        self._held_bytes = 0

    def add(self, content: bytes) -> None:
        _check_answer(content)
        try:
            self._held_bytes += self._objects.add_buffer(content, "osm")
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise BadAnswerError(f"its answer is not a readable map ({error})") from error
        limits.check_bytes("The map", self._held_bytes, limits.MOST_UNPACKED_BYTES, "takes over")

    def as_pbf(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "map.osm.pbf")
            with osmium.SimpleWriter(path) as writer:
                self._objects.apply(writer)
            return path.read_bytes()


def _check_answer(content: bytes) -> None:
    # Overpass reports its errors at the end of an answer that looks successful.
    if reported := _RUNTIME_ERROR.search(content[-2000:]):
        words = html.unescape(reported[1].decode(errors="replace")).split()
        cause = "".join(filter(str.isprintable, " ".join(words)))[:200].rstrip(".")
        if "Dispatcher_Client" in cause:
            raise TryAgainError("it is busy")
        if _TOO_MUCH.search(cause):
            raise _TooMuchError(cause)
        raise BadAnswerError(f"it could not finish the map ({cause})")
    if not content.rstrip().endswith(b"</osm>"):
        raise BadAnswerError("its answer is not a complete map")
