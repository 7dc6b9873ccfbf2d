import io

import pandas as pd
import pytest

from dss.errors import HexmileError
from dss.solving.result import Control
from dss.studies.multistore import learning, trials
from dss.studies.multistore.study import study_multistore
from dss.studies.projects.samples import sample_project
from dss.studies.projects.saved import home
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
    "multistore.time_limit_seconds": 600,
}


def run(study, city=CITY, **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return study(city, AS_PUBLISHED.changed(PLAIN | keys), Control())


def test_a_bound_that_is_far_below_a_late_plan_is_not_shown(monkeypatch):
    assert run(study_multistore).figures["gap"] < 0.15
    monkeypatch.setattr("dss.studies.multistore.study.proven", lambda _, plan, *rest: (plan, 5.0))
    figures = run(study_multistore).figures
    assert figures["objective"] > 10 and (figures["bound"], figures["gap"]) == (None, None)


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


def test_the_headline_names_separate_deliveries_where_they_are_quickest():
    """Each driver is 5 km from the one customer. With nowhere to meet, one must fetch both."""
    city = city_of(
        stores=f"name,lat,lon\nWest,{lat_lon(0, 0)}\nEast,{lat_lon(10, 0)}",
        riders=f"id,kind,lat,lon\nW,own,{lat_lon(0, 0)}\nE,own,{lat_lon(10, 0)}",
        orders=f"""order id,customer id,store,time,lat,lon
1,Mid,West,18:01,{lat_lon(5, 0)}
2,Mid,East,18:01,{lat_lon(5, 0)}""",
    )
    report = run(study_multistore, city)
    assert report.headline == (
        "Deliver each store's items separately: all delivered in 10 minutes, "
        "20 sooner than with one delivery each"
    )
    assert report.tables["cases"]["is_best"].tolist() == [True, False, False]


def generated(**changes):
    city = sample_project("textbook-6-random").city
    return run(study_multistore, city, multistore__customers=5, **changes)


@pytest.mark.parametrize("allocation", ["search", "nearest"])
def test_equal_runs_give_equal_plans_and_hand_overs_never_do_worse(allocation):
    one, other = (generated(multistore__allocation=allocation) for _ in range(2))
    assert one.file("case_movements.csv") == other.file("case_movements.csv")
    _, consolidated, handover = one.tables["cases"]["objective"]
    assert handover <= consolidated


def test_every_plan_can_be_checked_from_the_exported_files_alone():
    report = generated(
        multistore__stop_minutes=2,
        multistore__last_opening_minutes=20,
        multistore__last_free_minutes=5,
        multistore__due_minutes=25,
        multistore__capacity_bags=6,
    )

    def exported(name):
        return pd.read_csv(io.BytesIO(report.file(f"{name}.csv"))).drop(columns="generated_inputs")

    items, drivers = exported("items"), exported("drivers").set_index("driver_number")
    assert exported("cases")["handovers"].any() and exported("cases")["late_customers"].any()
    for case, objective in exported("cases")[["case", "objective"]].to_numpy():
        stops, moves = (
            exported(name).query(f"case == {case}") for name in ("case_stops", "case_movements")
        )
        for driver, route in stops.groupby("driver_number"):
            own, carried = drivers.loc[driver], moves[moves["driver_number"] == driver].merge(items)
            set_off = route["leaves_minutes"].shift(fill_value=own["free_minutes"])
            arrives = set_off + route["travel_minutes"]
            assert route["arrives_minutes"].tolist() == pytest.approx(arrives.tolist(), abs=1e-4)
            assert (route["leaves_minutes"] >= arrives + own["stop_minutes"] - 1e-4).all()
            for stop in route["stop"]:
                aboard = carried.query(f"from_stop <= {stop} < to_stop")
                assert aboard["bags"].sum() <= own["capacity_bags"]
        place_of = stops.set_index(["driver_number", "stop"])["place_number"]
        deliveries = {}
        for item in items.itertuples():
            place, minute = item.store_place_number, item.ready_minutes
            for move in moves[moves["item_number"] == item.item_number].itertuples():
                assert place_of[move.driver_number, move.from_stop] == place
                assert move.from_minutes >= minute
                place, minute = place_of[move.driver_number, move.to_stop], move.to_minutes
            assert place == item.customer_place_number
            minute = max(minute, item.opens_minutes)
            deliveries[move.driver_number, move.to_stop] = minute, max(minute - item.due_minutes, 0)
        minutes, late = zip(*deliveries.values(), strict=True)
        worked_out = max(minutes) + 0.01 * stops["travel_minutes"].sum() + 100 * sum(late)
        assert objective == pytest.approx(worked_out, abs=0.01)


def test_no_unseen_case_is_among_the_training_cases():
    trained_on, unseen = trials.training_cases(50), trials.unseen_cases(50)
    assert not {case.seed for case in trained_on} & {case.seed for case in unseen}
    assert max(len(case.problem().customers.place) for case in trained_on) == 10
    assert max(len(case.problem().customers.place) for case in unseen) > 15


def test_networks_are_trained_tried_and_used(monkeypatch):
    with pytest.raises(HexmileError, match="hexmile learn"):
        run(study_multistore, multistore__allocation="graph")
    tables = learning.learn(4, 2, 600, print)
    table = tables["allocation"].set_index("method")
    assert list(table.index[:5]) == ["search", "nearest", "pair", "driver", "graph"]
    assert table["accuracy_percent"].between(0, 100).all() and (table["gap_percent"] >= 0).all()
    gaps = table["gap_percent"]
    assert table["lead_points"].tolist() == pytest.approx((gaps["nearest"] - gaps).tolist())
    assert set(tables["allocation_by_scale"]["layout"]) == {"uniform", "clustered"}
    assert not run(study_multistore, multistore__allocation="graph").figures["violations"]
    (home() / "allocation.npz").write_bytes(b"PK")
    with pytest.raises(HexmileError, match="Run hexmile learn again"):
        run(study_multistore, multistore__allocation="graph")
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
    smallest_fleet, *larger_fleets = curves.query("interval_minutes == 0")["waiting_minutes"]
    assert smallest_fleet > max(larger_fleets)
