"""Tells on standard error what a long command is doing."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from dss.solving.result import Control
from dss.studies.reporting.report import Report

_EVERY_SECONDS = 5.0


@contextmanager
def showing_progress() -> Iterator[Control[Report]]:
    """A line every few seconds, with the latest report. A quick command so says nothing."""
    started, is_over, latest = time.monotonic(), threading.Event(), "still working"

    def hear(report: Report) -> None:
        nonlocal latest
        done = report.figures.get("done")
        latest = f"{done:.0%} done" if done is not None else f"so far, {report.headline}"

    def tell() -> None:
        while not is_over.wait(_EVERY_SECONDS):
            typer.echo(f"{time.monotonic() - started:.0f} s: {latest}.", err=True)

    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    try:
        yield Control(hear)
    finally:
        is_over.set()
        teller.join()
