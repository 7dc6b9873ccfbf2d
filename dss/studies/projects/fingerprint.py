"""The key that tells whether a result is still that of the city and settings at hand."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any


def inputs_key(
    layers: Sequence[tuple[str, str, bool]], settings: Mapping[str, Any], *question: object
) -> str:
    """Each layer is its kind, its fingerprint and whether it is generated."""
    # Whether 8 was typed or is the default 8.0 must not matter.
    values = json.loads(json.dumps(settings), parse_int=float)
    return hashlib.sha256(json.dumps([layers, values, question]).encode()).hexdigest()[:32]
