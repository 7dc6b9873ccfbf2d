import threading

import pytest

from dss.solving import progress
from dss.solving.clock import Clock, Limits, struck, watching
from dss.solving.side_by_side import mapped, shared_out, side_by_side


def test_parts_run_at_once_and_the_run_is_charged_with_the_longest():
    clock, both_there = Clock(Limits(1000, wall_seconds=1e9)), threading.Barrier(2, timeout=60)

    def part(work):
        def run(own):
            both_there.wait()
            own.spend(work)
            return own.remaining_seconds

        return run

    assert side_by_side(clock, part(100), part(300)) == [900, 700]
    assert clock.used_seconds == 300


def test_a_part_in_another_thread_can_fail_and_can_tell_that_the_clock_struck():
    with watching() as watch:
        side_by_side(Clock(Limits(1)), id, lambda _: struck())
    assert watch.has_struck
    with pytest.raises(ZeroDivisionError):
        side_by_side(Clock(Limits(1)), id, lambda _: 1 / 0)


def test_shared_items_keep_their_order_and_split_their_threads_work():
    def use_up(item, own):
        own.spend(allowed := own.remaining_seconds)
        return item, allowed

    found = shared_out(Clock(Limits(60, wall_seconds=1e9)), use_up, "abcde")
    assert found == [("a", 20), ("b", 30), ("c", 20), ("d", 30), ("e", 20)]


def test_mapped_values_come_in_order_although_the_first_ends_last():
    second_is_done = threading.Event()

    def work(number):
        second_is_done.set() if number else second_is_done.wait(60)
        return number

    assert list(mapped(work, range(4))) == [0, 1, 2, 3]


def test_a_slow_report_is_told_seldom(monkeypatch):
    now, told = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])

    def slowly(moment):
        told.append(moment)
        now[0] += 0.5 * (moment == 1)

    tell = progress.throttled(slowly)
    for now[0] in (0, 0.9, 1, 3, 6.4, 6.5):
        tell(now[0])
    assert told == [0, 1, 6.5]
