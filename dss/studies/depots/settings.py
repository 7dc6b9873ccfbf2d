"""The settings of the dark-store question."""

import re
from typing import Literal, Self

from pydantic import model_validator

from dss.errors import ProblemError
from dss.models.depots.promise import Layers, Policy, Promise, curve_layers
from dss.settings import MONEY, Cells, Group, choice, number, search_seconds
from dss.studies.hubs.settings import (
    forbidden_zones,
    hexagon_choice,
    most_candidates,
    required_zones,
    site_source,
)

NO_PROMISE, NO_PROFIT = "The promise cannot be kept", "It does not pay"
PERIODS = {"Morning": 6, "Lunch": 11, "Afternoon": 14, "Dinner": 17, "Night": 21}
"""With the hour at which each begins."""

PERIOD_HOURS = {
    name: [hour % 24 for hour in range(begins, ends)]
    for (name, begins), ends in zip(PERIODS.items(), (11, 14, 17, 21, 30), strict=True)
}

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_STEP = re.compile(rf"{_NUMBER}\s*%\s*(?:in|within)?\s*{_NUMBER}\s*(?:minutes?|mins?)?", re.I)
_CURVE_SPAN_MINUTES = 38


def read_ladder(text: str) -> Layers:
    """Such as `40% in 6 min, 75% in 11, 99% in 43`."""
    steps = _STEP.findall(text)
    if not steps or re.sub(r"[\s,;.]|\band\b", "", _STEP.sub("", text)):
        raise ValueError(f"write the promise like 40% in 10 min, 75% in 15; {text!r} is not so")
    numbers = [[float(part.replace(",", ".")) for part in step] for step in steps]
    return tuple((minutes, percent / 100) for percent, minutes in numbers)


class DepotSettings(Group):
    promise: Literal["ladder", "curve"] = choice(
        "ladder", "Promise", "The typed ladder, or a smooth curve from the target time on."
    )
    ladder: str = choice(
        "40% in 10 min, 75% in 14, 99% in 30", "Ladder", "Shares of orders, each with its time."
    )
    target_minutes: float = number(
        0,
        "Target time",
        "Moves the ladder so that its first step is at this time. 0 leaves it as typed.",
        "min",
        (3, 30, 0.5),
        (0, 1440),
    )
    policy: Policy = choice(
        "period",
        "The promise holds",
        "Average: the mean time meets the target. Chance: the first step holds. Period: every step "
        "holds in every period. Day: every step holds over each zone's day.",
    )
    travel_times: Literal["known", "cautious"] = choice(
        "known",
        "Travel times",
        "Cautious keeps the promise for any distribution with the same mean and spread.",
    )
    timing_doubt: float = number(
        0,
        "Doubt about order times",
        "Over the day: by how many standard deviations in all a zone's timing may be off.",
        "",
        (0, 6, 0.25),
        (0, 1000),
    )
    steps_dropped: int = number(
        0, "Steps not guaranteed", "Counted from the strictest.", "", (0, 20, 1), (0, 500)
    )
    competitor_minutes: float = number(
        15, "Competitor's time", "Their expected delivery time.", "min", (2, 45, 1), (0.1, 1440)
    )
    margin_per_order: float = number(
        9,
        "Margin",
        "With the delivery fee, and before riding, drivers and rent.",
        "per order",
        (0, 20, 0.1),
        MONEY,
    )
    site_cost_per_day: float = number(
        100, "Store cost", "Where a site has no rent of its own.", "per day", (0, 500, 5), MONEY
    )
    staffing: Literal["round trips", "rate"] = choice(
        "round trips",
        "Drivers are hired for",
        "Round trips: each store's own drivers ride there and back. Rate: the stores share "
        "drivers, "
        "who deliver the operation's orders an hour, however far.",
    )
    busy_percent: float = number(
        70, "Drivers are busy", "Of a shift, with round trips.", "%", (30, 100, 5), (1, 100)
    )
    density_percent: float = number(
        100, "Demand density", "The market, against the city's orders.", "%", (10, 400, 5), (1, 1e5)
    )
    orders_per_1000_people: float = number(
        5,
        "Market size",
        "Where no orders are loaded.",
        "a day per 1,000 people",
        (1, 50, 1),
        (0.01, 1000),
    )
    congestion_percent: float = number(
        100, "Congestion", "Scales the travel times of all periods.", "%", (50, 200, 5), (10, 1000)
    )
    spread_percent: float = number(
        30,
        "Spread of travel times",
        "Their standard deviation against their mean, where neither trips nor the operation "
        "tell it.",
        "%",
        (0, 80, 5),
        (0, 300),
    )
    preparation_minutes: float = number(
        2, "Time to pack", "From the order to leaving.", "min", (0.5, 15, 0.5), (0.01, 600)
    )
    supply_cost_per_km: float = number(
        0,
        "Supply cost",
        "From the city's middle to each store.",
        "per km a day",
        (0, 5, 0.1),
        MONEY,
    )
    utility: Literal["inverse", "linear"] = choice(
        "inverse",
        "Appeal of speed",
        "Inverse: the base appeal plus its weight over the minutes. Linear: the base appeal less "
        "its weight for every 10 minutes.",
    )
    base_appeal: float = number(
        1, "Base appeal", "Against not ordering, which has 0.", "", (-3, 5, 0.1), (-50, 50)
    )
    speed_weight: float = number(
        1, "Weight of speed", "In a customer's choice.", "", (0, 20, 0.5), (0, 1000)
    )
    curve_head_start: float = number(
        1.43,
        "Curve's head start",
        "More raises its first share.",
        "min",
        (0.1, 10, 0.1),
        (0.01, 1000),
    )
    curve_slack: float = number(
        2.14, "Curve's slack", "More lowers all its shares.", "min", (0.1, 10, 0.1), (0.01, 1000)
    )
    curve_steps: int = number(
        20, "Curve's steps", "More follow it more closely.", "", (1, 200, 1), (1, 500)
    )
    most_stores: int = number(0, "Most stores", "0 means no limit.", "", (0, 30, 1), (0, 1000))
    reach_percent: float = number(
        70, "Market to reach", "For the question of the fewest stores.", "%", (5, 100, 1), (0, 100)
    )
    sites: Literal["any", "uploaded"] = site_source("Stores")
    needs_transit: Literal["no", "yes"] = choice(
        "no", "Stores need transit", "Whether only zones that are accessible enough may have one."
    )
    hexagons: Literal["fine enough", "as set"] = hexagon_choice()
    required: Cells = required_zones("store")
    forbidden: Cells = forbidden_zones()
    most_candidates: int = most_candidates(700)
    time_limit_seconds: float = search_seconds(15)

    @property
    def target(self) -> float:
        return self.target_minutes or read_ladder(self.ladder)[0][0]

    def promised(self) -> Promise:
        layers = read_ladder(self.ladder)
        layers = tuple((minutes + self.target - layers[0][0], share) for minutes, share in layers)
        if self.promise == "curve":
            shape = self.curve_head_start, self.curve_slack, _CURVE_SPAN_MINUTES, self.curve_steps
            layers = curve_layers(self.target, *shape, safe=True)
        cautious = self.travel_times == "cautious"
        return Promise(layers, self.policy, cautious, self.timing_doubt, self.steps_dropped)

    @model_validator(mode="after")
    def _is_a_promise(self) -> Self:
        try:
            self.promised()
        except ProblemError as error:
            raise ValueError(str(error).removesuffix(".")) from error
        return self
