"""Reads GeoPackages and zipped Shapefiles with GDAL.

GDAL picks its driver by content, and some drivers follow links. So it sees only a copy under a
name of ours, whose first bytes are those of the expected format.
"""

import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from dss.errors import FileError
from dss.files import limits
from dss.files.code_pages import decodes
from dss.files.crs import crs_of
from dss.files.geography import Box
from dss.files.options import ReadOptions
from dss.files.source import Archive, SourceFile
from dss.files.table import Table, choose_sheet, sheet_note, unique_headers
from dss.files.text import is_damaged_utf8, to_utf8

_SHAPEFILE_CODE = (9994).to_bytes(4, "big")
_LANGUAGE_BYTE = 29
# The second means the code page of whichever computer wrote the file.
_NO_LANGUAGE = (0x00, 0x57)
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE "?\w[\w .-]*"? USING rtree\s*\([\w\s,"]*\)')


def read_geopackage(source: SourceFile, options: ReadOptions, subject: str) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layer.gpkg")
        path.write_bytes(source.content)
        names = _stored_layers(source.name, path)
        chosen = choose_sheet(source.name, names, options.sheet, subject)
        return _read(source.name, path, chosen, names, chosen, options)


def _stored_layers(name: str, path: Path) -> list[str]:
    """The layers that are plain tables: views and virtual tables can run code or open files."""
    try:
        with closing(sqlite3.connect(path)) as database:
            schema = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master")
            plain = set()
            for table, kind, page, sql in schema.fetchall():
                virtual = kind == "table" and not page and not _SPATIAL_INDEX.fullmatch(sql)
                if virtual or (kind == "view" and table.lower().startswith(("gpkg", "rtree"))):
                    raise FileError(f"{name} holds the computed table {table}, which is not read.")
                if kind == "table":
                    plain.add(table)
            listed = database.execute(
                "SELECT table_name FROM gpkg_contents "
                "WHERE data_type IN ('features', 'attributes') ORDER BY data_type DESC, rowid"
            )
            names = [table for (table,) in listed if table in plain]
    except sqlite3.Error as error:
        raise FileError(f"{name} is not a readable GeoPackage ({error}).") from error
    if not names:
        raise FileError(f"{name} holds no stored map layer.")
    return names


def read_shapefile(archive: Archive, options: ReadOptions, subject: str, near: Box | None) -> Table:
    names = [member[:-4] for member in archive.ending_in(".shp")]
    chosen = choose_sheet(archive.name, names, options.sheet, subject)
    members = {member.lower(): member for member in archive.members}
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            member = members.get(chosen.lower() + suffix)
            if member is None and suffix == ".shx":
                raise FileError(
                    f"{archive.name} lacks {chosen}.shx. Zip all of a Shapefile's files."
                )
            content = b"" if member is None else archive.read(member)
            if suffix == ".shp" and not content.startswith(_SHAPEFILE_CODE):
                raise FileError(f"{archive.name}: {member} is not a Shapefile.")
            if suffix == ".prj" and content:
                if options.crs:
                    continue
                crs_of(archive.name, content.decode("utf-8-sig", "replace"))
            if content:
                Path(folder, "layer" + suffix).write_bytes(content)
        path = Path(folder, "layer.shp")
        encoding, notes, guess = options.encoding, list[str](), None
        if not encoding and path.with_suffix(".dbf").exists():
            encoding, notes, guess = _unstated_encoding(archive.name, path, near)
        options = options.model_copy(update={"encoding": encoding})
        table = _read(archive.name, path, None, names, chosen, options)
        return replace(table, notes=(*notes, *table.notes), guessed_encoding=guess)


def _unstated_encoding(
    name: str, path: Path, near: Box | None
) -> tuple[str | None, list[str], str | None]:
    """The encoding, None if the Shapefile states it; notes; and the encoding if guessed."""
    content = path.with_suffix(".dbf").read_bytes()
    header_bytes = int.from_bytes(content[8:10], "little")
    # After 32 bytes about the file, each field has 32 that begin with its name.
    fields = [content[at : at + 11] for at in range(32, header_bytes - 1, 32)]
    text = b" ".join([*fields, content[header_bytes:]]).replace(b"\x00", b" ")
    if path.with_suffix(".cpg").exists() or text.isascii():
        return None, [], None
    # Writers put UTF-8 under any language byte.
    if decodes(text, "utf-8"):
        return "utf-8", [], None
    if is_damaged_utf8(text):
        # They also cut it in mid-letter at a field's width. Each stray byte becomes one "?".
        rows = content[header_bytes:].decode(errors="surrogateescape").encode(errors="replace")
        path.with_suffix(".dbf").write_bytes(content[:header_bytes] + rows)
        return "utf-8", [f"{name} has a few bytes that are not UTF-8; each shows as ?."], None
    if content[_LANGUAGE_BYTE] not in _NO_LANGUAGE:
        return None, [], None
    _, notes, guess = to_utf8(SourceFile(name, text), None, near)
    return guess, notes, guess


def _read(
    name: str, path: Path, layer: str | None, names: list[str], chosen: str, options: ReadOptions
) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            about = pyogrio.read_info(path, layer=layer)
            limits.check_rows(name, about["features"], len(about["fields"]))
            encoding = options.encoding if layer is None else None
            meta, _, shapes, columns = pyogrio.raw.read(
                path, layer=layer, encoding=encoding, force_2d=True, datetime_as_string=True
            )
    except (DataSourceError, DataLayerError, ValueError, LookupError) as error:
        reason = str(error).replace(str(path), name)
        raise FileError(f"{name} is not a readable map file ({reason}).") from error
    geometry, *headers = unique_headers(["geometry", *meta["fields"]])
    cells = pd.DataFrame(dict(zip(headers, columns, strict=True)))
    if shapes is not None:
        cells[geometry] = shapely.from_wkb(shapes, on_invalid="ignore")
    stated = meta["crs"] and not options.crs and "undefined" not in meta["crs"].lower()
    return Table(
        name,
        cells.set_axis(pd.RangeIndex(1, len(cells) + 1)),
        sheet_note(name, names, chosen),
        geometry=None if shapes is None else geometry,
        crs=crs_of(name, meta["crs"]) if stated else None,
        sheets=tuple(names),
    )
