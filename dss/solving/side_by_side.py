"""Runs the independent parts of one job on two processors at once.

Compiled kernels and HiGHS release Python's lock, so threads suffice. Each part counts its own work,
and the run as a whole is charged with the longest. So the answer is the same on one processor.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from dss.solving.clock import Clock

ItemT = TypeVar("ItemT")
ValueT = TypeVar("ValueT")

THREADS_A_JOB = 2


def processor_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(clock: Clock, *parts: Callable[[Clock], ValueT]) -> list[ValueT]:
    """Each part gets a clock with all that is left. The first runs in the calling thread."""
    clocks = [clock.fork() for _ in parts]
    with ThreadPoolExecutor(max(len(parts) - 1, 1)) as threads:
        others = [
            threads.submit(copy_context().run, part, fork)
            for part, fork in zip(parts[1:], clocks[1:], strict=True)
        ]
        values = [parts[0](clocks[0]), *(other.result() for other in others)]
    clock.join(clocks)
    return values


def shared_out(
    clock: Clock, function: Callable[[ItemT, Clock], ValueT], items: Sequence[ItemT]
) -> list[ValueT]:
    """The items are dealt to the threads in turn. Each gets an even share of its thread's work."""

    def work_through(hand: Sequence[ItemT], fork: Clock) -> list[ValueT]:
        return [function(item, fork.part(1 / (len(hand) - turn))) for turn, item in enumerate(hand)]

    hands = [partial(work_through, items[first::THREADS_A_JOB]) for first in range(THREADS_A_JOB)]
    done = side_by_side(clock, *hands)
    return [done[turn % THREADS_A_JOB][turn // THREADS_A_JOB] for turn in range(len(items))]


def mapped(function: Callable[[ItemT], ValueT], items: Iterable[ItemT]) -> Iterator[ValueT]:
    """Like `map`, for calls that each bring their own limits."""
    threads = ThreadPoolExecutor(THREADS_A_JOB)
    try:
        for future in [threads.submit(copy_context().run, function, item) for item in items]:
            yield future.result()
    finally:
        threads.shutdown(cancel_futures=True)
