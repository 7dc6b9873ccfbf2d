"""Minutes and km from the planner's own OSRM server, by the table service of its HTTP API.

A server refuses a table of more than `--max-table-size` squared cells, which is 100 squared unless
it was started otherwise. So a large table is asked for in blocks, and each reply is kept on disk.
"""

import hashlib
import json
import time
from typing import Any

import numpy as np
import requests

from dss import __version__
from dss.arrays import Floats
from dss.errors import ServiceError
from dss.files.osm_services import CACHE_SECONDS, cache_folder
from dss.files.source import write_atomically
from dss.travel.distances import OFF_NETWORK_M

_USUAL_BLOCK = 100
_MOST_BLOCKS = 5000
_TIMEOUT_SECONDS = (5, 120)
_MOST_REPLY_BYTES = 5_000_000
# osrm-routed ignores the profile in the address, but a proxy in front of several may not.
_PROFILES = {"motor": "driving", "moped": "driving", "bike": "cycling", "cargo_bike": "cycling"}


class _TooBigError(Exception):
    pass


def osrm_table(url: str, streets: str, origins: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Km and minutes, which are not a number where the server knows no route."""
    side = _USUAL_BLOCK
    while True:
        try:
            return _in_blocks(f"{url}/table/v1/{_PROFILES[streets]}", origins, targets, side)
        except _TooBigError:
            if side == 1:
                raise ServiceError(f"The OSRM server at {url} finds one leg too big.") from None
            side //= 2


def _in_blocks(service: str, origins: Floats, targets: Floats, side: int) -> tuple[Floats, Floats]:
    rows, columns = (range(0, len(places), side) for places in (origins, targets))
    if len(rows) * len(columns) > _MOST_BLOCKS:
        raise ServiceError(
            f"{len(origins):,} by {len(targets):,} places would take over {_MOST_BLOCKS:,} "
            "requests to the OSRM server. Plan fewer orders, or use larger hexagons."
        )
    both = np.empty((2, len(origins), len(targets)))
    for row in rows:
        for column in columns:
            down, across = slice(row, row + side), slice(column, column + side)
            both[:, down, across] = _block(service, origins[down], targets[across])
    return both[0], both[1]


def _block(service: str, origins: Floats, targets: Floats) -> Floats:
    places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in np.vstack([origins, targets]))
    numbers = [str(number) for number in range(len(origins) + len(targets))]
    sources, destinations = ";".join(numbers[: len(origins)]), ";".join(numbers[len(origins) :])
    address = (
        f"{service}/{places}?sources={sources}&destinations={destinations}"
        "&annotations=duration,distance&generate_hints=false"
    )
    kept = cache_folder() / "osrm" / hashlib.sha256(address.encode()).hexdigest()
    is_kept = kept.exists() and time.time() - kept.stat().st_mtime < CACHE_SECONDS
    content = kept.read_bytes() if is_kept else _fetched(service, address)
    try:
        reply = json.loads(content)
        if reply["code"] not in ("Ok", "NoTable", "TooBig"):
            cause = f"{reply['code']}: {reply.get('message', 'no reason was given')}"[:200]
            raise ServiceError(f"The OSRM server at {service} refused the table ({cause}).")
        table = _table_of(reply, len(origins), len(targets))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise ServiceError(f"{service} does not answer as an OSRM table service does.") from error
    if not is_kept:
        write_atomically(kept, content)
    if reply["code"] == "TooBig":
        raise _TooBigError
    return table


def _table_of(reply: Any, rows: int, columns: int) -> Floats:
    if reply["code"] != "Ok":
        return np.full((2, rows, columns), np.nan)
    # A pair with no route is null. Metres and seconds become km and minutes.
    table = np.array([reply["distances"], reply["durations"]], float).reshape(2, rows, columns)
    table = np.maximum(table, 0) / np.array([1000, 60])[:, None, None]
    # A place outside the server's map is moved to its nearest street, however far that is.
    moved_from, moved_to = (
        np.array([point.get("distance", 0) > OFF_NETWORK_M for point in reply[side]], bool)
        for side in ("sources", "destinations")
    )
    unusable = moved_from[:, None] | moved_to | ~np.isfinite(table).all(axis=0)
    return np.where(unusable, np.nan, table)


def _fetched(service: str, address: str) -> bytes:
    """OSRM explains an error in a JSON reply with the status 400."""
    try:
        with requests.get(
            address,
            headers={"User-Agent": f"Hexmile/{__version__}"},
            timeout=_TIMEOUT_SECONDS,
            allow_redirects=False,
            stream=True,
        ) as response:
            if response.status_code == 414:
                raise _TooBigError
            if response.status_code not in (200, 400):
                raise ServiceError(f"The OSRM server at {service} answered {response.status_code}.")
            content = bytearray()
            for piece in response.iter_content(1 << 16):
                content += piece
                if len(content) > _MOST_REPLY_BYTES:
                    raise ServiceError(f"{service} sends far more than the table asked for.")
            return bytes(content)
    except requests.Timeout as error:
        raise ServiceError(f"The OSRM server at {service} did not answer in time.") from error
    except requests.RequestException as error:
        raise ServiceError(
            f"The OSRM server at {service} cannot be reached. Start it, or clear its address."
        ) from error
