"""Hexmile from Python. This module is all that stays the same from one release to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from dss.errors import HexmileError, SettingError
from dss.studies.catalogue import BACKTEST, READING_ORDER, question_named
from dss.studies.running.requests import (
    Request,
    answer,
    nearest_first,
    notes_beside,
    project_for,
    with_fitted_times,
)
from dss.studies.settings import full_key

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
    preset: str | None = None,
) -> Answer:
    """Like `hexmile STUDY`, with `files` by layer. Raises `HexmileError` on bad input.

    Do not call it from two threads at once: HiGHS would hang.
    """
    groups = nearest_first(BACKTEST if study == BACKTEST.name else question_named(study))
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
        Request(sample, preset, Path(project) if project else None, None, paths, [], [], []), groups
    )
    changes = {full_key(key, groups): value for key, value in (settings or {}).items()}
    loaded = with_fitted_times(replace(loaded, settings=loaded.settings.changed(changes)), changes)
    report = answer(loaded, study)
    notes = (*report.notes, *notes_beside(loaded, study))
    return Answer(report.headline, dict(report.figures), report.tables, notes, report.generated)
