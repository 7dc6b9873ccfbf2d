"""Why an option cannot be used even if every vehicle were free for it."""

import numpy as np

from dss.arrays import Floats
from dss.models.options.problem import DEPOT, OptionProblem

SLACK = 1e-9


def hop_minutes(problem: OptionProblem) -> Floats:
    """From place to place, with the parking."""
    parking = problem.places.parking_minutes * (np.arange(len(problem.places.km)) != DEPOT)
    minutes: Floats = problem.places.minutes + parking
    np.fill_diagonal(minutes, 0)
    return minutes


def _least_from_depot(minutes: Floats) -> Floats:
    """A way past other places may beat the direct one."""
    least, waiting = minutes[DEPOT].copy(), np.ones(len(minutes), bool)
    for _ in minutes:
        place = np.where(waiting, least, np.inf).argmin()
        waiting[place] = False
        np.minimum(least, least[place] + minutes[place], out=least)
    return least


def obstacles(problem: OptionProblem) -> dict[int, str]:
    """By option: `size`, `full`, `window` (it closes before a van can be there) or `return`."""
    options, minutes = problem.options, hop_minutes(problem)
    arrival = problem.day_from_minutes + _least_from_depot(minutes)[options.place]
    begins = np.maximum(arrival, options.from_minutes)
    back = begins + options.handover_minutes + _least_from_depot(minutes.T.copy())[options.place]
    size = np.maximum(problem.delivery, problem.collection)[options.customer]
    found: dict[int, str] = {}
    for kind, blocked in {
        "size": size > problem.vehicle_capacity.max(initial=-1) + SLACK,
        "full": problem.places.most_parcels[options.place] < 1,
        "window": begins > options.until_minutes + SLACK,
        "return": back > problem.day_until_minutes + SLACK,
    }.items():
        for option in np.flatnonzero(blocked).tolist():
            found.setdefault(option, kind)
    return found
