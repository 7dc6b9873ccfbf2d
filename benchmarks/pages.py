"""Times the dashboard in Chromium: the first page, a change of page, and five people at once.

The start page counts as there once its map's legend shows, and another once its title or its word
that it is planning does. Maps are left undrawn, as with no graphics card they would take the
processor from the server.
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
        launched = time.perf_counter()
        server = subprocess.Popen(
            command, env=environ | {"HEXMILE_HOME": home}, stdout=subprocess.DEVNULL
        )
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.02)
            yield {"instance": "server-ready", "seconds": time.perf_counter() - launched}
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


def _until(page: Any, condition: str, before: str = "") -> None:
    """Playwright's own waiting looks only every half second."""
    page.wait_for_function(
        f"""before => {{
            const text = document.body?.textContent ?? "";
            const title = document.querySelector("h1")?.textContent ?? before;
            return {condition};
        }}""",
        arg=before,
        polling=25,
    )


def _measure(browser: Any, page: Any, address: str) -> Iterator[Row]:
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    _until(page, "title !== before")
    titled = time.perf_counter() - started
    _until(page, "text.includes('Streets ©')")
    yield {
        "instance": "first-page",
        "title_seconds": titled,
        "seconds": time.perf_counter() - started,
    }
    page.wait_for_timeout(8000)
    for visit in ("first", "second"):
        shown, answered = {}, {}
        for name, question in QUESTIONS.items():
            before = page.locator("h1").first.text_content()
            link = page.get_by_role("link", name=question.title, exact=True).first
            link.hover()
            started = time.perf_counter()
            page.mouse.down()
            page.mouse.up()
            _until(page, "title !== before || text.includes('hourglass_top')", before)
            shown[name] = round(time.perf_counter() - started, 2)
            _until(page, "title !== before", before)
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
