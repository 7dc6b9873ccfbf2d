"""Downloads, against an imitation of Nominatim and Overpass."""

import itertools
import os
import re
import socket
import time
from dataclasses import replace
from email.utils import formatdate
from unittest.mock import Mock

import osmium
import pytest
import requests
import shapely

from dss.city.downloading import download_city, download_settlement, download_streets
from dss.errors import FileError
from dss.files import overpass
from dss.files.download_area import TILE_KM, sides_km, tiles_over
from dss.files.geography import Box
from dss.files.nominatim import find_settlements
from dss.files.osm_services import CACHE_SECONDS, Progress, Services, StoppedError
from tests.builders import OSM_XML, at, box, city_of, lat_lon
from tests.fake_services import FakeServices, match, overpass_answer, street_grid

TOWN, METROPOLIS = box(-1, -1, 1, 1), box(-20, -14, 20, 14)
TIMED_OUT = overpass_answer(
    '<remark> runtime error: Query timed out in "query" at line 1 after 181 seconds. </remark>'
)
DISPATCHER_BUSY = (
    "<html><p><strong>Error</strong>: runtime error: open64: 0 Success /osm3s_osm_base "
    "Dispatcher_Client::request_read_and_idx::timeout. The server is probably too busy.</p></html>"
)


@pytest.fixture
def server():
    with FakeServices() as server:
        yield server


@pytest.fixture
def services(server):
    return Services(server.search_url, server.map_url, pause_seconds=0, busy_pause_seconds=0)


@pytest.fixture
def metropolis(server):
    server.matches, server.map_of = [match("Metropolis", METROPOLIS)], street_grid


def streets_of(city):
    return sorted(shapely.to_wkt(city.rows("streets")["geometry"]))


def test_a_named_city_is_downloaded_once_with_a_user_agent(server, services):
    city = download_city("Testville", services)
    assert city.name == "Testville"
    assert set(city.rows_read) == {"boundary", "streets", "venues", "pickup_sites", "transit"}
    assert all("OpenStreetMap" in x.credit for x in city.layers)
    assert "Testville, Testland" in city.layers[0].notes[0]
    assert download_city(" Testville ", services) == city
    search, fetch = server.requests
    assert search["q"] == "Testville" and search["agent"].startswith("Hexmile/")
    assert "(52.09000,5.09000,52.11000,5.12000)" in fetch["data"]


def test_only_settlements_are_asked_for_and_offered(server, services):
    server.matches = [
        match("Town station", box(0, 0, 0.1, 0.1), "building", "train_station", 30),
        match("Town square", box(0, 0, 0.1, 0.1), "place", "square", 25),
        match("Town heath", TOWN, rank=24) | {"type": "protected_area"},
        match("Town, Here", shapely.Point(at(0, 0)), "place", "town", 18),
        match("Town, Here", TOWN, kind="town"),
        match("Broken", TOWN) | {"geojson": {"type": "Polygon", "coordinates": "none"}},
        match("Town, There", shapely.Point(at(90, 0)), "place", "village", 19),
    ]
    found = find_settlements("Town", services)
    assert server.requests[0]["featureType"] == "settlement"
    assert [(place.full_name, place.summary) for place in found] == [
        ("Town, Here", "town, 4.0 km²"),
        ("Town, There", "village with no mapped outline, taken as a box of 49 km²"),
    ]


def test_a_place_that_is_no_settlement_is_named(server, services):
    server.matches = [match("Nowhere", TOWN, "amenity", "university", 30)]
    with pytest.raises(FileError, match="no outline for Nowhere"):
        download_city("Nowhere", services)
    assert not server.boxes


def test_the_command_line_lists_the_matches_and_takes_another_by_number(server, services):
    province = match("Town, Province", box(-90, -90, 90, 90), kind="state", rank=8)
    server.matches = [province, match("Town, Municipality", TOWN)]
    with pytest.raises(FileError, match=r"256 km across.*#2 Town, Municipality \(city, 4.0"):
        download_city("Town", services)
    with pytest.raises(FileError, match="no match #3"):
        download_city("Town #3", services)
    boundary = download_city("Town #2", services).layers[0]
    assert boundary.file.endswith("Municipality") and "#1 Town, Province" in boundary.notes[-1]
    assert [request["q"] for request in server.requests if "q" in request] == ["Town"]


def test_a_far_island_is_left_out_by_name_and_a_near_exclave_is_kept(server, services):
    exclave, island = box(30, 0, 31, 1), box(-170, 40, -160, 50)
    shape = shapely.MultiPolygon([island, TOWN, exclave])
    server.matches = [match("Port", shape, centre=TOWN.centroid)]
    server.map_of = street_grid
    boundary = download_city("Port", services).layers[0]
    kept = shapely.union_all(boundary.rows["geometry"])
    assert kept.contains(TOWN.centroid) and kept.contains(exclave.centroid)
    assert "leaves out 1 part of 100.0 km²" in boundary.notes[1]
    assert len(server.boxes) == 2 and not any(tile.intersects(island) for tile in server.boxes)


