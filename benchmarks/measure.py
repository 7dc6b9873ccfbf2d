"""Runs one measurement in a fresh process, so that its peak memory is its own."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dss.errors import FileError, ProblemError

Row = dict[str, Any]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever goes wrong with a case's file into one message."""
    try:
        yield
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}.") from error
    except ProblemError as error:
        raise FileError(f"{path}: {error}") from error
    except KeyError as error:
        raise FileError(f"{path}: the field {error} is missing.") from error
    except (ValueError, TypeError, IndexError, StopIteration) as error:
        raise FileError(f"{path}: not a case of this suite ({error}).") from error


def isolated(measurement: Callable[..., Row], *arguments: Any) -> Row:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(_with_memory, measurement, *arguments).result()


def _with_memory(measurement: Callable[..., Row], *arguments: Any) -> Row:
    return measurement(*arguments) | {"peak_mb": _peak_mb()}


def _peak_mb() -> int | None:
    """Linux only. The peak from getrusage would include the parent's."""
    if sys.platform != "linux":
        return None
    status = Path("/proc/self/status").read_text()
    return round(int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6)
