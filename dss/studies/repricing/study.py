"""Prices an exported hub or rider plan that was edited in a spreadsheet."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import h3
import numpy as np
import pandas as pd

from dss.city.layers import City
from dss.errors import FileError
from dss.files.exports import as_before_export
from dss.files.formats import read_table
from dss.files.numbers import numbers_of
from dss.files.options import ReadOptions
from dss.files.source import Archive, SourceFile
from dss.files.table import Table
from dss.files.text import as_text
from dss.models.hubs import plan as hubs
from dss.models.riders import plan as riders
from dss.solving.result import Control
from dss.studies.hubs import setup as hub_setup
from dss.studies.hubs.labels import ALL_DAY, CONTRACTORS_LABEL
from dss.studies.hubs.replay import Replay
from dss.studies.hubs.tables import COST_ITEMS, day_to_day_costs
from dss.studies.reporting.report import Report, table_of
from dss.studies.riders import setup as rider_setup
from dss.studies.riders.schedule import cost_items, schedule_of
from dss.studies.settings import Settings
from dss.studies.zones.zoning import zones_of
from dss.wording import counted


def study_price(
    city: City,
    settings: Settings,
    question: str,
    files: Sequence[SourceFile],
    control: Control[Report],
) -> Report:
    """`files` are CSVs with their exported names in theirs, or the workbook, or the zip."""
    costs, violations = (_price_hubs if question == "hubs" else _price_riders)(
        city, settings, files
    )
    total = sum(costs.values())
    verdict = f"breaks {counted(len(violations), 'rule')}" if violations else "breaks no rule"
    headline = (
        f"Your plan costs {settings.operation.money(total)} and {verdict}"
        if costs
        else f"Your plan {verdict}, and cannot be priced"
    )
    tables = {
        "costs": table_of(
            [*costs.items(), ("Total", total)] if costs else [], item=str, plan=float
        ),
        "violations": table_of([(violation,) for violation in violations], violation=str),
    }
    return Report(
        headline, {"objective": total if costs else None, "violations": violations}, tables
    )


def _table(files: Sequence[SourceFile], name: str) -> Table | None:
    for file in files:
        if not file.is_zip:
            if name in file.name.casefold() or (len(files) == 1 and name in ("hubs", "stops")):
                return read_table(file, ReadOptions(), name)
            continue
        archive = Archive(file)
        if archive.ending_in("xl/workbook.xml", "content.xml"):
            table = read_table(file, ReadOptions(), name)
            if name in table.sheets:
                return read_table(file, ReadOptions(sheet=name), name)
        for member in (m for m in archive.members if PurePosixPath(m).name == f"{name}.csv"):
            return read_table(SourceFile(f"{name}.csv", archive.read(member)), ReadOptions(), name)
    return None


def _plain(text: str) -> str:
    """Without what retyping changes: capitals, kinds of space, and how accents are stored."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


class _Sheet:
    def __init__(self, files: Sequence[SourceFile], name: str, *columns: str) -> None:
        if (table := _table(files, name)) is None:
            raise FileError(f"The plan needs {name}.csv, or a sheet named {name}.")
        self._table = replace(table, cells=table.cells.rename(columns=_plain))
        if not self._table.cells.columns.is_unique:
            self._table = table
        if missing := [column for column in columns if column not in self._table.cells]:
            raise FileError(f"{table.file} has no column {missing[0]}, which {name} needs.")
        for row, fault in table.faults.items():
            raise FileError(f"{table.file}: row {row} {fault}.")

    def texts(self, column: str) -> pd.Series:
        return as_before_export(as_text(self._table.cells[column]))

    def require(self, holds: np.ndarray | pd.Series, column: str, fault: str) -> None:
        if len(faulty := self.texts(column)[~np.asarray(holds, bool)]):
            raise FileError(
                f"{self._table.file}, row {faulty.index[0]}: {column} {faulty.iloc[0]!r} {fault}."
            )

    def numbers(self, column: str, whole: bool = False) -> np.ndarray:
        decimal = "," if self.texts(column).str.contains(",").any() else "."
        values = numbers_of(self._table, column, decimal, grouped=False)
        self.require((values >= 0) & (values < 1e9), column, "is no number from 0 up")
        self.require((values % 1 == 0) | (not whole), column, "is no whole number")
        return values

    def positions(self, column: str, known: Sequence[str]) -> np.ndarray:
        at = {label: number for number, label in enumerate(known)}
        # A spreadsheet takes the zeros off an id, and writes a time out in full.
        at = {key: n for label, n in at.items() for key in (label.lstrip("0"), f"{label}:00")} | at
        loosely = {_plain(label): number for label, number in at.items()}
        found = self.texts(column).map(lambda text: at.get(text, loosely.get(_plain(text))))
        self.require(found.notna(), column, "is not in the plan's city and settings")
        return found.to_numpy(np.int64)


