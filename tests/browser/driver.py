"""A real server, and a planner at a real browser."""

import os
import re
import socket
import subprocess
import sys
import time

import pandas as pd
from playwright.sync_api import expect

from dss.studies.projects.saved import SavedProjects
from tests.builders import ROOT

_NO_MAP = {"body": "export const t = {default: () => null}", "content_type": "text/javascript"}


class Server:
    def __init__(self, home, command=(sys.executable, "-m", "dss"), folder=ROOT, **environment):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url, self.log = f"http://127.0.0.1:{self.port}", home / "server.log"
        self.projects = SavedProjects(home / "projects")
        self._command = [*command, "--port", str(self.port), "--no-browser"]
        nowhere = {"HEXMILE_NOMINATIM_URL": "unset", "HEXMILE_OVERPASS_URL": "unset"}
        own = {"HEXMILE_HOME": str(home), "HEXMILE_PRELOAD": "no"}
        self._environment = {**os.environ, **nowhere, **own, **environment}
        self._folder = folder

    def __enter__(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._folder, env=self._environment, stdout=log, stderr=log
            )
        while True:
            assert self.process.poll() is None, self.log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)

    def __exit__(self, *details):
        self.process.kill()
        self.process.wait()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def link(self, page, project):
        return f"{self.url}/{page}?project={self.projects.save(project, None).project_id}"


class Visitor:
    def __init__(self, browser, url, maps):
        self._context = browser.new_context(
            viewport={"width": 1440, "height": 900}, device_scale_factor=0.5
        )
        self._context.set_default_timeout(120_000)
        self._faults = []
        self._context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), self._refuse)
        if not maps:
            # With no graphics card, drawing maps takes most of a test's time.
            self._context.route("**/DeckGlJsonChart*.js", lambda route: route.fulfill(**_NO_MAP))
        self.page = self._context.new_page()
        self.page.on("pageerror", lambda error: self._faults.append(str(error)))
        self.page.goto(url)
        self.title = self.page.get_by_role("heading", level=1)

    def _refuse(self, route):
        self._faults.append(route.request.url)
        route.abort()

    def leave(self):
        faults = self.page.get_by_text(re.compile("Traceback|internal error")).count()
        faults += self.page.get_by_test_id("stException").count()
        self._context.close()
        assert not faults and not self._faults, self._faults

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def settle(self):
        expect(self.page.get_by_text("hourglass_top")).to_have_count(0)
        expect(self.page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()

    def choose(self, option):
        self.page.get_by_test_id("stButtonGroup").get_by_text(option, exact=True).click()

    def select(self, label, option):
        self.settle()
        box = self.page.get_by_role("combobox", name=label, exact=True)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()

    def slider(self, label):
        return self.page.get_by_role("slider", name=label).first

    def slide(self, label, key):
        self.slider(label).press(key)

    def figure(self, label):
        return (
            self.page.get_by_test_id("stMetric")
            .filter(has_text=label)
            .get_by_test_id("stMetricValue")
        )

    def click_map(self, until):
        """The map gives no sign of being drawn, so its middle is clicked until the page reacts."""
        chart = self.page.get_by_test_id("stDeckGlJsonChart").first
        for _ in range(30):
            chart.click()
            try:
                return expect(self.page.get_by_text(until).first).to_be_visible(timeout=4000)
            except AssertionError:
                continue
        raise AssertionError(f"No click on the map brought {until}")

    def upload(self, label, name, content):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        content = content.encode() if isinstance(content, str) else content
        uploader.locator("input").set_input_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        )

    def download(self, name):
        self.settle()
        with self.page.expect_download() as download:
            self.press(name)
        return download.value

    def table(self, name):
        return pd.read_csv(self.download(name).path())
