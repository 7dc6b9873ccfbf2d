"""Minutes by vehicle and hour, from a planner's table, and from an OSRM server."""

import h3
import numpy as np
import pytest

from dss.errors import ServiceError, SettingError
from dss.studies.projects.project import Project, open_project_file, project_file
from dss.studies.running.requests import answer
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.studies.zones.grid import area_in_reach
from tests.builders import GEOD, at, box, city_of, lat_lon, layer, reasons, shapes_csv, source
from tests.fake_osrm import FakeOsrm

CITY = city_of(
    stores=f"id,name,lat,lon\n007,West,{lat_lon(0, 0)}",
    orders=f"id,lat,lon\nA,{lat_lon(3, 0)}\nB,{lat_lon(0, 4)}",
)
PLACES = np.array([at(0, 0), at(3, 0), at(0, 4)])
PLAIN = Settings().changed(
    {
        "detour_factor": 1,
        "operation.courier_vehicle.kmh": 12,
        "operation.hour_percents": [200 if hour == 18 else 100 for hour in range(24)],
    }
)


def legs(city=CITY, places=PLACES, role="courier", **changes):
    travel = travel_for(city, PLAIN.changed(changes))
    return travel.legs(getattr(travel.terms, role), places)


def test_a_leg_is_a_fixed_part_and_its_km_at_the_hours_pace():
    assert legs().minutes([9])[0] == pytest.approx([0, 1 + 15, 1 + 20], abs=0.02)
    assert legs().minutes([18])[0] == pytest.approx([0, 1 + 30, 1 + 40], abs=0.03)
    assert legs().minutes([17, 18], to_base=True)[1, 0] == pytest.approx(22.5, abs=0.02)
    assert legs(role="drone", detour_factor=2).minutes([18])[1, 2] == pytest.approx(1 + 5, abs=0.01)


def test_own_times_go_by_name_hour_and_vehicle_and_the_rest_by_speed():
    rows = "from,to,minutes,hour,vehicle\n007,a,7,,\nWest,A,9,18,\n007,A,2,,van"
    rows += "\nNowhere,A,1,,\n007,B,1,24,"
    times = layer("travel_times", rows)
    assert reasons(times) == {6: "has no whole hour from 0 to 23"}
    city = open_project_file(source(project_file(Project(CITY.adding(times))))).city
    found = legs(city)
    assert found.minutes([9])[0] == pytest.approx([0, 7, 21], abs=0.02)
    assert (found.minutes([18])[0, 1], found.minutes([9])[1, 0]) == (9, 7)
    assert legs(city, role="van").minutes([9])[0, 1] == 2
    assert "cover 2 of the 6" in found.notes[0] and "Nowhere" in found.notes[1]


@pytest.mark.parametrize(
    "rows",
    [
        f"from_lat,from_lon,to_lat,to_lon,minutes\n{lat_lon(0.01, 0)},{lat_lon(3, 0)},7",
        "from,to,minutes\n"
        + ",".join([*(h3.latlng_to_cell(*p[::-1], 8) for p in PLACES[:2]), "7"]),
        "origin;destination;travel time (min)\nWest;A;7,0",
    ],
    ids=["coordinates", "cells", "other headers"],
)
def test_own_times_reach_a_plan(rows):
    city = CITY.adding(layer("travel_times", rows))
    report = answer(
        Project(city, PLAIN.changed({"platform_riders": 0, "ultra_fast_percent": 0})), "riders"
    )
    assert report.tables["stops"].set_index("order")["arrival_minutes"]["A"] == pytest.approx(7)


def test_a_large_table_is_fetched_in_blocks_that_the_server_takes_and_then_from_the_cache():
    places = np.array([at(n / 10, n % 7 / 10) for n in range(130)])
    with FakeOsrm(max_table_size=30) as server:
        found = legs(places=places, osrm_bike_url=server.url)
        asked = len(server.paths)
        again = legs(places=places, osrm_bike_url=server.url)
        assert len(server.paths) == asked
        assert legs(role="van", osrm_bike_url=server.url).are_modelled
    metres = 2 * GEOD.inv(*places[3], *places[129])[2]
    assert found.km[3, 129] == again.km[3, 129] == pytest.approx(metres / 1000, abs=1e-3)
    assert found.minutes([18])[3, 129] == pytest.approx(1 + 2 * metres / 600, abs=0.01)


def test_legs_with_no_route_or_off_the_servers_map_go_by_speed_and_are_counted():
    with FakeOsrm(shore_lat=at(0, 2)[1]) as server:
        found = legs(osrm_bike_url=server.url)
    assert found.minutes([9])[0] == pytest.approx([0, 1 + 10, 1 + 20], abs=0.02)
    assert "no route for 4 of 6 legs" in found.notes[1]
    with FakeOsrm(snap_m=90_000) as server:
        assert "no route for 6 of 6 legs" in legs(osrm_bike_url=server.url).notes[1]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((400, {"code": "NoSegment", "message": "Could not find"}), "NoSegment: Could not find"),
        ((503, ""), "answered 503"),
        ((200, "<html>"), "does not answer as an OSRM"),
        ((200, {"code": "Ok", "durations": [[1]], "distances": [[1]]}), "does not answer as"),
    ],
)
def test_a_servers_error_is_named_and_not_kept(reply, cause):
    with FakeOsrm() as server:
        server.script = [reply]
        with pytest.raises(ServiceError, match=cause):
            legs(osrm_bike_url=server.url)
        assert legs(osrm_bike_url=server.url).km[0, 1] == pytest.approx(6, abs=0.01)


def test_a_stopped_server_and_a_bad_address_are_named():
    with FakeOsrm() as server:
        pass
    with pytest.raises(ServiceError, match="cannot be reached"):
        answer(Project(CITY, PLAIN.changed({"osrm_bike_url": server.url})), "compare")
    with pytest.raises(SettingError, match="osrm_bike_url: write the address like"):
        PLAIN.changed({"osrm_bike_url": "localhost"})


@pytest.mark.parametrize(("range_km", "radius_km"), [(60, 2), (3, 1.5)])
def test_the_area_in_reach_is_the_disc_that_time_and_range_allow(range_km, radius_km):
    city = city_of(population=shapes_csv([box(-3, -3, 3, 3)], population=[36_000]))
    changes = {"resolution": 9, "within_minutes": 11, "operation.hour_percents": 100}
    settings = PLAIN.changed(changes | {"operation.courier_vehicle.range_km": range_km})
    zones = answer(Project(city, settings), "grid").tables["zones"].set_index("h3")
    middle = h3.latlng_to_cell(*at(0, 0)[::-1], 9)
    assert zones["people_in_reach"][middle] == pytest.approx(1000 * np.pi * radius_km**2, rel=0.08)
    area = area_in_reach(city, settings, middle)
    assert zones["population"][area.index].sum() == pytest.approx(zones["people_in_reach"][middle])
