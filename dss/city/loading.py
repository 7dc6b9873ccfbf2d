"""From a file to a layer: picks the reader, then applies the rules of the layer's kind."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from dss.city.layers import City, Layer
from dss.city.schemas import KINDS
from dss.errors import FileError
from dss.files import osm
from dss.files.formats import is_openstreetmap, is_timetable, read_table
from dss.files.geography import Box
from dss.files.gtfs import read_gtfs
from dss.files.guessing import fold
from dss.files.modes import mode_of
from dss.files.numbers import sample_numbers
from dss.files.options import ReadOptions
from dss.files.osm_services import Services, download_map, find_outline
from dss.files.records import Reader, Records
from dss.files.road_rules import DIRECTIONS, directions_of
from dss.files.source import SourceFile
from dss.files.table import Table
from dss.files.text import as_text
from dss.files.times import Moments

SCORE = "score: "
"""Begins the name of a column that is kept under its own header."""

CUT_MARGIN_KM = 10
"""Timetables and OpenStreetMap extracts are cut to the city and this much around it."""

_TRANSIT_COLUMNS = ["stop_id", "name", "mode", "line", "departures_per_hour", "lon", "lat"]
_YES = {"yes", "y", "true", "1", "x", "open", "active", "current", "existing", "ja", "si", "oui"}
_NO = {
    "",
    "no",
    "n",
    "false",
    "0",
    "closed",
    "inactive",
    "candidate",
    "planned",
    "nee",
    "nein",
    "non",
}
_ULTRA_FAST = r"^(?!no\b|not\b|non).*(ultra|express|urgent|instant|rush|priority|high)"
_IN_HOUSE = r"in.?house|\bown\b|employee|internal|staff|company|store"
_PLATFORM = r"platform|gig|crowd|external|freelance|contractor|third|3pl"
_DAY = np.timedelta64(1, "D")
_DAYS_OF_RENT = {"week": 7, "month": 365 / 12, "year": 365, "annual": 365}


def load_layer(
    kind: str, source: SourceFile, options: ReadOptions | None = None, city: Box | None = None
) -> Layer:
    """`city` is where the other layers lie. It catches misplaced rows and cuts large files."""
    options = options or ReadOptions()
    near = city.widened(CUT_MARGIN_KM) if city else None
    if is_openstreetmap(source):
        records = osm.read_osm(source, kind, near)
        return Layer.of(kind, source.name, _in_order(kind, records), osm.CREDIT)
    if is_timetable(source):
        if kind != "transit":
            raise FileError(f"{source.name} is a GTFS timetable. Load it as transit.")
        return Layer.of(kind, source.name, _in_order(kind, read_gtfs(source, options, near)))
    return layer_from_table(kind, read_table(source, options, kind), options, city)


def load_whole_map(source: SourceFile, city: Box | None) -> list[Layer]:
    """Every layer that an OpenStreetMap file has something for."""
    layers = []
    for kind in osm.SUBJECTS:
        try:
            layers.append(load_layer(kind, source, city=city))
        except osm.NothingMappedError:
            continue
    if not layers:
        raise FileError(f"{source.name} holds no streets, venues, lockers or transit lines.")
    return layers


def download_city(place: str, services: Services) -> City:
    """The outline and the map of a named place, from OpenStreetMap."""
    name, outline = find_outline(place, services)
    boundary = replace(load_layer("boundary", outline), credit=osm.CREDIT)
    assert boundary.box is not None
    whole_map = load_whole_map(download_map(name, boundary.box, services), boundary.box)
    return City(name.split(",")[0], (boundary, *whole_map))


def layer_from_table(kind: str, table: Table, options: ReadOptions, city: Box | None) -> Layer:
    reader = Reader(table, KINDS[kind].schema, options, city)
    rows = _RULES[kind](reader) if kind in _RULES else reader.values
    return Layer.of(kind, table.file, reader.records(rows))


def _in_order(kind: str, records: Records) -> Records:
    if kind != "transit":
        return records
    return replace(records, rows=records.rows.reindex(columns=_TRANSIT_COLUMNS))


def _areas(reader: Reader) -> pd.DataFrame:
    """Outlines that cross themselves are mended."""
    shapes = reader.values["geometry"].to_numpy(copy=True)
    broken = reader.sieve.kept & ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    reader.sieve.set_aside(shapely.is_empty(shapes), "has an outline with no area")
    return reader.values.assign(geometry=shapes)


def _streets(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    tags = pd.DataFrame({"highway": rows["road"].str.lower(), "oneway": rows["oneway"].str.lower()})
    position, distinct = pd.MultiIndex.from_frame(tags).factorize()
    open_to = np.array([directions_of(dict(zip(tags, tag, strict=True))) for tag in distinct])
    rows[DIRECTIONS] = open_to[position]
    reader.sieve.set_aside(~rows[DIRECTIONS].any(axis=1), "is closed to bicycles and motors")
    if "oneway" not in reader.matched:
        reader.notes.append(f"{reader.table.file} marks no one-way streets; all run both ways.")
    return rows[["road", *DIRECTIONS, "geometry"]]


def _stops(reader: Reader) -> pd.DataFrame:
    """A row for each stop and line."""
    rows = reader.values
    rows["mode"] = rows["mode"].map({text: mode_of(text) for text in rows["mode"].unique()})
    rows["line"] = rows["lines"].str.strip(" |,;/").str.split(r"\s*[|,;/]\s*", regex=True)
    rows["departures_per_hour"] /= rows["line"].map(len)
    if "lines" not in reader.matched:
        reader.notes.append(
            f"{reader.table.file} names no lines; its stops count as one line for each mode."
        )
    return rows.explode("line").astype({"line": "str"})[_TRANSIT_COLUMNS]


def _moments(reader: Reader, field: str) -> Moments:
    if field not in reader.times:
        return np.full(len(reader.values), np.datetime64("NaT", "s"))
    times, date = reader.times[field], reader.times.get("date")
    moments = times.moments(date.day if date else None)
    dated = ~np.isnan(times.day) | (~np.isnan(date.day) if date else False)
    if dated.any():
        reader.sieve.set_aside(~dated & ~np.isnat(moments), "has no date, unlike other rows")
    return moments


def _orders(reader: Reader) -> pd.DataFrame:
    rows = reader.values.assign(time=_moments(reader, "time"))
    if "time" in reader.times:
        reader.sieve.set_aside(rows["time"].isna(), f"has no value under {reader.matched['time']}")
    elif "date" in reader.times:
        rows["time"] = reader.times["date"].moments()
        reader.sieve.set_aside(rows["time"].isna(), f"has no value under {reader.matched['date']}")
    rows["ultra_fast"] = _marks(reader, "ultra_fast", _ULTRA_FAST)
    rows["truck_only"] = _marks(reader, "truck_only", "truck")
    backward = rows["wished_until"] < rows["wished_from"]
    reader.sieve.set_aside(backward, "has a wished window that ends before it begins")
    return rows


def _marks(reader: Reader, field: str, words: str) -> pd.Series | float:
    """1 where the column says yes or has one of the words, else 0. Missing with no such column."""
    if not (header := reader.matched.get(field)):
        return np.nan
    texts = reader.values[field]
    marked = [t for t in texts.unique() if fold(t) in _YES or re.search(words, fold(t))]
    marks = texts.isin(marked)
    reader.notes.append(
        f"{reader.table.file}: by {header}, {marks.sum():,} of {len(marks):,} rows are "
        f"{field.replace('_', '-')}."
    )
    return marks.astype(float)


def _riders(reader: Reader) -> pd.DataFrame:
    kinds = reader.values["kind"].map(fold)
    own, hired = kinds.str.contains(_IN_HOUSE), kinds.str.contains(_PLATFORM)
    fault = f"says neither in-house nor platform under {reader.matched['kind']}"
    reader.sieve.set_aside(own == hired, fault)
    return reader.values.drop(columns="kind").assign(platform=hired)


def _neighbours(reader: Reader) -> pd.DataFrame:
    roles = reader.values["role"].map(fold).replace("", "customer")
    fault = f"says neither customer, absent nor keeper under {reader.matched.get('role')}"
    reader.sieve.set_aside(~roles.isin(("customer", "absent", "keeper")), fault)
    return reader.values.assign(role=roles)


def _trips(reader: Reader) -> pd.DataFrame:
    reader.sieve.set_aside(reader.values["minutes"] == 0, "takes no time")
    return reader.values.assign(time=_moments(reader, "time"))


def _travel_times(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    for label, place in (("from", "start"), ("to", "end")):
        if header := reader.matched.get(f"{place}_geometry"):
            # An H3 id stands for its whole cell, not only for the centre.
            cells = as_text(reader.table.cells[header]).str.lower()
            rows[label] = cells.where(cells.str.fullmatch("[0-9a-f]{15}"), "")
        unknown = (rows[label] == "") & rows[f"{place}_lon"].isna()
        reader.sieve.set_aside(unknown, f"does not say where it goes {label}")
    odd_hour = (rows["hour"] > 23) | (rows["hour"] % 1 > 0)
    reader.sieve.set_aside(odd_hour, "has no whole hour from 0 to 23")
    return rows


def _customers(reader: Reader) -> pd.DataFrame:
    rows = reader.values
    for side in ("from", "until"):
        moments = pd.Series(_moments(reader, f"window_{side}"), rows.index)
        rows[f"{side}_minutes"] = (moments - moments.dt.normalize()).dt.total_seconds() / 60
    rows["until_minutes"] = rows["until_minutes"].replace(0, 24 * 60)
    backward = rows["until_minutes"] < rows["from_minutes"]
    reader.sieve.set_aside(backward, "has a window that ends before it begins")
    return rows


def _pickup_sites(reader: Reader) -> pd.DataFrame:
    """A cell that holds no number is an empty score, and no reason to lose the site."""
    rows = reader.values
    for header in (h for h in reader.table.cells if h not in reader.matched.values()):
        cells = reader.table.cells[header]
        if (
            not shapely.is_geometry(cells.to_numpy(object)).any()
            and np.isfinite(sample_numbers(cells)).any()
        ):
            rows[SCORE + header] = reader.numbers(header)
    return rows


def _shifts(reader: Reader) -> pd.DataFrame:
    rows, start = reader.values, _moments(reader, "start")
    length = rows.pop("hours").clip(upper=1e6).to_numpy()
    # No shift lasts days, so such lengths are minutes.
    unit_seconds = 60 if (length > 24).sum() > (length <= 24).sum() else 3600
    end = start + np.round(length * unit_seconds).astype("timedelta64[s]")
    if "end" in reader.times:
        start_day = start.astype("datetime64[D]")
        stated = reader.times["end"].moments(start_day.astype("datetime64[s]").astype(float))
        overnight = (stated < start) & (stated.astype("datetime64[D]") == start_day)
        end = np.where(np.isnat(stated), end, np.where(overnight, stated + _DAY, stated))
    reader.sieve.set_aside(end <= start, "does not end after it starts")
    reader.sieve.set_aside(end - start > _DAY, "lasts more than 24 hours")
    return rows.assign(start=start, end=end)


def _hub_sites(reader: Reader) -> pd.DataFrame:
    rows, rent_header = reader.values, reader.matched.get("rent_per_day", "")
    answers = rows["open"].map(fold)
    if header := reader.matched.get("open"):
        reader.sieve.set_aside(~answers.isin(_YES | _NO), f"has neither yes nor no under {header}")
    for word, days in _DAYS_OF_RENT.items():
        if word in fold(rent_header):
            rows["rent_per_day"] /= days
            reader.notes.append(
                f"{reader.table.file}: {rent_header} is spread over {days:.3g} days."
            )
            break
    return rows.assign(open=answers.isin(_YES) if header else True)


_RULES: dict[str, Callable[[Reader], pd.DataFrame]] = {
    "boundary": _areas,
    "population": _areas,
    "streets": _streets,
    "transit": _stops,
    "orders": _orders,
    "shifts": _shifts,
    "hub_sites": _hub_sites,
    "riders": _riders,
    "neighbours": _neighbours,
    "no_fly": _areas,
    "trips": _trips,
    "travel_times": _travel_times,
    "customers": _customers,
    "pickup_sites": _pickup_sites,
}
