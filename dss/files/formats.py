"""Tells formats apart by their content, as names mislead, and hands each to its reader."""

import re
from dataclasses import replace

from dss.errors import FileError
from dss.files.delimited import read_delimited
from dss.files.geography import Box
from dss.files.gtfs_feed import feed_folders
from dss.files.json_tables import read_json
from dss.files.map_gdal import read_geopackage, read_shapefile
from dss.files.map_text import read_kml
from dss.files.options import ReadOptions
from dss.files.osm_dialects import is_openstreetmap
from dss.files.parquet import read_parquet
from dss.files.source import Archive, SourceFile
from dss.files.table import Table, choose_sheet, sheet_note
from dss.files.text import to_utf8
from dss.files.workbooks import read_workbook

__all__ = ["is_openstreetmap", "is_timetable", "read_table"]

_JSON_LINES = (".jsonl", ".ndjson", ".geojsonl", ".geojsons", ".geojsonseq")
_ZIPPED = (".csv", ".tsv", ".txt", ".geojson", ".json", *_JSON_LINES, ".kml", ".gpkg", ".parquet")


def is_timetable(source: SourceFile) -> bool:
    return any(feed_folders(source))


def read_table(
    source: SourceFile, options: ReadOptions, subject: str, near: Box | None = None
) -> Table:
    """Any table or map. `subject` helps to pick a sheet or layer, and `near` a code page."""
    source = source.gunzipped()
    if not source.is_zip:
        return _read_plain(source, options, subject, near)
    archive = Archive(source)
    if len(archive.members) == 1 and archive.ending_in(".zip", ".kmz"):
        source = archive.source(archive.members[0])
        archive = Archive(source)
    if archive.ending_in("xl/workbook.xml", "xl/workbook.bin", "content.xml"):
        return read_workbook(source, options.sheet, subject)
    if archive.ending_in(".shp"):
        return read_shapefile(archive, options, subject, near)
    names = archive.ending_in(*_ZIPPED)
    if not names:
        raise FileError(f"{source.name} holds no table or map in a format that Hexmile reads.")
    if len(names) == 1:
        return _read_plain(archive.source(names[0]), options, subject, near)
    chosen = choose_sheet(source.name, names, options.sheet, subject)
    inner = options.model_copy(update={"sheet": None})
    table = _read_plain(archive.source(chosen), inner, subject, near)
    notes = table.notes + sheet_note(source.name, names, chosen)
    return replace(table, notes=notes, sheets=tuple(names))


def _read_plain(source: SourceFile, options: ReadOptions, subject: str, near: Box | None) -> Table:
    if source.content.startswith(b"PAR1"):
        return read_parquet(source, bool(options.crs))
    if source.content.startswith(b"SQLite format 3\x00"):
        return read_geopackage(source, options, subject)
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(source, options.sheet, subject)
    if source.name.lower().endswith((".shp", ".dbf", ".shx")):
        raise FileError(f"{source.name} is one part of a Shapefile. Zip it with the other parts.")
    content, notes, guessed_encoding = to_utf8(source, options.encoding, near)
    opening = content[:1000].lstrip().lstrip(b"\x1e")
    # The first of JSON Lines may be the damaged one, so their name counts too.
    if re.match(rb'\{\s*["}]|\[\s*[\[{\]]|\[".*\]\s*\n\[', opening) or (
        source.name.lower().removesuffix(".gz").endswith(_JSON_LINES)
    ):
        table = read_json(source.name, content, options, subject)
    elif re.match(rb"<[?!A-Za-z]", opening):
        table = read_kml(source.name, content)
    else:
        table = read_delimited(source.name, content)
    return replace(table, notes=(*notes, *table.notes), guessed_encoding=guessed_encoding)
