"""The flexible policy's formulation for given sites, built straight from arrays.

It equals `milp.Formulation`, which Pyomo takes ten times as long to build as HiGHS takes to relax.
The columns are `take` by hub and column of the choices, `covered` by group, `vehicles` by hub, and
`stock` by hub and period.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dss.arrays import Floats
from dss.models.hubs.choices import Choices, move_table
from dss.models.hubs.plan import CONTRACTORS, HubPlan
from dss.models.hubs.problem import HubProblem
from dss.solving.highs import Program


def flexible_program(choices: Choices, sites: Sequence[int]) -> Program:
    hubs, (groups, columns) = len(sites), (len(choices.saving), len(choices.zone))
    periods, each_hub = choices.period_count, sparse.eye_array(len(sites))
    feeds = (choices.feed_share, choices.feed_column, choices.feed_from)
    # A covered group is taken by one hub, and so are its riders where they finish.
    served = sparse.eye_array(columns, groups) + sparse.csr_array(feeds, (groups, columns)).T
    taken = sparse.kron(np.ones((1, hubs)), sparse.eye_array(columns), "coo")
    moves = sparse.kron(each_hub, sparse.coo_array(move_table(choices).T), "coo")
    opening = sparse.kron(each_hub, sparse.eye_array(periods, 1), "coo")
    change = sparse.kron(each_hub, np.eye(periods) - np.eye(periods, k=-1), "csr")
    change.eliminate_zeros()
    closing = sparse.kron(each_hub, sparse.eye_array(1, periods, k=periods - 1), "coo")
    equations = sparse.block_array(
        [
            [taken, -served, None, None],
            [moves, None, -opening, change],
            [None, None, -each_hub, closing],
        ],
        format="coo",
    )
    cost = np.concatenate(
        [
            choices.ride_cost[list(sites)].ravel(),
            -choices.saving,
            np.full(hubs, choices.vehicle_cost),
            np.zeros(hubs * periods),
        ]
    )
    first_vehicles = hubs * columns + groups
    upper = np.where(np.arange(len(cost)) < first_vehicles, 1.0, choices.vehicle_limit)
    whole = np.zeros(len(cost), bool)
    whole[: hubs * columns] = np.tile(np.arange(columns) < groups, hubs)
    whole[first_vehicles : first_vehicles + hubs] = True
    standing_cost = choices.contractors_cost + choices.hub_cost[list(sites)].sum()
    return Program.of_rows(cost, [(equations, 0, 0)], 0 * cost, upper, whole, standing_cost)


def flexible_plan(
    problem: HubProblem, choices: Choices, sites: Sequence[int], values: Floats
) -> HubPlan:
    """From a whole solution of `flexible_program`."""
    hubs, columns = len(sites), len(choices.zone)
    take = values[: hubs * columns].reshape(hubs, columns)
    vehicles = values[hubs * columns + len(choices.saving) :][:hubs]
    return plan_from_shares(problem, choices, sites, take, vehicles)


def plan_from_shares(
    problem: HubProblem, choices: Choices, sites: Sequence[int], take: Floats, vehicles: Floats
) -> HubPlan:
    """Under the flexible policy. `take` is by hub and column."""
    groups = len(choices.saving)
    hub = np.where(take.max(axis=0) > 0.5, take.argmax(axis=0), CONTRACTORS)
    cover = np.full((problem.period_count, problem.zone_count), CONTRACTORS)
    cover[choices.period[:groups], choices.zone[:groups]] = hub[:groups]
    returns = np.zeros((len(sites), *cover.shape))
    returned = np.maximum(take * choices.riders, 0.0)[:, groups:]
    returns[:, choices.period[groups:], choices.zone[groups:]] = returned
    return HubPlan(tuple(sites), tuple(np.round(vehicles).astype(int).tolist()), cover, returns)
