"""Times the dashboard in Chromium: the first page, a change of page, and five people at once.

A page counts as there once its title or its word that it is planning shows. Maps are left undrawn,
as with no graphics card they would take the processor from the server.
"""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from os import environ
from typing import Any

from benchmarks.measure import Row
from dss.studies.catalogue import QUESTIONS

_NO_MAP: Any = {"body": "export const t = {default: () => null}", "content_type": "text/javascript"}
_CROWD = ("hubs", "depots", "riders", "options", "drones")
_PATIENCE_MS = 300_000


def dashboard(_: float) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "dss", "--port", str(port), "--no-browser"]
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = _visitor(browser)
        server = subprocess.Popen(
            command, env=environ | {"HEXMILE_HOME": home}, stdout=subprocess.DEVNULL
        )
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.02)
            yield from _measure(browser, page, f"http://127.0.0.1:{port}")
        finally:
            server.kill()


def _visitor(browser: Any) -> Any:
    page = browser.new_context(viewport={"width": 1440, "height": 900}).new_page()
    page.set_default_timeout(_PATIENCE_MS)
    page.route("**/DeckGlJsonChart*.js", lambda route: route.fulfill(**_NO_MAP))
    return page


def _settle(page: Any) -> None:
    page.locator("h1").first.wait_for()
    page.get_by_text("hourglass_top").first.wait_for(state="detached")
    page.locator("[data-test-script-state=notRunning]").wait_for()


def _measure(browser: Any, page: Any, address: str) -> Iterator[Row]:
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.locator("h1").wait_for()
    yield {"instance": "first-page", "seconds": time.perf_counter() - started}
    page.wait_for_timeout(8000)
    for visit in ("first", "second"):
        shown, answered = {}, {}
        for name, question in QUESTIONS.items():
            before, started = page.locator("h1").first.inner_text(), time.perf_counter()
            page.get_by_role("link", name=question.title, exact=True).first.click()
            title = page.locator("h1").filter(has_not_text=before)
            title.or_(page.get_by_text("hourglass_top")).first.wait_for()
            shown[name] = round(time.perf_counter() - started, 2)
            title.first.wait_for()
            answered[name] = round(time.perf_counter() - started, 2)
            _settle(page)
        yield {"instance": f"page-changes-{visit}-visit", "shown": shown, "answered": answered}
    crowd, started = [_visitor(browser) for _ in _CROWD], time.perf_counter()
    for visitor, name in zip(crowd, _CROWD, strict=True):
        visitor.goto(f"{address}/{name}", wait_until="commit")
    for visitor in crowd:
        visitor.get_by_role("slider").nth(1).press("ArrowRight")
    for visitor in crowd:
        _settle(visitor)
    errors = sum(v.get_by_test_id("stAlertContentError").count() for v in crowd)
    yield {"instance": "five-at-once", "errors": errors, "seconds": time.perf_counter() - started}
