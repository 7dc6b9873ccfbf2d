"""Choosing a city, fetching streets and the basemap's switch, against imitated services."""

import json
import threading
import time

import pytest
import shapely

from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from tests.builders import at, box, city_of, lat_lon
from tests.fake_services import FakeServices, match, street_grid
from tests.test_pages import SMALL, city, labelled, page

PLACES = [(0, 0), (3, 2), (1, 3)]
ORDERS = Project(city_of(orders="\n".join(["lat,lon", *(lat_lon(*place) for place in PLACES)])))


@pytest.fixture
def server(monkeypatch):
    with FakeServices() as server:
        monkeypatch.setenv("HEXMILE_NOMINATIM_URL", server.search_url)
        monkeypatch.setenv("HEXMILE_OVERPASS_URL", server.map_url)
        server.map_of = street_grid
        yield server


def labels(widgets):
    return [widget.label for widget in widgets]


def words(elements):
    return " ".join(element.value.replace("\\", "") for element in elements)


def after_the_download(app):
    while "Stop the download" in labels(app.button):
        time.sleep(0.1)
        app.run()
    return app


def test_the_matches_are_shown_and_only_the_chosen_one_is_downloaded(server):
    there = box(59, -1, 61, 1)
    server.matches = [
        match("Town station", box(0, 0, 0.1, 0.1), "building", "train_station", 30),
        match("Town, Province", box(-90, -90, 90, 90), kind="state", rank=8),
        match("Town, Here", box(-1, -1, 1, 1)),
        match("Town, There", there),
    ]
    app = page("pages/data.py")
    labelled(app.text_input, "Download from").set_value("Town")
    labelled(app.button, "Find the city").click().run()
    assert "**Town**, There" in words(app.markdown) and "station" not in words(app.markdown)
    assert "It is 256 km across" in words(app.caption)
    assert not server.boxes and city(app) == SMALL.city
    _, second = (button for button in app.button if button.label == "Download Town")
    after_the_download(second.click().run())
    assert city(app).layers[0].file == "OpenStreetMap: Town, There" and city(app).has("streets")
    assert [tile.contains(there.centroid) for tile in server.boxes] == [True]
    assert "Download Town" not in labels(app.button)


def test_one_click_fetches_the_streets_under_the_orders(server):
    app = page("app.py", ORDERS)
    assert not server.requests
    after_the_download(labelled(app.button, "Fetch the streets").click().run())
    assert [layer.kind for layer in city(app).layers] == ["orders", "streets"]
    assert all(server.boxes[0].contains(shapely.Point(at(*place))) for place in PLACES)
    assert not any(label.startswith("Fetch") for label in labels(app.button))


def test_a_failed_fetch_says_why_and_can_be_tried_again(server):
    server.script = [(403, b"", {})]
    app = page("app.py", ORDERS)
    after_the_download(labelled(app.button, "Fetch the streets").click().run())
    assert "refused the request" in words(app.error) and city(app) == ORDERS.city
    after_the_download(labelled(app.button, "Fetch the streets").click().run())
    assert city(app).has("streets") and not app.error


@pytest.mark.parametrize("button", ["Stop the download", "Start an empty city"])
def test_a_download_ends_with_its_button_or_with_its_project(server, button):
    may_answer = threading.Event()
    server.map_of = lambda tile: may_answer.wait() and street_grid(tile)
    app = page("pages/data.py", ORDERS)
    labelled(app.button, "Fetch the streets").click().run()
    download = app.session_state["running-download"]
    labelled(app.button, button).click().run()
    may_answer.set()
    assert download.progress.stop.is_set() and "Stop the download" not in labels(app.button)
    assert not city(app.run()).has("streets")


@pytest.mark.parametrize("project", [SMALL, sample_project()], ids=["textbook", "with streets"])
def test_no_streets_are_offered_where_none_are_missing(project):
    app = page("app.py", project)
    assert not any(label.startswith("Fetch") for label in labels(app.button))
    assert labels(app.toggle) == ["Online basemap"]


def style(app):
    return json.loads(app.get("deck_gl_json_chart")[0].proto.json).get("mapStyle", "")


def small_print(app):
    return " ".join(element.proto.body for element in app.get("html"))


def test_the_basemap_is_off_until_switched_on_and_then_credited():
    app = page("app.py", ORDERS)
    assert "http" not in style(app) and "Basemap" not in small_print(app)
    labelled(app.main.toggle, "Online basemap").set_value(True).run()
    assert style(app).startswith("https://tiles.openfreemap.org/")
    assert "© OpenMapTiles" in small_print(app) and "from OpenStreetMap" in small_print(app)
    assert labelled(app.sidebar.toggle, "Online basemap").value


def test_the_basemap_takes_its_address_and_credit_from_the_settings(monkeypatch):
    monkeypatch.setenv("HEXMILE_BASEMAP_URL", "http://127.0.0.1/style.json")
    monkeypatch.setenv("HEXMILE_BASEMAP_CREDIT", "Town & Country")
    app = page("app.py", ORDERS)
    labelled(app.toggle, "Online basemap").set_value(True).run()
    assert style(app) == "http://127.0.0.1/style.json"
    assert "Basemap Town &amp; Country" in small_print(app)


@pytest.mark.parametrize(("url", "is_named"), [("off", False), ("tiles/style.json", True)])
def test_a_basemap_that_is_off_or_mistyped_has_no_switch(monkeypatch, url, is_named):
    monkeypatch.setenv("HEXMILE_BASEMAP_URL", url)
    app = page("app.py", ORDERS)
    assert not app.toggle and not app.error
    assert ("HEXMILE_BASEMAP_URL must be" in words(app.caption)) == is_named
