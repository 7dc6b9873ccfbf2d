"""What is promised to customers, and how strictly it is taken."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from dss.errors import ProblemError
from dss.models import checks

Policy = Literal["average", "chance", "period", "day"]
Steps = tuple[tuple[float, float], ...]
"""Minutes, and the share of orders that are delivered within them. The strictest comes first."""


@dataclass(frozen=True)
class Promise:
    """`average` bounds the mean time by the first guaranteed step's, and `chance` keeps that step
    alone. `period` keeps every guaranteed step for each zone and period; `day` for each zone's
    orders from one store over the day.
    """

    steps: Steps
    policy: Policy = "period"
    robust: bool = False
    """Whether it must hold for any distribution with the same mean and variance."""
    timing_doubt: float = 0.0
    """For `day`: by how many standard deviations in all a zone's shares by period may be off."""
    dropped: int = 0
    """The number of the strictest steps that are not guaranteed."""

    @property
    def guaranteed(self) -> Steps:
        kept = self.steps[self.dropped :]
        return kept if self.policy in ("period", "day") else kept[:1]

    def __post_init__(self) -> None:
        checks.require(len(self.steps), "The promise has no step")
        checks.amounts(self, (), "timing_doubt", "dropped")
        for minutes, share in self.steps:
            if not (0 < minutes < np.inf and 0 < share <= 1):
                raise ProblemError(
                    f"{_words(minutes, share)} is no promise: the share must be above 0% and "
                    "at most 100%, and the time above 0."
                )
        for one, other in pairwise(self.steps):
            if other[0] <= one[0] or other[1] <= one[1]:
                raise ProblemError(
                    f"Each step of the promise must have more orders and more time than the last, "
                    f"but {_words(*other)} follows {_words(*one)}."
                )
        if self.robust and self.policy != "average" and any(s == 1 for _, s in self.guaranteed):
            raise ProblemError(
                "100% cannot be guaranteed when only the mean and the spread of travel times are "
                "known. Promise 99.9% or less, or take the distribution as known."
            )


def _words(minutes: float, share: float) -> str:
    return f"{100 * share:g}% in {minutes:g} min"


def curve_steps(
    target_minutes: float, alpha: float, gamma: float, span_minutes: float, count: int, safe: bool
) -> Steps:
    """Steps, even in share, along (v + alpha) / (v + alpha + gamma) for v minutes past the target.

    `safe` asks for each step's final share at its first minute, so that keeping the steps keeps
    the curve. Otherwise the steps lie on the curve, and ask less than it does.
    """
    ends = [(late + alpha) / (late + alpha + gamma) for late in (0, span_minutes)]
    shares = np.linspace(ends[0], ends[1], count + 1)
    minutes = target_minutes + gamma * shares / (1 - shares) - alpha
    asked = shares[1:] if safe else shares[:-1]
    return tuple(zip(minutes[:-1].tolist(), asked.tolist(), strict=True))
