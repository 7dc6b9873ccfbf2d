import subprocess
import time
from functools import partial

import psutil
import pytest

from dss.solving import workers
from dss.solving.workers import Pool
from tests.solving import jobs


@pytest.fixture
def pool():
    pool = Pool(jobs.nothing, warm=1, most=2)
    yield pool
    pool.close()


def finished(job):
    assert job.wait(120)
    return job


def first_progress(job):
    while job.latest is None:
        assert not job.done
        time.sleep(0.01)
    return job.latest


def test_a_worker_is_kept_between_jobs_and_after_errors(pool):
    first = finished(pool.submit(jobs.process_id)).latest
    assert str(finished(pool.submit(jobs.refuse)).error) == "No demand."
    assert "ZeroDivisionError" in str(finished(pool.submit(jobs.divide)).error)
    assert finished(pool.submit(jobs.process_id)).latest == first


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_first_plan_comes_before_anothers_polish_which_then_starts_again(pool, monkeypatch):
    monkeypatch.setattr(workers, "_YOUNG_SECONDS", 600)
    polishing = pool.submit(jobs.counting)
    until(lambda: polishing.report_count > 20)
    assert finished(pool.submit(jobs.process_id)).latest == pool.process_ids[0]
    reached = polishing.latest
    assert polishing.wait_for_report(polishing.report_count, 120)
    assert polishing.latest > reached
    assert (polishing.restart_count, polishing.done, len(pool.process_ids)) == (1, False, 1)


def test_polish_pauses_while_a_first_plan_needs_the_processors(monkeypatch):
    monkeypatch.setattr(workers, "_YOUNG_SECONDS", 600)
    monkeypatch.setattr(workers, "processor_count", lambda: 2)
    pool = Pool(jobs.nothing, warm=2)
    fresh, polishing = pool.submit(jobs.silent), pool.submit(jobs.counting)
    until(lambda: polishing.report_count and not polishing.wait_for_report(polishing.latest, 0.5))
    paused_at = polishing.report_count
    fresh.stop()
    assert polishing.wait_for_report(paused_at, 120)
    assert not polishing.restart_count
    pool.close()


def test_a_dropped_job_ends_with_no_result_and_its_worker_stays(pool):
    job = pool.submit(jobs.until_stopped)
    worker = first_progress(job)
    job.drop()
    assert (finished(job).latest, job.error) == (worker, None)
    assert finished(pool.submit(jobs.process_id)).latest == worker


def test_every_idle_worker_rehearses(tmp_path):
    pool = Pool(jobs.nothing, warm=2)
    pool.rehearse([jobs.refuse, partial(jobs.leave_a_mark, tmp_path)])
    until(lambda: len(list(tmp_path.iterdir())) == 2)
    assert {int(mark.name) for mark in tmp_path.iterdir()} == set(pool.process_ids)
    pool.close()


def test_a_job_hears_that_its_worker_or_the_first_one_is_compiling(pool):
    starting = Pool(jobs.compiling, warm=1)
    own, waiting = pool.submit(jobs.compiling), starting.submit(jobs.process_id)
    until(lambda: own.is_compiling and waiting.is_compiling)
    assert own.started and not waiting.started
    starting.close()


def test_two_long_jobs_run_at_once_and_a_third_waits_its_turn(pool, monkeypatch):
    monkeypatch.setattr(workers, "_YOUNG_SECONDS", 0)
    one, two = pool.submit(jobs.until_stopped), pool.submit(jobs.until_stopped)
    first = first_progress(one)
    assert first != first_progress(two)
    third = pool.submit(jobs.process_id)
    one.stop()
    assert finished(one).latest == "stopped in good order"
    assert finished(third).latest == first
    assert not two.done


def test_a_worker_that_dies_gives_a_message_and_is_replaced(pool):
    job = pool.submit(jobs.until_stopped)
    psutil.Process(victim := first_progress(job)).kill()
    assert "ended unexpectedly" in str(finished(job).error)
    assert finished(pool.submit(jobs.process_id)).latest not in (victim, None)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:  # The pool has already collected it.
        return True


def test_a_worker_that_died_while_idle_costs_no_job(pool):
    victim = psutil.Process(finished(pool.submit(jobs.process_id)).latest)
    victim.kill()
    until(lambda: has_ended(victim))
    assert finished(pool.submit(jobs.process_id)).latest not in (victim.pid, None)


def test_a_job_that_ignores_stop_is_ended_and_keeps_its_progress(pool, monkeypatch):
    monkeypatch.setattr(workers, "_STOP_GRACE_SECONDS", 0.1)
    job = pool.submit(jobs.deaf)
    first_progress(job)
    job.stop()
    assert (finished(job).latest, job.error) == ("best so far", None)


def test_workers_that_cannot_start_give_a_message():
    pool = Pool(jobs.divide, warm=1)
    assert "could not start" in str(finished(pool.submit(jobs.process_id)).error)
    pool.close()


def test_no_thread_waits_on_standard_input_where_numpy_would_hang_on_windows(pool):
    assert finished(pool.submit(jobs.standard_input)).latest == (True, b"")


def test_a_system_that_allows_no_more_processes_gives_a_message(monkeypatch, caplog):
    def refuse(*arguments, **options):
        raise BlockingIOError(11, "Resource temporarily unavailable")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    pool = Pool(jobs.nothing, warm=1)
    assert "could not start" in str(finished(pool.submit(jobs.process_id)).error)
    assert "temporarily unavailable" in caplog.text
