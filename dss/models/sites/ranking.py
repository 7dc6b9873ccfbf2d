"""Scores for sites, from a value for each site and criterion. Higher is better."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from dss.arrays import Bools, Floats, Ints
from dss.models import checks


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats
    """Shape (sites, criteria)."""
    more_is_better: Bools

    def __post_init__(self) -> None:
        checks.require(self.values.ndim == 2 and self.values.size, "There is nothing to rank")
        checks.require(np.isfinite(self.values), "A site has no number for a criterion")
        checks.require(len(self.more_is_better) == self.values.shape[1], "A direction is missing")

    @property
    def zero_mean(self) -> Bools:
        size = np.abs(self.values).mean(axis=0)
        zero: Bools = (np.abs(self.values.mean(axis=0)) <= 1e-9 * size) & (size > 0)
        return zero

    @property
    def leads(self) -> Floats:
        """How far each value is better than the mean, as a share of the mean's size.

        Where the mean is 0, as a share of the values' mean size.
        """
        mean = self.values.mean(axis=0)
        size = np.where(self.zero_mean, np.abs(self.values).mean(axis=0), np.abs(mean))
        leads = _share(self.values - mean, size) * (np.ptp(self.values, axis=0) > 0)
        return np.where(self.more_is_better, leads, -leads)


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.inf)


def edas_parts(matrix: Matrix, weights: Floats) -> Floats:
    """What each criterion adds to each site's EDAS score of 0.5, or takes from it."""
    weighted = matrix.leads * weights
    gains, losses = np.maximum(weighted, 0), np.maximum(-weighted, 0)
    return (_share(gains, gains.sum(axis=1).max()) - _share(losses, losses.sum(axis=1).max())) / 2


def edas(matrix: Matrix, weights: Floats) -> Floats:
    """Distance from the average solution (Keshavarz Ghorabaee et al. 2015)."""
    scores: Floats = 0.5 + edas_parts(matrix, weights).sum(axis=1)
    return scores


def cocoso(matrix: Matrix, weights: Floats) -> Floats:
    """The combined compromise solution (Yazdani et al. 2019), with its balance at 0.5.

    A criterion that is the same for all, or has no weight, is left out. The method divides by the
    worst site's sums; where they are 0, the least that are not stand in.
    """
    used = (np.ptp(matrix.values, axis=0) > 0) & (weights > 0)
    if not used.any():
        return np.ones(len(matrix.values))
    values, weights = matrix.values[:, used], weights[used] / weights[used].sum()
    scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    scaled = np.where(matrix.more_is_better[used], scaled, 1 - scaled)
    sums, powers = scaled @ weights, (scaled**weights).sum(axis=1)
    appraisals = np.array(
        [
            (sums + powers) / (sums + powers).sum(),
            sums / sums[sums > 0].min() + powers / powers[powers > 0].min(),
            (sums + powers) / (sums.max() + powers.max()),
        ]
    )
    scores: Floats = appraisals.prod(axis=0) ** (1 / 3) + appraisals.mean(axis=0)
    return scores


def ranks_of(scores: Floats) -> Ints:
    """1 for the best. Equal scores share a rank."""
    ranks: Ints = rankdata(-scores.round(12), "min", axis=-1).astype(np.int64)
    return ranks


def shaken(matrix: Matrix, weights: Floats, swing: float, draws: int, seed: int = 0) -> Floats:
    """EDAS scores, a row for each draw, with each weight moved at random by up to `swing`."""
    factors = np.random.default_rng(seed).uniform(1 - swing, 1 + swing, (draws, len(weights)))
    leads = matrix.leads.T
    gains, losses = (factors * weights @ np.maximum(side * leads, 0) for side in (1, -1))
    gains, losses = (_share(sums, sums.max(axis=1, keepdims=True)) for sums in (gains, losses))
    return 0.5 + (gains - losses) / 2
