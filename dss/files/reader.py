"""Turns a table into a schema's typed rows.

A fault in what a row needs sets the row aside. A fault in anything else costs only that cell.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from dss.arrays import Bools, Floats
from dss.errors import AddressesNeededError, ChoiceNeededError, ElsewhereError
from dss.files.columns import words_of
from dss.files.geography import Box
from dss.files.guessing import Guess, require_columns
from dss.files.numbers import is_blank, numbers_of
from dss.files.options import ReadOptions
from dss.files.places import locate
from dss.files.quantities import (
    KG_IN,
    MINUTES_IN,
    UNIT_SPELLED,
    durations_as_clocks,
    minutes_written_out,
    unit_among,
    without_units,
)
from dss.files.records import Doubt, Records, Sieve
from dss.files.schema import Field, Place, Schema
from dss.files.spans import end_of_spans
from dss.files.table import Table
from dss.files.text import as_text
from dss.files.times import Moments, Times, times_of

ADDRESS_FIELDS = {
    "address": "address",
    "house_number": "number",
    "postcode": "postcode",
    "town": "town",
}
"""Each with its name for a `Locator`."""

Locator = Callable[[pd.DataFrame], pd.DataFrame | None]
"""From addresses to `lon`, `lat`, `matched_by`, `matched` and `reason`. None if it knows none."""

NOT_PLACED = "was not placed, as it "
"""Begins the reason to set aside a row whose address was not found."""

# A unit is taken from the values only where the usual one would be off by more than this.
_IMPLAUSIBLE_FACTOR = 8
_HEAVY_KG = 300


class Reader:
    """One table being read. A layer adds its own rules through `values` and `sieve`."""

    def __init__(
        self,
        table: Table,
        schema: Schema,
        guess: Guess,
        options: ReadOptions,
        city: Box | None,
        locator: Locator | None = None,
    ) -> None:
        self.table, self.options, self.guess = table, options, guess
        self.matched = dict(guess.matched)
        self._subject = schema.subject
        self._fields = {field.name: field for field in schema.fields}
        self.sieve = Sieve(table.file, table.cells)
        self.notes = list(table.notes)
        self.doubts = self._rivals(schema)
        self.also_read: set[str] = set()
        """Headers that a layer's rules read beside the matched ones."""
        self.values = pd.DataFrame(index=table.cells.index)
        self.times: dict[str, Times] = {}
        for row, fault in pd.Series(table.faults, dtype="str").groupby(table.faults):
            self.sieve.set_aside(table.cells.index.isin(fault.index), str(row))
        self._read_places(schema, city, locator)
        self._read_times([f for f in schema.fields if f.kind in ("time", "date")])
        for declared in schema.fields:
            if declared.kind in ("amount", "weight"):
                self._read_amount(declared)
            elif declared.kind == "text" and not (declared.name in ADDRESS_FIELDS and locator):
                self.values[declared.name] = self.texts(declared.name)

    def records(self, rows: pd.DataFrame) -> Records:
        """`rows` carry the table's row numbers; those set aside are dropped here."""
        listing = self.sieve.listing()
        is_aside = rows.index.isin(listing["row"])
        rows = (rows[~is_aside] if is_aside.any() else rows).reset_index(drop=True)
        used = {*self.matched.values(), *self.also_read}
        passed_over = tuple(header for header in self.table.cells if header not in used)
        read = len(self.table.cells)
        return Records(
            rows, read, listing, tuple(self.notes), self.matched, passed_over, tuple(self.doubts)
        )

    def note(self, text: str) -> None:
        self.notes.append(f"{self.table.file}: {text}.")

    def doubt(self, text: str, columns: dict[str, str] | None = None, **options: str) -> None:
        self.doubts.append(Doubt(f"{self.table.file}: {text}.", options, columns or {}))

    def require(self, field: str) -> None:
        """For a field that is needed only where others are missing."""
        needed = Schema(self._subject, (), (replace(self._fields[field], required=True),))
        require_columns(self.table, needed, self.matched)

    def is_lesser(self, field: str) -> bool:
        """Whether its column was taken for want of a better one."""
        column = self.guess.columns.get(self.matched.get(field, ""))
        return column is not None and column.holds(self._fields[field].lesser)

    def lose_cells(self, faulty: Bools | pd.Series, header: str, fault: str) -> None:
        """Tells of optional cells that are left empty. `fault` completes "the row ..."."""
        if len(rows := self.table.cells.index[np.asarray(faulty) & self.sieve.kept]):
            cell = as_text(self.table.cells.loc[rows[:1], header]).iloc[0][:40]
            others = f", as do {len(rows) - 1:,} more" if len(rows) > 1 else ""
            self.note(f"row {rows[0]} {fault} ({cell!r}){others}. Such rows are kept without it")

    def texts(self, field: str) -> pd.Series:
        if header := self.matched.get(field):
            return as_text(self.table.cells[header])
        return pd.Series("", self.values.index, "str")

    def numbers(self, header: str) -> Floats:
        return numbers_of(self.table, header, self.options.decimal)

    def moments(self, field: str, day: Floats | None = None) -> Moments:
        """A time with no date of its own falls on `day`, or else on the date in the row."""
        if field not in self.times:
            return np.full(len(self.values), np.datetime64("NaT", "s"))
        date = self.times.get("date")
        return self.times[field].moments(day if day is not None else date.day if date else None)

    def minutes(self, field: str, usual_minutes: Floats | None = None) -> Floats:
        """A duration. `usual_minutes` may tell for each row about how long it should be."""
        declared, header = self._fields[field], self.matched.get(field)
        if header is None:
            return np.full(len(self.values), np.nan)
        cells = self.table.cells[header]
        bare, minutes = self.numbers(header), np.full(len(cells), np.nan)
        if (worded := np.isnan(bare) & ~is_blank(cells)).any():
            in_full, bare[worded] = durations_as_clocks(cells[worded])
            amounts, factors = self._amounts_and_factors(header, MINUTES_IN)
            minutes[worded] = np.fmin(in_full, minutes_written_out(cells[worded]))
            minutes = np.where(np.isnan(minutes), amounts * factors, minutes)
        unit = self.options.duration or unit_among(words_of(header), MINUTES_IN)
        if unit is None and (bare > 0).any():
            usual = declared.usual_minutes if usual_minutes is None else usual_minutes
            unit = self._unit_by_size(
                declared, header, float(np.nanmedian((bare / usual)[bare > 0]))
            )
        return self._checked(
            declared, np.where(np.isnan(minutes), bare * MINUTES_IN[unit or "minutes"], minutes)
        )

    def _unit_by_size(self, declared: Field, header: str, times_usual: float) -> str:
        expected = "hours" if declared.name == "hours" else "minutes"
        off = {unit: abs(np.log(times_usual * minutes)) for unit, minutes in MINUTES_IN.items()}
        if off[expected] < np.log(_IMPLAUSIBLE_FACTOR):
            return expected
        if (unit := min(off, key=off.__getitem__)) != expected:
            self.doubt(
                f"{header} states no unit. By its size it is read as {unit}", duration=expected
            )
        return unit

    def _rivals(self, schema: Schema) -> list[Doubt]:
        rivals, doubts = dict(self.guess.rivals), []
        groups = [(place.field("lat"), place.field("lon")) for place in schema.places]
        for fields in (*groups, *((field.name,) for field in schema.fields)):
            if all(field in rivals for field in fields):
                taken, other = (
                    " and ".join(side[field] for field in fields) for side in (self.matched, rivals)
                )
                what = fields[0].removesuffix("lat").replace("_", " ").strip() or "position"
                text = f"{self.table.file}: the {what} is read from {taken}, not from {other}."
                doubts.append(Doubt(text, columns={field: rivals[field] for field in fields}))
        return doubts

    def _read_places(self, schema: Schema, city: Box | None, locator: Locator | None) -> None:
        by_address = locator is not None and bool({"address", "postcode"} & self.matched.keys())
        require_columns(self.table, schema, self.matched, by_address)
        for place in schema.places:
            lon, lat = place.field("lon"), place.field("lat")
            faults: list[tuple[Bools, str]] = []
            self.values[lon] = self.values[lat] = np.nan
            if {lon, lat} <= self.matched.keys() or place.field("geometry") in self.matched:
                faults = self._read_place(place, city)
            if locator and by_address and place == schema.places[0]:
                faults = self._place_by_address(place, locator, faults)
            dropped = np.zeros(len(self.values), bool)
            for faulty, reason in faults:
                if place.required:
                    self.sieve.set_aside(faulty, reason)
                elif faulty.any():
                    self.lose_cells(
                        faulty & ~dropped,
                        self.matched.get(lat) or self.matched[place.field("geometry")],
                        reason,
                    )
                    self.values.loc[faulty, [lon, lat]] = np.nan
                    dropped = dropped | faulty
            placed = self.values[[lon, lat]][self.sieve.kept].dropna().to_numpy()
            if city is None and len(placed):
                # The first place tells where the second must be.
                city = Box(*placed.min(axis=0), *placed.max(axis=0))
            if place.shapes != ("point",):
                self.values = self.values.drop(columns=[lon, lat])
        if "matched_by" not in self.values and locator:
            self.matched = {f: h for f, h in self.matched.items() if f not in ADDRESS_FIELDS}
            self.doubts = [d for d in self.doubts if not d.columns.keys() & ADDRESS_FIELDS.keys()]

    def _read_place(self, place: Place, city: Box | None) -> list[tuple[Bools, str]]:
        try:
            located = locate(self.table, place, self.matched, self.options, city)
        except ElsewhereError as error:
            if place.required:
                raise
            self.notes.append(f"The {place.role} positions are not used. {error}")
            return []
        self.notes += located.notes
        self.values[place.field("lon")], self.values[place.field("lat")] = located.lon, located.lat
        if place.shapes != ("point",):
            points = located.shapes is None
            self.values["geometry"] = (
                shapely.points(located.lon, located.lat) if points else located.shapes
            )
        return located.faults

    def _place_by_address(
        self, place: Place, locator: Locator, faults: list[tuple[Bools, str]]
    ) -> list[tuple[Bools, str]]:
        """Places the rows that have no sound coordinates. Returns the faults that are left."""
        axes = [place.field("lon"), place.field("lat")]
        lost = np.any([self.values[axes[0]].isna(), *(faulty for faulty, _ in faults)], axis=0)
        asked = pd.DataFrame({name: self.texts(field) for field, name in ADDRESS_FIELDS.items()})
        wanted = lost & ((asked["address"] != "") | (asked["postcode"] != "")).to_numpy()
        found = locator(asked[wanted]) if wanted.any() else None
        if found is None and not faults:
            raise AddressesNeededError(
                f"{self.table.file} has addresses, but no coordinates. To place them, load an "
                "OpenStreetMap extract, or a table of addresses or postcodes with their "
                "coordinates."
            )
        if found is None:
            return faults
        self.values.loc[wanted, axes] = found[["lon", "lat"]].to_numpy()
        self.values["address"] = written_addresses(asked)
        self.values["matched_by"] = found["matched_by"].reindex(
            asked.index, fill_value="coordinates"
        )
        self.values["matched"] = found["matched"].reindex(asked.index, fill_value="")
        reasons = found["reason"].reindex(asked.index, fill_value="")
        return [
            *(
                ((reasons == reason).to_numpy(), NOT_PLACED + reason)
                for reason in reasons.unique()
                if reason
            ),
            *((faulty & ~wanted, reason) for faulty, reason in faults),
            (lost & ~wanted, "has no address"),
        ]

    def _amounts_and_factors(self, header: str, units: dict[str, float]) -> tuple[Floats, Floats]:
        """The numbers without their words, and the factor of each one's unit, if it is of these."""
        numbers, words = without_units(self.table.cells[header])
        bare = replace(self.table, cells=self.table.cells.assign(**{header: numbers}))
        factors = {word: units.get(UNIT_SPELLED.get(word, ""), np.nan) for word in words.unique()}
        return numbers_of(bare, header, self.options.decimal), words.astype(object).map(
            factors
        ).to_numpy(float)

    def _read_amount(self, declared: Field) -> None:
        if (header := self.matched.get(declared.name)) is None:
            self.values[declared.name] = np.nan
            return
        amounts, factors = self._amounts_and_factors(header, KG_IN)
        if declared.kind == "weight":
            unit = self.options.weight or unit_among(words_of(header), KG_IN)
            bare = amounts[np.isnan(factors) & (amounts > 0)]
            if unit is None and len(bare) and np.median(bare) > _HEAVY_KG:
                unit = "g"
                self.doubt(f"{header} states no unit. By its size it is read as grams", weight="kg")
            amounts = amounts * np.nan_to_num(factors, nan=KG_IN[unit or "kg"])
        self.values[declared.name] = self._checked(declared, amounts)

    def _checked(self, declared: Field, amounts: Floats) -> Floats:
        header = self.matched[declared.name]
        blank = is_blank(self.table.cells[header])
        self._fault(declared, ~blank & np.isnan(amounts), "has no number")
        self._fault(declared, amounts < 0, "has a negative number")
        self.sieve.set_aside(blank & declared.required, f"has no value under {header}")
        return np.where(amounts < 0, np.nan, amounts)

    def _fault(self, declared: Field, faulty: Bools, fault: str) -> None:
        header = self.matched[declared.name]
        if declared.required:
            self.sieve.set_aside(faulty, f"{fault} under {header}")
        else:
            self.lose_cells(faulty, header, f"{fault} under {header}")

    def _read_times(self, fields: list[Field]) -> None:
        fields = [field for field in fields if field.name in self.matched]
        if self.options.utc == "yes" and not self.options.time_zone:
            raise ChoiceNeededError(
                f"{self.table.file}: choose the time zone to move its times to.",
                "time_zone",
                "Europe/Helsinki",
            )
        try:
            self.times = self._times_of(fields)
        except ChoiceNeededError as error:
            # A column that the planner may never need is no reason to ask.
            main = [f for f in fields if f.in_template or f.name in self.options.columns]
            self.times = self._times_of(main)
            lost = ", ".join(self.matched.pop(f.name) for f in fields if f not in main)
            self.doubts.append(
                Doubt(f"{error} Until then {lost} is not read.", {error.option: error.example})
            )
            fields = main
        for declared in fields:
            header, times = self.matched[declared.name], self.times[declared.name]
            blank = is_blank(self.table.cells[header])
            self.sieve.set_aside(blank & declared.required, f"has no value under {header}")
            self._fault(declared, times.unreadable, f"has no readable {declared.kind}")
            if times.assumed and not declared.ends and declared.in_template:
                self.note(f"{header} {times.assumed}")

    def _times_of(self, fields: list[Field]) -> dict[str, Times]:
        columns = {}
        for field in fields:
            header = self.matched[field.name]
            cells = self.table.cells[header]
            if field.kind == "time" and self.guess.columns[header].are_spans:
                cells = end_of_spans(cells, last=bool(field.ends))
            columns[field.name] = cells.rename(header)
        dates = {field.name for field in fields if field.kind == "date"}
        return times_of(self.table.file, columns, dates, self.options)


def written_addresses(parts: pd.DataFrame) -> pd.Series:
    """Each address on one line."""
    text = (parts["address"] + " " + parts["number"]).str.strip()
    text = text + ", " + (parts["postcode"] + " " + parts["town"]).str.strip()
    return text.str.strip(", ")
