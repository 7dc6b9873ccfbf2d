"""Trains an allocation network by Adam. It needs the extra `learn`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy

from dss.arrays import Bools
from dss.errors import SettingError
from dss.models.multistore.allocation.features import Features
from dss.models.multistore.allocation.networks import Weights, scores, shapes

INSTALL = (
    "Training the networks needs an extra. In Hexmile's folder, run: pip install -e '.[learn]'"
)

Example = tuple[Features, Bools]
"""With the allocation of its labelling plan."""

_BATCH = 8
_STAGES = ((16, 2e-3), (10, 6e-4), (4, 1.5e-4))
"""The passes over the examples, and their step size."""
_FIRST_SPREAD = 0.6
"""The standard deviation of a first weight, times the root of the layer's inputs."""


def train(kind: str, examples: Sequence[Example], seed: int) -> Weights:
    try:
        import autograd.numpy as np
        from autograd import grad
        from autograd.misc.optimizers import adam
    except ImportError as error:
        raise SettingError(INSTALL) from error
    random, alike = numpy.random.default_rng(seed), defaultdict(list)
    for example in examples:
        alike[example[1].shape].append(example)

    def loss(weights: Weights, _: int) -> Any:
        """On examples of one shape, which stack without padding."""
        peers = alike[examples[int(random.integers(len(examples)))][1].shape]
        features, labels = zip(
            *(peers[n] for n in random.permutation(len(peers))[:_BATCH]), strict=True
        )
        stacked = Features(*map(numpy.stack, zip(*features, strict=True)))
        return _cross_entropy(np, kind, scores(np, kind, weights, stacked), numpy.stack(labels))

    weights = {
        name: random.normal(0, _FIRST_SPREAD / math.sqrt(shape[0]), shape)
        for name, shape in shapes(kind).items()
    }
    for passes, step_size in _STAGES:
        steps = math.ceil(passes * len(examples) / _BATCH)
        weights = adam(grad(loss), weights, num_iters=steps, step_size=step_size)
    return weights


def _cross_entropy(np: Any, kind: str, logits: Any, visited: Bools) -> Any:
    """Where one driver is picked for a node, any of the node's visitors is a right answer."""
    if kind == "pair":
        return np.mean(np.logaddexp(0, logits) - visited * logits)
    odds = np.exp(logits - np.max(logits, axis=2, keepdims=True)) + 1e-12
    return -np.mean(np.log(np.sum(odds * visited, axis=2) / np.sum(odds, axis=2)))
