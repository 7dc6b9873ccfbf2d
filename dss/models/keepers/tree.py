"""The exact method: branch and cut over the fee, the pay, and then the tour and who goes where.

A node is a range of prices, and some columns of `relaxation.py` that are fixed at 0 or 1. Nodes are
taken lowest bound first. A node's prices are halved for as long as their range hides a fair part of
its gap. After that, the branch is on the first kind of column that is not whole.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from dss.arrays import Floats
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.prices import DIRECT, RESCHEDULED, TURNED_AWAY, priced
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.relaxation import Prices, Relaxation
from dss.solving.clock import Clock

Node = tuple[Prices, dict[int, int]]

_WHOLE = 1e-5
_PRICE_ERROR_SHARE = 0.25
"""Of a node's gap. While a range of prices hides more than this, it is split first."""


class Tree:
    """Costs are the profit lost against all customers paying the delivery fee."""

    def __init__(self, problem: KeeperProblem, clock: Clock) -> None:
        self._problem, self._clock, self._lp = problem, clock, Relaxation(problem, clock)
        self._walks = np.unique(np.append(self._lp.walk, 0))

    def search(
        self,
        cutoff: Callable[[], float],
        offer: Callable[[KeeperPlan], object],
        is_hopeless: Callable[[float], bool] = lambda bound: False,
    ) -> float:
        """Returns a bound. `offer` may lower the `cutoff`, and `is_hopeless` judges a bound."""
        most = max(min(self._problem.capacity, self._problem.customer_count), 1)
        numbers = count()
        waiting: list[tuple[float, int, Node]] = [
            (0.0, 0, (Prices(0, self._walks[-1], 1, most), {}))
        ]
        while waiting and waiting[0][0] < cutoff():
            known, _, node = heapq.heappop(waiting)
            bound, values = self._lp.solve(*node, cutoff(), is_hopeless)
            if values is None and bound < cutoff():
                return min([max(known, bound), *(entry[0] for entry in waiting[:1])])
            if values is not None:
                column = self._fractional_column(values)
                if column is None:
                    offer(self._plan(values))
                for child in self._children(node, values, column, cutoff() - bound):
                    heapq.heappush(waiting, (max(known, bound), -next(numbers), child))
        return cutoff()

    def _fractional_column(self, values: Floats) -> int | None:
        lp = self._lp
        for columns in (
            lp.visits,
            lp.legs.ravel(),
            lp.keeps,
            lp.turned_away,
            lp.rescheduled,
            lp.sends,
        ):
            off = np.abs(values[columns] - values[columns].round())
            if off.max(initial=0) > _WHOLE:
                return int(columns[off.argmax()])
        return None

    def _children(self, node: Node, values: Floats, column: int | None, gap: float) -> list[Node]:
        """Splits the prices while they hide a fair part of the gap."""
        (prices, fixed), lp, problem = node, self._lp, self._problem
        if gap <= 0:
            return []
        shares = np.append(values[lp.sends], values[lp.turned_away])
        used = shares > _WHOLE
        walks = np.maximum(np.append(lp.walk, lp.nearest)[used], prices.shortest)
        shares = shares[used]
        fee_error = problem.walk_cost_per_minute * (shares @ (walks.max(initial=0) - walks))
        pay_error = self._pay_error(prices, values)
        if max(fee_error, pay_error) > (1e-9 if column is None else _PRICE_ERROR_SHARE * gap):
            if pay_error > fee_error:
                middle = (prices.fewest + prices.most) // 2
                halves = replace(prices, most=middle), replace(prices, fewest=middle + 1)
            else:
                at = np.searchsorted(self._walks, (prices.shortest + walks.max()) / 2, "right")
                halves = (
                    replace(prices, longest=self._walks[at - 1]),
                    replace(prices, shortest=self._walks[at]),
                )
            return [(half, fixed) for half in halves]
        return [] if column is None else [(prices, fixed | {column: side}) for side in (0, 1)]

    def _pay_error(self, prices: Prices, values: Floats) -> float:
        """How much less the keepers cost here than at any single pay in the range."""
        lp, problem = self._lp, self._problem
        fixed, parcel = problem.keeper_fixed_cost, problem.keeper_parcel_cost
        keeps = values[lp.keeps]
        loads = np.bincount(lp.keeper, values[lp.sends], len(keeps))

        def cost(fewest: int, most: int) -> float:
            for_parcels = parcel * np.maximum(loads, fewest * keeps)
            return float((for_parcels + fixed * np.maximum(loads / most, keeps)).sum())

        exact = min(cost(parcels, parcels) for parcels in range(prices.fewest, prices.most + 1))
        return exact - cost(prices.fewest, prices.most)

    def _plan(self, values: Floats) -> KeeperPlan:
        lp, problem, taken = self._lp, self._problem, values > 0.5
        keeper_of = np.full(problem.customer_count, DIRECT)
        keeper_of[taken[lp.rescheduled]] = RESCHEDULED
        keeper_of[taken[lp.turned_away]] = TURNED_AWAY
        keeper_of[lp.walker[taken[lp.sends]]] = lp.keeper[taken[lp.sends]]
        needed = [*np.flatnonzero(keeper_of == DIRECT), *keeper_of[keeper_of >= 0]]
        tour = [int(place) for place in (needed if problem.depot is None else [problem.depot])[:1]]
        while tour and (onward := int(values[lp.legs[tour[-1]]].argmax())) != tour[0]:
            tour.append(onward)
        return priced(problem, keeper_of, tour)
