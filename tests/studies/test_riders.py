import io
import json

import pandas as pd
import pytest
import shapely

from dss.city.batch import batch_of
from dss.errors import HexmileError
from dss.files.source import SourceFile
from dss.solving.result import Control
from dss.studies.projects.project import Project, open_project_file, project_file
from dss.studies.projects.samples import sample_project
from dss.studies.riders.front import study_front
from dss.studies.riders.study import study_riders, study_scenarios
from dss.studies.settings import Settings
from dss.studies.settings.presets import PRESETS
from tests.builders import (
    AS_PUBLISHED,
    GEOD,
    at,
    city_of,
    lat_lon,
    layer,
    line,
    reasons,
    shapes_csv,
)

# A street in the shape of a U, with the store at one tip.
STREETS = shapes_csv([line((0, 0), (0, -1), (1, -1), (1, 0))])
STORES = f"id,name,lat,lon\n007,West,{lat_lon(0, 0)}"
ORDERS = f"""order id,lat,lon,store,express,bags
=1+1,{lat_lon(1, 0)},007,no,1
B,{lat_lon(0, -1)},west,yes,2
heavy,{lat_lon(0, -0.5)},,no,11
far,{lat_lon(9, 0)},,yes,1
lost,{lat_lon(0, -0.5)},East,no,1"""
CITY = city_of(streets=STREETS, stores=STORES, orders=ORDERS)


def settings(**changes):
    own = {f"riders.{name}".replace("riders.batch_", "batch."): v for name, v in changes.items()}
    return AS_PUBLISHED.changed({"travel.ebike_kmh": 15, "riders.time_limit_seconds": 600} | own)


def test_a_small_batch_is_priced_as_by_hand_and_follows_its_street():
    report = study_riders(CITY, settings(in_house_riders=1, platform_riders=0), Control())
    stops, route = report.tables["stops"], report.tables["routes"].iloc[0]
    assert stops["order"].tolist() == ["B", "=1+1"] and stops["ultra_fast"].tolist() == [
        True,
        False,
    ]
    assert stops["arrival_minutes"].tolist() == pytest.approx([4, 16], abs=0.02)
    assert report.figures["objective"] == pytest.approx(0.5 * 6, abs=0.01)
    assert report.figures["platform_only"] == pytest.approx(0.45 * 3, abs=0.01)
    assert GEOD.geometry_length(route["geometry"]) == pytest.approx(6000, abs=10)
    assert route["geometry"].distance(shapely.Point(at(1, -1))) < 1e-5
    assert report.tables["timeline"]["to_minutes"].max() == pytest.approx(32, abs=0.05)
    assert (
        report.headline
        == "Use platform riders alone: 1.35 for 2 of 5 orders, against 3.00 with your fleet"
    )
    assert report.tables["unserved"].set_index("order")["reason"].to_dict() == {
        "heavy": "It fills 11 bags, and a rider carries 10",
        "far": "No rider can be there before minute 46.80; its limit is 30",
        "lost": "Its store, East, is not among the stores",
    }
    assert pd.read_csv(io.BytesIO(report.file("stops.csv")))["order"][1] == "'=1+1"
    feature = json.loads(report.file("routes.geojson"))["features"][0]
    assert (feature["geometry"]["type"], feature["properties"]["store"]) == ("LineString", "West")


@pytest.mark.parametrize("changes", [{}, {"latest_arrival_minutes": 0.1}, {"example": "p10"}])
def test_a_plan_comes_back_from_a_project_file_with_the_same_exports(changes):
    report = study_riders(CITY, settings(**changes), Control())
    saved = SourceFile("p", project_file(Project(CITY, results={"riders": report})))
    assert open_project_file(saved).results["riders"].files() == report.files()


def test_too_few_riders_is_said_only_with_a_proof():
    changes = {"in_house_riders": 0, "platform_riders": 1, "bags_per_rider": 2}
    left = study_riders(CITY, settings(**changes), Control()).tables["unserved"]
    assert "Too few riders: no plan serves more than 1 order" in left["reason"].tolist()


