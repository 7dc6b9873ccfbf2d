import math

import pandas as pd
import pytest

from dss.errors import HexmileError
from dss.solving.result import Control
from dss.studies.options.front import study_front
from dss.studies.options.study import study_options, study_savings
from dss.studies.projects.samples import sample_project
from dss.studies.sites.study import study_sites
from dss.ui.sites.editors import criteria_from
from tests.builders import AS_PUBLISHED, box, city_of, lat_lon, layer, shapes_csv

SITES = f"""name,lat,lon,Cost,security,Staff,Colour
Near,{lat_lon(2, 0)},1,9,2,red
Beside,{lat_lon(2, 0.2)},2,8,2,blue
Dear,{lat_lon(-2, 0)},9,n/a,2,red"""
CUSTOMERS = f"""customer,lat,lon,from,until,parcels
A,{lat_lon(2.5, 0)},09:00,10:00,1
B,{lat_lon(2, -0.5)},,,1
C,{lat_lon(-5, 0)},06:00,07:00,1
D,{lat_lon(-6, 0)},,,1
D,{lat_lon(1, 0)},,,"""
CITY = city_of(
    pickup_sites=SITES,
    population=shapes_csv([box(-4, -4, 4, 4)], population=[64_000]),
    stores=f"lat,lon\n{lat_lon(0, 0)}",
    customers=CUSTOMERS,
)
PLAIN = {
    "travel.detour_factor": 1,
    "sites.count": 2,
    "options.time_limit_seconds": 1.5,
    "options.taking_part_percent": 100,
}


def run(study, city=CITY, **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return study(city, AS_PUBLISHED.changed(PLAIN | keys), Control())


def test_sites_are_scored_from_their_file_and_the_city_and_gaps_are_named():
    report = run(study_sites)
    sites, values = report.tables["sites"], report.tables["scores"].set_index(["site", "criterion"])
    assert sites["site"].tolist() == ["Near", "Beside", "Dear"] and not report.generated
    assert sites["chosen"].tolist() == [True, False, True] and sites["too_near"][1]
    people = values["value"]["Near", "People within a walk"]
    assert people == pytest.approx(1000 * math.pi * 0.8**2, rel=0.01)
    assert 0.5 + values["adds"]["Near"].sum() == pytest.approx(sites["score"][0])
    for words in (
        "Security is taken as the mean for 1 site: Dear",
        "Staff is the same",
        "Regulations",
    ):
        assert words in " ".join(report.notes)
    typed = run(study_sites, sites__scores='[["Dear", "Costs", 0], ["Dear", "Security", 99]]')
    assert typed.headline.startswith("Dear ranks first")


def test_the_published_example_has_its_published_scores():
    sites = run(study_sites, sites__example="paper").tables["sites"]
    assert sites["score"].round(3).tolist() == [0.878, 0.763, 0.7, 0.612, 0.414]


def test_a_renamed_criterion_keeps_its_ranks():
    table = pd.DataFrame({"Criterion": ["Rent", "Size"], "Better is": ["less", None]})
    table = table.assign(**{"Typed weight": [1, None], "Rank": [1, None]})
    ranking = AS_PUBLISHED.sites.rankings[0]
    changed = AS_PUBLISHED.changed(criteria_from(table, {"Rank": ranking})).sites
    assert changed.rankings[0].ranks == (("Rent", 1),) and changed.criteria[1].better == "more"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites__criteria": '[{"name": "a"}, {"name": "A"}]'}, "two criteria are named a"),
        ({"sites__criteria": '[{"name": "a", "better": "up"}]'}, "sites.criteria, row 1, better"),
        ({"sites__criteria": "[oops"}, "sites.criteria"),
        ({"sites__criteria": '[{"name": "Colour"}]'}, "No criterion has any values"),
        ({"sites__rankings": "[]"}, "No ranking has a rank"),
        ({"sites__candidates": "clicked"}, "There are no candidates"),
    ],
)
def test_criteria_that_cannot_rank_are_named(changes, message):
    with pytest.raises(HexmileError, match=message):
        run(study_sites, **changes)


def test_a_small_day_is_priced_as_by_hand():
    report = run(study_options, options__centre_cost=0, options__pickup_fee=2)
    customers = report.tables["customers"].set_index("customer")
    assert customers["option"].to_dict() == {"A": "pickup", "B": "pickup", "D": "other address"}
    assert customers["stop"]["A"] == customers["stop"]["B"] != customers["stop"]["D"]
    assert report.figures["objective"] == pytest.approx(40 + 0.9 * 4 - 6, abs=0.02)
    assert (
        report.figures["home_only"] > report.figures["home_or_pickup"] > report.figures["objective"]
    )
    assert report.tables["centres"]["parcels"].tolist() == [2, 0]
    assert report.tables["walks"]["km"].tolist() == pytest.approx([0.5, 0.5], abs=0.01)
    assert report.tables["unserved"].iloc[0, :2].tolist() == [
        "C",
        "No option is usable (home: no van can be there before its window ends)",
    ]
    assert all(report.files().values())


def test_shares_and_room_in_centres_bind():
    everyone_first = run(study_options, options__first_choice_percent=100)
    assert (everyone_first.tables["customers"]["choice"] == 1).all()
    assert run(study_options, options__centre_parcels=1).figures["picked_up"] <= 1


def test_a_backward_window_costs_only_itself():
    rows = "customer,lat,lon,from,until\nA,52.1,5.1,12:00,09:00\nB,52.1,5.1,18:00,00:00"
    loaded = layer("customers", rows)
    assert "row 2 has a window that ends before it begins" in loaded.notes[0]
    assert loaded.rows["until_minutes"].fillna(-1).tolist() == [-1, 1440]


def test_more_options_never_cost_more_and_the_front_trades_cost_for_satisfaction():
    city = sample_project("textbook-6-random").city
    small = {"options__customers": 12, "options__time_limit_seconds": 0.4, "sites__count": 8}
    cases = run(study_savings, city, **small).tables["cases"]
    assert cases["objective"].is_monotonic_decreasing and cases["objective"].nunique() > 1
    front = run(study_front, city, **small, options__front_points=5)
    points = front.tables["cases"]
    assert points["preference"].is_monotonic_increasing and "customers" in front.generated
    assert points["objective"].is_monotonic_increasing and len(points) > 1