@pytest.mark.parametrize("centre", [(-70.6, -33.4), (18.9, 69.6), (0, 0), (179.5, -17)])
def test_small_tiles_cover_an_area_anywhere_and_skip_its_empty_corners(centre):
    lon, lat = centre
    area = shapely.LineString([(lon - 0.4, lat - 0.4), (lon + 0.4, lat + 0.4)]).buffer(0.02)
    tiles = tiles_over("Strip", area)
    covered = shapely.union_all([shapely.box(t.west, t.south, t.east, t.north) for t in tiles])
    assert covered.covers(area) and covered.area < 0.8 * area.envelope.area
    assert max(max(sides_km(tile)) for tile in tiles) < 1.05 * TILE_KM


def test_an_area_scattered_over_a_country_is_refused():
    towns = [box(x, y, x + 1, y + 1) for x in range(0, 440, 40) for y in range(0, 440, 40)]
    with pytest.raises(FileError, match="All takes 121 tiles"):
        tiles_over("All", shapely.MultiPolygon(towns))


def test_tiles_join_into_the_map_that_one_request_would_give(server, services, metropolis):
    city = download_city("Metropolis", services)
    assert len(server.boxes) == 6
    assert streets_of(city) == streets_of(city_of(streets=street_grid(METROPOLIS.envelope)))


@pytest.mark.parametrize("cause", [TIMED_OUT, TIMED_OUT.replace("timed out", "run out of memory")])
def test_a_tile_that_is_too_much_is_quartered_and_never_sent_again(
    server, services, metropolis, cause
):
    server.map_of = lambda tile: cause if sides_km(Box(*tile.bounds))[0] > 8 else street_grid(tile)
    city = download_city("Metropolis", services)
    assert streets_of(city) == streets_of(city_of(streets=street_grid(METROPOLIS.envelope)))
    assert download_city("Metropolis", services) == city
    assert len(server.boxes) == len(set(server.boxes)) == 6 + 24


def test_a_server_that_always_times_out_is_soon_given_up_on(server, services, metropolis):
    server.map_of = lambda tile: TIMED_OUT
    with pytest.raises(FileError, match=r"Overpass at 127.*Query timed out.*after 181 seconds"):
        download_city("Metropolis", services)
    assert len(server.boxes) == len(set(server.boxes)) == 3


def test_the_client_outwaits_the_servers_own_limit(server, services, monkeypatch):
    monkeypatch.setattr(requests, "request", sent := Mock(wraps=requests.request))
    download_city("Testville", services)
    server_seconds = int(re.search(r"\[timeout:(\d+)\]", server.requests[1]["data"])[1])
    _, client_seconds = sent.call_args.kwargs["timeout"]
    assert client_seconds >= server_seconds + 30


def test_a_failed_or_stopped_download_goes_on_where_it_was(server, services, metropolis):
    server.script = [None, None, None, (403, b"", {})]
    with pytest.raises(FileError, match="Another try goes on at tile 3 of 6"):
        download_city("Metropolis", services)
    progress, (settlement,) = Progress(), find_settlements("Metropolis", services)
    server.map_of = lambda tile: progress.stop.set() or street_grid(tile)
    with pytest.raises(StoppedError):
        download_settlement(settlement, services, progress)
    server.map_of = street_grid
    assert download_city("Metropolis", services).has("streets")
    assert server.boxes[2:5] == [server.boxes[2]] * 3 and len(server.boxes) == 8


@pytest.mark.parametrize("selection", [overpass.streets, overpass.whole_map])
def test_every_kind_of_way_is_fetched_and_barriers_keep_their_tags(server, services, selection):
    server.map_of = lambda tile: overpass_answer(
        '<node id="1" lat="52.1" lon="5.1"><tag k="barrier" v="bollard"/>'
        '<tag k="note" v="runtime error: timed out"/></node>'
    )
    extract = overpass.download_map("Town", METROPOLIS, selection, services, Progress())
    nodes = osmium.FileProcessor(osmium.io.FileBuffer(extract.content, "pbf"))
    assert [node.tags["barrier"] for node in nodes] == ["bollard"]
    query = server.requests[0]["data"]
    assert 'way["highway"](' in query and "node(w.map)" in query and query.endswith("out body;")


def test_streets_are_fetched_around_the_orders_and_not_between_two_towns(server, services):
    server.map_of = street_grid
    places = [(0, 0), (3, 2), (40, 0), (42, 1)]
    city = city_of(orders="\n".join(["lat,lon", *(lat_lon(*place) for place in places)]))
    streets = download_streets(city, services, Progress())
    fetched = shapely.union_all(server.boxes)
    assert all(fetched.contains(shapely.Point(at(*place))) for place in places)
    assert not fetched.contains(shapely.Point(at(20, 0)))
    assert streets.kind == "streets" and len(streets.rows) and "OpenStreetMap" in streets.credit
    assert "addr:" not in server.requests[0]["data"]


