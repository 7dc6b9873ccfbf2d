"""Cuts a GTFS timetable to one city and one day: a row for each stop and line."""

import datetime

import numpy as np
import pandas as pd

from dss.errors import ChoiceNeededError, ElsewhereError, FileError
from dss.files.geography import Box
from dss.files.gtfs_calendar import calendars_of, choose_date, services_by_date
from dss.files.gtfs_calls import calls_at
from dss.files.gtfs_feed import Feed, feed_folders
from dss.files.modes import UNKNOWN_MODE, mode_of
from dss.files.numbers import sample_numbers
from dss.files.options import ReadOptions
from dss.files.places import elsewhere
from dss.files.records import Records, Sieve
from dss.files.source import SourceFile

SERVICE_HOURS = 18
"""A day's departures are spread over this many hours."""


def read_gtfs(source: SourceFile, options: ReadOptions, near: Box | None) -> Records:
    """The stops within `near`, on the chosen date or else a usual weekday of each feed."""
    read, failures = [], []
    for archive, folder in feed_folders(source):
        try:
            read.append(_read_feed(Feed(archive, folder, options.encoding), options.date, near))
        except FileError as error:
            failures.append(error)
    if not read:
        raise failures[0]
    return Records(
        pd.concat([one.rows for one in read], ignore_index=True),
        sum(one.rows_read for one in read),
        pd.concat([one.set_aside for one in read], ignore_index=True).fillna(""),
        (
            *(note for one in read for note in one.notes),
            *(f"{error} That feed is left out." for error in failures),
        ),
    )


def _read_feed(feed: Feed, date: datetime.date | None, near: Box | None) -> Records:
    try:
        return _stops_and_lines(feed, date, near)
    except (ChoiceNeededError, ElsewhereError):
        raise
    except FileError as error:
        # The rows that were set aside may be why nothing is left.
        raise FileError(" ".join([str(error), *feed.fault_notes()[:3]])) from error


def _stops_and_lines(feed: Feed, date: datetime.date | None, near: Box | None) -> Records:
    stops = feed.table("stops.txt", "stop_name", "location_type", "parent_station")
    sieve = Sieve(f"{feed.name}: stops.txt", stops)
    places = _positions(stops)
    placed = places.notna().all(axis=1) & (places != 0).any(axis=1)
    sieve.set_aside(stops["stop_id"] == "", "has no stop id")
    sieve.set_aside(~placed, "has no position")
    sieve.set_aside(stops["stop_id"].where(placed).duplicated(), "repeats a stop id")
    if near is not None:
        inside = near.holds(places["lon"].to_numpy(), places["lat"].to_numpy())
        if placed.any() and not inside.any():
            raise elsewhere(feed.name, places["lon"][placed], places["lat"][placed], near)
        sieve.set_aside(~inside, "lies outside the city")

    trips, calls = _trips(feed), calls_at(feed, stops["stop_id"][sieve.kept], stops["stop_id"])
    unknown = trips.index.get_indexer(calls["trip_id"]) < 0
    calls = feed.without("stop_times.txt", calls, unknown, "names a trip that trips.txt lacks")
    if calls.empty:
        raise FileError(f"{feed.name}: no trip of trips.txt calls at a stop in the city.")
    calls, day_note = _on_one_day(feed, calls.join(trips, on="trip_id"), date)
    passed_stops = calls["stop_id"].unique()
    calls = calls[calls["boards"] | calls["alights"]]
    calls = calls.assign(departures=calls["runs"] * calls["boards"])
    rows = calls.groupby(["stop_id", "route_id"], as_index=False)["departures"].sum()
    rows, line_notes = _with_lines(feed, rows)
    rows = rows.groupby(["stop_id", "mode", "line", "agency"], as_index=False)["departures"].sum()

    unserved = ~stops["stop_id"].isin(rows["stop_id"])
    platform = stops["location_type"].isin(["", "0"])
    sieve.set_aside(unserved & ~platform, "is a station or a part of one; its platforms count")
    sieve.set_aside(unserved & stops["stop_id"].isin(passed_stops), "lets nobody board or leave")
    sieve.set_aside(unserved, "has no service on the day")
    about = places.assign(name=stops["stop_name"]).set_axis(stops["stop_id"])[sieve.kept]
    rows = rows.join(about, on="stop_id")
    rows["departures_per_hour"] = rows.pop("departures") / SERVICE_HOURS
    listing, faults = sieve.listing(), feed.fault_listing()
    if len(faults):
        listing = pd.concat([listing, faults], ignore_index=True)
    return Records(rows, len(stops), listing, (day_note, *line_notes, *feed.fault_notes()))


