"""The compiled steps of the route search. A route has its rider's number."""

from typing import Any, NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.riders.network import Network
from dss.solving.compiled import draw, inner, kernel
from dss.solving.ruin import pick_strings, sort_by

WAITING = -1

_NEAR_ROUTES = 24
_NEAR_STORES = 4
_BLINK = 0.05
_WAITING_TRIED = 6
# Typed, as a literal would have its callee compiled a second time.
_NONE: Any = np.int64(WAITING)


class Routes(NamedTuple):
    stops: Ints
    length: Ints
    store: Ints


class State(NamedTuple):
    now: Routes
    before: Routes
    """Of the routes that this step has `touched`."""
    best: Routes
    route_of: Ints
    timing: Floats
    """For each stop: arrival, km of the leg to it, and the delay it bears free and at most."""
    load: Floats
    km: Floats
    fare: Floats
    """What a route's rider is due, before any minimum."""
    cost: Floats
    touched: Ints
    is_touched: Bools
    seen: Ints
    loose: Ints
    """The orders to put back."""
    keys: Floats
    counts: Ints
    """Routes touched, orders loose, orders served, and a stamp for `seen`."""
    record: Floats
    """The best plan's orders served and cost."""


_TOUCHED, _LOOSE, _SERVED, _STAMP = range(4)
_ARRIVAL, _LEG, _FREE, _MOST = range(4)


@inner
def _copy(source: Routes, target: Routes, route: int) -> None:
    target.length[route], target.store[route] = source.length[route], source.store[route]
    for at in range(source.length[route]):
        target.stops[route, at] = source.stops[route, at]


@inner
def _touch(state: State, route: int) -> None:
    if not state.is_touched[route]:
        state.is_touched[route] = True
        state.touched[state.counts[_TOUCHED]] = route
        state.counts[_TOUCHED] += 1
        _copy(state.now, state.before, route)


@inner
def _loosen(state: State, order: int) -> None:
    state.counts[_SERVED] -= state.route_of[order] != WAITING
    state.route_of[order] = WAITING
    state.loose[state.counts[_LOOSE]] = order
    state.counts[_LOOSE] += 1


@inner
def _fare(net: Network, route: int, km: float, minutes: float, orders: int) -> float:
    """What so much more riding adds to a rider's pay."""
    return net.rate[route] * km + net.minute_rate[route] * minutes + net.order_rate[route] * orders


@inner
def _price(net: Network, now: Routes, route: int, store: int, first: int) -> float:
    """The route's cost from this store, with `first` put in front unless it is WAITING."""
    home = len(net.due) + store
    last, clock, km, late = home, net.leaves[route, store], 0.0, 0.0
    for at in range(-1 if first != WAITING else 0, now.length[route]):
        order = first if at < 0 else now.stops[route, at]
        clock += net.minutes[last, order]
        if clock > net.limit[order] or not net.supplies[store, order]:
            return np.inf
        km += net.km[last, order]
        late += max(clock - net.due[order], 0.0)
        last = order
    if route < net.in_house_count:
        km, clock = km + net.km[last, home], clock + net.minutes[last, home]
    if km > net.most_km:
        return np.inf
    orders = now.length[route] + (first != WAITING)
    fare = net.fee[route] + _fare(net, route, km, clock - net.leaves[route, store], orders)
    return max(fare, net.minimum[route]) + net.late_rate * late


@inner
def _choose_store(net: Network, now: Routes, route: int) -> None:
    if route >= net.in_house_count and now.length[route]:
        least = _price(net, now, route, now.store[route], _NONE)
        for rank in range(min(_NEAR_STORES, len(net.supplies))):
            store = net.near_stores[now.stops[route, 0], rank]
            if store != now.store[route]:
                cost = _price(net, now, route, store, _NONE)
                if cost < least:
                    least, now.store[route] = cost, store


