"""The busy hours of a day."""

import numpy as np

_HOURS_APART = 3
_LESSER_PEAK_SHARE = 0.4
_STANDARD_DEVIATIONS = 3


def peak_hours(hours: np.ndarray) -> list[int]:
    """The busiest hour, and a second where the day has two humps. An even day has none."""
    counts = np.bincount(hours.astype(int), minlength=24)
    first = int(counts.argmax())
    if not _stands_out(counts[first], np.quantile(counts[counts > 0], 0.25)):
        return []
    for second in np.argsort(-counts, kind="stable").tolist():
        early, late = sorted((first, second))
        around_midnight = np.r_[counts[late:], counts[: early + 1]]
        between = counts[early : late + 1] if late - early <= 12 else around_midnight
        is_apart = len(between) > _HOURS_APART and _stands_out(counts[second], between.min())
        is_top = counts[second] >= max(counts[second - 1], counts[(second + 1) % 24])
        if is_apart and is_top and counts[second] >= _LESSER_PEAK_SHARE * counts[first]:
            return [early, late]
    return [first]


def _stands_out(count: float, other: float) -> bool:
    """By more than chance would make two counts differ."""
    return bool(count - other > _STANDARD_DEVIATIONS * np.sqrt(count + other))
