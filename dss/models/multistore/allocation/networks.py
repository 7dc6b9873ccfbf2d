"""The three allocation networks of Wang (2024), 3.4.2. Each scores every node and driver.

- `pair` is the paper's DANN. It judges a node and a driver alone, and proposes the visit if its
  probability is over a half. A node may so get several drivers, or none.
- `driver` is its DCNN. It sees all drivers of one node, and proposes the likeliest.
- `graph` is its GNN. It passes messages between all stores, customers and drivers, scores the edge
  from each node to each driver, and proposes the likeliest.

All share their weights between drivers, so they take any number of them. Messages are averaged
where the paper sums them, which keeps their size as batches grow.
"""

from typing import Any

import numpy

from dss.arrays import Bools, Floats
from dss.models.multistore.allocation.features import (
    EDGE_FEATURES,
    PAIR_FEATURES,
    VERTEX_FEATURES,
    Features,
)

KINDS = ("pair", "driver", "graph")

Weights = dict[str, Floats]
"""By layer: a matrix whose last row is the bias."""

_WIDTH = 32
_LAYERS = 3


def shapes(kind: str) -> dict[str, tuple[int, int]]:
    inputs = {"input": VERTEX_FEATURES if kind == "graph" else PAIR_FEATURES}
    for depth in range(_LAYERS):
        inputs[f"update{depth}"] = {"pair": 1, "driver": 2, "graph": 3}[kind] * _WIDTH
    if kind == "graph":
        for name in (*range(_LAYERS), "out"):
            inputs |= {f"to{name}": _WIDTH, f"from{name}": _WIDTH, f"edge{name}": EDGE_FEATURES}
        inputs["hidden"] = _WIDTH
    return {name: (rows + 1, _WIDTH) for name, rows in inputs.items()} | {"score": (_WIDTH + 1, 1)}


def propose(kind: str, weights: Weights, features: Features) -> Bools:
    """The allocation for one batch."""
    found = scores(numpy, kind, weights, Features(*(part[None] for part in features)))[0]
    if kind == "pair":
        return numpy.asarray(found > 0)
    return numpy.eye(found.shape[1], dtype=bool)[found.argmax(axis=1)]


def scores(np: Any, kind: str, weights: Weights, stacked: Features) -> Any:
    """Logits by batch, node and driver. `np` is NumPy, or its twin that records gradients."""

    def layer(name: str, values: Any) -> Any:
        rows = np.reshape(values, (-1, values.shape[-1]))
        mapped = np.dot(rows, weights[name][:-1]) + weights[name][-1]
        return np.reshape(mapped, (*values.shape[:-1], -1))

    if kind == "graph":
        return layer("score", _edge_states(np, layer, stacked))[..., 0]
    state = _relu(layer("input", stacked.pairs))
    for depth in range(_LAYERS):
        seen = state
        if kind == "driver":
            seen = np.concatenate([state, state - np.mean(state, axis=2, keepdims=True)], axis=3)
        state = state + _relu(layer(f"update{depth}", seen))
    return layer("score", state)[..., 0]


def _edge_states(np: Any, layer: Any, stacked: Features) -> Any:
    """Of the edges from the nodes to the drivers, after the messages have passed."""

    def messages(name: object, receivers: Any, senders: Any, edges: Floats) -> Any:
        ends = layer(f"to{name}", receivers)[:, :, None] + layer(f"from{name}", senders)[:, None]
        return _relu(ends + layer(f"edge{name}", edges))

    nodes, state = stacked.pairs.shape[1], _relu(layer("input", stacked.vertices))
    for depth in range(_LAYERS):
        heard = [
            np.mean(messages(depth, state, state[:, part], stacked.edges[:, :, part]), axis=2)
            for part in (slice(nodes), slice(nodes, None))
        ]
        state = state + _relu(layer(f"update{depth}", np.concatenate([state, *heard], axis=2)))
    edges = stacked.edges[:, :nodes, nodes:]
    return _relu(layer("hidden", messages("out", state[:, :nodes], state[:, nodes:], edges)))


def _relu(values: Any) -> Any:
    return values * (values > 0)
