"""The search's routes, kept timed and loaded, and the insertion of one customer. Compiled."""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.options.network import (
    COLLECTION,
    DELIVERY,
    FEE,
    FROM,
    NOT_FIRST,
    ROOM,
    UNTIL,
    Network,
)
from dss.solving.compiled import inner

NONE = -1
NO_ROUTE: Any = np.int64(NONE)
"""Typed, as a literal would have its callee compiled a second time."""
TOUCHED, LOOSE, SERVED, STAMP = range(4)
PLACE_COSTS, NOT_FIRST_USED, NOT_TOP_TWO_USED, POINTS_USED = range(4)

GAP_FACTS = 10
_LEAVES, _LATEST, _LEG, _PEAK_BEFORE, _PEAK_AFTER, _TOUR_KM = range(6)
_BUSY_BEFORE, _START_BY, _BUSY_AFTER, _END_FROM = range(6, GAP_FACTS)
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
    visitors: Ints
    """The customers who are served at each place."""
    parcels: Floats
    gaps: Floats
    """For the gap before each stop and the last one: when it is entered, the latest arrival at its
    end, its km, the most load in its tour up to it and from it on, and its tour's km.

    Where time is paid, also the minutes without waiting before it, the latest start of the route
    that meets the windows before it, the minutes without waiting after it, and the earliest end
    that the windows after it allow."""
    tours: Ints
    paid_minutes: Floats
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
        opens = state.visitors[place] == 0 or state.visitors[place] + change == 0
        state.visitors[place] += change
        state.parcels[place] += change * net.facts[node, ROOM]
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
    kind = net.profile[route]
    here, clock, km, peak, collected, kept, tours = 0, net.day_from, 0.0, 0.0, 0.0, 0, 1
    tour_km = 0.0
    for at in range(state.now.length[route]):
        node = stops[route, at]
        there, reloads = net.place[node], net.customer[node] == NONE
        begins = max(clock + net.minutes[kind, here, there], facts[node, FROM])
        leaves, leg = begins + net.handover[kind, node], net.km[kind, here, there]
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
            or leaves + net.minutes_into[kind, 0, there] > net.day_until
            or tour_km + leg + net.km_into[kind, 0, there] > net.most_km[route]
        ):
            loosen(net, state, node)
            continue
        stops[route, kept], state.route_of[node] = node, route
        gaps[route, kept, _LEAVES], gaps[route, kept, _LEG] = clock, leg
        gaps[route, kept, _PEAK_BEFORE], gaps[route, kept, _PEAK_AFTER] = peak, collected
        gaps[route, kept, _TOUR_KM] = tour_km + leg
        km, tour_km = km + leg, 0.0 if reloads else tour_km + leg
        peak, collected = (0.0, 0.0) if reloads else (load, collected + facts[node, COLLECTION])
        here, clock, kept = there, leaves, kept + 1
    if kept and here == 0:
        kept, tours = kept - 1, tours - 1
    else:
        leg = net.km_into[kind, 0, here]
        gaps[route, kept, _LEAVES], gaps[route, kept, _LEG] = clock, leg
        gaps[route, kept, _PEAK_BEFORE], gaps[route, kept, _PEAK_AFTER] = peak, collected
        gaps[route, kept, _TOUR_KM], km = tour_km + leg, km + leg
    state.now.length[route], state.tours[route] = kept, tours
    state.cost[route] = net.km_rate[route] * km + net.fixed[route] if kept else 0.0
    # So far the peaks leave out the deliveries that are still to come, which this adds.
    latest, there, to_deliver, peak = net.day_until, 0, 0.0, 0.0
    for at in range(kept, -1, -1):
        if at < kept:
            node = stops[route, at]
            onward = net.handover[kind, node] + net.minutes[kind, net.place[node], there]
            latest, there = min(facts[node, UNTIL], latest - onward), net.place[node]
            to_deliver, peak = (to_deliver + facts[node, DELIVERY], peak) if there else (0.0, 0.0)
            if there:
                gaps[route, at, _TOUR_KM] = gaps[route, at + 1, _TOUR_KM]
        peak = max(peak, gaps[route, at, _PEAK_AFTER] + to_deliver)
        gaps[route, at, _LATEST], gaps[route, at, _PEAK_AFTER] = latest, peak
        gaps[route, at, _PEAK_BEFORE] += to_deliver
    if net.minute_rate[route]:
        _count_paid_minutes(net, state, route)
        state.cost[route] += net.minute_rate[route] * state.paid_minutes[route]


