"""The compiled ruin and recreate of a covering tour. Its cost is the profit lost against all
customers paying the delivery fee, at the best prices."""

from typing import NamedTuple

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.keepers.pricing import DIRECT, RESCHEDULED, TURNED_AWAY, WAITING
from dss.solving.compiled import draw, inner, kernel
from dss.solving.ruin import sort_by

_BLINK = 0.08
_MOST_RUINED = 14
_KEEPERS_TRIED = 6
_REORDERINGS = 30


class Network(NamedTuple):
    leg: Floats
    """What the van costs from place to place."""
    by_count: Floats
    """A further cost for so many stops."""
    walk: Floats
    """Minutes, as `possible_walks` gives them."""
    keepers: Ints
    """For each customer, nearest first."""
    near: Ints
    absent: Bools
    walk_cost: float
    fixed: float
    parcel: float
    capacity: int
    absence: float
    penalty: float
    depot: int
    deliver: bool
    offered_to_all: bool


class State(NamedTuple):
    """`on_tour` and `load` are by place."""

    tour: Ints
    length: Ints
    keeper_of: Ints
    on_tour: Ints
    load: Ints


@inner
def _copy(source: State, target: State) -> None:
    target.length[0] = source.length[0]
    for at in range(len(source.load)):
        target.tour[at], target.load[at] = source.tour[at], source.load[at]
        target.on_tour[at] = source.on_tour[at]
    for customer in range(len(source.keeper_of)):
        target.keeper_of[customer] = source.keeper_of[customer]


@inner
def _nearest_at_work(net: Network, customer: int, loads: Ints, reach: float) -> int:
    """Among the keepers with a load. -1 if none is within reach."""
    for keeper in net.keepers[customer]:
        if net.walk[customer, keeper] > reach:
            break
        if loads[keeper]:
            return keeper
    return -1


@inner
def _cost(net: Network, state: State, spare: Floats) -> float:
    length, longest, walkers, fullest = state.length[0], 0.0, 0, 0
    cost = net.by_count[length]
    for at in range(length):
        cost += net.leg[state.tour[at - 1 if at else length - 1], state.tour[at]]
        spare[state.tour[at]], fullest = net.fixed, max(fullest, state.load[state.tour[at]])
    for customer in range(len(state.keeper_of)):
        keeper = state.keeper_of[customer]
        cost += (
            net.absence if keeper == RESCHEDULED else net.penalty if keeper == TURNED_AWAY else 0
        )
        if keeper >= 0 or (keeper == TURNED_AWAY and not net.deliver):
            shown = keeper if keeper >= 0 else net.keepers[customer, 0]
            if keeper < 0 and net.offered_to_all:
                shown = _nearest_at_work(net, customer, state.load, np.inf)
            walk = net.walk[customer, shown]
            longest, walkers = max(longest, walk), walkers + 1
            spare[max(keeper, 0)] += net.walk_cost * walk * (keeper >= 0)
    each, least = net.walk_cost * longest, np.inf if fullest and not net.deliver else 0.0
    for at in range(length if net.deliver else 0):
        if state.load[state.tour[at]]:
            each = max(each, spare[state.tour[at]] / state.load[state.tour[at]])
    for parcels in range(1, 0 if net.deliver else fullest + 1):
        paid = 0
        for at in range(length):
            paid += max(state.load[state.tour[at]], parcels) * (state.load[state.tour[at]] > 0)
        least = min(least, paid * (net.parcel + net.fixed / parcels))
    return cost + each * walkers + least


@inner
def _detour(net: Network, state: State, place: int) -> tuple:
    """The least that a visit adds, and the position for it."""
    length = state.length[0]
    least, best, before = np.inf if length else 0.0, 0, state.tour[max(length - 1, 0)]
    for at in range(length):
        after = state.tour[at]
        added = net.leg[before, place] + net.leg[place, after] - net.leg[before, after]
        if added < least:
            least, best = added, at
        before = after
    return least + net.by_count[length + 1] - net.by_count[length], best


