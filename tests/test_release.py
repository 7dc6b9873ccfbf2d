"""What release 0.1 offered still works. Its fixtures were written by that release."""

import inspect
import io
import json
from dataclasses import replace
from zipfile import ZipFile

import pandas as pd
import pytest
import typer

from dss import api
from dss.cli.main import app
from dss.files.source import SourceFile
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.project import members_of, open_project_file, project_file
from dss.studies.projects.scenarios import restored
from dss.studies.running.requests import answer
from dss.studies.settings import Settings
from tests.builders import AS_PUBLISHED, ROOT, source, zipped
from tests.test_cli import hexmile  # noqa: F401
from tests.test_pages import page
from tests.test_questions import TINY, on_tab, settled

RELEASED = json.loads((ROOT / "tests/fixtures/release-0.1.json").read_bytes())
OLD_FILE = SourceFile.open(ROOT / "tests/fixtures/format-1-every-study.hexmile")
OLD = open_project_file(OLD_FILE)
# A value that makes another one invalid, unless that is changed too.
LINKED = ("day_start_hour", "day_end_hour", "target_minutes")


def listed(settings, key):
    group, name = key.split(".")
    return settings.listing([group])[group][name]


def test_the_release_preset_gives_every_old_default():
    assert len(RELEASED["settings"]) > 190
    for key, setting in RELEASED["settings"].items():
        assert listed(AS_PUBLISHED, key) == setting["default"], key


def test_every_old_key_takes_its_whole_range_and_reads_back():
    for key, setting in RELEASED["settings"].items():
        values = () if key.endswith(LINKED) else setting["valid"] or ()
        for value in (setting["default"], *values):
            # A van's cost for a minute is kept as a wage, which ends at the same limit for an hour.
            kept = min(value, 1e9 / 60) if key == "keepers.van_cost_per_minute" else value
            found = listed(Settings().changed({key: value}), key)
            assert found == value or found == pytest.approx(kept), key


def test_every_old_flag_page_and_argument_is_there():
    commands = typer.main.get_command(app)
    for name, flags in RELEASED["flags"].items():
        command = commands.commands.get(name, commands)
        assert set(flags) <= {
            flag for p in command.params for flag in (*p.opts, *p.secondary_opts)
        }, name
    assert all((ROOT / f"pages/{name}.py").exists() for name in RELEASED["pages"])
    assert {"study", "sample", "project", "files", "settings"} <= {
        *inspect.signature(api.run).parameters
    }


@pytest.mark.parametrize("step", RELEASED["steps"])
def test_each_step_writes_its_old_files_columns_and_keys(step, hexmile, tmp_path):  # noqa: F811
    (tmp_path / "p.hexmile").write_bytes(project_file(TINY))
    old, front = RELEASED["steps"][step], ["--front"] * (step in ("depots", "riders", "options"))
    summary = hexmile(step, "--project", "p.hexmile", *front)
    assert set(old["summary"]) <= summary.keys()
    for name, columns in old["files"].items():
        content = (tmp_path / "out" / name).read_bytes()
        if name.endswith(".csv") and name != "set_aside.csv":
            assert set(columns) <= set(pd.read_csv(io.BytesIO(content))), name
    keys = {key for key in RELEASED["settings"] if key.split(".")[0] in old["groups"]}
    assert keys <= {f"{group}.{name}" for group, own in summary["settings"].items() for name in own}
    assert keys <= set(pd.read_csv(tmp_path / "out/settings.csv")["setting"])


def test_a_format_1_project_keeps_every_value_and_its_results_stay_current():
    saved = json.loads(ZipFile(io.BytesIO(OLD_FILE.content)).read("project.json"))["settings"]
    for group, own in saved.items():
        assert OLD.settings.listing([group])[group].items() >= own.items(), group
    assert all(OLD.current(name) for name in QUESTIONS)
    assert open_project_file(source(project_file(OLD))).settings == OLD.settings


def test_a_format_1_scenario_opens_as_current():
    project = open_project_file(SourceFile.open(ROOT / "tests/fixtures/format-1.hexmile"))
    (scenario,) = project.scenarios
    opened = replace(
        project, settings=restored(Settings(), scenario), results={"riders": scenario.report}
    )
    assert opened.current("riders")


@pytest.mark.parametrize("study", [name for name in QUESTIONS if name not in ("sites", "compare")])
def test_a_format_1_project_plans_to_the_same_costs(study):
    old, new = OLD.results[study], answer(OLD, study)
    assert new.figures["objective"] == pytest.approx(old.figures["objective"], rel=2e-3)


def test_a_format_1_comparison_costs_the_same_or_finds_a_cheaper_mix():
    """Release 0.1 chose among kinds of rider, and among centres, without the wage at the door."""
    old, new = (
        report.tables["modes"].set_index("mode")["cost_per_order"]
        for report in (OLD.results["compare"], answer(OLD, "compare"))
    )
    mixed = ["Both kinds of rider", "Vans with pickup centres"]
    assert new.drop(mixed).tolist() == pytest.approx(old.drop(mixed).tolist(), rel=2e-3)
    assert (new[mixed] <= old[mixed] + 1e-6).all()


@pytest.mark.parametrize("study", QUESTIONS)
def test_a_format_1_result_is_shown_without_planning_again(study):
    shown = page(f"pages/{study}.py", OLD)
    assert not shown.session_state["visit"].jobs and settled(shown).metric
    for label in [tab.label for tab in shown.tabs if tab.label.startswith("Timeline")]:
        on_tab(shown, study, label)


@pytest.mark.parametrize("version", [1, 2])
def test_an_unknown_setting_is_named_and_kept(version):
    members = members_of(TINY)
    manifest = json.loads(members["project.json"]) | {"format_version": version}
    manifest["settings"] = {"hubs": {"max_hubs": 5, "colour": "red"}, "boats": {"count": 2}}
    project = open_project_file(source(zipped(members | {"project.json": json.dumps(manifest)})))
    again = open_project_file(source(project_file(project)))
    assert again.settings.hubs.max_hubs == 5 and "hubs.colour, boats.count" in again.notes[0]
