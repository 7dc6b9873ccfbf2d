"""People by area. A census gives totals beside parts, and one year beside another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from dss.city import words
from dss.city.rules.maps import areas
from dss.files.columns import Column, fold
from dss.files.guessing import Guess
from dss.files.numbers import numbers_of
from dss.files.options import ReadOptions
from dss.files.reader import Reader
from dss.files.table import Table
from dss.files.text import as_text

_PLUS = " + "
_TOTALS = {
    *"total totaal totale all both t insgesamt gesamt yhteensa".split(),
    "both sexes",
    "all ages",
}
_NO_COUNT = "density percent pct share rate ratio mean median average km2 id code"


def with_a_total(table: Table, guess: Guess, options: ReadOptions) -> tuple[Table, Guess]:
    """Adds up men and women, or bands of age, where no column has everyone."""
    taken = guess.columns.get(guess.matched.get("population", ""))
    if "population" in options.columns or (taken and not _is_a_part(taken)):
        return table, guess
    used = set(guess.matched.values()) - {taken.header if taken else ""}
    counts = [
        c
        for c in guess.columns.values()
        if c.header not in used and len(c.numbers) and not c.holds(_NO_COUNT)
    ]
    newest = max((column.year or 0 for column in counts), default=0)
    counts = [column for column in counts if (column.year or newest) == newest]
    sexes = [column for column in counts if column.holds(f"{words.MEN} {words.WOMEN}")]
    ways = (
        [column for column in sexes if not _has_age(column)],
        [column for column in counts if _has_age(column) and column not in sexes],
        [column for column in sexes if _has_age(column)],
    )
    parts = next((way for way in ways if len(way) > 1), None)
    if parts is None:
        return table, guess
    header = _PLUS.join(column.header for column in parts)
    numbers = pd.DataFrame({c.header: numbers_of(table, c.header, options.decimal) for c in parts})
    # Censuses write a negative number for a count that they withhold.
    total = numbers.mask(numbers < 0).sum(axis=1, min_count=1).to_numpy()
    note = f"{table.file}: no column has everyone, so the population is {header}."
    table = replace(table, cells=table.cells.assign(**{header: total}), notes=(*table.notes, note))
    rivals = {name: other for name, other in guess.rivals.items() if name != "population"}
    return table, replace(guess, matched=guess.matched | {"population": header}, rivals=rivals)


def _has_age(column: Column) -> bool:
    has_number = any(word.isdecimal() and len(word) < 4 for word in column.words)
    return has_number and column.holds(
        "age aged ages y yrs years pop population under over plus " + f"{words.MEN} {words.WOMEN}"
    )


def _is_a_part(column: Column) -> bool:
    return column.holds(f"{words.MEN} {words.WOMEN}") or _has_age(column)


def people(reader: Reader) -> pd.DataFrame:
    rows = areas(reader)
    reader.also_read.update(reader.matched["population"].split(_PLUS))
    area = pd.Series(pd.factorize(shapely.to_wkb(rows["geometry"].to_numpy()))[0], rows.index)
    if reader.options.repeats != "keep" and area[reader.sieve.kept].duplicated().any():
        _keep_latest_year(reader, rows, area)
        _keep_totals(reader, area)
        if "geometry" in reader.matched:
            _count_copies_once(reader, rows, area)
    if again := int(area[reader.sieve.kept].duplicated().sum()):
        reader.note(f"{again:,} rows repeat the place of another. Their people are added up")
    return rows.drop(columns="year")


def _keep_latest_year(reader: Reader, rows: pd.DataFrame, area: pd.Series) -> None:
    year = rows["year"].str.extract(r"((?:19|20)\d\d)")[0].astype(float).where(reader.sieve.kept)
    if year.groupby(area).nunique().max() < 2:
        return
    areas_in = area.groupby(year).nunique()
    # Outlines get redrawn, so an area that lacks a year that most have is likely part of another.
    is_whole = areas_in.iloc[-1] >= 0.8 * areas_in.max()
    earlier = year < (year.max() if is_whole else year.groupby(area).transform("max"))
    reader.sieve.set_aside(earlier, "is of an earlier year")
    text = (
        f"an area has a row for each of {len(areas_in)} years. The latest, {year.max():.0f}, is "
        f"used"
    )
    reader.doubt(text, repeats="keep")


def _keep_totals(reader: Reader, area: pd.Series) -> None:
    """Rows for men, women and the total would count everyone twice."""
    for header in (h for h in reader.table.cells if h not in reader.matched.values()):
        cells = reader.table.cells[header]
        if not isinstance(cells.dtype, pd.StringDtype) or cells.nunique() > 200:
            continue
        texts = as_text(cells)
        is_total = (
            texts.isin([text for text in texts.unique() if fold(text) in _TOTALS])
            & reader.sieve.kept
        )
        if (
            is_part := is_total.groupby(area).transform("any") & ~is_total & reader.sieve.kept
        ).any():
            reader.sieve.set_aside(is_part, f"is a part of its area's total, by {header}")
            reader.also_read.add(header)
            reader.doubt(
                f"by {header}, an area has parts and a total. The total is used", repeats="keep"
            )


def _count_copies_once(reader: Reader, rows: pd.DataFrame, area: pd.Series) -> None:
    """Two households may share a point, but two whole rows for one outline are a copy."""
    kept = reader.sieve.kept & (shapely.get_dimensions(rows["geometry"].to_numpy()) == 2)
    copies = np.zeros(len(rows), bool)
    copies[kept] = reader.table.cells[kept].astype(str).assign(area=area[kept]).duplicated()
    reader.sieve.set_aside(copies, "is a copy of another")
