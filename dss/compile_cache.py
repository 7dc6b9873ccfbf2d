"""Finds Numba a folder for compiled code, and tells when code is not there and must be compiled.

With no folder, Numba fails as soon as a kernel is defined.
"""

import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from dss.folders import cache_folder, is_writable

COMPILING = "Compiling the solver. This takes up to a minute, and only once after an install."

_SETTING = "NUMBA_CACHE_DIR"
_LISTENERS: list[Callable[[], None]] = []


def on_compiling(listener: Callable[[], None]) -> None:
    """It is called for each function that is compiled, and not for one that is only loaded."""
    _LISTENERS.append(listener)


def tell_of_compiling() -> None:
    for listener in _LISTENERS:
        listener()


@cache
def choose_compile_cache() -> None:
    """Numba's own choice, beside the source, stands wherever that can be written."""
    if (chosen := os.environ.get(_SETTING)) and is_writable(Path(chosen)):
        return
    packages = [marker.parent for marker in Path(__file__).parent.glob("models/*/__init__.py")]
    if all(is_writable(package / "__pycache__") for package in packages):
        return
    # In the environment, so that the workers use the same folder.
    os.environ[_SETTING] = str(cache_folder() / "numba")
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()