def _positions(stops: pd.DataFrame) -> pd.DataFrame:
    """A stop with no position of its own takes its station's."""
    stated = pd.DataFrame({axis: sample_numbers(stops[f"stop_{axis}"]) for axis in ("lon", "lat")})
    stated = stated.where((stated["lon"].abs() <= 180) & (stated["lat"].abs() <= 90))
    by_id = stated.set_axis(stops["stop_id"])
    by_id = by_id[~by_id.index.duplicated() & (by_id.index != "")]
    of_station = by_id.reindex(stops["parent_station"])
    return stated.fillna(of_station.reset_index(drop=True)).set_axis(stops.index)


def _trips(feed: Feed) -> pd.DataFrame:
    """By id, with how often each `runs` on a day of its service."""
    trips = feed.table("trips.txt")
    trips = feed.without("trips.txt", trips, trips["trip_id"].duplicated(), "repeats a trip id")
    trips = trips.assign(trip_row=trips.index).set_index("trip_id")
    return trips.assign(runs=_runs(feed).reindex(trips.index, fill_value=1))


def _runs(feed: Feed) -> pd.Series:
    """How often each trip of frequencies.txt runs. A period's end is not a departure."""
    file = "frequencies.txt"
    periods = feed.table(file)

    def seconds(column: str) -> pd.Series:
        parts = periods[column].str.extract(r"^(\d+):(\d\d)(?::(\d\d))?$").astype(float)
        return parts[0] * 3600 + parts[1] * 60 + parts[2].fillna(0)

    periods = periods.assign(
        span=seconds("end_time") - seconds("start_time"),
        headway=sample_numbers(periods["headway_secs"]),
    )
    periods = feed.without(file, periods, ~(periods["headway"] > 0), "has no headway above 0")
    periods = feed.without(file, periods, periods["span"].isna(), "has no time like 06:30:00")
    periods = feed.without(file, periods, periods["span"] <= 0, "does not end after it starts")
    repeats = periods.duplicated(["trip_id", "start_time"])
    periods = feed.without(file, periods, repeats, "repeats a period of its trip")
    return np.ceil(periods["span"] / periods["headway"]).groupby(periods["trip_id"]).sum()


def _with_lines(feed: Feed, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Adds the mode, line and agency of each row's route. Also notes."""
    file = "routes.txt"
    routes = feed.table(file, "route_short_name", "route_long_name", "agency_id")
    routes = feed.without(file, routes, routes["route_id"].duplicated(), "repeats a route id")
    name = routes["route_short_name"]
    for fallback in ("route_long_name", "route_id"):
        name = name.mask(name == "", routes[fallback])
    agency = _agency_names(feed, routes["agency_id"])
    lines = pd.DataFrame(
        {"mode": routes["route_type"].map(mode_of), "line": name, "agency": agency}
    )
    rows = rows.join(lines.set_axis(routes["route_id"]), on="route_id")
    notes = []
    if len(unknown := rows["route_id"][rows["line"].isna()].unique()):
        notes.append(
            f"{feed.name}: routes.txt lacks {len(unknown):,} of the routes of trips.txt, such as "
            f"{unknown[0]!r}. They count as lines of an unknown mode."
        )
    return rows.fillna({"mode": UNKNOWN_MODE, "line": rows["route_id"], "agency": ""}), notes


def _agency_names(feed: Feed, agency_ids: pd.Series) -> pd.Series:
    """A name for each id, which no other agency of the feed has."""
    agencies = feed.table("agency.txt", "agency_id", "agency_name").drop_duplicates("agency_id")
    ids, names = agencies["agency_id"], agencies["agency_name"]
    if len(agencies) == 1:
        # The routes of a feed with one agency need not name it.
        agency_ids = agency_ids.mask(agency_ids == "", ids.iloc[0])
    names = names.mask(names.duplicated(keep=False), names + " " + ids).str.strip()
    name_of = dict(zip(ids, names, strict=True))
    return agency_ids.map(lambda agency_id: name_of.get(agency_id, agency_id))


def _on_one_day(
    feed: Feed, calls: pd.DataFrame, asked: datetime.date | None
) -> tuple[pd.DataFrame, str]:
    if (calendars := calendars_of(feed)) is None:
        return calls, f"{feed.name} has no calendar; every trip counts as running daily."
    listed = pd.concat([table["service_id"] for table in calendars])
    unlisted_trips = calls["trip_row"][~calls["service_id"].isin(listed)].unique()
    feed.report("trips.txt", unlisted_trips, "names a service that has no dates")
    runs = calls.groupby("service_id")["runs"].sum()
    running = services_by_date(*calendars, runs.index, asked)
    date, offer = choose_date(feed.name, running.dot(runs), asked)
    services = running.columns[running.loc[pd.Timestamp(date)]]
    note = f"{feed.name}: the timetable of {date:%A} {date} is used. {offer}"
    return calls[calls["service_id"].isin(services)], note
