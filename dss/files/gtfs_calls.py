"""Where the trips of a GTFS feed take up and set down passengers.

The times of stop_times.txt are not needed to count a day's departures, which leaves blank ones and
those past 24:00 harmless.
"""

import pandas as pd
import pyarrow as pa
from pyarrow import compute

from dss.files.gtfs_feed import Feed

_FILE = "stop_times.txt"
# The other values of pickup_type and drop_off_type are regular service, or service on request.
_NOT_AVAILABLE = r"^1(\.0*)?$"
_SEQUENCE = r"^\d{1,15}(\.\d*)?$"


def calls_at(feed: Feed, stop_ids: pd.Series, all_stop_ids: pd.Series) -> pd.DataFrame:
    """The `trip_id` and `stop_id` of each call at these stops, and whether it `boards`, `alights`.

    The index is the row number.
    """
    wanted, known = pa.array(stop_ids, pa.string()), pa.array([*all_stop_ids, ""], pa.string())
    found, ends = [], []
    for block in feed.blocks(_FILE, "stop_sequence", "pickup_type", "drop_off_type"):
        block = _with_sequence(block)
        # A trip's ends may lie outside the city, and its rows may be anywhere in the file.
        extremes = [(column, end) for column in ("sequence", "row") for end in ("min", "max")]
        counts = [("sequence", "count"), ("row", "count")]
        ends.append(block.group_by("trip_id", use_threads=False).aggregate(extremes + counts))
        # An empty stop_id is a flexible service, which calls in an area.
        unknown = block.filter(compute.invert(compute.is_in(block["stop_id"], known)))
        feed.report(_FILE, unknown["row"].to_numpy(), "names a stop that stops.txt lacks")
        found.append(block.filter(compute.is_in(block["stop_id"], wanted)))
    if not found:
        return pd.DataFrame(columns=["trip_id", "stop_id", "boards", "alights"])
    calls = pa.concat_tables(found).to_pandas().set_index("row", drop=False).rename_axis(None)
    unreadable = calls["sequence"].isna() & (calls["stop_sequence"] != "")
    calls = feed.without(_FILE, calls, unreadable, "has a stop_sequence that is no number")
    repeats = calls.duplicated(["trip_id", "sequence", "stop_id"]) & calls["sequence"].notna()
    calls = feed.without(_FILE, calls, repeats, "repeats a call of its trip")
    is_first, is_last = _at_the_ends(calls, pa.concat_tables(ends))
    return calls[["trip_id", "stop_id"]].assign(
        boards=~is_last & ~calls["pickup_type"].str.match(_NOT_AVAILABLE),
        alights=~is_first & ~calls["drop_off_type"].str.match(_NOT_AVAILABLE),
    )


def _with_sequence(block: pa.Table) -> pa.Table:
    text = block["stop_sequence"]
    is_number = compute.ascii_is_decimal(text)
    if not compute.all(is_number).as_py():
        is_number = compute.match_substring_regex(text, _SEQUENCE)
    return block.append_column("sequence", compute.if_else(is_number, text, None).cast("float64"))


def _at_the_ends(calls: pd.DataFrame, ends: pa.Table) -> tuple[pd.Series, pd.Series]:
    """Whether each call is the first of its trip, and whether it is the last."""
    ends = ends.filter(compute.is_in(ends["trip_id"], pa.array(calls["trip_id"], pa.string())))
    joined = {name: name.split("_")[1].replace("count", "sum") for name in ends.column_names}
    del joined["trip_id"]
    trips = ends.to_pandas().groupby("trip_id").agg(joined)
    trip = trips.reindex(calls["trip_id"]).set_axis(calls.index)
    # Where a trip's numbers do not tell the order of its calls, the file's order does.
    is_numbered = trip["sequence_count"] == trip["row_count"]
    is_numbered &= trip["sequence_min"] < trip["sequence_max"]
    is_first, is_last = (
        (calls["sequence"] == trip[f"sequence_{end}"]).where(
            is_numbered, calls["row"] == trip[f"row_{end}"]
        )
        for end in ("min", "max")
    )
    # A trip with one call was cut out of a longer one, and may well go on.
    return is_first & ~is_last, is_last & ~is_first
