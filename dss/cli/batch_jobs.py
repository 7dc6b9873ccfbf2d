"""The steps that run studies several times: the report, a sweep, and pricing an edited plan."""

import json
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import typer

from dss.cli.progress import showing_progress
from dss.files.source import SourceFile, write_atomically
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS, question_named
from dss.studies.projects.project import Project
from dss.studies.reporting.briefing import briefing
from dss.studies.reporting.report import Report
from dss.studies.running.requests import Request, answer, nearest_first, pairs, project_for
from dss.studies.settings import Settings
from dss.studies.sweeping import sweep as sweeps

_USUAL_REPORT = ("compare", "hubs", "depots")
_USUAL_SWEEP = {"allowance_per_shift": ["6", "8", "10"]}


def _project(request: Request, names: Sequence[str], time_limit: str | None) -> Project:
    groups = nearest_first(*map(question_named, names))
    limited = [name for name in names if hasattr(getattr(Settings(), name), "time_limit_seconds")]
    limits = [f"{name}.time_limit_seconds={time_limit}" for name in limited if time_limit]
    return project_for(replace(request, sets=[*request.sets, *limits]), groups)


def _finish(
    project: Project, files: dict[str, bytes], summary: dict[str, object], started: float, out: Path
) -> None:
    summary |= {"rows_read": project.city.rows_read, "seconds": time.perf_counter() - started}
    files["summary.json"] = json.dumps(summary, indent=2, ensure_ascii=False).encode()
    for name, content in files.items():
        write_atomically(out / name, content)
    typer.echo(f"{summary['headline']}.\nWrote {len(files)} files to {out}")


def report(request: Request, names: Sequence[str], time_limit: str | None, out: Path) -> None:
    """With no study named: those that the project has results for, or else the usual ones."""
    started, project = time.perf_counter(), _project(request, names or _USUAL_REPORT, None)
    chosen = names or [name for name in QUESTIONS if name in project.results] or _USUAL_REPORT
    limited = _project(request, chosen, time_limit) if time_limit else project
    with showing_progress() as control:
        reports = {name: limited.current(name) or answer(limited, name, control) for name in chosen}
    headlines = {name: found.headline for name, found in reports.items()}
    summary: dict[str, object] = {"headline": next(iter(headlines.values())), "answers": headlines}
    _finish(project, {"report.html": briefing(project.city, reports)}, summary, started, out)


def sweep(
    request: Request,
    name: str,
    varied: list[str],
    seeds: int,
    where: int | str,
    time_limit: str | None,
    out: Path,
) -> None:
    """`where` is a number of local processes, or a Dask scheduler's address."""
    started, project = time.perf_counter(), _project(request, [name], time_limit)
    grid = {key: [v.strip() for v in values.split(",")] for key, values in pairs("--vary", varied)}
    changes = sweeps.grid_of_runs(name, grid or (_USUAL_SWEEP if name == "hubs" else {}), seeds)
    runner = (
        partial(sweeps.in_processes, where)
        if isinstance(where, int)
        else partial(sweeps.on_dask, where)
    )
    control: Control[Report] = Control(lambda so_far: typer.echo(so_far.headline))
    found = sweeps.sweep(project, name, changes, out / "runs", runner, control)
    _finish(project, found.files(), {"headline": found.headline, **found.figures}, started, out)


def price(request: Request, name: str, paths: list[Path], out: Path) -> None:
    from dss.studies.repricing.study import study_price

    started, project = time.perf_counter(), _project(request, [name], None)
    files = [SourceFile.open(path) for path in paths]
    found = study_price(project.city, project.settings, name, files, Control())
    _finish(project, found.files(), {"headline": found.headline, **found.figures}, started, out)
