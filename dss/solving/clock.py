"""When a search stops, such that the same question gets the same answer.

A search is allowed an amount of *work*, stated in the seconds that it takes on an ordinary
computer. Each step tells the clock what it was worth, by a formula in the problem's size, so the
count is the same on every run. The wall clock is a safety net. Where it runs ahead of the work, on
a slow or busy computer, it counts in the work's stead, and if that ends a search it is recorded.

The formulas only need to be right to within a half or so. `python -m benchmarks work` compares
them with the processor's time.
"""

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

OPTIMAL_GAP = 1e-4
"""A plan is called optimal once no other can be more than this share better."""

# The share of its time that passes before the wall clock counts at all. It covers the checks and
# reports between steps, which tell of no work.
_HEAD_START = 0.1


def never() -> bool:
    return False


@dataclass(frozen=True)
class Limits:
    """When a solver may stop. Running out of work is a normal outcome."""

    seconds: float = 60.0
    """Of work."""
    relative_gap: float = OPTIMAL_GAP
    seed: int = 0
    stop_requested: Callable[[], bool] = field(default=never, compare=False)
    steps: int | None = None
    """For one of many small route problems: a single cooling of so many steps, and no proof."""
    wall_seconds: float | None = None
    """The safety net. None puts it at `seconds`."""
    meter: "Meter | None" = field(default=None, compare=False)
    """Of the run that this is a part of."""

    @property
    def may_settle(self) -> bool:
        """Whether a search may end once it hardly gains. Whoever sets a deadline wants it used."""
        return self.wall_seconds is not None


@dataclass
class Watch:
    has_struck: bool = False
    """Whether the wall clock cut a search short."""


_WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching() -> Iterator[Watch]:
    """Over all the searches inside the block."""
    token = _WATCH.set(watch := Watch())
    try:
        yield watch
    finally:
        _WATCH.reset(token)


def struck() -> None:
    if watch := _WATCH.get():
        watch.has_struck = True


class Meter:
    """The work of one run and all its parts."""

    def __init__(self, limits: Limits) -> None:
        self._started, self._allowed = time.perf_counter(), limits.seconds
        self._wall_seconds = limits.wall_seconds or limits.seconds
        self.work_seconds = 0.0
        self.was_overtaken = False

    def read(self) -> float:
        if 0 < self._wall_seconds < math.inf:
            share = (time.perf_counter() - self._started) / self._wall_seconds
            by_wall = self._allowed * (share - _HEAD_START) / (1 - _HEAD_START)
            if by_wall > self.work_seconds:
                self.work_seconds, self.was_overtaken = by_wall, True
        return self.work_seconds

    def wall_seconds_until(self, work_seconds: float) -> float:
        """How long the wall clock alone would take to bring the meter there."""
        if not 0 < self._wall_seconds < math.inf:
            return self._wall_seconds
        share = _HEAD_START + (1 - _HEAD_START) * work_seconds / self._allowed
        return max(share * self._wall_seconds - (time.perf_counter() - self._started), 0.0)


class Clock:
    """The budget of a run, or of a part of one."""

    def __init__(self, limits: Limits) -> None:
        self._meter = limits.meter or Meter(limits)
        self._limits, self._started = replace(limits, meter=self._meter), time.perf_counter()
        self._work_before, self._budget_seconds = self._meter.read(), limits.seconds
        self.stop_requested, self.may_settle = limits.stop_requested, limits.may_settle

    def spend(self, work_seconds: float) -> None:
        self._meter.work_seconds += work_seconds

    @property
    def elapsed_seconds(self) -> float:
        """By the wall clock, so for reports and never for decisions."""
        return time.perf_counter() - self._started

    @property
    def used_seconds(self) -> float:
        return self._meter.read() - self._work_before

    @property
    def remaining_seconds(self) -> float:
        return max(0.0, self._budget_seconds - self.used_seconds)

    @property
    def remaining_wall_seconds(self) -> float:
        """For a library call that cannot be told of the work."""
        return self._meter.wall_seconds_until(self._work_before + self._budget_seconds)

    @property
    def expired(self) -> bool:
        if self.remaining_seconds > 0:
            return self.stop_requested()
        self.cut_short()
        return True

    def cut_short(self) -> None:
        """A search says that the budget made it end early, or hurry."""
        if self._meter.was_overtaken:
            struck()

    def limits(self, seconds: float) -> Limits:
        """For a step of this run that may take so much."""
        return replace(self._limits, seconds=min(seconds, self.remaining_seconds))

    def part(self, share: float) -> "Clock":
        """A clock for a share of what is left."""
        return Clock(self.limits(share * self.remaining_seconds))

    def fork(self) -> "Clock":
        """For a part that runs beside others: it has all that is left, and counts its own work."""
        return Clock(replace(self.limits(math.inf), meter=copy.copy(self._meter)))

    def join(self, forks: Iterable["Clock"]) -> None:
        """Goes on from the one that did the most."""
        meters = [self._meter, *(fork._meter for fork in forks)]
        self._meter.work_seconds = max(meter.work_seconds for meter in meters)
        self._meter.was_overtaken = any(meter.was_overtaken for meter in meters)

    def allow_at_most(self, seconds: float) -> None:
        """Bring the end forward to `seconds` from now, unless it is nearer already."""
        self._budget_seconds = min(self._budget_seconds, self.used_seconds + seconds)
