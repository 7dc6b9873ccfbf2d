"""Every plan for two drivers who come to no place twice, with no stop times and no capacities.

It proves batches that HiGHS cannot in good time. A driver "has" the stores whose items they could
carry, and leaves those at each stop. The first driver moves until they end or wait for the second.
"""

import numba
import numpy as np

from dss.arrays import Floats, Ints
from dss.models.multistore.problem import LATE_WEIGHT, TRAVEL_WEIGHT, MultiProblem

# A state's columns: both drivers' place, minute and stores; then what holds for the whole plan.
_AT, _NOW, _HAS, _LEFT, _TRAVEL, _LATEST, _LATE, _AWAITED, _MOVER, _WIDTH = (
    0,
    2,
    4,
    6,
    7,
    8,
    9,
    10,
    11,
    12,
)
_FIRST_HAS_ENDED = -2


def optimum(problem: MultiProblem, ceiling: float) -> float:
    """The least objective, or `ceiling` if none is lower. The drivers start at the last places."""
    places = len(problem.minutes) - 2
    needs, windows = np.zeros(places, np.int64), np.zeros((places, 2))
    np.bitwise_or.at(
        needs, problem.customers.place[problem.items.customer], 1 << problem.items.store
    )
    windows[problem.customers.place] = np.transpose(
        [problem.customers.from_minutes, problem.customers.until_minutes]
    )
    state = np.zeros(_WIDTH + 4 * places)
    state[_AT : _AT + 2], state[_NOW : _NOW + 2] = (
        problem.drivers.place,
        problem.drivers.free_minutes,
    )
    state[_LEFT], state[_AWAITED], state[_WIDTH::2] = (1 << problem.customers.place).sum(), -1, -1
    return float(_search(problem.minutes, needs, windows, state, ceiling))


@numba.njit(cache=True)
def _search(minutes: Floats, needs: Ints, windows: Floats, first: Floats, best: float) -> float:
    """After the columns above, a state has each driver's arrival and stores at each place."""
    stack, places = [first], len(needs)
    while stack:
        state = stack.pop()
        left, me, awaited, floor = (
            int(state[_LEFT]),
            int(state[_MOVER]),
            int(state[_AWAITED]),
            state[_LATEST],
        )
        for door in range(places):
            if left >> door & 1:
                soonest = state[_NOW + 1] + minutes[int(state[_AT + 1]), door]
                if awaited != _FIRST_HAS_ENDED:
                    soonest = min(soonest, state[_NOW] + minutes[int(state[_AT]), door])
                floor = max(floor, soonest)
        floor += TRAVEL_WEIGHT * state[_TRAVEL] + LATE_WEIGHT * state[_LATE]
        if floor >= best or not left:
            best = min(best, floor)
            continue
        if me == 0:
            stack.append(state.copy())
            stack[-1][_MOVER], stack[-1][_AWAITED] = 1, _FIRST_HAS_ENDED
        for place in range(places):
            mine, theirs = _WIDTH + 4 * place + 2 * me, _WIDTH + 4 * place + 2 - 2 * me
            leg = minutes[int(state[_AT + me]), place]
            arrives, has = state[_NOW + me] + leg, int(state[_HAS + me])
            if state[mine] >= 0 or arrives >= best:
                continue
            can = left >> place & 1 and needs[place] & ~has == 0
            surely = can and windows[place, 0] <= arrives <= windows[place, 1]
            for delivers in range(1 if surely else 0, 2 if can else 1):
                after = state.copy()
                after[_AT + me], after[_NOW + me], after[_TRAVEL] = (
                    place,
                    arrives,
                    state[_TRAVEL] + leg,
                )
                after[mine], after[mine + 1] = arrives, has
                after[_HAS + me] = has | (0 if needs[place] else 1 << place)
                if delivers:
                    after[_NOW + me] = minute = max(arrives, windows[place, 0])
                    after[_LEFT], after[_LATEST] = left ^ 1 << place, max(state[_LATEST], minute)
                    after[_LATE] += max(minute - windows[place, 1], 0.0)
                if place == awaited:
                    after[_NOW], after[_HAS] = max(after[_NOW], arrives), int(after[_HAS]) | has
                    after[_MOVER], after[_AWAITED] = 0, -1
                stack.append(after)
                if state[theirs] >= 0 and int(state[theirs + 1]) & ~int(after[_HAS + me]):
                    stack.append(after.copy())
                    stack[-1][_NOW + me] = max(after[_NOW + me], state[theirs])
                    stack[-1][_HAS + me] = int(after[_HAS + me]) | int(state[theirs + 1])
                elif me == 0 and state[theirs] < 0 and int(after[_HAS]) != _all(needs):
                    stack.append(after.copy())
                    stack[-1][_MOVER], stack[-1][_AWAITED] = 1, place
    return best


@numba.njit(cache=True)
def _all(needs: Ints) -> int:
    stores = 0
    for need in needs:
        stores |= need
    return stores
