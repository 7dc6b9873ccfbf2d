"""One call in a worker process, as whoever asked for it sees it."""

import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from dss.errors import HexmileError

ValueT = TypeVar("ValueT")


class Job(Generic[ValueT]):
    """`latest` is its result once it is done, and its progress before. The pool fills it in."""

    def __init__(self, call: tuple[Any, ...], on_request: Callable[[], None]) -> None:
        self.call, self._on_request = call, on_request
        self.latest: ValueT | None = None
        self.error: HexmileError | None = None
        self.started = self.stopped = self.dropped = self.done = self.is_compiling = False
        self.report_count = self.restart_count = 0
        self.asked_at = time.monotonic()
        self._news = threading.Condition()

    def wait(self, seconds: float | None = None) -> bool:
        """Until it is done."""
        with self._news:
            return self._news.wait_for(lambda: self.done, seconds)

    def wait_for_report(self, known_count: int, seconds: float) -> bool:
        """Until it is done, or has reported more often than that."""
        with self._news:
            return self._news.wait_for(
                lambda: self.done or self.report_count > known_count, seconds
            )

    def stop(self) -> None:
        """Ask for the best result so far."""
        self.stopped = True
        self._on_request()

    def drop(self) -> None:
        """Nobody wants the result any more."""
        self.dropped = True
        self.stop()

    def hear(self, value: ValueT) -> None:
        with self._news:
            self.latest, self.is_compiling = value, False
            self.report_count += 1
            self._news.notify_all()

    def finish(self) -> None:
        with self._news:
            self.done = True
            self._news.notify_all()
