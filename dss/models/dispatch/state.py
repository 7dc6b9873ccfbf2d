"""A day as the compiled dispatcher sees it, and what it keeps while the day runs.

A *slot* is one of our couriers or, after those, room for one trip by the platform. Each slot has
a *queue*: the orders that it is meant to deliver, in their order. An entry that `joins` rides in
the same trip as the one before it, and so is from the same store. A queue binds nobody: orders
move between queues until they are collected. The last two slots hold queues that are being tried.

All is kept in a few arrays of records. With an array for each field, every call passed hundreds
of words, and both compiling and running took twice as long.
"""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Ints
from dss.models.dispatch.problem import Stops, Tariff
from dss.solving.compiled import inner

NONE = -1
MOST_QUEUED = 14
MOST_STATIONS = 80
OWN_CANDIDATES, PLATFORM_CANDIDATES = 10, 8

Record = Any


class Priorities(NamedTuple):
    """What the dispatcher weighs, each in minutes that one customer waits."""

    busy_minute: float
    """A minute of a courier's riding or serving, in which they can take no other order."""
    overtime_minute: float
    """Such a minute after the end of their shift, when they could take none anyway."""
    late: float
    """An order that misses the promise. The next is added for each minute by which it does."""
    late_minute: float
    money: float
    """One unit of the platform's fare."""
    hold_minutes: float
    """The longest that a call to the platform is put off, in the hope of a cheaper way."""


def _record(whole: str, real: str, *others: tuple[Any, ...]) -> np.dtype[np.void]:
    fields = [(name, np.int64) for name in whole.split()]
    return np.dtype([*fields, *((name, float) for name in real.split()), *others], align=True)


PLACE = _record("anchor station", "x_km y_km")
ANCHOR_LEG = _record("", "detour pace")
ORDER = _record("store door slot", "placed ready bags ride_luck")
VISIT = _record("courier place order", "sets_off pickup")
SLOT = _record(
    # Where the courier is, or will be after what they cannot be called back from, and since when.
    "length place last_visit",
    "arrived free on off last_pickup next_look",
    ("order", np.int64, MOST_QUEUED + 2),
    ("joins", np.int8, MOST_QUEUED + 2),
)
RULES = _record(
    "couriers whole_minutes",
    " ".join([*Stops._fields, *Tariff._fields, *Priorities._fields])
    + " promise_minutes capacity_bags range_km leg_minutes usual_pace",
    ("hour_table", np.int64, 24),
    ("hour_factor", float, 24),
)
DESK = _record(
    # `platform_slots` counts up to the last one in use.
    "hour visits platform_trips platform_slots on_duty unqueued stations",
    "now",
    ("candidate", np.int64, OWN_CANDIDATES + PLATFORM_CANDIDATES),
    ("candidate_score", float, OWN_CANDIDATES),
    # A station is a store at which idle couriers may wait.
    ("station_place", np.int64, MOST_STATIONS),
    ("demand", float, MOST_STATIONS),
    ("idle", float, MOST_STATIONS),
    # 1 from a station to itself, and falling to 0 with the ride to another.
    ("nearness", float, (MOST_STATIONS, MOST_STATIONS)),
)


class Day(NamedTuple):
    rules: Record
    desk: Record
    """The clock, the counts and the dispatcher's working notes."""
    places: Record
    legs: Record
    """For each table of paces, from anchor to anchor."""
    orders: Record
    """By their time of placing."""
    slots: Record
    visits: Record
    on_duty: Ints
    """The couriers who can still collect, or who start soon."""
    unqueued: Ints
    """The orders that fit no queue."""


@inner
def straight_km(start: Record, end: Record) -> float:
    east, north = start.x_km - end.x_km, start.y_km - end.y_km
    return float(np.sqrt(east * east + north * north))


@inner
def hour_of(minute: float) -> int:
    return int(minute / 60) % 24


@inner
def leg(day: Day, start: int, end: int, hour: int) -> tuple[float, float]:
    """Its km and its minutes."""
    one, other, rules = day.places[start], day.places[end], day.rules
    straight = straight_km(one, other)
    if straight == 0:
        return 0.0, 0.0
    like = day.legs[rules.hour_table[hour], one.anchor, other.anchor]
    minutes = straight * like.pace * rules.hour_factor[hour] + rules.leg_minutes
    return straight * like.detour, np.ceil(minutes - 1e-9) if rules.whole_minutes else minutes