def test_a_busy_service_is_tried_again_after_the_pause_it_asks_for(server, services, monkeypatch):
    pauses = []
    monkeypatch.setattr(Progress, "go_on", lambda _, seconds=0: pauses.append(seconds))
    server.script = [
        (429, b"", {"Retry-After": "40"}),
        (503, b"", {"Retry-After": formatdate(time.time() + 100, usegmt=True)}),
        None,
        (504, b"", {}),
        (200, DISPATCHER_BUSY.encode(), {}),
    ]
    assert download_city("Testville", replace(services, busy_pause_seconds=3)).has("streets")
    in_seconds, by_date, *unasked = (pause for pause in pauses if pause > 0)
    assert in_seconds == 40 and 6 < by_date <= 100 and unasked == [3, 6]


def test_requests_to_one_service_keep_their_distance(server, services, metropolis):
    arrivals = []
    server.map_of = lambda tile: arrivals.append(time.monotonic()) or street_grid(tile)
    download_city("Metropolis", replace(services, pause_seconds=0.1))
    assert min(later - earlier for earlier, later in itertools.pairwise(arrivals)) > 0.1


@pytest.mark.parametrize(
    ("script", "cause", "tries"),
    [
        ([(503, b"", {})] * 3, "Nominatim.*busy", 3),
        ([None] + [(429, b"", {})] * 3, "Overpass.*limiting this computer's requests", 4),
        ([(429, b"", {"Retry-After": "3600"})], "a pause of 60 minutes", 1),
        ([(500, b"", {})] * 3, "fault of its own", 3),
        ([(403, b"", {})], "refused the request", 1),
        ([(200, b"<html>Sign in</html>", {})], "not a list of places", 1),
        ([None, (200, TIMED_OUT.encode(), {})], "could not finish", 2),
        ([None, (200, OSM_XML[:500].encode(), {})], "not a complete map", 2),
        ([None, (200, OSM_XML.replace("52.105", "x").encode(), {})], "not a readable map", 2),
        ([None] + [(200, b"<osm ", {"Content-Length": "99"})] * 3, "broke off", 4),
    ],
)
def test_a_failed_download_says_why_and_is_not_cached(server, services, script, cause, tries):
    server.script = list(script)
    with pytest.raises(FileError, match=f"{cause}.*Upload"):
        download_city("Testville", services)
    assert len(server.requests) == tries
    assert download_city("Testville", services).has("streets")


def test_an_answer_that_stalls_is_a_timeout_and_is_not_asked_for_again(server, services):
    (town,) = find_settlements("Testville", services)
    server.script, server.stalls = [(200, b"<osm ", {"Content-Length": "99"})], True
    with pytest.raises(FileError, match="took too long") as failure:
        download_settlement(town, replace(services, timeout_seconds=0.3), Progress())
    assert "offline" not in str(failure.value) and len(server.boxes) <= 1


@pytest.mark.parametrize(("listens", "cause"), [(False, "offline"), (True, "took too long")])
def test_a_silent_or_absent_service_is_named_without_its_password(services, listens, cause):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        url = f"http://me:secret@127.0.0.1:{own.getsockname()[1]}/?key=secret"
        with pytest.raises(FileError, match=f"{cause}.*Upload") as failure:
            download_city("Testville", replace(services, search_url=url, timeout_seconds=0.2))
    assert "secret" not in str(failure.value)


def test_a_failed_handshake_is_not_taken_for_being_offline(server, services):
    with pytest.raises(FileError, match="no secure connection"):
        download_city("A", replace(services, search_url=server.search_url.replace("http", "https")))


@pytest.mark.parametrize("url", ["", "off", "ftp://127.0.0.1", "http://", "http://127.0.0.1:port"])
def test_a_bad_address_names_its_setting(services, url):
    with pytest.raises(FileError, match="HEXMILE_OVERPASS_URL is not an address"):
        download_city("Testville", replace(services, map_url=url))


def test_a_damaged_or_unwritable_cache_costs_no_download(server, services, tmp_path):
    city = download_city("Testville", services)
    for kept in services.cache.iterdir():
        kept.write_bytes(kept.read_bytes()[:-9])
    assert download_city("Testville", services) == city
    (tmp_path / "file").write_text("")
    assert download_city("Testville", replace(services, cache=tmp_path / "file")) == city
    assert len(server.requests) == 6


def test_old_answers_are_deleted_and_other_files_are_not(services):
    old, other = services.cache / ("a" * 64), services.cache / "notes.txt"
    for path in (old, other):
        path.write_text("")
        os.utime(path, (0, time.time() - CACHE_SECONDS - 60))
    download_city("Testville", services)
    assert other.exists() and not old.exists()
