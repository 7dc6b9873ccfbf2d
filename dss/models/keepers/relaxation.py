"""The linear relaxation of the covering tour, for a range of fees and a range of pay.

Every walker is charged at least the range's shortest limit on the walk. A keeper with L parcels
costs at least `parcel * max(L, fewest) + fixed * max(L / most, 1)`, where the pay covers their
costs at between `fewest` and `most` parcels. Both are exact once a range is a single value. Tours
that fall apart are ruled out by cuts, which are added as solutions break them.

Layout: the first two blocks of rows have one for each place, and tie its load to `fewest` and to
`most`. The other rules follow, and then the cuts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from dss.arrays import Bools, Floats
from dss.models.keepers.flows import empty_residual, most_flow, source_side
from dss.models.keepers.prices import possible_walks
from dss.models.keepers.problem import KeeperProblem
from dss.solving.clock import Clock
from dss.solving.compiled import floats
from dss.solving.highs import new_highs, run_linear

_CUTS_A_ROUND = 25
_MOST_IDLE_CUTS = 150
"""Once more than these have slack, they are dropped, as each slows the simplex down."""
_LEAST_VIOLATION = 1e-3
_ROOT_COUNT = 4
"""With no depot, cuts are sought from so many customers who lie far apart."""


@dataclass(frozen=True)
class Prices:
    shortest: float
    """The longest walk of a plan lies between this and `longest`."""
    longest: float
    fewest: int
    most: int


class Relaxation:
    """Its columns, whose numbers are in the attributes of the same names:

    - `legs`, by two places: the van drives from the one to the other.
    - `visits` and `keeps`, by place: the van stops there, and parcels are kept there.
    - `_past_fewest` and `_past_most`, by place: the parcels beyond those two numbers.
    - `rescheduled` and `turned_away`, by customer.
    - `sends`, by possible walk: its `walker` fetches their parcel from its `keeper`.
    """

    def __init__(self, problem: KeeperProblem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        count, places, walks = problem.customer_count, problem.place_count, possible_walks(problem)
        self.walker, self.keeper = np.nonzero(np.isfinite(walks))
        self.walk, self.nearest = walks[self.walker, self.keeper], walks.min(axis=1)
        sizes = np.cumsum([places**2, places, places, places, places, count, count, len(self.walk)])
        parts = np.split(np.arange(sizes[-1]), sizes[:-1])
        self.legs, self.visits, self.keeps, self._past_fewest, self._past_most = parts[:5]
        self.rescheduled, self.turned_away, self.sends = parts[5:]
        self.legs = self.legs.reshape(places, places)
        self.lower, self.upper = np.zeros(sizes[-1]), np.ones(sizes[-1])
        self._cost = np.zeros(sizes[-1])
        self.upper[self.visits] = np.append(~problem.absent, problem.may_keep[count:])
        self.upper[self.keeps], self.upper[self.rescheduled] = problem.may_keep, problem.absent
        self.upper[self._past_fewest] = self.upper[self._past_most] = problem.capacity
        if problem.depot is not None:
            self.lower[self.visits[problem.depot]] = self.upper[self.visits[problem.depot]] = 1
        self._cost[self.legs] = problem.leg_cost
        self._cost[self.rescheduled] = problem.absence_cost
        self._highs, self._parcels = new_highs(), (1, 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(len(self.lower), self.lower, self.upper)
        self._add_rules()
        self._rules = self._highs.getNumRow()
        self._loaded = self.lower, self.upper, np.zeros_like(self._cost)

    def _add(self, rows: list[dict[int, float]], least: float, most: float) -> None:
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        columns = np.fromiter((column for row in rows for column in row), np.int32)
        factors = np.fromiter((factor for row in rows for factor in row.values()), float)
        sides = np.full(len(rows), float(least)), np.full(len(rows), float(most))
        self._highs.addRows(len(rows), *sides, len(columns), starts[:-1], columns, factors)

    def _add_rules(self) -> None:
        problem, places = self._problem, range(self._problem.place_count)
        loads = [dict.fromkeys(self.sends[self.keeper == place], 1.0) for place in places]
        # `_load` sets the factor of `keeps` in these two blocks.
        for past in (self._past_fewest, self._past_most):
            self._add([loads[p] | {self.keeps[p]: -1, past[p]: -1} for p in places], -np.inf, 0)
        # A keeper has so much room, is visited, and keeps if anyone is sent there.
        self._add([loads[p] | {self.keeps[p]: -problem.capacity} for p in places], -np.inf, 0)
        self._add([{self.keeps[p]: 1, self.visits[p]: -1} for p in places], -np.inf, 0)
        self._add(
            [{s: 1, self.keeps[k]: -1} for s, k in zip(self.sends, self.keeper, strict=True)],
            -np.inf,
            0,
        )
        # The van leaves and reaches each place that it visits.
        for legs in (self.legs, self.legs.T):
            self._add([dict.fromkeys(legs[p], 1.0) | {self.visits[p]: -1} for p in places], 0, 0)
        # Each customer is served in one way.
        others = self.visits, self.rescheduled, self.turned_away
        choices = (
            [*self.sends[self.walker == customer], *(other[customer] for other in others)]
            for customer in range(problem.customer_count)
        )
        self._add([dict.fromkeys(columns, 1.0) for columns in choices], 1, 1)

    def solve(
        self,
        prices: Prices,
        fixed: dict[int, int],
        cutoff: float,
        is_hopeless: Callable[[float], bool],
    ) -> tuple[float, Floats | None]:
        """A bound, and the solution if it is below `cutoff`, whole in its tour and in time."""
        self._load(prices, fixed)
        highs, bound = self._highs, -np.inf
        while not self._clock.expired:
            highs.setOptionValue("objective_bound", cutoff)
            status = run_linear(highs, self._clock)
            if status in (
                highspy.HighsModelStatus.kInfeasible,
                highspy.HighsModelStatus.kObjectiveBound,
            ):
                return cutoff, None
            if status != highspy.HighsModelStatus.kOptimal:
                break
            bound, solution = highs.getInfo().objective_function_value, highs.getSolution()
            values = np.array(solution.col_value)
            if is_hopeless(bound):
                break
            if bound >= cutoff or not (cuts := self._cuts(values)):
                return bound, values if bound < cutoff else None
            idle = self._rules + np.flatnonzero(np.array(solution.row_value)[self._rules :] > 0.01)
            if len(idle) > _MOST_IDLE_CUTS:
                highs.deleteRows(len(idle), idle.astype(np.int32))
            self._add(cuts, 0, np.inf)
        return bound, None

    def _load(self, prices: Prices, fixed: dict[int, int]) -> None:
        problem, highs = self._problem, self._highs
        lower, upper, cost = self.lower.copy(), self.upper.copy(), self._cost.copy()
        for columns, walk in ((self.sends, self.walk), (self.turned_away, self.nearest)):
            cost[columns] = problem.walk_cost_per_minute * np.clip(
                walk, prices.shortest, prices.longest
            )
            upper[columns] *= walk <= prices.longest
        cost[self.turned_away] += problem.penalty
        cost[self.keeps] = problem.keeper_fixed_cost + problem.keeper_parcel_cost * prices.fewest
        cost[self._past_fewest] = problem.keeper_parcel_cost
        cost[self._past_most] = problem.keeper_fixed_cost / prices.most
        for column, value in fixed.items():
            lower[column], upper[column] = max(lower[column], value), min(upper[column], value)
        moved = np.flatnonzero((lower != self._loaded[0]) | (upper != self._loaded[1])).astype(
            np.int32
        )
        highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        moved = np.flatnonzero(cost != self._loaded[2]).astype(np.int32)
        highs.changeColsCost(len(moved), moved, cost[moved])
        for block, parcels in enumerate((prices.fewest, prices.most)):
            if parcels != self._parcels[block]:
                for row, column in enumerate(self.keeps.tolist(), block * problem.place_count):
                    highs.changeCoeff(row, column, -parcels)
        self._loaded, self._parcels = (lower, upper, cost), (prices.fewest, prices.most)

    def _cuts(self, values: Floats) -> list[dict[int, float]]:
        """Where one customer is served inside a set of places and another outside it, the van
        must leave the set. The depot counts as a customer who is always served."""
        problem, legs = self._problem, floats(values[self.legs])
        count, places = problem.customer_count, problem.place_count
        columns = np.full((count + 1, places), -1)
        columns[self.walker, self.keeper] = self.sends
        columns[range(count), range(count)] = self.visits[:count]
        if problem.depot is not None:
            columns[count, problem.depot] = self.visits[problem.depot]
        served = np.where(columns >= 0, values[columns], 0)
        totals = served.sum(axis=1)
        cuts: dict[bytes, tuple[float, int, int, Bools]] = {}
        roots = [count] if problem.depot is not None else self._roots(totals)
        residual = empty_residual(places)
        for root in roots:
            for customer in np.flatnonzero(totals + totals[root] > 1.01).tolist():
                flow = most_flow(legs, served[customer], served[root], residual)
                violation, inside = (
                    totals[customer] + totals[root] - 1 - flow,
                    source_side(residual),
                )
                key = inside.tobytes()
                if violation > (cuts[key][0] if key in cuts else _LEAST_VIOLATION):
                    cuts[key] = violation, customer, root, inside
        self._clock.spend(len(roots) * count * (2e-5 + 1e-8 * places**2))
        worst = sorted(cuts.values(), key=lambda cut: -cut[0])[:_CUTS_A_ROUND]
        return [
            self._cut(inside, [*columns[customer, inside], *columns[root, ~inside]])
            for _, customer, root, inside in worst
        ]

    def _roots(self, totals: Floats) -> list[int]:
        """Customers who are surely served, and far apart."""
        sure = np.flatnonzero(totals >= totals.max() - 1e-6)
        sure = sure[sure < self._problem.customer_count]
        minutes, roots = self._problem.van_minutes, [sure[0]]
        for _ in range(_ROOT_COUNT):
            roots.append(sure[minutes[np.ix_(roots, sure)].min(axis=0).argmax()])
        return list(dict.fromkeys(roots[1:]))

    def _cut(self, inside: Bools, serving: list[int]) -> dict[int, float]:
        """Written with the legs within the smaller side, which are fewer than those that leave."""
        side = inside if inside.sum() <= len(inside) / 2 else ~inside
        row = dict.fromkeys(self.legs[np.ix_(side, side)].ravel().tolist(), -1.0)
        row |= dict.fromkeys(self.visits[side].tolist(), 1.0)
        # The first customer's choices sum to 1, which stands in for the constant.
        first = [
            *self.sends[self.walker == 0],
            self.visits[0],
            self.rescheduled[0],
            self.turned_away[0],
        ]
        for columns, factor in ((first, 1), (serving, -1)):
            for column in (column for column in columns if column >= 0):
                row[column] = row.get(column, 0) + factor
        return {column: factor for column, factor in row.items() if factor}
