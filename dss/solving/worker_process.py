"""The pool's handle on one worker. `worker.py` is what runs inside it.

The workers are plain subprocesses, since multiprocessing would run the current page again in each.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from typing import Any

# Windows only. Elsewhere a worker lowers its own priority.
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


class WorkerProcess:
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
        self.rehearsals_done = 0

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def send(self, message: Any) -> None:
        """A dead worker is noticed by `receive`."""
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            self.process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self.process.stdin.flush()

    def receive(self) -> tuple[str, Any]:
        """The kind of the next message, and its value. The kind is `ended` once it is dead."""
        assert self.process.stdout is not None
        try:
            message: tuple[str, Any] = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            return "ended", None
        return message

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
