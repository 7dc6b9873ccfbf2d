"""The generated cases of the learned allocation, and how each method does on one (Wang, 3.5.3)."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dss.arrays import Bools
from dss.models.multistore.allocation.features import features_of
from dss.models.multistore.allocation.labels import labelling_plan
from dss.models.multistore.allocation.networks import Weights, propose
from dss.models.multistore.allocation.restoration import (
    allocation_of,
    nearest_allocation,
    restoration,
    to_be_driven,
)
from dss.models.multistore.allocation.training import Example
from dss.models.multistore.examples import example
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.solve import checked, solve
from dss.solving.clock import Limits

# The fewest and the most of each, as in the paper.
_SMALL, _MEDIUM, _LARGE = (2, 7), (8, 10), (12, 20)
_STORES, _DRIVERS, _FEW_DRIVERS = (2, 4), (2, 5), (2, 3)

LABEL_EFFORT = 0.4
_METHOD_EFFORT, _REFERENCE_EFFORT = 0.2, 0.6


class TrainedNet(NamedTuple):
    kind: str
    weights: Weights


class Case(NamedTuple):
    scale: tuple[int, int]
    """The fewest and the most customers."""
    clustered: bool
    seed: int

    @property
    def is_small(self) -> bool:
        """Whether it is of the size of the paper's second, smaller training set."""
        problem = self.problem()
        return len(problem.customers.place) <= _SMALL[1] and problem.driver_count <= _FEW_DRIVERS[1]

    def problem(self) -> MultiProblem:
        """Windows open but never close: a late minute weighs 100, and would drown every gap."""
        fewest, most = np.transpose([self.scale, _STORES, _DRIVERS])
        sizes = np.random.default_rng(self.seed).integers(fewest, most, endpoint=True)
        customers, stores, drivers = np.ravel(sizes).tolist()
        problem = example(customers, stores, drivers, self.seed, self.clustered)
        never = np.full(customers, np.inf)
        return replace(problem, customers=replace(problem.customers, until_minutes=never))


def training_cases(count: int) -> list[Case]:
    """Small and medium ones, half of them clustered. Their seeds are even."""
    return [Case((_SMALL[0], _MEDIUM[1]), n % 2 == 1, 2 * n) for n in range(count)]


def unseen_cases(count: int) -> list[Case]:
    """The three scales in turn, each uniform and clustered. Their seeds are odd."""
    scales = _SMALL, _MEDIUM, _LARGE
    return [Case(scales[n // 2 % len(scales)], n % 2 == 1, 2 * n + 1) for n in range(count)]


def labelled(case: Case, seconds: float) -> Example:
    problem = case.problem()
    plan = labelling_plan(problem, Limits(seconds), LABEL_EFFORT)
    return features_of(problem), allocation_of(problem, plan)


def allocation_by(method: str, problem: MultiProblem, trained: Mapping[str, TrainedNet]) -> Bools:
    if method == "search":
        return np.zeros((len(problem.nodes), problem.driver_count), bool)
    if method == "nearest":
        return nearest_allocation(problem)
    return propose(*trained[method], features_of(problem))


def tried(case: Case, trained: Mapping[str, TrainedNet], seconds: float) -> pd.DataFrame:
    """A row for each method. All get the same work, and gaps are to the best plan that any found.

    `gap_percent` is the paper's, with the required visits. `driven_gap_percent` is without those
    that turn out idle. Accuracy is over all pairs of a node and a driver, against a longer search.
    """
    problem, rows = case.problem(), []
    reference = labelling_plan(problem, Limits(seconds, seed=1), _REFERENCE_EFFORT)
    label = allocation_of(problem, reference)
    for method in ("search", "nearest", *trained):
        started, allocation = time.perf_counter(), allocation_by(method, problem, trained)
        result = solve(restoration(problem, allocation), Limits(seconds), effort=_METHOD_EFFORT)
        guess = allocation_of(problem, result.plan) if method == "search" else allocation
        rows.append(
            {
                "seed": case.seed,
                "scale": f"{case.scale[0]} to {case.scale[1]} customers",
                "layout": "clustered" if case.clustered else "uniform",
                "method": method,
                "accuracy_percent": 100 * (guess == label).mean(),
                "allocated_percent": 100 * allocation.mean(),
                "restored": result.objective,
                "driven": checked(problem, to_be_driven(problem, result.plan)).objective,
                "seconds": time.perf_counter() - started,
            }
        )
    table = pd.DataFrame(rows)
    best = min(checked(problem, reference).objective, table["driven"].min())
    table["gap_percent"] = 100 * (table.pop("restored") / best - 1)
    table["driven_gap_percent"] = 100 * (table.pop("driven") / best - 1)
    return table
