"""The Pyomo formulation of both policies.

Qi (2024), "An Optimisation Approach to Planning Micro-logistics Centers for On-demand Food
Delivery Service with A Mixed Operational Model", TU Delft, models I and II. Numbers in brackets
are the thesis's equations. Hubs are indexed by site, which removes its symmetry and big-M rows.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from dss.arrays import Floats, Ints
from dss.models.hubs.choices import Choices, move_table
from dss.models.hubs.matrices import plan_from_shares
from dss.models.hubs.plan import CONTRACTORS, HubPlan
from dss.models.hubs.problem import HubProblem
from dss.solving.highs import Program


class Formulation:
    """The best plan with just `sites` open. Which sites to try is the tree's job.

    `take[hub, column]` is 1 where the hub covers a group, and for a finish the part of its
    riders who return to the hub. Under the fixed policy, zones with no riders follow as further
    columns, since an area may pass through them.
    """

    def __init__(self, problem: HubProblem, choices: Choices, sites: Sequence[int]) -> None:
        self._problem, self._choices, self._sites = problem, choices, list(sites)
        self._zone = choices.zone
        self._group_count = len(choices.saving)
        if problem.policy == "fixed":
            empty = np.setdiff1d(np.arange(problem.zone_count), choices.zone)
            self._zone = np.concatenate([choices.zone, empty])
            self._group_count = problem.zone_count
        self.model = model = pyo.ConcreteModel()
        hubs, periods = range(len(sites)), range(problem.period_count)
        model.take = pyo.Var(hubs, range(len(self._zone)), bounds=(0, 1))
        model.covered = pyo.Var(range(self._group_count), bounds=(0, 1))
        # The bounds are the vehicle limit (5.29, 5.57), which holds in every period.
        most = problem.vehicle_limit
        model.vehicles = pyo.Var(hubs, domain=pyo.NonNegativeIntegers, bounds=(0, most))
        model.stock = pyo.Var(hubs, periods, bounds=(0, most))
        self._take = np.array(list(model.take.values()), object).reshape(len(sites), -1)
        for variable in self._take[:, : self._group_count].flat:
            variable.domain = pyo.Binary

        self._daily_cost()
        self._one_hub_for_each_group()
        self._every_vehicle_returns()
        self._stock_by_period()
        self._end_of_day_balance()
        model.contiguity = pyo.ConstraintList()

    def _daily_cost(self) -> None:
        """Hubs, vehicles, paid rides and the allowances that remain (5.1, 5.32)."""
        model, choices = self.model, self._choices
        rides = _weighted(choices.ride_cost[self._sites], self._take[:, : len(choices.zone)])
        saved = _weighted(choices.saving, list(model.covered.values())[: len(choices.saving)])
        model.cost = pyo.Objective(
            expr=float(choices.hub_cost[self._sites].sum())
            + choices.vehicle_cost * sum(model.vehicles.values())
            + rides
            + (choices.contractors_cost - saved)
        )

    def _one_hub_for_each_group(self) -> None:
        """A group has one hub, or contractors (5.10, 5.37)."""
        self.model.one_hub = pyo.Constraint(
            range(self._group_count),
            rule=lambda model, group: sum(self._take[:, group]) == model.covered[group],
        )

    def _every_vehicle_returns(self) -> None:
        """The hubs take back what covered groups bring to each finish (5.38)."""
        choices, covered = self._choices, list(self.model.covered.values())
        finishes = range(self._group_count, len(self._zone))
        arriving: dict[int, list[Any]] = {finish: [] for finish in finishes}
        groups = np.repeat(np.arange(len(choices.saving)), np.diff(choices.feed_from))
        for group, finish, share in zip(
            groups.tolist(), choices.feed_column.tolist(), choices.feed_share.tolist(), strict=True
        ):
            arriving[finish].append(MonomialTermExpression((-share, covered[group])))
        self.model.returns = pyo.Constraint(
            finishes,
            rule=lambda _, finish: (
                LinearExpression([*self._take[:, finish], *arriving[finish]]) == 0
            ),
        )

    def _stock_by_period(self) -> None:
        """Stock falls by departures and rises by returns, from the first period on (5.27, 5.55)."""
        moves = move_table(self._choices)

        def rule(model: Any, hub: int, period: int) -> Any:
            before = model.stock[hub, period - 1] if period else model.vehicles[hub]
            moving = np.flatnonzero(np.abs(moves[:, period]) > 1e-12)
            taken = _weighted(moves[moving, period], self._take[hub, moving])
            return model.stock[hub, period] + taken == before

        self.model.stock_flow = pyo.Constraint(self.model.stock.index_set(), rule=rule)

    def _end_of_day_balance(self) -> None:
        """Each hub ends the day with its opening stock (5.26, 5.54)."""
        last = self._problem.period_count - 1
        self.model.balance = pyo.Constraint(
            range(len(self._sites)),
            rule=lambda model, hub: model.stock[hub, last] == model.vehicles[hub],
        )

    def require_crossings(self, cuts: Iterable[tuple[int, int, Ints]]) -> None:
        """Contiguity, in place of (5.23, 5.24): to cover a zone, cover one of its separators."""
        take = self._take[:, np.argsort(self._zone)]
        for hub, zone, separators in cuts:
            self.model.contiguity.add(take[hub, zone] <= sum(take[hub, separators]))

    def plan(self, program: Program, values: Floats) -> HubPlan:
        """Read a whole solution back."""
        problem = self._problem
        take = program.read(values, self._take.flat).reshape(self._take.shape)
        vehicles = np.round(program.read(values, self.model.vehicles.values()))
        if problem.policy == "flexible":
            return plan_from_shares(problem, self._choices, self._sites, take, vehicles)
        cover = np.full((problem.period_count, problem.zone_count), CONTRACTORS)
        cover[:, self._zone] = np.where(take.max(axis=0) > 0.5, take.argmax(axis=0), CONTRACTORS)
        return HubPlan(tuple(self._sites), tuple(vehicles.astype(int).tolist()), cover)


def _weighted(weights: Floats, variables: Any) -> LinearExpression:
    """A weighted sum, built directly: operators take several times longer."""
    terms = zip(weights.ravel().tolist(), np.array(variables, object).flat, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms])
