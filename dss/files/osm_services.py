"""Downloads a named city: its outline from Nominatim, and its map from Overpass.

Both services ask for a user agent that names the application, for cached results, and for one
request at a time with pauses between them.
"""

import hashlib
import json
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs
import requests
import shapely
from shapely.errors import ShapelyError

from dss import __version__
from dss.errors import FileError
from dss.files import limits
from dss.files.geography import Box, distance_km
from dss.files.osm import LOCKERS, ROUTES, VENUES
from dss.files.source import SourceFile, write_atomically

CACHE_SECONDS = 30 * 86_400
_ATTEMPTS = 3
_BUSY = {429, 500, 502, 503, 504}
_MOST_DIAGONAL_KM = 150
_UPLOAD_INSTEAD = "Upload an .osm.pbf extract or your own files instead."

_turn = threading.Lock()
_last_request_at: dict[str, float] = {}


def _from_environment(name: str, default: str) -> Any:
    return field(default_factory=lambda: os.environ.get(name, default))


def cache_folder() -> Path:
    home = os.environ.get("HEXMILE_HOME")
    return Path(home, "downloads") if home else platformdirs.user_cache_path("hexmile")


@dataclass(frozen=True)
class Services:
    search_url: str = _from_environment(
        "HEXMILE_NOMINATIM_URL", "https://nominatim.openstreetmap.org/search"
    )
    map_url: str = _from_environment(
        "HEXMILE_OVERPASS_URL", "https://overpass-api.de/api/interpreter"
    )
    cache: Path = field(default_factory=cache_folder)
    timeout_seconds: float = 180
    pause_seconds: float = 1.0
    """Between any two requests to a service."""
    busy_pause_seconds: float = 30.0
    """Before a retry, unless the service names a time."""


def find_outline(place: str, services: Services) -> tuple[str, SourceFile]:
    """The full name of the best match that has an outline, and that outline as GeoJSON."""
    query = {"q": " ".join(place.split()), "format": "jsonv2", "polygon_geojson": "1", "limit": "5"}
    matches = json.loads(_fetch(services, "GET", services.search_url, query, _check_matches))
    for match in matches:
        outline = json.dumps(match.get("geojson"))
        try:
            if shapely.get_dimensions(shapely.from_geojson(outline)) == 2:
                name = str(match.get("display_name", place))
                return name, SourceFile(f"OpenStreetMap: {name}", outline.encode())
        except ShapelyError:
            continue
    raise FileError(f"OpenStreetMap has no outline for {place}. Add the country, or upload one.")


def download_map(name: str, box: Box, services: Services) -> SourceFile:
    diagonal_km = float(distance_km(box.west, box.south, box.east, box.north))
    if diagonal_km > _MOST_DIAGONAL_KM:
        raise FileError(
            f"{name} is {diagonal_km:,.0f} km across; the limit for a download is "
            f"{_MOST_DIAGONAL_KM} km. {_UPLOAD_INSTEAD}"
        )
    within = f"({box.south:.5f},{box.west:.5f},{box.north:.5f},{box.east:.5f})"
    query = (
        f"[out:xml][timeout:{round(services.timeout_seconds)}];"
        f'rel["route"~"^({"|".join(ROUTES)})$"]{within}->.lines;'
        f'(way["highway"]{within};nw["amenity"~"^({"|".join(VENUES + LOCKERS)})$"]{within};'
        f'nw["addr:housenumber"]{within};)->.map;'
        f"(.map;node(w.map);node(r.lines){within};.lines;);out body;"
    )
    content = _fetch(services, "POST", services.map_url, {"data": query}, _check_map)
    return SourceFile(f"OpenStreetMap: {name}", content)


def _check_matches(content: bytes) -> str | None:
    try:
        matches = json.loads(content)
    except ValueError:
        matches = None
    sound = isinstance(matches, list) and all(isinstance(match, dict) for match in matches)
    return None if sound else "its answer is not a list of places"


def _check_map(content: bytes) -> str | None:
    if not content.rstrip().endswith(b"</osm>"):
        return "its answer is not a complete map"
    # Overpass reports running out of time or memory inside an answer that looks successful.
    return "it could not finish the map" if b"runtime error" in content[-1000:] else None


def _fetch(
    services: Services,
    method: str,
    url: str,
    query: dict[str, str],
    fault_of: Callable[[bytes], str | None],
) -> bytes:
    cached = services.cache / hashlib.sha256(json.dumps([url, query]).encode()).hexdigest()
    with _turn:
        if cached.exists() and time.time() - cached.stat().st_mtime < CACHE_SECONDS:
            return cached.read_bytes()
        pause = services.pause_seconds
        for _ in range(_ATTEMPTS):
            time.sleep(max(0.0, _last_request_at.get(url, -pause) + pause - time.monotonic()))
            try:
                content = _request(services, method, url, query)
            except _TryAgainError as error:
                fault: str | None = str(error)
                pause = max(error.pause_seconds, services.pause_seconds)
                continue
            finally:
                _last_request_at[url] = time.monotonic()
            if (fault := fault_of(content)) is None:
                write_atomically(cached, content)
                return content
            break
    raise FileError(f"The download from {url} failed: {fault}. {_UPLOAD_INSTEAD}")


class _TryAgainError(Exception):
    def __init__(self, fault: str, pause_seconds: float = 0.0) -> None:
        super().__init__(fault)
        self.pause_seconds = pause_seconds


def _request(services: Services, method: str, url: str, query: dict[str, str]) -> bytes:
    deadline = time.monotonic() + 2 * services.timeout_seconds
    try:
        with requests.request(
            method,
            url,
            params=query if method == "GET" else None,
            data=query if method == "POST" else None,
            headers={"User-Agent": f"Hexmile/{__version__} (last-mile planning workbench)"},
            timeout=(min(10, services.timeout_seconds), services.timeout_seconds),
            stream=True,
        ) as response:
            if response.status_code in _BUSY:
                asked = response.headers.get("Retry-After", "")
                pause = min(int(asked), 120) if asked.isdecimal() else services.busy_pause_seconds
                raise _TryAgainError(f"the service is busy ({response.status_code})", pause)
            if not response.ok:
                raise FileError(
                    f"{url} refused the request ({response.status_code}). {_UPLOAD_INSTEAD}"
                )
            content = bytearray()
            for piece in response.iter_content(1 << 16):
                content += piece
                limits.check_bytes("The download", len(content), limits.MOST_FILE_BYTES, "is over")
                if time.monotonic() > deadline:
                    raise requests.Timeout
            return bytes(content)
    except requests.Timeout as error:
        raise _TryAgainError("it took too long") from error
    except requests.RequestException as error:
        raise _TryAgainError("it cannot be reached; this computer may be offline") from error
