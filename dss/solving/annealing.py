"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), as every search here uses it.

A search takes its steps in *rounds*. A round is one call of compiled code at one temperature, and
between rounds Python can tell of progress or stop. A *cooling* is a series of rounds whose
temperature falls by a constant factor.
"""

from collections.abc import Iterator

import numpy as np

from dss.solving.clock import Clock
from dss.solving.compiled import inner

_ROUNDS = 200
"""Of a cooling. So many make the temperature fall smoothly."""
_MOST_STEPS_A_ROUND = 1000
"""A round cannot be stopped, so it is kept short."""


@inner
def threshold(cost: float, temperature: float) -> float:
    """The highest cost that may replace `cost`: the Metropolis rule, with its chance drawn now."""
    return float(cost - temperature * np.log(np.random.random()))


def next_seed(random: np.random.Generator) -> int:
    """Compiled code has random numbers of its own, which each round must seed."""
    return int(random.integers(2**31))


def cooling(
    steps: int, hot: float, cold: float, clock: Clock, seconds: float, smallest: int = 50
) -> Iterator[tuple[int, float]]:
    """Each round's steps, which are at least `smallest`, and its temperature.

    The caller tells the clock of each round's work. Where `seconds` of work would not suffice for
    all the steps, the temperature falls faster, so that the cooling still ends cold.
    """
    started, steps_done = clock.used_seconds, 0
    seconds = min(seconds, clock.remaining_seconds)
    round_steps = min(max(steps // _ROUNDS, smallest), _MOST_STEPS_A_ROUND)
    while steps_done < steps and not clock.expired:
        share_of_work = (clock.used_seconds - started) / max(seconds, 1e-9)
        share_of_steps = steps_done / steps
        if share_of_work > share_of_steps:
            clock.cut_short()
        if share_of_work >= 1:
            return
        yield round_steps, hot * (cold / hot) ** max(share_of_work, share_of_steps)
        steps_done += round_steps
