import json

import pytest
from pyproj import Transformer

from dss.errors import ChoiceNeededError
from dss.files.geography import Box
from tests.builders import layer

UTRECHT = (5.11, 52.09)
PLACES = [
    (28992, UTRECHT),
    (3035, UTRECHT),
    (27700, (-0.12, 51.5)),
    (2154, (2.35, 48.85)),
    (2056, (8.54, 47.37)),
    (3067, (24.94, 60.17)),
    (2263, (-73.98, 40.75)),
    (3857, (139.7, 35.68)),
]


def written(code, place, header="x,y", order=1):
    x, y = Transformer.from_crs(4326, code, always_xy=True).transform(*place)[::order]
    return f"{header}\n{x:.1f},{y:.1f}"


def around(place):
    return Box(*place, *place).widened(4)


def position(loaded):
    return tuple(loaded.rows.loc[0, ["lon", "lat"]])


@pytest.mark.parametrize(
    ("code", "place"),
    [
        *PLACES,
        (32719, (-71.25, -29.9)),
        (25832, (9.99, 53.55)),
        (2277, (-97.74, 30.27)),
        (6677, (139.7, 35.68)),
        (27572, (2.35, 48.85)),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_city_tells_the_system(code, place, order):
    loaded = layer("venues", written(code, place, order=order), around(place))
    assert position(loaded) == pytest.approx(place, abs=1e-4)
    assert "puts them at the city" in loaded.notes[0]


@pytest.mark.parametrize(("code", "place"), PLACES)
def test_with_no_city_the_right_system_is_among_those_offered(code, place):
    with pytest.raises(ChoiceNeededError, match=f"EPSG:{code} .* latitude {place[1]:.2f}") as asked:
        layer("venues", written(code, place))
    assert len(layer("venues", written(code, place), crs=asked.value.example).rows) == 1


@pytest.mark.parametrize(
    "text",
    [
        written(28992, UTRECHT, "X (EPSG:28992),Y (EPSG:28992)"),
        written(3035, UTRECHT, "x_3035,y_3035"),
        written(28992, UTRECHT, "rd_x,rd_y"),
        written(32631, UTRECHT, "x_utm31,y_utm31"),
        written(28992, UTRECHT, "x,y,srid") + ",28992",
        written(3035, UTRECHT, "x,y,cell") + ",1kmN3230E3986",
    ],
)
def test_a_hint_in_the_file_tells_the_system(text):
    loaded = layer("venues", text)
    assert position(loaded) == pytest.approx(UTRECHT, abs=1e-4)
    assert "suggests" in loaded.notes[0]


@pytest.mark.parametrize("given", ["EPSG:28992", "EPSG:4326", "EPSG:27700", "EPSG:99999", "Dutch"])
def test_a_system_that_does_not_fit_is_refused_for_one_that_does(given):
    with pytest.raises(ChoiceNeededError) as asked:
        layer("venues", written(3035, UTRECHT), crs=given)
    assert (asked.value.option, asked.value.example) == ("crs", "EPSG:3035")


def test_degrees_are_not_taken_for_metres():
    with pytest.raises(ChoiceNeededError, match="far from where it is used") as asked:
        layer("venues", "x,y\n5.11,52.09", crs="28992")
    assert asked.value.example == "EPSG:4326"


@pytest.mark.parametrize(
    "text",
    [
        "id,where\n1,SRID=28992;POINT (3986000 3230000)",
        json.dumps(
            {
                "type": "Point",
                "coordinates": [3986000, 3230000],
                "crs": {"properties": {"name": "EPSG:28992"}},
            }
        ),
    ],
)
def test_a_stated_system_that_does_not_fit_is_refused_and_can_be_overruled(text):
    with pytest.raises(ChoiceNeededError, match="far from where it is used") as asked:
        layer("venues", text)
    loaded = layer("venues", text, crs=asked.value.example)
    assert position(loaded) == pytest.approx(UTRECHT, abs=0.02)


def test_the_wrong_utm_zone_is_refused_for_the_one_at_the_city():
    with pytest.raises(ChoiceNeededError, match="not at the city") as asked:
        layer("venues", written(25831, UTRECHT), around(UTRECHT), crs="32632")
    assert asked.value.example == "EPSG:25831"


def test_systems_that_put_the_file_in_different_parts_of_the_city_are_offered():
    beijing = (116.4, 39.9)
    with pytest.raises(ChoiceNeededError, match=r"UTM zone 50N.*Gauss-Kruger"):
        layer("venues", written(4548, beijing), around(beijing))


def test_the_metres_of_a_site_plan_are_not_placed_by_chance():
    with pytest.raises(ChoiceNeededError, match="No usual system fits"):
        layer("venues", "x,y\n500,700", around((5.38, 52.15)))


def test_a_utm_zone_may_be_used_beyond_its_edge():
    tromso = (18.96, 69.65)
    assert position(layer("venues", written(32632, tromso), crs="32632")) == pytest.approx(tromso)
