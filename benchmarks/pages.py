"""Times the dashboard in Chromium: its start, changes of page, sliders, tabs, and five people.

The start page counts as there once its map's legend shows, and another once its title or its word
that it is planning does. Maps are left undrawn, as with no graphics card they would take the
processor from the server.
"""

import os
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import psutil

from benchmarks.measure import Row
from dss.studies.catalogue import QUESTIONS
from dss.studies.projects.samples import sample_project
from dss.studies.running.serving import pool, prepare

_NO_MAP: Any = {"body": "export const t = {default: () => null}", "content_type": "text/javascript"}
_PATIENCE_MS = 120_000
_SLIDERS = {
    "hubs": "Contractor allowance",
    "depots": "Store cost",
    "riders": "Wage",
    "options": "Wage",
    "keepers": "Wage",
    "drones": "Speed, drone",
    "multistore": "Last driver",
    "simulate": "Wage",
}
"""By page: how the label begins of a slider that calls for a new plan."""
_MOVES = 3
_CROWD = ("hubs", "depots", "riders", "options", "drones")
_HUB_TABS = ("Break-even", "Decision map", "What matters", "Trade-offs")

# From the next key or click on: when figures for the new settings first show, and when the last do.
_STOPWATCH = """heading => {
    const main = () => document.querySelector("[data-testid=stMain]");
    const figures = () => [...main().querySelectorAll(`${heading}, [data-testid=stMetricValue]`)]
        .map(part => part.textContent).join();
    const before = figures(), watch = window.stopwatch = {};
    for (const kind of ["keydown", "mousedown"])
        addEventListener(kind, () => watch.began = performance.now(), {once: true, capture: true});
    const timer = setInterval(() => {
        if (!watch.began) return;
        const text = main().textContent, seconds = (performance.now() - watch.began) / 1000;
        const isRunning = !document.querySelector("[data-test-script-state=notRunning]");
        const isPlanning = text.includes("hourglass_top");
        const isCurrent = !text.includes("For earlier settings");
        if (isCurrent && (figures() !== before || text.includes("Still searching")))
            watch.first ??= seconds;
        watch.hasRun ||= isRunning;
        if (watch.hasRun && isCurrent && !isPlanning && !isRunning) {
            [watch.first, watch.last] = [watch.first ?? seconds, seconds];
            clearInterval(timer);
        }
    }, 40);
}"""


def dashboard(_: float) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "dss", "--port", str(port), "--no-browser"]
    address = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = _visitor(browser)
        launched = time.perf_counter()
        server = subprocess.Popen(
            command, env=os.environ | {"HEXMILE_HOME": home}, stdout=subprocess.DEVNULL
        )
        try:
            _wait_until_listening(server, port)
            yield {"instance": "server-ready", "seconds": time.perf_counter() - launched}
            yield _first_page(page, address)
            _wait_until_quiet(server.pid)
            yield {"instance": "workers-ready", "seconds": time.perf_counter() - launched}
            yield from _page_changes(page)
            yield from _sliders(page)
            yield from _hub_tabs(page)
            yield _five_at_once(browser, address)
        finally:
            server.kill()
    yield _five_in_the_workers()


def _wait_until_listening(server: subprocess.Popen[bytes], port: int) -> None:
    while server.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)


def _wait_until_quiet(server_id: int) -> None:
    before, now = -1.0, 0.0
    while now - before > 0.05:
        time.sleep(2)
        workers = psutil.Process(server_id).children()
        before, now = now, sum(sum(worker.cpu_times()[:2]) for worker in workers)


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


def _first_page(page: Any, address: str) -> Row:
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    _until(page, "title !== before")
    titled = time.perf_counter() - started
    _until(page, "text.includes('Streets ©')")
    seconds = time.perf_counter() - started
    return {"instance": "first-page", "title_seconds": titled, "seconds": seconds}


