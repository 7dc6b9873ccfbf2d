import io
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from dss.studies.catalogue import QUESTIONS
from tests.test_questions import TINY


def test_a_click_on_the_front_shows_and_exports_that_plan(server, visit):
    changes = {"riders.example": "p10", "riders.front_points": 4, "riders.time_limit_seconds": 60}
    planner = visit(server.link("riders", replace(TINY, settings=TINY.settings.changed(changes))))
    expect(planner.figure("Cost of the batch")).to_have_text("6.31 €")
    planner.press("Cost against speed", "tab")
    planner.sees("to 8.9 minutes for 14.90 €")
    planner.settle()
    front = planner.page.get_by_role("tabpanel").locator(".scatterlayer .trace").nth(1)
    front.locator(".point").last.scroll_into_view_if_needed()
    front.locator(".point").last.click(force=True)
    planner.sees("28.9 minutes faster costs 8.59 € more")
    with zipfile.ZipFile(planner.download("This plan").path()) as files:
        stops = pd.read_csv(io.BytesIO(files.read("stops.csv")))
    assert (len(stops), stops["arrival_minutes"].max()) == (20, pytest.approx(8.9))
    planner.select("Try a published scenario", "3 No platform riders")
    expect(planner.title).to_contain_text("in-house riders")


def test_every_page_answers_in_one_visit(server, visit):
    planner = visit(server.link("scenarios", TINY))
    for name, question in QUESTIONS.items():
        before = planner.title.inner_text()
        planner.press(question.title, "link")
        expect(planner.page).to_have_url(re.compile(f"/{name}"))
        expect(planner.title).not_to_have_text(before)
        expect(planner.page.get_by_test_id("stAlertContentError")).to_have_count(0)
    planner.press("Save as scenario")
    planner.page.get_by_role("button", name="Save", exact=True).click()
    planner.sees("Saved under")
    planner.press("Scenarios and export", "link")
    expect(planner.title).to_have_text("1 scenario kept")
    planner.press("Report", "tab")
    assert "Median minutes to deliver" in planner.download("Report").path().read_text("utf-8")