@inner
def _time(net: Network, state: State, route: int) -> None:
    """Brings a route's figures up to date, and loosens each stop that no longer fits."""
    stops, store, timing = state.now.stops, state.now.store[route], state.timing
    home = len(net.due) + store
    last, clock, km, late, load, kept = home, net.leaves[route, store], 0.0, 0.0, 0.0, 0
    for at in range(state.now.length[route]):
        order = stops[route, at]
        arrival = clock + net.minutes[last, order]
        fits = arrival <= net.limit[order] and load + net.bags[order] <= net.most_bags
        if not (fits and net.supplies[store, order]):
            _loosen(state, order)
            continue
        stops[route, kept], state.route_of[order] = order, route
        timing[route, kept, _ARRIVAL], timing[route, kept, _LEG] = arrival, net.km[last, order]
        km += net.km[last, order]
        late += max(arrival - net.due[order], 0.0)
        last, clock, load, kept = order, arrival, load + net.bags[order], kept + 1
    returns = route < net.in_house_count
    while kept and km + net.km[last, home] * returns > net.most_km:
        kept -= 1
        km, load = km - timing[route, kept, _LEG], load - net.bags[last]
        late -= max(clock - net.due[last], 0.0)
        _loosen(state, last)
        last, clock = home, net.leaves[route, store]
        if kept:
            last, clock = stops[route, kept - 1], timing[route, kept - 1, _ARRIVAL]
    free = most = np.inf
    for at in range(kept - 1, -1, -1):
        free = min(free, net.due[stops[route, at]] - timing[route, at, _ARRIVAL])
        most = min(most, net.limit[stops[route, at]] - timing[route, at, _ARRIVAL])
        timing[route, at, _FREE], timing[route, at, _MOST] = free, most
    timing[route, kept, _LEG] = net.km[last, home] * returns
    km += timing[route, kept, _LEG]
    state.now.length[route], state.load[route], state.km[route] = kept, load, km
    state.fare[route] = state.cost[route] = 0.0
    if kept:
        minutes = clock + net.minutes[last, home] * returns - net.leaves[route, store]
        state.fare[route] = net.fee[route] + _fare(net, route, km, minutes, kept)
        state.cost[route] = max(state.fare[route], net.minimum[route]) + net.late_rate * late


@inner
def _best_place(net: Network, state: State, order: int, route: int, least: float) -> tuple:
    """The added cost, position and store of the cheapest place in a route, if below `least`."""
    now, timing, store = state.now, state.timing, state.now.store[route]
    length, place, chosen = now.length[route], -1, store
    if length >= net.most_stops or state.load[route] + net.bags[order] > net.most_bags:
        return least, place, chosen
    home = len(net.due) + store
    last, clock = home, net.leaves[route, store]
    # A trip below the minimum has that much riding paid for already.
    prepaid = net.minimum[route] - state.fare[route]
    for at in range(length + 1 if net.supplies[store, order] else 0):
        if at:
            last, clock = now.stops[route, at - 1], timing[route, at - 1, _ARRIVAL]
        arrival = clock + net.minutes_into[order, last]
        if arrival > net.limit[order]:
            continue
        km = net.km_into[order, last] - timing[route, at, _LEG]
        late = max(arrival - net.due[order], 0.0)
        if at < length:
            after = now.stops[route, at]
            delay = arrival + net.minutes[order, after] - timing[route, at, _ARRIVAL]
            km += net.km[order, after]
            if delay > timing[route, at, _MOST]:
                continue
        else:
            delay = arrival - clock
            if route < net.in_house_count:
                km += net.km[order, home]
                delay += net.minutes[order, home] - net.minutes[last, home]
        pay = max(_fare(net, route, km, delay, 1), prepaid) - max(prepaid, 0.0)
        if (delay > 0 and pay >= least) or state.km[route] + km > net.most_km:
            continue
        if at < length and max(delay, 0) > timing[route, at, _FREE]:
            for later in range(at, length):
                over = timing[route, later, _ARRIVAL] - net.due[now.stops[route, later]]
                late += max(over + delay, 0.0) - max(over, 0.0)
        added = pay + net.late_rate * late
        if added < least and np.random.random() > _BLINK:
            least, place = added, at
    other = net.near_stores[order, 0]
    if other != store and route >= net.in_house_count:
        added = _price(net, now, route, other, order) - state.cost[route]
        if added < least and np.random.random() > _BLINK:
            least, place, chosen = added, 0, other
    return least, place, chosen


