"""The search's routes, kept timed and loaded, and the insertion of one customer. Compiled."""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.options.network import (
    COLLECTION,
    DELIVERY,
    FEE,
    FROM,
    HANDOVER,
    NOT_FIRST,
    UNTIL,
    Network,
)
from dss.solving.compiled import inner

NONE = -1
NO_ROUTE: Any = np.int64(NONE)
"""Typed, as a literal would have its callee compiled a second time."""
TOUCHED, LOOSE, SERVED, STAMP = range(4)
PLACE_COSTS, NOT_FIRST_USED, NOT_TOP_TWO_USED, POINTS_USED = range(4)

_LEAVES, _LATEST, _LEG, _PEAK_BEFORE, _PEAK_AFTER = range(5)
_PLAIN, _OWN_TOUR_AFTER, _OWN_TOUR_FIRST = range(3)
_BLINK = 0.01
_FEW_VEHICLES = 12
_NEAR_PLACES = 30


class Routes(NamedTuple):
    stops: Ints
    length: Ints


class State(NamedTuple):
    now: Routes
    before: Routes
    """Of the routes that this step has `touched`."""
    best: Routes
    route_of: Ints
    """By node."""
    option_of: Ints
    parcels: Ints
    gaps: Floats
    """For the gap before each stop and the last one: when it is entered, the latest arrival at its
    end, its cost, and the most load in its tour up to it and from it on."""
    tours: Ints
    cost: Floats
    barred: Bools
    touched: Ints
    is_touched: Bools
    seen: Ints
    loose: Ints
    """The customers to put back."""
    picked: Ints
    keys: Floats
    absence: Floats
    counts: Ints
    sums: Floats
    """Openings less fees, and how much of each allowance is used."""
    allowed: Floats
    """Beside `sums`: the price of a unit of allowance in this step, and then the allowances."""
    record: Floats


@inner
def copy_route(source: Routes, target: Routes, route: int) -> None:
    target.length[route] = source.length[route]
    for at in range(source.length[route]):
        target.stops[route, at] = source.stops[route, at]


@inner
def touch(state: State, route: int) -> None:
    if not state.is_touched[route]:
        state.is_touched[route] = True
        state.touched[state.counts[TOUCHED]] = route
        state.counts[TOUCHED] += 1
        copy_route(state.now, state.before, route)


@inner
def book(net: Network, state: State, node: int, route: int) -> None:
    """Enters an option as served on a route, or with NONE as not served."""
    customer, place = net.customer[node], net.place[node]
    if customer == NONE:
        return
    change = (route != NONE) - (state.route_of[node] != NONE)
    state.route_of[node] = route
    if change:
        state.option_of[customer] = node if change > 0 else NONE
        opens = state.parcels[place] == 0 or state.parcels[place] + change == 0
        state.parcels[place] += change
        state.counts[SERVED] += change
        state.sums[PLACE_COSTS] += change * (opens * net.opening[place] - net.facts[node, FEE])
        for kind in range(3):
            state.sums[NOT_FIRST_USED + kind] += change * net.facts[node, NOT_FIRST + kind]


@inner
def loosen(net: Network, state: State, node: int) -> None:
    if net.customer[node] != NONE and state.route_of[node] != NONE:
        touch(state, state.route_of[node])
        book(net, state, node, NO_ROUTE)
        state.loose[state.counts[LOOSE]] = net.customer[node]
        state.counts[LOOSE] += 1


@inner
def refresh(net: Network, state: State, route: int) -> None:
    """Drops what is no longer booked, loosens what no longer fits, and times and loads the rest."""
    stops, facts, gaps = state.now.stops, net.facts, state.gaps
    here, clock, cost, peak, collected, kept, tours = 0, net.day_from, 0.0, 0.0, 0.0, 0, 1
    for at in range(state.now.length[route]):
        node = stops[route, at]
        there, reloads = net.place[node], net.customer[node] == NONE
        begins = max(clock + net.minutes[here, there], facts[node, FROM])
        leaves = begins + facts[node, HANDOVER]
        load = max(peak + facts[node, DELIVERY], collected + facts[node, COLLECTION])
        if reloads:
            if here == 0 or tours == net.most_tours:
                continue
            node, tours = len(net.place) - len(net.fixed) + route, tours + 1
        elif state.route_of[node] == NONE:
            continue
        elif (
            begins > facts[node, UNTIL]
            or load > net.capacity[route]
            or leaves + net.minutes_into[0, there] > net.day_until
        ):
            loosen(net, state, node)
            continue
        stops[route, kept], state.route_of[node] = node, route
        gaps[route, kept, _LEAVES], gaps[route, kept, _LEG] = clock, net.cost[here, there]
        gaps[route, kept, _PEAK_BEFORE], gaps[route, kept, _PEAK_AFTER] = peak, collected
        cost += net.cost[here, there]
        peak, collected = (0.0, 0.0) if reloads else (load, collected + facts[node, COLLECTION])
        here, clock, kept = there, leaves, kept + 1
    if kept and here == 0:
        kept, tours = kept - 1, tours - 1
    else:
        gaps[route, kept, _LEAVES], gaps[route, kept, _LEG] = clock, net.cost_into[0, here]
        gaps[route, kept, _PEAK_BEFORE], gaps[route, kept, _PEAK_AFTER] = peak, collected
        cost += net.cost_into[0, here]
    state.now.length[route], state.tours[route] = kept, tours
    state.cost[route] = cost + net.fixed[route] if kept else 0.0
    # So far the peaks leave out the deliveries that are still to come, which this adds.
    latest, there, to_deliver, peak = net.day_until, 0, 0.0, 0.0
    for at in range(kept, -1, -1):
        if at < kept:
            node = stops[route, at]
            onward = facts[node, HANDOVER] + net.minutes[net.place[node], there]
            latest, there = min(facts[node, UNTIL], latest - onward), net.place[node]
            to_deliver, peak = (to_deliver + facts[node, DELIVERY], peak) if there else (0.0, 0.0)
        peak = max(peak, gaps[route, at, _PEAK_AFTER] + to_deliver)
        gaps[route, at, _LATEST], gaps[route, at, _PEAK_AFTER] = latest, peak
        gaps[route, at, _PEAK_BEFORE] += to_deliver


