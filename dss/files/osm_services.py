"""Requests to Nominatim and Overpass, made as their usage policies ask.

Both want a user agent that names the application, cached results, and one request at a time with
pauses between them.
"""

import contextlib
import gzip
import hashlib
import json
import os
import socket
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from dss import __version__
from dss.errors import FileError
from dss.files import limits
from dss.files.source import write_atomically
from dss.folders import cache_folder, prune

AnswerT = TypeVar("AnswerT")

CACHE_SECONDS = 30 * 86_400
UPLOAD_INSTEAD = "Upload an .osm.pbf extract or your own files instead."

_ATTEMPTS = 3
_BUSY = {429, 502, 503, 504}
_CONNECT_SECONDS = 10
_LONGEST_PAUSE_SECONDS = 120
# Overpass's own limit does not count the time in its queue, nor that of sending the answer.
_PATIENCE_OVER_SERVER = 4 / 3
_CACHED_FILES = "[0-9a-f]" * 64

_turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
_last_request_at: dict[str, float] = {}


def _from_environment(name: str, default: str) -> Any:
    return field(default_factory=lambda: os.environ.get(name, default))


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
    """What Overpass may spend on one tile. Hexmile waits a third longer."""
    pause_seconds: float = 1.0
    """Between any two requests to a service."""
    busy_pause_seconds: float = 30.0
    """Before the first retry, and twice that before the second, unless the service names a time."""


class StoppedError(FileError):
    """The planner stopped a download."""


@dataclass
class Progress:
    """How far a download has come, for another thread to show or to stop."""

    doing: str = "Starting"
    share: float = 0.0
    pausing: str = ""
    """Why nothing moves, if so."""
    stop: threading.Event = field(default_factory=threading.Event)

    def go_on(self, after_seconds: float = 0.0) -> None:
        if self.stop.wait(max(0.0, after_seconds)):
            raise StoppedError("The download was stopped.")


class BadAnswerError(Exception):
    """A request failed. The message says why, as a clause about the service."""


class TryAgainError(BadAnswerError):
    """The same request may well succeed later."""

    def __init__(self, cause: str, asked_pause_seconds: float | None = None) -> None:
        super().__init__(cause)
        self.asked_pause_seconds = asked_pause_seconds


@dataclass(frozen=True)
class Inquiry:
    """One thing to ask a service, in however many tries."""

    service: str
    """Nominatim or Overpass."""
    method: str
    url: str
    query: dict[str, str]
    server_seconds: float

    def failure(self, cause: object) -> FileError:
        """It shows no password or key that the address may hold."""
        host = urlsplit(self.url).netloc.rpartition("@")[2]
        return FileError(f"{self.service} at {host} failed: {cause}. {UPLOAD_INSTEAD}")

    def file_in(self, cache: Path) -> Path:
        return cache / hashlib.sha256(json.dumps([self.url, self.query]).encode()).hexdigest()


def ask(
    inquiry: Inquiry, read: Callable[[bytes], AnswerT], services: Services, progress: Progress
) -> AnswerT:
    """`read` raises BadAnswerError for an answer that it cannot use. Any other is cached."""
    _check_address(inquiry)
    progress.go_on()
    cached = inquiry.file_in(services.cache)
    with contextlib.suppress(OSError, EOFError, zlib.error, BadAnswerError):
        if time.time() - cached.stat().st_mtime < CACHE_SECONDS:
            return read(gzip.decompress(cached.read_bytes()))
    attempt = 1
    while True:
        try:
            content = _request_in_turn(inquiry, services, progress)
            answer = read(content)
        except TryAgainError as error:
            _pause_after(error, attempt, inquiry, services, progress)
            attempt += 1
        except BadAnswerError as error:
            raise inquiry.failure(error) from error
        else:
            keep(inquiry, content, services)
            return answer


def keep(inquiry: Inquiry, content: bytes, services: Services) -> None:
    """A full disk costs the cache, not the download."""
    prune(services.cache, _CACHED_FILES, CACHE_SECONDS)
    with contextlib.suppress(FileError):
        write_atomically(inquiry.file_in(services.cache), gzip.compress(content, compresslevel=1))


