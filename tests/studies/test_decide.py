"""Comparing modes, scenarios, exports, pricing an edited plan, and the report."""

import io
import re
from dataclasses import replace

import h3
import openpyxl
import pandas as pd
import pytest

from dss import api
from dss.errors import FileError, HexmileError, SettingError
from dss.files.exports import zip_bytes
from dss.files.source import SourceFile
from dss.palette import SERIES
from dss.solving.result import Control
from dss.studies.projects import scenarios
from dss.studies.projects.project import Project, open_project_file, project_file
from dss.studies.projects.samples import sample_project
from dss.studies.projects.scenarios import Scenario
from dss.studies.reporting.briefing import briefing
from dss.studies.reporting.drawings import plan_map
from dss.studies.reporting.report import Report
from dss.studies.repricing.study import study_price
from dss.studies.running.requests import answer
from dss.studies.sites.settings import PEOPLE
from tests.builders import AS_PUBLISHED, at, city_of, lat_lon

BOOK = sample_project("textbook-6-random")
P10 = Project(BOOK.city, AS_PUBLISHED.changed({"riders.example": "p10"}))


def changed(project, **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return replace(project, settings=project.settings.changed(keys))


def test_one_order_by_every_mode_is_priced_as_by_hand():
    city = city_of(stores=f"lat,lon\n{lat_lon(0, 0)}", orders=f"lat,lon\n{lat_lon(5, 0)}")
    plain = {
        "travel__detour_factor": 1,
        "travel__ebike_kmh": 15,
        "compare__time_limit_seconds": 0.05,
    }
    report = answer(changed(Project(city, AS_PUBLISHED), **plain), "compare")
    modes = report.tables["modes"].set_index("mode")
    van = 10 * 0.4 + (24 + 6) / 60 * 15
    expected = [10 * 0.08 + (40 + 4) / 60 * 15, 3 + 5 * 1.4, 10, van, van, van, van]
    assert modes["cost_per_order"].tolist() == pytest.approx(expected, abs=0.03)
    assert modes["vehicle_km"].tolist() == pytest.approx([10, 5, 5, 10, 10, 10, 10], abs=0.02)
    from_the_store = modes["median_minutes"].drop(["Platform riders", "Both kinds of rider"])
    assert from_the_store.tolist() == pytest.approx([20, 15, 15, 15, 15], abs=0.1)
    assert modes["on_front"]["Platform riders"] and sorted(
        set(report.tables["densities"]["orders"])
    ) == [1, 2, 4]
    allocated = report.tables["cost_to_serve"].set_index("mode")["cost_per_order"]
    assert allocated.tolist() == pytest.approx(modes["cost_per_order"].tolist())


def test_both_kinds_of_rider_beat_each_alone_where_each_suits_one_order():
    """Our rider rides back, so suits the order at 1 km. The platform suits that at 5 km."""
    doors = f"lat,lon\n{lat_lon(-1, 0)}\n{lat_lon(5, 0)}"
    city = city_of(stores=f"lat,lon\n{lat_lon(0, 0)}", orders=doors)
    plain = {"travel__detour_factor": 1, "travel__ebike_kmh": 15}
    project = changed(Project(city, AS_PUBLISHED), compare__time_limit_seconds=0.05, **plain)
    costs = 2 * answer(project, "compare").tables["modes"].set_index("mode")["cost_per_order"]
    near_by_ours, far_by_platform = 2 * 0.08 + (8 + 4) / 60 * 15, 3 + 5 * 1.4
    assert costs["Both kinds of rider"] == pytest.approx(near_by_ours + far_by_platform, abs=0.05)
    assert (
        costs["Both kinds of rider"] < min(costs["In-house riders"], costs["Platform riders"]) - 1
    )


def test_scenarios_are_kept_compared_and_know_their_city():
    cheap, dear = (changed(BOOK, hubs__allowance_per_shift=n) for n in (1, 20))
    one, two = (
        Scenario.of(n, "hubs", answer(p, "hubs"), p.city) for n, p in (("A", cheap), ("B", dear))
    )
    kept = scenarios.copied(scenarios.added((one,), two), two)
    kept = scenarios.with_baseline(scenarios.renamed(kept, kept[2], " C "), two)
    with pytest.raises(SettingError, match="already a scenario named A"):
        scenarios.renamed(kept, two, "A")
    saved = open_project_file(SourceFile("p", project_file(replace(dear, scenarios=kept))))
    assert [(s.name, s.baseline) for s in saved.scenarios] == [
        ("A", False),
        ("B", True),
        ("C", False),
    ]
    one, two, _ = saved.scenarios
    assert scenarios.changed_settings([one, two]).to_dict("index") == {
        "Contractor allowance (per shift)": {"A": "1", "B": "20"}
    }
    assert scenarios.changed_figures([one, two]).loc["Hubs"].tolist() == [
        0,
        two.report.figures["hubs"],
    ]
    assert scenarios.moves(one, two)["change"].tolist() == ["New"] * two.report.figures["hubs"]
    assert one.is_for(saved.city) and not one.is_for(saved.city.without("venues"))


def test_exports_keep_text_as_text_and_carry_their_settings():
    table = pd.DataFrame({"name": ["=1+1", "{=A1}", "ü;x"], "km": [1.5, 2, 3]})
    report = Report("", {}, {"plan": table}, settings={"hubs": {"max_hubs": 3}})
    assert report.file("plan.csv", semicolons=True).decode("utf-8-sig").splitlines()[1::2] == [
        "'=1+1;1,5;",
        '"ü;x";3,0;',
    ]
    book = openpyxl.load_workbook(io.BytesIO(report.workbook()))
    assert [(cell.value, cell.data_type) for cell in book["plan"]["A"][1:3]] == [
        ("=1+1", "s"),
        ("{=A1}", "s"),
    ]
    assert [cell.value for cell in book["settings"][2]][:2] == ["hubs.max_hubs", "3"]


def priced(project, question, files):
    sources = [SourceFile(name, content) for name, content in files.items()]
    return study_price(project.city, project.settings, question, sources, Control())


@pytest.mark.parametrize("policy", ["fixed", "flexible", None])
def test_an_exported_plan_is_priced_as_it_was_planned_in_every_form(policy):
    project = changed(BOOK, hubs__allowance_per_shift=20, hubs__policy=policy) if policy else P10
    report = answer(project, question := "hubs" if policy else "riders")
    loose = {name: content for name, content in report.files(True).items() if name.endswith(".csv")}
    for files in (loose, {"plan.xlsx": report.workbook()}, {"all.zip": zip_bytes(report.files())}):
        found = priced(project, question, files).figures
        assert (found["objective"], found["violations"]) == (
            pytest.approx(report.figures["objective"]),
            [],
        )


def test_a_retyped_plan_is_still_understood():
    report = answer(P10, "riders")
    text = report.file("stops.csv").decode().upper().replace("STORE ", "STORE\xa0")
    found = priced(P10, "riders", {"stops.csv": text.encode()}).figures
    assert (found["objective"], found["violations"]) == (pytest.approx(6.309, abs=1e-3), [])


def test_edits_are_priced_with_their_violations_and_faults_name_their_row():
    stops = answer(P10, "riders").tables["stops"]
    one_rider = stops[1:].assign(rider="Platform 1", store="Store 1", stop=range(19))
    found = priced(P10, "riders", {"mine.csv": one_rider.to_csv().encode()}).figures["violations"]
    assert f"Order {stops['order'][0]} is not served" in found and "carries 19 bags" in found[0]
    with pytest.raises(FileError, match=r"stops\.csv, row 2: rider 'Bob'"):
        priced(P10, "riders", {"stops.csv": stops.assign(rider="Bob").to_csv().encode()})
    report = answer(project := changed(BOOK, hubs__allowance_per_shift=20), "hubs")
    files = {"hubs.csv": report.tables["hubs"].assign(vehicles=0).to_csv().encode()}
    with pytest.raises(FileError, match=r"needs assignments\.csv"):
        priced(project, "hubs", files)
    assert priced(
        project, "hubs", files | {"assignments.csv": report.file("assignments.csv")}
    ).figures["violations"]


def test_the_report_stands_alone_and_shows_peoples_text_as_text():
    project = changed(BOOK, hubs__allowance_per_shift=20, batch__generated_orders=6)
    reports = {name: answer(project, name) for name in ("hubs", "riders", "depots", "sites")}
    page = briefing(replace(BOOK.city, name="<script>x</script>"), reports).decode()
    assert not re.search(r"<script|src=|href=|url\(", page) and "&lt;script&gt;" in page
    assert (
        all(report.headline in page for report in reports.values()) and page.count("<figure") == 8
    )
    assert "Generated data shapes" in page and "After Qi (2024)" in page


@pytest.mark.parametrize(("unit", "km"), [("km", 1), ("miles", 1.609344)])
def test_the_reports_map_names_its_sites_and_routes_and_is_drawn_to_its_scale(unit, km):
    stores = f"name,lat,lon\n<b>West,{lat_lon(0, 0)}\nEast,{lat_lon(4, 0)}"
    city = city_of(stores=stores, orders=f"lat,lon\n{lat_lon(0, 1)}\n{lat_lon(4, 1)}")
    report = answer(changed(Project(city), operation__distance_unit=unit), "riders")
    drawn, page = plan_map(city, report), briefing(city, {"riders": report}).decode()
    pixels_a_km = drawn.scale.pixels / (km * float(drawn.scale.label.split()[0]))
    assert abs(drawn.sites[0].x - drawn.sites[1].x) / pixels_a_km == pytest.approx(4, rel=0.01)
    assert "&lt;b&gt;West" in page and drawn.scale.label in page
    assert all(rider in page for rider in report.tables["routes"]["rider"])


def test_no_two_riders_of_a_batch_share_a_colour():
    project = changed(BOOK, batch__generated_orders=12, riders__in_house_riders=12)
    project = changed(project, riders__platform_riders=30, riders__time_limit_seconds=0.2)
    riders = answer(project, "riders").tables["schedule"].drop_duplicates("vehicle")
    assert riders["vehicle_number"].tolist() == list(range(1, len(riders) + 1)) != [1]
    assert len(set(SERIES)) == len(SERIES) >= len(riders)


def test_unnamed_sites_get_readable_names_and_keep_their_typed_scores():
    orders = [lat_lon(0, 0)] * 3 + [lat_lon(5, 0)]
    project = Project(city_of(orders="\n".join(["lat,lon", *orders])))
    assert answer(project, "sites").headline.startswith("Area 1 ranks first")
    quiet = "Zone " + h3.latlng_to_cell(*reversed(at(5, 0)), 8)
    typed = changed(project, sites__scores=[[quiet, PEOPLE, 99]])
    assert answer(typed, "sites").headline.startswith("Area 2 ranks first")


def test_the_python_api(tmp_path):
    (file := tmp_path / "orders.csv").write_text(f"lat,lon\n{lat_lon(1, 0)}\n{lat_lon(0, 1)}")
    found = api.run("riders", files={"orders": file}, settings={"platform_riders": 0})
    assert (len(found.tables["stops"]), found.figures["platform_riders"]) == (2, 0)
    for study, files in (("bikes", {}), ("riders", {"order": file})):
        with pytest.raises(HexmileError, match="Choose from"):
            api.run(study, files=files)


def test_orders_alone_rank_pickup_sites():
    orders = [lat_lon(0, 0)] * 3 + [lat_lon(5, 0)]
    sites = f"name,lat,lon\nQuiet,{lat_lon(5, 0.1)}\nBusy,{lat_lon(0, 0.1)}"
    city = city_of(orders="\n".join(["lat,lon", *orders]), pickup_sites=sites)
    report = answer(Project(city), "sites")
    assert report.headline.startswith("Busy ranks first") and not report.generated


def test_orders_may_come_from_one_store_each():
    few = {"multistore__most_stores": 1, "multistore__customers": 3}
    report = answer(changed(BOOK, multistore__time_limit_seconds=0.1, **few), "multistore")
    assert report.tables["movements"]["item"].nunique() == 3
