import h3
import numpy as np
import pytest

from dss.errors import CityError, SettingError
from dss.solving.result import Control
from dss.studies.hubs import what_ifs
from dss.studies.hubs.stress import stress_test
from dss.studies.hubs.study import study_hubs
from tests.builders import AS_PUBLISHED, box, city_of, lat_lon, layer, shapes_csv
from tests.studies.test_hubs import CITY, CORNER, SETTINGS, figures, plan


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """Cases end by their gap, so that a slow machine gets the same answers."""
    for name in ("_ROUGH", "_USUAL", "_NARROWING", "_FINE"):
        monkeypatch.setattr(what_ifs, name, getattr(what_ifs, name)._replace(seconds=600))


def town(counts):
    """Each day, so many couriers start and end at one spot, where a hub has no rides to pay."""
    rows = [
        f"2026-03-{day + 1:02},10:00,13:00,{lat_lon(1, 1)},{lat_lon(1, 1)}"
        for day, n in enumerate(counts)
        for _ in range(n)
    ]
    header = "date,start,end,start_lat,start_lon,end_lat,end_lon"
    return city_of(boundary=shapes_csv([box(0, 0, 2, 2)]), shifts="\n".join([header, *rows]))


# A hub saves 20 allowances of 8, for its own 60 and 20 vehicles at 1.
TOWN, FULL_SERVICE = town([20]), AS_PUBLISHED.changed({"service_level_percent": 100})


@pytest.mark.parametrize(
    ("key", "sentence"),
    [
        ("hubs.allowance_per_shift", "contractor allowance is above 4.00 per shift"),
        ("hubs.hub_cost_per_day", "hub cost is below 140.0 per day"),
        ("hubs.ebike_cost_per_day", "cost of the vehicle, e-bike is below 5.00 per day"),
        ("demand.density_percent", "courier density is above 43.1%"),
        ("hubs.vehicle_limit", "most vehicles at a hub is above 19"),
        ("hubs.max_hubs", "most hubs is above 0"),
    ],
)
def test_break_even_equals_the_value_worked_out_by_algebra(key, sentence):
    assert (
        what_ifs.break_even(TOWN, FULL_SERVICE, key, Control()).headline
        == f"Hubs pay when {sentence}"
    )


def test_a_case_that_is_short_of_time_still_gets_its_first_plan(monkeypatch):
    monkeypatch.setattr(what_ifs, "_NARROWING", what_ifs._NARROWING._replace(seconds=0))
    report = what_ifs.break_even(TOWN, FULL_SERVICE, "hubs.allowance_per_shift", Control())
    assert report.figures["flips"] == [{"value": 4, "pays_above": True}]


def test_break_even_says_when_nothing_flips():
    report = what_ifs.break_even(TOWN, FULL_SERVICE, "hubs.wage_per_hour", Control())
    assert report.headline == "Hubs pay at every value of wage from 0 to 50"


def test_the_decision_map_equals_the_algebra():
    keys = "hubs.allowance_per_shift", "hubs.hub_cost_per_day"
    cases = what_ifs.decision_map(TOWN, FULL_SERVICE, *keys, Control()).tables["cases"]
    assert len(cases) == 36
    assert np.allclose(cases["saving"], np.maximum(20 * cases["x"] - 20 - cases["y"], 0))
    with pytest.raises(SettingError, match="two different"):
        what_ifs.decision_map(TOWN, FULL_SERVICE, keys[0], keys[0], Control())


def test_the_tornado_equals_the_algebra():
    report = what_ifs.tornado(TOWN, FULL_SERVICE, Control())
    saving = report.tables["cases"].set_index(["setting", "side"])["saving"]
    assert saving["Hub cost"].to_dict() == pytest.approx({"lower": 92, "higher": 68})
    assert report.headline.startswith("Contractor allowance matters most")
    assert report.headline.endswith("64.00 a day")


