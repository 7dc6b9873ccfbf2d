import datetime

import pytest

from dss.city.accessibility import accessibility_of
from dss.city.grid import grid_of
from dss.city.layers import City
from dss.city.settings import AccessSettings
from dss.errors import ChoiceNeededError, FileError
from dss.files import gtfs_feed
from dss.files.geography import Box
from dss.files.gtfs import SERVICE_HOURS
from tests.builders import layer, map_file, reasons, zipped

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
FEED = {
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "01,West,52.1,5.10,0,\n02,East,,,0,S\nS,Station,52.1,5.12,1,\n03,Far,53.5,6.5,,\n",
    "routes.txt": "route_id,route_short_name,route_long_name,route_type\nr1,7,,704\nr2,,Ring,900\n",
    "trips.txt": "route_id,service_id,trip_id\nr1,week,a\nr1,week,b\nr2,week,c\nr1,sunday,d\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "a,08:00:00,08:00:00,01,1\na,,,02,2\na,09:00:00,09:00:00,03,3\n"
    "b,25:10:00,25:10:00,01,1\nc,00:00:00,00:00:00,02,1\nd,10:00:00,10:00:00,01,1\n",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\n"
    "c,06:00:00,07:00:00,600\nc,23:30:00,24:20:00,1200\n",
    "calendar.txt": f"{WEEK}week,1,1,1,1,1,0,0,20190101,20190331\n"
    "sunday,0,0,0,0,0,0,1,20190101,20190331\n",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20190101,2\nsunday,20190101,1\n",
}
WEEKDAY = {("01", "bus", "7"): 2, ("02", "bus", "7"): 1, ("02", "tram", "Ring"): 6 + 3}
CITY = Box(5.0, 52.0, 5.2, 52.2)


def departures(files, **options):
    rows = layer("transit", zipped(files), CITY, **options).rows
    return {
        (r.stop_id, r.mode, r.line): round(r.departures_per_hour * SERVICE_HOURS)
        for r in rows.itertuples()
    }


def without(*names):
    return {name: content for name, content in FEED.items() if name not in names}


@pytest.mark.parametrize(
    "files",
    [
        FEED,
        {f"feed/2019/{name}": content for name, content in FEED.items()},
        {name: "\ufeff" + content.replace("\n", "\r\n") for name, content in FEED.items()},
        {name: content.replace(",", ", ") for name, content in FEED.items()},
        FEED | {"stop_times.txt": FEED["stop_times.txt"].replace("sequence", "sequence,timepoint")},
        FEED | {"calendar.txt": FEED["calendar.txt"].replace("20190331", "99991231")},
        {name: content.encode("utf-16") for name, content in FEED.items()},
        {"download/google_transit.zip": zipped(FEED), "licence.txt": "Free to use"},
        without("calendar.txt")
        | {"calendar_dates.txt": "service_id,date,exception_type\nweek,20190304,1"},
    ],
    ids="plain nested windows spaces short-rows endless utf-16 zip-in-zip dates-alone".split(),
)
def test_a_usual_weekday_is_counted(files):
    assert departures(files) == WEEKDAY


def test_stations_and_far_stops_are_accounted_for_and_platforms_take_their_stations_place():
    loaded = layer("transit", zipped(FEED), CITY)
    assert loaded.rows_read == 4
    assert reasons(loaded) == {
        4: "is a station or a part of one; its platforms count",
        5: "lies outside the city",
    }
    assert set(loaded.rows.query("stop_id == '02'")["lon"]) == {5.12}
    assert "Wednesday 2019-01-02" in loaded.notes[0] and "expired" in loaded.notes[0]


def test_a_chosen_date_follows_the_exceptions():
    assert departures(FEED, date=datetime.date(2019, 1, 1)) == {("01", "bus", "7"): 1}


def test_a_date_without_service_offers_those_that_have_it():
    with pytest.raises(
        ChoiceNeededError, match=r"no service on 2026-01-05.*2019-01-01 to 2019-03-31"
    ):
        departures(FEED, date=datetime.date(2026, 1, 5))


