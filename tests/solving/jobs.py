"""What the pool's tests ask workers to do."""

import os
import time

from dss.compile_cache import tell_of_compiling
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


def counting(control):
    """Reports 1 and 2, and then how often it has asked whether to stop."""
    control.progress(1)
    control.progress(2)
    for turn in range(3, 10**6):
        if control.stop_requested():
            break
        control.progress(turn)
        time.sleep(0.005)
    return "stopped in good order"


def silent(control):
    while not control.stop_requested():
        time.sleep(0.01)


def compiling(control):
    tell_of_compiling()
    return silent(control)


def leave_a_mark(folder, control):
    (folder / str(os.getpid())).touch()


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
