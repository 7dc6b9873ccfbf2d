import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import asdict, replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dss.city.layers import City
from dss.errors import FileError, SettingError
from dss.files.exports import csv_bytes
from dss.files.source import SourceFile
from dss.solving.result import Control
from dss.studies.catalogue import QUESTIONS
from dss.studies.hubs.study import study_hubs
from dss.studies.projects.project import (
    FORMAT_VERSION,
    Project,
    members_of,
    open_project_file,
    project_file,
)
from dss.studies.projects.samples import sample_project
from dss.studies.projects.saved import SavedProjects
from dss.studies.reporting.report import Report
from dss.studies.settings import Settings
from dss.studies.settings.keys import STORED
from tests.builders import ROOT, layer, source, zipped

SMALL = sample_project("textbook-6-random")


def reopened(project):
    return open_project_file(source(project_file(project), "plan.hexmile"))


def assert_same(one, other):
    assert (one.city.name, one.city.sample, one.settings) == (
        other.city.name,
        other.city.sample,
        other.settings,
    )
    assert [asdict(x) for x in one.city.layers] == [asdict(x) for x in other.city.layers]
    assert one.key(QUESTIONS["hubs"].groups) == other.key(QUESTIONS["hubs"].groups)
    assert one.results.keys() == other.results.keys()
    for name, report in one.results.items():
        for part in ("headline", "figures", "notes", "generated", "key"):
            assert getattr(report, part) == getattr(other.results[name], part)
        assert report.files() == other.results[name].files()


def test_the_sample_with_its_plan_reopens_whole_and_holds_no_pickle():
    project = sample_project()
    project = replace(
        project, results={"hubs": study_hubs(project.city, project.settings, Control())}
    )
    assert_same(project, reopened(project))
    names = zipfile.ZipFile(io.BytesIO(project_file(project))).namelist()
    assert {name.rsplit(".")[-1] for name in names} == {"json", "parquet"}


texts = st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=20)
some_settings = st.fixed_dictionaries(
    {},
    optional={
        key: (st.integers if setting.is_whole else st.floats)(*setting.valid)
        for key, setting in STORED.items()
        # These must agree with each other.
        if setting.valid
        and not re.search("weight|fast_|_stores|day_.*_hour|depots|price_level", key)
    },
)


@given(
    texts,
    st.lists(texts, min_size=1, max_size=4),
    some_settings,
    st.floats(allow_nan=False, allow_infinity=False),
)
def test_any_project_survives_a_round_trip(title, names, changes, figure):
    table = pd.DataFrame(
        {"name": [*names, "lost"], "lat": [52.1] * len(names) + [None], "lon": 5.1}
    )
    venues = layer("venues", csv_bytes(table), name=title)
    report = Report(title, {"cost": figure, "gap": None}, {"table": table}, tuple(names))
    project = Project(City(title, (venues,)), Settings().changed(changes), {title: report})
    assert_same(project, again := reopened(project))
    assert again.city.layers[0].rows.equals(venues.rows)
    assert again.city.layers[0].set_aside["name"].tolist() == ["lost"]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_version_opens_and_plans_as_it_did(version):
    project = open_project_file(SourceFile.open(ROOT / f"tests/fixtures/format-{version}.hexmile"))
    assert project.settings.hubs.allowance_per_shift == 11
    assert project.city.rows("hub_sites")["id"].tolist() == ["007"]
    assert project.city.only("shifts").layers[0].set_aside["row"].tolist() == [2]
    assert len(project.city.without("travel_times").rows_read) == 9
    (kept,) = project.scenarios
    assert (kept.name, kept.baseline, kept.is_for(project.city)) == ("P10 · base", True, True)
    assert kept.report.figures["objective"] == pytest.approx(6.309, abs=1e-3)
    assert kept.report.settings["riders"]["example"] == "p10" and all(kept.report.files().values())
    assert project.results.keys() == {"hubs", "riders"} and project.settings.depots.ladder
    again = study_hubs(project.city, project.settings, Control())
    assert again.figures["objective"] == pytest.approx(
        project.results["hubs"].figures["objective"], rel=2e-4
    )


