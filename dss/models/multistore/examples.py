"""Generated batches after Wang (2024), 3.5.1, to train and to measure on."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import truncnorm

from dss.arrays import Bools, Floats
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem

_SIDE_MINUTES = 20
_CLUSTER_MINUTES = 3
"""The standard deviation of clustered customers around their centre, along each axis."""


def baskets(luck: Floats, fewest: int, most: int) -> Bools:
    """Which stores each customer orders from. `luck` has a column more than there are stores."""
    counts = fewest + (luck[:, :1] * (most - fewest + 1)).astype(int)
    chosen: Bools = luck[:, 1:].argsort(axis=1).argsort(axis=1) < counts
    return chosen


def example(
    customers: int, stores: int, drivers: int, seed: int, clustered: bool = False
) -> MultiProblem:
    """Places are the stores, the customers and then the drivers, even over a square.

    `clustered` customers lie around one random point of it.
    """
    random = np.random.default_rng([seed, 50])
    xy = random.uniform(0, _SIDE_MINUTES, (stores + customers + drivers, 2))
    if clustered:
        centre = random.uniform(0, _SIDE_MINUTES, 2)
        edges = (np.array([[0], [_SIDE_MINUTES]]) - centre) / _CLUSTER_MINUTES
        xy[stores:-drivers] = truncnorm.rvs(
            *edges, centre, _CLUSTER_MINUTES, size=(customers, 2), random_state=random
        )
    customer, store = np.nonzero(baskets(random.random((customers, stores + 1)), 2, min(stores, 4)))
    starts = stores + customers + np.arange(drivers)
    return MultiProblem(
        cdist(xy, xy),
        Drivers(starts, np.zeros(drivers), np.full(drivers, 100.0)),
        Customers(
            stores + np.arange(customers),
            random.uniform(0, 20, customers),
            random.uniform(55, 90, customers),
        ),
        Items(
            customer, store, random.integers(0, 11, len(store)).astype(float), np.zeros(len(store))
        ),
    )
