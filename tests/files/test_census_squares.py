import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from dss.city.grid import grid_of
from dss.files.formats import read_table
from dss.files.options import ReadOptions
from dss.files.shapes import damaged_ids, shapes_of
from tests.builders import city_of, layer, reasons, shapes_csv, source

WEST, SOUTH = 3_983_000, 3_228_000


def table_of(points, header="x,y", digits=6):
    rows = (f"{x:.{digits}f},{y:.{digits}f},10" for x, y in points)
    return "\n".join([f"{header},population", *rows])


def cells(columns, rows, share=1.0):
    every = np.mgrid[:columns, :rows].reshape(2, -1).T
    return every[np.random.default_rng(1).random(len(every)) < share]


def converted(points, source_crs, target_crs):
    change = Transformer.from_crs(source_crs, target_crs, always_xy=True)
    return np.column_stack(change.transform(*points.T))


def bounds_in(loaded, crs):
    shapes = loaded.rows["geometry"].to_numpy()
    return shapely.bounds(shapely.transform(shapes, lambda xy: converted(xy, 4326, crs)))


@pytest.mark.parametrize(
    ("cell", "west", "south", "size_m"),
    [
        ("CRS3035RES1000mN3228000E3983000", WEST, SOUTH, 1000),
        ("NL_CRS3035RES200mN3228200E3983400", WEST + 400, SOUTH + 200, 200),
        ("1kmN3228E3983", WEST, SOUTH, 1000),
        ("1kmE3983N3228", WEST, SOUTH, 1000),
        ("10kmN322E398", 3_980_000, 3_220_000, 10_000),
        ("100mN32280E39830", WEST, SOUTH, 100),
        ("250mN322825E398375", WEST + 750, SOUTH + 250, 250),
        ("250mN32283E39838", WEST + 750, SOUTH + 250, 250),
        ("1kmN1750E0950", 950_000, 1_750_000, 1000),
    ],
)
def test_a_grid_id_is_its_square(cell, west, south, size_m):
    loaded = layer("population", f"GRD_ID,T,M\n{cell},1000,490", columns={"population": "T"})
    expected = [west, south, west + size_m, south + size_m]
    assert bounds_in(loaded, 3035)[0] == pytest.approx(expected, abs=0.1)


def test_ids_that_name_no_square_are_set_aside():
    ids = ["1kmN3228E3983", "1kmN3228E3984", "1kmN3228E3985"]
    ids += ["0mN3228E3983", "1kmN3228E1"]
    loaded = layer("population", "\n".join(["id,population", *(f"{cell},5" for cell in ids)]))
    assert list(reasons(loaded)) == [5, 6]
    assert shapes_of(pd.Series(["5km", "N3228E3983"])).shapes.tolist() == [None, None]


def test_an_id_overrules_a_wrong_coordinate_system():
    text = "GITTER_ID_1km;x_mp_1km;y_mp_1km;Einwohner\n1kmN3228E3983;3983500;3228500;1000"
    loaded = layer("population", text, crs="EPSG:28992")
    assert loaded.box.centre == pytest.approx((5.07, 52.07), abs=0.02)
    assert "EPSG:3035 by its own account" in loaded.notes[0]


@pytest.mark.parametrize(
    ("header", "offset"),
    [("x_mp,y_mp", (0.5, 0.5)), ("x_sw,y_sw", (0, 0)), ("x_min,y_max", (0, 1)), ("X_LLC,Y_LLC", 0)],
)
def test_points_with_holes_and_repeats_become_squares(header, offset):
    corners = np.tile(cells(12, 9, share=0.6), (2, 1)) * 1000 + (WEST, SOUTH)
    loaded = layer("population", table_of(corners + np.multiply(offset, 1000), header), crs="3035")
    assert bounds_in(loaded, 3035) == pytest.approx(np.hstack([corners, corners + 1000]), abs=0.1)
    assert "a square of 1,000 m" in loaded.notes[0]


@pytest.mark.parametrize("digits", [3, 6])
def test_a_rounded_grid_in_degrees_becomes_squares(digits):
    corners = cells(60, 40, share=0.5) / 120 + (5, 52)
    loaded = layer("population", table_of(corners + 1 / 240, "lon,lat", digits))
    expected = np.hstack([corners, corners + 1 / 120])
    assert bounds_in(loaded, 4326) == pytest.approx(expected, abs=2e-4)
    assert "30 arc seconds" in loaded.notes[0]


@pytest.mark.parametrize(
    ("crs", "origin", "size_m", "count"),
    [
        (3035, (WEST, SOUTH), 1000, 5),
        (3035, (WEST, SOUTH), 1000, 150),
        (3035, (2_660_000, 1_940_000), 1000, 30),
        (3067, (380_000, 6_670_000), 250, 40),
        (32737, (250_000, 9_850_000), 100, 40),
    ],
)
def test_a_grid_in_metres_is_found_after_its_export_in_degrees(crs, origin, size_m, count):
    corners = cells(count, count, share=0.7) * size_m + origin
    text = table_of(converted(corners + size_m / 2, crs, 4326), "lon,lat", digits=5)
    loaded = layer("population", text)
    expected = np.hstack([corners, corners + size_m])
    assert np.abs(bounds_in(loaded, crs) - expected).max() < size_m / 50
    assert f"{size_m:,} m" in loaded.notes[0]


def test_a_stray_point_stays_one():
    points = np.vstack([cells(8, 8), [(3.4, 2.3)]]) * 500 + (WEST, SOUTH)
    loaded = layer("population", table_of(points), crs="3035")
    assert [shape.geom_type for shape in loaded.rows["geometry"]] == ["Polygon"] * 64 + ["Point"]


@pytest.mark.parametrize(
    "steps",
    [
        np.random.default_rng(2).random((400, 2)) * 10,
        np.round(np.random.default_rng(2).random((400, 2)) * 10, 2),
        cells(2, 2),
        cells(20, 1),
        cells(10, 10) * (1, 0.866) + cells(10, 10)[:, ::-1] % 2 * (0.5, 0),
    ],
    ids=["irregular", "rounded", "few", "one line", "hexagons"],
)
def test_other_points_stay_points(steps):
    loaded = layer("population", table_of(steps * 1000 + (WEST, SOUTH)), crs="3035")
    assert {shape.geom_type for shape in loaded.rows["geometry"]} == {"Point"}
    assert not loaded.notes


def test_a_uniform_grid_leaves_no_hexagon_empty():
    centres = cells(9, 10) * 1000 + (WEST - 500, SOUTH - 1500)
    city = city_of(
        boundary=shapes_csv([shapely.box(5.08, 52.07, 5.14, 52.11)]),
        population=table_of(converted(centres, 3035, 4326), "lon,lat"),
    )
    people = grid_of(city, 8).population
    assert len(people) > 20 and people.min() > 0


@pytest.mark.parametrize("cell", ["6.12937E+17", "6,12937E+17", "612937000000000000", "8.81E+54"])
def test_h3_ids_that_a_spreadsheet_rounded_are_called_damaged(cell):
    table = read_table(source(f"h3;population\n{cell};100\n{cell};100"), ReadOptions(), "")
    assert "file.csv: the ids in column h3 are damaged" in damaged_ids(table)


def test_other_large_numbers_are_no_damaged_ids():
    text = "h3,barcode,population\n612936950412345343,8.71E+12,1.2E+3"
    assert damaged_ids(read_table(source(text), ReadOptions(), "")) is None
