"""Both policies in one form, which the bounds and searches work on.

A *group* is the couriers who are covered together or not at all: a zone under the fixed policy,
a zone and period under the flexible one. A *finish* is a zone and period where flexible riders
end; its vehicles may go to any hub. Groups, then finishes, are the *columns* that hubs take on.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dss.arrays import Bools, Floats, Ints
from dss.models.hubs.problem import HubProblem


class Choices(NamedTuple):
    """Flat arrays, so that compiled code can read them. `*_from` are offsets of sparse rows."""

    contractors_cost: float
    site: Ints
    """Of each *candidate*. That is just a site, unless `with_fleet_sizes` has split it."""
    hub_cost: Floats
    """By candidate, like the next two."""
    least_vehicles: Floats
    may_hold_more: Bools
    vehicle_cost: float
    vehicle_limit: float
    period_count: int
    saving: Floats
    """The allowances that covering each group saves."""
    zone: Ints
    period: Ints
    """Of each column; 0 for a group that lasts all day."""
    riders: Floats
    ride_cost: Floats
    """Of a site taking on a whole column, shape (sites, columns)."""
    move_from: Ints
    move_period: Ints
    move_vehicles: Floats
    """What each column takes from its hub's stock; returns are negative."""
    has_one_move_each: bool
    feed_from: Ints
    feed_column: Ints
    feed_share: Floats
    """The part of each finish's riders that comes from each group."""


def choices_of(problem: HubProblem) -> Choices:
    starts, ends = problem.starts, problem.ends
    zone_count, period_count = problem.zone_count, problem.period_count
    fixed = problem.policy == "fixed"
    used = starts.eligible > 0
    end_riders = starts.eligible[ends.start] * ends.share
    ending = end_riders > 0
    end_zone, end_period, end_riders = ends.zone[ending], ends.period[ending], end_riders[ending]

    start_key = starts.zone if fixed else starts.period * zone_count + starts.zone
    keys, group = np.unique(start_key[used], return_inverse=True)
    group_count = len(keys)
    end_group = np.searchsorted(keys, start_key[ends.start[ending]])
    riders = np.bincount(group, starts.eligible[used], group_count).astype(float)
    saving = problem.allowance_per_shift * riders
    if fixed:
        end_column = end_group
        feed = sparse.csr_array((group_count, group_count))
    else:
        finish_keys, finish = np.unique(end_period * zone_count + end_zone, return_inverse=True)
        keys, end_column = np.concatenate([keys, finish_keys]), group_count + finish
        riders = np.concatenate([riders, np.bincount(finish, end_riders, len(finish_keys))])
        feed = _table(
            end_riders / riders[end_column], end_group, end_column, group_count, len(keys)
        )

    column_count = len(keys)
    out = _table(starts.eligible[used], group, starts.zone[used], column_count, zone_count)
    back = _table(end_riders, end_column, end_zone, column_count, zone_count)
    ride_cost = problem.wage_per_hour * (out @ problem.out_hours.T + back @ problem.back_hours.T)
    if problem.out_km is not None and problem.back_km is not None:
        ride_cost += problem.cost_per_km * (out @ problem.out_km.T + back @ problem.back_km.T)
        # Dearer than any plan, so that a zone beyond the range is left to others.
        beyond = problem.out_km + problem.back_km > problem.range_km
        ride_cost[out @ beyond.T > 0] += 2 * saving.sum() + 1
    moves = _table(
        np.concatenate([starts.eligible[used], -end_riders]),
        np.concatenate([group, end_column]),
        np.concatenate([starts.period[used], end_period]),
        column_count,
        period_count,
    )
    return Choices(
        contractors_cost=float(problem.allowance_per_shift * starts.couriers.sum()),
        site=np.arange(problem.site_count),
        hub_cost=np.array(problem.hub_cost_per_day, float),
        least_vehicles=np.zeros(problem.site_count),
        may_hold_more=np.ones(problem.site_count, bool),
        vehicle_cost=float(problem.vehicle_cost_per_day),
        vehicle_limit=math.inf if problem.vehicle_limit is None else float(problem.vehicle_limit),
        period_count=int(period_count),
        saving=saving,
        zone=(keys % zone_count).astype(np.int64),
        period=(keys // zone_count).astype(np.int64),
        riders=riders,
        ride_cost=np.ascontiguousarray(ride_cost.T, float),
        move_from=moves.indptr.astype(np.int64),
        move_period=moves.indices.astype(np.int64),
        move_vehicles=moves.data.astype(float),
        has_one_move_each=bool((np.diff(moves.indptr) == 1).all()),
        feed_from=feed.indptr.astype(np.int64),
        feed_column=feed.indices.astype(np.int64),
        feed_share=feed.data.astype(float),
    )


def with_fleet_sizes(choices: Choices, sizes: range) -> Choices:
    """Each site becomes one candidate for each of these fleets. The last may hold more.

    A bound then pays for whole vehicles, which matters where a hub has only a few.
    """
    vehicles = np.tile(sizes, len(choices.site)).astype(float)
    return choices._replace(
        site=choices.site.repeat(len(sizes)),
        hub_cost=choices.hub_cost.repeat(len(sizes)),
        least_vehicles=vehicles,
        may_hold_more=vehicles == sizes[-1],
    )


def move_table(choices: Choices) -> Floats:
    """What each column takes from its hub's stock in each period, shape (columns, periods)."""
    parts = (choices.move_vehicles, choices.move_period, choices.move_from)
    table: Floats = sparse.csr_array(parts, (len(choices.zone), choices.period_count)).toarray()
    return table


def _table(values: Floats, rows: Ints, columns: Ints, *shape: int) -> sparse.csr_array:
    return sparse.csr_array((values, (rows, columns)), shape=shape)
