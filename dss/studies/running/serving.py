"""What all visitors of one dashboard share: the workers, and the answers that they have given."""

import os
import threading
from collections import OrderedDict
from functools import cache, partial

from dss.solving.result import Control, Dropped
from dss.solving.workers import Pool
from dss.studies.catalogue import QUESTIONS, prepare_worker
from dss.studies.reporting.report import Report
from dss.studies.running.searching import CLOCK_STRUCK

_STARTING = threading.Lock()
_FEWEST_WORKERS = 2
_MOST_ANSWERS, _MOST_ANSWER_CELLS = 200, 20_000_000


class Answers:
    """By the fingerprint of all their inputs, so that a slider that returns needs no new plan."""

    def __init__(self) -> None:
        self._reports: OrderedDict[str, Report] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> Report | None:
        with self._lock:
            if key in self._reports:
                self._reports.move_to_end(key)
            return self._reports.get(key)

    def keep(self, report: Report) -> None:
        """Only one that another run would give again."""
        if report.figures.get("stopped") or CLOCK_STRUCK in report.notes:
            return
        with self._lock:
            self._reports[report.key] = report
            while len(self._reports) > _MOST_ANSWERS or self._cell_count() > _MOST_ANSWER_CELLS:
                self._reports.popitem(last=False)

    def _cell_count(self) -> int:
        return sum(t.size for report in self._reports.values() for t in report.tables.values())


ANSWERS = Answers()


@cache
def _pool() -> Pool:
    return Pool(prepare_worker, 0 if _preloads() else _FEWEST_WORKERS)


def _preloads() -> bool:
    return os.environ.get("HEXMILE_PRELOAD") != "no"


def pool() -> Pool:
    """Its workers end with this process."""
    with _STARTING:
        return _pool()


def prepare() -> None:
    """Begins, in the background, what the first visitors would otherwise wait for."""
    from dss.studies.projects.samples import sample_project
    from dss.studies.reporting.backdrop import street_paths
    from dss.studies.zones.grid import study_grid

    def lay_out_the_start_page() -> None:
        sample = sample_project()
        study_grid(sample.city, sample.settings)
        street_paths(sample.city.only("streets"))

    threading.Thread(target=lay_out_the_start_page, daemon=True).start()
    names = [name for name in QUESTIONS if name != "compare"]
    pool().rehearse([partial(_rehearse, name) for name in names if _preloads()])


def _rehearse(name: str, _: Control[Report]) -> None:
    """Plans the sample up to the first report, which compiles or loads all that a study needs."""
    from dss.studies.projects.samples import sample_project

    def enough(_: Report) -> None:
        raise Dropped

    sample = sample_project()
    QUESTIONS[name].study(sample.city, sample.settings, Control(enough))
