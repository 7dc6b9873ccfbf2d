"""Any study over a grid of settings and seeds. Each finished run is kept, so a sweep can resume."""

import contextlib
import itertools
import json
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dss import __version__
from dss.city.layers import City
from dss.errors import FileError, HexmileError, SettingError
from dss.files.source import write_atomically
from dss.folders import cache_folder, home, is_writable, prune
from dss.solving.cluster import run_on_cluster
from dss.solving.job import Job
from dss.solving.result import Control
from dss.solving.workers import Pool
from dss.studies.catalogue import QUESTIONS, question_named
from dss.studies.projects.project import Project
from dss.studies.reporting.report import Report
from dss.studies.settings import SETTINGS, Settings, declared, full_key
from dss.wording import counted

Row = dict[str, Any]
Runner = Callable[
    [str, City, Mapping[str, Settings], Callable[[], bool]], Iterator[tuple[str, Row]]
]
"""Takes the study, the city, each run's settings by its key, and whether to stop."""

MOST_RUNS = 10_000
KEPT_SECONDS = 30 * 86_400
"""How long the page keeps a run that no sweep has used."""


def run_one(name: str, city: City, settings: Settings, control: Control[Any] | None = None) -> Row:
    """The study's plain figures, or else its `error`."""
    try:
        report = QUESTIONS[name].study(
            city, settings, Control(None, (control or Control()).stop_requested)
        )
    except HexmileError as error:
        return {"error": str(error)}
    figures = {n: v for n, v in report.figures.items() if not isinstance(v, list | dict)}
    figures |= {
        "violations": len(report.figures.get("violations", ())),
        "generated": ", ".join(report.generated),
    }
    return {"headline": report.headline, **figures}


def in_turn(
    name: str, city: City, runs: Mapping[str, Settings], stop: Callable[[], bool]
) -> Iterator[tuple[str, Row]]:
    for key, settings in runs.items():
        row = run_one(name, city, settings, Control(None, stop))
        # A run that was cut short must not be kept as finished.
        if stop():
            return
        yield key, row


def _ready(_: object) -> None:
    """Solvers are loaded by their first run."""


def in_processes(
    workers: int, name: str, city: City, runs: Mapping[str, Settings], _: object
) -> Iterator[tuple[str, Row]]:
    pool, waiting = Pool(_ready, min(workers, len(runs)), workers), list(runs.items())
    jobs: dict[str, Job[Row]] = {}
    try:
        while waiting or jobs:
            while waiting and len(jobs) < workers:
                key, settings = waiting.pop(0)
                jobs[key] = pool.submit(run_one, name, city, settings)
            for key in [key for key, job in jobs.items() if job.done]:
                job = jobs.pop(key)
                yield key, job.latest or {"error": str(job.error)}
            time.sleep(0.02)
    finally:
        pool.close()


def on_dask(
    address: str, name: str, city: City, runs: Mapping[str, Settings], _: object
) -> Iterator[tuple[str, Row]]:
    for key, outcome in run_on_cluster(address, partial(run_one, name), city, runs):
        yield key, {"error": repr(outcome)} if isinstance(outcome, BaseException) else outcome


def grid_of_runs(name: str, grid: Mapping[str, Sequence[Any]], seeds: int) -> list[Row]:
    """With more than one seed, the study's generated data is drawn with each of 1, 2 and so on."""
    groups = question_named(name).groups[::-1]
    axes = {full_key(key, groups): values for key, values in grid.items()}
    if idle := [key for key in axes if key.split(".")[0] not in groups]:
        raise SettingError(f"{idle[0]} has no effect on {name}.")
    if seeds > 1:
        if not (seeded := [key for group in groups if (key := f"{group}.seed") in SETTINGS]):
            raise SettingError(f"{name} draws nothing by a seed.")
        axes.setdefault(seeded[0], range(1, seeds + 1))
    if (count := math.prod(map(len, axes.values()))) > MOST_RUNS or not count:
        raise SettingError(f"The sweep has {count:,} runs, and may have 1 to {MOST_RUNS:,}.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def sweep(
    project: Project,
    name: str,
    changes: list[Row],
    folder: Path,
    runner: Runner,
    control: Control[Report],
) -> Report:
    """A failed run is listed with its error, and is tried again by the next sweep."""
    keys, rows, runs = [], {}, {}
    for number, change in enumerate(changes):
        try:
            settings = project.settings.changed(change)
        except SettingError as error:
            keys.append(str(number))
            rows[str(number)] = {"error": str(error)}
            continue
        change.update({key: settings.value(key) for key in change if declared(key).valid})
        keys.append(
            key := Project(project.city, settings).key(QUESTIONS[name].groups, name, __version__)
        )
        try:
            rows[key] = dict(json.loads((folder / f"{key}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            runs[key] = settings
        with contextlib.suppress(OSError):
            # A run's age counts from its last use.
            os.utime(folder / f"{key}.json")
    resumed = sum("error" not in row for row in rows.values())

    def report() -> Report:
        table = pd.DataFrame(
            [c | {"error": ""} | rows[k] for c, k in zip(changes, keys, strict=True) if k in rows]
        )
        failed = sum("error" in rows.get(key, ()) for key in keys)
        headline = f"{len(table) - failed:,} of {counted(len(keys), 'run')} finished"
        if failed:
            headline += f", {failed:,} failed"
        figures = {
            "done": len(table) / len(keys),
            "failed": failed,
            "resumed": resumed,
            "varied": list(changes[0]),
        }
        mixed = {
            column: "str"
            for column in changes[0]
            if column in table and table[column].dtype == object
        }
        return Report(headline, figures, {"runs": table.astype(mixed)})

    for key, row in runner(name, project.city, runs, control.stop_requested) if runs else ():
        rows[key] = row
        if "error" not in row:
            write_atomically(
                folder / f"{key}.json", json.dumps(row, default=lambda n: n.item()).encode()
            )
        if control.progress:
            control.progress(report())
    return report()


def study_sweep(
    city: City,
    settings: Settings,
    name: str,
    grid: Mapping[str, Sequence[Any]],
    seeds: int,
    control: Control[Report],
) -> Report:
    """For the page, which has one worker for it."""
    changes = grid_of_runs(name, grid, seeds)
    folder = _folder_of_the_page()
    found = sweep(Project(city, settings), name, changes, folder, in_turn, control)
    prune(folder, "*.json", KEPT_SECONDS)
    return found


def _folder_of_the_page() -> Path:
    with contextlib.suppress(FileError):
        if is_writable(folder := home() / "sweeps"):
            return folder
    return cache_folder() / "sweeps"
