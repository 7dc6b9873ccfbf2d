"""Who takes a tagged link of 0.1 km between two banks, and who goes 2.1 km round."""

import numpy as np
import pandas as pd
import pytest
import shapely

from dss.city.grid import grid_of
from dss.city.layers import City, Layer
from dss.files.records import Records
from dss.operation.vehicles import on_foot
from dss.studies.running.terms import travel_for
from dss.studies.settings import Settings
from dss.studies.zones.access import access_for
from dss.travel.anchors import AnchoredTravel, Anchors
from dss.travel.reach import minutes_from
from tests.builders import AS_PUBLISHED, at, box, city_of, line, map_file, shapes_csv

BANKS = np.array([[5.1, 52.1], [5.1015, 52.1]])
LINK_KM, ROUND_KM = 0.103, 2.105
EVERYONE = "walker bicycle cargo moped van"
OPERATION = Settings().operation
VEHICLES = {
    "walker": on_foot(),
    "bicycle": OPERATION.vehicle_named("bicycle"),
    "cargo": OPERATION.vehicle_named("cargo bike"),
    "moped": OPERATION.vehicle_named("scooter"),
    "van": OPERATION.vehicle_named("van"),
}


def tags_xml(tags):
    pairs = (tag.split("=") for tag in tags.split())
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs)


def banks(link="highway=residential", barrier="", way_round="highway=residential"):
    return f"""<osm version="0.6">
<node id="1" lat="52.1" lon="5.1"/><node id="2" lat="52.1" lon="5.1015"/>
<node id="3" lat="52.109" lon="5.1"/><node id="4" lat="52.109" lon="5.1015"/>
<node id="5" lat="52.1" lon="5.10075">{tags_xml(barrier)}</node>
<way id="1"><nd ref="1"/><nd ref="3"/><nd ref="4"/><nd ref="2"/>{tags_xml(way_round)}</way>
<way id="2"><nd ref="1"/><nd ref="5"/><nd ref="2"/>{tags_xml(link)}</way></osm>"""


def on_the_link(city, backward=False):
    travel, takers = travel_for(city, Settings()), []
    for name, vehicle in VEHICLES.items():
        km = travel.legs(vehicle, BANKS).km[(1, 0) if backward else (0, 1)]
        assert km == pytest.approx(LINK_KM if km < 1 else ROUND_KM, abs=0.005)
        takers += [name] * bool(km < 1)
    return " ".join(takers)


@pytest.mark.parametrize(
    ("file", "takers"),
    [
        ("footbridge", "walker"),
        ("sidepath", "walker moped van"),
        ("foot_no", "van"),
        ("motorcar_no", "walker bicycle cargo moped"),
        ("access_psv", ""),
        ("bollard", "walker bicycle cargo"),
        ("cycleway_moped", "walker bicycle cargo moped"),
    ],
)
def test_each_traveller_reads_its_own_tags(file, takers):
    assert on_the_link(city_of(streets=map_file(f"link_{file}.osm"))) == takers


@pytest.mark.parametrize(
    ("tags", "takers"),
    [
        ("highway=steps bicycle=yes", "walker"),
        ("highway=footway bicycle=yes", "walker bicycle cargo"),
        ("highway=footway access=yes", "walker"),
        ("highway=pedestrian motor_vehicle=delivery", "walker moped van"),
        ("highway=path cargo_bike=no", "walker bicycle"),
        ("highway=motorway", "van"),
        ("highway=trunk motorroad=yes", "van"),
        ("highway=construction", ""),
        ("highway=residential motorcycle=no", EVERYONE),
        ("highway=residential motor_vehicle=no motorcycle=yes", "walker bicycle cargo"),
        ("highway=residential motor_vehicle=no goods=yes", "walker bicycle cargo van"),
        ("highway=residential vehicle=no bicycle=designated", "walker bicycle cargo"),
        ("highway=residential access=private foot=permissive", "walker"),
        ("highway=residential access=destination", EVERYONE),
        ("highway=residential access=motor_vehicle", "moped van"),
        ("highway=residential motor_vehicle=agricultural;forestry", "walker bicycle cargo"),
        ("highway=residential maxheight=2.1", "walker bicycle cargo moped"),
        ("highway=residential maxweight=7.5", EVERYONE),
    ],
)
def test_the_most_specific_access_tag_decides(tags, takers):
    assert on_the_link(city_of(streets=banks(tags))) == takers


@pytest.mark.parametrize(
    ("tags", "takers"),
    [
        ("barrier=gate", EVERYONE),
        ("barrier=gate access=private", ""),
        ("barrier=gate locked=yes foot=yes", "walker"),
        ("barrier=lift_gate motor_vehicle=no", "walker bicycle cargo"),
        ("barrier=bollard motorcar=yes", "walker bicycle cargo van"),
        ("barrier=bollard maxwidth:physical=0.7", "walker bicycle"),
        ("barrier=cycle_barrier bicycle=yes", "walker bicycle"),
        ("barrier=stile", "walker"),
        ("barrier=bus_trap", "walker bicycle cargo moped"),
        ("barrier=wall", ""),
        ("highway=crossing bicycle=no", EVERYONE),
    ],
)
def test_a_barrier_stops_those_who_cannot_pass(tags, takers):
    assert on_the_link(city_of(streets=banks(barrier=tags))) == takers


