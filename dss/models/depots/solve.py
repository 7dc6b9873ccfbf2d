"""Chooses stores with drivers taken as divisible, which gives a bound; then makes them whole.

Where each store has drivers of its own, `crews.py` chooses and bounds instead.

A `Result`'s objective is the profit negated.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dss.arrays import Bools, Floats, Ints
from dss.models.depots import crews, milp
from dss.models.depots.plan import NOBODY, DepotPlan, Evaluation, evaluate
from dss.models.depots.problem import DepotProblem
from dss.models.depots.reach import Reach, reach_of
from dss.solving.clock import Clock, Limits
from dss.solving.result import Result, passed
from dss.solving.side_by_side import shared_out

# With drivers by store: further starts for the search, and the sets of stores that HiGHS staffs.
_RESTARTS, _ROUNDED = 6, 2
_ROUNDING_GAP, _ROUNDING_NODES, _MOST_WHOLE_OFFERS = 5e-3, 100, 600
"""Staffing only looks for a plan, so it stops early. Up to so many offers are taken whole."""
# Beyond these HiGHS adds nothing to the bound in any time that a planner would wait.
_MOST_PROVABLE_OFFERS, _MOST_PROOF_NODES = 1000, 500


def checked(problem: DepotProblem, plan: DepotPlan) -> Evaluation:
    return passed(evaluate(problem, plan))


def solve(
    problem: DepotProblem,
    limits: Limits,
    progress: Callable[[Result[DepotPlan]], None] | None = None,
) -> Result[DepotPlan]:
    run = _Run(problem, limits, progress)
    return run.solve_by_store() if problem.drivers_by_store else run.solve()


def may_improve_on(problem: DepotProblem, stores: tuple[int, ...], clock: Clock) -> bool:
    """False where the quick search finds no store worth opening, closing or moving."""
    if not problem.drivers_by_store:
        return True
    areas = crews.catchments_of(problem, reach_of(problem), np.ones(problem.site_count, bool))
    return crews.searched(problem, areas, stores, clock)[1] != stores


class _Run:
    def __init__(
        self,
        problem: DepotProblem,
        limits: Limits,
        progress: Callable[[Result[DepotPlan]], None] | None,
    ) -> None:
        self._problem, self._limits, self._progress = problem, limits, progress
        self._clock, self._reach = Clock(limits), reach_of(problem)
        unit = (problem.margin_per_order - problem.cost_per_km * problem.km)[:, :, None]
        unit = unit - problem.driver_cost * problem.drivers_an_order(problem.km)
        self._worth, self._taken = self._reach.best(problem, self._reach.won * unit)
        self._loss, self._bound = math.inf, -math.inf
        self._rounded: set[tuple[int, ...]] = set()

    def solve(self) -> Result[DepotPlan]:
        problem, clock, gap = self._problem, self._clock, self._limits.relative_gap
        self._take(swapped(problem, self._worth))
        if not clock.expired:
            outcome = milp.by_pairs(problem, self._worth).solve(clock.part(0.8), gap / 4)
            self._bound = outcome.bound
            self._take(self._stores(outcome.values))
            self._round(self._plan.stores)
        for whole_offers in (False, True):
            if not self._settled:
                offers = milp.offers_of(problem, self._reach, np.ones(problem.km.shape, bool))
                program = milp.by_offers(problem, offers, whole_offers)
                outcome = program.solve(clock.part(0.9), gap / 4, self._loss)
                self._bound = max(self._bound, outcome.bound)
                if outcome.values is not None and whole_offers:
                    self._offer(self._from_offers(offers, outcome.values))
                elif outcome.values is not None:
                    self._round(self._stores(outcome.values))
        return self._result()

    def solve_by_store(self) -> Result[DepotPlan]:
        problem, clock, gap = self._problem, self._clock, self._limits.relative_gap
        may_pay = self._may_pay()
        areas = crews.catchments_of(problem, self._reach, may_pay)
        first = swapped(problem, 0 * self._worth)
        self._take(first, tell=False)
        estimate, stores = crews.searched(problem, areas, first, clock.part(0.4))
        self._staff_quickly(areas, stores)
        bound = crews.bounded(problem, areas, max(estimate, -self._loss), clock.part(0.5))
        self._bound, found = -bound.profit, {stores: estimate}
        starts = dict.fromkeys([swapped(problem, self._worth), *bound.favoured[:_RESTARTS]])
        if not self._settled:
            search = partial(crews.searched, problem, areas)
            found |= {s: worth for worth, s in shared_out(clock.part(0.5), search, list(starts))}
        best = [s for s in sorted(found, key=found.__getitem__, reverse=True) if s][:_ROUNDED]
        for other in best:
            if other != stores:
                self._staff_quickly(areas, other)
        if not self._settled:
            for plan in filter(None, shared_out(clock.part(0.7), self._staffed_exactly, best)):
                self._offer(plan)
        # A site that is in no better plan is left out of the proof.
        pairs = np.broadcast_to(may_pay & (bound.if_open > -self._loss), problem.km.shape)
        offers = milp.offers_of(problem, self._reach, pairs)
        if not self._settled and len(offers.zone) <= _MOST_PROVABLE_OFFERS:
            program = milp.by_offers(problem, offers, True)
            outcome = program.solve(clock.part(0.9), gap / 4, self._loss, _MOST_PROOF_NODES)
            self._bound = max(self._bound, outcome.bound)
            if outcome.values is not None:
                self._offer(self._from_offers(offers, outcome.values))
        return self._result()

    def _may_pay(self) -> Bools:
        """A site that cannot earn its rent even alone is in no best plan, unless it must open."""
        problem = self._problem
        may_pay: Bools = (self._worth.sum(axis=0) > problem.site_cost) | bool(problem.fewest_stores)
        may_pay[list(problem.required)] = True
        return may_pay

    @property
    def _settled(self) -> bool:
        gap = self._result().gap
        return self._clock.expired or (gap is not None and gap <= self._limits.relative_gap)

    def _stores(self, values: Floats | None) -> tuple[int, ...]:
        if values is None:
            return self._plan.stores
        return tuple(np.flatnonzero(values[: self._problem.site_count] > 0.5).tolist())

    def _take(self, stores: tuple[int, ...], tell: bool = True) -> None:
        self._offer(served_from(self._problem, self._reach, stores, self._taken), tell)

    def _round(self, stores: tuple[int, ...]) -> None:
        """Drops or adds zones at the margin, where that fits the orders to whole drivers."""
        if stores and stores not in self._rounded and not self._settled:
            self._rounded.add(stores)
            problem, pairs = self._problem, np.zeros(self._problem.km.shape, bool)
            pairs[np.arange(len(pairs)), np.array(stores)[problem.km[:, stores].argmin(axis=1)]] = 1
            offers = milp.offers_of(problem, self._reach, pairs)
            program = milp.by_offers(problem, offers, True, stores)
            values = program.solve(self._clock.part(0.3), self._limits.relative_gap / 4).values
            if values is not None:
                self._offer(self._from_offers(offers, values))

    def _offers_from(self, stores: tuple[int, ...]) -> milp.Offers:
        """A store with a driver's time to spare may take a zone that is nearer another."""
        is_open = np.isin(np.arange(self._problem.site_count), stores)
        pairs = np.broadcast_to(is_open, self._problem.km.shape)
        return milp.offers_of(self._problem, self._reach, pairs)

    def _staff_quickly(self, areas: crews.Catchments, stores: tuple[int, ...]) -> None:
        if not stores:
            self._take(stores)
            return
        problem, offers = self._problem, self._offers_from(stores)
        drivers = crews.drivers_for(problem, areas, stores)
        taken = milp.filled(problem, offers, drivers, np.ones(len(offers.zone), bool))
        is_open = np.isin(np.arange(problem.site_count), stores)
        self._offer(self._from_offers(offers, np.append(is_open, taken)))

    def _staffed_exactly(self, stores: tuple[int, ...], clock: Clock) -> DepotPlan | None:
        problem, offers = self._problem, self._offers_from(stores)
        # Where zones are few they are large, and packing them greedily would waste much.
        are_few = len(offers.zone) <= _MOST_WHOLE_OFFERS
        program = milp.by_offers(problem, offers, are_few, stores)
        values = program.solve(clock, _ROUNDING_GAP, most_nodes=_ROUNDING_NODES).values
        if values is None:
            return None
        return self._from_offers(offers, milp.packed(problem, offers, values))

    def _from_offers(self, offers: milp.Offers, values: Floats) -> DepotPlan:
        problem = self._problem
        served_by = np.full(problem.orders.shape, NOBODY)
        taken = values[problem.site_count :][: len(offers.zone)] > 0.5
        offer, period = np.nonzero(offers.periods & taken[:, None])
        served_by[offers.zone[offer], period] = offers.site[offer]
        return staffed(problem, self._reach, self._stores(values), served_by)

    def _offer(self, plan: DepotPlan, tell: bool = True) -> None:
        if (loss := 0.0 - checked(self._problem, plan).profit) < self._loss:
            self._plan, self._loss = plan, loss
        if self._progress and tell:
            self._progress(self._result())

    def _result(self) -> Result[DepotPlan]:
        bound = min(self._bound, self._loss) if math.isfinite(self._bound) else None
        return Result(self._plan, self._loss, bound, self._clock.elapsed_seconds, self._limits.seed)