@inner
def _best_gap(net: Network, state: State, node: int, route: int, least: float) -> tuple:
    """The added cost, gap and manner of the cheapest way into a route, if below `least`."""
    stops, gaps, length = state.now.stops, state.gaps, state.now.length[route]
    place, chosen, manner = net.place[node], NONE, _PLAIN
    opens, closes = net.facts[node, FROM], net.facts[node, UNTIL]
    handover, capacity = net.facts[node, HANDOVER], net.capacity[route]
    delivery, collection = net.facts[node, DELIVERY], net.facts[node, COLLECTION]
    fixed, here = 0.0 if length else net.fixed[route], 0
    spare_tour = length and state.tours[route] < net.most_tours
    for at in range(length + 1 if max(delivery, collection) <= capacity else 0):
        there, clock = net.place[stops[route, at]] if at < length else 0, gaps[route, at, _LEAVES]
        if clock > closes:
            break
        added = fixed + net.cost_into[place, here] + net.cost[place, there] - gaps[route, at, _LEG]
        if (
            added < least
            and gaps[route, at, _PEAK_BEFORE] + delivery <= capacity
            and gaps[route, at, _PEAK_AFTER] + collection <= capacity
        ):
            begins = max(clock + net.minutes_into[place, here], opens)
            arrives = begins + handover + net.minutes[place, there]
            in_time = begins <= closes and arrives <= gaps[route, at, _LATEST]
            if in_time and np.random.random() > _BLINK:
                least, chosen, manner = added, at, _PLAIN
        added = net.cost_into[place, 0] + net.cost[place, 0]
        if spare_tour and (there == 0 or at == 0) and added < least:
            reload = net.facts[len(net.place) - 1, HANDOVER]
            ready = clock + net.minutes_into[0, here] + reload if at else clock
            begins = max(ready + net.minutes_into[place, 0], opens)
            back = begins + handover + net.minutes[place, 0]
            arrives = back if at else back + reload + net.minutes[0, there]
            if begins <= closes and arrives <= gaps[route, at, _LATEST]:
                least, chosen, manner = added, at, _OWN_TOUR_AFTER if at else _OWN_TOUR_FIRST
        here = there
    return least, chosen, manner


@inner
def _mark_nearby(net: Network, state: State, place: int) -> None:
    """Stamps the routes that pass near a place."""
    state.counts[STAMP] += 1
    for rank in range(min(_NEAR_PLACES, net.near.shape[1])):
        other = net.near[place, rank]
        for index in range(net.place_begins[other], net.place_begins[other + 1]):
            route = state.route_of[net.at_place[index]]
            if route != NONE:
                state.seen[route] = state.counts[STAMP]


@inner
def insert(net: Network, state: State, customer: int, wanted: int, overrun_cost: float) -> None:
    """By the cheapest option and gap. An option at the place `wanted` goes before any other."""
    now, vehicles = state.now, len(net.fixed)
    least, node, best, gap, manner = np.inf, NONE, NONE, NONE, _PLAIN
    for everywhere in range(vehicles <= _FEW_VEHICLES, 2):
        for option in net.of_customer[customer]:
            if option == NONE or state.parcels[net.place[option]] + 1 > net.room[net.place[option]]:
                continue
            place = net.place[option]
            own = (state.parcels[place] == 0) * net.opening[place] - net.facts[option, FEE]
            own -= 1e7 * (place == wanted)
            for kind in range(1, 4):
                used = net.facts[option, NOT_FIRST - 1 + kind]
                over = min(state.sums[kind] + used - state.allowed[kind], used)
                own += used * state.allowed[0] * (state.allowed[kind] < np.inf)
                if over > 1e-9:
                    own += over * overrun_cost * (1 if kind == POINTS_USED else 100)
            if not everywhere:
                _mark_nearby(net, state, place)
            tried = -1.0
            for route in range(vehicles if own < least else 0):
                if now.length[route]:
                    if not everywhere and state.seen[route] != state.counts[STAMP]:
                        continue
                elif state.barred[route] or net.capacity[route] + 1e6 * net.fixed[route] == tried:
                    continue
                else:
                    tried = net.capacity[route] + 1e6 * net.fixed[route]
                added, at, how = _best_gap(net, state, option, route, least - own)
                if at != NONE:
                    least, node, best, gap, manner = added + own, option, route, at, how
        if best != NONE and now.length[best]:
            break
    if best != NONE:
        touch(state, best)
        width = 1 if manner == _PLAIN else 2
        for at in range(now.length[best] - 1, gap - 1, -1):
            now.stops[best, at + width] = now.stops[best, at]
        now.stops[best, gap] = now.stops[best, gap + width - 1] = len(net.place) - 1
        now.stops[best, gap + (manner == _OWN_TOUR_AFTER)] = node
        now.length[best] += width
        book(net, state, node, best)
        refresh(net, state, best)
