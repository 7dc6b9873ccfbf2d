import io
import os
import shutil
import subprocess
import sys
import zipfile

import psutil
from PIL import Image
from playwright.sync_api import expect

from dss.studies.hubs.study import warm_up
from dss.studies.projects.project import Project
from dss.studies.projects.samples import sample_project
from tests.browser.driver import Server
from tests.builders import ROOT, city_of, lat_lon
from tests.fake_services import FakeServices

SMALL = sample_project("textbook-6-random")
NASTY = "<img src=x> **b** [a](http://a.example) :red[c] $d$ :smile: www.e.example `f` a->b"


def test_own_shifts_become_a_plan_that_outlives_a_reload_and_a_killed_server(visit, tmp_path):
    rows = [f"03/04/2026;22:00;01:00;{lat_lon(0, 0).replace(',', ';')}"] * 40
    shifts = "\n".join(
        ["Rota", "Day;Clock in;Clock out;Lat;Lng", "03/04/2026;10:00;12:00;0;0", *rows]
    )
    server = Server(tmp_path)
    with server:
        planner = visit(server.link("data", SMALL))
        planner.choose("Shifts")
        planner.upload("Upload any file", "broken.csv", "a,b\nx,y")
        planner.sees("broken.csv: no column was found")
        expect(planner.title).to_contain_text("5 layers loaded")
        planner.upload("Upload any file", "rota.csv", shifts.encode("utf-16"))
        planner.sees("may have the day or the month first")
        planner.select("Date order", "day-first")
        planner.sees("41 rows read, 1 set aside")
        planner.press("Start a new city with it")
        expect(planner.title).to_have_text("rota: 1 layer loaded")
        planner.settle()
        planner.page.get_by_text("1 row of rota.csv set aside").click()
        assert planner.table("Download these rows")["row"].tolist() == [3]
        planner.press("Micro-hubs", "link")
        expect(planner.title).to_contain_text("Open 1 hub")
        planner.slide("Hub cost", "End")
        expect(planner.title).to_contain_text("Use contractors alone")
        planner.sees("rota · Saved")
        saved, link = planner.download("Project file").path().read_bytes(), planner.page.url
        planner.page.reload()
        expect(planner.slider("Hub cost")).to_have_value("400")
        workers = psutil.Process(server.process.pid).children()
    with server:
        planner = visit(link)
        expect(planner.title).to_contain_text("Use contractors alone")
        assert workers and not [
            w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE
        ]
        planner.page.goto(server.link("", SMALL))
        expect(planner.page.get_by_role("button", name="rota")).to_be_visible()
        planner.upload("Open a project file", "rota.hexmile", saved)
        planner.sees("rota · Saved")
        assert planner.page.url.split("=")[1] != link.split("=")[1]


def test_peoples_text_stays_text_and_a_guess_can_be_changed(server, visit):
    planner = visit(server.link("data", SMALL), maps=True)
    name = planner.page.get_by_role("textbox", name="This city's name")
    name.fill(NASTY)
    name.press("Enter")
    expect(planner.title).to_have_text(f"{NASTY}: 5 layers loaded")
    planner.choose("Hub sites")
    planner.upload("Upload any file", "**s**.csv", f'note,lat,lon\n"{NASTY}",-41.98,82.03')
    planner.sees("1 row read")
    planner.page.get_by_text("Other things that a column may hold").click()
    planner.select("Name", "note")
    planner.settle()
    planner.press("Use this file")
    expect(planner.title).to_contain_text("6 layers loaded")
    planner.sees("**s**.csv")
    chart, tip = (
        planner.page.get_by_test_id("stDeckGlJsonChart"),
        planner.page.locator(".deck-tooltip"),
    )
    for step in range(100):
        size = chart.bounding_box()
        chart.hover(position={"x": size["width"] / 2 + step % 2, "y": size["height"] / 2})
        planner.page.wait_for_timeout(300)
        if tip.count() and tip.first.is_visible():
            break
    expect(tip.first).to_have_text(f"Hub sites: {NASTY}")
    planner.press("Micro-hubs", "link")
    planner.press("Your sites", "tab")
    planner.sees("Today's network:")
    expect(planner.page.locator("img[src=x], a[href*='.example']")).to_have_count(0)


