"""From who goes where to the best prices for it.

The best fee leaves the customer with the longest walk just willing. The best pay covers a keeper's
costs at some whole number of parcels, and no keeper is offered fewer than that.
"""

import numpy as np

from dss.arrays import Floats, Ints
from dss.models.keepers.plan import KeeperPlan, Outcome
from dss.models.keepers.problem import KeeperProblem

DIRECT, RESCHEDULED, TURNED_AWAY, WAITING = -1, -2, -3, -4
"""What a customer's keeper is when they have none."""

_OUTCOMES: dict[int, Outcome] = {
    DIRECT: "direct",
    RESCHEDULED: "rescheduled",
    TURNED_AWAY: "turned away",
}


def possible_walks(problem: KeeperProblem) -> Floats:
    """Infinite where a customer cannot be sent, or would have to be paid to go."""
    walks = problem.walk_minutes.astype(float)
    near = problem.may_keep & (walks <= problem.range_minutes) & (problem.range_minutes > 0)
    if not problem.keepers_deliver:
        near &= problem.walk_cost_per_minute * walks <= problem.delivery_fee
    walks[~near] = np.inf
    np.fill_diagonal(walks, np.inf)
    return walks


def priced(problem: KeeperProblem, keeper_of: Ints, tour: list[int]) -> KeeperPlan:
    walks, customers = possible_walks(problem), np.arange(problem.customer_count)
    shown = np.where(keeper_of >= 0, keeper_of, -1)
    if problem.offered_to_all:
        walks[:, ~np.isin(np.arange(problem.place_count), keeper_of)] = np.inf
    if not problem.keepers_deliver:
        shown = np.where(keeper_of == TURNED_AWAY, walks.argmin(axis=1), shown)
    costs = problem.walk_cost_per_minute * np.where(
        shown >= 0, problem.walk_minutes[customers, shown], 0
    )
    keepers, loads = np.unique(keeper_of[keeper_of >= 0], return_counts=True)
    fee, pay, parcels = problem.delivery_fee - costs.max(), 0.0, loads
    if problem.keepers_deliver and len(keepers):
        efforts = problem.keeper_fixed_cost + (keeper_of == keepers[:, None]) @ costs
        fee, pay = problem.delivery_fee, max(costs.max(), (efforts / loads).max())
    elif len(keepers):
        least = np.arange(1, loads.max() + 1)
        pays = problem.keeper_parcel_cost + problem.keeper_fixed_cost / least
        best = (pays * np.maximum(loads, least[:, None]).sum(axis=1)).argmin()
        pay, parcels = pays[best], np.maximum(loads, least[best])
    if problem.depot in tour:
        tour = np.roll(tour, -tour.index(problem.depot)).tolist()
    return KeeperPlan(
        float(fee),
        float(pay),
        tuple(None if keeper < 0 else keeper for keeper in shown.tolist()),
        tuple(_OUTCOMES.get(keeper, "keeper") for keeper in keeper_of.tolist()),
        tuple(zip(keepers.tolist(), parcels.tolist(), strict=True)),
        tuple(tour),
    )
