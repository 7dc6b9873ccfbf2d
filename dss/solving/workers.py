"""A pool of warm worker processes.

Two HiGHS solves that overlap in threads hang, and every visitor of the dashboard is a thread. The
workers are plain subprocesses, since multiprocessing would run the current page again in each.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from dss.errors import HexmileError, SolverError

ValueT = TypeVar("ValueT")

_STOP_GRACE_SECONDS = 5.0
# A stopped job frees its worker sooner than a new one could start.
_PATIENCE_SECONDS = 0.5
# Windows only. Elsewhere a worker lowers its own priority.
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


class Job(Generic[ValueT]):
    """One call in a worker. `latest` is its result once it is done, and its progress before."""

    def __init__(self) -> None:
        self.latest: ValueT | None = None
        self.error: HexmileError | None = None
        self.started = False
        self.stopped = False
        self._done = threading.Event()
        self._lock = threading.Lock()
        self._worker: _Worker | None = None

    @property
    def done(self) -> bool:
        return self._done.is_set()

    def wait(self, seconds: float | None = None) -> bool:
        return self._done.wait(seconds)

    def stop(self) -> None:
        """Ask for the best result so far. A worker that does not answer is replaced."""
        with self._lock:
            if self._worker is not None and not self.stopped:
                self._worker.send(None)
                timer = threading.Timer(_STOP_GRACE_SECONDS, self._kill)
                timer.daemon = True
                timer.start()
            self.stopped = True

    def _kill(self) -> None:
        with self._lock:
            if self._worker is not None:
                self._worker.close()

    def _run(self, worker: "_Worker", call: tuple[Any, ...]) -> None:
        with self._lock:
            if self.stopped:
                return
            worker.send(call)
            self._worker, self.started = worker, True
        while (message := worker.receive()) is not None and message[0] == "progress":
            self.latest = message[1]
        with self._lock:
            self._worker = None
        if message is None and not self.stopped:
            self.error = SolverError(
                "The solver's process ended unexpectedly, perhaps for lack of memory. "
                "A new one has taken its place."
            )
        elif message is not None and message[0] == "error":
            self.error = HexmileError(message[1])
        elif message is not None:
            self.latest = message[1]


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "dss.solving.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            creationflags=_LOW_PRIORITY,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "OPENBLAS_NUM_THREADS": "1",
            },
        )

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def send(self, message: Any) -> None:
        """A dead worker is noticed by `receive`."""
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            self.process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout is not None
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            return None

    def close(self) -> None:
        self.process.kill()
        self.process.wait()


class Pool:
    """Keeps `warm` workers ready, and grows to `most` when they are all busy."""

    def __init__(self, warm_up: Callable[..., object], warm: int = 2, most: int = 0) -> None:
        self._warm_up, self._warm = warm_up, warm
        self._most = most or min(max(4, os.cpu_count() or 0), 8)
        self._changed = threading.Condition()
        self._workers: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._starting = self._failed_starts = 0
        with self._changed:
            self._replenish()

    @property
    def process_ids(self) -> list[int]:
        return [worker.process.pid for worker in self._workers]

    def submit(self, function: Callable[..., ValueT], *arguments: Any) -> Job[ValueT]:
        """Calls `function(*arguments, control)` in a worker, with a `Control` for that job."""
        job: Job[ValueT] = Job()
        threading.Thread(target=self._serve, args=(job, (function, arguments)), daemon=True).start()
        return job

    def close(self) -> None:
        with self._changed:
            self._warm = self._most = 0
            for worker in self._workers:
                worker.close()

    def _serve(self, job: Job[Any], call: tuple[Any, ...]) -> None:
        try:
            if worker := self._acquire(job):
                try:
                    job._run(worker, call)
                finally:
                    self._release(worker)
        except SolverError as error:
            job.error = error
        finally:
            job._done.set()

    def _acquire(self, job: Job[Any]) -> _Worker | None:
        with self._changed:
            failures = self._failed_starts
            while not job.stopped:
                self._replenish()
                if self._idle:
                    # The last one used has the city's grid and streets in its caches.
                    return self._idle.pop()
                if self._failed_starts > failures or not self._most:
                    raise SolverError("The solver's process could not start. The log says why.")
                waited_in_vain = not self._changed.wait(_PATIENCE_SECONDS)
                if waited_in_vain and not self._starting and len(self._workers) < self._most:
                    self._start()
        return None

    def _release(self, worker: _Worker) -> None:
        with self._changed:
            self._idle.append(worker)
            self._replenish()
            self._changed.notify_all()

    def _replenish(self) -> None:
        for worker in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(worker)
            self._workers.remove(worker)
        # One at a time: the first compiles what the others then only load.
        if len(self._workers) < self._warm and not self._starting and not self._failed_starts:
            self._start()

    def _start(self) -> None:
        try:
            worker = _Worker()
        except OSError as error:
            # Such as a container's limit on processes.
            logging.getLogger(__name__).error("A worker could not start: %s", error)
            self._failed_starts += 1
            return
        self._workers.append(worker)
        self._starting += 1
        threading.Thread(target=self._prepare, args=(worker,), daemon=True).start()

    def _prepare(self, worker: _Worker) -> None:
        job: Job[object] = Job()
        job._run(worker, (self._warm_up, ()))
        with self._changed:
            self._starting -= 1
            if job.error is None:
                self._idle.insert(0, worker)
                self._failed_starts = 0
                self._replenish()
            else:
                worker.close()
                self._workers.remove(worker)
                self._failed_starts += 1
            self._changed.notify_all()
