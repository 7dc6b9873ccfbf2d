"""Containers, shared machines and Windows, as far as they can be imitated here."""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs
import pytest

from dss import folders
from dss.errors import FileError
from dss.files.source import write_atomically
from tests.builders import ROOT

posix_only = pytest.mark.skipif(os.name != "posix", reason="It needs POSIX permissions")

COMPILING = """
import numba
from dss.models.hubs import annealing, lagrangian
from dss.models.drones import annealing as drones
from dss.models.hubs.probe import double

assert double(2) == 4
print(double.stats.cache_path, sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize("chosen", ["", "blocked/numba"], ids=["unset", "unwritable"])
def test_a_read_only_install_with_no_home_compiles_into_a_temporary_folder(tmp_path, chosen):
    # A file in a folder's place stops even the administrator, whom permissions do not.
    site, blocked, scratch = tmp_path / "site", tmp_path / "blocked", tmp_path / "scratch"
    shutil.copytree(ROOT / "dss", site / "dss", ignore=shutil.ignore_patterns("__pycache__"))
    for marker in site.rglob("__init__.py"):
        (marker.parent / "__pycache__").write_text("")
    blocked.write_text("")
    scratch.mkdir()
    (site / "dss/models/hubs/probe.py").write_text(
        "from numba import njit\n@njit(cache=True)\ndef double(x): return 2 * x"
    )
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    environment |= {"TMPDIR": str(scratch), "PYTHONPATH": str(site), "HEXMILE_HOME": ""}
    environment["NUMBA_CACHE_DIR"] = chosen and str(tmp_path / chosen)
    for hits in ("0", "1"):
        command = [sys.executable, "-c", COMPILING]
        told = subprocess.check_output(command, cwd=site, env=environment, text=True).split()
        assert Path(told[0]).is_relative_to(scratch) and told[1] == hits


@pytest.fixture
def homeless(monkeypatch, tmp_path):
    def unknown(name):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("HEXMILE_HOME")
    monkeypatch.setattr(platformdirs, "user_data_path", unknown)
    monkeypatch.setattr(platformdirs, "user_cache_path", unknown)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_with_no_home_caches_are_temporary_and_projects_ask_for_a_folder(homeless, tmp_path):
    assert folders.cache_folder().parent == tmp_path
    with pytest.raises(FileError, match="Set HEXMILE_HOME"):
        folders.home()


def test_with_no_folder_at_all_the_settings_are_named(homeless, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(FileError, match="HEXMILE_HOME or TMPDIR"):
        folders.cache_folder()


@posix_only
@pytest.mark.parametrize("kind", ["open to all", "link"])
def test_a_temporary_folder_that_others_could_fill_is_not_used(homeless, tmp_path, kind):
    usual = tmp_path / f"hexmile-{os.getuid()}"
    if kind == "link":
        usual.symlink_to(tmp_path)
    else:
        usual.mkdir()
        usual.chmod(0o777)
    chosen = folders.cache_folder()
    assert chosen != usual and stat.S_IMODE(chosen.stat().st_mode) == 0o700


def refuse_to_replace(monkeypatch, times):
    """As Windows does while a file is open."""
    replace, refusals = Path.replace, iter(range(times))

    def reluctantly(draft, path):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        assert draft.parent == path.parent
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", reluctantly)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refuse_to_replace(monkeypatch, 2)
    write_atomically(tmp_path / "plan.csv", b"new")
    assert (tmp_path / "plan.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, monkeypatch):
    (path := tmp_path / "plan.csv").write_bytes(b"old")
    refuse_to_replace(monkeypatch, 99)
    with pytest.raises(FileError, match=r"plan\.csv.*open in another program"):
        write_atomically(path, b"new")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@posix_only
def test_a_new_file_has_the_usual_permissions_and_a_replaced_one_keeps_its_own(tmp_path):
    (usual := tmp_path / "usual").write_text("")
    write_atomically(path := tmp_path / "plan.csv", b"first")
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o640)
    write_atomically(path, b"second")
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


# It runs all but the server itself, and refuses each attempt before anything is sent.
SERVING = """
import sys
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins
from dss.cli import dashboard

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("ATTEMPT", arguments)
        raise OSError

def banner_and_strange_visitor(*arguments):
    bootstrap._print_url(False)
    print("Let in:", is_url_from_allowed_origins("https://elsewhere.example"))

sys.addaudithook(refuse)
bootstrap.run, dashboard.prepare = banner_and_strange_visitor, bool
dashboard.serve(sys.argv[1], 8501, browser=False)
"""


@pytest.mark.parametrize("address", ["0.0.0.0", "127.0.0.1"])
def test_the_server_does_not_look_up_its_own_addresses(address):
    told = subprocess.check_output([sys.executable, "-c", SERVING, address], cwd=ROOT, text=True)
    assert ":8501" in told and "Let in: False" in told and "ATTEMPT" not in told