def test_the_front_of_hub_counts_passes_through_the_best_plan():
    report = what_ifs.hub_count_front(CITY, SETTINGS, Control())
    cases = report.tables["cases"]
    assert cases["hubs"].tolist() == list(range(len(cases)))
    assert cases["objective"][:4].min() == pytest.approx(figures()["objective"], rel=1e-3)
    assert cases["objective"].is_monotonic_decreasing
    assert cases["knee"].sum() == 1
    assert (
        report.tables["case_hubs"].groupby("case").size()[cases["case"][1:]].tolist()
        == cases["hubs"][1:].tolist()
    )


def test_the_accessibility_front_holds_no_dominated_point_and_matches_single_plans():
    changes = {"hub_cost_per_day": 15, "max_hubs": 4}
    cases = what_ifs.accessibility_front(CITY, SETTINGS.changed(changes), Control()).tables["cases"]
    assert len(cases) > 1 and cases["least_accessibility"].iloc[-1] == 1
    assert (cases[["least_accessibility", "objective"]].diff().iloc[1:] > 0).all(axis=None)
    for case in cases.itertuples():
        alone = figures(threshold=case.least_accessibility, **changes)
        assert case.objective == pytest.approx(alone["objective"], rel=1.1e-3)


def test_rivals_equal_single_plans():
    policies = what_ifs.compare_policies(CITY, SETTINGS, Control()).tables["cases"]
    assert policies["objective"].tolist() == pytest.approx(
        [figures(policy=p)["objective"] for p in ("fixed", "flexible")], rel=2e-4
    )
    vehicles = what_ifs.compare_vehicles(TOWN, FULL_SERVICE, Control())
    assert vehicles.tables["cases"]["objective"].tolist() == [70, 80, 160, 140]
    assert vehicles.headline == "Bicycle costs 10.00 a day less than e-bike"


def test_todays_network_is_priced_with_its_rents_beside_the_best():
    lat, lon = h3.cell_to_latlng(CORNER)
    city = CITY.adding(layer("hub_sites", f"lat,lon,rent\n{lat},{lon},99"))
    report = what_ifs.compare_with_today(city, SETTINGS, Control())
    today = report.tables["case_hubs"].query("case == 0")
    assert today[["h3", "cost_per_day"]].to_numpy().tolist() == [[CORNER, 99]]
    assert report.tables["cases"]["objective"][1] == pytest.approx(figures()["objective"], rel=2e-4)
    assert report.headline.startswith("Best network costs")
    with pytest.raises(CityError, match="No hub of today"):
        what_ifs.compare_with_today(CITY, SETTINGS, Control())


def test_a_stopped_sweep_keeps_its_cases_and_claims_nothing(monkeypatch):
    monkeypatch.setattr(what_ifs, "throttled", lambda tell: tell)
    heard = []
    report = what_ifs.break_even(
        TOWN, FULL_SERVICE, "hubs.hub_cost_per_day", Control(heard.append, lambda: len(heard) >= 3)
    )
    assert (report.headline, len(report.tables["cases"])) == ("Stopped after 3 plans", 3)


@pytest.mark.parametrize("policy", ["fixed", "flexible"])
def test_the_stress_test_equals_a_worked_example(policy):
    """The plan holds the mean of 20 vehicles, which the day of 30 couriers outruns."""
    city, settings = town([10, 20, 30]), FULL_SERVICE.changed({"policy": policy})
    report = stress_test(city, settings, study_hubs(city, settings, Control()), Control())
    days = report.tables["days"]
    assert days["turned_away"].tolist() == [0, 0, 10]
    assert days["cost"].tolist() == [80, 80, 160]
    assert report.headline == "A day costs 80.00 to 160, and a hub runs out on 1 of 3 days"


@pytest.mark.parametrize("policy", ["fixed", "flexible"])
def test_simulated_days_centre_on_the_plan_when_demand_is_large(policy):
    changes = {"policy": policy, "density_percent": 5000}
    planned = plan(**changes)
    report = stress_test(CITY, SETTINGS.changed(changes), planned, Control())
    days = report.tables["days"]
    assert (days["cost"] - days["overnight_cost"]).mean() == pytest.approx(
        planned.figures["objective"], rel=0.01
    )
    assert "days" in report.generated
