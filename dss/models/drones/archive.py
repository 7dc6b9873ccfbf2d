"""Every unbeaten plan that the search has met. Compiled.

Layout: a plan's *values* are a row of the five below, and less is better in each. The first three
are the objectives.

Invariant: no member has any excess, and none is as good as another in all three objectives.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints, Records
from dss.models.drones.genes import Rows, write_genome
from dss.solving.compiled import inner, ints, record_type, records

RETURN, MINUS_PUNCTUALITY, MINUS_FRESHNESS, KM, EXCESS = range(5)
"""EXCESS sums the kg, parcels and km by which the trucks pass their limits."""
OBJECTIVE_COUNT, VALUE_COUNT = 3, 5

_COUNTS = record_type(members=np.int64, last_winner=np.int64)


class Archive(NamedTuple):
    values: Floats
    genomes: Ints
    counts: Records
    margin: Floats
    """To enter, a plan must be better than each member by this much in some objective."""


def empty_archive(room: int, genome_length: int) -> Archive:
    values, genomes = np.zeros((room, VALUE_COUNT)), ints(np.zeros((room, genome_length)))
    return Archive(values, genomes, records(_COUNTS, 1), np.full(OBJECTIVE_COUNT, 1e-9))


@inner
def offer(archive: Archive, rows: Rows, values: Floats) -> None:
    """The plan enters unless it is beaten, and the members that it beats leave."""
    counts = archive.counts[0]
    if values[EXCESS] > 0 or counts.members == len(archive.values) or _is_beaten(archive, values):
        return
    for member in range(counts.members - 1, -1, -1):
        if _beats(values, archive.values[member]):
            counts.members -= 1
            _move_member(archive, counts.members, member)
    for part in range(VALUE_COUNT):
        archive.values[counts.members, part] = values[part]
    write_genome(rows, archive.genomes[counts.members])
    counts.members += 1


@inner
def _is_beaten(archive: Archive, values: Floats) -> bool:
    """A plan is much like the one before, so the member that beat that one is tried first."""
    counts, kept, margin = archive.counts[0], archive.values, archive.margin
    latest_return = values[RETURN] + margin[RETURN]
    least_punctual = values[MINUS_PUNCTUALITY] + margin[MINUS_PUNCTUALITY]
    least_fresh = values[MINUS_FRESHNESS] + margin[MINUS_FRESHNESS]
    member, size = counts.last_winner, counts.members
    for _ in range(size):
        if member >= size:
            member = 0
        if (
            kept[member, RETURN] <= latest_return
            and kept[member, MINUS_PUNCTUALITY] <= least_punctual
            and kept[member, MINUS_FRESHNESS] <= least_fresh
        ):
            counts.last_winner = member
            return True
        member += 1
    return False


@inner
def _beats(values: Floats, other: Floats) -> bool:
    return bool(
        values[RETURN] - 1e-9 <= other[RETURN]
        and values[MINUS_PUNCTUALITY] - 1e-9 <= other[MINUS_PUNCTUALITY]
        and values[MINUS_FRESHNESS] - 1e-9 <= other[MINUS_FRESHNESS]
    )


@inner
def _move_member(archive: Archive, source: int, target: int) -> None:
    for part in range(VALUE_COUNT):
        archive.values[target, part] = archive.values[source, part]
    for at in range(archive.genomes.shape[1]):
        archive.genomes[target, at] = archive.genomes[source, at]
