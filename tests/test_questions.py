"""Every question's page and step, on a small city."""

import json
import re
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from dss.files.source import SourceFile
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.project import open_project_file, project_file
from dss.ui.reporting.text import plain
from tests.builders import ROOT
from tests.test_pages import SMALL, labelled, page

QUICK = {
    **{f"{name}.time_limit_seconds": 0.3 for name in QUESTIONS.keys() - {"sites", "simulate"}},
    **{f"{name}.customers": 8 for name in ("options", "keepers", "multistore")},
    **{"batch.generated_orders": 8, "keepers.days": 2, "options.front_points": 4},
    **{"compare.time_limit_seconds": 0.02},
    **{"simulate.hours": 0.2, "simulate.repeats": 2, "hubs.allowance_per_shift": 14},
}
TINY = replace(SMALL, settings=SMALL.settings.changed(QUICK))


def settled(app):
    while app.session_state["visit"].watched:
        time.sleep(0.1)
        app.run()
    assert not app.error and not app.exception, [error.value for error in app.error]
    return app


def on_tab(app, name, label):
    """AppTest forgets the open tab with each run."""
    while True:
        app.session_state[f"{name}-tab"] = label
        if not app.run().session_state["visit"].watched:
            return settled(app)
        time.sleep(0.1)


def drawn(tab):
    """The kinds of thing in a tab that have something to show."""
    traces = [t for chart in tab.get("plotly_chart") for t in json.loads(chart.proto.spec)["data"]]
    found = {
        "chart": any(trace.get("x") for trace in traces),
        "table": any(len(table.value) for table in [*tab.dataframe, *tab.table]),
        "map": tab.get("deck_gl_json_chart"),
        "answer": any(title.value for title in tab.subheader),
        "upload": tab.file_uploader,
        "download": tab.get("download_button"),
        "prose": any(len(text.value) > 300 for text in tab.markdown),
    }
    return {kind for kind, is_there in found.items() if is_there}


EVERY_PAGE = {"Downloads": "download table", "Method": "prose"}
TABS = {
    "depots": {
        "Promise kept": "chart table",
        "Profit": "chart table",
        "Profit against promises": "answer chart map download",
        "Policies": "answer table download",
        "Fewest stores": "answer map download",
        "Your sites": "upload",
        "Your trips": "upload",
    },
    "sites": {
        "Why this rank": "chart",
        "Criteria and experts": "table",
        "Scores": "table",
        "Other methods": "chart table",
        "Stability": "chart",
        "Your sites": "upload",
    },
    "riders": {
        "Timeline": "chart",
        "Arrivals": "chart table",
        "Costs": "chart",
        "Cost against speed": "answer chart map download",
        "Scenarios": "answer chart download",
        "Your batch": "upload",
        "Your plan": "upload",
    },
    "options": {
        "Three offers": "chart table",
        "Customers": "table",
        "Timeline": "chart",
        "Cost against satisfaction": "answer chart map download",
        "More options": "answer chart download",
        "Your customers": "upload",
    },
    "keepers": {
        "Neighbourhood": "map",
        "Timeline": "chart",
        "Five systems": "answer chart table download",
        "Break-even": "answer chart download",
        "Your people": "upload",
    },
    "drones": {
        "Timeline": "chart",
        "Customers": "table",
        "Against trucks alone": "table",
        "The front in 3D": "chart",
        "Your batch": "upload",
    },
    "multistore": {"Items": "chart", "Timeline": "chart", "Stops": "table", "Your batch": "upload"},
    "simulate": {
        "Roster and timeline": "chart",
        "Other fleets": "chart",
        "Orders": "table",
        "Waiting experiment": "answer chart",
        "Your day": "upload",
    },
    "compare": {
        "Cost against promise": "chart",
        "Roster and timeline": "chart",
        "Cost to serve": "map",
        "As density rises": "chart",
        "What is counted": "table",
        "Your orders": "upload",
    },
}


@pytest.mark.parametrize("name", [name for name in QUESTIONS if name != "hubs"])
def test_each_page_shows_its_studys_answer_and_each_tab_what_it_is_for(name):
    app, wanted = settled(page(f"pages/{name}.py", TINY)), TABS[name] | EVERY_PAGE
    report = app.session_state["visit"].project.results[name]
    assert app.title[0].value == plain(report.headline)
    assert all(re.search(r"\d", figure.value) for figure in app.metric[:2]) and app.metric
    assert [tab.label for tab in app.tabs] == list(wanted)
    lacking = {
        label: set(kinds.split()) - drawn(labelled(on_tab(app, name, label).tabs, label))
        for label, kinds in wanted.items()
    }
    assert not {label: kinds for label, kinds in lacking.items() if kinds}
    first_table = next(iter(report.tables.values()))
    preview = labelled(on_tab(app, name, "Downloads").tabs, "Downloads").dataframe[0].value
    assert preview.iloc[:, 0].tolist() == first_table.iloc[:, 0].tolist()


