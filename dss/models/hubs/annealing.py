"""Draws contiguous areas around given hubs by simulated annealing. Compiled.

A move gives one zone to a neighbour's hub or to the contractors. `area` holds each zone's hub, and
`out` each hub's vehicles on the road by period, whose peak is its fleet.

Invariant: every area is contiguous and holds its hub's own zone, or is empty, and no fleet passes
the limit. A move that would break this is not made, so any state on the way is a valid plan.
"""

import math
from typing import NamedTuple

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.plan import CONTRACTORS
from dss.solving.compiled import allocating, draw, inner

# A way round that is longer than this is taken for none, which only forgoes a move.
_MOST_VISITED = 80
_LAST_TEMPERATURE_SHARE = 0.01


class Terrain(NamedTuple):
    """The fixed policy for one set of hubs, by zone."""

    neighbour_from: Ints
    neighbour: Ints
    home: Ints
    change: Floats
    """What covering a zone adds to the cost, vehicles aside, shape (hubs, zones)."""
    on_the_road: Floats
    """Vehicles that a covered zone has out after each period, shape (zones, periods)."""
    vehicle_cost: float
    vehicle_limit: float


@allocating
def _fleet(terrain: Terrain, out: Floats, zone: int, sign: float) -> float:
    """The vehicles that a hub needs once it adds (+1) or gives up (-1) a zone."""
    most = 0.0
    for period in range(len(out)):
        most = max(most, out[period] + sign * terrain.on_the_road[zone, period])
    return math.ceil(most - 1e-7)


@allocating
def _shift(terrain: Terrain, out: Floats, zone: int, sign: float) -> None:
    """Add a zone's vehicles to those that a hub has out (+1), or take them off (-1)."""
    for period in range(len(out)):
        out[period] += sign * terrain.on_the_road[zone, period]


@allocating
def _borders(terrain: Terrain, area: Ints, zone: int, hub: int) -> int:
    count = 0
    for edge in range(terrain.neighbour_from[zone], terrain.neighbour_from[zone + 1]):
        count += area[terrain.neighbour[edge]] == hub
    return count


@allocating
def _can_leave(
    terrain: Terrain, area: Ints, zone: int, mark: Ints, queue: Ints, stamp: int
) -> bool:
    """Whether the zone's neighbours in its area still reach each other without it.

    A breadth-first search from one of them looks for the others. `mark` is `stamp` for a zone that
    it has seen and `-stamp` for one that it still misses, so it never needs clearing.
    """
    hub, missing = area[zone], 0
    mark[zone] = stamp
    for edge in range(terrain.neighbour_from[zone], terrain.neighbour_from[zone + 1]):
        if area[terrain.neighbour[edge]] == hub:
            queue[0] = terrain.neighbour[edge]
            mark[queue[0]] = -stamp
            missing += 1
    if zone == terrain.home[hub] or missing == 0:
        return missing == 0
    mark[queue[0]] = stamp
    head, tail, missing = 0, 1, missing - 1
    while missing > 0 and head < min(tail, _MOST_VISITED):
        for edge in range(
            terrain.neighbour_from[queue[head]], terrain.neighbour_from[queue[head] + 1]
        ):
            other = terrain.neighbour[edge]
            if area[other] == hub and mark[other] != stamp:
                missing -= mark[other] == -stamp
                mark[other], queue[tail] = stamp, other
                tail += 1
        head += 1
    return missing == 0


@allocating
def grow(terrain: Terrain, wished: Ints, order: Ints) -> Ints:
    """Valid areas that give zones their wished hub where they can, trying them in `order`."""
    area = np.full(len(wished), CONTRACTORS)
    out = np.zeros((len(terrain.home), terrain.on_the_road.shape[1]))
    growing = True
    while growing:
        growing = False
        for zone in order:
            hub = wished[zone]
            if hub == CONTRACTORS or area[zone] != CONTRACTORS:
                continue
            joins = zone == terrain.home[hub] or _borders(terrain, area, zone, hub) > 0
            if joins and _fleet(terrain, out[hub], zone, 1.0) <= terrain.vehicle_limit:
                area[zone], growing = hub, True
                _shift(terrain, out[hub], zone, 1.0)
    return area


@inner
def _proposed_hub(terrain: Terrain, area: Ints, hub_at: Ints, zone: int) -> int:
    """That of a random neighbour. With the chance of one more neighbour, the zone goes to the
    contractors instead, or from them to the hub that stands in it."""
    first, last = terrain.neighbour_from[zone], terrain.neighbour_from[zone + 1]
    edge = first + draw(last - first + 1)
    if edge < last:
        return int(area[terrain.neighbour[edge]])
    return int(hub_at[zone]) if area[zone] == CONTRACTORS else CONTRACTORS


@allocating
def anneal(
    terrain: Terrain, start: Ints, movable: Ints, temperature: float, moves: int, seed: int
) -> Ints:
    """The cheapest areas met on a walk from `start` on which every step is valid."""
    np.random.seed(seed)
    zone_count, hub_count = len(start), len(terrain.home)
    area, best_area = start.copy(), start.copy()
    out, fleet = np.zeros((hub_count, terrain.on_the_road.shape[1])), np.zeros(hub_count)
    hub_at = np.full(zone_count, CONTRACTORS)
    for zone in range(zone_count):
        if area[zone] != CONTRACTORS:
            _shift(terrain, out[area[zone]], zone, 1.0)
    for hub in range(hub_count):
        hub_at[terrain.home[hub]] = hub
        fleet[hub] = _fleet(terrain, out[hub], terrain.home[hub], 0.0)
    mark, queue = np.zeros(zone_count, np.int64), np.zeros(zone_count, np.int64)
    cost, best_cost, cooling = 0.0, 0.0, _LAST_TEMPERATURE_SHARE ** (1 / moves)
    for move in range(1, moves + 1):
        temperature *= cooling
        zone = movable[draw(len(movable))]
        old, new = area[zone], _proposed_hub(terrain, area, hub_at, zone)
        if new == old:
            continue
        rise, new_fleet, old_fleet = 0.0, 0.0, 0.0
        if new != CONTRACTORS:
            new_fleet = _fleet(terrain, out[new], zone, 1.0)
            if new_fleet > terrain.vehicle_limit:
                continue
            rise += terrain.change[new, zone] + terrain.vehicle_cost * (new_fleet - fleet[new])
        if old != CONTRACTORS:
            old_fleet = _fleet(terrain, out[old], zone, -1.0)
            rise += terrain.vehicle_cost * (old_fleet - fleet[old]) - terrain.change[old, zone]
        if rise > 0 and rise > -temperature * math.log(1 - np.random.random()):
            continue
        if old != CONTRACTORS:
            if not _can_leave(terrain, area, zone, mark, queue, move):
                continue
            fleet[old] = old_fleet
            _shift(terrain, out[old], zone, -1.0)
        if new != CONTRACTORS:
            fleet[new] = new_fleet
            _shift(terrain, out[new], zone, 1.0)
        area[zone] = new
        cost += rise
        if cost < best_cost - 1e-9:
            best_cost, best_area = cost, area.copy()
    return best_area
