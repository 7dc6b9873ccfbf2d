"""Where Hexmile keeps its own files, also on a computer that offers no place for them."""

import contextlib
import os
import stat
import tempfile
import time
from functools import cache
from pathlib import Path

import platformdirs

from dss.errors import FileError


def home() -> Path:
    """For work that must last, which is why it never falls back to a temporary folder."""
    try:
        return Path(os.environ.get("HEXMILE_HOME") or platformdirs.user_data_path("hexmile"))
    except RuntimeError as error:
        raise FileError("This account has no home folder. Set HEXMILE_HOME to a folder.") from error


def cache_folder() -> Path:
    """For what can be fetched or computed again."""
    # platformdirs raises RuntimeError for an account with no home folder.
    with contextlib.suppress(RuntimeError):
        chosen = os.environ.get("HEXMILE_HOME")
        folder = Path(chosen, "downloads") if chosen else platformdirs.user_cache_path("hexmile")
        if is_writable(folder):
            return folder
    return temporary_folder()


def is_writable(folder: Path) -> bool:
    """Makes the folder and tries it, as permission bits say little on shares and on Windows."""
    # Not `tempfile`, which on Windows goes on trying names in a folder that refuses them all.
    probe = folder / f".probe-{os.urandom(8).hex()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def temporary_folder() -> Path:
    """One for each account, so that workers and later runs find what was kept there."""
    try:
        return _private_folder_in(Path(tempfile.gettempdir()))
    except OSError as error:
        raise FileError(
            "Hexmile finds no folder that it may write to. Set HEXMILE_HOME or TMPDIR to one."
        ) from error


def _private_folder_in(shared: Path) -> Path:
    if not hasattr(os, "getuid"):
        # On Windows, each account has a temporary folder of its own.
        return shared / "hexmile"
    folder = shared / f"hexmile-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    # Compiled code is loaded from here, so nobody else may be able to put any in.
    found = folder.lstat()
    is_ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    is_open_to_others = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return folder if is_ours and not is_open_to_others else _new_folder_in(shared)


@cache
def _new_folder_in(shared: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="hexmile-", dir=shared))


def prune(folder: Path, pattern: str, older_than_seconds: float) -> None:
    """Deletes the old files that match. One that is in use is left for the next time."""
    for path in folder.glob(pattern):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > older_than_seconds:
                path.unlink()