def staffed(
    problem: DepotProblem, reach: Reach, stores: tuple[int, ...], served_by: Ints
) -> DepotPlan:
    """With the fewest drivers that will do."""
    zone, period = np.nonzero(served_by != NOBODY)
    site, needed = served_by[zone, period], np.zeros((problem.site_count, len(problem.paces)))
    shares = problem.drivers_an_order(problem.km[zone, site])[np.arange(len(zone)), period]
    np.add.at(needed, (site, period), reach.won[zone, site, period] * shares)
    needed = needed[list(stores)] if problem.drivers_by_store else needed.sum(axis=0)[None]
    crew = np.maximum(np.ceil(needed - 1e-6), 0).astype(np.int64)
    drivers = tuple(crew.sum(axis=0).tolist())
    return DepotPlan(stores, served_by, drivers, crew if problem.drivers_by_store else None)


def served_from(
    problem: DepotProblem, reach: Reach, stores: tuple[int, ...], taken: Bools
) -> DepotPlan:
    """Each zone from its nearest store, in the periods that `taken` gives by zone and site."""
    zones = np.arange(len(problem.km))
    nearest = np.array(stores)[problem.km[:, stores].argmin(axis=1)] if stores else 0 * zones
    periods = taken[zones, nearest] & bool(stores)
    return staffed(problem, reach, stores, np.where(periods, nearest[:, None], NOBODY))


