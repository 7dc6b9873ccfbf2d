import pytest

from dss.solving.result import Control
from dss.studies.drones.study import study_drones
from tests.builders import AS_PUBLISHED, box, city_of, lat_lon, layer, shapes_csv

ORDERS = f"""id,lat,lon,weight (kg),truck only,wished_until
A,{lat_lon(1, 0)},1,yes,20
B,{lat_lon(2, 0)},1,yes,20
island,{lat_lon(1.5, 3)},1,no,20
piano,{lat_lon(0, 1)},400,no,20"""
CITY = city_of(orders=ORDERS, stores=f"lat,lon\n{lat_lon(0, 0)}")
SETTINGS = AS_PUBLISHED.changed({"drones.trucks": 1, "drones.time_limit_seconds": 0.6})


def test_a_drone_takes_the_far_order_and_one_too_heavy_is_named():
    report = study_drones(CITY, SETTINGS, Control())
    assert report.tables["flights"]["orders"].tolist() == ["island"] and not report.generated
    assert report.tables["unserved"]["reason"].tolist() == [
        "It weighs 400 kg, and a truck carries 300"
    ]
    assert report.figures["truck_km"] == pytest.approx(4 * 1.3, abs=0.01)
    assert report.figures["drone_km"] == pytest.approx(2 * 9.25**0.5, abs=0.01)
    assert "sooner than trucks alone" in report.headline and all(report.files().values())
    assert report.tables["rivals"]["by_drone"][0] == 0


def test_a_no_fly_area_bars_the_flights_that_cross_it():
    city = CITY.adding(layer("no_fly", shapes_csv([box(0, 1.5, 3, 1.6)])))
    report = study_drones(city, SETTINGS, Control())
    assert report.tables["case_flights"].empty and all(report.files().values())
