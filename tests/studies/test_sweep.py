import json
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import pytest

from dss.errors import SettingError
from dss.solving.result import Control
from dss.studies import sweep
from dss.studies.samples import sample_project
from tests.builders import ROOT

BOOK = sample_project("textbook-6-random")


def run(folder, runner, control=None, values=("100", "x", "300", "900")):
    changes = sweep.grid_of_runs("sites", {"least_apart_m": values, "count": [2, 3, 5]}, 1)
    return sweep.sweep(BOOK, "sites", changes, folder, runner, control or Control())


def test_an_interrupted_sweep_resumes_and_a_failed_run_stops_nothing(tmp_path):
    heard = []
    first = run(tmp_path, sweep.in_turn, Control(heard.append, lambda: len(heard) == 4))
    assert first.headline == "4 of 12 runs finished, 3 failed"
    next(tmp_path.glob("*.json")).write_text("{")
    second = run(tmp_path, sweep.in_turn)
    assert (second.figures["resumed"], second.headline) == (3, "9 of 12 runs finished, 3 failed")
    assert second.tables["runs"]["error"].str.contains("must be a number").sum() == 3


@pytest.mark.parametrize(
    ("name", "grid", "seeds", "message"),
    [
        ("sites", {"hubs.max_hubs": [1]}, 1, "no effect on sites"),
        ("sites", {}, 2, "draws nothing"),
        ("hubs", {"max_hubs": []}, 1, "has 0 runs"),
        ("vans", {}, 1, "no study vans"),
    ],
)
def test_a_sweep_that_cannot_run_says_why(name, grid, seeds, message):
    with pytest.raises(SettingError, match=message):
        sweep.grid_of_runs(name, grid, seeds)


def test_dask_gives_the_local_results_though_a_worker_is_killed(tmp_path):
    def start(*arguments):
        flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        flags += ["--scheduler-file", tmp_path / "scheduler.json"]
        command = [sys.executable, "-m", "dask", *arguments, *flags]
        return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        from distributed import Client

        while not (tmp_path / "scheduler.json").exists():
            assert processes[0].poll() is None
            time.sleep(0.1)
        with Client(
            scheduler_file=str(tmp_path / "scheduler.json"), set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=300)
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        killing = Control(lambda _: processes[1].kill())
        spread = run(tmp_path / "dask", partial(sweep.on_dask, address), killing)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    local = run(tmp_path / "local", partial(sweep.in_processes, 2))
    assert local.headline == "9 of 12 runs finished, 3 failed"
    pd.testing.assert_frame_equal(spread.tables["runs"], local.tables["runs"])
