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
from dss.models.hubs.lagrangian import pass_seconds
from dss.models.hubs.problem import HubProblem
from dss.models.hubs.region_bounds import (
    NO_REGION,
    bound_regions,
    choose,
    improve_prices,
    opening_multipliers,
)
from dss.models.hubs.site_bounds import bound_sites
from dss.models.hubs.swaps import Selection
from dss.solving.clock import Clock

_FIRST_STEPS = 150
"""For the bound over all numbers of hubs, which is made a few times while it gains."""
_NOTABLE_GAIN, _MOST_FIRST_ROUNDS = 0.3, 4
"""It is made again while it closes this share of the gap."""
_ROOT_STEPS = 600
"""For each number of hubs that this leaves."""
_BRANCH_STEPS = 100
"""Fewer will do, as a branch begins at its parent's multipliers."""
_LEAF_STEPS = 150
_STEPS_ALONE = 10
_LISTED_AT_MOST = 24
"""A branch with so few sets of sites has each bounded alone, which is stronger."""
_CENTRES_TRIED = 12


@dataclass(frozen=True, eq=False)
class _Branch:
    """The plans that open `hub_count` of `sites`, with one or more in each region."""

    hub_count: int
    sites: Ints
    region: Ints
    multipliers: Floats
    prices: Floats
    steps: int

    def keep(self, kept: Ints) -> "_Branch":
        return replace(
            self, sites=self.sites[kept], region=self.region[kept], prices=self.prices[kept]
        )


@dataclass(frozen=True, eq=False)
class _Trunk:
    """The plans that open from `fewest_hubs` up to the branch's number."""

    fewest_hubs: int
    branch: _Branch
    rounds: int = 0