def test_uploaded_riders_keep_their_names_and_ride_from_where_they_are():
    rows = f"courier,type,lat,lon\nA,Gig,{lat_lon(0, -1)}\nB,Employee,{lat_lon(1, 0)}\nC,?,52,5"
    riders = layer("riders", rows)
    assert reasons(riders) == {4: "says neither in-house nor platform under type"}
    report = study_riders(CITY.adding(riders), settings(), Control())
    route = report.tables["routes"].iloc[0]
    assert (route["rider"], route["kind"], report.generated) == ("A", "platform", ())
    assert route["leaves_minutes"] == pytest.approx(4, abs=0.02)


def test_orders_alone_are_sent_from_their_own_pickups():
    pairs = [((0, 0), (3, 0.1)), ((3, 0), (0, 0.1))]
    rows = "".join(f"{lat_lon(*a)},{lat_lon(*b)}\n" for a, b in pairs)
    city = city_of(orders=f"pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n{rows}")
    report = study_riders(city, settings(), Control())
    assert report.figures["km"] == pytest.approx(2 * 3 * 1.3, abs=0.02)


HISTORY = city_of(
    orders="id,time,lat,lon\n"
    + "".join(
        f"o{n},2026-03-05 {12 + n // 60}:{n % 60:02},{lat_lon(n / 50, 0)}\n" for n in range(120)
    )
)


def test_a_slice_holds_its_start_and_not_its_end_and_density_keeps_the_orders_there():
    def ids(percent):
        chosen = settings(batch_start="12:30", batch_minutes=10, batch_density_percent=percent)
        batch = batch_of(HISTORY, chosen.batch, 100)
        assert batch.generated == (percent > 100)
        return set(batch.orders["order"])

    assert ids(100) == {f"o{n}" for n in range(30, 40)}
    assert ids(30) < ids(60) < ids(100) < ids(150) and len(ids(150)) == 15


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"batch_start": "2026-04-01 12:00"}, "history runs from 2026-03-05 12:00"),
        ({"batch_start": "noon"}, "batch.start: write the start as"),
        ({"batch_density_percent": 99_000}, "takes up to 4,000"),
        ({"batch_stores": "pickups"}, "this batch has none"),
        ({"in_house_riders": 0, "platform_riders": 0}, "There are no riders"),
    ],
)
def test_settings_that_cannot_be_met_are_named(changes, message):
    with pytest.raises(HexmileError, match=message):
        study_riders(HISTORY, settings(**changes), Control())


def test_a_city_with_no_orders_gets_a_generated_batch_that_says_so():
    city = sample_project("textbook-6-random").city
    report = study_riders(city, settings(batch_generated_orders=8), Control())
    assert report.figures["served"] == 8 and {"orders", "stores", "riders"} <= set(report.generated)


def test_the_scenarios_on_p10_show_the_papers_findings():
    report = study_scenarios(CITY, settings(example="p10"), Control())
    cases, costs = report.tables["cases"], report.tables["case_costs"]
    cost, late = cases["objective"], costs[costs["item"] == "Lateness"]["plan"].tolist()
    assert cost[[0, 2, 3, 4, 5]].tolist() == pytest.approx([6.309, 6.372, 10.065, 6.309, 6.874])
    assert cost[0] < cost[1] <= cost[6] < cost[7] and (cases["served"] == 20).all()
    assert cases["in_house_riders"][0] == 0 < cases["in_house_riders"][6] and late[6] == 0 < late[7]
    preset = study_riders(CITY, settings(example="p10").changed(PRESETS["riders-2"]), Control())
    assert preset.figures["objective"] == pytest.approx(6.372)


def test_each_point_of_the_front_carries_its_own_plan():
    heard = []
    report = study_front(CITY, settings(example="p10", front_points=4), Control(heard.append))
    cases = report.tables["cases"]
    assert cases["knee"].sum() == 1 and len(heard[0].tables["cases"]) == 1 < len(cases)
    for number in cases["case"]:
        plan = report.case(number)
        assert (
            plan.tables["stops"]["arrival_minutes"].max() == plan.figures["latest_arrival_minutes"]
        )
        assert plan.tables["routes"]["rider_cost"].sum() == pytest.approx(plan.figures["objective"])


def test_the_published_example_brings_its_own_riders_unless_others_are_given():
    p10 = Settings().changed({"riders.example": "p10"})
    assert (p10.riders.in_house_riders, p10.riders.platform_riders) == (6, 7)
    assert p10.changed({"riders.example": "city"}) == Settings()
    more = Settings().changed({"riders.example": "p10", "riders.platform_riders": 30}).riders
    assert (more.in_house_riders, more.platform_riders) == (6, 30)