@pytest.mark.parametrize(
    ("tags", "against_the_line"),
    [
        ("oneway=yes", "walker"),
        ("junction=roundabout", "walker"),
        ("oneway=-1", EVERYONE),
        ("oneway=yes oneway:bicycle=no", "walker bicycle cargo"),
        ("oneway=yes oneway:bicycle=no oneway:moped=no", "walker bicycle cargo moped"),
        ("oneway=yes cycleway:left=opposite_lane", "walker bicycle cargo"),
        ("oneway=yes cycleway:left=lane cycleway:left:oneway=-1", "walker bicycle cargo"),
        ("oneway=yes cycleway:right=lane", "walker"),
        ("oneway:motor_vehicle=yes", "walker bicycle cargo"),
        ("motorcar:backward=no", "walker bicycle cargo moped"),
    ],
)
def test_one_way_streets_have_their_exceptions(tags, against_the_line):
    city = city_of(streets=banks(f"highway=residential {tags}"))
    assert on_the_link(city, backward=True) == against_the_line


def test_a_layer_of_release_0_1_keeps_its_rules():
    way_round = shapely.LineString([BANKS[0], (5.1, 52.109), (5.1015, 52.109), BANKS[1]])
    rows = pd.DataFrame(
        [
            ("residential", True, True, True, True, way_round),
            ("cycleway", True, False, False, False, shapely.LineString(BANKS)),
        ],
        columns="road bike_forward bike_backward motor_forward motor_backward geometry".split(),
    )
    old = City("Old", (Layer.of("streets", "old.osm", Records(rows, 2, pd.DataFrame())),))
    assert on_the_link(old) == "walker bicycle cargo"
    assert on_the_link(old, backward=True) == "walker"
    beside_a_new_one = old.adding(*city_of(streets=banks("highway=motorway")).layers)
    assert on_the_link(beside_a_new_one) == "walker bicycle cargo van"


ENDS = np.array([at(0, 0), at(4, 0)])


def with_a_bypass(road, maxspeed=""):
    """A residential street of 4 km, and another road of 5 km between its ends."""
    lines = [line((0, 0), (4, 0)), line((0, 0), (2, 1.5), (4, 0))]
    streets = shapes_csv(lines, highway=["residential", road], maxspeed=["", maxspeed])
    return city_of(streets=streets, boundary=shapes_csv([box(-0.2, -0.2, 4.2, 0.2)]))


@pytest.mark.parametrize(
    ("name", "own_kmh", "road", "maxspeed", "km", "kmh"),
    [
        ("van", 25, "primary", "", 5, 40),
        ("van", 25, "primary", "30", 4, 25),
        ("van", 25, "primary", "30 mph", 5, 0.8 * 48.28),
        ("van", 25, "residential", "80", 5, (25 + 0.8 * 80) / 2),
        ("van", 25, "tertiary", "", 4, 25),
        ("van", 20, "motorway", "", 5, 64),
        ("van", 50, "primary", "70", 5, 70),
        ("van", 50, "motorway", "", 5, 100),
        ("moped", 25, "trunk", "", 5, 45),
        ("moped", 25, "motorway", "", 4, 25),
        ("bicycle", 15, "primary", "", 4, 15),
    ],
)
def test_a_motor_takes_the_quickest_way(name, own_kmh, road, maxspeed, km, kmh):
    vehicle = VEHICLES[name].model_copy(update={"kmh": own_kmh, "leg_minutes": 0})
    settings = Settings().changed({"operation.hour_percents": 100})
    travel = travel_for(with_a_bypass(road, maxspeed), settings)
    anchors = Anchors.among(travel.city.plane, ENDS)
    for asked in (
        travel,
        AnchoredTravel(travel.city, travel.settings, travel.terms, anchors=anchors),
    ):
        legs = asked.legs(vehicle, ENDS).part([0], [1])
        assert legs.km.item() == pytest.approx(km, rel=1e-3)
        assert legs.minutes().item() == pytest.approx(60 * km / kmh, rel=1e-3)
    (drawn,) = travel.ways(vehicle, [ENDS])
    assert (drawn.bounds[3] > at(0, 1)[1]) == (km == 5)


def test_a_limit_may_hold_in_one_direction():
    city = city_of(streets=banks("highway=residential maxspeed:forward=10"))
    minutes = travel_for(city, Settings()).legs(VEHICLES["van"], BANKS).minutes(to_base=True)
    assert minutes[0, 1] / minutes[1, 0] == pytest.approx(25 / 8, rel=1e-3)


def test_at_the_even_speeds_of_release_0_1_a_van_takes_the_shortest_way():
    travel = travel_for(with_a_bypass("motorway"), AS_PUBLISHED, "options")
    legs = travel.legs(travel.terms.van, ENDS)
    assert legs.km[0, 1] == pytest.approx(4, rel=1e-3)
    assert legs.minutes(to_base=True)[0, 1] == pytest.approx(60 * 4 / 25, rel=1e-3)


def test_a_quick_road_brings_zones_within_reach():
    def minutes_to_the_far_end(road):
        city = with_a_bypass(road)
        grid = grid_of(city, 10)
        first, last = grid.zone_of(*ENDS.T)
        travel = travel_for(city, Settings())
        return minutes_from(travel, VEHICLES["van"], grid, np.array([first]))[0, last]

    assert minutes_to_the_far_end("motorway") < 0.7 * minutes_to_the_far_end("residential")


@pytest.mark.parametrize(
    ("link", "walk_by", "lines"),
    [("footway", "streets", 1), ("motorway", "streets", 0), ("motorway", "straight", 1)],
)
def test_a_stop_on_the_other_bank_serves_those_who_can_walk_there(link, walk_by, lines):
    city = city_of(
        streets=banks(f"highway={link}"),
        boundary=shapes_csv([box(-0.1, -0.1, 0.2, 0.1)]),
        transit="name,line,lat,lon\nEast bank,1,52.1,5.1015",
    )
    grid = grid_of(city, 11)
    access = access_for(city, grid, Settings().changed({"access.walk_by": walk_by}))
    assert access.counts["lines"][grid.zone_of(*BANKS.T)].tolist() == [lines, 1]
