"""A search stops by its work. The wall clock is imitated, so nothing here is timed."""

import pytest

from dss.solving import clock as clocks
from dss.solving.annealing import cooling
from dss.solving.clock import Clock, Limits, watching


@pytest.fixture
def wall(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clocks.time, "perf_counter", lambda: now[0])
    return now


def cooled(wall, slowness, limits):
    """The temperatures of a search that wants 100 seconds of work."""
    clock, heats = Clock(limits), []
    with watching() as watch:
        for steps, heat in cooling(10_000, 8, 1, clock, limits.seconds):
            clock.spend(steps / 100)
            wall[0] += slowness * steps / 100
            heats.append(heat)
    return heats, watch.has_struck


def test_a_slower_computer_takes_the_same_steps_until_the_safety_net(wall):
    limits = Limits(10, wall_seconds=40)
    quick, slow, stalled = (cooled(wall, slowness, limits) for slowness in (0.3, 3.5, 9))
    assert quick == slow and not quick[1] and len(quick[0]) == 20
    assert stalled[1] and len(stalled[0]) == 9 and stalled[0][-1] < 1.5


def test_with_no_net_of_its_own_the_time_is_a_deadline(wall):
    cooled(wall, 4, Limits(10))
    assert wall[0] == pytest.approx(10)


def test_the_work_of_a_part_counts_for_the_whole(wall):
    whole = Clock(Limits(10))
    part = whole.part(0.3)
    part.spend(3)
    assert part.expired and whole.remaining_seconds == 7
    assert Clock(whole.limits(99)).remaining_seconds == 7