@inner
def _best_start(net: Network, state: State, order: int, least: float) -> tuple:
    """The cost, rider and store of the cheapest new route, if below `least`."""
    best, chosen, riders = -1, -1, len(net.rate)
    cheapest_rate = min(net.rate[0], net.rate[riders - 1])
    cheapest_fee = min(net.fee[0], net.fee[riders - 1])
    for rank in range(len(net.supplies)):
        store = net.near_stores[order, rank]
        home = len(net.due) + store
        floor = cheapest_fee + cheapest_rate * net.km_into[order, home]
        if floor >= least or not net.supplies[store, order]:
            break
        own_tried = False
        for turn in range(riders):
            rider = net.riders_by_start[store, turn]
            if net.leaves[rider, store] + net.minutes_into[order, home] > net.limit[order]:
                break
            if state.now.length[rider] or (own_tried and rider < net.in_house_count):
                continue
            cost = _price(net, state.now, rider, store, order)
            if cost < least and np.random.random() > _BLINK:
                least, best, chosen = cost, rider, store
            if rider >= net.in_house_count:
                break
            own_tried = True
    return least, best, chosen


@inner
def _insert(net: Network, state: State, order: int, start_first: bool) -> None:
    """`start_first` gives the order a route of its own, if there is one, whatever that costs."""
    now, near = state.now, min(_NEAR_ROUTES, net.near.shape[1])
    least, best, place, store = np.inf, -1, 0, -1
    if start_first:
        least, best, store = _best_start(net, state, order, least)
    state.counts[_STAMP] += 1
    for turn in range(0 if best >= 0 else near + len(net.rate)):
        if turn == near:
            added, rider, chosen = _best_start(net, state, order, least)
            if rider >= 0:
                least, best, place, store = added, rider, 0, chosen
            if best >= 0:
                break
        route = state.route_of[net.near[order, turn]] if turn < near else turn - near
        if route != WAITING and now.length[route] and state.seen[route] != state.counts[_STAMP]:
            state.seen[route] = state.counts[_STAMP]
            added, at, chosen = _best_place(net, state, order, route, least)
            if at >= 0:
                least, best, place, store = added, route, at, chosen
    if best >= 0:
        _touch(state, best)
        for at in range(now.length[best], place, -1):
            now.stops[best, at] = now.stops[best, at - 1]
        now.stops[best, place], now.store[best], state.route_of[order] = order, store, best
        now.length[best] += 1
        state.counts[_SERVED] += 1
        _time(net, state, best)


@inner
def _remove_strings(net: Network, state: State, seed: int) -> None:
    now, used = state.now, 0
    for route in range(len(net.rate)):
        used += now.length[route] > 0
    mean_length = state.counts[_SERVED] / max(used, 1)
    near = net.near[seed]
    count = pick_strings(near, state.route_of, now.stops, now.length, mean_length, state.loose)
    for index in range(count):
        _touch(state, state.route_of[state.loose[index]])
        _loosen(state, state.loose[index])
    for index in range(state.counts[_TOUCHED]):
        route, kept = state.touched[index], 0
        for at in range(now.length[route]):
            now.stops[route, kept] = now.stops[route, at]
            kept += state.route_of[now.stops[route, at]] != WAITING
        now.length[route] = kept


