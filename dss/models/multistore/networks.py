"""The three allocation networks of Wang (2024), 3.4.2. Training needs the extra `learn`.

`pair` judges each node and driver by itself. `driver` picks one of a node's drivers, seeing all of
them. `graph` also passes messages along the orders and among a driver's nodes. All three share
their weights between drivers, so they take any number of them.
"""

from collections.abc import Sequence
from typing import Any

import numpy

from dss.arrays import Floats, Ints
from dss.errors import SettingError
from dss.models.multistore.features import PAIR_FEATURES, Features

KINDS = ("pair", "driver", "graph")
INSTALL = (
    "Training the networks needs an extra. In Hexmile's folder, run: pip install -e '.[learn]'"
)

Weights = list[Floats]

_WIDTH = 24
_VIEWS = {"pair": 1, "driver": 2, "graph": 4}
_LAYERS, _STEPS, _BATCH = 2, 900, 8


def shapes(kind: str) -> list[tuple[int, int]]:
    """Each layer's last row is its bias."""
    return [
        (PAIR_FEATURES + 1, _WIDTH),
        *[(_VIEWS[kind] * _WIDTH + 1, _WIDTH)] * _LAYERS,
        (_WIDTH + 1, 1),
    ]


def _scores(np: Any, kind: str, weights: Weights, features: Features) -> Any:
    """By node and driver. `np` is NumPy, or its twin that records gradients."""

    def layer(values: Any, matrix: Any) -> Any:
        return np.dot(values, matrix[:-1]) + matrix[-1]

    state = np.tanh(layer(features.pairs, weights[0]))
    for matrix in weights[1:-1]:
        views = [state]
        if kind != "pair":
            views.append(0 * state + np.mean(state, axis=1, keepdims=True))
        if kind == "graph":
            views.append(0 * state + np.mean(state, axis=0, keepdims=True))
            views.append(np.tensordot(features.links, state, 1))
        state = state + np.tanh(layer(np.concatenate(views, axis=2), matrix))
    return layer(state, weights[-1])[:, :, 0]


def propose(kind: str, weights: Weights, features: Features, customers: int) -> Ints:
    """Each customer's driver."""
    drivers: Ints = _scores(numpy, kind, weights, features)[:customers].argmax(axis=1)
    return drivers


def train(kind: str, examples: Sequence[tuple[Features, Floats]], seed: int) -> Weights:
    """By Adam, on each example's features and who visits what in its solved plan."""
    try:
        import autograd.numpy as np
        from autograd import grad
        from autograd.misc.optimizers import adam
    except ImportError as error:
        raise SettingError(INSTALL) from error
    random = numpy.random.default_rng(seed)

    def loss(weights: Weights, _: int) -> Any:
        total = 0.0
        for number in random.integers(len(examples), size=_BATCH):
            features, labels = examples[number]
            scores = _scores(np, kind, weights, features)
            if kind == "pair":
                total += np.mean(np.logaddexp(0, scores) - labels * scores)
            else:
                shares = labels / numpy.maximum(labels.sum(axis=1, keepdims=True), 1)
                total -= np.mean(
                    shares * (scores - np.log(np.sum(np.exp(scores), 1, keepdims=True)))
                )
        return total

    first = [random.normal(0, rows**-0.5, (rows, columns)) for rows, columns in shapes(kind)]
    trained: Weights = adam(grad(loss), first, num_iters=_STEPS, step_size=0.003)
    return trained
