import csv
import gzip
import io
import json
import sqlite3
import tempfile
from contextlib import closing

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from dss.errors import FileError
from dss.files import limits
from dss.files.exports import csv_bytes, file_stem
from dss.files.source import SourceFile
from tests.builders import box, layer, zipped
from tests.fake_services import FakeServices

TABLE = "lat,lon\n" + "52.1,5.1\n" * 200
AREA = gpd.GeoDataFrame({"name": ["A"]}, geometry=[box(0, 0, 1, 1)], crs=4326)


@pytest.mark.parametrize(
    ("limit", "content", "refusal"),
    [
        ("MOST_UNPACKED_BYTES", zipped({"a.csv": TABLE}), "unpacks to"),
        ("MOST_UNPACKED_BYTES", gzip.compress(TABLE.encode()), "unpacks to"),
        ("MOST_ARCHIVE_MEMBERS", zipped({f"{n}.csv": "x" for n in range(101)}), "holds 101 files"),
        ("MOST_ROWS", TABLE, "201 rows; the limit is 100"),
        ("MOST_ROWS", pd.read_csv(io.StringIO(TABLE)).to_parquet(), "200 rows; the limit is 100"),
    ],
    ids=["zip", "gzip", "members", "csv", "parquet"],
)
def test_limits_refuse_clearly(monkeypatch, limit, content, refusal):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(FileError, match=refusal):
        layer("venues", content)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MOST_FILE_BYTES + limits.MEGABYTE)
    with pytest.raises(FileError, match="is 1,001 MB; the limit is 1,000 MB"):
        SourceFile.open(tmp_path / "huge.csv")


def test_a_workbook_with_one_far_cell_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "lat", 1
    book.save(content := io.BytesIO())
    with pytest.raises(FileError, match="1,000,000 rows of 16,384 columns"):
        layer("venues", content.getvalue())


@pytest.fixture
def shapefile(tmp_path):
    AREA.to_file(tmp_path / "area.shp")
    return {part.suffix: part.read_bytes() for part in tmp_path.glob("area.*")}


def test_an_archive_cannot_write_outside_its_folder(tmp_path, shapefile, monkeypatch):
    scratch = tmp_path / "outer" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    loaded = layer("boundary", zipped({f"../../out{end}": part for end, part in shapefile.items()}))
    assert loaded.rows_read == 1
    assert list(scratch.parent.rglob("*")) == [scratch]


def test_map_files_cannot_lead_to_other_files_or_addresses(tmp_path, shapefile):
    AREA.to_file(private := tmp_path / "private.geojson")
    with FakeServices() as server:
        links = [
            f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{target}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
            for target in (private, f"/vsicurl/{server.search_url}")
        ]
        crs = {"type": "link", "properties": {"href": server.search_url}}
        named_grid = shapefile[".prj"][:-1] + f',EXTENSION["PROJ4","+nadgrids={private}"]]'.encode()
        for content in (
            *links,
            *(zipped({"a.shp": link, "a.shx": shapefile[".shx"]}) for link in links),
            zipped({f"a{end}": part for end, part in (shapefile | {".prj": named_grid}).items()}),
            json.dumps({**AREA.geometry[0].__geo_interface__, "crs": crs}),
            f"<kml><NetworkLink><Link><href>{server.search_url}</href></Link></NetworkLink></kml>",
            f'<!DOCTYPE k [<!ENTITY e SYSTEM "{private}">]><kml><Placemark>&e;</Placemark></kml>',
        ):
            with pytest.raises(FileError):
                layer("boundary", content, name="map.geojson")
        assert server.requests == []


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    AREA.to_file(path := tmp_path / "area.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE other USING VirtualOGR('{tmp_path}/private.csv')"
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [sql]
        )
    with pytest.raises(FileError, match="computed table other"):
        layer("boundary", path.read_bytes())


def test_csv_cells_hold_no_formulas_while_negative_numbers_stay_numbers():
    texts = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t1", " =1", "-29.9", "a=b", "Noël"]
    content = csv_bytes(pd.DataFrame({"=name": texts, "lat": -29.9}))
    header, *rows = csv.reader(io.StringIO(content.decode()))
    assert header == ["'=name", "lat"]
    assert [row[0] for row in rows] == [f"'{text}" for text in texts[:6]] + texts[6:]
    assert {row[1] for row in rows} == {"-29.9"}


def test_file_names_are_safe():
    assert [file_stem(name) for name in ('../São Paulo: "A"\r\n', "..")] == [
        "São-Paulo-A",
        "project",
    ]
