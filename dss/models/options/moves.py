"""The compiled steps of the search: what is taken apart, and what is kept."""

import numpy as np

from dss.models.options.network import DELIVERY, FROM, UNTIL, Network
from dss.models.options.routes import (
    LOOSE,
    NO_ROUTE,
    NONE,
    NOT_FIRST_USED,
    NOT_TOP_TWO_USED,
    PLACE_COSTS,
    POINTS_USED,
    SERVED,
    TOUCHED,
    State,
    book,
    copy_route,
    insert,
    loosen,
    refresh,
    touch,
)
from dss.solving.compiled import draw, inner, kernel
from dss.solving.ruin import pick_strings, sort_by

_NEAR_STOPS = 80
_MOST_PICKED = 15
_WAITING_TRIED = 12


@inner
def _gather(net: Network, state: State, place: int, any_option: bool) -> int:
    """Lists served options near a place, from `picked[-1]` down. With `any_option`, those of the
    customers who could be served near it."""
    count = 0
    for other in net.near[place]:
        first, size = net.place_begins[other], net.place_begins[other + 1] - net.place_begins[other]
        offset = draw(size)
        for index in range(size):
            node = net.at_place[first + (index + offset) % size]
            node = state.option_of[net.customer[node]] if any_option else node
            if node != NONE and state.route_of[node] != NONE:
                count += 1
                state.picked[len(state.picked) - count] = node
                if count == _NEAR_STOPS:
                    return count
    return count


@inner
def _ruin(net: Network, state: State, place: int, kind: int) -> None:
    now, picked, used = state.now, state.picked, 0
    count = _gather(net, state, place, kind == 1)
    if kind == 0:
        for route in range(len(net.fixed)):
            used += now.length[route] > 0
        mean_length = state.counts[SERVED] / max(used, 1)
        near = picked[len(picked) - count :][::-1]
        for index in range(
            pick_strings(near, state.route_of, now.stops, now.length, mean_length, picked)
        ):
            loosen(net, state, picked[index])
    elif kind == 1:
        for index in range(min(count, 2 + draw(_MOST_PICKED))):
            loosen(net, state, picked[len(picked) - 1 - index])
    else:
        for index in range(net.place_begins[place], net.place_begins[place + 1]):
            loosen(net, state, net.at_place[index])
    # A few customers from anywhere, who may give up their allowance or their room in a centre.
    for _ in range(draw(4) if net.of_customer.shape[1] > 1 else 0):
        node = state.option_of[draw(len(state.option_of))]
        if node != NONE:
            loosen(net, state, node)


@inner
def _exchange(net: Network, state: State, place: int) -> None:
    """Two vehicles swap the ends of their routes, or all of them."""
    now, before, count = state.now, state.before, _gather(net, state, place, False)
    if not count:
        return
    node = state.picked[len(state.picked) - 1]
    neighbour = state.picked[len(state.picked) - 1 - draw(min(count, 15))]
    one, other = state.route_of[node], state.route_of[neighbour]
    other = draw(len(net.fixed)) if other == one else other
    if other == one or state.barred[other]:
        return
    touch(state, one)
    touch(state, other)
    cut = other_cut = 0
    if draw(4):
        while before.stops[one, cut] != node:
            cut += 1
        while other_cut < before.length[other] and before.stops[other, other_cut] != neighbour:
            other_cut += 1
        other_cut = min(other_cut + 1, before.length[other])
    for giver, first, taker, length in ((one, cut, other, other_cut), (other, other_cut, one, cut)):
        now.length[taker] = length + before.length[giver] - first
        for at in range(first, before.length[giver]):
            now.stops[taker, length + at - first] = before.stops[giver, at]
            book(net, state, before.stops[giver, at], taker)


@inner
def _add_waiting(net: Network, state: State, most: int) -> None:
    customers, loosened = len(state.option_of), state.counts[LOOSE]
    offset = draw(customers)
    for turn in range(customers):
        customer = (offset + turn) % customers
        skipped = state.option_of[customer] != NONE or net.of_customer[customer, 0] == NONE
        for index in range(0 if skipped else loosened):
            skipped = skipped or state.loose[index] == customer
        if not skipped and state.counts[LOOSE] - loosened < most:
            state.loose[state.counts[LOOSE]] = customer
            state.counts[LOOSE] += 1


