import itertools

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

from dss.city.grid import grid_of
from dss.travel.distances import Distances, zone_distances
from dss.travel.speeds import Traveller
from dss.travel.streets import build_network
from tests.builders import GEOD, box, city_of, line, shapes_csv


def travel(lines, places, one_way=()):
    backward = np.array([index not in one_way for index in range(len(lines))])
    shapes = np.array([shapely.LineString(np.array(corners) * 1000.0) for corners in lines])
    network = build_network(shapes, np.ones(len(lines), bool), backward, 1.5)
    return Distances(np.array(places) * 1000.0, network, 1.5)


def km(*arguments, **options):
    found = travel(*arguments, **options)
    return found.outward(np.arange(len(found.off_network))).km


RING = [[(0, 0), (1, 0)], [(1, 0), (1, 1), (0, 1), (0, 0)]]


def test_a_one_way_street_makes_the_way_back_longer():
    found = travel(RING, [(0, 0), (1, 0)], one_way=[0])
    assert found.outward(np.array([0])).km[0] == pytest.approx([0, 1])
    assert found.inward(np.array([0])).km[:, 0] == pytest.approx([0, 3])


def test_a_bridge_is_no_junction_but_a_shared_corner_is():
    crossing = [[(0, 0), (1, 0), (2, 0)], [(2, 0), (2, 1.05), (1.03, 1.05), (1.03, -1)]]
    assert km(crossing, [(0, 0), (1.03, -1)])[0, 1] == pytest.approx(2 + 1.05 + 0.97 + 2.05)
    crossing = [[(0, 0), (1, 0), (2, 0)], [(2, 0), (2, 1), (1, 1), (1, 0), (1, -1)]]
    assert km(crossing, [(0, 0), (1, -1)])[0, 1] == pytest.approx(2)


def test_lines_that_never_share_a_corner_are_joined_where_they_cross():
    lines = [[(-0.33, n), (3.1, n)] for n in range(3)] + [[(n, -0.27), (n, 3.1)] for n in range(3)]
    assert km(lines, [(0, 0), (2, 1)])[0, 1] == pytest.approx(3)


def test_places_beside_a_street_snap_and_far_ones_go_straight():
    distances = km(RING, [(0.5, -0.2), (0.5, 1), (0.5, 4)])
    assert distances[0].tolist() == pytest.approx([0, 0.2 * 1.5 + 2, 4.2 * 1.5])


def test_cut_off_parts_are_linked_or_dropped_and_reported():
    lines = [[(0, 0), (9, 0)], [(10, 0), (13, 0)], [(0, 0.1), (0.3, 0.1)]]
    found = travel(lines, [(0, 0.1), (13, 0)])
    assert found.outward(np.array([0])).km[0, 1] == pytest.approx(0.15 + 9 + 1.5 + 3)
    assert "3 km of streets, in 1 part, are cut off" in found.notes[0]
    assert "0.3 of 12 km of streets are fragments" in found.notes[1]


@pytest.mark.parametrize("seed", range(5))
def test_distances_equal_floyd_warshall_on_random_streets(seed):
    random, side = np.random.default_rng(seed), 9
    corners = np.array(list(itertools.product(range(side), repeat=2))) * 0.3
    corners += random.normal(0, 0.04, corners.shape)
    pairs = [
        (a, b)
        for a in range(side**2)
        for b in (a + 1, a + side)
        if b < side**2 and (b % side or b - a > 1)
    ]
    pairs = [pair[:: random.choice([1, -1])] for pair in pairs]
    one_way = np.flatnonzero(random.random(len(pairs)) < 0.4)
    lengths = np.zeros((side**2, side**2))
    for index, (a, b) in enumerate(pairs):
        lengths[a, b] = np.hypot(*(corners[a] - corners[b]))
        lengths[b, a] = 0 if index in one_way else lengths[a, b]
    exact = csgraph.floyd_warshall(lengths)
    places = random.choice(np.flatnonzero(np.isfinite(exact[40] + exact[:, 40])), 8, replace=False)
    found = km([corners[list(pair)] for pair in pairs], corners[places], one_way=one_way)
    assert found == pytest.approx(exact[np.ix_(places, places)], abs=1e-4)


def test_a_vehicle_with_no_streets_goes_straight_times_the_detour_factor():
    streets = shapes_csv([line((0, 0), (3, 0), (3, 3))], highway=["cycleway"])
    city = city_of(boundary=shapes_csv([box(0, 0, 3, 3)]), streets=streets)
    grid = grid_of(city, 8)
    assert not zone_distances(city, grid, Traveller("bike"), 1.3).off_network.all()
    found = zone_distances(city, grid, Traveller("motor"), 1.4)
    first, *_, last = grid.plane.lon_lat(grid.anchor_xy)
    assert found.outward(np.array([0])).km[0, -1] == pytest.approx(
        1.4 * GEOD.inv(*first, *last)[2] / 1000, rel=1e-4
    )
    assert "straight line times 1.4" in found.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_quickest_ways_equal_floyd_warshall_on_random_streets_and_speeds(seed):
    random, side = np.random.default_rng(seed), 7
    corners = np.array(list(itertools.product(range(side), repeat=2))) * 300.0
    corners += random.normal(0, 40, corners.shape)
    pairs = [(a, a + side) for a in range(side**2 - side)]
    pairs += [(a, a + 1) for a in range(side**2) if (a + 1) % side]
    factors = random.uniform(0.3, 2.5, (len(pairs), 2))
    metres, times = np.full((2, side**2, side**2), np.inf)
    for (a, b), (ahead, back) in zip(pairs, factors, strict=True):
        metres[a, b] = metres[b, a] = np.hypot(*(corners[a] - corners[b]))
        times[a, b], times[b, a] = ahead * metres[a, b], back * metres[a, b]
    np.fill_diagonal(metres, 0)
    np.fill_diagonal(times, 0)
    for via in range(side**2):
        is_quicker = times[:, [via]] + times[via] < times
        metres = np.where(is_quicker, metres[:, [via]] + metres[via], metres)
        times = np.where(is_quicker, times[:, [via]] + times[via], times)
    lines, is_open = shapely.linestrings(corners[pairs]), np.ones(len(pairs), bool)
    network = build_network(lines, is_open, is_open, 1.5, time_factors=factors)
    places = random.choice(side**2, 8, replace=False)
    distances, among = Distances(corners[places], network, 1.5), np.ix_(places, places)
    for found in (distances.outward(np.arange(8)), distances.inward(np.arange(8))):
        assert found.km == pytest.approx(metres[among] / 1000, abs=1e-4)
        assert found.equal_time_km == pytest.approx(times[among] / 1000, abs=1e-4)
