"""The headline is the best choice, and says when a limit or a shortlist had a part in it."""

from functools import cache

import h3
import numpy as np
import pytest

from dss.city.layers import City
from dss.city.loading import load_layer
from dss.files.source import SourceFile
from dss.solving.result import Control
from dss.studies.hubs.stress import stress_test
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from dss.studies.reporting.report import proof_of
from dss.studies.running.requests import answer
from dss.studies.settings import Settings
from tests.builders import ROOT, city_of, lat_lon


@cache
def case(name, *kinds, **renamed):
    city = City(name)
    for kind, file in (dict(zip(kinds, kinds, strict=True)) | renamed).items():
        source = SourceFile.open(ROOT / f"tests/fixtures/answers/{name}/{file}.csv")
        city = city.adding(load_layer(kind, source, city=city.box))
    return city


def run(city, study, **changes):
    changes = {key if "__" in key else f"{study}__{key}": v for key, v in changes.items()}
    settings = Settings().changed({key.replace("__", "."): v for key, v in changes.items()})
    return answer(Project(city, settings), study)


def test_a_small_operator_gets_a_hub_unless_each_zone_has_its_own_quota():
    city = case("small-operator", "shifts")
    prices = {"allowance_per_shift": 40, "hub_cost_per_day": 5, "operation__wage_per_hour": 11}
    pooled, by_zone = (run(city, "hubs", **prices, service_level_for=r) for r in ("hub", "zone"))
    assert pooled.figures["hubs"] >= 1 and pooled.figures["saving_percent"] > 60
    assert by_zone.headline.startswith("Use contractors alone")


def shifts(starts_by_day):
    rows = [
        f"2026-03-{day + 1:02} 11:00,2026-03-{day + 1:02} 14:00,{lat_lon(km, 0)},{lat_lon(end, 0)}"
        for day, starts in enumerate(starts_by_day)
        for km, end in starts
    ]
    return city_of(shifts="\n".join(["start,end,start_lat,start_lon,end_lat,end_lon", *rows]))


FREE_RIDES = {"operation__wage_per_hour": 0, "operation__courier_vehicle__cost_per_km": 0}


@pytest.mark.parametrize(
    ("level", "vehicles", "days_run_out"), [(70, 4, 1), (100, 9, 0), (1, 4, 1)]
)
def test_the_stock_is_sized_on_the_recorded_days_as_by_hand(level, vehicles, days_run_out):
    """A vehicle costs 3 and saves 8 on a day of use. So a fifth, used on one of five, loses."""
    city = shifts([[(0, 0)] * count for count in (1, 2, 4, 4, 9)])
    prices = FREE_RIDES | {"hub_cost_per_day": 1, "operation__courier_vehicle__cost_per_day": 3}
    report = run(city, "hubs", **prices, demand__service_level_percent=level)
    assert (report.figures["vehicles"], report.figures["days_run_out"]) == (vehicles, days_run_out)
    assert report.figures["objective"] == pytest.approx(1 + 3 * vehicles + 8 * (9 - vehicles) / 5)


def test_overnight_moves_are_paid_rides():
    """On the mean day the two hubs swap their vehicles, but each day they all go one way."""
    city = shifts([[(0, 6)] * 10, [(6, 0)] * 10])
    report = run(city, "hubs", allowance_per_shift=60, hub_cost_per_day=1, min_hubs=2, max_hubs=2)
    terms, hubs = Settings().terms("hubs"), report.tables["hubs"]
    km = 1.3 * h3.great_circle_distance(*hubs[["lat", "lon"]].to_numpy().tolist())
    least = km * (terms.wage_per_hour / terms.courier.kmh + terms.courier.cost_per_km)
    assert report.tables["days"]["vehicles_to_move_overnight"].tolist() == [10, 10]
    moves = report.tables["costs"].set_index("item")["plan"]["Overnight moves"]
    assert moves == pytest.approx(10 * least, rel=0.15)


@cache
def sample(study, **changes):
    return run(sample_project().city, study, **changes)


def test_the_samples_saving_is_the_replays_and_no_default_limit_decides_it():
    report, project = sample("hubs"), sample_project()
    days = stress_test(project.city, project.settings, report, Control()).tables["days"]
    saving = (days["contractors_only"] - days["cost"]).mean()
    assert report.figures["saving"] == pytest.approx(saving)
    assert (report.tables["hubs"]["days_run_out"] <= 0.3 * len(days)).all()
    assert not any("limit" in note for note in report.notes) and report.figures["hubs"] > 3
    assert "for the mean day" in proof_of(report.figures)


def test_a_limit_that_decides_is_named_with_what_lifting_it_gives():
    city = shifts([[(km, km) for km in (0, 5, 10)] * 10] * 2)
    free, held = (run(city, "hubs", hub_cost_per_day=5, max_hubs=most) for most in (12, 1))
    gain = Settings().operation.money(held.figures["objective"] - free.figures["objective"])
    assert "cautions" not in free.figures and held.figures["cautions"] == [
        f"The limit on Most hubs (1) decides this answer. With 12, a day costs {gain} less, with "
        "3 hubs."
    ]
    small = run(city, "hubs", hub_cost_per_day=5, vehicle_limit=4, time_limit_seconds=3)
    assert "Most vehicles at a hub (4)" in small.figures["cautions"][0]


