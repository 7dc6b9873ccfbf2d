from dataclasses import replace

import pandas as pd

from dss.studies.reporting.report import Report, cautioned
from dss.studies.running import serving
from dss.studies.running.searching import CLOCK_STRUCK


def answer(key, cells=1, **figures):
    return replace(Report("", figures, {"table": pd.DataFrame({"n": range(cells)})}), key=key)


def test_only_an_answer_that_another_run_would_give_is_kept():
    answers = serving.Answers()
    answers.keep(whole := answer("whole"))
    answers.keep(answer("stopped", stopped=True))
    answers.keep(cautioned(answer("hurried"), CLOCK_STRUCK))
    assert [answers.get(key) for key in ("whole", "stopped", "hurried")] == [whole, None, None]


def test_the_answer_that_was_asked_for_longest_ago_makes_room(monkeypatch):
    monkeypatch.setattr(serving, "_MOST_ANSWER_CELLS", 25)
    answers = serving.Answers()
    answers.keep(answer("first", 10))
    answers.keep(answer("second", 10))
    answers.get("first")
    answers.keep(answer("third", 10))
    assert [key for key in ("first", "second", "third") if answers.get(key)] == ["first", "third"]