@inner
def _exchange(net: Network, state: State, seed: int) -> None:
    """Two riders swap the ends of their routes, or all of them. One end may be turned round."""
    now, before, one, whole = state.now, state.before, state.route_of[seed], draw(2) == 0
    neighbour = net.near[seed, draw(min(10, net.near.shape[1]))]
    other = state.route_of[neighbour]
    if other in (WAITING, one) or draw(3) == 0:
        store = net.near_stores[seed, draw(min(2, len(net.supplies)))]
        other = net.riders_by_start[store, int(np.random.random() ** 3 * len(net.rate))]
    if one == WAITING:
        return
    _touch(state, one)
    _touch(state, other)
    cut, other_cut = 0, 0
    if not whole:
        while before.stops[one, cut] != seed:
            cut += 1
        while other_cut < before.length[other] and before.stops[other, other_cut] != neighbour:
            other_cut += 1
        other_cut = min(other_cut + 1, before.length[other])
    turned = draw(3) == 0
    for side in range(1 if other == one else 2):
        giver, taker = (one, other) if side == 0 else (other, one)
        first, length = (cut, other_cut) if side == 0 else (other_cut, cut)
        length = first if other == one else length
        if length == 0 and taker >= net.in_house_count:
            now.store[taker] = before.store[giver]
        for at in range(first, before.length[giver]):
            mirrored = before.length[giver] - 1 + first - at
            order = before.stops[giver, mirrored if turned and side == 0 else at]
            if length < net.most_stops:
                now.stops[taker, length] = order
                length += 1
            else:
                _loosen(state, order)
        now.length[taker] = length


@inner
def _recreate(net: Network, state: State) -> None:
    rule, count = draw(10), state.counts[_LOOSE]
    for index in range(count):
        order = state.loose[index]
        km = net.km_into[order, len(net.due) + net.near_stores[order, 0]]
        key = np.random.random()
        if rule < 6:
            key = -km if rule < 2 else km if rule < 4 else key + net.limit[order]
        state.keys[index] = key
    sort_by(state.loose, state.keys, count)
    starters = draw(3) if draw(4) == 0 else 0
    for index in range(count):
        _insert(net, state, state.loose[index], index < starters)


@inner
def _add_waiting(net: Network, state: State, seed: int) -> None:
    """Some of the orders that had no place before this step: those nearby, and then any."""
    orders, near, added = len(net.due), net.near.shape[1], 0
    offset = draw(orders)
    for turn in range(near + orders):
        order = net.near[seed, turn] if turn < near else (offset + turn) % orders
        if state.route_of[order] == WAITING and net.supplies[net.near_stores[order, 0], order]:
            listed = False
            for index in range(state.counts[_LOOSE]):
                listed = listed or state.loose[index] == order
            if not listed:
                _loosen(state, order)
                added += 1
                if added == _WAITING_TRIED:
                    return


@inner
def _settle(net: Network, state: State, keep: bool) -> None:
    for index in range(0 if keep else state.counts[_LOOSE]):
        state.route_of[state.loose[index]] = WAITING
    for index in range(state.counts[_TOUCHED]):
        route = state.touched[index]
        state.is_touched[route] = False
        if not keep:
            _copy(state.before, state.now, route)
            _time(net, state, route)
    state.counts[_TOUCHED] = state.counts[_LOOSE] = 0


@kernel
def advance(net: Network, state: State, steps: int, heat: float, servable: int, seed: int) -> None:
    """With no steps, takes up the routes in `now` and adds every waiting order that fits."""
    np.random.seed(seed)
    riders, orders = len(net.rate), len(net.due)
    for route in range(0 if steps else riders):
        _time(net, state, route)
    state.counts[_LOOSE] = 0
    for step in range(max(steps, 1)):
        served, cost = state.counts[_SERVED], 0.0
        for route in range(riders):
            cost += state.cost[route]
        centre = draw(orders)
        if not steps:
            for order in range(orders):
                if state.route_of[order] == WAITING:
                    _loosen(state, order)
        elif step % 2:
            _exchange(net, state, centre)
        else:
            _remove_strings(net, state, centre)
        for index in range(state.counts[_TOUCHED]):
            _choose_store(net, state.now, state.touched[index])
            _time(net, state, state.touched[index])
        if steps and served < servable and step % 2 == 0:
            _add_waiting(net, state, centre)
        _recreate(net, state)
        total = 0.0
        for route in range(riders):
            total += state.cost[route]
        gained = state.counts[_SERVED] - served
        keep = gained > 0 or (gained == 0 and total <= cost - heat * np.log(np.random.random()))
        _settle(net, state, keep or not steps)
        if not keep:
            state.counts[_SERVED] = served
        elif (served + gained, -total) > (state.record[0], 1e-9 - state.record[1]):
            state.record[0], state.record[1] = served + gained, total
            for route in range(riders):
                _copy(state.now, state.best, route)