def test_a_city_is_downloaded_by_name_and_a_failure_changes_nothing(visit, tmp_path):
    with FakeServices() as fake:
        addresses = {"HEXMILE_NOMINATIM_URL": fake.search_url, "HEXMILE_OVERPASS_URL": fake.map_url}
        with Server(tmp_path, **addresses) as server:
            fake.script = [(403, b"", {})]
            planner = visit(server.link("data", SMALL))
            place = planner.page.get_by_role("textbox", name="Download from OpenStreetMap")
            place.fill("Testville")
            place.press("Enter")
            planner.sees("refused the request")
            expect(planner.title).to_contain_text("Textbook grid")
            place.press("Enter")
            planner.sees("Testville, Testland")
            planner.press("Download Testville")
            expect(planner.title).to_have_text("Testville: 5 layers loaded")


def test_the_basemap_is_fetched_once_switched_on_and_shows_behind_the_orders(visit, tmp_path):
    magenta, tile, asked = (255, 0, 255), io.BytesIO(), []
    Image.new("RGB", (256, 256), magenta).save(tile, "PNG")

    def send_tile(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), headers={"Access-Control-Allow-Origin": "*"})

    def shows_magenta():
        picture = Image.open(io.BytesIO(chart.screenshot())).convert("RGB")
        return magenta in {colour for _, colour in picture.getcolors(1 << 24)}

    orders = Project(city_of(orders=f"lat,lon\n{lat_lon(0, 0)}\n{lat_lon(2, 1)}"))
    with (
        FakeServices() as fake,
        Server(tmp_path, HEXMILE_BASEMAP_URL=fake.search_url + "/tiles/{z}/{x}/{y}") as server,
    ):
        planner = visit(server.link("", orders), maps=True)
        planner.page.route("**/tiles/**", send_tile)
        chart = planner.page.get_by_test_id("stDeckGlJsonChart")
        planner.sees("Fetch the streets")
        assert not shows_magenta() and not asked and not fake.requests
        planner.page.get_by_test_id("stMain").get_by_text("Online basemap").click()
        planner.sees("Basemap from 127.0.0.1")
        # The map gives no sign of being drawn.
        for _ in range(240):
            if shows_magenta():
                break
            planner.page.wait_for_timeout(500)
        assert shows_magenta()


def test_the_dashboard_runs_for_an_account_with_no_home_folder(visit, tmp_path):
    with Server(tmp_path, HOME=os.devnull) as server:
        planner = visit(server.link("data", SMALL))
        expect(planner.title).to_contain_text("Textbook grid")


def test_the_built_wheel_opens_the_full_dashboard_outside_the_checkout(visit, tmp_path):
    python, site = [sys.executable, "-m"], tmp_path / "site"
    subprocess.run([*python, "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if "tests/" in name]
    subprocess.run(
        [*python, "pip", "install", "--no-deps", "--no-index", "--target", site, wheel], check=True
    )
    # Compiling the solver again would only cost time.
    warm_up()
    compiled = "dss/models/hubs/__pycache__"
    shutil.copytree(ROOT / compiled, site / compiled, dirs_exist_ok=True)
    (site / "dss/_bundle/app.py").write_text(
        (site / "dss/_bundle/app.py").read_text("utf-8").replace("Where should", "Installed"),
        "utf-8",
    )
    with Server(tmp_path, [site / "bin/hexmile"], tmp_path, PYTHONPATH=str(site)) as server:
        process = psutil.Process(server.process.pid)
        assert {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"} == {
            "127.0.0.1"
        }
        planner = visit(f"{server.url}/hubs")
        expect(planner.title).to_contain_text("Open 8 hubs")
        expect(planner.page.get_by_test_id("stSidebarNav")).to_have_count(0)
        for page, title in {
            "Data": "8 layers",
            "Grid and access": "655 zones",
            "Hexmile": "Installed",
        }.items():
            planner.press(page, "link")
            expect(planner.title).to_contain_text(title)
