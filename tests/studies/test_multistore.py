import pytest

from dss.errors import HexmileError
from dss.solving.result import Control
from dss.studies.multistore import learning
from dss.studies.multistore.study import study_multistore
from dss.studies.samples import sample_project
from dss.studies.simulate.study import study_simulate
from tests.builders import AS_PUBLISHED, city_of, lat_lon

CITY = city_of(
    stores=f"name,lat,lon\nWest,{lat_lon(0, 0)}\nEast,{lat_lon(10, 0)}",
    riders=f"id,kind,lat,lon\nW,own,{lat_lon(0, 0)}\nE,own,{lat_lon(10, 0)}",
    shifts=f"start,end,lat,lon\n17:00,23:00,{lat_lon(0, 0)}",
    orders=f"""order id,customer id,store,time,lat,lon,bags
1,Mid,West,18:01,{lat_lon(5, 0)},1
2,North,West,18:02,{lat_lon(5, 1)},1
3,North,East,18:02,{lat_lon(5, 1)},1
4,Big,East,18:03,{lat_lon(9, 0)},21""",
)
PLAIN = {
    "travel.detour_factor": 1,
    "multistore.stop_minutes": 0,
    "multistore.last_opening_minutes": 0,
}


def run(study, city=CITY, **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return study(city, AS_PUBLISHED.changed(PLAIN | keys), Control())


def test_the_three_systems_as_by_hand():
    report = run(study_multistore)
    cases = report.tables["cases"]
    assert cases["latest_minutes"].tolist() == pytest.approx([12, 30.2, 12], abs=0.05)
    assert cases["visits_per_customer"].tolist() == [1.5, 1, 1] and not report.generated
    assert (
        report.headline == "Hand over 1 item: all delivered in 12 minutes, 18 sooner than without"
    )
    assert len(report.tables["movements"]) == 4 and all(report.files().values())
    assert "fill 21 bags" in report.tables["unserved"]["reason"].iloc[0]


def test_a_window_that_cannot_be_met_is_named():
    report = run(study_multistore, multistore__due_minutes=10.1)
    assert (
        report.headline.startswith("The least late plan")
        and "North is 1.9" in report.figures["violations"][0]
    )
    assert report.tables["late"]["cannot_be_on_time"].tolist() == [True]


def test_networks_are_trained_tried_and_used(monkeypatch):
    with pytest.raises(HexmileError, match="hexmile learn"):
        run(study_multistore, multistore__allocation="graph")
    monkeypatch.setattr("dss.models.multistore.networks._STEPS", 25)
    table = learning.learn(20, 3, 0.01, print).set_index("method")
    assert list(table.index) == ["search", "nearest", "pair", "driver", "graph"]
    assert table["accuracy_percent"].between(0, 100).all()
    assert not run(study_multistore, multistore__allocation="graph").figures["violations"]
    monkeypatch.setattr(learning, "find_spec", lambda name: None)
    with pytest.raises(HexmileError, match=r"pip install -e '.\[learn\]'"):
        learning.learn(1, 1, 1, print)


def test_a_replay_follows_the_uploaded_shift_and_accounts_for_every_order():
    report = run(
        study_simulate, simulate__dispatcher="separate", simulate__longest_interval_minutes=15
    )
    orders = report.tables["orders"].set_index("order")
    assert orders["delivered_minutes"].isna().to_dict() == {
        "Mid": False,
        "North": False,
        "Big": True,
    }
    assert report.tables["runs"].query("interval_minutes == 15")["waiting_minutes"].iloc[0] == 13.5
    assert not report.figures["meets_target"] and not report.generated


@pytest.mark.parametrize("dispatcher", ["handover", "riders"])
def test_generated_days_give_the_smallest_fleet_that_meets_the_target(dispatcher):
    small = {"simulate__hours": 0.5, "simulate__orders_per_10_minutes": 3, "simulate__drivers": 8}
    city = sample_project("textbook-6-random").city
    report = run(
        study_simulate, city, simulate__dispatcher=dispatcher, simulate__target_minutes=999, **small
    )
    curves = report.tables["curves"]
    assert report.figures["drivers"] == 6 and not curves["undelivered"].any()
    assert curves["orders"].nunique() == 1 and (curves["completion_minutes_margin"] > 0).all()
    assert curves.query("interval_minutes == 0")["waiting_minutes"].is_monotonic_decreasing
