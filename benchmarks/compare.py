"""Times the comparison of delivery modes on the sample, from settings to finished tables."""

import time
from collections.abc import Iterator

from benchmarks.measure import Row, isolated
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS, prepare_worker
from dss.studies.compare.verdict import judged
from dss.studies.projects.samples import sample_project
from dss.studies.reporting.report import Report


def sample(_: float) -> Iterator[Row]:
    yield isolated(_measure)


def _measure() -> Row:
    """In a process like a dashboard's fresh worker, so loading the solvers counts."""
    prepare_worker(None)
    project, heard, started = sample_project(), dict[int, float](), time.perf_counter()

    def hear(report: Report) -> None:
        heard.setdefault(len(report.tables["modes"]), time.perf_counter() - started)

    report = QUESTIONS["compare"].study(project.city, project.settings, Control(hear))
    seconds, repricing = time.perf_counter() - started, time.perf_counter()
    judged(report, project.settings.changed({"operation.wage_per_hour": 12}).terms("compare"))
    return {
        "instance": "compare-sample",
        "orders": report.figures["orders"],
        "first_seconds": min(heard.values()),
        "all_modes_seconds": heard[len(report.tables["modes"])],
        "seconds": seconds,
        "repricing_seconds": time.perf_counter() - repricing,
    }