def test_hexagons_that_are_too_large_do_not_decide():
    city = case("small-operator", "shifts")
    usual, large = (run(city, "hubs", allowance_per_shift=40, grid__resolution=n) for n in (8, 7))
    assert large.figures["saving"] == usual.figures["saving"] and "detail 8" in large.notes[0]
    kept = run(city, "hubs", grid__resolution=7, hexagons="as set")
    assert {h3.get_resolution(cell) for cell in kept.tables["zones"]["h3"]} == {7}


@pytest.mark.parametrize("staffing", ["rate", "round trips"])
def test_a_shortlist_of_candidates_follows_the_demand_and_its_proof_says_so(staffing):
    city, rules = case("candidates-ignore-orders", "orders"), {"hexagons": "as set"}
    few, every = (
        run(city, "depots", **rules, staffing=staffing, most_candidates=n) for n in (20, 2000)
    )
    assert few.figures["objective"] >= 0.98 * every.figures["objective"] > 0
    assert "candidate sites" in proof_of(few.figures)
    assert "candidate sites" not in proof_of(every.figures)


def test_dark_stores_are_planned_on_small_hexagons_and_added_up_to_the_planners():
    random = np.random.default_rng(0)
    rows = [f"2026-03-02 18:00,{lat_lon(*random.normal(0, 0.8, 2))}" for _ in range(300)]
    city = city_of(orders="\n".join(["time,lat,lon", *rows]))
    reports = {n: run(city, "depots", grid__resolution=n) for n in (7, 8, 9)}
    for resolution, report in reports.items():
        figures, tables = report.figures, report.tables
        assert figures["objective"] == reports[9].figures["objective"] > 0
        for name in ("zones", "assignments", "stores"):
            assert {h3.get_resolution(cell) for cell in tables[name]["h3"]} == {resolution}
            assert tables[name]["orders_won"].sum() == pytest.approx(figures["orders_won"])
        crews = tables["store_drivers"]
        assert (crews["drivers"] == np.ceil(crews["drivers_needed"] - 1e-6)).all()
    store = reports[8].tables["stores"].iloc[0]
    moved = run(city, "depots", forbidden=(h3.latlng_to_cell(store["lat"], store["lon"], 8),))
    assert store["lat"] not in moved.tables["stores"]["lat"].tolist()
    average = run(city, "depots", policy="average", ladder="90% in 10").figures
    assert average["zones_let_down_percent"] > 20 > reports[8].figures["zones_let_down_percent"]


def test_a_centre_holds_parcels_not_customers():
    city = case("centre-capacity", "customers", "stores", pickup_sites="sites")
    report = run(city, "options", centre_parcels=4, time_limit_seconds=0.5)
    customers, centres = report.tables["customers"], report.tables["centres"]
    left = customers[customers["option"] == "pickup"].groupby("centre")["parcels"].sum()
    assert 0 < left.max() <= 4 and left.sum() == centres["parcels"].sum()
    figures = report.figures
    assert figures["cost_before_fees"] - figures["fee_income"] == pytest.approx(
        figures["objective"]
    )
    assert "who_takes_part" in report.generated


def test_no_gap_passes_100_percent():
    assert "not known" in proof_of({"gap": 1.0124}) and "99.00%" in proof_of({"gap": 0.99})


def test_generated_times_are_listed():
    assert "times" in run(case("generated-not-listed", "orders"), "hubs").generated


def test_the_same_rows_in_another_order_cost_the_same():
    cities = (case("row-order", "stores", orders=name) for name in ("orders", "shuffled"))
    usual, shuffled = (run(city, "riders").figures for city in cities)
    assert usual["objective"] == pytest.approx(shuffled["objective"])


def test_the_riders_headline_names_a_cheaper_rival_and_the_limit_behind_it():
    city = case("row-order", "stores", "orders")
    report = run(city, "riders", platform_riders=1, operation__wage_per_hour=200)
    assert report.figures["platform_only"] < report.figures["objective"]
    assert report.headline.startswith("Use platform riders alone")
    assert "Platform riders (1)" in report.figures["cautions"][0]


def test_keepers_tell_of_hidden_pickup_and_can_offer_it_to_everyone():
    city = sample_project("textbook-6-random").city
    small = {"customers": 40, "radius_m": 250, "capacity": 3, "time_limit_seconds": 1}
    chosen, everyone = (run(city, "keepers", **small, offered_to=x) for x in ("chosen", "everyone"))
    assert chosen.figures["not_offered"] > 0 == everyone.figures["not_offered"]
    assert any("hides a better pickup" in note for note in chosen.figures["cautions"])
    assert everyone.figures["van_stops"] == len(everyone.tables["tour"])
    assert everyone.figures["customer_cost"] < Settings().operation.delivery_fee
