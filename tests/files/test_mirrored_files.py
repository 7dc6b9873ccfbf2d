import json

import h3
import pytest

from dss.errors import AxesDisagreeError, MirroredError
from dss.files.geography import Box
from tests.builders import layer
from tests.files.test_axes import city_from

UTRECHT, LYON, DELHI = (5.11, 52.09), (4.84, 45.76), (77.21, 28.61)


def right(place):
    return "lon,lat\n{},{}".format(*place)


def swapped(place):
    return "lat,lon\n{},{}".format(*place)


def as_map(place):
    return json.dumps({"type": "Point", "coordinates": place})


def test_a_polar_outpost_is_no_evidence_of_a_city():
    with pytest.raises(AxesDisagreeError, match="The earlier files look swapped"):
        layer("stores", right(DELHI), Box(*DELHI[::-1], *DELHI[::-1]))


def test_an_id_is_never_swapped():
    with pytest.raises(MirroredError, match="load the earlier ones again"):
        layer("stores", f"h3\n{h3.latlng_to_cell(52.09, 5.11, 9)}", Box(52, 5, 52.2, 5.2))


@pytest.mark.parametrize(
    ("orders", "stores", "reads"),
    [
        (swapped, as_map, []),
        (as_map, swapped, []),
        (swapped, right, ["stores.axes=as-written"]),
        (right, swapped, ["orders.axes=as-written"]),
    ],
)
def test_a_map_or_an_option_decides_where_both_readings_are_on_land(
    tmp_path, orders, stores, reads
):
    city = city_from(tmp_path, reads, orders=orders(LYON), stores=stores(LYON))
    assert [one.box.centre for one in city.layers] == [LYON, LYON]
    notes = " ".join(note for one in city.layers for note in one.notes)
    assert "disagree" in notes and "at latitude 45.76" in notes


def test_the_axes_option_beats_the_evidence(tmp_path):
    reads = ["orders.axes=as-written"]
    city = city_from(tmp_path, reads, orders=swapped(UTRECHT), stores=right(UTRECHT))
    assert city.box.centre == UTRECHT[::-1]


@pytest.mark.parametrize("header", ["position", "galaxy"])
def test_a_pair_under_any_other_header_has_latitude_first(header):
    assert layer("venues", f"id;{header}\n1;52.09 5.11").box.centre == UTRECHT


def test_a_pair_of_metres_in_one_cell():
    loaded = layer("venues", 'id;x,y\n1;"155000,463000"', crs="28992")
    assert loaded.box.centre == pytest.approx((5.3872, 52.1552), abs=1e-4)
