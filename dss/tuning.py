"""Settings for a whole process that is Hexmile's own: a command, a server or a worker."""

import gc
import os

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def tune_process() -> None:
    """Call before NumPy is imported."""
    # Its spare threads would spin on the processor that the other half of a search needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At Python's usual 700, building a schedule makes it walk all loaded modules again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