def _price_riders(
    city: City, settings: Settings, files: Sequence[SourceFile]
) -> tuple[dict[str, float], list[str]]:
    setup, sheet = (
        rider_setup.set_up(city, settings),
        _Sheet(files, "stops", "rider", "store", "stop", "order"),
    )
    names = {
        "rider": setup.riders,
        "store": setup.stores["store"].tolist(),
        "order": setup.orders["order"].tolist(),
    }
    stops = pd.DataFrame({kind: sheet.positions(kind, known) for kind, known in names.items()})
    stops = stops.iloc[sheet.numbers("stop").argsort(kind="stable")]
    routes = (
        riders.Route(rider, store, tuple(trip["order"]))
        for (rider, store), trip in stops.groupby(["rider", "store"])
    )
    plan = riders.RiderPlan(tuple(routes))
    found = riders.evaluate(setup.problem, plan)
    left = (
        riders.Fault("unserved", order=int(o))
        for o in np.flatnonzero(np.isnan(found.arrival_minutes))
    )
    costs = cost_items(setup, schedule_of(setup, plan, found), found)
    return costs, [fault.text(names) for fault in (*found.faults, *left)]


def _price_hubs(
    city: City, settings: Settings, files: Sequence[SourceFile]
) -> tuple[dict[str, float], list[str]]:
    """With no returns, each vehicle goes back to its own hub."""
    sheet = _Sheet(files, "hubs", "hub", "h3", "vehicles")
    cells, labels = sheet.texts("h3"), [*sheet.texts("hub"), CONTRACTORS_LABEL]
    sheet.require(
        cells.str.fullmatch("[0-9a-f]{15}")
        & cells.map(lambda c: len(c) == 15 and h3.is_valid_cell(c)),
        "h3",
        "is no H3 id",
    )
    sheet.require(~sheet.texts("hub").duplicated(), "hub", "is there twice")
    anywhere = {
        "hubs.required": tuple(cells),
        "hubs.forbidden": (),
        "hubs.min_hubs": 0,
        "hubs.max_hubs": 50,
    }
    setup = hub_setup.set_up(city, settings.changed(anywhere))
    problem = replace(setup.problem, required_sites=(), max_hubs=settings.hubs.max_hubs)
    zones, periods = setup.grid.cells.tolist(), list(setup.demand.periods)
    sites = np.searchsorted(problem.site_zone, zones_of(setup.grid, tuple(cells)))
    rows = _Sheet(files, "assignments", "h3", "period", "hub")
    cover = np.full((problem.period_count, problem.zone_count), hubs.CONTRACTORS)
    entries = (
        rows.positions(*pair)
        for pair in (("h3", zones), ("period", [*periods, ALL_DAY]), ("hub", labels))
    )
    for zone, period, hub in zip(*entries, strict=True):
        cover[period if period < len(periods) else slice(None), zone] = (
            hub if hub < len(cells) else hubs.CONTRACTORS
        )
    returns = None
    if problem.policy == "flexible" and len(cells) and _table(files, "returns") is not None:
        rows, returns = (
            _Sheet(files, "returns", "h3", "period", "hub", "vehicles"),
            np.zeros((len(cells), *cover.shape)),
        )
        at = (
            rows.positions("hub", labels[:-1]),
            rows.positions("period", periods),
            rows.positions("h3", zones),
        )
        np.add.at(returns, at, rows.numbers("vehicles"))
    vehicles = tuple(sheet.numbers("vehicles", whole=True).astype(int).tolist())
    found = hubs.evaluate(problem, hubs.HubPlan(tuple(sites.tolist()), vehicles, cover, returns))
    priced = found.costs.total or not found.violations
    costs = {title: float(getattr(found.costs, name)) for name, title in COST_ITEMS.items()}
    if setup.is_pooled and len(sites):
        replay = Replay(setup, problem.site_zone[sites], cover, returns)
        costs |= day_to_day_costs(replay, replay.run(np.array(vehicles, np.int64)))
    return costs if priced else {}, list(found.violations)
