"""Takes the manual's pictures of the sample: `make pictures`."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from dss.studies.catalogue import QUESTIONS
from tests.browser.conftest import FLAGS
from tests.browser.driver import Server
from tests.builders import ROOT

# A map gives no sign of being drawn.
_DRAWING_MS = 4000


def main():
    with (
        tempfile.TemporaryDirectory() as home,
        Server(Path(home)) as server,
        sync_playwright() as p,
    ):
        browser = p.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for name in QUESTIONS:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"{server.url}/{name}")
            page.get_by_role("button", name="Save as scenario").wait_for(timeout=300_000)
            page.wait_for_timeout(_DRAWING_MS)
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            picture.save(ROOT / "docs/pictures" / f"{name}.webp", quality=88)
            page.close()


if __name__ == "__main__":
    main()
