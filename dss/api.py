"""Hexmile from Python. This module is all that stays the same from one release to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from dss.cli.inputs import Request, project_for
from dss.cli.main import READING_ORDER
from dss.cli.steps import answer
from dss.errors import HexmileError, SettingError
from dss.studies.catalogue import question_named
from dss.studies.settings import Settings, full_key

__all__ = ["Answer", "HexmileError", "run"]


@dataclass(frozen=True, eq=False)
class Answer:
    headline: str
    figures: dict[str, Any]
    """As in the step's summary.json."""
    tables: dict[str, pd.DataFrame]
    """As in its CSV files, by their names."""
    notes: tuple[str, ...]
    generated: tuple[str, ...]


def run(
    study: str,
    *,
    sample: str | None = None,
    project: str | Path | None = None,
    files: Mapping[str, str | Path | Sequence[str | Path]] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Answer:
    """Like `hexmile STUDY`, with `files` by layer. Raises `HexmileError` on bad input.

    Do not call it from two threads at once: HiGHS would hang.
    """
    groups = [*question_named(study).groups[::-1], *Settings.model_fields]
    if unknown := set(files or ()) - set(READING_ORDER):
        raise SettingError(
            f"There is no layer {unknown.pop()}. Choose from {', '.join(READING_ORDER)}."
        )
    paths = {
        kind: [Path(p) for p in ([given] if isinstance(given, str | Path) else given)]
        for kind in READING_ORDER
        if (given := (files or {}).get(kind))
    }
    loaded = project_for(
        Request(sample, None, Path(project) if project else None, None, paths, [], [], []), groups
    )
    changed = loaded.settings.changed(
        {full_key(key, groups): value for key, value in (settings or {}).items()}
    )
    report = answer(replace(loaded, settings=changed), study)
    return Answer(report.headline, report.figures, report.tables, report.notes, report.generated)
