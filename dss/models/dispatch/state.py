"""A day as the compiled dispatcher sees it, and what it keeps while the day runs.

A *slot* is one of our couriers or, after those, room for one trip by the platform. Each slot has
a *queue*: the orders that it is meant to deliver, in their order. An entry that `joins` rides in
the same trip as the one before it, and so is from the same store. A queue binds nobody: orders
move between queues until they are collected. The last two slots hold queues that are being tried.

All is kept in a few arrays of records. With an array for each field, every call passed hundreds
of words, and both compiling and running took twice as long.
"""

from typing import NamedTuple

import numpy as np

from dss.arrays import Ints, Records
from dss.models.dispatch.problem import Stops, Tariff
from dss.solving.compiled import inner, record_type

NONE = -1
MOST_QUEUED = 14
TRIAL, SECOND_TRIAL = -2, -1
"""The slots for queues that are being tried."""
MOST_STATIONS = 80
IN_HOUSE_CANDIDATES, PLATFORM_CANDIDATES = 10, 8
"""The slots that are tried for an order."""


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


PLACE = record_type(anchor=np.int64, station=np.int64, x_km=float, y_km=float)
ANCHOR_LEG = record_type(detour=float, pace=float)
"""Street km, and minutes, for each straight km."""
ORDER = record_type(
    store=np.int64,
    door=np.int64,
    slot=np.int64,  # Whose queue it is in, or NONE.
    placed=float,
    ready=float,
    bags=float,
    ride_luck=float,  # Its real ride over the planned one. The dispatcher does not know it.
)
VISIT = record_type(courier=np.int64, place=np.int64, order=np.int64, sets_off=float, pickup=float)
SLOT = record_type(
    length=np.int64,
    place=np.int64,  # Where the courier is, or will be after what cannot be called off.
    last_visit=np.int64,
    arrived=float,  # At that place.
    free=float,
    on=float,
    off=float,
    last_pickup=float,
    next_look=float,  # For a better station to wait at.
    order=(np.int64, MOST_QUEUED + 2),
    joins=(np.int8, MOST_QUEUED + 2),
)
RULES = record_type(
    couriers=np.int64,
    whole_minutes=np.int64,
    **dict.fromkeys([*Stops._fields, *Tariff._fields, *Priorities._fields], float),
    promise_minutes=float,
    capacity_bags=float,
    range_km=float,
    leg_minutes=float,
    usual_pace=float,
    hour_table=(np.int64, 24),
    hour_factor=(float, 24),
)
DESK = record_type(
    hour=np.int64,
    visits=np.int64,
    platform_trips=np.int64,
    platform_slots=np.int64,  # Up to the last one in use.
    on_duty=np.int64,
    unqueued=np.int64,
    stations=np.int64,  # A station is a store at which idle couriers may wait.
    now=float,
    candidate=(np.int64, IN_HOUSE_CANDIDATES + PLATFORM_CANDIDATES),
    candidate_score=(float, IN_HOUSE_CANDIDATES),
    station_place=(np.int64, MOST_STATIONS),
    demand=(float, MOST_STATIONS),
    idle=(float, MOST_STATIONS),
    # 1 from a station to itself, and falling to 0 with the ride to another.
    nearness=(float, (MOST_STATIONS, MOST_STATIONS)),
)


class Day(NamedTuple):
    rules: Records
    desk: Records
    """The clock, the counts and the dispatcher's working notes."""
    places: Records
    legs: Records
    """For each table of paces, from anchor to anchor."""
    orders: Records
    """By their time of placing."""
    slots: Records
    visits: Records
    on_duty: Ints
    """The couriers who can still collect, or who start soon."""
    unqueued: Ints
    """The orders that fit no queue."""


@inner
def straight_km(start: Records, end: Records) -> float:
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
