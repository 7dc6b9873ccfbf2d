"""How long the search goes on: coolings of growing length, until the work is done or none gains.

The first coolings are short and double in length, each from the best plan, so that a good plan
comes early. Once they are long enough for the batch, most begin afresh: on small batches many
short coolings measure better than a few long ones.
"""

import math
from collections.abc import Iterator

import numpy as np

from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.search import Cooling, Search, step_seconds
from dss.solving.clock import Clock, Limits

# In steps, times the square of the number of customers.
_ALL_STEPS, _LONG_ENOUGH = 4000, 75
_FEWEST_CUSTOMERS = 5
"""A smaller batch gets as many steps as one of this size."""
_FIRST_STEPS = 1500
_GROWTH = 1.1
"""Of the coolings that are long enough."""
_COOLINGS_TO_ONE_FROM_THE_BEST = 3
_TEMPERATURE_FACTORS = (1, 1, 3, 1, 10)
"""Of the long coolings in turn. Lateness is dear, so it takes a hotter start to pass through it."""
_PATIENCE = 12
"""So many coolings in a row without a better plan end the search."""
_FIRST_PLAN_SECONDS = 5.0
"""A short time limit is no proof that there is no plan, so the first one may take this long."""


def steps_for(problem: MultiProblem, work_seconds: float, effort: float = 1) -> float:
    """What the batch's size calls for, times `effort`, as far as the work allows."""
    return min(effort * _ALL_STEPS * _size(problem), work_seconds / step_seconds(problem))


def restarts(search: Search, problem: MultiProblem, steps: float, clock: Clock) -> Iterator[None]:
    """Pauses after each cooling, so that its plan can be shown."""
    in_vain = 0
    for run in coolings(problem, steps):
        before = search.objective
        if in_vain >= _PATIENCE or not search.cool(run, clock):
            break
        in_vain = in_vain + 1 if search.objective == before < math.inf else 0
        yield
    if not math.isfinite(search.objective):
        _find_any_plan(search, problem, clock)


def _find_any_plan(search: Search, problem: MultiProblem, clock: Clock) -> None:
    grace = Clock(Limits(_FIRST_PLAN_SECONDS, stop_requested=clock.stop_requested))
    for run in coolings(problem, steps_for(problem, _FIRST_PLAN_SECONDS)):
        if not search.cool(run, grace) or math.isfinite(search.objective):
            return


def coolings(problem: MultiProblem, all_steps: float) -> Iterator[Cooling]:
    has_windows = np.isfinite(problem.customers.until_minutes).any()
    steps, left, long_ones = float(_FIRST_STEPS), all_steps, 0
    while left > 0:
        is_long = steps >= _LONG_ENOUGH * _size(problem)
        long_ones += is_long
        following = steps * (_GROWTH if is_long else 2)
        if left < steps + following:
            steps = left
        afresh = long_ones % _COOLINGS_TO_ONE_FROM_THE_BEST != 0
        factor = _TEMPERATURE_FACTORS[long_ones % len(_TEMPERATURE_FACTORS)]
        yield Cooling(math.ceil(steps), afresh, factor if has_windows else 1)
        left, steps = left - steps, following


def _size(problem: MultiProblem) -> int:
    return max(len(problem.customers.place), _FEWEST_CUSTOMERS) ** 2
