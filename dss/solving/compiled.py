"""How hot loops are compiled.

They work in arrays that their caller provides and allocate none. Numba then need not count
references, which otherwise takes most of the time of a call that passes many arrays.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from dss.arrays import Floats, Ints
from dss.compile_cache import choose_compile_cache

choose_compile_cache()

_NO_ALLOCATION: dict[str, Any] = {"_nrt": False}

kernel: Any = numba.njit(cache=True, nogil=True, **_NO_ALLOCATION)
"""For what Python calls."""

allocating: Any = numba.njit(cache=True, nogil=True)
"""For a kernel that makes arrays of its own, and so calls others seldom."""

inner: Any = register_jitable(**_NO_ALLOCATION)
"""For what only compiled code calls."""


def floats(values: Any) -> Floats:
    """One type and layout, so that one compiled version serves every problem."""
    return np.array(values, np.float64, order="C")


def ints(values: Any) -> Ints:
    return np.array(values, np.int64, order="C")


@inner
def draw(count: int) -> int:
    """From 0 up to `count`, which it never is."""
    return int(np.random.random() * count)
