"""Outlines, streets and transit stops."""

import numpy as np
import pandas as pd
import shapely

from dss.files.modes import mode_of
from dss.files.reader import Reader
from dss.files.road_rules import DIRECTIONS, directions_of

TRANSIT_COLUMNS = ["stop_id", "name", "mode", "line", "agency", "departures_per_hour", "lon", "lat"]


def areas(reader: Reader) -> pd.DataFrame:
    """Outlines that cross themselves are mended."""
    shapes = reader.values["geometry"].to_numpy(copy=True)
    broken = reader.sieve.kept & ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    reader.sieve.set_aside(shapely.is_empty(shapes), "has an outline with no area")
    return reader.values.assign(geometry=shapes)


def streets(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    tags = pd.DataFrame({"highway": rows["road"].str.lower(), "oneway": rows["oneway"].str.lower()})
    position, distinct = pd.MultiIndex.from_frame(tags).factorize()
    open_to = np.array([directions_of(dict(zip(tags, tag, strict=True))) for tag in distinct])
    rows[DIRECTIONS] = open_to[position]
    reader.sieve.set_aside(~rows[DIRECTIONS].any(axis=1), "is closed to bicycles and motors")
    if "oneway" not in reader.matched:
        reader.notes.append(f"{reader.table.file} marks no one-way streets; all run both ways.")
    return rows[["road", *DIRECTIONS, "geometry"]]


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