def test_a_calendar_of_several_years_is_reported_to_its_end():
    files = FEED | {"calendar.txt": FEED["calendar.txt"].replace("20190331", "20231231")}
    assert "to 2023-12-31" in layer("transit", zipped(files)).notes[0]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (without("trips.txt"), "it has no trips.txt"),
        (FEED | {"routes.txt": "route_id,name\nr1,x\n"}, "routes.txt has no column route_type"),
        (
            without("calendar_dates.txt")
            | {"calendar.txt": f"{WEEK}week,1,1,1,1,1,0,0,soon,20190331"},
            "no date with service.*calendar.txt, row 2 has no date like",
        ),
        (FEED | {"stop_times.txt": "trip_id,stop_id\n"}, "no trip of trips.txt calls"),
    ],
)
def test_a_faulty_feed_names_its_file_and_row(files, cause):
    with pytest.raises(FileError, match=cause):
        departures(files)


def calling(*calls):
    """Each call is a trip, stop, sequence, pickup type and drop-off type."""
    stops = "stop_id,stop_lat,stop_lon\nA,52.1,5.1\nB,52.1,5.11\nC,52.1,5.12\nFar,53.5,6.5"
    header = "trip_id,stop_id,stop_sequence,pickup_type,drop_off_type"
    files = FEED | {"stops.txt": stops, "stop_times.txt": "\n".join([header, *calls])}
    return {stop: count for (stop, _, _), count in departures(files).items()}


@pytest.mark.parametrize("block_characters", [1, 1 << 20])
@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ("a,A,1,, a,B,2,, a,C,3,,", {"A": 1, "B": 1, "C": 0}),
        ("a,C,10,, b,C,0,, a,A,2,, b,A,7,, a,B,9,,", {"A": 1, "B": 1, "C": 1}),
        ("a,A,1,, a,B,2,, a,A,3,,", {"A": 1, "B": 1}),
        ("a,A,1,, a,B,2,, a,Far,3,,", {"A": 1, "B": 1}),
        ("a,A,1,0,1 a,B,2,1,1 a,C,3,1,0", {"A": 1, "C": 0}),
        ("a,A,1,2,2 a,B,2,3,3 a,C,3,0,1", {"A": 1, "B": 1}),
        ("a,A,1,1,0 a,B,2,1,0 a,C,3,0,1 a,Far,4,,", {"B": 0, "C": 1}),
        ("a,A,,, a,B,,, a,C,,,", {"A": 1, "B": 1, "C": 0}),
        ("a,A,1,, a,B,2,, a,C,last,,", {"A": 1, "B": 1}),
    ],
    ids="terminus unsorted loop leaves-town passes on-request one-sided unnumbered bad-end".split(),
)
def test_a_departure_is_a_call_where_one_may_board(calls, expected, block_characters, monkeypatch):
    monkeypatch.setattr(gtfs_feed, "_BLOCK_CHARACTERS", block_characters)
    assert calling(*calls.split()) == expected


def test_a_stop_that_is_only_passed_is_set_aside_as_such():
    loaded = layer("transit", map_file("gtfs_pass_through.zip"))
    assert reasons(loaded) == {3: "lets nobody board or leave", 5: "has no service on the day"}


def test_the_line_1_of_two_agencies_is_two_lines():
    square = "POLYGON ((5.09 52.09, 5.11 52.09, 5.11 52.17, 5.09 52.17, 5.09 52.09))"
    transit = layer("transit", map_file("gtfs_two_agencies.zip"))
    assert transit.rows["agency"].tolist() == ["North", "North", "South", "South"]
    city = City("Test", (layer("boundary", f'wkt\n"{square}"'), transit))
    grid = grid_of(city, 8)
    counts = accessibility_of(city, grid, AccessSettings(radius_m=500)).counts
    served = counts[counts["lines"] > 0]
    is_north = grid.plane.lon_lat(grid.centre_xy)[served.index, 1] < 52.13
    assert set(served["reach"][is_north]) == {is_north.sum() - 1}


