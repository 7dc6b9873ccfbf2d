"""A micro-hub plan and its evaluator, which shares no code with the solver."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.hubs.problem import HubProblem

CONTRACTORS = -1
"""Stands in `HubPlan.cover` where no hub covers a zone."""

_TOLERANCE_VEHICLES = 1e-5


@dataclass(frozen=True, eq=False)
class HubPlan:
    """The decisions. A hub is a position in `sites`."""

    sites: tuple[int, ...]
    vehicles: tuple[int, ...]
    """Each hub's opening stock."""
    cover: Ints
    """The hub whose vehicles serve each period and zone, shape (periods, zones)."""
    returns: Floats | None = None
    """Vehicles that ride back to each hub, shape (hubs, periods, zones). None: their own hub."""


@dataclass(frozen=True)
class Costs:
    """One day's cost. The wage for delivering is the same in every plan and is left out."""

    hubs: float = 0.0
    vehicles: float = 0.0
    rides_out: float = 0.0
    rides_back: float = 0.0
    allowances: float = 0.0

    @property
    def total(self) -> float:
        return self.hubs + self.vehicles + self.rides_out + self.rides_back + self.allowances


def _no_flow() -> Floats:
    return np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a plan costs and which rules it breaks. Flows have shape (hubs, periods)."""

    violations: tuple[str, ...]
    costs: Costs = Costs()
    leaving: Floats = field(default_factory=_no_flow)
    returning: Floats = field(default_factory=_no_flow)
    stock: Floats = field(default_factory=_no_flow)
    """At the end of each period."""


def evaluate(problem: HubProblem, plan: HubPlan) -> Evaluation:
    """Price any plan and list every rule that it breaks. A malformed one is not priced."""
    if malformed := tuple(_form_violations(problem, plan)):
        return Evaluation(malformed)
    starts, ends, sites = problem.starts, problem.ends, list(plan.sites)
    shape = (len(sites), problem.period_count, problem.zone_count)
    hub = plan.cover[starts.period, starts.zone]
    riders = np.where(hub == CONTRACTORS, 0.0, starts.eligible)
    departures, finishes = np.zeros(shape), np.zeros(shape)
    if sites:
        np.add.at(departures, (hub, starts.period, starts.zone), riders)
        finishing = riders[ends.start] * ends.share
        np.add.at(finishes, (hub[ends.start], ends.period, ends.zone), finishing)
    returns = finishes if plan.returns is None else plan.returns
    leaving, returning = departures.sum(axis=2), returns.sum(axis=2)
    stock = np.array(plan.vehicles).reshape(-1, 1) + np.cumsum(returning - leaving, axis=1)
    out_cost = problem.wage_per_hour * problem.out_hours[sites]
    back_cost = problem.wage_per_hour * problem.back_hours[sites]
    too_far = []
    if problem.out_km is not None and problem.back_km is not None:
        out_km, back_km = problem.out_km[sites], problem.back_km[sites]
        out_cost = out_cost + problem.cost_per_km * out_km
        back_cost = back_cost + problem.cost_per_km * back_km
        beyond = departures.any(axis=1) & (out_km + back_km > problem.range_km)
        too_far = [f"Zone {zone} is beyond its hub's range." for zone in np.nonzero(beyond)[1]]
    costs = Costs(
        hubs=float(problem.hub_cost_per_day[sites].sum()),
        vehicles=float(problem.vehicle_cost_per_day * sum(plan.vehicles)),
        rides_out=float((departures.sum(axis=1) * out_cost).sum()),
        rides_back=float((returns.sum(axis=1) * back_cost).sum()),
        allowances=problem.allowance_per_shift * float((starts.couriers - riders).sum()),
    )
    violations = (
        *_site_violations(problem, plan),
        *too_far,
        *_return_violations(problem, returns, finishes),
        *_stock_violations(problem, plan, stock),
        *(_area_violations(problem, plan) if problem.policy == "fixed" else ()),
    )
    return Evaluation(violations, costs, leaving, returning, stock)


def _form_violations(problem: HubProblem, plan: HubPlan) -> Iterator[str]:
    hub_count, day = len(plan.sites), (problem.period_count, problem.zone_count)
    for site in plan.sites:
        if not 0 <= site < problem.site_count:
            yield f"Site {site} is not a candidate."
    if len(plan.vehicles) != hub_count:
        yield "The plan needs one opening stock for each hub."
    if plan.cover.shape != day:
        yield "The cover needs one entry for each period and zone."
    elif ((plan.cover < CONTRACTORS) | (plan.cover >= hub_count)).any():
        yield "A zone is covered by a hub that is not open."
    if plan.returns is not None and plan.returns.shape != (hub_count, *day):
        yield "The returns need one entry for each hub, period and zone."


def _site_violations(problem: HubProblem, plan: HubPlan) -> Iterator[str]:
    if len(set(plan.sites)) < len(plan.sites):
        yield "Two hubs share a site."
    if not problem.min_hubs <= len(plan.sites) <= problem.max_hubs:
        yield f"{len(plan.sites)} hubs open; {problem.min_hubs} to {problem.max_hubs} may."
    for site in sorted(set(problem.required_sites) - set(plan.sites)):
        yield f"The required hub in zone {problem.site_zone[site]} is not open."


def _return_violations(problem: HubProblem, returns: Floats, finishes: Floats) -> Iterator[str]:
    if not (returns >= -_TOLERANCE_VEHICLES).all():
        yield "A count of returned vehicles is negative or missing."
    mismatch = np.abs(returns.sum(axis=0) - finishes.sum(axis=0)) > _TOLERANCE_VEHICLES
    for period, zone in np.argwhere(mismatch):
        yield (
            f"In zone {zone}, period {period}, {finishes[:, period, zone].sum():.2f} riders "
            f"finish, but {returns[:, period, zone].sum():.2f} vehicles are returned."
        )
    if problem.policy == "fixed" and (np.abs(returns - finishes) > _TOLERANCE_VEHICLES).any():
        yield "Under the fixed policy a vehicle must return to its own hub."


def _stock_violations(problem: HubProblem, plan: HubPlan, stock: Floats) -> Iterator[str]:
    for site, opening, levels in zip(plan.sites, plan.vehicles, stock, strict=True):
        name = f"The hub in zone {problem.site_zone[site]}"
        if opening < 0 or opening != int(opening):
            yield f"{name} opens with {opening} vehicles, which is not a count."
        if levels.min() < -_TOLERANCE_VEHICLES:
            yield f"{name} is {-levels.min():.2f} vehicles short in period {levels.argmin()}."
        if abs(levels[-1] - opening) > _TOLERANCE_VEHICLES:
            yield f"{name} opens with {opening} vehicles but ends the day with {levels[-1]:.2f}."
        most, limit = max(opening, levels.max()), problem.vehicle_limit
        if limit is not None and most > limit + _TOLERANCE_VEHICLES:
            yield f"{name} holds {most:.2f} vehicles, above its limit of {limit}."


def _area_violations(problem: HubProblem, plan: HubPlan) -> Iterator[str]:
    for zone in np.flatnonzero((plan.cover != plan.cover[0]).any(axis=0)):
        yield f"Zone {zone} changes its hub during the day."
    neighbours: list[list[int]] = [[] for _ in range(problem.zone_count)]
    for one, other in problem.adjacent.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    for hub, site in enumerate(plan.sites):
        home = int(problem.site_zone[site])
        unreached = set(np.flatnonzero(plan.cover[0] == hub).tolist())
        frontier = [home]
        while frontier:
            zone_here = frontier.pop()
            if zone_here in unreached:
                unreached.remove(zone_here)
                frontier.extend(neighbours[zone_here])
        if unreached:
            cut_off = ", ".join(map(str, sorted(unreached)))
            yield f"The area of the hub in zone {home} is not contiguous: cut off are {cut_off}."