@inner
def _visit(net: Network, state: State, place: int) -> None:
    position = _detour(net, state, place)[1]
    for at in range(state.length[0], position, -1):
        state.tour[at] = state.tour[at - 1]
    state.tour[position], state.on_tour[place] = place, 1
    state.length[0] += 1
    if place < len(state.keeper_of):
        state.keeper_of[place] = DIRECT


@inner
def _place(net: Network, state: State, customer: int, reach: float, share: float) -> None:
    """`share` is the part of a new keeper's cost that their first customer is charged."""
    customers, each = len(state.keeper_of), net.walk_cost * reach
    least, best = net.absence, RESCHEDULED
    if not net.absent[customer]:
        least, best = _detour(net, state, customer)[0], DIRECT
    elif net.deliver:
        least, best = net.penalty, TURNED_AWAY
    shown = net.walk[customer, net.keepers[customer, 0]] <= reach and not net.deliver
    if shown and net.penalty + each < least:
        least, best = net.penalty + each, TURNED_AWAY
    each, tried = each + net.parcel * (not net.deliver), 0
    for keeper in net.keepers[customer]:
        if net.walk[customer, keeper] > reach or each >= least:
            break
        if state.load[keeper] >= net.capacity or np.random.random() < _BLINK:
            continue
        added = each + net.fixed * (1 / net.capacity if state.load[keeper] else share)
        if not state.on_tour[keeper]:
            if tried == _KEEPERS_TRIED or (
                keeper < customers and state.keeper_of[keeper] != WAITING
            ):
                continue
            tried, detour = tried + 1, _detour(net, state, keeper)[0]
            added += share * (max(detour - each, 0.0) if keeper < customers else detour)
        if added < least:
            least, best = added, keeper
    if best >= DIRECT and not state.on_tour[customer if best == DIRECT else best]:
        _visit(net, state, customer if best == DIRECT else best)
    if best >= 0:
        state.load[best] += 1
    state.keeper_of[customer] = best


@inner
def _release(net: Network, state: State, reach: float) -> None:
    """Frees those whose keeper left the tour or is too far, and closes the tour up."""
    for customer in range(len(state.keeper_of)):
        keeper = state.keeper_of[customer]
        if keeper >= 0 and (not state.on_tour[keeper] or net.walk[customer, keeper] > reach):
            state.load[keeper] -= 1
            state.keeper_of[customer] = WAITING
        elif keeper == DIRECT and not state.on_tour[customer]:
            state.keeper_of[customer] = WAITING
    kept = 0
    for at in range(state.length[0]):
        place = state.tour[at]
        if place >= len(state.keeper_of) and place != net.depot and not state.load[place]:
            state.on_tour[place] = 0
        state.tour[kept], kept = place, kept + state.on_tour[place]
    state.length[0] = kept


@inner
def _offer_to_all(net: Network, state: State, reach: float, at_work: Ints) -> None:
    """Sends everyone but the keepers to the nearest one within reach, as they would go themselves.

    A keeper whom that leaves with no parcels is a customer like any other in the second round.
    """
    for _ in range(2):
        for place in range(len(state.load)):
            at_work[place], state.load[place] = state.load[place], 0
        for customer in range(len(state.keeper_of)):
            if at_work[customer]:
                continue
            keeper = _nearest_at_work(net, customer, at_work, reach)
            if keeper >= 0:
                has_room = state.load[keeper] < net.capacity
                state.keeper_of[customer] = keeper if has_room else TURNED_AWAY
                state.load[keeper] += has_room
                state.on_tour[customer] = 0
            elif state.keeper_of[customer] != DIRECT:
                state.keeper_of[customer] = RESCHEDULED if net.absent[customer] else WAITING
        _release(net, state, reach)
        for customer in range(len(state.keeper_of)):
            if state.keeper_of[customer] == WAITING:
                _visit(net, state, customer)


