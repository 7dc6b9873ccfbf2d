"""Orders that take several rows: one for each item, or one for each change of status."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.city import words
from dss.city.rules.marks import set_aside_undelivered
from dss.files.guessing import Guess
from dss.files.numbers import is_blank
from dss.files.options import ReadOptions
from dss.files.reader import Reader
from dss.files.table import Table
from dss.files.text import as_text

_LOADS = ("bags", "parcels", "returns", "weight_kg")
_MARKS = ("ultra_fast", "truck_only")
_DOOR_FIELDS = ("dropoff_lat", "dropoff_geometry", "lat", "geometry", "address", "postcode")
_SAME_ORDER = ["id", "store", "dropoff_lon", "dropoff_lat", "pickup_lon", "pickup_lat"]
_OF_ONE_ITEM = f"{words.ITEM} quantity qty units aantal anzahl menge cantidad"


def with_details_on_every_row(
    table: Table, guess: Guess, options: ReadOptions
) -> tuple[Table, Guess]:
    """Some shops write the address and the status on an order's first item row only."""
    field = "id" if "dropoff_lat" in guess.fields else "customer"
    guess = _with_shop_numbers(guess, field) if field not in options.columns else guess
    door = next((guess.matched[name] for name in _DOOR_FIELDS if name in guess.matched), None)
    if field not in guess.matched or door is None or options.repeats == "keep":
        return table, guess
    ids, bare = as_text(table.cells[guess.matched[field]]), is_blank(table.cells[door])
    if not bare.any():
        return table, guess
    # An id that has two full rows may belong to two orders.
    full = ids[~bare & (ids != "")].drop_duplicates(keep=False)
    first_row = ids[bare].map(pd.Series(full.index, full.to_numpy())).dropna().astype(int)
    if first_row.empty:
        return table, guess
    loads = {guess.matched.get(name) for name in _LOADS}
    cells = table.cells.copy()
    for header in (header for header in cells if header not in loads):
        empty = first_row[is_blank(cells.loc[first_row.index, header])]
        cells.loc[empty.index, header] = cells.loc[empty.to_numpy(), header].to_numpy()
    return replace(table, cells=cells), guess


def _with_shop_numbers(guess: Guess, field: str) -> Guess:
    """A column of values like #1001 numbers the orders, whatever its header."""
    known = guess.columns[guess.matched[field]].filled_share if field in guess.matched else 0
    for header, column in guess.columns.items():
        is_numbered = column.filled_share > known and column.shows("^#")
        if is_numbered and as_text(column.sample).str.fullmatch(r"#[\w-]*\d").all():
            matched = {name: other for name, other in guess.matched.items() if other != header}
            rivals = {name: other for name, other in guess.rivals.items() if name != field}
            return replace(guess, matched=matched | {field: header}, rivals=rivals)
    return guess


def joined_orders(reader: Reader, rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each delivered order."""
    repeats = (rows["id"] != "") & rows["id"].duplicated(keep=False)
    if not repeats.any() or reader.options.repeats == "keep":
        set_aside_undelivered(reader)
        return rows
    order = _groups(rows, repeats, _SAME_ORDER)
    by_order = rows.loc[repeats, ["status", "time"]].groupby(order[repeats])
    changes = (by_order["status"].nunique() > 1) & (by_order["time"].nunique() > 1)
    if changes.mean() > 0.5:
        in_time = pd.Series(np.argsort(rows["time"].to_numpy(), kind="stable"))
        last_row = in_time.groupby(order[in_time]).last().to_numpy()[order]
        set_aside_undelivered(reader, last_row)
        rows = _with_times_of_events(rows, order)
        each = "one for each change of status"
    else:
        # Many shops number their orders afresh each day.
        order = _groups(rows, repeats, [*_SAME_ORDER, "time"])
        set_aside_undelivered(reader)
        each = "such as one for each item"
    joined = _joined(reader, rows, order, each)
    if again := int(joined["id"][joined["id"] != ""].duplicated().sum()):
        reader.note(
            f"{again:,} orders repeat an id at another time, store or door. Each counts by itself"
        )
    return joined


def _groups(rows: pd.DataFrame, repeats: pd.Series, keys: list[str]) -> np.ndarray:
    """A number from 0 for each row, the same where rows that repeat an id agree in `keys`."""
    numbers = np.arange(len(rows))
    numbers[repeats] = (
        len(rows) + rows.loc[repeats, keys].groupby(keys, dropna=False, sort=False).ngroup()
    )
    return np.asarray(pd.factorize(numbers)[0])


def _with_times_of_events(rows: pd.DataFrame, order: np.ndarray) -> pd.DataFrame:
    said = rows["status"].str.lower()
    events = {
        "ready": "ready|prepared",
        "collected": "picked|collected",
        "delivered": "^delivered|^complete",
    }
    times = {
        name: rows[name].fillna(
            rows["time"].where(said.str.contains(pattern)).groupby(order).transform("max")
        )
        for name, pattern in events.items()
    }
    return rows.assign(**times, time=rows["time"].groupby(order).transform("min"))


def _joined(reader: Reader, rows: pd.DataFrame, order: np.ndarray, each: str) -> pd.DataFrame:
    kept, said = np.flatnonzero(reader.sieve.kept), []
    order = order[kept]
    is_first = ~pd.Series(order).duplicated().to_numpy()
    # Only these few columns are grouped, as a copy of a million whole rows is large.
    merged = [name for name in (*_LOADS, *_MARKS) if name in reader.matched]
    by_order, joined = rows[merged].take(kept).groupby(order), rows.take(kept[is_first])
    if is_first.all():
        return joined
    for name in (name for name in _LOADS if name in reader.matched):
        header = reader.matched[name]
        # A figure that never differs within an order is the whole order's, written on each row.
        adds_up = (
            reader.guess.columns[header].holds(_OF_ONE_ITEM) or by_order[name].nunique().max() > 1
        )
        loads = by_order[name].sum(min_count=1) if adds_up else by_order[name].max()
        joined[name] = loads.loc[order[is_first]].to_numpy()
        said.append(f"{header} {'is added up' if adds_up else 'counts once'}")
    for name in (name for name in _MARKS if name in reader.matched):
        joined[name] = by_order[name].max().loc[order[is_first]].to_numpy()
    text = (
        f"{len(kept):,} rows are {len(joined):,} orders, as an order may have several rows, {each}"
    )
    reader.doubt("; ".join([text, *said]), repeats="keep")
    return joined
