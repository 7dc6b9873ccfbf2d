"""Trade-offs between objectives that are all to be low."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import moocore
import numpy as np

from dss.arrays import Bools, Floats

PlanT = TypeVar("PlanT")

STEP = 1e-4
"""Values of the second objective that are nearer than this count as the same."""


@dataclass(frozen=True)
class Point(Generic[PlanT]):
    plan: PlanT
    values: tuple[float, ...]
    gap: float | None = None
    """Of the first objective, among plans that are no worse in the others."""


@dataclass(frozen=True, eq=False)
class Front(Generic[PlanT]):
    """Plans of which none beats another in every objective."""

    values: Floats
    """By point and objective."""
    point: Callable[[int], Point[PlanT]]
    """A search that finds thousands builds and checks a plan only when it is asked for."""
    history: tuple[tuple[float, float], ...] = ()
    """If the search keeps it: seconds, and the front's hypervolume by then."""

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Point[PlanT]]:
        return map(self.point, range(len(self)))

    @cached_property
    def knee(self) -> int:
        return knee(self.values)

    def spread(self, count: int) -> list[int]:
        """The knee, the best for each objective, and then those furthest from the ones taken."""
        scaled = self.values / (np.ptp(self.values, axis=0) + 1e-12)
        taken = list(dict.fromkeys([self.knee, *self.values.argmin(axis=0).tolist()]))
        while len(taken) < min(count, len(self)):
            apart = np.abs(scaled[:, None] - scaled[taken]).sum(axis=2)
            taken.append(int(apart.min(axis=1).argmax()))
        return taken


def efficient(values: Floats) -> Bools:
    """The rows that no other beats. Of equal rows, the first."""
    if not len(values):
        return np.zeros(0, bool)
    rounded = np.round(values, 7)
    first = np.zeros(len(values), bool)
    first[np.unique(rounded, axis=0, return_index=True)[1]] = True
    unbeaten: Bools = moocore.is_nondominated(rounded, keep_weakly=True)
    return unbeaten & first


def front_of(points: Sequence[Point[PlanT]]) -> Front[PlanT]:
    """The Pareto filter. The points are numbered by rising first objective."""
    ranked = sorted(points, key=lambda p: (np.round(p.values, 7).tolist(), p.gap is None, p.gap))
    values = np.array([point.values for point in ranked])
    kept = np.flatnonzero(efficient(values))
    return Front(values[kept], lambda number: ranked[kept[number]])


def knee(values: Floats) -> int:
    """The row that bulges furthest toward the ideal, once each objective is scaled to 0..1.

    With more than two, the one nearest to it: a sum would let two allied objectives outvote one.
    """
    spread = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(spread > 0, spread, 1)
    power = 2 if values.shape[1] > 2 else 1
    from_the_ideal = (scaled**power).sum(axis=1).round(9)
    return int(np.lexsort((scaled.max(axis=1), from_the_ideal))[0])


def augmecon(
    best: Callable[[float, float], Point[PlanT] | None],
    lowest: Callable[[Point[PlanT]], Point[PlanT]],
    grid_points: int | None,
) -> Iterator[Point[PlanT]]:
    """The augmented epsilon-constraint method of Mavrotas (2009), for two objectives.

    `best(cap, ceiling)` gives the least first objective, up to `ceiling`, with the second at most
    `cap`. `lowest` gives a point of the least second objective. The slack's tiny weight would
    drown in a solver's tolerances, so each point is pressed down by further solves instead. With
    no `grid_points` the whole front is walked. Pass what it yields through `front_of`.
    """

    def pressed(point: Point[PlanT]) -> Point[PlanT]:
        while lower := best(point.values[1] - STEP, point.values[0] + 1e-7):
            point = lower
        return point

    if (point := best(math.inf, math.inf)) is None:
        return
    yield (point := pressed(point))
    yield (end := lowest(point))
    if cheaper := best(end.values[1], math.inf):
        yield (end := cheaper)
    least = end.values[1]
    grid = np.linspace(point.values[1], least, grid_points or 0)[1:-1].tolist()
    while point is not None:
        reached = point.values[1] - STEP
        # A grid point that the last answer already meets would give that answer again.
        caps = [cap for cap in grid if cap <= reached] if grid_points else [reached]
        if not caps or caps[0] < least + STEP:
            return
        if point := best(caps[0], math.inf):
            yield (point := pressed(point) if grid_points else point)


def normal_constraint(
    first_anchor: Callable[[], Point[PlanT]],
    second_anchor: Callable[[], Point[PlanT]],
    best: Callable[[float, float], Point[PlanT] | None],
    count: int,
) -> Iterator[Point[PlanT]]:
    """The normalised normal constraint method of Messac, Ismail-Yahaya and Mattson (2003).

    Each anchor is the best point for one objective. `best(cap, slope)` gives the least first
    objective with the second at most `cap` plus `slope` times the first. Those lines stand normal
    on the scaled line between the anchors, at `count` even steps. Pass the points to `front_of`.
    """
    yield (one := first_anchor())
    yield (other := second_anchor())
    across, down = other.values[0] - one.values[0], one.values[1] - other.values[1]
    if min(across, down) <= 1e-9:
        return
    for share in np.linspace(0, 1, count)[1:-1].tolist():
        first, second = one.values[0] + share * across, one.values[1] - share * down
        if point := best(second - first * down / across, down / across):
            yield point
