"""OpenStreetMap as Overpass and editors write it, and tables of streets as databases do."""

import bz2
import gzip
import json
import subprocess
import sys

import geopandas as gpd
import pytest

from dss.errors import FileError
from dss.files.road_measures import SPEED_LIMITS, kmh_of
from tests.builders import OSM_XML, ROOT, layer, line, map_file, shapes_csv, zipped


def van_directions(loaded):
    return loaded.rows[["motor_forward", "motor_backward"]].astype(int).to_numpy().tolist()


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        ("streets", "ways_first.osm"),
        ("venues", "ways_first_venues.osm"),
        ("streets", "out_geom.osm"),
        ("streets", "negative_ids.osm"),
        ("streets", "streets.osm.gz"),
    ],
)
def test_files_of_overpass_and_editors_load_in_full(kind, file):
    loaded = layer(kind, map_file(file), name=file)
    assert len(loaded.rows) == loaded.rows_read > 0 and loaded.set_aside.empty
    assert loaded.box.centre == pytest.approx((5.1, 52.1), abs=0.02)


PACKED = {
    "gzip": gzip.compress(OSM_XML.encode()),
    "bzip2": bz2.compress(OSM_XML.encode()),
    "zip": zipped({"export/town.osm": OSM_XML, "readme.txt": "A town"}),
    "utf-16": OSM_XML.replace("UTF-8", "UTF-16").encode("utf-16"),
    "latin-1": OSM_XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "no version": OSM_XML.replace('<osm version="0.6"', "<osm"),
}


@pytest.mark.parametrize("form", PACKED)
def test_packing_and_encoding_change_nothing(form):
    for kind in ("streets", "venues", "transit"):
        assert layer(kind, PACKED[form]).rows.equals(layer(kind, OSM_XML).rows)


def test_what_an_editor_has_deleted_is_left_out():
    edited = OSM_XML.replace('<way id="3">', '<way id="3" action="delete">')
    assert layer("streets", edited).rows["road"].tolist() == ["residential", "cycleway", "steps"]


def test_overpass_json_gives_streets_by_their_geometry_and_venues_by_their_centre():
    corners = [{"lat": 52.1, "lon": 5.1}, {"lat": 52.1, "lon": 5.11}]
    elements = [
        {"type": "way", "id": 1, "geometry": corners, "tags": {"highway": "motorway"}},
        {"type": "way", "id": 2, "center": corners[1], "tags": {"amenity": "cafe"}},
    ]
    answer = json.dumps({"version": 0.6, "osm3s": {}, "elements": elements})
    assert layer("streets", answer).rows["geometry"][0].wkt == "LINESTRING (5.1 52.1, 5.11 52.1)"
    assert layer("venues", answer).rows["lon"].tolist() == [5.11]


def test_an_answer_that_overpass_broke_off_is_refused():
    cut = OSM_XML.replace("</osm>", "<remark>runtime error: Query timed out</remark></osm>")
    with pytest.raises(FileError, match=r"town\.osm is incomplete.*timed out"):
        layer("streets", cut, name="town.osm")


def test_ways_without_their_nodes_are_refused_with_that_reason():
    ways = '<osm version="0.6"><way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="road"/>'
    with pytest.raises(FileError, match="lacks their nodes"):
        layer("streets", ways + "</way></osm>")


_MEMORY_OF_STOPS = """
from resource import RUSAGE_SELF, getrusage
from tests.builders import OSM_XML, layer, map_file
layer("transit", OSM_XML)
before_kb = getrusage(RUSAGE_SELF).ru_maxrss
stops = layer("transit", map_file("many_stop_ids.osm")).rows
print(len(stops), getrusage(RUSAGE_SELF).ru_maxrss - before_kb)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems count memory otherwise")
def test_stops_with_ids_far_apart_take_little_memory():
    said = subprocess.check_output([sys.executable, "-c", _MEMORY_OF_STOPS], cwd=ROOT)
    stops, grown_kb = map(int, said.split())
    assert stops == 400 and grown_kb < 100_000


def test_postgres_writes_t_for_one_way_and_f_for_two_way():
    loaded = layer("streets", map_file("streets_postgres.csv"))
    assert van_directions(loaded) == [[1, 1], [1, 0], [1, 1]]


def table(**columns):
    count = len(next(iter(columns.values())))
    return layer("streets", shapes_csv([line((0, n), (1, n)) for n in range(count)], **columns))


@pytest.mark.parametrize(
    "values", ["TRUE FALSE", "True False", "1 0", "1.0 0.0", "Y N", "T F", "yes NULL", "ja nee"]
)
def test_other_booleans_mean_the_same(values):
    assert van_directions(table(oneway=values.split())) == [[1, 0], [1, 1]]


def test_f_and_t_are_directions_in_geofabriks_files():
    assert van_directions(table(oneway=["F", "T", "B"])) == [[1, 0], [0, 1], [1, 1]]
    assert van_directions(table(oneway=["F", "T"], fclass=["primary"] * 2)) == [[1, 0], [0, 1]]


def test_an_unknown_direction_is_reported():
    loaded = table(oneway=["yes", "sideways"])
    assert van_directions(loaded) == [[1, 0], [1, 1]]
    assert any("no known direction under oneway" in note for note in loaded.notes)


def test_columns_named_after_tags_count_as_those_tags():
    loaded = table(
        highway=["residential"] * 3,
        motorcar=["", "no", ""],
        other_tags=["", "", '"""oneway""=>""yes"",""maxspeed""=>""30"""'],
    )
    assert van_directions(loaded) == [[1, 1], [0, 0], [1, 0]]
    assert loaded.rows[SPEED_LIMITS].fillna(0).to_numpy().tolist() == [[0, 0], [0, 0], [30, 30]]


@pytest.mark.parametrize(
    ("text", "kmh"),
    [("5.0E+01", 50), ("20 mph", 32.19), ("50;30", 30), ("DE:zone30", 30), ("RO:urban", 50)],
)
def test_speed_limits_are_read_as_mappers_write_them(text, kmh):
    assert kmh_of(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("driver", ["GPKG", "GeoJSON"])
def test_stored_booleans_and_numbers_are_read_as_their_text_is(tmp_path, driver):
    columns = {"oneway": [True, False], "maxspeed": [30.0, None]}
    lines = [line((0, n), (1, n)) for n in range(2)]
    path = tmp_path / f"streets.{driver.lower()}"
    gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_file(path, driver=driver)
    loaded = layer("streets", path.read_bytes())
    assert van_directions(loaded) == [[1, 0], [1, 1]]
    assert loaded.rows["maxspeed_forward_kmh"].fillna(0).tolist() == [30, 0]
