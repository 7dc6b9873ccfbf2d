"""Runs one study and writes its files."""

import json
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import typer

from dss.city.digest import amounts_to, days_covered
from dss.city.locating import located
from dss.cli import understood
from dss.cli.progress import showing_progress
from dss.errors import SettingError
from dss.files.exports import csv_bytes
from dss.files.source import write_atomically
from dss.studies.projects.project import project_file
from dss.studies.reporting.report import proof_of
from dss.studies.running.requests import (
    GRID,
    Request,
    answer,
    nearest_first,
    notes_beside,
    project_for,
    question_of,
)
from dss.studies.settings import full_key
from dss.wording import counted


def run(
    step: str,
    request: Request,
    time_limit: str | None,
    front: bool,
    semicolons: bool,
    out: Path,
    save: Path | None,
) -> None:
    started, question = time.perf_counter(), question_of(step)
    if front and not question.has_front:
        raise SettingError(f"hexmile {step} has no front, so it takes no --front.")
    if time_limit is not None:
        limit = full_key("time_limit_seconds", nearest_first(question))
        request = replace(request, sets=[*request.sets, f"{limit}={time_limit}"])
    with showing_progress() as control:
        project = project_for(request, nearest_first(question))
        report = answer(project, step, control)
        points = question.front(project.city, project.settings, control) if front else None
    city = project.city
    names = tuple(path.name for path in request.paths)
    given_layers = [layer for layer in city.layers if layer.file.startswith(names)]
    notes = [note for layer in city.layers for note in understood.notes_on(layer)]
    notes += [*report.notes, *notes_beside(project, step)]
    listings = [layer.set_aside.assign(layer=layer.kind) for layer in city.layers]
    set_aside = pd.concat(listings, ignore_index=True)
    summary = {
        "headline": report.headline,
        **report.figures,
        "days": report.figures.get("days", days_covered(city)),
        "understood": {f"{x.kind}: {x.file}": amounts_to(x) for x in city.layers},
        "rows_read": city.rows_read,
        "rows_set_aside": {k: int((set_aside["layer"] == k).sum()) for k in city.rows_read},
        "columns": {f"{x.kind}: {x.file}": x.columns for x in city.layers if x.columns},
        "passed_over": {f"{x.kind}: {x.file}": x.passed_over for x in city.layers if x.columns},
        "generated": report.generated,
        "notes": notes,
        "settings": report.settings,
    }
    files = report.files(semicolons) | {
        "set_aside.csv": csv_bytes(_layer_first(set_aside), semicolons)
    }
    files |= {} if question is GRID else {f"{step}.xlsx": report.workbook()}
    if (addresses := located(city)) is not None:
        files["located.csv"] = csv_bytes(addresses, semicolons)
    if points:
        files |= {
            name.replace("cases", "front").replace("case_", "front_"): content
            for name, content in points.files(semicolons).items()
        }
        summary["front"] = {"headline": points.headline, **points.figures}
    summary["seconds"] = time.perf_counter() - started
    files["summary.json"] = json.dumps(summary, indent=2, ensure_ascii=False).encode()
    for name, content in files.items():
        write_atomically(out / name, content)
    if save:
        write_atomically(
            save, project_file(replace(project, results={**project.results, step: report}))
        )
    typer.echo(f"{report.headline}.")
    if "gap" in report.figures:
        typer.echo(proof_of(report.figures))
    for line in (line for layer in given_layers for line in understood.lines_on(layer)):
        typer.echo(line)
    if report.generated:
        notes.append(f"Shaped by generated data: {', '.join(report.generated)}.")
    if len(set_aside):
        notes.append(f"{counted(len(set_aside), 'row')} set aside; set_aside.csv says why.")
    for note in notes:
        typer.echo(f"Note: {note}")
    typer.echo(f"Wrote {len(files)} files to {out}")


def _layer_first(listing: pd.DataFrame) -> pd.DataFrame:
    filled = listing.dropna(axis=1, how="all").columns
    return listing[list(dict.fromkeys(["layer", "file", "row", "reason", *filled]))]
