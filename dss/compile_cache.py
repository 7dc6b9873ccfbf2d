"""Finds Numba a folder for compiled code. With none, it fails as soon as a kernel is defined."""

import os
import sys
from functools import cache
from pathlib import Path

from dss.folders import cache_folder, is_writable

_SETTING = "NUMBA_CACHE_DIR"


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
