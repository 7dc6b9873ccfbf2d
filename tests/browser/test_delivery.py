import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.test_questions import TINY


def test_a_click_on_the_front_shows_and_exports_that_plan(server, visit):
    changes = {"riders.example": "p10", "riders.front_points": 4, "riders.time_limit_seconds": 60}
    planner = visit(server.link("riders", replace(TINY, settings=TINY.settings.changed(changes))))
    expect(planner.figure("Cost of the batch")).to_have_text("6.31")
    planner.press("Cost against speed", "tab")
    planner.sees("to 8.9 minutes for 14.90")
    planner.settle()
    front = planner.page.get_by_role("tabpanel").locator(".scatterlayer .trace").nth(1)
    front.locator(".point").last.scroll_into_view_if_needed()
    front.locator(".point").last.click(force=True)
    planner.sees("28.9 minutes faster costs 8.59 more")
    with zipfile.ZipFile(planner.download("This plan").path()) as files:
        stops = pd.read_csv(io.BytesIO(files.read("stops.csv")))
    assert (len(stops), stops["arrival_minutes"].max()) == (20, pytest.approx(8.9))
    planner.select("Scenario", "3 No platform riders")
    expect(planner.title).to_contain_text("in-house riders")
