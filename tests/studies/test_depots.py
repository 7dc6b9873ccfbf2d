from dataclasses import replace

import numpy as np
import pytest

from dss.errors import SettingError
from dss.models.depots.solve import solve
from dss.solving.result import Control
from dss.studies.depots.front import study_front
from dss.studies.depots.settings import read_ladder
from dss.studies.depots.setup import set_up
from dss.studies.depots.study import study_depots, study_fewest, study_policies
from dss.studies.depots.tables import NO_PROFIT, NO_PROMISE
from dss.studies.projects.samples import sample_project
from dss.studies.settings import Settings
from dss.studies.settings.presets import PRESETS
from tests.builders import box, city_of, lat_lon, layer, line, reasons, shapes_csv

BOOK = sample_project("textbook-6-random")
SETTINGS = BOOK.settings.changed(PRESETS["release-0.1"])


def run(study, city=BOOK.city, **changes):
    own = {f"depots.{name}": value for name, value in changes.items()}
    return study(city, SETTINGS.changed({"depots.time_limit_seconds": 3} | own), Control())


def test_the_tables_add_up_and_zones_left_out_say_why():
    report = run(study_depots, most_stores=1)
    rows, money = report.tables["assignments"], report.tables["profit"].set_index("item")["per_day"]
    assert money["Margin"] == pytest.approx(4 * rows["orders_won"].sum())
    assert money["Riding"] == pytest.approx(-0.6 * (rows["orders_won"] * rows["km"]).sum())
    assert money["Drivers"] == -8 * report.tables["drivers"]["drivers"].sum()
    assert report.figures["bound"] >= report.figures["objective"] == pytest.approx(money["Profit"])
    assert rows["market_orders"].sum() == pytest.approx(36 * 3000 * 5 / 1000)
    assert ((rows["store"] == "") == (rows["left_out_because"] != "")).all()
    assert NO_PROMISE in set(rows["left_out_because"]) and all(report.files().values())
    dear = run(study_depots, cost_per_km=3, site_cost_per_day=0, most_stores=1, steps_dropped=3)
    assert set(dear.tables["assignments"]["left_out_because"]) == {"", NO_PROFIT}


def test_no_store_opens_where_none_pays_unless_it_is_required():
    report = run(study_depots, margin_per_order=0)
    assert report.headline.startswith("Open no") and all(report.files().values())
    cell = report.tables["zones"]["h3"][0]
    forced = run(study_depots, margin_per_order=0, required=cell)
    assert forced.tables["stores"]["h3"].tolist() == [cell] and "100 loss" in forced.headline


def test_a_looser_policy_is_never_shown_to_earn_less_than_a_firmer_one(monkeypatch):
    """Here the search under the daily promise gives up at once."""

    def careless(problem, limits):
        is_daily = problem.promise.policy == "day"
        return replace(
            solve(replace(problem, most_stores=0) if is_daily else problem, limits), bound=None
        )

    monkeypatch.setattr("dss.studies.depots.study.solve", careless)
    profit = run(study_policies).tables["cases"].set_index("name")["objective"]
    assert profit["Over the day"] >= profit["In every period"] > 0


def test_the_what_ifs():
    assert len(run(study_policies).tables["cases"]) == 8
    points = run(study_front).tables["cases"]
    assert points["broken_percent"].is_monotonic_decreasing and len(points) > 1
    assert run(study_fewest, reach_percent=50).figures["reach_percent"] >= 50
    assert run(study_fewest, reach_percent=100, target_minutes=5).headline.startswith(
        "No stores reach"
    )


def test_ladders_are_read_as_planners_write_them():
    assert read_ladder("40% in 6 min,75 % within 11,5 minutes and 99% 43") == (
        (6, 0.4),
        (11.5, 0.75),
        (43, 0.99),
    )
    for text, message in (
        ("soon", "write the promise like"),
        ("40% in 1 hour", "write the"),
        ("80% in 5, 70% in 9", "follows"),
    ):
        with pytest.raises(SettingError, match=message):
            Settings().changed({"depots.ladder": text})


def test_trips_set_the_pace_of_their_period():
    rows = [
        f"{lat_lon(0, 0)},{lat_lon(2, 0)},{hour}:30,{minutes}"
        for hour, minutes in [(8, 13), (18, 26)] * 50
    ]
    header = "from_lat,from_lon,to_lat,to_lon,departure,duration_min\n"
    trips = layer("trips", header + "\n".join([*rows, rows[0].removesuffix("13") + "0"]))
    assert reasons(trips) == {102: "takes no time"}
    city = city_of(orders=f"lat,lon\n{lat_lon(1, 0)}").adding(trips)
    paces = set_up(city, Settings()).problem.paces
    assert np.array([paces[0].mean, paces[3].mean]) == pytest.approx([5, 10], rel=0.01)
    assert 5 < paces[1].mean < 10


def test_quick_roads_shorten_a_scooters_time_but_not_its_riding_cost():
    def problem_on(road):
        streets = shapes_csv([line((0, 0), (3, 0))], highway=[road])
        strip = shapes_csv([box(0, -0.05, 3, 0.05)], population=[9000])
        changes = {"operation.courier_vehicle": "scooter", "grid.resolution": 10}
        city = city_of(population=strip, streets=streets)
        return set_up(city, Settings().changed(changes)).problem

    slow, quick = problem_on("residential"), problem_on("primary")
    assert quick.km.max() == pytest.approx(slow.km.max() * 25 / 40, rel=0.05)
    riding = [problem.cost_per_km * problem.km.mean() for problem in (slow, quick)]
    assert riding[1] == pytest.approx(riding[0], rel=0.01)
