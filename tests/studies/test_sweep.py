import json
import os
import subprocess
import sys
import threading
import time
from functools import partial

import pandas as pd
import pytest

from dss.errors import SettingError, SolverError
from dss.folders import home
from dss.solving import cluster
from dss.solving.result import Control
from dss.studies.projects.samples import sample_project
from dss.studies.sweeping import sweep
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


@pytest.fixture
def empty_cluster():
    from distributed import LocalCluster

    addresses = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, **addresses) as empty:
        yield empty


def test_a_scheduler_with_no_workers_is_named_at_once_and_then_given_up_on(
    empty_cluster, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 0.3)
    with pytest.raises(SolverError, match=r"no workers\. Start one with `dask worker tcp"):
        run(tmp_path, partial(sweep.on_dask, empty_cluster.scheduler_address))
    assert "Waiting 0.3 seconds" in caplog.text


def test_a_worker_that_comes_late_is_waited_for(empty_cluster, tmp_path):
    empty_cluster.new_spec["options"]["nthreads"] = 1
    threading.Timer(0.5, empty_cluster.scale, [1]).start()
    found = run(tmp_path, partial(sweep.on_dask, empty_cluster.scheduler_address))
    assert found.headline == "9 of 12 runs finished, 3 failed"


def test_a_worker_with_two_threads_solves_nothing_though_the_client_missed_it(
    empty_cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "_has_workers", lambda client, address: True)
    empty_cluster.new_spec["options"]["nthreads"] = 2
    threading.Timer(0.5, empty_cluster.scale, [1]).start()
    with pytest.raises(SettingError, match=r"has 2 threads.*--nthreads 1"):
        run(tmp_path, partial(sweep.on_dask, empty_cluster.scheduler_address))
    assert not list(tmp_path.glob("*.json"))


def test_a_lost_scheduler_ends_the_sweep_with_a_message(empty_cluster, tmp_path, monkeypatch):
    wait = cluster._wait_for_workers

    def close_and_wait(client, address):
        empty_cluster.close()
        wait(client, address)

    monkeypatch.setattr(cluster, "_wait_for_workers", close_and_wait)
    with pytest.raises(SolverError, match="no longer answers"):
        run(tmp_path, partial(sweep.on_dask, empty_cluster.scheduler_address))


def test_the_page_prunes_old_runs_but_not_those_that_it_uses_again():
    def on_the_page(counts):
        return sweep.study_sweep(BOOK.city, BOOK.settings, "sites", {"count": counts}, 1, Control())

    on_the_page([2, 3, 4])
    for kept in (home() / "sweeps").iterdir():
        os.utime(kept, (0, time.time() - sweep.KEPT_SECONDS - 60))
    assert on_the_page([2]).figures["resumed"] == 1
    assert on_the_page([2, 3, 4]).figures["resumed"] == 1
