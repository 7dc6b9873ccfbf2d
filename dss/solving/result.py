"""What every `solve` takes and returns."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, Protocol, TypeVar

from dss.errors import SolverError

PlanT = TypeVar("PlanT")

OPTIMAL_GAP = 1e-4
"""A plan is called optimal once no other can be more than this share better."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Limits:
    """When a solver may stop. Running out of time is a normal outcome."""

    seconds: float = 60.0
    relative_gap: float = OPTIMAL_GAP
    seed: int = 0
    stop_requested: Callable[[], bool] = field(default=_never, compare=False)
    steps: int | None = None
    """For one of many small route problems: a single cooling of so many steps, and no proof."""


@dataclass(frozen=True)
class Control(Generic[PlanT]):
    """A long call's line to whoever waits for it."""

    progress: Callable[[PlanT], None] | None = None
    stop_requested: Callable[[], bool] = _never


class Clock:
    """One run's time budget."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._started = limits, time.perf_counter()
        self._budget_seconds = limits.seconds
        self.stop_requested = limits.stop_requested

    @property
    def elapsed_seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining_seconds(self) -> float:
        return max(0.0, self._budget_seconds - self.elapsed_seconds)

    @property
    def expired(self) -> bool:
        return self.remaining_seconds <= 0 or self.stop_requested()

    def limits(self, seconds: float) -> Limits:
        """For a step of this run that may take so long."""
        return replace(self._limits, seconds=min(seconds, self.remaining_seconds))

    def part(self, share: float) -> "Clock":
        """A clock for a share of the time that is left."""
        return Clock(self.limits(share * self.remaining_seconds))

    def allow_at_most(self, seconds: float) -> None:
        """Bring the deadline forward to `seconds` from now, unless it is nearer already."""
        self._budget_seconds = min(self._budget_seconds, self.elapsed_seconds + seconds)


@dataclass(frozen=True)
class Result(Generic[PlanT]):
    """A checked plan of least `objective`, and a proven `bound` that no plan can beat."""

    plan: PlanT
    objective: float
    bound: float | None
    seconds: float
    seed: int

    @property
    def gap(self) -> float | None:
        """The largest share by which another plan could be better; None when nothing is proven."""
        if self.bound is None:
            return None
        if math.isclose(self.objective, self.bound, abs_tol=1e-9):
            return 0.0
        return (self.objective - self.bound) / max(abs(self.objective), 1e-9)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        proven = self.gap is not None and self.gap <= OPTIMAL_GAP
        return "optimal" if proven else "feasible"


class _Evaluation(Protocol):
    @property
    def violations(self) -> Sequence[str]: ...


_EvaluationT = TypeVar("_EvaluationT", bound=_Evaluation)


def passed(evaluation: _EvaluationT) -> _EvaluationT:
    """A solver's plan that breaks a rule is an error, and is never shown."""
    if evaluation.violations:
        raise SolverError(f"A plan failed its check: {evaluation.violations[0]}.")
    return evaluation
