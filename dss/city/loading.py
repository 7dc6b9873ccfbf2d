"""From a file to a layer: picks the reader, then applies the rules of the layer's kind."""

from dataclasses import replace
from functools import partial

from dss.city.layers import Layer
from dss.city.locating import Directory
from dss.city.rules import PREPARATIONS, RULES
from dss.city.rules.maps import TRANSIT_COLUMNS
from dss.city.schemas import KINDS
from dss.errors import FileError
from dss.files import osm
from dss.files.formats import is_openstreetmap, is_timetable, read_table
from dss.files.geography import Box
from dss.files.gtfs import read_gtfs
from dss.files.guessing import guess_columns
from dss.files.options import ReadOptions
from dss.files.osm_dialects import plain_map
from dss.files.reader import Reader
from dss.files.records import Records
from dss.files.source import SourceFile
from dss.files.table import Table

CUT_MARGIN_KM = 10
"""Timetables and OpenStreetMap extracts are cut to the city and this much around it."""


def load_layer(
    kind: str,
    source: SourceFile,
    options: ReadOptions | None = None,
    city: Box | None = None,
    directory: Directory | None = None,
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
    table = read_table(source, options, kind, city)
    layer = layer_from_table(kind, table, options, city, directory)
    if city is None and table.guessed_encoding and layer.box:
        # The file's own rows have now told where in the world its names are from.
        again = read_table(source, options, kind, layer.box)
        if again.guessed_encoding != table.guessed_encoding:
            return layer_from_table(kind, again, options, city, directory)
    return layer


def load_whole_map(source: SourceFile, city: Box | None) -> list[Layer]:
    """Every layer that an OpenStreetMap file has something for."""
    layers, source = [], plain_map(source)
    for kind in osm.SUBJECTS:
        try:
            layers.append(load_layer(kind, source, city=city))
        except osm.NothingMappedError:
            continue
    if not layers:
        raise FileError(f"{source.name} holds no streets, venues, lockers or transit lines.")
    return layers


def layer_from_table(
    kind: str,
    table: Table,
    options: ReadOptions,
    city: Box | None,
    directory: Directory | None = None,
) -> Layer:
    schema = KINDS[kind].schema
    guess = guess_columns(table, schema, options.columns)
    if kind in PREPARATIONS:
        table, guess = PREPARATIONS[kind](table, guess, options)
    locator = partial((directory or Directory()).locate, geocoder=options.geocoder, near=city)
    reader = Reader(table, schema, guess, options, city, None if kind == "addresses" else locator)
    if kind == "addresses" and "postcode" not in reader.matched:
        reader.require("address")
    rows = RULES[kind](reader) if kind in RULES else reader.values
    return Layer.of(kind, table.file, reader.records(rows))


def _in_order(kind: str, records: Records) -> Records:
    if kind != "transit":
        return records
    return replace(records, rows=records.rows.reindex(columns=TRANSIT_COLUMNS))
