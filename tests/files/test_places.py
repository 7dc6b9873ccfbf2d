import json

import geopandas as gpd
import h3
import numpy as np
import pytest
import shapely

from dss.errors import ChoiceNeededError, ElsewhereError
from dss.files.geography import Box
from tests.builders import box, layer, line, reasons, shapes_csv, zipped

# The origin of the Dutch grid, EPSG:28992, is at x 155000, y 463000.
TOWER = (5.387206, 52.155174)
CITY = Box(5.0, 52.0, 5.4, 52.2)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("where\nPOINT (5.387206 52.155174)", {}),
        ("where\nPOINT Z (5.387206 52.155174 12)", {}),
        ("id,where\n1,SRID=28992;POINT(155000 463000)", {}),
        (f"where\n{shapely.Point(TOWER).wkb_hex}", {}),
        (f"cell\n{h3.latlng_to_cell(*TOWER[::-1], 14)}", {}),
        ('id,where\n1,"52.155174, 5.387206"', {}),
        ("lat,lon\n52.155174° N,5.387206° E", {}),
        ("lat;lon\n52°9'18.63″N;5° 23' 13.94″ E", {}),
        ("x,y\n155000,463000", {"crs": "EPSG:28992"}),
        ("x;y\n155.000,0;463.000,0", {"crs": "28992"}),
        ("lat,lon\n5.387206,52.155174", {"axes": "swapped"}),
    ],
)
def test_ways_to_write_a_point(text, options):
    assert layer("venues", text, **options).rows.loc[0, ["lon", "lat"]].tolist() == pytest.approx(
        TOWER, abs=2e-5
    )


def test_metres_ask_for_their_coordinate_system():
    with pytest.raises(ChoiceNeededError, match="row 2: 155000, 463000 is not a longitude"):
        layer("venues", "x,y\n155000,463000")


@pytest.mark.parametrize("form", ["geojson", "gpkg", "shp", "kml", "parquet"])
@pytest.mark.parametrize("crs", [4326, 28992, 3035])
def test_map_formats_in_any_crs(tmp_path, form, crs):
    areas = [box(0, 0, 2, 2).difference(box(0.5, 0.5, 1, 1)), box(3, 0, 4, 1) | box(5, 0, 6, 1)]
    frame = gpd.GeoDataFrame({"inwoners": [1200, 35]}, geometry=areas, crs=4326).to_crs(crs)
    path = tmp_path / f"areas.{form}"
    frame.to_parquet(path) if form == "parquet" else frame.to_file(
        path, "KML" if form == "kml" else None
    )
    content = path.read_bytes()
    if form == "shp":
        content = zipped(
            {f"data/{part.name.upper()}": part.read_bytes() for part in tmp_path.glob("areas.*")}
        )
    rows = layer("population", content).rows
    assert rows["population"].tolist() == [1200, 35]
    assert (shapely.hausdorff_distance(rows["geometry"], areas) < 1e-6).all()


def test_swapped_axes_are_turned_back_where_the_city_or_the_globe_shows_it():
    loaded = layer("venues", "lat,lon\n5.1,52.1\n5.2,52.1", CITY)
    assert loaded.rows["lat"].tolist() == [52.1, 52.1] and "swapped back" in loaded.notes[0]
    assert layer("venues", "lat,lon\n139.7,35.7").rows["lon"][0] == 139.7
    outline = layer("boundary", shapes_csv([shapely.box(52.0, 5.0, 52.1, 5.2)]), CITY)
    assert outline.box == Box(5.0, 52.0, 5.2, 52.1)


@pytest.mark.parametrize("city", [CITY, None])
def test_misplaced_rows_are_set_aside_with_their_reason(city):
    good = [f"{52.1 + n / 1000},5.1" for n in range(12)]
    loaded = layer(
        "venues",
        "\n".join(["lat,lon", "0,0", "5.1,52.1", "48.8,2.3", "95,5", "52.1,", "-,-", *good]),
        city,
    )
    assert list(reasons(loaded).values()) == [
        "has its position at 0, 0",
        "has latitude and longitude of its position swapped",
        f"has its position more than 50 km from the {'city' if city else 'other rows'}",
        "has a position that is not on the globe",
        "has a position that cannot be read",
        "has no position",
    ]
    assert len(loaded.rows) == 12


def test_a_file_of_another_city_says_how_far_it_is():
    with pytest.raises(ElsewhereError, match=r"latitude 48\.85, longitude 2\.35, which is 41\d km"):
        layer("venues", "lat,lon\n48.85,2.35", CITY)


def test_shapes_of_the_wrong_kind_or_none_are_set_aside():
    shapes = [line((0, 0), (1, 0)).__geo_interface__, box(0, 0, 1, 1).__geo_interface__, None]
    features = [{"type": "Feature", "geometry": shape, "properties": None} for shape in shapes]
    loaded = layer("streets", json.dumps({"type": "FeatureCollection", "features": features}))
    assert reasons(loaded) == {2: "is an area, not a line", 3: "has no shape"}


def test_a_shape_with_a_corner_that_is_no_number_is_set_aside():
    lines = [f'"LINESTRING (5 52, {x} 52.1, 5.1 52)"' for x in ("5.05", "nan", "1e308")]
    loaded = layer("streets", "\n".join(["wkt", *lines]))
    assert reasons(loaded) == dict.fromkeys([3, 4], "has a shape that cannot be read")


def test_outlines_that_cross_themselves_or_are_drawn_as_lines_become_areas():
    bow_tie = shapely.Polygon([(5, 52), (5.2, 52.2), (5.2, 52), (5, 52.2)])
    rows = layer("boundary", shapes_csv([bow_tie, shapely.box(5, 52, 5.1, 52.1).boundary])).rows
    assert np.allclose(shapely.area(rows["geometry"]), [0.02, 0.01])


@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_a_single_column_of_shapes_is_read_however_it_was_saved(quote, space):
    shape = quote + "POLYGON ((5 52, 5.1 52, 5.1 52.1, 5 52))".replace(" ", space) + quote
    areas = layer("no_fly", f"geometry\n{shape}\n{shape}")
    assert [area.area for area in areas.rows["geometry"]] == pytest.approx([0.005] * 2)
