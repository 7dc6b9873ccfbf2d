"""Makes solved examples, trains the allocation networks on them, and tries them on unseen cases."""

import io
import time
import zipfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from dss.arrays import Floats, Ints
from dss.errors import FileError, SettingError
from dss.files.source import write_atomically
from dss.models.multistore import networks
from dss.models.multistore.examples import example
from dss.models.multistore.features import deliverers, features_of, nearest_drivers, visited
from dss.models.multistore.problem import MultiProblem
from dss.models.multistore.solve import solve
from dss.solving.clock import Limits
from dss.studies.store import home

_REFERENCE_TIMES = 10


def _file() -> Path:
    return home() / "allocation.npz"


def _case(seed: int) -> MultiProblem:
    customers, stores, drivers = (
        np.random.default_rng(seed).integers([4, 2, 2], [13, 5, 5]).tolist()
    )
    return example(customers, stores, drivers, seed)


def proposal(method: str, problem: MultiProblem) -> Ints | None:
    """Each customer's driver, or None where the search is to choose."""
    if method == "search":
        return None
    if method == "nearest":
        return nearest_drivers(problem, problem.customers.place)
    weights = _weights(method)
    return networks.propose(method, weights, features_of(problem), len(problem.customers.place))


def _weights(kind: str) -> networks.Weights:
    if not _file().exists():
        extra = "" if find_spec("autograd") else f" {networks.INSTALL}"
        raise SettingError(f"No network is trained yet. Run: hexmile learn --out DIR.{extra}")
    try:
        with np.load(_file()) as stored:
            return [stored[f"{kind}-{n}"].reshape(s) for n, s in enumerate(networks.shapes(kind))]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise FileError(f"{_file()} is damaged. Run hexmile learn again.") from error


def learn(examples: int, cases: int, seconds: float, tell: Callable[[str], None]) -> pd.DataFrame:
    """Each example gets `seconds`, as does each method. An unseen case's reference gets more."""
    if not find_spec("autograd"):
        raise SettingError(networks.INSTALL)
    tell(f"Solving {examples:,} generated examples.")
    solved = []
    for problem in map(_case, range(examples)):
        features = features_of(problem)
        solved.append(
            (features, visited(problem, solve(problem, Limits(seconds)).plan, features.nodes))
        )
    stored, content = dict[str, Floats](), io.BytesIO()
    for kind in networks.KINDS:
        tell(f"Training the {kind} network.")
        stored |= {f"{kind}-{n}": layer for n, layer in enumerate(networks.train(kind, solved, 0))}
    np.savez(content, allow_pickle=False, **stored)
    write_atomically(_file(), content.getvalue())
    tell(f"Trying each method on {cases:,} unseen cases.")
    rows = []
    for problem in map(_case, range(examples, examples + cases)):
        best = solve(problem, Limits(_REFERENCE_TIMES * seconds, seed=1))
        for method in ("search", "nearest", *networks.KINDS):
            started, pinned = time.perf_counter(), proposal(method, problem)
            result = solve(problem, Limits(seconds), pinned=pinned)
            same = deliverers(problem, result.plan) == deliverers(problem, best.plan)
            gap = result.objective / best.objective - 1
            rows.append((method, 100 * same.mean(), 100 * gap, time.perf_counter() - started))
    table = pd.DataFrame(rows, columns=["method", "accuracy_percent", "gap_percent", "seconds"])
    groups = table.groupby("method", sort=False)
    return groups.mean().assign(median_gap_percent=groups["gap_percent"].median()).reset_index()
