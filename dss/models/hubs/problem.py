"""The micro-hub problem. Zones, periods and sites count from 0; costs are for one day."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dss.arrays import Floats, Ints
from dss.errors import ProblemError
from dss.models.checks import amounts, require

Policy = Literal["fixed", "flexible"]


@dataclass(frozen=True, eq=False)
class Starts:
    """Couriers who begin a shift, one entry for each zone and period that has any."""

    zone: Ints
    period: Ints
    couriers: Floats
    eligible: Floats
    """How many of the couriers ride a company vehicle when a hub covers the zone."""


@dataclass(frozen=True, eq=False)
class Ends:
    """Where and when the couriers of each start finish. One start's shares sum to 1."""

    start: Ints
    zone: Ints
    period: Ints
    share: Floats


@dataclass(frozen=True, eq=False)
class HubProblem:
    """Which sites to open, which zones they cover and how many vehicles each one holds.

    Under the fixed policy a zone keeps one hub all day, a hub's area is contiguous and vehicles
    return to their own hub. Under the flexible one cover changes by period and vehicles return
    to any hub. Either way each hub ends the day with its opening stock.
    """

    policy: Policy
    period_count: int
    adjacent: Ints
    """Pairs of zones that share a border, shape (pairs, 2)."""
    site_zone: Ints
    out_hours: Floats
    """From each site to each zone, shape (sites, zones)."""
    back_hours: Floats
    """To each site from each zone, shape (sites, zones)."""
    starts: Starts
    ends: Ends
    hub_cost_per_day: Floats
    vehicle_cost_per_day: float
    wage_per_hour: float
    allowance_per_shift: float
    max_hubs: int
    min_hubs: int = 0
    required_sites: tuple[int, ...] = ()
    vehicle_limit: int | None = None
    """The most vehicles that a hub holds in any period."""
    out_km: Floats | None = None
    """Like `out_hours`, as `back_km` is like `back_hours`. Needed for the next two."""
    back_km: Floats | None = None
    cost_per_km: float = 0.0
    range_km: float = math.inf
    """A hub serves no zone that is further than this, there and back."""

    @property
    def site_count(self) -> int:
        return len(self.site_zone)

    @property
    def zone_count(self) -> int:
        return int(self.out_hours.shape[1])

    def __post_init__(self) -> None:
        require(self.policy in ("fixed", "flexible"), "policy must be fixed or flexible")
        self._check_shapes()
        self._check_amounts()
        self._check_indices()
        self._check_shifts()
        self._check_hub_counts()

    def _check_shapes(self) -> None:
        require(
            self.out_hours.ndim == 2
            and self.out_hours.shape == self.back_hours.shape
            and len(self.out_hours) == len(self.hub_cost_per_day) == self.site_count,
            "out_hours, back_hours and hub_cost_per_day need one row for each site",
        )
        if self.cost_per_km or math.isfinite(self.range_km):
            amounts(self, self.out_hours.shape, "out_km", "back_km")
        require(self.adjacent.shape[1:] == (2,), "adjacent must hold pairs of zones")
        for name, table in (("starts", self.starts), ("ends", self.ends)):
            lengths = {len(column) for column in vars(table).values()}
            require(len(lengths) == 1, f"the columns of {name} differ in length")

    def _check_amounts(self) -> None:
        named = {
            "out_hours": self.out_hours,
            "back_hours": self.back_hours,
            "hub_cost_per_day": self.hub_cost_per_day,
            "vehicle_cost_per_day": self.vehicle_cost_per_day,
            "cost_per_km": self.cost_per_km,
            "wage_per_hour": self.wage_per_hour,
            "allowance_per_shift": self.allowance_per_shift,
            "vehicle_limit": self.vehicle_limit or 0,
            "max_hubs": self.max_hubs,
            "starts.couriers": self.starts.couriers,
            "starts.eligible": self.starts.eligible,
            "ends.share": self.ends.share,
        }
        for name, amount in named.items():
            values = np.asarray(amount)
            require(
                bool(np.all(np.isfinite(values) & (values >= 0))),
                f"{name} must be finite and not negative",
            )

    def _check_indices(self) -> None:
        for name, indices, count in (
            ("site_zone", self.site_zone, self.zone_count),
            ("adjacent", self.adjacent, self.zone_count),
            ("starts.zone", self.starts.zone, self.zone_count),
            ("starts.period", self.starts.period, self.period_count),
            ("ends.start", self.ends.start, len(self.starts.zone)),
            ("ends.zone", self.ends.zone, self.zone_count),
            ("ends.period", self.ends.period, self.period_count),
            ("required_sites", np.array(self.required_sites), self.site_count),
        ):
            outside = indices[(indices < 0) | (indices >= count)]
            if outside.size:
                raise ProblemError(f"{name} holds {outside[0]}, outside 0 to {count - 1}.")
        require(len(set(self.site_zone.tolist())) == self.site_count, "two sites share a zone")

    def _check_shifts(self) -> None:
        starts, ends = self.starts, self.ends
        slots = starts.zone * self.period_count + starts.period
        require(len(np.unique(slots)) == len(slots), "starts lists a zone and period twice")
        too_early = ends.period < starts.period[ends.start]
        shares = np.bincount(ends.start, ends.share, len(slots))
        for faulty, fault in (
            (starts.eligible > starts.couriers + 1e-9, "more eligible couriers than couriers"),
            (np.abs(shares - 1) > 1e-9, "end shares that do not sum to 1"),
            (np.bincount(ends.start, too_early, len(slots)) > 0, "an end before its start"),
        ):
            if faulty.any():
                first = faulty.argmax()
                raise ProblemError(
                    f"The start in zone {starts.zone[first]}, period {starts.period[first]}, "
                    f"has {fault}."
                )

    def _check_hub_counts(self) -> None:
        required = len(set(self.required_sites))
        require(required == len(self.required_sites), "required_sites lists a site twice")
        needed = max(required, self.min_hubs)
        require(
            needed <= self.max_hubs,
            f"{needed} hubs are required, but at most {self.max_hubs} may open",
        )
        require(
            needed <= self.site_count,
            f"{needed} hubs are required, but there are {self.site_count} candidate sites",
        )