def test_the_system_shown_follows_the_best_one_as_the_search_goes_on(monkeypatch):
    app = settled(page("pages/multistore.py", TINY))
    tables = app.session_state["visit"].project.results["multistore"].tables
    for best in tables["cases"].to_dict("records"):
        marked = tables["cases"].assign(is_best=tables["cases"]["name"] == best["name"])
        monkeypatch.setitem(tables, "cases", marked)
        assert labelled(app.run().radio, "Show").value == best["name"]
        assert labelled(app.metric, "All travel").value == f"{best['travel_minutes']:.0f} min"
    picked = tables["cases"]["name"].iloc[0]
    assert (
        labelled(labelled(app.radio, "Show").set_value(picked).run().radio, "Show").value == picked
    )


def test_dark_stores_are_handed_to_riders():
    app = settled(page("pages/depots.py", TINY))
    labelled(app.button, "Use as the stores").click().run()
    settled(app.switch_page("pages/riders.py").run())
    results = app.session_state["visit"].project.results
    chosen, used = (results[name].tables["stores"] for name in ("depots", "riders"))
    assert used["lat"].tolist() == pytest.approx(chosen["lat"].tolist(), abs=1e-5)


def test_a_ladder_is_typed_and_moved_and_a_faulty_one_changes_nothing():
    app = settled(page("pages/depots.py", TINY))
    labelled(app.text_area, "Promise").set_value("50% in 8, 90% in 12").run()
    labelled(app.slider, "Target time").set_value(10.0).run()
    labelled(app.text_area, "Promise").set_value("50% in 8, 40% in 12").run()
    assert "follows" in app.error[0].value
    assert labelled(app.text_area, "Promise").value == "50% in 10 min, 90% in 14 min"


def test_a_plan_saved_by_the_command_line_opens_as_current(tmp_path):

    (file := tmp_path / "p.hexmile").write_bytes(project_file(TINY))
    flags = ["--project", file, "--save-project", file, "--out", tmp_path, "--set", "seed=2"]
    subprocess.run([sys.executable, "-m", "dss", "riders", *flags], cwd=ROOT, check=True)
    saved = open_project_file(SourceFile.open(file))
    assert (saved.settings.batch.seed, saved.settings.demand.seed) == (2, 1)
    assert not page("pages/riders.py", saved).session_state["visit"].jobs


def test_scenarios_are_saved_managed_compared_and_swept():
    app = settled(page("pages/sites.py", TINY))
    for count in (2, 5):
        settled(labelled(app.slider, "Pickup centres").set_value(count).run())
        labelled(app.text_input, "Name").set_value(f"*{count}* centres")
        labelled(app.button, "Save").click().run()
    app.switch_page("pages/scenarios.py").run()
    labelled(app.button, "Copy").click().run()
    labelled(app.button, "Delete this").click().run()
    labelled(app.text_input, "New name").set_value("Five").run()
    labelled(app.button, "Make baseline").click().run()
    kept = app.session_state["visit"].project.scenarios
    assert [(s.name, s.baseline) for s in kept] == [("Five", True), ("*2* centres (2)", False)]
    assert on_tab(app, "scenarios", "Differences").dataframe[0].value.to_numpy().tolist() == [
        ["5", "2"]
    ]
    on_tab(app, "scenarios", "Sweep")
    labelled(app.selectbox, "Study").set_value("sites")
    labelled(on_tab(app, "scenarios", "Sweep").button, "Run the sweep").click()
    assert on_tab(app, "scenarios", "Sweep").subheader[0].value == "4 of 4 runs finished"
    on_tab(app, "scenarios", "Scenarios").button(key="open-*2* centres (2)").click().run()
    assert labelled(app.slider, "Pickup centres").value == 2


def test_an_edited_plan_is_priced_on_the_page_and_by_the_command(tmp_path):
    project = replace(TINY, settings=TINY.settings.changed({"riders.example": "p10"}))
    app = settled(page("pages/riders.py", project))
    stops = app.session_state["visit"].project.results["riders"].tables["stops"]
    (tmp_path / "stops.csv").write_text(edited := stops[:-1].to_csv(index=False))
    uploader = labelled(on_tab(app, "riders", "Your plan").file_uploader, "Edit the exported")
    uploader.upload("stops.csv", edited.encode())
    assert "breaks 1 rule" in on_tab(app, "riders", "Your plan").subheader[0].value
    flags = ["--study", "riders", "--set", "example=p10", "--plan", tmp_path / "stops.csv"]
    command = [sys.executable, "-m", "dss", "price", *flags, "--out", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    assert f"{stops['order'].iloc[-1]} is not served" in (tmp_path / "violations.csv").read_text()