def edited(**changes):
    members = members_of(SMALL)
    return zipped(
        members | {"project.json": json.dumps(json.loads(members["project.json"]) | changes)}
    )


PART = next(iter(members_of(SMALL)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"lat,lon", "not a Hexmile project"),
        (project_file(SMALL)[:-99], "not a complete zip"),
        (zipped({"project.json": "[1"}), "cannot be read"),
        (edited(format_version=99), "newer Hexmile"),
        (edited(settings={"grid": {"resolution": 3}}), "settings.grid.resolution"),
        (zipped(members_of(SMALL) | {PART: "x"}), "has changed"),
        (zipped({"project.json": members_of(SMALL)["project.json"]}), "is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_project_is_refused_with_its_cause(content, cause):
    with pytest.raises(FileError, match=f"plan.hexmile.*{cause}"):
        open_project_file(source(content, "plan.hexmile"))


def with_wage(wage):
    return replace(SMALL, settings=SMALL.settings.changed({"wage_per_hour": wage}))


def test_two_editors_of_one_project_both_keep_their_work():
    store = SavedProjects()
    shared = store.save(SMALL, None)
    first, second = store.save(with_wage(11), shared), store.save(with_wage(22), shared)
    assert first.project_id == shared.project_id != second.project_id
    assert_same(store.open(first.project_id)[0], with_wage(11))
    assert_same(store.open(second.project_id)[0], with_wage(22))
    assert {listing.project_id for listing in store.recent()} == {
        first.project_id,
        second.project_id,
    }


def test_only_an_exact_id_opens_a_project():
    store = SavedProjects()
    saved = store.save(SMALL, None).project_id
    for guess in ("0" * 32, saved[:-1], f"../projects/{saved}", "*", ""):
        with pytest.raises(FileError, match="no project at that link"):
            store.open(guess)


KILLED_SAVE = """
import os, sys
from dss.studies.projects.samples import sample_project
from dss.studies.projects.saved import SavedProjects

other, store, steps = sample_project("textbook-9-uniform"), SavedProjects(), iter(range(99))
receipt, sync = store.open(sys.argv[1])[1], os.fsync
os.fsync = lambda file: os._exit(9) if next(steps) == int(sys.argv[2]) else sync(file)
store.save(other, receipt)
"""


@pytest.mark.parametrize("step", [2, 5], ids=["among the parts", "at the manifest"])
def test_a_kill_during_a_save_leaves_the_last_one_whole(step):
    store = SavedProjects()
    receipt = store.save(SMALL, None)
    ended = subprocess.run(
        [sys.executable, "-c", KILLED_SAVE, receipt.project_id, str(step)], cwd=ROOT
    )
    assert ended.returncode == 9
    assert_same(store.open(receipt.project_id)[0], SMALL)
    store.save(SMALL, receipt)
    assert {path.name for path in (store.folder / receipt.project_id).iterdir()} == set(
        members_of(SMALL)
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"resolution": "12"}, r"grid\.resolution .* from 7 to 10, not '12'"),
        ({"max_hubs": "2.5"}, "a whole number"),
        ({"wage_per_hour": "nan"}, "wage_per_hour"),
        ({"policy": "loose"}, "fixed or flexible"),
        ({"required": "here"}, "here is not an H3 id"),
        ({"hubs.allowance": 1}, r"Did you mean hubs\.allowance_per_shift"),
        ({"modes_weight": 0, "lines_weight": 0, "reach_weight": 0}, "all 0"),
    ],
)
def test_a_bad_setting_is_named(changes, cause):
    with pytest.raises(SettingError, match=cause):
        Settings().changed(changes)
