"""Means over the simulated days, with their margins."""

import numpy as np
import pandas as pd
from scipy import stats

TIMES = ("waiting_minutes", "delivery_minutes", "completion_minutes")


def means_over_days(runs: pd.DataFrame, choice: list[str]) -> pd.DataFrame:
    """For each choice. A margin is half of the 95% confidence interval."""
    groups = runs.groupby(choice)
    curves, days = groups.mean(), groups.size()
    for name in TIMES:
        curves[f"{name}_margin"] = groups[name].sem() * stats.t.ppf(0.975, np.maximum(days - 1, 1))
    return curves
