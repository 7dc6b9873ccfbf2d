"""Outlines, streets and transit stops."""

import numpy as np
import pandas as pd
import shapely

from dss.files.modes import mode_of
from dss.files.reader import Reader
from dss.files.road_columns import tags_of_rows
from dss.files.road_measures import SPEED_LIMITS, speed_limits_of
from dss.files.road_rules import DIRECTIONS, ROAD_CLASSES, directions_of

TRANSIT_COLUMNS = ["stop_id", "name", "mode", "line", "agency", "departures_per_hour", "lon", "lat"]


def areas(reader: Reader) -> pd.DataFrame:
    """Outlines that cross themselves are mended."""
    shapes = reader.values["geometry"].to_numpy(copy=True)
    broken = reader.sieve.kept & ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    reader.sieve.set_aside(shapely.is_empty(shapes), "has an outline with no area")
    return reader.values.assign(geometry=shapes)


def streets(reader: Reader) -> pd.DataFrame:
    tags = tags_of_rows(reader)
    rows = reader.values.assign(road=tags["highway"])
    # A table may have classes of its own. They count as ordinary streets.
    tags["highway"] = tags["highway"].where(tags["highway"].isin(ROAD_CLASSES), "")
    position, distinct = pd.MultiIndex.from_frame(tags).factorize()
    tag_sets = [dict(zip(tags, values, strict=True)) for values in distinct]
    rows[DIRECTIONS] = np.array([directions_of(one) for one in tag_sets])[position]
    rows[SPEED_LIMITS] = np.array([speed_limits_of(one) for one in tag_sets])[position]
    reader.sieve.set_aside(~rows[DIRECTIONS].any(axis=1), "is closed to everyone")
    if "oneway" not in reader.matched and (tags["oneway"] == "").all():
        reader.notes.append(f"{reader.table.file} marks no one-way streets; all run both ways.")
    return rows[["road", *DIRECTIONS, *SPEED_LIMITS, "geometry"]]


def stops(reader: Reader) -> pd.DataFrame:
    """A row for each stop and line."""
    rows = reader.values
    rows["mode"] = rows["mode"].map({text: mode_of(text) for text in rows["mode"].unique()})
    rows["line"] = rows["lines"].str.strip(" |,;/").str.split(r"\s*[|,;/]\s*", regex=True)
    rows["departures_per_hour"] /= rows["line"].map(len)
    if "lines" not in reader.matched:
        reader.notes.append(
            f"{reader.table.file} names no lines; its stops count as one line for each mode."
        )
    return rows.explode("line").astype({"line": "str"})[TRANSIT_COLUMNS]
