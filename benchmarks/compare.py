"""Times the comparison of delivery modes on the sample, from settings to finished tables."""

import time
from collections.abc import Iterator

from benchmarks.measure import Row, isolated
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS, prepare_worker
from dss.studies.samples import sample_project


def sample(_: float) -> Iterator[Row]:
    yield isolated(_measure)


def _measure() -> Row:
    """In a process like a dashboard's fresh worker, so loading the solvers counts."""
    prepare_worker(None)
    project, heard, started = sample_project(), list[float](), time.perf_counter()
    report = QUESTIONS["compare"].study(
        project.city, project.settings, Control(lambda _: heard.append(time.perf_counter()))
    )
    return {
        "instance": "compare-sample",
        "plans": len(report.tables["densities"]),
        "first_seconds": heard[0] - started,
        "all_modes_seconds": heard[len(report.tables["modes"]) - 1] - started,
        "seconds": time.perf_counter() - started,
    }
