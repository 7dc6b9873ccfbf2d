"""The input rules that every model's problem applies to its fields."""

from typing import Any

import numpy as np

from dss.errors import ProblemError


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise ProblemError(f"{fault}.")


def amounts(problem: object, shape: tuple[int, ...], *names: str, endless: bool = False) -> None:
    """Each named field has this shape, and numbers from 0 up. `endless` allows infinity."""
    for name in names:
        values = np.asarray(getattr(problem, name), float)
        require(values.shape == shape, f"{name} has the shape {values.shape}, not {shape}")
        faulty = ~(values >= 0) | (np.isinf(values) & (not endless))
        if faulty.any():
            where = np.argwhere(faulty)[0].tolist()
            raise ProblemError(
                f"{name}{where or ''} is {values[tuple(where)]:g}, not a number from 0 up."
            )


def positions(problem: object, name: str, count: int, least: int = 0) -> None:
    """The named field holds positions in a list of `count`."""
    values = np.asarray(getattr(problem, name))
    whole = values.dtype.kind in "iu" and values.ndim == 1
    require(whole, f"{name} is not a list of whole numbers")
    require((values >= least) & (values < count), f"{name} is not within {least} to {count - 1}")