class SiteTree:
    """Hands out, lowest bound first, every set of sites that might beat a given cost."""

    def __init__(
        self, problem: HubProblem, choices: Choices, seed: Selection | None, clock: Clock
    ) -> None:
        """`seed` is a good selection, or None where no hub is site_value a search."""
        self._choices, self._clock = choices, clock
        hours = (problem.out_hours + problem.back_hours)[:, problem.site_zone]
        self._hours = hours[np.ix_(choices.site, choices.site)]
        self._queue: list[tuple[float, int, _Trunk | _Branch | Selection]] = []
        self._order = itertools.count()
        self._dropped_bound = math.inf
        self.hint: Ints | None = None
        """The sites that the last branch favoured: a fresh start for a local search."""
        sites = np.arange(len(choices.site))
        region = np.full(len(sites), NO_REGION)
        for label, site in enumerate(problem.required_sites):
            region[choices.site == site] = label
        if seed is not None:
            prices = np.tile(seed.prices.mean(axis=0), (len(sites), 1))
            largest = np.flatnonzero(choices.may_hold_more)[seed.sites]
            multipliers = opening_multipliers(choices, largest, prices[largest])
            fewest = max(problem.min_hubs, len(problem.required_sites), 1)
            most = min(problem.max_hubs, problem.site_count)
            branch = _Branch(most, sites, region, multipliers, prices, _FIRST_STEPS)
            self._push(-math.inf, _Trunk(fewest, branch))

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
        elif isinstance(item, _Trunk):
            self._explore_trunk(item, bound, enough)
        else:
            self._explore(item, bound, enough)
        return None

    def _push(self, bound: float, item: _Trunk | _Branch | Selection) -> None:
        heapq.heappush(self._queue, (bound, next(self._order), item))

    def _drop(self, bound: float) -> None:
        self._dropped_bound = min(self._dropped_bound, bound)

    def _bounded(
        self, branch: _Branch, fewest_hubs: int, enough: float
    ) -> tuple[_Branch, float, Floats, Floats]:
        """The branch at better multipliers and prices, and what `bound_regions` returns."""
        choices, sites = self._choices, branch.sites
        multipliers, prices = branch.multipliers.copy(), branch.prices.copy()
        if not choices.may_hold_more.all():
            improve_prices(choices, sites, multipliers, prices, _STEPS_ALONE)
            self._clock.spend(2 * _STEPS_ALONE * pass_seconds(choices, len(sites)))
        counts = fewest_hubs, branch.hub_count
        bound, site_value, usage = bound_regions(
            choices, sites, branch.region, *counts, multipliers, prices, enough, branch.steps
        )
        # Only the chosen sites are priced anew at each step; the others are merely summed.
        priced = round(3 * usage.sum()) + len(sites) // 5
        steps = branch.steps // 2 if bound >= enough else branch.steps
        self._clock.spend(3e-3 + steps * pass_seconds(choices, priced))
        return replace(branch, multipliers=multipliers, prices=prices), bound, site_value, usage

    def _explore_trunk(self, trunk: _Trunk, inherited: float, enough: float) -> None:
        """The same multipliers bound each number of hubs, and so rule most of them out at once."""
        branch, bound, site_value, _ = self._bounded(trunk.branch, trunk.fewest_hubs, enough)
        gains = bound - inherited > _NOTABLE_GAIN * (enough - bound)
        if bound >= enough or (gains and trunk.rounds < _MOST_FIRST_ROUNDS):
            self._push(bound, _Trunk(trunk.fewest_hubs, branch, trunk.rounds + 1))
            return
        totals = site_value[choose(site_value, branch.region, branch.hub_count)].cumsum()
        totals = totals[trunk.fewest_hubs - 1 :]
        for hub_count, extra in enumerate(totals - totals.min(), trunk.fewest_hubs):
            self._push(bound + extra, replace(branch, hub_count=hub_count, steps=_ROOT_STEPS))

    def _explore(self, branch: _Branch, inherited: float, enough: float) -> None:
        if _set_count(branch) <= _LISTED_AT_MOST:
            self._list_sets(branch, inherited, enough)
            return
        branch, bound, site_value, usage = self._bounded(branch, branch.hub_count, enough)
        if bound >= enough:
            self._drop(bound)
            return
        favoured = self._choices.site[branch.sites[choose(-usage, branch.region, branch.hub_count)]]
        if len(np.unique(favoured)) == len(favoured):
            self.hint = favoured
        if_opened = bound + _opening_penalty(branch, site_value)
        kept = np.flatnonzero(if_opened < enough)
        self._drop(if_opened[if_opened >= enough].min(initial=math.inf))
        branch = replace(branch, steps=_BRANCH_STEPS).keep(kept)
        bound = max(bound, inherited)
        if _set_count(branch) <= _LISTED_AT_MOST:
            self._push(bound, branch)
            return
        for child in self._split(branch, usage[kept]):
            self._push(bound, child)

    def _list_sets(self, branch: _Branch, inherited: float, enough: float) -> None:
        for members in _sets(branch):
            sites, prices = branch.sites[members], branch.prices[members]
            if len(np.unique(self._choices.site[sites])) < len(sites):
                continue
            bound = max(inherited, bound_sites(self._choices, sites, prices, enough, _LEAF_STEPS))
            steps = _LEAF_STEPS // 10 if bound >= enough else _LEAF_STEPS
            self._clock.spend(1e-4 + steps * pass_seconds(self._choices, len(sites)))
            if bound >= enough:
                self._drop(bound)
            else:
                self._push(bound, Selection(self._choices.site[sites], prices, bound))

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
            centres = np.argsort(-usage[members], kind="stable")[:_CENTRES_TRIED]
            hours = self._hours[np.ix_(sites[centres], sites)]
            nearest = np.argsort(hours, axis=1, kind="stable")[:, : max(len(members) - 1, 1)]
            opened = usage[members][nearest].cumsum(axis=1)
            radius = np.take_along_axis(hours, nearest, axis=1)
            spread = (hours[0] * usage[members]).sum() / max(usage[members].sum(), 1e-9)
            # Best is a ball that is half open, and wide, so that both branches gain.
            score = (np.minimum(opened, 1 - opened) + 1e-3) * (radius + spread + 1e-6)
            centre, size = np.unravel_index(score.argmax(), score.shape)
            if score[centre, size] > best_score:
                best, best_score = members[nearest[centre, : size + 1]], score[centre, size]
        return best


def _opening_penalty(branch: _Branch, site_value: Floats) -> Floats:
    """How much the bound rises, at the same multipliers and prices, when each site must open."""
    chosen = choose(site_value, branch.region, branch.hub_count)
    region_count = branch.region.max() + 1
    displaced = np.full(len(site_value), site_value[chosen[region_count:]].max(initial=-math.inf))
    inside = branch.region != NO_REGION
    displaced[inside] = np.maximum(displaced[inside], site_value[chosen[branch.region[inside]]])
    penalty: Floats = np.maximum(site_value - displaced, 0.0)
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
