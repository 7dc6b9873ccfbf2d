"""What every study returns. Pages draw from it, exports write it and projects keep it."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import shapely

from dss.files.exports import csv_bytes, geojson_bytes, workbook_bytes
from dss.files.parquet import frame_to_bytes
from dss.files.shapes import hexagon
from dss.solving.clock import OPTIMAL_GAP
from dss.solving.result import Result
from dss.studies.reporting.figures import SearchFigures

_BY_HEXAGON = ("zones", "cost_to_serve", "errors_by_zone")
_BY_STEP, _MOST_STEP_ROWS = ("schedule", "today_schedule", "uses", "backtest"), 10_000
OF_THE_SEARCH = ("bound", "gap", "done", "solve_seconds", "begins_minutes")

FiguresT = TypeVar("FiguresT", bound=Mapping[str, Any], covariant=True)


@dataclass(frozen=True, eq=False)
class Report(Generic[FiguresT]):
    headline: str
    figures: FiguresT
    """Plain values, as JSON holds them. `figures.py` has those of each study."""
    tables: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()
    generated: tuple[str, ...] = ()
    """The generated inputs that shaped it."""
    key: str = field(default="")
    """A fingerprint of its inputs, which tells whether it is still current."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Those that made it, by group."""

    @cached_property
    def stored_tables(self) -> dict[str, bytes]:
        return {name: frame_to_bytes(table) for name, table in self.tables.items()}

    def setting_texts(self) -> dict[str, str]:
        """By key, as `--set` takes them."""
        return {
            f"{group}.{name}": setting_text(value)
            for group, values in self.settings.items()
            for name, value in values.items()
        }

    def amounts(self) -> dict[str, float]:
        """The figures that are numbers about the plan, not about its search."""
        return {
            name: value
            for name, value in self.figures.items()
            if isinstance(value, int | float)
            and not isinstance(value, bool)
            and not name.endswith(OF_THE_SEARCH)
        }

    def _sheets(self, *names: str) -> dict[str, pd.DataFrame]:
        """With no names, all of them."""
        settings = table_of([*self.setting_texts().items()], setting=str, value=str)
        sheets = self.tables | ({"settings": settings} if self.settings else {})
        inputs = ", ".join(self.generated)
        return {
            name: table.drop(columns="geometry", errors="ignore").assign(generated_inputs=inputs)
            for name, table in sheets.items()
            if name in names or not names
        }

    def _is_mapped(self, name: str) -> bool:
        if name.endswith("schedule"):
            return False
        table = self.tables[name]
        placed = {"lat", "lon"} <= set(table) and table["lat"].notna().all()
        return "geometry" in table or name in (*_BY_HEXAGON, "hubs") or bool(placed and len(table))

    def file_names(self) -> list[str]:
        tables = [*self.tables, *(["settings"] if self.settings else [])]
        maps = [f"{name}.geojson" for name in self.tables if self._is_mapped(name)]
        return [f"{name}.csv" for name in tables] + maps

    def file(self, file_name: str, semicolons: bool = False) -> bytes:
        name, _, form = file_name.partition(".")
        table = self._sheets(name)[name]
        if form == "csv":
            # Returned vehicles must still add up when the plan is read back.
            return csv_bytes(table, semicolons, 10 if name == "returns" else 6)
        if "geometry" in self.tables[name]:
            return geojson_bytes(table, self.tables[name]["geometry"].to_numpy(object))
        if name in _BY_HEXAGON:
            return geojson_bytes(table, np.array([hexagon(cell) for cell in table["h3"]]))
        return geojson_bytes(table, shapely.points(table[["lon", "lat"]].to_numpy(float)))

    def workbook(self) -> bytes:
        """Whole days of steps would take a minute to write, so they are left to the CSV files."""
        sheets = self._sheets().items()
        return workbook_bytes(
            {n: t for n, t in sheets if n not in _BY_STEP or len(t) <= _MOST_STEP_ROWS}
        )

    def case(self, number: int) -> "Report":
        """One plan of a report that holds many."""
        row = self.tables["cases"].set_index("case").loc[[number]].to_dict("records")[0]
        tables = {
            name.removeprefix("case_"): table[table["case"] == number].drop(columns="case")
            for name, table in self.tables.items()
            if name.startswith("case_")
        }
        figures = {name: None if pd.isna(value) else value for name, value in row.items()}
        return Report(
            "", figures, tables, (), self.generated, f"{self.key}-{number}", self.settings
        )

    def files(self, semicolons: bool = False) -> dict[str, bytes]:
        return {name: self.file(name, semicolons) for name in self.file_names()}


def setting_text(value: Any) -> str:
    if isinstance(value, list):
        plain = all(isinstance(part, str | float) for part in value)
        return (
            ", ".join(map(setting_text, value)) if plain else json.dumps(value, ensure_ascii=False)
        )
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def table_of(rows: Sequence[Sequence[Any]], **kinds: type) -> pd.DataFrame:
    """Its columns have their types even with no rows."""
    return pd.DataFrame(list(rows), columns=list(kinds)).astype(kinds)


def result_figures(result: Result[Any]) -> SearchFigures:
    return SearchFigures(
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        solve_seconds=result.seconds,
    )


def profit_figures(result: Result[Any]) -> SearchFigures:
    """Of a result whose objective is a profit, negated."""
    bound = None if result.bound is None else 0.0 - result.bound
    return {**result_figures(result), "objective": 0.0 - result.objective, "bound": bound}


def clock_time(minutes: float) -> str:
    hours, minute = divmod(round(minutes), 60)
    return f"{hours:02}:{minute:02}"


def cautioned(report: Report[FiguresT], *cautions: str) -> Report[FiguresT]:
    """With notes that belong beside the headline. Empty ones are left out."""
    if not (said := [caution for caution in cautions if caution]):
        return report
    figures: Any = {**report.figures, "cautions": [*report.figures.get("cautions", ()), *said]}
    return replace(report, figures=figures, notes=(*said, *report.notes))


def proof_of(figures: Mapping[str, Any]) -> str:
    """How good a checked plan is known to be, and among which plans."""
    scope = f" {figures['proof_scope']}" if figures.get("proof_scope") else ""
    gap, checked = figures["gap"], "The plan is checked"
    if figures.get("mean_day_gap") is not None:
        gap, checked = figures["mean_day_gap"], f"{checked} and replayed"
        scope = f" for the mean day{scope}"
    if gap is None or gap >= 1:
        return f"{checked}. How far it is from the best is not known."
    if gap <= OPTIMAL_GAP:
        return f"{checked}, and proven the best{scope} to within 0.01%."
    # Rounded up, so that the claim stays true.
    percent = math.ceil(gap * 10_000) / 100
    if figures.get("maximised"):
        return f"{checked}. No plan{scope} can earn over {percent:.2f}% more."
    better = figures.get("better_is", "cheaper")
    return f"{checked}. No plan{scope} can be more than {percent:.2f}% {better}."
