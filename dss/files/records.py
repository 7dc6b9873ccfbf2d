"""Turns a table into a schema's typed rows. A row that cannot be used is set aside with why."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Bools, Floats
from dss.errors import FileError
from dss.files.geography import Box
from dss.files.guessing import match_columns, require_columns
from dss.files.numbers import is_blank, numbers_of
from dss.files.options import ReadOptions
from dss.files.places import locate
from dss.files.schema import Field, Schema
from dss.files.table import Table, unique_headers
from dss.files.text import as_text
from dss.files.times import Times, times_of

SET_ASIDE_COLUMNS = ["file", "row", "reason"]


@dataclass(frozen=True, eq=False)
class Records:
    """What one file gave."""

    rows: pd.DataFrame
    rows_read: int
    set_aside: pd.DataFrame
    """File, row and reason, then the row's own cells as text."""
    notes: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    """The header that each field was read from."""


class Sieve:
    """Collects the reasons to set rows aside. A row keeps the first that it is given."""

    def __init__(self, file: str, cells: pd.DataFrame) -> None:
        self._file, self._cells = file, cells
        self._reasons = np.full(len(cells), None, object)
        self.kept: Bools = np.ones(len(cells), bool)

    def set_aside(self, faulty: Bools | pd.Series, reason: str) -> None:
        new = np.asarray(faulty) & self.kept
        self._reasons[new] = reason
        self.kept = self.kept & ~new

    def listing(self) -> pd.DataFrame:
        """The rows set aside. There must be others left."""
        cells = self._cells[~self.kept]
        reasons = self._reasons[~self.kept]
        if not self.kept.any():
            commonest = pd.Series(reasons).mode()[0]
            row = cells.index[reasons == commonest][0]
            raise FileError(f"{self._file}: no row can be used. Row {row}, for one, {commonest}.")
        headers = unique_headers([*SET_ASIDE_COLUMNS, *cells])[len(SET_ASIDE_COLUMNS) :]
        listing = {"file": self._file, "row": cells.index, "reason": pd.array(reasons, "str")}
        for header, name in zip(headers, cells, strict=True):
            listing[header] = _shortened(cells[name])
        return pd.DataFrame(listing).reset_index(drop=True)


def _shortened(cells: pd.Series) -> pd.Series:
    """A national map would be held twice if its shapes were listed in full."""
    if cells.dtype == object and shapely.is_geometry(cells.to_numpy()).any():
        long = shapely.get_num_coordinates(cells.to_numpy()) > 20
        return as_text(cells.mask(long, shapely.envelope(cells.to_numpy())))
    return as_text(cells)


class Reader:
    """One table being read. A layer adds its own rules through `values` and `sieve`."""

    def __init__(
        self, table: Table, schema: Schema, options: ReadOptions, city: Box | None
    ) -> None:
        self.table, self._options = table, options
        self.matched = match_columns(table, schema, options.columns)
        require_columns(table, schema, self.matched)
        self.sieve = Sieve(table.file, table.cells)
        self.notes = list(table.notes)
        self.values = pd.DataFrame(index=table.cells.index)
        self.times: dict[str, Times] = {}
        for row, fault in pd.Series(table.faults, dtype="str").groupby(table.faults):
            self.sieve.set_aside(table.cells.index.isin(fault.index), str(row))
        self._read_places(schema, city)
        self._read_times([f for f in schema.fields if f.kind in ("time", "date")])
        for declared in schema.fields:
            if declared.kind in ("amount", "length"):
                self._read_amount(declared)
            elif declared.kind == "text":
                header = self.matched.get(declared.name)
                self.values[declared.name] = as_text(table.cells[header]) if header else ""

    def records(self, rows: pd.DataFrame) -> Records:
        """`rows` carry the table's row numbers; those set aside are dropped here."""
        listing = self.sieve.listing()
        rows = rows[~rows.index.isin(listing["row"])].reset_index(drop=True)
        return Records(rows, len(self.table.cells), listing, tuple(self.notes), self.matched)

    def numbers(self, header: str) -> Floats:
        return numbers_of(self.table, header, self._options.decimal)

    def _read_places(self, schema: Schema, city: Box | None) -> None:
        for place in schema.places:
            lon, lat = place.field("lon"), place.field("lat")
            if not {lon, place.field("geometry")} & self.matched.keys():
                self.values[lon] = self.values[lat] = np.nan
                continue
            located = locate(self.table, place, self.matched, self._options, city)
            for faulty, reason in located.faults:
                self.sieve.set_aside(faulty, reason)
            self.notes += located.notes
            if place.shapes == ("point",):
                self.values[lon], self.values[lat] = located.lon, located.lat
            elif located.shapes is None:
                self.values["geometry"] = shapely.points(located.lon, located.lat)
            else:
                self.values["geometry"] = located.shapes
            if city is None and self.sieve.kept.any():
                # The first place tells where the second must be.
                corners = np.column_stack([located.lon, located.lat])[self.sieve.kept]
                city = Box(*corners.min(axis=0), *corners.max(axis=0))

    def _read_amount(self, declared: Field) -> None:
        header = self.matched.get(declared.name)
        if header is None:
            self.values[declared.name] = np.nan
            return
        amounts = self.numbers(header)
        if declared.kind == "length":
            parts = as_text(self.table.cells[header]).str.extract(r"^(\d+):(\d\d)").astype(float)
            amounts = np.where(np.isnan(amounts), parts[0] + parts[1] / 60, amounts)
        blank = is_blank(self.table.cells[header])
        self.sieve.set_aside(blank & declared.required, f"has no value under {header}")
        self.sieve.set_aside(~blank & np.isnan(amounts), f"has no number under {header}")
        self.sieve.set_aside(amounts < 0, f"has a negative number under {header}")
        self.values[declared.name] = amounts

    def _read_times(self, fields: list[Field]) -> None:
        headers = {f.name: self.matched[f.name] for f in fields if f.name in self.matched}
        found = times_of(self.table, headers.values(), self._options)
        for declared in fields:
            if (header := headers.get(declared.name)) is None:
                continue
            self.times[declared.name] = times = found[header]
            blank = is_blank(self.table.cells[header])
            self.sieve.set_aside(blank & declared.required, f"has no value under {header}")
            self.sieve.set_aside(
                times.unreadable, f"has no readable {declared.kind} under {header}"
            )
        if any(times.in_utc for times in found.values()):
            self.notes.append(
                f"{self.table.file}: times are in UTC. Choose a time zone to see local times."
            )
