"""What the pages do that needs no browser to see."""

from types import SimpleNamespace

import h3
import pytest
from streamlit.runtime.scriptrunner import RerunData, get_script_run_ctx
from streamlit.testing.v1 import AppTest

from dss.city.layers import City
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from dss.studies.projects.saved import SavedProjects
from dss.ui.frame import session
from dss.ui.operation.servers import is_loopback
from tests.builders import OSM_XML, ROOT, zipped
from tests.city.test_order_logs import meals
from tests.files.test_gtfs import FEED
from tests.test_cli import CITIES

SMALL = sample_project("textbook-6-random")


def page(script, project=SMALL, link=None):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300).switch_page(script)
    app.query_params["project"] = link or SavedProjects().save(project, None).project_id
    return app.run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def upload(app, kind, name, content):
    app.session_state["layer"] = kind
    labelled(app.run().file_uploader, "Upload").upload(name, content).run()


def city(app):
    return app.session_state["visit"].project.city


@pytest.mark.parametrize("name", CITIES)
def test_real_files_load_as_they_are(outside_data, name):
    app, flags, loaded = page("pages/data.py"), CITIES[name].split(), []
    for flag, file in zip(flags[::2], flags[1::2], strict=True):
        upload(
            app, kind := flag.removeprefix("--"), file, (outside_data / name / file).read_bytes()
        )
        choice = "Start a new" if not loaded else "Add to it" if kind in loaded else "Use this file"
        labelled(app.button, choice).click().run()
        loaded.append(kind)
        assert not app.error
    assert [layer.kind for layer in city(app).without("addresses").layers] == loaded
    assert "are candidates" in app.switch_page("pages/grid.py").run().title[0].value


def test_a_whole_map_starts_a_city_and_a_timetable_offers_its_dates():
    app = page("pages/data.py")
    upload(app, "streets", "town.osm", OSM_XML.encode())
    labelled(app.button, "Take everything").click().run()
    assert set(city(app).rows_read) == {"streets", "venues", "pickup_sites", "transit"}
    upload(app, "transit", "feed.zip", zipped(FEED))
    labelled(app.date_input, "Day").set_value("2026-01-05").run()
    assert "It has service from" in app.warning[0].value
    labelled(app.date_input, "Day").set_value("2019-01-06").run()
    labelled(app.button, "Replace").click().run()
    assert city(app).rows("transit")["line"].tolist() == ["7"]


@pytest.mark.parametrize(
    "kind", ["population", "streets", "transit", "venues", "orders", "shifts", "pickup_sites"]
)
def test_each_layer_of_the_sample_shows_its_rows_and_source(kind):
    app, layer = page("pages/data.py", sample_project()), sample_project().city.only(kind).layers[0]
    app.session_state["layer"] = kind
    captions = " ".join(caption.value.replace("\\", "") for caption in app.run().caption)
    assert f"{layer.rows_read:,} rows read" in captions and layer.credit in captions
    assert not app.error


def test_an_unknown_link_and_an_empty_city_give_messages():
    app = page("pages/data.py", link="0" * 32)
    assert "no project at that link" in app.error[0].value
    labelled(app.button, "Start an empty city").click().run()
    assert app.title[0].value == "New city: 0 layers loaded"
    for script in ("pages/grid.py", "app.py"):
        assert "no layers yet" in app.switch_page(script).run().error[0].value


def test_typed_values_may_pass_a_sliders_range_and_reset_brings_the_defaults_back():
    app = page("pages/grid.py")
    labelled(app.toggle, "Type exact").set_value(True).run()
    labelled(app.number_input, "Walk to a stop").set_value(2500).run()
    labelled(app.toggle, "Type exact").set_value(False).run()
    assert labelled(app.slider, "Walk to a stop").value == 2500
    labelled(app.button, "Reset").click().run()
    assert labelled(app.slider, "Walk to a stop").value == 350


def test_a_table_keeps_coordinates_that_still_lie_in_their_zone():
    table = labelled(page("pages/grid.py").tabs, "Zones").dataframe[0].value
    centres = [h3.cell_to_latlng(cell) for cell in table.iloc[:, 0]]
    assert table["Lat"].tolist() == pytest.approx([lat for lat, _ in centres], abs=1e-5)


def test_a_failed_save_is_not_shown_as_saved(tmp_path, monkeypatch):
    app = page("pages/grid.py")
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("HEXMILE_HOME", str(tmp_path / "file"))
    labelled(app.slider, "Walk to a stop").set_value(500.0).run()
    assert "Not saved" in " ".join(caption.value for caption in app.caption)
    assert labelled(app.slider, "Walk to a stop").value == 500


@pytest.mark.parametrize(
    ("address", "url", "listed"),
    [
        ("127.0.0.1", "http://localhost:8501", True),
        ("0.0.0.0", "http://localhost:8501", False),
        ("127.0.0.1", "https://plans.example", False),
    ],
)
def test_recent_projects_are_offered_on_loopback_only(monkeypatch, address, url, listed):
    monkeypatch.setattr("streamlit.context", SimpleNamespace(url=url))
    monkeypatch.setattr("streamlit.get_option", {"server.address": address}.get)
    assert any("Textbook grid" in button.label for button in page("app.py").button) == listed
    assert is_loopback("::1") and not any(map(is_loopback, ["::", "plans.example", "", None]))


def test_a_dropped_log_is_proposed_explained_and_gives_the_stores_too():
    app = page("pages/data.py", Project(City("Empty")))
    labelled(app.file_uploader, "Upload any").upload("export.csv", meals(3).encode()).run()
    assert app.session_state["layer"] == "orders"
    assert "900 orders on 3 days" in app.success[0].value and "09" in app.success[0].value
    assert "(none)" not in [box.value for box in app.selectbox[:6] if box.label != "Load a sample"]
    labelled(app.button, "Move the times from UTC").click().run()
    labelled(app.checkbox, "Its pickups").check().run()
    labelled(app.button, "Use this file").click().run()
    assert [len(layer.rows) for layer in city(app).layers] == [900, 1]
    assert city(app).rows("orders")["time"].dt.hour.mode()[0] in (12, 18)


def test_a_slider_move_is_kept_when_a_click_follows_at_once(monkeypatch):
    app, change = page("pages/hubs.py"), session.change_settings

    def change_as_a_click_arrives(values):
        context = get_script_run_ctx()
        context.script_requests.request_rerun(RerunData(page_script_hash=context.page_script_hash))
        change(values)

    monkeypatch.setattr(session, "change_settings", change_as_a_click_arrives)
    labelled(app.slider, "Hub cost").set_value(15.0).run()
    assert app.session_state["visit"].project.settings.hubs.hub_cost_per_day == 15
