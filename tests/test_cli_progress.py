import queue

from dss.cli import progress
from dss.studies.reporting.report import Report


def test_a_long_command_tells_of_its_latest_report_on_standard_error(monkeypatch):
    lines = queue.Queue()
    monkeypatch.setattr(progress, "_EVERY_SECONDS", 0.01)
    monkeypatch.setattr(progress.typer, "echo", lambda line, err: lines.put(line * err))

    def until(ending):
        assert any(lines.get(timeout=60).endswith(ending) for _ in range(1000))

    with progress.showing_progress() as control:
        until(" s: still working.")
        control.progress(Report("Open 3 hubs", {}, {}))
        until(" s: so far, Open 3 hubs.")
        control.progress(Report("", {"done": 0.4}, {}))
        until(" s: 40% done.")
