"""How a plan's promise fares on travel times that it was not made from (Wang 2024, 2.5.1)."""

from dataclasses import dataclass

import numpy as np

from dss.arrays import Floats
from dss.models.depots.plan import Evaluation
from dss.models.depots.problem import DepotProblem, Pace

_DRAWS = 2000
# About two standard errors of a share among so many draws.
_BEYOND_DOUBT = 0.02


def drawn(paces: tuple[Pace, ...], seed: int, count: int = _DRAWS) -> tuple[Floats, ...]:
    """Fresh paces for each period, from its gamma distribution."""
    random = np.random.default_rng([seed, 30])
    return tuple(
        random.gamma((p.mean / p.deviation) ** 2, p.deviation**2 / p.mean, count)
        if p.deviation
        else np.full(count, p.mean)
        for p in paces
    )


@dataclass(frozen=True, eq=False)
class Trial:
    problem: DepotProblem
    evaluation: Evaluation
    paces: tuple[Floats, ...]

    def within(self, minutes: Floats) -> Floats:
        """The share of deliveries within each of these times, by zone and period."""
        km = np.maximum(self.evaluation.km, 1e-12)[:, :, None]
        allowed = (minutes - self.problem.preparation_minutes) / km
        return np.stack(
            [
                np.searchsorted(np.sort(paces), allowed[:, period], "right") / len(paces)
                for period, paces in enumerate(self.paces)
            ],
            axis=1,
        )

    def shortfalls(self) -> Floats:
        """By zone, period and step, guaranteed or not. 0 where nobody is served."""
        minutes, shares = np.array(self.problem.promise.steps).T
        return np.maximum(shares - self.within(minutes), 0) * (self.evaluation.won > 0)[:, :, None]

    def let_down_share(self) -> float:
        """Of the zones and periods that are served: those where a step is missed beyond doubt."""
        missed = self.shortfalls().max(axis=2)[self.evaluation.won > 0] > _BEYOND_DOUBT
        return float(missed.mean()) if len(missed) else 0.0

    def violation(self) -> tuple[float, float]:
        """The mean shortfall over the steps of the zones and periods that are served; and where a
        step is missed, the most minutes by which its share of deliveries comes too late."""
        short, worst = self.shortfalls(), 0.0
        minutes, shares = np.array(self.problem.promise.steps).T
        for period, paces in enumerate(self.paces):
            slowest = np.quantile(paces, shares, method="inverted_cdf")
            late = self.evaluation.km[:, period, None] * slowest + self.problem.preparation_minutes
            worst = (late - minutes)[short[:, period] > 0].max(initial=worst)
        served = short[self.evaluation.won > 0]
        return float(served.mean()) if served.size else 0.0, float(worst)
