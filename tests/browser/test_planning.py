import re
from dataclasses import replace

import psutil
import pytest
from playwright.sync_api import expect

from dss.studies.projects.samples import sample_project
from tests.browser.driver import Server


def textbook(side=9, name=None, **changes):
    project = sample_project(f"textbook-{side}-central")
    city = replace(project.city, name=name or project.city.name)
    return replace(project, city=city, settings=project.settings.changed(changes))


def test_from_a_cold_deep_link_to_a_checked_csv(visit, tmp_path):
    with Server(tmp_path) as server:
        planner = visit(f"{server.url}/hubs", maps=True)
        expect(planner.title).to_contain_text("Open 8 hubs")
        planner.sees("Uses generated data")
        planner.slide("Hub cost", "End")
        expect(planner.title).to_contain_text("Use contractors alone")
        planner.sees("The plan is checked")

        planner.click_map(until="A hub here is")
        cell = re.search("8[0-9a-f]{14}", planner.page.get_by_text("Zone 8").inner_text())[0]
        planner.choose("Required")
        expect(planner.title).to_contain_text("Open 1 hub")
        planner.press("Your sites", "tab")
        planner.sees(f"Required: {cell}")
        planner.press("Downloads", "tab")
        planner.sees("All files")
        hubs, costs, assignments = map(planner.table, ("hubs.csv", "costs.csv", "assignments.csv"))
        cost = costs.set_index("item")["plan"]
        assert hubs["h3"].tolist() == [cell]
        assert (cost["Hubs"], cost["Vehicles"]) == (400, hubs["vehicles"].sum())
        assert cost["Allowances"] == pytest.approx(8 * assignments["contractor_shifts"].sum())
        expect(planner.figure("Cost per day")).to_have_text(f"{cost.drop('Total').sum():,.0f} €")

        planner.press("Grid and access", "link")
        expect(planner.title).to_contain_text("of 655 zones are candidates")
        planner.press("Micro-hubs", "link")
        expect(planner.slider("Hub cost")).to_have_value("400")
        expect(planner.title).to_contain_text("Open 1 hub")


def test_the_grid_counts_candidates_live_and_explains_a_hexagon(server, visit):
    planner = visit(server.link("grid", textbook()), maps=True)
    expect(planner.title).to_have_text("25 of 81 zones are candidates for a hub")
    planner.slide("Transit score that", "End")
    expect(planner.title).to_have_text("9 of 81 zones are candidates for a hub")
    planner.click_map(until="Score 1.00: a candidate")
    planner.slide("Weight of transit lines", "Home")
    planner.sees("are all 0")
    expect(planner.slider("Weight of transit lines")).to_have_value("1")


def test_two_browsers_solve_at_once_and_keep_to_their_own_data(server, visit):
    one = visit(
        server.link("hubs", textbook(9, "Northtown", policy="fixed", allowance_per_shift=12))
    )
    two = visit(server.link("hubs", textbook(6, "Southtown")))
    for planner in (one, two):
        planner.press("Break-even", "tab")
    one.slide("Hub cost", "ArrowLeft")
    two.slide("Contractor allowance", "Home")
    expect(one.title).to_contain_text("Open")
    expect(two.title).to_contain_text("Use contractors alone")
    for planner, other in ((one, "Southtown"), (two, "Northtown")):
        planner.sees("Hubs pay when contractor allowance is above")
        expect(planner.page.get_by_text(other)).to_have_count(0)
    expect(one.slider("Contractor allowance")).to_have_value("12")
    expect(two.slider("Hub cost")).to_have_value("60")


def test_every_what_if_answers_and_a_point_on_the_front_shows_its_plan(server, visit):
    planner = visit(server.link("hubs", textbook(6, allowance_per_shift=12)))
    for tab, answer in {
        "Decision map": "of 36 combinations",
        "What matters": "matters most",
        "Policy and vehicle": "Fixed policy:",
        "Stress test": "of 60 simulated days",
        "Trade-offs": "The cost is lowest with",
    }.items():
        planner.press(tab, "tab")
        planner.sees(answer)
    planner.settle()
    points = planner.page.locator(".scatterlayer .trace").nth(1).locator(".point")
    point = points.last
    point.scroll_into_view_if_needed()
    assert points.count() > 1
    point.click(force=True)
    planner.sees("a day, 0 hubs")
    planner.press("Adopt these hubs")
    expect(planner.slider("Most hubs")).to_have_value("0")
    planner.select("Textbook study", "Market: new")
    expect(planner.slider("Most hubs")).to_have_value("3")
    expect(planner.title).to_contain_text("Use contractors alone")


def test_stop_keeps_the_plan_and_a_dead_worker_is_replaced(server, visit):
    hard = {"threshold": 0, "max_hubs": 12, "hub_cost_per_day": 20, "peak_per_km2": 3}
    planner = visit(server.link("hubs", textbook(15, time_limit_seconds=600, **hard)))
    planner.sees("Still searching")
    planner.press("Stop")
    planner.sees("Run again")
    expect(planner.title).to_contain_text("Open 12 hubs")
    planner.press("Run again")
    planner.sees("Still searching")
    for worker in psutil.Process(server.process.pid).children():
        worker.kill()
    planner.sees("ended unexpectedly")
    planner.slide("Most hubs", "Home")
    expect(planner.title).to_contain_text("Use contractors alone")


def test_quick_moves_during_a_sweep_leave_one_whole_page(server, visit):
    planner = visit(server.link("hubs", textbook()))
    planner.press("Break-even", "tab")
    for pause_ms in range(0, 1000, 100):
        planner.slide("Hub cost", "ArrowLeft")
        planner.page.wait_for_timeout(pause_ms)
        assert planner.title.count() <= 1
    planner.press("Costs and stock", "tab")
    planner.settle()
    planner.sees("proven the best")
    # A busy browser may drop a key, so the plan is held to the slider and not to the keys.
    shown = float(planner.slider("Hub cost").input_value())
    project, _ = server.projects.open(planner.page.url.partition("project=")[2])
    assert project.results["hubs"].settings["hubs"]["hub_cost_per_day"] == shown < 60


def test_a_conflict_is_named_and_the_last_plan_is_marked_as_older(server, visit):
    planner = visit(server.link("hubs", textbook(min_hubs=3)))
    planner.sees("proven the best")
    planner.slide("Most hubs", "ArrowLeft")
    planner.sees("must open 3 hubs, but Most hubs is 2")
    planner.sees("For earlier settings")