def test_routes_of_one_agency_and_name_are_one_line_even_if_only_some_name_the_agency():
    files = FEED | {
        "agency.txt": "agency_id,agency_name\nT,Town",
        "routes.txt": "route_id,agency_id,route_short_name,route_type\nr1,T,7,3\nr2,,7,3",
    }
    rows = layer("transit", zipped(files), CITY).rows
    assert rows[["stop_id", "agency"]].to_numpy().tolist() == [["01", "Town"], ["02", "Town"]]


@pytest.mark.parametrize(
    ("file", "bad_row", "reason"),
    [
        ("frequencies.txt", "c,08:00:00,09:00:00,0", "has no headway above 0"),
        ("frequencies.txt", "a,09:00:00,09:00:00,often", "has no headway above 0"),
        ("frequencies.txt", "c,morning,09:00:00,600", "has no time like 06:30:00"),
        ("frequencies.txt", "c,23:00:00,01:00:00,600", "does not end after it starts"),
        ("frequencies.txt", "c,06:00:00,07:00:00,600", "repeats a period of its trip"),
        ("calendar.txt", "week,1,1,1,1,1,0,0,soon,20190331", "has no date like 20250131"),
        ("calendar.txt", "week,1,1,1,1,1,0,0,20190331,20190101", "ends before it starts"),
        ("calendar.txt", "x,y,1,1,1,1,0,0,20190101,20190331", "has a weekday that is neither"),
        ("calendar_dates.txt", "week,20190231,2", "has no date like 20250131"),
        ("calendar_dates.txt", "week,20190102,3", "has an exception_type that is neither"),
        ("trips.txt", "r2,week,a", "repeats a trip id"),
        ("trips.txt", "r1,week,e,and,more", "has more cells than headers"),
        ("routes.txt", "r1,8,,3", "repeats a route id"),
        ("routes.txt", 'r3,"9,,3', "has a quotation mark that is never closed"),
        ("stops.txt", '04,"Open,52.1,5.1,,', "has a quotation mark that is never closed"),
        ("stop_times.txt", 'a,"08:30:00,,01,2', "has a quotation mark that is never closed"),
        ("stop_times.txt", "a,,,nowhere,2", "names a stop that stops.txt lacks"),
        ("stop_times.txt", "ghost,,,01,1", "names a trip that trips.txt lacks"),
        ("stop_times.txt", "a,,,02,2", "repeats a call of its trip"),
    ],
)
def test_a_bad_row_is_reported_and_costs_only_itself(file, bad_row, reason):
    lines = FEED[file].splitlines()
    row = len(lines) + 1 if reason.startswith("repeats") else 2
    lines.insert(row - 1, bad_row)
    files = FEED | {file: "\n".join(lines)}
    assert departures(files) == WEEKDAY
    loaded = layer("transit", zipped(files), CITY, name="feed.zip")
    listed = loaded.set_aside.query("reason.str.startswith(@reason)")
    assert listed[["file", "row"]].to_numpy().tolist() == [[f"feed.zip: {file}", row]]
    assert any(f"{file}, row {row} {reason}" in note for note in loaded.notes)


def test_a_trip_whose_only_period_is_bad_runs_once():
    rows = layer("transit", map_file("gtfs_zero_headway.zip")).rows
    assert (rows["departures_per_hour"] * SERVICE_HOURS).round().tolist() == [108, 0, 1, 0]


def test_each_feed_of_a_zip_is_read_and_one_that_fails_is_named():
    far = FEED | {"stops.txt": FEED["stops.txt"].replace("52.1", "40.1")}
    feeds = {"a.zip": zipped(FEED), "b.zip": map_file("gtfs_zip_in_zip.zip"), "c.zip": zipped(far)}
    loaded = layer("transit", zipped(feeds), CITY)
    assert set(loaded.rows["line"]) == {"7", "Ring", "1", "2"}
    assert "c.zip lies around" in loaded.notes[-1] and "left out" in loaded.notes[-1]