def _check_address(inquiry: Inquiry) -> None:
    with contextlib.suppress(ValueError):
        parts = urlsplit(inquiry.url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    raise FileError(
        f"HEXMILE_{inquiry.service.upper()}_URL is not an address that begins with http:// or "
        f"https://, so downloads are off. {UPLOAD_INSTEAD}"
    )


def _pause_after(
    error: TryAgainError, attempt: int, inquiry: Inquiry, services: Services, progress: Progress
) -> None:
    seconds = error.asked_pause_seconds
    if seconds is None:
        seconds = attempt * services.busy_pause_seconds
    elif seconds > _LONGEST_PAUSE_SECONDS:
        raise inquiry.failure(f"{error}, and asks for a pause of {seconds / 60:,.0f} minutes")
    if attempt == _ATTEMPTS:
        raise inquiry.failure(f"{error}, on each of {_ATTEMPTS} tries")
    progress.pausing = f"Trying {inquiry.service} again in {seconds:.0f} seconds: {error}."
    progress.go_on(seconds)
    progress.pausing = ""


def _request_in_turn(inquiry: Inquiry, services: Services, progress: Progress) -> bytes:
    if _turns[inquiry.url].locked():
        progress.pausing = "Waiting for an earlier request to end."
    with _turns[inquiry.url]:
        progress.pausing = ""
        last = _last_request_at.get(inquiry.url)
        progress.go_on(0 if last is None else last + services.pause_seconds - time.monotonic())
        try:
            return _request(inquiry, progress)
        finally:
            _last_request_at[inquiry.url] = time.monotonic()


def _request(inquiry: Inquiry, progress: Progress) -> bytes:
    silence_seconds = inquiry.server_seconds * _PATIENCE_OVER_SERVER
    started = time.monotonic()
    try:
        with requests.request(
            inquiry.method,
            inquiry.url,
            params=inquiry.query if inquiry.method == "GET" else None,
            data=inquiry.query if inquiry.method == "POST" else None,
            headers={"User-Agent": f"Hexmile/{__version__} (last-mile planning workbench)"},
            timeout=(_CONNECT_SECONDS, silence_seconds),
            stream=True,
        ) as response:
            _check_status(response)
            content = bytearray()
            for piece in response.iter_content(1 << 16):
                content += piece
                limits.check_bytes("The download", len(content), limits.MOST_FILE_BYTES, "is over")
                progress.go_on()
                if time.monotonic() - started > 4 * silence_seconds:
                    raise BadAnswerError("it took too long to send its answer")
            return bytes(content)
    except requests.RequestException as error:
        raise _explained(error, silence_seconds) from error


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status in _BUSY:
        asked_seconds = _seconds_until(response.headers.get("Retry-After", ""))
        state = "is limiting this computer's requests" if status == 429 else "is busy"
        raise TryAgainError(f"it {state} ({status})", asked_seconds)
    if status >= 500:
        raise TryAgainError(f"it has a fault of its own ({status})")
    if not response.ok:
        raise BadAnswerError(f"it refused the request ({status})")


def _seconds_until(retry_after: str) -> float | None:
    """The header holds a number of seconds, or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except (ValueError, OverflowError):
        return None


def _explained(error: requests.RequestException, silence_seconds: float) -> BadAnswerError:
    """Requests raises one ConnectionError for causes as unlike as no network and a slow server."""
    causes: list[BaseException] = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)

    def is_due_to(*kinds: type[BaseException]) -> bool:
        return any(isinstance(cause, kinds) for cause in causes)

    if is_due_to(requests.exceptions.ProxyError):
        return BadAnswerError("this computer's proxy did not pass the request on")
    if is_due_to(requests.exceptions.SSLError):
        return BadAnswerError(
            "no secure connection could be made. Behind a company's proxy, set "
            "REQUESTS_CA_BUNDLE to its certificate"
        )
    if is_due_to(TimeoutError) and not is_due_to(requests.ConnectTimeout):
        return BadAnswerError(f"it took too long, and sent nothing for {silence_seconds:g} seconds")
    if is_due_to(socket.gaierror):
        return BadAnswerError("its name cannot be looked up; this computer may be offline")
    if is_due_to(ConnectionRefusedError):
        return BadAnswerError("it refused the connection, so it may be offline")
    if is_due_to(ConnectionResetError, requests.exceptions.ChunkedEncodingError):
        return TryAgainError("the connection broke off")
    if is_due_to(requests.ConnectionError):
        return BadAnswerError("it cannot be reached; this computer may be offline")
    return BadAnswerError(f"its answer cannot be read ({type(error).__name__})")
