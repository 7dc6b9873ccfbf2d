"""Where there are too many candidate sites to plan with, picks those that would earn the most.

A site's earnings are estimated: each unit of a zone's demand earns the less the further it is from
the site in a straight line, and nothing beyond the distance that pays.
"""

import heapq
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from dss.arrays import Floats, Ints
from dss.city.grid import Grid

_MOST_PAIRS = 3_000_000
_RIVALS_FOR_EACH = 8
# The estimate is rough, so a site that seems a little worse than an open one gets its chance too.
_NEARLY_AS_GOOD = 0.95

WORTH_REPLANNING = 3e-3
"""The share that rivals must gain, beside the open sites alone, before all is planned again."""


class Allowed(NamedTuple):
    """Every zone where a hub or store may open."""

    zones: Ints
    named: Ints
    """Those that the planner requires or has uploaded, which are never left out."""
    most_others: int


class Shortlist:
    def __init__(self, allowed: Allowed, grid: Grid, demand: Floats, paying_km: float) -> None:
        """`demand` is by zone."""
        self._allowed, self._grid, self._demand, self._paying_km = allowed, grid, demand, paying_km

    def sites(self) -> Ints:
        """Half are taken one by one for what each adds to those before it, which covers all demand
        that pays. The rest are those that would earn the most alone, for choice in busy parts."""
        zones, named, most = self._allowed
        others = np.flatnonzero(~np.isin(zones, named))
        if len(others) <= most:
            return zones
        earnings = self._earnings[others]
        taken = _most_adding(earnings, (most + 1) // 2)
        alone = np.lexsort((-self._grid.population[zones[others]], -earnings.sum(axis=1)))
        rest = alone[~np.isin(alone, taken)][: most - len(taken)]
        return np.union1d(named, zones[others[[*taken, *rest]]])

    def rivals(self, considered: Ints, opened: Ints) -> Ints:
        """The sites left out that might do better than an open one, or than any as one more."""
        zones = self._allowed.zones
        left_out, rows = ~np.isin(zones, considered), np.searchsorted(zones, opened)
        if not left_out.any():
            return zones[:0]
        found = []
        for closed in (None, *rows):
            have = self._earnings[rows[rows != closed]].toarray().max(axis=0, initial=0)
            adds = self._earnings.copy()
            adds.data = np.maximum(adds.data - have[adds.indices], 0)
            gain = adds.sum(axis=1)
            to_beat = gain[~left_out].max() if closed is None else _NEARLY_AS_GOOD * gain[closed]
            best = np.argsort(-gain * left_out, kind="stable")[:_RIVALS_FOR_EACH]
            found += best[left_out[best] & (gain[best] > to_beat)].tolist()
        return zones[np.unique(np.array(found, np.int64))]

    def leaves_any_out(self, considered: int) -> bool:
        return considered < len(self._allowed.zones)

    def proof_scope(self, considered: int) -> str:
        """Empty where a proof holds over every candidate."""
        if not self.leaves_any_out(considered):
            return ""
        return f"among {considered:,} of the {len(self._allowed.zones):,} candidate sites"

    def notes(self, considered: int) -> list[str]:
        count = len(self._allowed.zones)
        note = (
            f"{count:,} zones are candidates. The plan considers the {considered:,} that would "
            "earn the most; Most candidates raises that."
        )
        return [note] if self.leaves_any_out(considered) else []

    @cached_property
    def _earnings(self) -> sparse.csr_array:
        """By allowed site, and by zone with demand. Each site keeps only its nearest such zones."""
        sites, demand = tuple(self._allowed.zones.tolist()), tuple(self._demand.tolist())
        return _earnings_of(self._grid, sites, demand, self._paying_km)


@lru_cache(maxsize=2)
def _earnings_of(
    grid: Grid, sites: tuple[int, ...], demand: tuple[float, ...], paying_km: float
) -> sparse.csr_array:
    """Kept, as most sliders leave all of these as they were."""
    zones, xy_km = np.flatnonzero(demand), grid.anchor_xy / 1000
    if not len(zones):
        return sparse.csr_array((len(sites), 1))
    count = np.clip(_MOST_PAIRS // len(sites), 1, len(zones))
    paying_km = np.clip(paying_km, 1e-3, 2 * np.hypot(*np.ptp(xy_km, axis=0)) + 1e-3)
    km, nearest = KDTree(xy_km[zones]).query(
        xy_km[list(sites)], range(1, count + 1), distance_upper_bound=paying_km
    )
    row, rank = np.nonzero(km < paying_km)
    column = nearest[row, rank]
    earned = np.array(demand)[zones[column]] * (1 - km[row, rank] / paying_km)
    return sparse.csr_array((earned, (row, column)), (len(sites), len(zones)))


def _most_adding(earnings: sparse.csr_array, most: int) -> list[int]:
    """Greedy. What a site adds can only fall, so its last figure bounds it until it is on top."""
    have, taken = np.zeros(earnings.shape[1]), list[int]()
    waiting = [(-float(alone), site) for site, alone in enumerate(earnings.sum(axis=1))]
    heapq.heapify(waiting)
    while waiting and waiting[0][0] < 0 and len(taken) < most:
        site = heapq.heappop(waiting)[1]
        entries = slice(*earnings.indptr[site : site + 2])
        zones, earned = earnings.indices[entries], earnings.data[entries]
        adds = float(np.maximum(earned - have[zones], 0).sum())
        if not adds or (waiting and adds < -waiting[0][0]):
            heapq.heappush(waiting, (-adds, site))
        else:
            have[zones] = np.maximum(have[zones], earned)
            taken.append(site)
    return taken
