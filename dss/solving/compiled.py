"""How hot loops are compiled.

They work in arrays that their caller provides and allocate none. Numba then need not count
references, which otherwise takes most of the time of a call that passes many arrays.
"""

from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from dss.arrays import Floats, Ints
from dss.compile_cache import choose_compile_cache, tell_of_compiling


class _Compiling(event.Listener):
    def on_start(self, _: event.Event) -> None:
        tell_of_compiling()

    def on_end(self, _: event.Event) -> None:
        pass


choose_compile_cache()
event.register("numba:compile", _Compiling())

_NO_ALLOCATION: dict[str, Any] = {"_nrt": False}

kernel: Any = numba.njit(cache=True, nogil=True, **_NO_ALLOCATION)
"""For what Python calls."""

allocating: Any = numba.njit(cache=True, nogil=True)
"""For a kernel that makes arrays of its own, and so calls others seldom."""

vectorised: Any = numba.njit(cache=True, nogil=True, fastmath={"reassoc", "nsz", "contract"})
"""Like `allocating`, with sums that may be reordered to use vector instructions."""

inner: Any = register_jitable(forceinline=True, **_NO_ALLOCATION)
"""For what only compiled code calls. A real call would copy every array's header, so it is always
inlined: that makes a step of the van search a quarter faster, and compiling no slower."""


def floats(values: Any) -> Floats:
    """One type and layout, so that one compiled version serves every problem."""
    return np.array(values, np.float64, order="C")


def ints(values: Any) -> Ints:
    return np.array(values, np.int64, order="C")


def record_type(**fields: Any) -> np.dtype:
    """Compiled code reads a row of such an array as `table[row].field`.

    A field is a type, or a type with a shape.
    """
    return np.dtype(list(fields.items()), align=True)


def records(kind: np.dtype, shape: int | tuple[int, ...], /, **columns: Any) -> Any:
    """Fields that are not given are 0."""
    table = np.zeros(shape, kind)
    for name, values in columns.items():
        table[name] = values
    return table


@inner
def draw(count: int) -> int:
    """From 0 up to `count`, which it never is."""
    return int(np.random.random() * count)


@inner
def one_in(count: int) -> bool:
    """True once in so many times."""
    return bool(draw(count) == 0)
