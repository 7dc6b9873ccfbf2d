"""The work that each study's searches count, beside the processor time that they take."""

import time
from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.measure import Row, isolated
from dss.solving.clock import Clock
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.samples import sample_project

_STUDIES = ("hubs", "depots", "riders", "options", "keepers", "drones", "multistore")


def sample() -> Iterator[Row]:
    for study in _STUDIES:
        yield isolated(_twice, study)


def _twice(study: str) -> Row:
    """The first run lays the grid and loads the solver. The second is measured."""
    project, counted, spend = sample_project(), list[float](), Clock.spend

    def counting(clock: Clock, work_seconds: float) -> None:
        counted.append(work_seconds)
        spend(clock, work_seconds)

    first = QUESTIONS[study].study(project.city, project.settings, Control())
    started = time.process_time()
    with patch.object(Clock, "spend", counting):
        second = QUESTIONS[study].study(project.city, project.settings, Control())
    return {
        "study": study,
        "work_seconds": round(sum(counted), 2),
        "processor_seconds": round(time.process_time() - started, 2),
        "repeats": first.amounts() == second.amounts(),
        "objective": second.figures["objective"],
        "gap": second.figures["gap"],
    }
