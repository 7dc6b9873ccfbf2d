from dataclasses import replace

from playwright.sync_api import expect

from dss.studies.projects.project import Project
from dss.studies.running.requests import Request, project_for
from tests.test_cli import CITIES
from tests.test_questions import TINY


def test_an_added_cargo_bike_plans_hubs_and_riders_on_the_helsinki_files(
    server, visit, outside_data
):
    flags = CITIES["helsinki"].split()
    files = {
        flag[2:]: [outside_data / "helsinki" / name]
        for flag, name in zip(flags[::2], flags[1::2], strict=True)
    }
    city = project_for(Request(None, None, None, None, files, [], [], []), []).city
    planner = visit(server.link("operation", Project(city)))
    planner.press("Vehicles", "tab")
    planner.page.get_by_role("textbox", name="A vehicle of your own").fill("Long John")
    planner.select("Beginning as a copy of", "cargo bike")
    planner.press("Add the vehicle")
    expect(planner.page.get_by_role("textbox", name="A vehicle of your own")).to_have_value("")
    planner.select("Couriers ride", "Long John")
    planner.sees("go by Long John")

    planner.press("Micro-hubs", "link")
    planner.slide("Contractor allowance", "End")
    expect(planner.slider("Contractor allowance")).to_have_value("20")
    expect(planner.title).to_contain_text("Open")
    planner.press("Downloads", "tab")
    planner.sees("Save as scenario")
    hubs, costs = planner.table("hubs.csv"), planner.table("costs.csv").set_index("item")["plan"]
    assert costs["Vehicles"] == 8 * hubs["vehicles"].sum() > 0

    planner.press("Riders", "link")
    expect(planner.title).to_contain_text("Send")
    planner.press("Downloads", "tab")
    steps = planner.table("schedule.csv")
    assert set(steps["vehicle_type"]) == {"Long John"}
    assert set(steps.query("action == 'deliver'")["order"]) == set(
        planner.table("stops.csv")["order"]
    )


def test_a_click_on_the_grid_draws_what_a_vehicle_reaches(server, visit):
    project = replace(TINY, settings=TINY.settings.changed({"within_minutes": 6}))
    planner = visit(server.link("grid", project), maps=True)
    planner.choose("Vehicle")
    expect(planner.title).to_have_text(
        "The best zone has 19% of all people within 6 minutes by e-bike"
    )
    planner.click_map(until="7 zones within 6 minutes by e-bike")
    expect(planner.figure("People in reach")).to_have_text("21,000 (19%)")
