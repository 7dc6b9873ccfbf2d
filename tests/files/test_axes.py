import json

import pytest

from dss.errors import AxesDisagreeError, FileError
from dss.files.geography import Box
from dss.files.whereabouts import nearest_zone
from dss.studies.running.requests import Request, project_for
from tests.builders import layer

ORDERS = "order_id,lat,lon\n0,52.10156,5.11383\n1,52.09639,5.08311"
SWAPPED_ORDERS = "order_id,lat,lon\n0,5.11383,52.10156\n1,5.08311,52.09639"
STORE, SWAPPED_STORE = "id,lat,lon\nS1,52.09,5.11", "id,lat,lon\nS1,5.11,52.09"
STORE_AS_MAP = json.dumps({"type": "Point", "coordinates": [5.11, 52.09]})


def city_from(folder, reads=(), **contents):
    for kind, content in contents.items():
        (folder / kind).write_text(content)
    files = {kind: [folder / kind] for kind in contents}
    return project_for(Request(None, None, None, None, files, [], list(reads), []), []).city


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("lon_lat", "5.11, 52.09"),
        ("LngLat", "[5.11,52.09]"),
        ("position (longitude, latitude)", "5.11 52.09"),
        ("xy", "5.11;52.09"),
        ("lat,lng", "52.09,5.11"),
        ("latlong", "(52.09, 5.11)"),
    ],
)
def test_a_header_that_states_the_order_is_believed(header, cell):
    loaded = layer("venues", f'name,"{header}"\nA,"{cell}"')
    assert loaded.rows.loc[0, ["lon", "lat"]].tolist() == [5.11, 52.09] and not loaded.notes


@pytest.mark.parametrize(
    "contents",
    [
        {"orders": SWAPPED_ORDERS, "stores": STORE},
        {"orders": ORDERS, "stores": SWAPPED_STORE},
        {"orders": SWAPPED_ORDERS, "stores": STORE_AS_MAP},
    ],
)
def test_of_two_files_the_one_at_sea_is_swapped(tmp_path, contents):
    city = city_from(tmp_path, **contents)
    assert [one.box.centre for one in city.layers] == [pytest.approx((5.1, 52.1), abs=0.02)] * 2
    notes = " ".join(note for one in city.layers for note in one.notes)
    assert "disagree" in notes and "from Amsterdam" in notes


def test_a_file_whose_axes_are_beyond_doubt_corrects_the_earlier_one(tmp_path):
    city = city_from(
        tmp_path, ["stores.crs=28992"], orders=SWAPPED_ORDERS, stores="x,y\n136000,455800"
    )
    assert city.box.centre == pytest.approx((5.1, 52.1), abs=0.02)


def test_when_either_may_be_right_the_planner_is_asked(tmp_path):
    milan = {"orders": "lat,lon\n45.46,9.19", "stores": "lat,lon\n9.19,45.46"}
    with pytest.raises(FileError, match=r"orders\.axes=swapped or --read stores\.axes=swapped"):
        city_from(tmp_path, **milan)
    for kind, centre in (("stores", (9.19, 45.46)), ("orders", (45.46, 9.19))):
        assert city_from(tmp_path, [f"{kind}.axes=swapped"], **milan).box.centre == centre


def test_a_sound_file_is_not_swapped_to_suit_a_city_at_sea():
    with pytest.raises(AxesDisagreeError) as raised:
        layer("stores", STORE, Box(52.0, 5.0, 52.2, 5.2))
    assert raised.value.earlier_look_swapped


@pytest.mark.parametrize(
    ("lon", "lat", "name", "country"),
    [(24.94, 60.17, "Europe/Helsinki", "FI"), (-70.6, -33.4, "America/Santiago", "CL")],
)
def test_the_nearest_time_zone(lon, lat, name, country):
    zone = nearest_zone(lon, lat)
    assert (zone.name, zone.country) == (name, country) and zone.km < 10
