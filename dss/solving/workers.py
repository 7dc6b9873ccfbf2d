"""A pool of warm worker processes, which serves everyone's first plan before anyone's polish.

A job is *fresh* until its first report, and *polishing* after it. While a fresh job needs the
processors, polishing ones are paused. If it finds no idle worker, a polishing job that has only
just begun gives up its own and starts again later, which changes nothing in its answer. Only where
every worker is held by a long job does the pool grow, as a new worker takes seconds to start.

With nothing else to do, workers *rehearse*: they load what later jobs will need.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from dss.errors import HexmileError, SolverError
from dss.solving.job import Job
from dss.solving.side_by_side import THREADS_A_JOB, processor_count
from dss.solving.worker_process import WorkerProcess

ValueT = TypeVar("ValueT")

_STOP_GRACE_SECONDS = 5.0
_YOUNG_SECONDS = 4.0
"""For so long a fresh job may pause others, and a polishing one be made to start again."""
_MOST_RESTARTS = 2
_LEAVING_SECONDS = 0.15
"""A dropped job's worker is waited for, as it has that planner's city in its caches."""
_QUIET_SECONDS = 0.5
_TICK_SECONDS = 0.05
_MOST_WARM, _MOST_WORKERS = 4, 8


@dataclass(eq=False)
class _Run:
    """A job in a worker."""

    job: Job[Any]
    worker: WorkerProcess
    purpose: str = "job"
    """Or `warm-up`, or `rehearsal`."""
    began_at: float = field(default_factory=time.monotonic)
    order: str = "go"
    """The last that the worker was given: `go`, `pause`, `stop` or `drop`."""
    ordered_at: float = 0.0

    @property
    def is_young(self) -> bool:
        return time.monotonic() - self.began_at < _YOUNG_SECONDS

    @property
    def is_ending(self) -> bool:
        return self.order in ("stop", "drop")

    def give(self, order: str) -> None:
        if order != self.order and self.order != "drop":
            self.order, self.ordered_at = order, time.monotonic()
            self.worker.send(order)


class Pool:
    """Keeps `warm` workers ready, and grows to `most` when they are all held up."""

    def __init__(self, warm_up: Callable[..., object], warm: int = 0, most: int = 0) -> None:
        self._warm_up = warm_up
        self._warm = warm or min(processor_count() + 1, _MOST_WARM)
        self._most = most or min(max(processor_count(), self._warm + 2), _MOST_WORKERS)
        self._changed = threading.Condition()
        self._idle: list[WorkerProcess] = []
        self._runs: list[_Run] = []
        self._waiting: list[Job[Any]] = []
        self._rehearsals: Sequence[Callable[..., object]] = ()
        self._has_failed_to_start, self._busy_at = False, 0.0
        threading.Thread(target=self._schedule_until_closed, daemon=True).start()

    @property
    def process_ids(self) -> list[int]:
        with self._changed:
            return [worker.process.pid for worker in self._workers]

    def submit(self, function: Callable[..., ValueT], *arguments: Any) -> Job[ValueT]:
        """Calls `function(*arguments, control)` in a worker, with a `Control` for that job."""
        job: Job[ValueT] = Job((function, arguments), self._wake)
        with self._changed:
            self._waiting.append(job)
            self._has_failed_to_start = False
            if not self._most:
                self._refuse_the_waiting()
            self._changed.notify()
        return job

    def rehearse(self, functions: Sequence[Callable[..., object]]) -> None:
        """Every worker is to call each of these once, the first ones first."""
        self._rehearsals = functions
        self._wake()

    def close(self) -> None:
        with self._changed:
            self._warm = self._most = 0
            self._refuse_the_waiting()
            for worker in self._workers:
                worker.close()
            self._changed.notify()

    @property
    def _workers(self) -> list[WorkerProcess]:
        return [*self._idle, *(run.worker for run in self._runs)]

    @property
    def _job_runs(self) -> list[_Run]:
        return [run for run in self._runs if run.purpose == "job"]

    def _wake(self) -> None:
        with self._changed:
            self._changed.notify()

    def _schedule_until_closed(self) -> None:
        with self._changed:
            while self._most:
                self._idle = [worker for worker in self._idle if worker.alive]
                self._end_the_unwanted()
                self._hand_out_workers()
                self._make_room()
                self._pause_the_polishing()
                self._grow()
                has_work = self._rehearse() or self._waiting or self._runs
                self._changed.wait(_TICK_SECONDS if has_work else None)

    def _end_the_unwanted(self) -> None:
        for job in [job for job in self._waiting if job.stopped]:
            self._waiting.remove(job)
            job.finish()
        for run in self._runs:
            if run.job.stopped:
                # Having started again, it may not yet be as far as its last report.
                run.give("drop" if run.job.dropped or run.job.restart_count else "stop")
            if run.is_ending and time.monotonic() - run.ordered_at > _STOP_GRACE_SECONDS:
                run.worker.close()

    def _hand_out_workers(self) -> None:
        now = time.monotonic()
        if any(run.job.dropped and now - run.ordered_at < _LEAVING_SECONDS for run in self._runs):
            return
        self._waiting.sort(key=lambda job: job.report_count > 0)
        while self._waiting and self._idle:
            # The last one used has the most in its caches.
            self._begin(_Run(self._waiting.pop(0), self._idle.pop()))

    def _make_room(self) -> None:
        fresh = sum(not job.report_count for job in self._waiting)
        lacking = fresh - len(self._idle) - sum(run.is_ending for run in self._runs)
        for run in self._job_runs[::-1]:
            may_restart = run.is_young and run.job.restart_count < _MOST_RESTARTS
            if lacking > 0 and may_restart and run.job.report_count and not run.is_ending:
                run.give("drop")
                lacking -= 1

    def _pause_the_polishing(self) -> None:
        runs = self._job_runs
        is_urgent = any(run.is_young and not run.job.report_count for run in runs)
        must_pause = is_urgent and THREADS_A_JOB * len(runs) > processor_count()
        for run in runs:
            if not run.is_ending:
                run.give("pause" if must_pause and run.job.report_count else "go")

    def _grow(self) -> None:
        # One at a time: the first compiles what the others then only load.
        starting = [run.job for run in self._runs if run.purpose == "warm-up"]
        for job in self._waiting:
            job.is_compiling = any(one.is_compiling for one in starting)
        if starting or self._has_failed_to_start:
            return
        is_held_up = self._waiting and not self._idle and not any(r.is_young for r in self._runs)
        if len(self._workers) >= (self._most if is_held_up else self._warm):
            return
        try:
            self._begin(_Run(Job((self._warm_up, ()), self._wake), WorkerProcess(), "warm-up"))
        except OSError as error:
            # Such as a container's limit on processes.
            logging.getLogger(__name__).error("A worker could not start: %s", error)
            self._fail_to_start()

    def _rehearse(self) -> bool:
        """One worker at a time, so that the others are free. Returns whether any has more to do."""
        if self._waiting or self._job_runs:
            self._busy_at = time.monotonic()
        worker = min(self._idle, key=lambda worker: worker.rehearsals_done, default=None)
        if worker is None or worker.rehearsals_done >= len(self._rehearsals):
            return False
        if not self._runs and time.monotonic() - self._busy_at > _QUIET_SECONDS:
            job: Job[object] = Job((self._rehearsals[worker.rehearsals_done], ()), self._wake)
            worker.rehearsals_done += 1
            self._idle.remove(worker)
            self._begin(_Run(job, worker, "rehearsal"))
        return True

    def _begin(self, run: _Run) -> None:
        self._runs.append(run)
        run.worker.send(run.job.call)
        run.job.started = True
        threading.Thread(target=self._follow, args=(run,), daemon=True).start()

    def _follow(self, run: _Run) -> None:
        job, heard = run.job, 0
        kind, value = run.worker.receive()
        while kind in ("progress", "compiling"):
            job.is_compiling = kind == "compiling"
            heard += kind == "progress"
            # After a restart, its earlier reports are not told again.
            if heard > job.report_count:
                job.hear(value)
                self._wake()
            kind, value = run.worker.receive()
        with self._changed:
            self._runs.remove(run)
            self._conclude(run, kind, value)
            self._changed.notify()

    def _conclude(self, run: _Run, kind: str, value: Any) -> None:
        job = run.job
        if run.purpose == "warm-up" and kind != "result":
            run.worker.close()
            self._fail_to_start()
        elif kind != "ended":
            self._idle.insert(len(self._idle) if run.purpose == "job" else 0, run.worker)
        if kind == "result":
            job.hear(value)
        elif kind == "error":
            job.error = HexmileError(value)
        elif run.order == "drop" and not job.stopped and self._most:
            job.restart_count += 1
            self._waiting.append(job)
            return
        elif not job.stopped:
            job.error = SolverError(
                "The solver's process ended unexpectedly, perhaps for lack of memory. "
                "A new one has taken its place."
            )
        job.finish()

    def _fail_to_start(self) -> None:
        """No other start is tried until the next job comes."""
        self._has_failed_to_start = True
        if not self._workers:
            self._refuse_the_waiting()

    def _refuse_the_waiting(self) -> None:
        while self._waiting:
            job = self._waiting.pop()
            job.error = SolverError("The solver's process could not start. The log says why.")
            job.finish()