@inner
def _count_paid_minutes(net: Network, state: State, route: int) -> None:
    """A route that starts as late as its windows allow lasts its busy minutes, or else from that
    latest start until its earliest end (Savelsbergh 1992)."""
    stops, gaps, length = state.now.stops, state.gaps, state.now.length[route]
    kind, here, busy, start_by = net.profile[route], 0, 0.0, np.inf
    for at in range(length + 1):
        gaps[route, at, _BUSY_BEFORE], gaps[route, at, _START_BY] = busy, start_by
        if at < length:
            node = stops[route, at]
            busy += net.minutes[kind, here, net.place[node]]
            start_by = min(start_by, net.facts[node, UNTIL] - busy)
            here, busy = net.place[node], busy + net.handover[kind, node]
    there, busy, end_from = 0, 0.0, 0.0
    for at in range(length, -1, -1):
        if at < length:
            node = stops[route, at]
            busy += net.handover[kind, node] + net.minutes[kind, net.place[node], there]
            there, end_from = net.place[node], max(end_from, net.facts[node, FROM] + busy)
        gaps[route, at, _BUSY_AFTER], gaps[route, at, _END_FROM] = busy, end_from
    first_leg = net.minutes[kind, 0, there]
    state.paid_minutes[route] = max(
        first_leg + busy, end_from - gaps[route, 0, _LATEST] + first_leg
    )


@inner
def _added_wage(
    net: Network, state: State, route: int, at: int, node: int, before: float, after: float
) -> float:
    """For a node in a gap, which is reached in `before` minutes and left for good in `after`."""
    if not net.minute_rate[route]:
        return 0.0
    gaps = state.gaps
    reached = gaps[route, at, _BUSY_BEFORE] + before
    start_by = min(gaps[route, at, _START_BY], net.facts[node, UNTIL] - reached)
    start_by = min(start_by, gaps[route, at, _LATEST] - reached - after)
    rest = after + gaps[route, at, _BUSY_AFTER]
    end_from = max(net.facts[node, FROM] + rest, gaps[route, at, _END_FROM])
    end_from = max(end_from, gaps[route, at, _LEAVES] + before + rest)
    minutes = max(reached + rest, end_from - start_by)
    return net.minute_rate[route] * (minutes - state.paid_minutes[route])


@inner
def _best_gap(net: Network, state: State, node: int, route: int, least: float) -> tuple:
    """The added cost, gap and manner of the cheapest way into a route, if below `least`."""
    stops, gaps, length = state.now.stops, state.gaps, state.now.length[route]
    place, chosen, manner = net.place[node], NONE, _PLAIN
    kind, km_rate, most_km = net.profile[route], net.km_rate[route], net.most_km[route]
    opens, closes = net.facts[node, FROM], net.facts[node, UNTIL]
    handover, capacity = net.handover[kind, node], net.capacity[route]
    delivery, collection = net.facts[node, DELIVERY], net.facts[node, COLLECTION]
    fixed, here = 0.0 if length else net.fixed[route], 0
    km_into, km_on = net.km_into[kind, place], net.km[kind, place]
    minutes_into, minutes_on = net.minutes_into[kind, place], net.minutes[kind, place]
    alone_km = km_into[0] + km_on[0]
    spare_tour = length and state.tours[route] < net.most_tours and alone_km <= most_km
    for at in range(length + 1 if max(delivery, collection) <= capacity else 0):
        there, clock = net.place[stops[route, at]] if at < length else 0, gaps[route, at, _LEAVES]
        if clock > closes:
            break
        km = km_into[here] + km_on[there] - gaps[route, at, _LEG]
        added = fixed + km_rate * km
        if (
            added < least
            and gaps[route, at, _PEAK_BEFORE] + delivery <= capacity
            and gaps[route, at, _PEAK_AFTER] + collection <= capacity
        ):
            before, after = minutes_into[here], handover + minutes_on[there]
            begins = max(clock + before, opens)
            in_time = begins <= closes and begins + after <= gaps[route, at, _LATEST]
            if in_time and gaps[route, at, _TOUR_KM] + km <= most_km:
                added += _added_wage(net, state, route, at, node, before, after)
                if added < least and np.random.random() > _BLINK:
                    least, chosen, manner = added, at, _PLAIN
        if spare_tour and (there == 0 or at == 0) and km_rate * alone_km < least:
            reload = net.handover[kind, len(net.place) - 1]
            before, after = minutes_into[0], handover + minutes_on[0]
            if at:
                before += net.minutes_into[kind, 0, here] + reload
            else:
                after += reload + net.minutes[kind, 0, there]
            begins = max(clock + before, opens)
            if begins <= closes and begins + after <= gaps[route, at, _LATEST]:
                added = km_rate * alone_km + _added_wage(net, state, route, at, node, before, after)
                if added < least:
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
            if option == NONE:
                continue
            place = net.place[option]
            if state.parcels[place] + net.facts[option, ROOM] > net.room[place]:
                continue
            own = (state.visitors[place] == 0) * net.opening[place] - net.facts[option, FEE]
            own -= 1e7 * (place == wanted)
            for kind in range(1, 4):
                used = net.facts[option, NOT_FIRST - 1 + kind]
                over = min(state.sums[kind] + used - state.allowed[kind], used)
                own += used * state.allowed[0] * (state.allowed[kind] < np.inf)
                if over > 1e-9:
                    own += over * overrun_cost * (1 if kind == POINTS_USED else 100)
            if not everywhere:
                _mark_nearby(net, state, place)
            tried = NONE
            for route in range(vehicles if own < least else 0):
                if now.length[route]:
                    if not everywhere and state.seen[route] != state.counts[STAMP]:
                        continue
                elif state.barred[route] or net.kind[route] == tried:
                    continue
                else:
                    tried = net.kind[route]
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
