"""Branch and bound over which sites open.

Closing one site proves little, as its neighbour takes over. So a branch asks whether a whole
*region* of nearby sites holds a hub, and regions shrink until only sets of sites are left.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices
from dss.models.hubs.lagrangian import (
    NO_REGION,
    bound_regions,
    bound_sites,
    choose,
    opening_bids,
    pass_seconds,
)
from dss.models.hubs.problem import HubProblem
from dss.models.hubs.swaps import Selection
from dss.solving.clock import Clock

# Every number of hubs gets a glance first, so that a bound is known early.
_GLANCE_STEPS, _ROOT_STEPS = 60, 600
_BRANCH_STEPS = 100
_LEAF_STEPS = 150
_LISTED_AT_MOST = 24


@dataclass(frozen=True, eq=False)
class _Branch:
    """The plans that open `hub_count` of `sites`, with one or more in each region."""

    hub_count: int
    sites: Ints
    region: Ints
    bids: Floats
    prices: Floats
    steps: int

    def keep(self, kept: Ints) -> "_Branch":
        return replace(
            self, sites=self.sites[kept], region=self.region[kept], prices=self.prices[kept]
        )


class SiteTree:
    """Hands out, lowest bound first, every set of sites that might beat a given cost."""

    def __init__(
        self, problem: HubProblem, choices: Choices, seeds: list[Selection], clock: Clock
    ) -> None:
        """`seeds` holds a good selection for each number of hubs to be searched."""
        self._choices, self._clock = choices, clock
        self._hours = (problem.out_hours + problem.back_hours)[:, problem.site_zone]
        self._queue: list[tuple[float, int, _Branch | Selection]] = []
        self._order = itertools.count()
        self._dropped_bound = math.inf
        self.hint: Ints | None = None
        """The sites that the last branch favoured: a fresh start for a local search."""
        sites = np.arange(problem.site_count)
        region = np.full(len(sites), NO_REGION)
        region[list(problem.required_sites)] = np.arange(len(problem.required_sites))
        for seed in seeds:
            like = seed.prices.mean(axis=0)
            prices = np.tile(like, (len(sites), 1))
            bids = opening_bids(choices, seed.sites, prices[seed.sites])
            self._push(
                -math.inf, _Branch(len(seed.sites), sites, region, bids, prices, _GLANCE_STEPS)
            )

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def bound(self) -> float:
        """No set of sites that has not been handed out costs less."""
        return min(self._dropped_bound, self._queue[0][0] if self._queue else math.inf)

    def advance(self, enough: float) -> Selection | None:
        """Do one step of work. What costs `enough` or more is dropped."""
        bound, _, item = heapq.heappop(self._queue)
        if bound >= enough:
            self._drop(bound)
            self._queue.clear()
        elif isinstance(item, Selection):
            return item
        else:
            self._explore(item, bound, enough)
        return None

    def _push(self, bound: float, item: _Branch | Selection) -> None:
        heapq.heappush(self._queue, (bound, next(self._order), item))

    def _drop(self, bound: float) -> None:
        self._dropped_bound = min(self._dropped_bound, bound)

    def _explore(self, branch: _Branch, inherited: float, enough: float) -> None:
        if _set_count(branch) <= _LISTED_AT_MOST:
            self._list_sets(branch, inherited, enough)
            return
        bids, prices = branch.bids.copy(), branch.prices.copy()
        bound, worth, usage = bound_regions(
            self._choices,
            branch.sites,
            branch.region,
            branch.hub_count,
            bids,
            prices,
            enough,
            branch.steps,
        )
        # Only the chosen sites are priced anew at each step; the others are merely summed.
        priced = 2 * branch.hub_count + len(branch.sites) // 10
        steps = branch.steps // 2 if bound >= enough else branch.steps
        self._clock.spend(3e-3 + steps * pass_seconds(self._choices, priced))
        if bound >= enough:
            self._drop(bound)
            return
        if branch.steps == _GLANCE_STEPS:
            self._push(bound, replace(branch, bids=bids, prices=prices, steps=_ROOT_STEPS))
            return
        self.hint = branch.sites[choose(-usage, branch.region, branch.hub_count)]
        if_opened = bound + _opening_penalty(branch, worth)
        kept = np.flatnonzero(if_opened < enough)
        self._drop(if_opened[if_opened >= enough].min(initial=math.inf))
        branch = replace(branch, bids=bids, prices=prices, steps=_BRANCH_STEPS).keep(kept)
        bound = max(bound, inherited)
        if _set_count(branch) <= _LISTED_AT_MOST:
            self._push(bound, branch)
            return
        for child in self._split(branch, usage[kept]):
            self._push(bound, child)

    def _list_sets(self, branch: _Branch, inherited: float, enough: float) -> None:
        for members in _sets(branch):
            sites, prices = branch.sites[members], branch.prices[members]
            bound = max(inherited, bound_sites(self._choices, sites, prices, enough, _LEAF_STEPS))
            steps = _LEAF_STEPS // 10 if bound >= enough else _LEAF_STEPS
            self._clock.spend(1e-4 + steps * pass_seconds(self._choices, len(sites)))
            if bound >= enough:
                self._drop(bound)
            else:
                self._push(bound, Selection(sites, prices, bound))

    def _split(self, branch: _Branch, usage: Floats) -> Iterator[_Branch]:
        """Two branches: a hub opens among some nearby sites, or none does."""
        ball = self._undecided_ball(branch, usage)
        label, region_count = branch.region[ball[0]], branch.region.max() + 1
        region = branch.region.copy()
        if label == NO_REGION:
            label = region_count
        region[region == label] = NO_REGION
        region[ball] = label
        with_hub = replace(branch, region=region)
        if region.max() + 1 == branch.hub_count:
            with_hub = with_hub.keep(np.flatnonzero(region != NO_REGION))
        yield with_hub
        without = branch.keep(np.setdiff1d(np.arange(len(region)), ball))
        if len(without.sites) >= branch.hub_count:
            yield without

    def _undecided_ball(self, branch: _Branch, usage: Floats) -> Ints:
        """Nearby sites of one region, or of none, that the bound half opens."""
        best, best_score = np.empty(0, np.int64), -math.inf
        for label in np.unique(branch.region):
            members = np.flatnonzero(branch.region == label)
            if label != NO_REGION and len(members) == 1:
                continue
            sites = branch.sites[members]
            centres = np.argsort(-usage[members], kind="stable")[:12]
            hours = self._hours[np.ix_(sites[centres], sites)]
            nearest = np.argsort(hours, axis=1, kind="stable")[:, : max(len(members) - 1, 1)]
            opened = usage[members][nearest].cumsum(axis=1)
            radius = np.take_along_axis(hours, nearest, axis=1)
            spread = (hours[0] * usage[members]).sum() / max(usage[members].sum(), 1e-9)
            score = (np.minimum(opened, 1 - opened) + 1e-3) * (radius + spread + 1e-6)
            centre, size = np.unravel_index(score.argmax(), score.shape)
            if score[centre, size] > best_score:
                best, best_score = members[nearest[centre, : size + 1]], score[centre, size]
        return best


def _opening_penalty(branch: _Branch, worth: Floats) -> Floats:
    """How much the bound rises, at the same bids and prices, when each site must open."""
    chosen = choose(worth, branch.region, branch.hub_count)
    region_count = branch.region.max() + 1
    displaced = np.full(len(worth), worth[chosen[region_count:]].max(initial=-math.inf))
    inside = branch.region != NO_REGION
    displaced[inside] = np.maximum(displaced[inside], worth[chosen[branch.region[inside]]])
    penalty: Floats = np.maximum(worth - displaced, 0.0)
    return penalty


def _set_count(branch: _Branch) -> int:
    """At least the number of sets of sites in the branch."""
    sizes = np.bincount(branch.region[branch.region != NO_REGION]).tolist()
    spare_sites, spare_hubs = len(branch.sites) - len(sizes), branch.hub_count - len(sizes)
    return int(math.prod(sizes) * math.comb(spare_sites, spare_hubs))


def _sets(branch: _Branch) -> list[list[int]]:
    regions = [np.flatnonzero(branch.region == n).tolist() for n in range(branch.region.max() + 1)]
    found = set()
    for picks in itertools.product(*regions):
        others = [index for index in range(len(branch.sites)) if index not in picks]
        for extra in itertools.combinations(others, branch.hub_count - len(picks)):
            found.add(tuple(sorted(picks + extra)))
    return [list(members) for members in sorted(found)]