@inner
def _ruin(net: Network, state: State) -> None:
    """The places around one, or a stretch of the tour."""
    count, length, customers = 1 + draw(_MOST_RUINED), state.length[0], len(state.keeper_of)
    along, centre, first = length and draw(3) == 0, draw(len(state.load)), draw(length)
    for turn in range(min(count // 2 + 1 if along else count, net.near.shape[1])):
        place = state.tour[(first + turn) % length] if along else net.near[centre, turn]
        state.on_tour[place] = place == net.depot
        if place < customers and state.keeper_of[place] != DIRECT:
            if state.keeper_of[place] >= 0:
                state.load[state.keeper_of[place]] -= 1
            state.keeper_of[place] = WAITING


@inner
def _reorder(net: Network, state: State, spare: Ints, allowed: float) -> None:
    """Turns a stretch of the tour round, or swaps two that follow each other, if that adds less
    than `allowed`."""
    tour, length, leg = state.tour, state.length[0], net.leg
    # One random number gives all three cuts, as drawing is half the work of this move.
    luck = np.random.random() * length
    i = int(luck)
    j = int((luck - i) * length)
    k = int(((luck - i) * length - j) * length)
    i, j, k = min(i, j, k), i + j + k - min(i, j, k) - max(i, j, k), max(i, j, k)
    if i == j:
        return
    a, b, c, d = tour[i], tour[i + 1], tour[j], tour[j + 1 if j + 1 < length else 0]
    if j < k:
        e, f = tour[k], tour[k + 1 if k + 1 < length else 0]
        if leg[a, d] + leg[e, b] + leg[c, f] - leg[a, b] - leg[c, d] - leg[e, f] < allowed:
            for step in range(k - i):
                spare[step] = tour[i + 1 + (step + j - i) % (k - i)]
            for step in range(k - i):
                tour[i + 1 + step] = spare[step]
            return
    change = leg[a, c] + leg[b, d] - leg[a, b] - leg[c, d]
    if change < allowed:
        for at in range(i + 1, j):
            change += leg[tour[at + 1], tour[at]] - leg[tour[at], tour[at + 1]]
        for step in range((j - i) // 2 if change < allowed else 0):
            tour[i + 1 + step], tour[j - step] = tour[j - step], tour[i + 1 + step]


@kernel
def advance(
    net: Network,
    states: tuple[State, State, State],
    spare: tuple[Ints, Floats],
    record: Floats,
    steps: int,
    heat: float,
    reach: float,
    seed: int,
) -> None:
    """No walk exceeds `reach`. `record` is the cost of the last state, which is the best."""
    np.random.seed(seed)
    (now, trial, best), (loose, keys), cost = states, spare, np.inf
    for _ in range(steps):
        _copy(now, trial)
        _ruin(net, trial)
        _release(net, trial, reach)
        count = 0
        for customer in range(len(trial.keeper_of)):
            if trial.keeper_of[customer] == WAITING:
                loose[count], keys[count], count = customer, np.random.random(), count + 1
        sort_by(loose, keys, count)
        share, bold = 1 / (1 + draw(4)), draw(4) == 0
        for index in range(count):
            if trial.keeper_of[loose[index]] != WAITING:
                continue
            if bold and index < 2 and not net.absent[loose[index]]:
                _visit(net, trial, loose[index])
            else:
                _place(net, trial, loose[index], reach, share)
        if net.offered_to_all:
            _offer_to_all(net, trial, reach, loose)
        allowed = -0.5 * heat * np.log(np.random.random())
        for _ in range(_REORDERINGS if trial.length[0] > 2 else 0):
            _reorder(net, trial, loose, allowed)
        tried = _cost(net, trial, keys)
        if tried <= cost - heat * np.log(np.random.random()):
            cost = tried
            _copy(trial, now)
            if cost < record[0]:
                record[0] = cost
                _copy(trial, best)
