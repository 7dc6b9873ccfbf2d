"""What must agree across the repository's files."""

import json
import re
import shlex
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from dss.cli.main import main
from dss.files import limits
from dss.studies.reporting.reference import manual_page
from tests.builders import ROOT


def test_requirements_pin_what_pyproject_asks_for():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert pins.keys() == {Requirement(text).name for text in wanted}
    assert all(pins[r.name] in r.specifier for r in map(Requirement, wanted))


def test_the_reference_page_is_current():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == manual_page(), "run `make docs`"


def test_the_server_takes_uploads_up_to_the_stated_limit():
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())
    assert config["server"]["maxUploadSize"] * limits.MEGABYTE == limits.MOST_FILE_BYTES


def test_the_sample_stays_under_5_mb():
    assert sum(path.stat().st_size for path in (ROOT / "data/coquimbo").iterdir()) < 5e6


EXAMPLES = [
    example
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    for example in re.findall(
        r"(?m)^hexmile (\w+ .*--out .*)", page.read_text("utf-8").replace("\\\n", "")
    )
]


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_manuals_commands_run(example, tmp_path, monkeypatch):
    arguments = shlex.split(example)
    arguments[arguments.index("--out") + 1] = str(tmp_path)
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys, "argv", ["hexmile", *arguments])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 0
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary["headline"] and not summary.get("failed") and not summary.get("violations")


PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def test_the_manuals_python_runs(capsys):
    (example,) = (
        code
        for page in PAGES
        for code in re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8"))
    )
    exec(example, {})
    assert "Total" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-").lower() for t in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_the_manual_names_exist(page):
    named = re.findall(r"`((?:dss|tests|pages|data|docs)/[\w/.]*)`", page.read_text("utf-8"))
    assert not [path for path in named if "NAME" not in path and not (ROOT / path).exists()]


def test_no_page_loads_a_solver():
    scripts = "".join(
        page.read_text("utf-8") for page in [ROOT / "app.py", *ROOT.glob("pages/*.py")]
    )
    lines = [*re.findall(r"(?m)^from dss.*", scripts), "import sys; print(*sys.modules)"]
    loaded = subprocess.check_output([sys.executable, "-c", "\n".join(lines)], cwd=ROOT, text=True)
    assert "dss.ui.hubs.what_ifs" in loaded.split()
    assert not {"numba", "pyomo", "highspy"} & set(loaded.split())
