"""Deleting projects, in the dashboard and on disk."""

from types import SimpleNamespace

import pytest

from dss.city.layers import City
from dss.errors import FileError
from dss.studies.projects.project import MANIFEST, Project
from dss.studies.projects.saved import SavedProjects
from tests.test_pages import SMALL, city, labelled, page


def listening_on(address, monkeypatch):
    monkeypatch.setattr("streamlit.context", SimpleNamespace(url="http://localhost:8501"))
    monkeypatch.setattr("streamlit.get_option", {"server.address": address}.get)


def saved(project):
    return SavedProjects().save(project, None).project_id


def on_disk():
    return {folder.name for folder in SavedProjects().folder.iterdir()}


def deletable(app):
    return [button.key for button in app.button if button.label == "Delete for good"]


def test_deleting_another_project_leaves_the_open_one(monkeypatch):
    listening_on("127.0.0.1", monkeypatch)
    other, own = saved(Project(City("Other"))), saved(SMALL)
    app = page("pages/data.py", link=own).button(f"sure-{other}").click().run()
    assert on_disk() == {own} and city(app) == SMALL.city and deletable(app) == [f"sure-{own}"]


@pytest.mark.parametrize(("address", "offered"), [("127.0.0.1", 2), ("0.0.0.0", 1)])
def test_deleting_the_open_project_returns_to_the_sample(monkeypatch, address, offered):
    listening_on(address, monkeypatch)
    other, own = saved(Project(City("Other"))), saved(SMALL)
    app = page("pages/data.py", link=own)
    assert len(deletable(app)) == offered
    app.button(f"sure-{own}").click().run()
    assert city(app).name.startswith("La Serena") and "project" not in app.query_params
    assert on_disk() == {other}


def test_old_and_damaged_projects_can_be_reached_and_deleted(monkeypatch):
    listening_on("127.0.0.1", monkeypatch)
    damaged, *sound = (saved(Project(City(f"City {number}"))) for number in range(10))
    (SavedProjects().folder / damaged / MANIFEST).write_text("{")
    app = page("pages/data.py", link=sound[0])
    assert len(deletable(app)) == 8
    labelled(app.button, "Older projects").click().run()
    assert "A damaged project" in app.button(f"recent-{damaged}").label
    app.button(f"sure-{damaged}").click().run()
    assert on_disk() == set(sound)


def test_a_window_that_still_has_a_deleted_project_saves_it_under_a_new_link():
    receipt = SavedProjects().save(SMALL, None)
    SavedProjects().delete(receipt.project_id)
    again = SavedProjects().save(SMALL, receipt)
    assert on_disk() == {again.project_id} != {receipt.project_id}
    assert SavedProjects().open(again.project_id)[0].city == SMALL.city


@pytest.mark.parametrize("link", ["", ".", "../projects"])
def test_only_a_projects_own_folder_can_be_deleted(link):
    own = saved(SMALL)
    with pytest.raises(FileError, match="no project at that link"):
        SavedProjects().delete(link)
    assert on_disk() == {own}
