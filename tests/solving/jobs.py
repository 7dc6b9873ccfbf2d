"""What the pool's tests ask workers to do."""

import os
import time

from dss.errors import CityError


def nothing(control):
    print("Output from a library must not disturb the messages.")


def process_id(control):
    return os.getpid()


def until_stopped(control):
    control.progress(os.getpid())
    while not control.stop_requested():
        time.sleep(0.01)
    return "stopped in good order"


def deaf(control):
    control.progress("best so far")
    time.sleep(600)


def refuse(control):
    raise CityError("No demand.")


def divide(control):
    return 1 / 0


def standard_input(control):
    """Whether it is the null device, and what a read gives."""
    return os.path.samestat(os.fstat(0), os.stat(os.devnull)), os.read(0, 1)  # noqa: PTH116
