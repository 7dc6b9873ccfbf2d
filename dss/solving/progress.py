"""Keeps a search from spending its time on telling of its progress."""

import threading
import time
from collections.abc import Callable
from typing import ParamSpec

Arguments = ParamSpec("Arguments")

_PAUSE_OVER_TELLING = 10
"""So that telling takes at most a tenth of the time."""


def throttled(tell: Callable[Arguments, object], seconds: float = 1.0) -> Callable[Arguments, None]:
    """Lets the first call through, and then at most one in so many seconds.

    It goes by the wall clock, so `tell` must change nothing that the search goes on with.
    """
    due, telling = 0.0, threading.Lock()

    def maybe(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        nonlocal due
        with telling:
            if (started := time.monotonic()) >= due:
                tell(*arguments, **named)
                ended = time.monotonic()
                due = ended + max(seconds, _PAUSE_OVER_TELLING * (ended - started))

    return maybe
