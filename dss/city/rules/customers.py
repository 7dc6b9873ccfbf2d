"""A day's customers, with their addresses, and a van's neighbours."""

import numpy as np
import pandas as pd

from dss.city.rules import days
from dss.city.rules.marks import set_aside_undelivered
from dss.files.columns import fold
from dss.files.reader import Reader

_SAME_STOP = ["customer", "lon", "lat", "from_minutes", "until_minutes", "choice"]


def customers(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    for side in ("from", "until"):
        moments = pd.Series(reader.moments(f"window_{side}"), rows.index)
        rows[f"{side}_minutes"] = (moments - moments.dt.normalize()).dt.total_seconds() / 60
    rows["until_minutes"] = rows["until_minutes"].replace(0, 24 * 60)
    if (backward := rows["until_minutes"] < rows["from_minutes"]).any():
        reader.lose_cells(
            backward, reader.matched["window_until"], "has a window that ends before it begins"
        )
        rows.loc[backward, ["from_minutes", "until_minutes"]] = np.nan
    set_aside_undelivered(reader)
    _keep_one_day(reader)
    rows = rows[reader.sieve.kept]
    is_alternative = pd.Series(False, rows.index)
    if reader.options.repeats != "keep":
        rows = _added_up(reader, rows)
        is_alternative = _alternatives(reader, rows)
    labels = rows["customer"].mask(rows["customer"] == "", rows["name"])
    turn = labels.groupby(labels).cumcount() + 1
    is_namesake = (turn > 1) & (labels != "") & ~is_alternative
    if is_namesake.any():
        reader.note(f"{is_namesake.sum():,} rows repeat a name or an id. Each is a stop of its own")
    labels = labels.mask(is_namesake, labels + " (" + turn.astype("str") + ")")
    return rows.assign(customer=labels).drop(columns=["name", "status"])


def _keep_one_day(reader: Reader) -> None:
    """An order log has many days, and the vans drive one."""
    field = next((name for name in ("time", "date", "window_from") if name in reader.times), None)
    if field is None:
        return
    moments = pd.Series(reader.moments(field, days.stated_days(reader))).dt.normalize()
    counts = moments[reader.sieve.kept].value_counts().sort_index().sort_values(kind="stable")
    if len(counts) < 2:
        return
    chosen = pd.Timestamp(reader.options.date or counts.index[len(counts) // 2])
    reader.sieve.set_aside(
        moments.notna() & (moments != chosen), f"is of another day than {chosen:%Y-%m-%d}"
    )
    text = f"the rows cover {len(counts):,} days. The customers are those of {chosen:%Y-%m-%d}"
    if reader.options.date:
        reader.note(text)
    else:
        reader.doubt(f"{text}, a typical one", date=f"{counts.index[-1]:%Y-%m-%d}")


def _added_up(reader: Reader, rows: pd.DataFrame) -> pd.DataFrame:
    """A customer's rows for one address and one window are one stop, with all their parcels."""
    repeats = (rows["customer"] != "") & rows.duplicated(_SAME_STOP, keep=False)
    if not repeats.any():
        return rows
    same = rows[repeats].fillna({"parcels": 1}).groupby(_SAME_STOP, dropna=False)
    rows = rows.copy()
    rows.loc[repeats, ["parcels", "returns"]] = same[["parcels", "returns"]].transform("sum")
    joined = rows[~(repeats & rows.duplicated(_SAME_STOP))]
    text = (
        f"{len(rows) - len(joined):,} rows repeat a customer's address. Their parcels are added up"
    )
    reader.doubt(text, repeats="keep")
    return joined


def _alternatives(reader: Reader, rows: pd.DataFrame) -> pd.Series:
    """The rows that offer a further address for the same parcels, and are no further delivery."""
    further = (rows["customer"] != "") & rows["customer"].duplicated()
    if "choice" in reader.matched or not further.any():
        return further
    loads_differ = (rows[rows["customer"] != ""].groupby("customer")["parcels"].nunique() > 1).any()
    if reader.options.repeats != "join" and (loads_differ or "time" in reader.times):
        return further & False
    text = (
        f"{further.sum():,} rows repeat a customer, and are read as other addresses at which "
        f"they can be served"
    )
    reader.doubt(text, repeats="keep")
    return further


def neighbours(reader: Reader) -> pd.DataFrame:
    roles = reader.values["role"].map(fold).replace("", "customer")
    fault = f"says neither customer, absent nor keeper under {reader.matched.get('role')}"
    reader.sieve.set_aside(~roles.isin(("customer", "absent", "keeper")), fault)
    return reader.values.assign(role=roles)
