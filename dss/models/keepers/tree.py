"""The exact method: branch and cut over the fee, the pay, and then the tour and who goes where."""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from dss.arrays import Floats
from dss.models.keepers.plan import KeeperPlan
from dss.models.keepers.pricing import DIRECT, RESCHEDULED, TURNED_AWAY, priced
from dss.models.keepers.problem import KeeperProblem
from dss.models.keepers.relaxation import Prices, Relaxation
from dss.solving.clock import Clock

Node = tuple[Prices, dict[int, int]]

_WHOLE = 1e-5
_PRICE_ERROR_SHARE = 0.25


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
                fraction = self._fraction(values)
                if fraction is None:
                    offer(self._plan(values))
                for child in self._children(node, values, fraction, cutoff() - bound):
                    heapq.heappush(waiting, (max(known, bound), -next(numbers), child))
        return cutoff()

    def _fraction(self, values: Floats) -> int | None:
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

    def _children(self, node: Node, values: Floats, fraction: int | None, gap: float) -> list[Node]:
        """Splits the prices while they hide a fair part of the gap."""
        (prices, fixed), lp, problem = node, self._lp, self._problem
        if gap <= 0:
            return []
        shares = np.append(values[lp.sends], values[lp.turned_away])
        used = shares > _WHOLE
        walks, shares = (
            np.maximum(np.append(lp.walk, lp.nearest)[used], prices.shortest),
            shares[used],
        )
        fee_error = problem.walk_cost_per_minute * (shares @ (walks.max(initial=0) - walks))
        pay_error = self._pay_error(prices, values)
        if max(fee_error, pay_error) > (1e-9 if fraction is None else _PRICE_ERROR_SHARE * gap):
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
        return [] if fraction is None else [(prices, fixed | {fraction: side}) for side in (0, 1)]

    def _pay_error(self, prices: Prices, values: Floats) -> float:
        lp, fixed, parcel = (
            self._lp,
            self._problem.keeper_fixed_cost,
            self._problem.keeper_parcel_cost,
        )
        keeps = values[lp.keeps]
        loads = np.bincount(lp.keeper, values[lp.sends], len(keeps))

        def cost(fewest: int, most: int) -> float:
            return float(
                (
                    parcel * np.maximum(loads, fewest * keeps)
                    + fixed * np.maximum(loads / most, keeps)
                ).sum()
            )

        exact = min(cost(parcels, parcels) for parcels in range(prices.fewest, prices.most + 1))
        return exact - cost(prices.fewest, prices.most)

    def _plan(self, values: Floats) -> KeeperPlan:
        lp, problem, taken = self._lp, self._problem, values > 0.5
        keeper_of = np.full(problem.customer_count, DIRECT)
        keeper_of[taken[lp.rescheduled]], keeper_of[taken[lp.turned_away]] = (
            RESCHEDULED,
            TURNED_AWAY,
        )
        keeper_of[lp.walker[taken[lp.sends]]] = lp.keeper[taken[lp.sends]]
        needed = [*np.flatnonzero(keeper_of == DIRECT), *keeper_of[keeper_of >= 0]]
        tour = [int(place) for place in (needed if problem.depot is None else [problem.depot])[:1]]
        while tour and (onward := int(values[lp.legs[tour[-1]]].argmax())) != tour[0]:
            tour.append(onward)
        return priced(problem, keeper_of, tour)
