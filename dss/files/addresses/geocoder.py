"""Asks the planner's own geocoder, by the search service of Nominatim's HTTP API.

Addresses are personal data, so they go only to the server that the planner names: never to
OpenStreetMap's public one, and never along a redirect. Each reply is kept on disk. A reply counts
only if it finds a house or a short street, and nothing as exact anywhere else.
"""

import hashlib
import json
import time
import unicodedata
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote, urlsplit, urlunsplit

import numpy as np
import requests

from dss import __version__
from dss.arrays import Floats
from dss.errors import ServiceError
from dss.files.addresses.streets import USEFUL_RADIUS_M
from dss.files.geography import Box, distance_km
from dss.files.osm_services import CACHE_SECONDS, cache_folder
from dss.files.source import write_atomically

_PUBLIC_DOMAINS = ("openstreetmap.org", "osm.org", "openstreetmap.com", "openstreetmap.net")
_TIMEOUT_SECONDS = (5, 30)
_MOST_REPLY_BYTES = 1_000_000
# Nominatim ranks towns and districts below 26, streets 26 and 27, and houses above.
_STREET_RANK = 26
_HOUSE_RANK = 28
_NOWHERE = (np.nan, np.nan)


def geocode(url: str, texts: Sequence[str], near: Box | None) -> Floats:
    """Longitude and latitude for each text, which are not a number where nothing is sure."""
    service = search_address(url)
    query = {"format": "jsonv2", "limit": "5"}
    if near is not None:
        corners = (near.west, near.south, near.east, near.north)
        query |= {"viewbox": ",".join(f"{degrees:.5f}" for degrees in corners), "bounded": "1"}
    tidy = [" ".join(text.split()) for text in texts]
    with requests.Session() as session:
        places = {
            text: _place(session, service, query | {"q": text}, near) if text else _NOWHERE
            for text in dict.fromkeys(tidy)
        }
    return np.array([places[text] for text in tidy], float).reshape(-1, 2)


def search_address(url: str) -> str:
    """The address of the server's search service. The public server is refused."""
    try:
        # The host is read as `requests` will send it, after its own decoding.
        parts = urlsplit(requests.Request("GET", url.strip()).prepare().url or "")
        host = unicodedata.normalize("NFKC", unquote(parts.hostname or "")).lower().rstrip(".")
        if parts.scheme not in ("http", "https") or not host:
            raise ValueError(url)
    except (ValueError, requests.RequestException) as error:
        raise ServiceError(
            f"{url} is not a geocoder's address. Write it like http://localhost:8080."
        ) from error
    if any(f".{host}".endswith(f".{domain}") for domain in _PUBLIC_DOMAINS):
        raise ServiceError(
            "Addresses are never sent to OpenStreetMap's public servers. Name your own geocoder."
        )
    path = parts.path.rstrip("/")
    path += "" if path.endswith(("/search", "/search.php")) else "/search"
    return urlunsplit((parts.scheme, parts.netloc, path, parts.query, ""))


def _place(
    session: requests.Session, service: str, query: dict[str, str], near: Box | None
) -> tuple[float, float]:
    name = hashlib.sha256(json.dumps([service, query]).encode()).hexdigest()
    kept = cache_folder() / "geocoder" / name
    is_kept = kept.exists() and time.time() - kept.stat().st_mtime < CACHE_SECONDS
    content = kept.read_bytes() if is_kept else _fetched(session, service, query)
    try:
        place = _sure_place(json.loads(content), near)
    except (ValueError, TypeError, KeyError) as error:
        raise ServiceError(f"{_shown(service)} does not answer as Nominatim does.") from error
    if not is_kept:
        write_atomically(kept, content)
    return place


def _sure_place(matches: Any, near: Box | None) -> tuple[float, float]:
    if not isinstance(matches, list):
        raise TypeError("not a list of places")
    houses = [match for match in matches if int(match["place_rank"]) >= _HOUSE_RANK]
    best = houses or [match for match in matches if int(match["place_rank"]) >= _STREET_RANK]
    if not best:
        return _NOWHERE
    corners = [(float(match["lon"]), float(match["lat"])) for match in best]
    for street in [] if houses else best:
        south, north, west, east = map(float, street["boundingbox"])
        corners += [(west, south), (east, north)]
    lon, lat = np.array(corners).T
    is_one_place = distance_km(lon[0], lat[0], lon, lat).max() * 1000 <= USEFUL_RADIUS_M
    is_inside = (near or Box(-180, -90, 180, 90)).holds(lon, lat)[0]
    return corners[0] if is_one_place and is_inside else _NOWHERE


def _shown(service: str) -> str:
    """Without a password or a key."""
    parts = urlsplit(service)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def _fetched(session: requests.Session, service: str, query: dict[str, str]) -> bytes:
    geocoder = f"The geocoder at {_shown(service)}"
    try:
        with session.get(
            service,
            params=query,
            headers={"User-Agent": f"Hexmile/{__version__}"},
            timeout=_TIMEOUT_SECONDS,
            allow_redirects=False,
            stream=True,
        ) as response:
            if response.is_redirect:
                raise ServiceError(f"{geocoder} redirects elsewhere. Name the server itself.")
            if response.status_code != 200:
                raise ServiceError(f"{geocoder} answered {response.status_code}.")
            content = bytearray()
            for piece in response.iter_content(1 << 16):
                content += piece
                if len(content) > _MOST_REPLY_BYTES:
                    raise ServiceError(f"{geocoder} sends far more than was asked for.")
            return bytes(content)
    except requests.Timeout as error:
        raise ServiceError(f"{geocoder} did not answer in time.") from error
    except requests.RequestException as error:
        raise ServiceError(
            f"{geocoder} cannot be reached. Start it, or clear its address."
        ) from error