@inner
def _recreate(net: Network, state: State, wanted: int, overrun_cost: float) -> None:
    rule, count = draw(13), state.counts[LOOSE]
    for index in range(count):
        customer = state.loose[index]
        node, key = net.of_customer[customer, 0], np.random.random()
        if rule < 3:
            key = key * 1e-3 - net.facts[node, DELIVERY]
        elif rule < 6:
            key = net.km[0, 0, net.place[node]] * (1 if rule == 3 else -1)
        elif rule < 8:
            key += net.facts[node, UNTIL] - net.facts[node, FROM] * (rule == 6)
        state.keys[index] = key
    sort_by(state.loose, state.keys, count)
    for index in range(count):
        insert(net, state, state.loose[index], wanted, overrun_cost)
        if wanted != NONE and state.visitors[wanted]:
            wanted = NONE


@inner
def _standing(net: Network, state: State, points: float, per_cost: float) -> tuple:
    """Customers served, the overrun of the allowances, the cost, and the absences of the rest."""
    cost, served, absent = state.sums[PLACE_COSTS], state.counts[SERVED], 0.0
    for route in range(len(net.fixed)):
        cost += state.cost[route]
    over = max(state.sums[POINTS_USED] - points - per_cost * cost - 1e-7, 0.0)
    for kind, share in ((NOT_FIRST_USED, net.first_share), (NOT_TOP_TWO_USED, net.top_two_share)):
        over += 1e4 * max(state.sums[kind] - np.floor((1 - share) * served + 1e-6), 0.0)
    for index in range(state.counts[LOOSE]):
        absent += state.absence[state.loose[index]] * (state.option_of[state.loose[index]] == NONE)
    return served, over, cost, absent


@inner
def _settle(net: Network, state: State, keep: bool) -> None:
    for index in range(0 if keep else state.counts[TOUCHED]):
        route = state.touched[index]
        for at in range(state.now.length[route]):
            book(net, state, state.now.stops[route, at], NO_ROUTE)
    for index in range(state.counts[TOUCHED]):
        route = state.touched[index]
        state.is_touched[route] = False
        if not keep:
            copy_route(state.before, state.now, route)
            for at in range(state.now.length[route]):
                book(net, state, state.now.stops[route, at], route)
            refresh(net, state, route)
    state.counts[TOUCHED] = state.counts[LOOSE] = 0


@kernel
def advance(
    net: Network,
    state: State,
    steps: int,
    heat: float,
    scale: float,
    goal: tuple[int, float, float],
    squeezing: bool,
    seed: int,
) -> None:
    """With no steps, takes up the routes in `now` and adds every waiting customer who fits.

    `goal` is the number of customers who can be served, and the points that may be lost: so many,
    and so many more for each unit of cost. `squeezing` leaves customers out rather than overrun an
    allowance, and favours those who were left out most often; it ends once all are served.
    """
    np.random.seed(seed)
    (servable, points, per_cost), vehicles = goal, len(net.fixed)
    for route in range(0 if steps else vehicles):
        for at in range(state.now.length[route]):
            book(net, state, state.now.stops[route, at], route)
        refresh(net, state, route)
    state.counts[LOOSE] = 0
    for _ in range(max(steps, 1)):
        served, over, cost, absent = _standing(net, state, points, per_cost)
        state.allowed[0] = scale * np.random.random() * draw(3)
        state.allowed[POINTS_USED] = points + per_cost * cost
        place, kind, wanted = net.place[net.at_place[draw(len(net.at_place))]], draw(20), NONE
        if steps and kind < 3:
            _exchange(net, state, place)
        elif steps:
            kind = 0 if kind < 15 or net.of_customer.shape[1] == 1 else 1 if kind < 19 else 2
            if kind and len(net.shared) and draw(2):
                place = net.shared[draw(len(net.shared))]
                wanted = place if kind == 1 else NONE
            _ruin(net, state, place, kind)
        for index in range(state.counts[TOUCHED]):
            refresh(net, state, state.touched[index])
        if served < servable:
            loosened = state.counts[LOOSE]
            _add_waiting(net, state, _WAITING_TRIED if steps else servable)
            for index in range(loosened, state.counts[LOOSE]):
                state.absence[state.loose[index]] += 1
                absent += state.absence[state.loose[index]]
        _recreate(net, state, wanted, np.inf if squeezing else 1e5 * scale)
        now_served, now_over, now_cost, now_absent = _standing(net, state, points, per_cost)
        keep = now_cost <= cost - heat * np.log(np.random.random())
        if squeezing:
            keep = now_served > served or now_absent < absent or (now_absent == absent and keep)
        elif now_served != served or abs(now_over - over) > 1e-9:
            keep = (now_served, -now_over) > (served, -over)
        keep = keep or not steps
        _settle(net, state, keep)
        record = state.record
        if keep and (now_served, -now_over, -now_cost) > (record[0], -record[1], 1e-9 - record[2]):
            record[0], record[1], record[2] = now_served, now_over, now_cost
            for route in range(vehicles):
                copy_route(state.now, state.best, route)
        if squeezing and record[0] == servable:
            return