def _open(page: Any, name: str) -> tuple[float, float]:
    """The seconds until the page shows, and until its first answer does."""
    before = page.locator("h1").first.text_content()
    page.get_by_role("link", name=QUESTIONS[name].title, exact=True).first.hover()
    started = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    _until(page, "title !== before || text.includes('hourglass_top')", before)
    shown = time.perf_counter() - started
    _until(page, "title !== before", before)
    answered = time.perf_counter() - started
    _settle(page)
    return round(shown, 2), round(answered, 2)


def _page_changes(page: Any) -> Iterator[Row]:
    for visit in ("first", "second"):
        shown, answered = {}, {}
        for name in QUESTIONS:
            shown[name], answered[name] = _open(page, name)
        yield {"instance": f"page-changes-{visit}-visit", "shown": shown, "answered": answered}


def _slider(page: Any, name: str) -> Any:
    """With the focus, and with the stopwatch set."""
    label = re.compile("^" + r"\W+".join(re.findall(r"\w+", _SLIDERS[name])))
    handle = page.get_by_role("slider", name=label).first
    handle.focus()
    page.evaluate(_STOPWATCH, "h1")
    return handle


def _stopwatch(page: Any) -> tuple[float, float]:
    page.wait_for_function("window.stopwatch.last", polling=100)
    watch = page.evaluate("window.stopwatch")
    return round(watch["first"], 2), round(watch["last"], 2)


def _sliders(page: Any) -> Iterator[Row]:
    """The median of a few moves to new values, and then the moves back."""
    for name in _SLIDERS:
        _open(page, name)
        seconds: dict[str, list[tuple[float, float]]] = {"ArrowRight": [], "ArrowLeft": []}
        for key, moves in seconds.items():
            for _ in range(_MOVES):
                _slider(page, name).press(key)
                moves.append(_stopwatch(page))
        yield {
            "instance": f"slider-{name}",
            "first_seconds": statistics.median(first for first, _ in seconds["ArrowRight"]),
            "seconds": statistics.median(last for _, last in seconds["ArrowRight"]),
            "back_seconds": statistics.median(last for _, last in seconds["ArrowLeft"]),
        }


def _hub_tabs(page: Any) -> Iterator[Row]:
    _open(page, "hubs")
    seconds = {}
    for title in _HUB_TABS:
        page.evaluate(_STOPWATCH, "h3")
        page.get_by_role("tab", name=title).click()
        seconds[title] = _stopwatch(page)[1]
    yield {"instance": "hub-tabs", "seconds": seconds}


def _five_in_the_workers() -> Row:
    """The same five jobs with no browsers, which in a team do not share the server's processors."""
    project, workers = sample_project(), pool()
    prepare()
    _wait_until_quiet(os.getpid())
    wage = project.settings.operation.wage_per_hour
    for more in (1, 2):
        # The second round is the one that counts, as when a page is open already.
        settings = project.settings.changed({"operation.wage_per_hour": wage + more})
        started, first, last = time.perf_counter(), dict[str, float](), dict[str, float]()
        jobs = {
            name: workers.submit(QUESTIONS[name].study, project.city, settings) for name in _CROWD
        }
        while len(last) < len(jobs):
            time.sleep(0.02)
            for name, job in jobs.items():
                seconds = round(time.perf_counter() - started, 2)
                if job.report_count:
                    first.setdefault(name, seconds)
                if job.done:
                    last.setdefault(name, seconds)
    workers.close()
    return {
        "instance": "five-in-the-workers",
        "first_seconds": first,
        "seconds": max(last.values()),
    }


def _five_at_once(browser: Any, address: str) -> Row:
    """Each has a page open, and moves a slider to a value that nobody has asked for."""
    crowd = {name: _visitor(browser) for name in _CROWD}
    for name, visitor in crowd.items():
        visitor.goto(f"{address}/{name}")
        _settle(visitor)
    for slider in [_slider(visitor, name) for name, visitor in crowd.items()]:
        slider.press("ArrowLeft")
    seconds = {name: _stopwatch(visitor) for name, visitor in crowd.items()}
    return {
        "instance": "five-at-once",
        "errors": sum(v.get_by_test_id("stAlertContentError").count() for v in crowd.values()),
        "first_seconds": {name: first for name, (first, _) in seconds.items()},
        "seconds": max(last for _, last in seconds.values()),
    }
