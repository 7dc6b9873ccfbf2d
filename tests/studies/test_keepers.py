import pytest

from dss.solving.result import Control
from dss.studies.keepers.neighbourhood import DENSE, day_of, neighbourhood_of
from dss.studies.keepers.study import study_keepers
from dss.studies.keepers.systems import study_sensitivity, study_systems
from dss.studies.projects.samples import sample_project
from tests.builders import AS_PUBLISHED, city_of, lat_lon, line, shapes_csv

PEOPLE = f"""name,lat,lon,role
A,{lat_lon(0, 0)},customer
B,{lat_lon(1, 0)},
C,{lat_lon(1, 0.16)},absent
D,{lat_lon(0.5, 0)},keeper"""
CITY = city_of(streets=shapes_csv([line((0, 0), (1, 0), (1, 1))]), neighbours=PEOPLE)
SMALL = {"keepers.customers": 12, "keepers.time_limit_seconds": 1, "keepers.days": 3}


def test_a_small_street_is_priced_as_by_hand():
    """C walks 2 minutes to B, who needs 0.11. The van drives 2 km."""
    report = study_keepers(CITY, AS_PUBLISHED, Control())
    expected = {"pickup_fee": 1.8, "pay_per_parcel": 0.11, "van_minutes": 6.25, "objective": -0.56}
    assert {name: report.figures[name] for name in expected} == pytest.approx(expected, abs=0.03)
    assert report.tables["customers"]["keeper"].tolist() == ["", "", "B"] and not report.generated
    assert report.figures["status"] == "optimal" and all(report.files().values())


@pytest.mark.parametrize(
    ("changes", "is_assumed"),
    [({}, True), ({"operation.price_level": 10}, True), ({"keepers.parcel_cost": 0.2}, False)],
)
def test_pay_that_rests_on_the_assumed_effort_says_so_beside_the_headline(changes, is_assumed):
    figures = study_keepers(CITY, AS_PUBLISHED.changed(changes), Control()).figures
    assert figures["keepers"] == 1
    assert any("A keeper's effort" in said for said in figures.get("cautions", ())) == is_assumed


def test_everyone_absent_with_nobody_to_keep_still_gives_files():
    changes = SMALL | {"keepers.absent_percent": 100, "keepers.others_percent": 0}
    report = study_keepers(CITY.without("neighbours"), AS_PUBLISHED.changed(changes), Control())
    assert report.figures["rescheduled_percent"] == 100 and all(report.files().values())


def test_lockers_stay_put_while_people_change_and_all_systems_are_compared():
    city, settings = sample_project("textbook-6-random").city, AS_PUBLISHED.changed(SMALL)
    one, two = (
        day_of(neighbourhood_of(city, settings), settings.keepers, n, DENSE) for n in (0, 1)
    )
    assert (one.address[12:] == two.address[12:]).all() and set(one.address) != set(two.address)
    assert len(study_systems(city, settings, Control()).tables["cases"]) == 15
    cases = study_sensitivity(city, settings, "keepers.range_minutes", Control()).tables["cases"]
    assert cases.query("value == 0")["pickup_percent"].max() == 0 < cases["pickup_percent"].max()
