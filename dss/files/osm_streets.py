"""OpenStreetMap's ways as street lines, with who may use each and how fast.

A barrier becomes a short line of its own, which is closed to those who cannot pass.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import osmium
import shapely

from dss.files.geography import distance_km
from dss.files.osm_dialects import label_of
from dss.files.osm_extract import Extract
from dss.files.road_measures import SPEED_KEYS, SPEED_LIMITS, speed_limits_of
from dss.files.road_rules import (
    DIRECTIONS,
    PROFILES,
    RULE_KEYS,
    Tags,
    directions_of,
    passes_barrier,
)

Point = tuple[float, float]
Passes = tuple[bool, ...]
"""In the order of `DIRECTIONS`."""

_BARRIER_REACH_KM = 0.002
"""To each side. Lines that end within a metre of each other would be joined again."""
_READ_KEYS = RULE_KEYS | SPEED_KEYS
_ALL_PASS: Passes = (True,) * len(DIRECTIONS)


class _Corner(NamedTuple):
    point: Point
    passes: Passes


def street_rows(extract: Extract) -> Iterator[dict[str, Any]]:
    """A way has one row, and one more for each set of travellers that its barriers stop."""
    marked = extract.nodes(osmium.filter.KeyFilter("barrier"))
    barriers = {node.id: dict(node.tags) for node in marked}
    for way in extract.ways(osmium.filter.KeyFilter("highway")):
        tags = {tag.k: tag.v for tag in way.tags if tag.k in _READ_KEYS}
        open_to, limits_kmh = _rules(tuple(tags.items()))
        lines: dict[Passes, list[list[Point]]] = {}
        for run in _placed_runs(way, tags, barriers):
            for passes, line in _cut_at_barriers(run, open_to):
                lines.setdefault(passes, []).append(line)
        for passes, parts in (lines or {open_to: []}).items():
            lon, lat = parts[0][0] if parts else (np.nan, np.nan)
            yield {
                "id": label_of("way", way.id),
                "road": tags["highway"],
                "lon": lon,
                "lat": lat,
                **dict(zip(DIRECTIONS, passes, strict=True)),
                **dict(zip(SPEED_LIMITS, limits_kmh, strict=True)),
                "geometry": shapely.linestrings(parts[0])
                if len(parts) == 1
                else shapely.MultiLineString(parts),
            }


@lru_cache(maxsize=20_000)
def _rules(tags: tuple[tuple[str, str], ...]) -> tuple[Passes, tuple[float, float]]:
    return directions_of(dict(tags)), speed_limits_of(dict(tags))


def _placed_runs(way: Any, tags: Tags, barriers: dict[int, dict[str, str]]) -> list[list[_Corner]]:
    """An extract may lack a way's far nodes; the runs that it has are kept apart."""
    runs: list[list[_Corner]] = [[]]
    for node in way.nodes:
        if not node.location.valid():
            runs.append([])
            continue
        passes = _ALL_PASS
        if barrier := barriers.get(node.ref):
            by_profile = [passes_barrier(profile, barrier, tags) for profile in PROFILES]
            passes = tuple(np.repeat(by_profile, 2).tolist())
        runs[-1].append(_Corner((node.lon, node.lat), passes))
    return [run for run in runs if len(run) > 1]


def _cut_at_barriers(run: list[_Corner], open_to: Passes) -> Iterator[tuple[Passes, list[Point]]]:
    if all(corner.passes == _ALL_PASS for corner in run):
        yield open_to, [corner.point for corner in run]
        return
    pieces = (piece for ends in pairwise(run) for piece in _pieces(*ends, open_to))
    for passes, alike in groupby(pieces, key=lambda piece: piece[0]):
        _, starts, ends = zip(*alike, strict=True)
        yield passes, [*starts, ends[-1]]


def _pieces(start: _Corner, end: _Corner, open_to: Passes) -> list[tuple[Passes, Point, Point]]:
    """One segment, with a piece cut off at each end where a barrier stops somebody."""
    at_start, at_end = _both(open_to, start.passes), _both(open_to, end.passes)
    km = float(distance_km(*start.point, *end.point))
    if km <= 2.5 * _BARRIER_REACH_KM:
        return [(_both(at_start, at_end), start.point, end.point)]
    step = np.subtract(end.point, start.point) * _BARRIER_REACH_KM / km
    first = start.point if at_start == open_to else tuple(start.point + step)
    last = end.point if at_end == open_to else tuple(end.point - step)
    pieces = [(at_start, start.point, first), (open_to, first, last), (at_end, last, end.point)]
    return [piece for piece in pieces if piece[1] != piece[2]]


def _both(one: Passes, other: Passes) -> Passes:
    return tuple(a and b for a, b in zip(one, other, strict=True))
