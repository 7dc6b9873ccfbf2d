"""The settings of the dark-store question."""

import re
from typing import Literal, Self

from pydantic import model_validator

from dss.errors import ProblemError
from dss.models.depots.promise import Policy, Promise, Steps, curve_steps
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


def read_ladder(text: str) -> Steps:
    """Such as `40% in 6 min, 75% in 11, 99% in 43`."""
    steps = _STEP.findall(text)
    if not steps or re.sub(r"[\s,;.]|\band\b", "", _STEP.sub("", text)):
        raise ValueError(f"write the promise like 40% in 10 min, 75% in 15; {text!r} is not so")
    numbers = [[float(part.replace(",", ".")) for part in step] for step in steps]
    return tuple((minutes, percent / 100) for percent, minutes in numbers)


class DepotSettings(Group):
    promise: Literal["ladder", "curve"] = choice(
        "ladder",
        "Form of the promise",
        "Ladder: the steps that you type. Curve: many small steps, whose share grows smoothly "
        "from the target time on.",
    )
    ladder: str = choice(
        "40% in 10 min, 75% in 14, 99% in 30",
        "Ladder",
        "Each step is a share of the orders and the time within which they arrive, such as 40% in "
        "10 min, 75% in 14 min.",
    )
    target_minutes: float = number(
        0,
        "Target time",
        "The time of the promise's first step. The later steps move by as much. 0 leaves them as "
        "typed.",
        "min",
        (3, 30, 0.5),
        (0, 1440),
    )
    policy: Policy = choice(
        "period",
        "The promise holds",
        "Average: only the mean time must meet the target. Chance: only the first step must hold. "
        "Period: every step must hold in every period. Day: every step must hold over a zone's "
        "whole day.",
    )
    travel_times: Literal["known", "cautious"] = choice(
        "known",
        "Travel times",
        "Known: rides vary as your data or the spread says. Cautious: the promise holds however "
        "they vary, given only their mean and spread.",
    )
    timing_doubt: float = number(
        0,
        "Margin for shifts in order times",
        "For a promise that holds over the day: how far orders may move from quiet periods to "
        "slow ones without breaking it. 0 trusts your data, and 1 allows about one day's usual "
        "variation.",
        "",
        (0, 6, 0.25),
        (0, 1000),
    )
    steps_dropped: int = number(
        0,
        "Steps not guaranteed",
        "So many of the quickest steps become aims that may be missed. The stores then reach "
        "further.",
        "",
        (0, 20, 1),
        (0, 500),
    )
    competitor_minutes: float = number(
        15,
        "Competitor's time",
        "How long customers expect a competitor's delivery to take.",
        "min",
        (2, 45, 1),
        (0.1, 1440),
    )
    margin_per_order: float = number(
        9,
        "Margin",
        "What an order earns with its delivery fee, before riding, drivers and rent are paid.",
        "per order",
        (0, 20, 0.1),
        MONEY,
    )
    site_cost_per_day: float = number(
        100,
        "Store cost",
        "The rent and running cost of a store, unless your file gives its site a rent.",
        "per day",
        (0, 500, 5),
        MONEY,
    )
    staffing: Literal["round trips", "rate"] = choice(
        "round trips",
        "Drivers are hired for",
        "Round trips: each store has its own drivers, who ride to the customer and back. Rate: "
        "all stores share their drivers, who deliver a fixed number of orders an hour at any "
        "distance.",
    )
    busy_percent: float = number(
        70,
        "Drivers are busy",
        "The share of a shift that a driver spends on deliveries and not waiting for one.",
        "%",
        (30, 100, 5),
        (1, 100),
    )
    density_percent: float = number(
        100,
        "Demand density",
        "Scales the whole market. 100% is your orders on an average day.",
        "%",
        (10, 400, 5),
        (1, 1e5),
    )
    orders_per_1000_people: float = number(
        5,
        "Market size",
        "The daily orders of all shops together. It is used only if no orders are loaded.",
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
        "How much the time of the same ride varies, as a standard deviation. It is used only if "
        "your data and your operation do not say.",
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
        "For restocking a store each day, by its distance from the middle of the city.",
        "per km a day",
        (0, 5, 0.1),
        MONEY,
    )
    utility: Literal["inverse", "linear"] = choice(
        "inverse",
        "How customers value speed",
        "Inverse: the first minutes matter most. Linear: every minute matters alike.",
    )
    base_appeal: float = number(
        1,
        "Appeal of ordering",
        "How much customers like ordering at all, whatever its speed. More means that fewer go "
        "without.",
        "",
        (-3, 5, 0.1),
        (-50, 50),
    )
    speed_weight: float = number(
        1,
        "Importance of speed",
        "How strongly customers prefer the quicker shop. At 0, speed does not matter.",
        "",
        (0, 20, 0.5),
        (0, 1000),
    )
    curve_head_start: float = number(
        1.43,
        "Curve's head start",
        "A higher value promises more of the orders by the target time.",
        "min",
        (0.1, 10, 0.1),
        (0.01, 1000),
    )
    curve_slack: float = number(
        2.14,
        "Curve's slack",
        "A higher value promises fewer of the orders at every time.",
        "min",
        (0.1, 10, 0.1),
        (0.01, 1000),
    )
    curve_steps: int = number(
        20,
        "Curve's steps",
        "The curve is kept as a ladder of so many steps. More steps follow it more closely.",
        "",
        (1, 200, 1),
        (1, 500),
    )
    most_stores: int = number(0, "Most stores", "0 means no limit.", "", (0, 30, 1), (0, 1000))
    reach_percent: float = number(
        70,
        "Market to reach",
        "The share of all orders that the fewest stores must be able to serve as promised.",
        "%",
        (5, 100, 1),
        (0, 100),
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
        steps = read_ladder(self.ladder)
        steps = tuple((minutes + self.target - steps[0][0], share) for minutes, share in steps)
        if self.promise == "curve":
            shape = self.curve_head_start, self.curve_slack, _CURVE_SPAN_MINUTES, self.curve_steps
            steps = curve_steps(self.target, *shape, safe=True)
        cautious = self.travel_times == "cautious"
        return Promise(steps, self.policy, cautious, self.timing_doubt, self.steps_dropped)

    @model_validator(mode="after")
    def _is_a_promise(self) -> Self:
        try:
            self.promised()
        except ProblemError as error:
            raise ValueError(str(error).removesuffix(".")) from error
        return self
