"""Runs calls on a Dask cluster. Its workers need the same Hexmile, and one thread each."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from dss.errors import SettingError, SolverError

WORKER_WAIT_SECONDS = 30.0
_POLL_SECONDS = 0.1


def run_on_cluster(
    address: str, function: Callable[[Any, Any], Any], shared: Any, inputs: Mapping[str, Any]
) -> Iterator[tuple[str, Any]]:
    """Each input's key with `function(shared, input)`, or with the exception that it ended in."""
    try:
        import distributed
    except ImportError as error:
        raise SettingError("A scheduler needs an extra: pip install -e '.[cluster]'") from error
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SolverError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        _wait_for_workers(client, address)
        # As a task, since scattered data would be lost with the worker that holds it.
        held = client.submit(_first, [shared], pure=False)
        keys = {
            client.submit(_in_one_thread, function, held, value, pure=False): key
            for key, value in inputs.items()
        }
        pending = distributed.as_completed(keys, loop=client.loop)
        while not pending.is_empty():
            if not pending.has_ready():
                _wait_for_workers(client, address)
                time.sleep(_POLL_SECONDS)
                continue
            future = next(pending)
            if future.status == "cancelled":
                raise _scheduler_lost(address)
            outcome = future.result() if future.status == "finished" else future.exception()
            if isinstance(outcome, _TooManyThreadsError):
                raise outcome
            yield keys[future], outcome


class _TooManyThreadsError(SettingError):
    pass


def _check_threads(worker: str, threads: int) -> None:
    if threads > 1:
        raise _TooManyThreadsError(
            f"The Dask worker at {worker} has {threads} threads. Start each worker with "
            "--nthreads 1: HiGHS hangs in threads."
        )


def _scheduler_lost(address: str) -> SolverError:
    return SolverError(
        f"The Dask scheduler at {address} no longer answers. The same command resumes the sweep."
    )


def _wait_for_workers(client: Any, address: str) -> None:
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    if not _has_workers(client, address):
        logging.getLogger(__name__).warning(
            "The Dask scheduler at %s has no workers. Waiting %g seconds for one.",
            address,
            WORKER_WAIT_SECONDS,
        )
        while not _has_workers(client, address):
            if time.monotonic() > deadline:
                raise SolverError(
                    f"The Dask scheduler at {address} has no workers. Start one with `dask worker "
                    f"{address} --nthreads 1`; the same command then resumes the sweep."
                )
            time.sleep(_POLL_SECONDS)


def _has_workers(client: Any, address: str) -> bool:
    if client.status != "running":
        raise _scheduler_lost(address)
    try:
        threads_by_worker = client.nthreads()
    except (OSError, AttributeError) as error:
        # Dask drops its handle on the scheduler while it tries to connect again.
        raise _scheduler_lost(address) from error
    for worker, threads in threads_by_worker.items():
        _check_threads(worker, threads)
    return bool(threads_by_worker)


def _first(values: list[Any]) -> Any:
    return values[0]


def _in_one_thread(function: Callable[[Any, Any], Any], shared: Any, value: Any) -> Any:
    """A worker that joins later is handed runs at once, so each run checks where it has landed."""
    import distributed

    worker = distributed.get_worker()
    _check_threads(worker.address, worker.state.nthreads)
    return function(shared, value)
