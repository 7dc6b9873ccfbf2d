"""Chooses the stops that a ruin-and-recreate step removes, and the order in which they return.

This is the *adjacent string removal* of Christiaens and Vanden Berghe (2020). A string is a run of
stops in one route. Removing one from each of a few routes that pass near each other leaves room in
all of them, so that stops can change routes. The three numbers below are theirs.
"""

import numpy as np

from dss.arrays import Floats, Ints
from dss.solving.compiled import draw, inner, ints

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SHARE_OF_SPLIT_STRINGS = 0.5
"""A split string spares some stops in its middle."""


@inner
def pick_strings(
    near: Ints, route_of: Ints, stops: Ints, length: Ints, mean_length: float, picked: Ints
) -> int:
    """Fills `picked` with a string from each of the first few routes that the stops in `near`
    belong to. Returns the number of stops picked."""
    longest = max(1.0, min(_LONGEST_STRING, mean_length))
    # So many strings, of half the longest on average, make `_MEAN_REMOVED` stops on average.
    strings_left = 1 + int(np.random.random() * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    count = 0
    for stop in near:
        route = route_of[stop]
        if route < 0 or _has_given_a_string(route, route_of, picked, count):
            continue
        count = _pick_string(stops[route], length[route], stop, longest, picked, count)
        strings_left -= 1
        if strings_left == 0:
            break
    return count


@inner
def _has_given_a_string(route: int, route_of: Ints, picked: Ints, count: int) -> bool:
    index = 0
    while index < count and route_of[picked[index]] != route:
        index += 1
    return index < count


@inner
def _pick_string(
    stops: Ints, length: int, through: int, longest: float, picked: Ints, count: int
) -> int:
    """Adds a string that passes the stop `through` to the `count` in `picked`. Returns the new
    count."""
    size = min(length, 1 + int(np.random.random() * min(length, longest + 1)))
    spared = 0
    if 1 < size < length and np.random.random() < _SHARE_OF_SPLIT_STRINGS:
        spared = 1 + draw(length - size)
    at = position_of(stops, length, through)
    earliest_start = max(0, at - size - spared + 1)
    latest_start = min(at, length - size - spared)
    start = earliest_start + draw(latest_start - earliest_start + 1)
    spared_from = 1 + draw(size - 1)
    for step in range(size):
        picked[count + step] = stops[start + step + (spared if step >= spared_from else 0)]
    return count + size


@inner
def position_of(stops: Ints, length: int, stop: int) -> int:
    """Among the first `length` stops, or `length` if it is not one of them."""
    at = 0
    while at < length and stops[at] != stop:
        at += 1
    return at


@inner
def sort_by(stops: Ints, keys: Floats, count: int) -> None:
    """Sorts the first `count` of both arrays by rising key. Insertion sort needs no memory."""
    for index in range(1, count):
        stop, key, at = stops[index], keys[index], index
        while at > 0 and keys[at - 1] > key:
            stops[at], keys[at] = stops[at - 1], keys[at - 1]
            at -= 1
        stops[at], keys[at] = stop, key


def nearest(apart: Floats, most: int = 60) -> Ints:
    """For each row of a square matrix, the nearest rows either way round, itself first."""
    apart = np.minimum(apart, apart.T).astype(float)
    np.fill_diagonal(apart, -1)
    count = min(most, len(apart))
    few = apart.argpartition(count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(apart, few, 1).argsort(axis=1, kind="stable")
    return ints(np.take_along_axis(few, ranks, 1))
