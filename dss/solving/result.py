"""What every `solve` takes and returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from dss.errors import SolverError
from dss.solving.clock import OPTIMAL_GAP, never

PlanT = TypeVar("PlanT")

USELESS_GAP = 0.5
"""A bound that lies further below a plan says nothing of it, and is not given."""


class Dropped(BaseException):
    """Unwinds a call whose result nobody wants any more. Like Ctrl+C, it is no error."""


@dataclass(frozen=True)
class Control(Generic[PlanT]):
    """A long call's line to whoever waits for it."""

    progress: Callable[[PlanT], None] | None = None
    stop_requested: Callable[[], bool] = never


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
