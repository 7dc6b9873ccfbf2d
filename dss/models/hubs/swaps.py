"""Finds promising sets of sites fast: add the best site, then swap sites while that pays."""

import math
from dataclasses import dataclass

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices
from dss.models.hubs.lagrangian import opening_prices, pass_seconds
from dss.models.hubs.site_bounds import bound_additions, bound_sites
from dss.solving.clock import Clock

_PRICING_STEPS = 20
"""Enough to rank sets of sites, though not for their best bounds."""
_TRIED_PER_MOVE = 3
"""The best few by the rough screening are priced properly."""
_FRUITLESS_ADDITIONS = 2
"""So many further hubs that do not pay end the adding."""


@dataclass(frozen=True, eq=False)
class Selection:
    """Sites with their prices. The bound at good prices is close to their best plan's cost."""

    sites: Ints
    prices: Floats
    bound: float


class SwapSearch:
    def __init__(self, choices: Choices, required: tuple[int, ...], clock: Clock) -> None:
        self._choices, self._required, self._clock = choices, required, clock
        self._first_prices = opening_prices(choices)

    def price(
        self, sites: Ints, prices: Floats | None = None, enough: float = math.inf
    ) -> Selection:
        prices = np.tile(self._first_prices, (len(sites), 1)) if prices is None else prices.copy()
        self._clock.spend(3e-4 + _PRICING_STEPS * pass_seconds(self._choices, len(sites)))
        return Selection(
            sites, prices, bound_sites(self._choices, sites, prices, enough, _PRICING_STEPS)
        )

    def grow(self, fewest_hubs: int, most_hubs: int) -> Selection | None:
        """Sites are added greedily while that pays, and then swapped at the best size and those
        next to it. None if no hub may open."""
        sites = np.array(self._required, np.int64)
        current = Selection(sites, np.empty((0, len(self._first_prices))), math.inf)
        found = [current := self.price(sites)] if len(sites) else []
        while len(current.sites) < most_hubs:
            like = current.prices.mean(axis=0) if len(current.sites) else self._first_prices
            current = self._best_addition(current.sites, current.prices, like, math.inf)
            found.append(current)
            bounds = [one.bound for one in found if len(one.sites) >= fewest_hubs]
            if bounds and np.argmin(bounds) < len(bounds) - _FRUITLESS_ADDITIONS:
                break
        found, swapped = [one for one in found if len(one.sites) >= fewest_hubs], set()
        while found:
            best = int(np.argmin([selection.bound for selection in found]))
            due = [
                n for n in (best, best - 1, best + 1) if 0 <= n < len(found) and n not in swapped
            ]
            if not due:
                break
            found[due[0]] = self.improve(found[due[0]])
            swapped.add(due[0])
        return min(found, key=lambda selection: selection.bound, default=None)

    def improve(self, current: Selection) -> Selection:
        """Replace the sites in turn until a whole round brings nothing."""
        size, unchanged = len(current.sites), 0
        while unchanged < size and not self._clock.expired:
            # The newcomer joins at the end, so the front site has waited longest.
            sites, prices = np.roll(current.sites, -1), np.roll(current.prices, -1, axis=0)
            current, unchanged = Selection(sites, prices, current.bound), unchanged + 1
            if sites[-1] in self._required:
                continue
            enough = current.bound - 1e-6 * abs(current.bound)
            swapped = self._best_addition(sites[:-1], prices[:-1], prices[-1], enough)
            if swapped.bound < enough and swapped.sites[-1] != sites[-1]:
                current, unchanged = swapped, 1
        return current

    def _best_addition(self, sites: Ints, prices: Floats, like: Floats, enough: float) -> Selection:
        """Screen every other site at the prices `like`, and price the best few properly."""
        others = np.delete(np.arange(len(self._choices.hub_cost)), sites)
        screened = bound_additions(self._choices, sites, prices, others, like)
        self._clock.spend(3e-4 + 2 * pass_seconds(self._choices, len(others)))
        best = Selection(sites, prices, math.inf)
        for index in np.argsort(screened, kind="stable")[:_TRIED_PER_MOVE]:
            to_beat = min(enough, best.bound)
            if screened[index] >= to_beat:
                break
            trial = self.price(np.append(sites, others[index]), np.vstack([prices, like]), to_beat)
            best = trial if trial.bound < best.bound else best
        return best
