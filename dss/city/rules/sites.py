"""Stores, hubs and pickup sites."""

import numpy as np
import pandas as pd
import shapely

from dss.city.rules.marks import NO, YES
from dss.files.columns import fold
from dss.files.numbers import sample_numbers
from dss.files.reader import Reader

SCORE = "score: "
"""Begins the name of a column that is kept under its own header."""

_DAYS_OF_RENT = {"week": 7, "month": 365 / 12, "year": 365, "annual": 365}


def stores(reader: Reader) -> pd.DataFrame:
    """An order log names a store on each of its rows."""
    rows = reader.values[reader.sieve.kept]
    place = rows[["lon", "lat"]].round(5).groupby(["lon", "lat"]).ngroup()
    # Where there are far more ids than places, they are the orders' ids.
    labels = [name for name in ("id", "name") if rows[name].nunique() <= 3 * place.nunique()]
    store = rows.assign(place=place).groupby(["place", *labels], sort=False).ngroup()
    if not store.duplicated().any() or reader.options.repeats == "keep":
        return rows
    rows = rows.assign(**{name: "" for name in ("id", "name") if name not in labels})
    busiest_first = (-store.map(store.value_counts())[~store.duplicated()]).sort_values(
        kind="stable"
    )
    reader.doubt(
        f"{len(rows):,} rows name {len(busiest_first):,} stores, the busiest first", repeats="keep"
    )
    return rows.loc[busiest_first.index]


def hub_sites(reader: Reader) -> pd.DataFrame:
    rows, rent_header = reader.values, reader.matched.get("rent_per_day", "")
    answers = rows["open"].map(fold)
    if header := reader.matched.get("open"):
        reader.sieve.set_aside(~answers.isin(YES | NO), f"has neither yes nor no under {header}")
    for word, days in _DAYS_OF_RENT.items():
        if word in fold(rent_header):
            rows["rent_per_day"] /= days
            reader.notes.append(
                f"{reader.table.file}: {rent_header} is spread over {days:.3g} days."
            )
            break
    return rows.assign(open=answers.isin(YES) if header else True)


def pickup_sites(reader: Reader) -> pd.DataFrame:
    """A cell that holds no number is an empty score, and no reason to lose the site."""
    rows = reader.values
    for header in (h for h in reader.table.cells if h not in reader.matched.values()):
        cells = reader.table.cells[header]
        if (
            not shapely.is_geometry(cells.to_numpy(object)).any()
            and np.isfinite(sample_numbers(cells)).any()
        ):
            rows[SCORE + header] = reader.numbers(header)
            reader.also_read.add(header)
    return rows
