"""Labels examples, trains the allocation networks on them, and tries them on unseen cases."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec

import pandas as pd

from dss.arrays import Bools
from dss.errors import SettingError
from dss.models.multistore.allocation.networks import KINDS
from dss.models.multistore.allocation.training import INSTALL, train
from dss.models.multistore.problem import MultiProblem
from dss.studies.multistore import trials
from dss.studies.multistore.stored_networks import load_network, save_networks

_FROM_SMALL = "-small"
"""Ends the name of a network that was trained on the small examples alone."""


def proposal(method: str, problem: MultiProblem) -> Bools:
    """Who visits what. Where the search is to choose, nobody has to visit anything."""
    trained = {method: trials.TrainedNet(method, load_network(method))} if method in KINDS else {}
    return trials.allocation_by(method, problem, trained)


def learn(
    examples: int, cases: int, seconds: float, tell: Callable[[str], None]
) -> dict[str, pd.DataFrame]:
    """The tables of results, by name. `seconds` is the safety net of each search.

    As in the paper, each network is trained twice: on all examples, which is the one that is kept,
    and on the small ones alone, to see what carries over to more customers and drivers.
    """
    if not find_spec("autograd"):
        raise SettingError(INSTALL)
    tell(f"Labelling {examples:,} generated examples.")
    labelled = {case: trials.labelled(case, seconds) for case in trials.training_cases(examples)}
    small = [example for case, example in labelled.items() if case.is_small]
    trained = {}
    for kind in KINDS:
        tell(f"Training the {kind} network.")
        trained[kind] = trials.TrainedNet(kind, train(kind, list(labelled.values()), seed=0))
    save_networks(dict(trained.values()))
    if small:
        tell(f"Training them again on the {len(small):,} small examples.")
        for kind in KINDS:
            trained[kind + _FROM_SMALL] = trials.TrainedNet(kind, train(kind, small, seed=0))
    tell(f"Trying each method on {cases:,} unseen cases.")
    rows = pd.concat(
        [trials.tried(case, trained, seconds) for case in trials.unseen_cases(cases)],
        ignore_index=True,
    )
    return {
        "allocation": summary_of(rows, ["method"]),
        "allocation_by_scale": summary_of(rows, ["scale", "layout", "method"]),
        "allocation_cases": rows,
    }


def summary_of(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The means of the trials' rows, and each method's lead over the nearest driver.

    The lead is taken case by case, so its standard error is free of how hard the cases were.
    """
    nearest = rows[rows["method"] == "nearest"].set_index("seed")["gap_percent"]
    leads = rows.assign(lead_points=rows["seed"].map(nearest) - rows["gap_percent"])
    groups = leads.groupby(list(by), sort=False)
    means = groups.mean(numeric_only=True).drop(columns="seed")
    return means.assign(
        lead_error_points=groups["lead_points"].sem(),
        median_gap_percent=groups["gap_percent"].median(),
        cases=groups.size(),
    ).reset_index()
