"""Why an option cannot be used even if every vehicle were free for it."""

import numpy as np

from dss.arrays import Floats
from dss.models.options.problem import DEPOT, OptionProblem, Profile

SLACK = 1e-9


def hop_minutes(problem: OptionProblem, profile: Profile) -> Floats:
    """From place to place, with the parking."""
    parking = problem.places.parking_minutes * (np.arange(problem.place_count) != DEPOT)
    minutes: Floats = profile.minutes + parking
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
    """By option: `size`, `full`, `range`, `window` (it closes before a van can be there) or
    `return`. Where the types of vehicle fail in different ways, it is that of the first."""
    first, *others = (
        _obstacles_for(
            problem, profile, problem.vehicle_capacity[problem.vehicle_profile == number]
        )
        for number, profile in enumerate(problem.profiles)
    )
    return {option: kind for option, kind in first.items() if all(option in o for o in others)}


def _obstacles_for(problem: OptionProblem, profile: Profile, capacity: Floats) -> dict[int, str]:
    options, minutes = problem.options, hop_minutes(problem, profile)
    arrival = problem.day_from_minutes + _least_from_depot(minutes)[options.place]
    begins = np.maximum(arrival, options.from_minutes)
    back = begins + profile.handover_minutes + _least_from_depot(minutes.T.copy())[options.place]
    size = np.maximum(problem.delivery, problem.collection)[options.customer]
    round_km = profile.km[DEPOT] + profile.km[:, DEPOT]
    if round_km.max() > profile.range_km:
        round_km = _least_from_depot(profile.km) + _least_from_depot(profile.km.T.copy())
    found: dict[int, str] = {}
    for kind, blocked in {
        "size": size > capacity.max(initial=-1) + SLACK,
        "full": problem.room_taken[options.customer]
        > problem.places.most_parcels[options.place] + SLACK,
        "range": round_km[options.place] > profile.range_km + SLACK,
        "window": begins > options.until_minutes + SLACK,
        "return": back > problem.day_until_minutes + SLACK,
    }.items():
        for option in np.flatnonzero(blocked).tolist():
            found.setdefault(option, kind)
    return found
