"""Moves couriers who have nothing to do toward where orders are likely to come from.

A station's appeal is the logarithm of the recent orders near it, less a part for the idle couriers
who are near it already. Only orders that have been placed count.
"""

import numpy as np

from dss.models.dispatch.rides import has_room, ride
from dss.models.dispatch.state import NONE, Day, leg
from dss.solving.compiled import inner

# An order counts for about two hours.
_DEMAND_KEPT_A_MINUTE = 1 - 1 / 120
_LOOK_AGAIN_MINUTES = 5.0
# The appeal for which a courier rides one minute.
_APPEAL_A_MINUTE = 0.05
_CROWDING = 1.0
"""At 1, a station's appeal is its orders for each idle courier."""
# A ride cannot be broken off, so a long one is made in hops.
_HOP_MINUTES, _HOP_DETOUR_MINUTES = 5.0, 2.0


@inner
def note_order(day: Day, store: int) -> None:
    for station in range(day.desk.stations):
        day.desk.demand[station] += day.desk.nearness[day.places[store].station, station]


@inner
def move_idle(day: Day) -> None:
    desk = day.desk
    for station in range(desk.stations):
        desk.demand[station] *= _DEMAND_KEPT_A_MINUTE
        desk.idle[station] = 0
    for turn in range(desk.on_duty):
        courier = day.slots[day.on_duty[turn]]
        if courier.length == 0 and courier.free <= desk.now + _HOP_MINUTES:
            desk.idle[day.places[courier.place].station] += 1
    for turn in range(desk.on_duty):
        courier = day.slots[day.on_duty[turn]]
        sets_off = max(courier.free, desk.now)
        is_idle = courier.length == 0 and sets_off < desk.now + 1
        is_ending = sets_off + 2 * _HOP_MINUTES > courier.off
        if not is_idle or is_ending or desk.now < courier.next_look or not has_room(day):
            continue
        desk.idle[day.places[courier.place].station] -= 1
        goal = _best_station(day, courier.place)
        if goal == NONE:
            courier.next_look = desk.now + _LOOK_AGAIN_MINUTES
        else:
            ride(day, day.on_duty[turn], _first_hop(day, courier.place, goal), sets_off)
        desk.idle[day.places[courier.place].station] += 1


@inner
def _appeal(day: Day, station: int) -> float:
    rivals = 0.0
    for other in range(day.desk.stations):
        rivals += day.desk.idle[other] * day.desk.nearness[station, other]
    return float(np.log(day.desk.demand[station]) - _CROWDING * np.log(1 + rivals))


@inner
def _best_station(day: Day, here: int) -> int:
    """The place of the one that is most worth the ride, or NONE to stay."""
    desk, nearest = day.desk, day.places[here].station
    away = leg(day, here, desk.station_place[nearest], desk.hour)[1]
    # Staying is worth what the nearest station is, less twice the ride to it.
    best, goal = _appeal(day, nearest) - 2 * _APPEAL_A_MINUTE * away, NONE
    for station in range(desk.stations):
        km, minutes = leg(day, here, desk.station_place[station], desk.hour)
        might_win = np.log(desk.demand[station]) - _APPEAL_A_MINUTE * minutes > best
        if might_win and 0 < km <= day.rules.range_km:
            worth = _appeal(day, station) - _APPEAL_A_MINUTE * minutes
            if worth > best:
                best, goal = worth, desk.station_place[station]
    return goal


@inner
def _first_hop(day: Day, here: int, goal: int) -> int:
    """The goal itself if it is near, and else a station that lies on the way."""
    desk, whole = day.desk, leg(day, here, goal, day.desk.hour)[1]
    if whole <= _HOP_MINUTES:
        return goal
    hop, least = goal, whole + day.rules.leg_minutes + _HOP_DETOUR_MINUTES
    for station in range(desk.stations):
        place = desk.station_place[station]
        km, first = leg(day, here, place, desk.hour)
        if _HOP_MINUTES / 2 <= first <= max(_HOP_MINUTES, whole / 2) and km <= day.rules.range_km:
            both = first + leg(day, place, goal, desk.hour)[1]
            if both < least:
                hop, least = place, both
    return hop