def swapped(problem: DepotProblem, worth: Floats) -> tuple[int, ...]:
    """Opens, closes or moves one store at a time, for as long as that pays."""
    stores, cost = set(problem.required), problem.site_cost
    most = problem.site_count if problem.most_stores is None else problem.most_stores
    while True:
        now = worth[:, list(stores)].max(axis=1, initial=0).sum() - cost[list(stores)].sum()
        best, move = -math.inf if len(stores) < problem.fewest_stores else now + 1e-9, None
        closable = stores - set(problem.required) if len(stores) >= problem.fewest_stores else ()
        for closed in (None, *closable):
            rest = stores - {closed}
            have, rent = worth[:, list(rest)].max(axis=1, initial=0), cost[list(rest)].sum()
            if len(rest) >= problem.fewest_stores and have.sum() - rent > best:
                best, move = have.sum() - rent, rest
            values = np.maximum(worth, have[:, None]).sum(axis=0) - cost - rent
            values[list(stores)] = -math.inf
            if len(rest) < most and values.max() > best:
                best, move = values.max(), rest | {int(values.argmax())}
            # Adding is quick to look for, so it goes on for as long as it pays.
            if closed is None and move:
                break
        if move is None:
            return tuple(sorted(stores))
        stores = move


def fewest_stores(problem: DepotProblem, share: float, limits: Limits) -> tuple[DepotPlan, int]:
    """Stores that reach this share of the market as promised, whether that pays or not; and a
    number of stores below which none do. Where the share is out of reach, the most that is."""
    clock, reach = Clock(limits), reach_of(problem)
    worth, taken = reach.best(problem, np.broadcast_to(problem.orders[:, None], reach.won.shape))
    wanted = min(share * problem.orders.sum(), worth.max(axis=1).sum()) * (1 - 1e-9)
    stores = list(problem.required)
    while (have := worth[:, stores].max(axis=1, initial=0)).sum() < wanted:
        stores.append(int(np.maximum(worth, have[:, None]).sum(axis=0).argmax()))
    outcome = milp.by_pairs(problem, worth, wanted).solve(clock, 0, len(stores) - 0.5)
    if outcome.values is not None and outcome.objective < len(stores):
        stores = np.flatnonzero(outcome.values[: problem.site_count] > 0.5).tolist()
    least = math.ceil(max(outcome.bound, 0) - 1e-6)
    return served_from(problem, reach, tuple(sorted(stores)), taken), min(least, len(stores))
