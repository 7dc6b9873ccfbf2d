"""From rankings of criteria to weights. A rank of 1 is the most important; NaN is unranked."""

import numpy as np
from scipy.stats import rankdata

from dss.arrays import Floats
from dss.models import checks


def _dense(ranks: Floats) -> Floats:
    """Each row as 1, 2, 3 with no gaps. Ties share a rank."""
    checks.require(np.isfinite(ranks).any(), "No criterion has a rank")
    dense: Floats = rankdata(ranks, "dense", axis=-1, nan_policy="omit")
    return dense


def opa(ranks: Floats, ranker_ranks: Floats) -> Floats:
    """The ordinal priority approach (Ataei et al. 2020), with a row of `ranks` for each ranker.

    Every constraint of its linear program binds, so the ranker of rank i gives a criterion of rank
    j the weight Z / i times the sum of 1 / k from k = j to their last rank.
    """
    weights = np.zeros(ranks.shape[1])
    for row, ranker in zip(_dense(ranks), _dense(ranker_ranks), strict=True):
        ranked = ~np.isnan(row)
        last = int(row[ranked].max(initial=0))
        tails = (1 / np.arange(last, 0, -1)).cumsum()[::-1]
        weights[ranked] += tails[row[ranked].astype(int) - 1] / ranker
    shares: Floats = weights / weights.sum()
    return shares


def swara(ranks: Floats, ranker_ranks: Floats) -> Floats:
    """Stepwise weight assessment (Keršulienė, Zavadskas and Turskis 2010).

    It asks by how much each criterion matters less than the one before. Here that is the fall in
    mean points, where rank j of n earns (n + 1 - j) / n and the ranker of rank i counts 1 / i.
    """
    dense = _dense(ranks)
    last = np.nanmax(dense, axis=1, keepdims=True, initial=1)
    points = np.average(np.nan_to_num((last + 1 - dense) / last), 0, 1 / _dense(ranker_ranks))
    order, weights = np.argsort(-points), np.empty(len(points))
    weights[order] = 1 / np.cumprod(1 - np.diff(points[order], prepend=points.max()))
    weights *= points > 0
    shares: Floats = weights / weights.sum()
    return shares
