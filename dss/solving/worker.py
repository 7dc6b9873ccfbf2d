"""The worker's side of `workers.py`: reads calls from a pipe until its parent is gone."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any

from dss.compile_cache import on_compiling
from dss.errors import HexmileError
from dss.solving.result import Control, Dropped
from dss.tuning import tune_process


class _Orders:
    """What the pool last said about the job at hand: `go`, `pause`, `stop` or `drop`."""

    def __init__(self) -> None:
        self._order, self._may_run = "go", threading.Event()

    def take(self, order: str) -> None:
        self._order = order
        if order == "pause":
            self._may_run.clear()
        else:
            self._may_run.set()

    def stop_requested(self) -> bool:
        """Searches ask this often, so it is also where they pause, and where they are dropped."""
        if self._order == "pause":
            self._may_run.wait()
        if self._order == "drop":
            raise Dropped
        return self._order == "stop"


def main() -> None:
    tune_process()
    # Ctrl+C reaches the whole process group; the parent's end is what ends a worker.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        # Pages stay quick while every processor is solving.
        os.nice(5)
    incoming, channel = _take_pipes()
    calls: queue.Queue[Any] = queue.Queue()
    orders, sending = _Orders(), threading.Lock()
    threading.Thread(target=_listen, args=(incoming, calls, orders), daemon=True).start()

    def send(kind: str, value: Any = None) -> None:
        with sending:
            channel.write(pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))
            channel.flush()

    on_compiling(lambda: send("compiling"))
    control: Control[Any] = Control(lambda value: send("progress", value), orders.stop_requested)
    while True:
        function, arguments = calls.get()
        try:
            send("result", function(*arguments, control))
        except Dropped:
            send("dropped")
        except HexmileError as error:
            send("error", str(error))
        except MemoryError:
            send("error", "The solver ran out of memory. Try fewer hexagons or candidates.")
        except Exception as error:
            traceback.print_exc()
            send("error", f"Hexmile met an internal error ({error!r}). The log has the details.")


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the parent's pipes off standard input and output, where libraries would meet them.

    On Windows, NumPy's and SciPy's libraries inspect standard input as they load, and hang while
    another thread waits to read from it (github.com/numpy/numpy/issues/24290). And whatever a
    library prints must not get mixed into the messages.
    """
    incoming = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    outgoing = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return incoming, outgoing


def _listen(incoming: IO[bytes], calls: queue.Queue[Any], orders: _Orders) -> None:
    try:
        while True:
            message = pickle.load(incoming)
            if isinstance(message, str):
                orders.take(message)
            else:
                orders.take("go")
                calls.put(message)
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
