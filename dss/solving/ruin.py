"""The parts of a ruin-and-recreate route search that do not depend on the model.

After Christiaens and Vanden Berghe (2020): remove a few strings of stops that lie near each other,
put the stops back greedily, and accept the outcome by simulated annealing.
"""

from collections.abc import Iterator

import numpy as np

from dss.arrays import Floats, Ints
from dss.solving.clock import Clock
from dss.solving.compiled import draw, inner, ints

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_ROUNDS = 200


@inner
def pick_strings(
    near: Ints, route_of: Ints, stops: Ints, length: Ints, mean_length: float, picked: Ints
) -> int:
    """Fills `picked` with strings through the first few routes met in `near`. Returns the count."""
    longest = max(1.0, min(_LONGEST_STRING, mean_length))
    wanted = 1 + int(np.random.random() * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    count = 0
    for stop in near:
        route = route_of[stop]
        met = route < 0
        for earlier in range(count):
            met = met or route_of[picked[earlier]] == route
        if met:
            continue
        size = min(length[route], 1 + int(np.random.random() * min(length[route], longest + 1)))
        spared = 0
        if 1 < size < length[route] and np.random.random() < 0.5:
            spared = 1 + draw(length[route] - size)
        at = 0
        while stops[route, at] != stop:
            at += 1
        lowest = max(0, at - size - spared + 1)
        first = lowest + draw(min(at, length[route] - size - spared) - lowest + 1)
        gap_at = 1 + draw(size - 1)
        for step in range(size):
            picked[count] = stops[route, first + step + (spared if step >= gap_at else 0)]
            count += 1
        wanted -= 1
        if wanted == 0:
            break
    return count


@inner
def sort_by(stops: Ints, keys: Floats, count: int) -> None:
    """Both arrays, by rising key. Lists here are short."""
    for index in range(1, count):
        stop, key, at = stops[index], keys[index], index
        while at and keys[at - 1] > key:
            stops[at], keys[at] = stops[at - 1], keys[at - 1]
            at -= 1
        stops[at], keys[at] = stop, key


def cooling(
    steps: int, hot: float, cold: float, clock: Clock, seconds: float, smallest: int = 50
) -> Iterator[tuple[int, float]]:
    """Rounds of so many steps at a temperature. The caller tells the clock of each round's work,
    and where `seconds` of it would not suffice, the cooling is faster."""
    started, done = clock.used_seconds, 0
    seconds = min(seconds, clock.remaining_seconds)
    size = min(max(steps // _ROUNDS, smallest), 1000)
    while done < steps and not clock.expired:
        share = (clock.used_seconds - started) / max(seconds, 1e-9)
        if share > done / steps:
            clock.cut_short()
        if share >= 1:
            return
        yield size, hot * (cold / hot) ** max(share, done / steps)
        done += size


def nearest(apart: Floats, most: int = 60) -> Ints:
    """For each row of a square matrix, the nearest rows either way round, itself first."""
    apart = np.minimum(apart, apart.T).astype(float)
    np.fill_diagonal(apart, -1)
    count = min(most, len(apart))
    few = apart.argpartition(count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(apart, few, 1).argsort(axis=1, kind="stable")
    return ints(np.take_along_axis(few, ranks, 1))
