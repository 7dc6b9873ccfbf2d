"""A robust linear fit with shrunken group effects.

    minutes = intercept + slope * km + the effect of each group that the row is in

Huber's loss keeps clock errors and late taps from pulling the fit. Each effect is drawn toward 0
by a ridge penalty, as in a mixed model: the less its groups differ beyond chance, the stronger.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, sparse, stats

from dss.arrays import Bools, Floats, Ints

MOST_ROWS = 40_000
"""More would not change the fit, so a larger history is thinned evenly."""

_HUBER_DEVIATIONS = 1.345
"""The usual choice, which keeps 95% of the efficiency of least squares on normal errors."""
# Beyond this many deviations a time is taken for an error, and is left out of means and spreads.
_ERROR_DEVIATIONS = 8.0
_LEAST_DEVIATION = 0.05


@dataclass(frozen=True, eq=False)
class Fit:
    intercept: float
    slope: float
    effects: dict[str, pd.Series]
    """For each kind of group, by the group's number."""
    by_km: frozenset[str]
    """The kinds whose effect is on the slope."""

    def effect(self, kind: str, groups: Ints) -> Floats:
        """0 for a group that was not seen."""
        return np.asarray(self.effects[kind].reindex(groups, fill_value=0.0), float)

    def predict(self, km: Floats, groups: Mapping[str, Ints]) -> Floats:
        """Kinds that are left out of `groups` count as 0."""
        minutes = self.intercept + self.slope * km
        for kind, members in groups.items():
            minutes = minutes + self.effect(kind, members) * (km if kind in self.by_km else 1)
        return minutes


def deviation_of(values: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return max(float(stats.median_abs_deviation(values, scale="normal")), _LEAST_DEVIATION)


def is_sound(errors: Floats) -> Bools:
    return np.abs(errors - np.median(errors)) <= _ERROR_DEVIATIONS * deviation_of(errors)


def fit(
    minutes: Floats, km: Floats, groups: Mapping[str, Ints], by_km: frozenset[str] = frozenset()
) -> Fit:
    kept = np.linspace(0, len(minutes) - 1, min(len(minutes), MOST_ROWS)).astype(int)
    minutes, km, rows = minutes[kept], km[kept], np.arange(len(kept))
    few = rows[:: max(len(rows) // 1000, 1)]
    slope = stats.siegelslopes(minutes[few], km[few]).slope if np.ptp(km[few]) > 0 else 0.0
    intercept = float(np.median(minutes - slope * km))
    errors = minutes - intercept - slope * km
    deviation = deviation_of(errors)
    blocks, penalties, levels = (
        [sparse.csr_array(np.column_stack([km * 0 + 1, km]))],
        [np.zeros(2)],
        {},
    )
    for kind, members in groups.items():
        levels[kind], column = np.unique(members[kept], return_inverse=True)
        weight = km if kind in by_km else np.ones(len(km))
        blocks.append(sparse.csr_array((weight, (rows, column))))
        penalty = _penalty(np.clip(errors, -3 * deviation, 3 * deviation), column, weight)
        penalties.append(np.full(len(levels[kind]), penalty))
    ridge = np.sqrt(np.concatenate(penalties))
    design = sparse.vstack([sparse.hstack(blocks), sparse.diags_array(ridge)]).tocsr()
    # With columns of one length, the solver's inner steps converge in few rounds.
    length = np.sqrt(np.asarray(design.power(2).sum(axis=0))).clip(1e-9)
    design, target = design @ sparse.diags_array(1 / length), np.append(minutes, ridge * 0)
    start = np.r_[intercept, slope, np.zeros(len(ridge) - 2)]

    def huber_for_rows(squares: Floats) -> Floats:
        """Its value and slope. The penalties stay squares. No curvature, as in reweighted fits."""
        root = np.sqrt(np.maximum(squares, 1))
        root[len(minutes) :] = 1
        return np.array([np.where(root > 1, 2 * root - 1, squares), 1 / root, 0 * root])

    found = (
        optimize.least_squares(
            lambda x: design @ x - target,
            start * length,
            lambda _: design.copy(),
            loss=huber_for_rows,
            f_scale=_HUBER_DEVIATIONS * deviation,
            ftol=1e-5,
            max_nfev=30,
            tr_options={"atol": 1e-4, "btol": 1e-4},
        ).x
        / length
    )
    parts = np.split(found[2:], np.cumsum([len(members) for members in levels.values()]))
    effects = {
        kind: pd.Series(part, members)
        for (kind, members), part in zip(levels.items(), parts, strict=False)
    }
    return Fit(float(found[0]), float(found[1]), effects, by_km)


def _penalty(errors: Floats, group: Ints, weight: Floats) -> float:
    """The variance within the groups over that between them, by the method of moments."""
    errors = errors - errors.mean()
    size = np.bincount(group, weight**2).clip(1e-9)
    means, within = np.bincount(group, weight * errors) / size, errors.var() + 1e-9
    between = (np.sum(size * means**2) - within * (len(size) - 1)) / size.sum()
    return float(within / max(between, 1e-4 * within))
