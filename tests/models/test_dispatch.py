"""The dispatcher, its evaluator and the roster, on days that can be worked by hand."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from benchmarks.grubhub import read_grubhub, write_solution
from dss.models.dispatch.plan import DayPlan, evaluate
from dss.models.dispatch.problem import NO_SHIFTS, DayProblem, Orders, Shifts, Stops, Tariff, Ways
from dss.models.dispatch.roster import ShiftRules, roster
from dss.models.dispatch.solve import QUICKEST, dispatch, thrifty
from dss.models.dispatch.staffing import Bases, Staffing

TARIFF = Tariff(arrives_in_minutes=5, per_trip=2, per_order=1, per_km=1, per_minute=0, minimum=4)
NAN = math.nan


def ways(xy_km, minutes_a_km=4.0):
    one, hours = np.ones((1, 1)), np.ones(24)
    anchor, table = np.zeros(len(xy_km), np.int64), np.zeros(24, np.int64)
    return Ways(np.array(xy_km, float), anchor, one, one[None] * minutes_a_km, table, hours, 0.0)


def shifts(*rows):
    start, on, off = np.array(rows, float).T
    return Shifts(start.astype(np.int64), on, off, off)


def street(*orders, couriers=((0, 0, 200),), **rules):
    """The store is place 0. Each order is its km along the street, and when placed and ready."""
    km, placed, ready = np.array(orders, float).T
    count = len(km)
    return DayProblem(
        ways([(0, 0), *((x, 0) for x in km), (-3, 0)]),
        Orders(np.zeros(count, np.int64), 1 + np.arange(count), placed, ready, np.ones(count)),
        shifts(*couriers) if couriers else NO_SHIFTS,
        Stops(1, 1, 0, 2),
        **{"promise_minutes": 45} | rules,
    )


def town(seed, orders=150, couriers=10, **rules):
    random = np.random.default_rng(seed)
    placed = np.sort(random.uniform(600, 840, orders)).round(1)
    xy_km = random.normal(0, 1.2, (8 + orders, 2))
    on = random.choice([600, 660, 720], couriers)
    return DayProblem(
        ways(xy_km)._replace(leg_minutes=1.0, hour_factor=1 + np.arange(24) % 3 / 10),
        Orders(
            random.integers(8, size=orders),
            8 + np.arange(orders),
            placed,
            placed + random.uniform(0, 15, orders),
            random.integers(1, 4, orders).astype(float),
        ),
        shifts(*zip(random.integers(8, size=couriers), on, on + 180, strict=True)),
        Stops(1.5, 1.5, 0, 3),
        **{"promise_minutes": 45, "wage_per_minute": 0.25} | rules,
    )


def test_a_courier_sets_off_in_time_to_collect_as_the_order_is_ready():
    day = street((1, 0, 30), couriers=[(2, 0, 200)])
    assert dispatch(day, QUICKEST).found.delivered_minutes.tolist() == [30 + 1 + 4]


def test_orders_for_one_street_ride_together_unless_the_bag_is_too_small():
    day = street((2, 0, 10), (1, 5, 10))
    assert dispatch(day, QUICKEST).found.delivered_minutes.tolist() == [21, 15]
    # To the near door and back, with a minute before the pickup and one after.
    apart = dispatch(replace(day, capacity_bags=1), QUICKEST).found
    assert apart.delivered_minutes.tolist() == [15 + 2 + 4 + 2 + 8, 15]


def test_nothing_is_collected_after_the_shift_or_taken_beyond_the_range():
    day = street((1, 0, 10), (4, 0, 10), (1, 100, 110), couriers=[(0, 0, 60)], range_km=7)
    assert np.isnan(dispatch(day, QUICKEST).found.delivered_minutes).tolist() == [False, True, True]


def test_the_platform_takes_what_our_courier_cannot_at_its_tariff():
    day = street(
        (1, 0, 10),
        (3, 100, 110),
        couriers=[(0, 0, 60)],
        platform=TARIFF,
        wage_per_minute=0.5,
        cost_per_vehicle=7,
    )
    found = dispatch(day, thrifty(day)).found
    assert found.by_platform.tolist() == [False, True] and found.on_time_share == 1
    assert found.costs == {"Wages": 30, "Vehicles": 7, "Running costs": 0, "Platform": 2 + 1 + 3}


def test_a_call_to_the_platform_waits_for_a_second_order_but_keeps_the_promise():
    day = street((2, 0, 0), (2.1, 8, 8), couriers=(), platform=TARIFF)
    found = dispatch(day, thrifty(day)).found
    assert found.costs["Platform"] == pytest.approx(2 + 2 + 2.1) and found.on_time_share == 1


def test_an_idle_courier_moves_toward_the_store_before_its_next_order():
    day = street((3, 0, 0), (1, 60, 60))
    assert dispatch(day, QUICKEST).found.delivered_minutes[1] == 60 + 1 + 4


@pytest.mark.parametrize("seed", range(4))
def test_no_order_is_seen_before_it_is_placed(seed):
    day = town(seed, platform=TARIFF if seed % 2 else None, capacity_bags=5, range_km=9)
    later = day.orders.placed_minutes > 720
    other = day.orders._replace(
        store=np.where(later, day.orders.store[::-1], day.orders.store),
        door=np.where(later, 8, day.orders.door),
    )

    def until_noon(plan):
        rows = zip(plan.courier, plan.place, plan.sets_off_minutes, strict=True)
        return [row for row in rows if row[2] < 720]

    one, two = (dispatch(d, thrifty(d)).plan for d in (day, replace(day, orders=other)))
    assert len(until_noon(one)) > 50 and until_noon(one) == until_noon(two)


GOOD = DayPlan(*map(np.array, ([0, 0, 0], [0, 2, 1], [0.0, 11, 17], [-1, 1, 0], [10, NAN, NAN])))


def test_the_evaluator_times_and_prices_a_plan_as_by_hand():
    day = street(
        (2, 0, 10),
        (1, 5, 10),
        couriers=[(3, 0, 20)],
        wage_per_minute=1,
        cost_per_km=1,
        returns_to_start=True,
    )
    plan = GOOD._replace(
        sets_off_minutes=np.array([0.0, 14, 20]), pickup_minutes=np.array([13, NAN, NAN])
    )
    found = evaluate(day, plan)
    assert found.delivered_minutes.tolist() == [24, 18] and not found.violations
    # 3 km to the store, 2 to the last door, and 5 home, which takes from minute 26 to 46.
    assert (found.costs["Wages"], found.costs["Running costs"]) == (46, 10)


@pytest.mark.parametrize(
    ("fault", "plan", "rules"),
    [
        ("had its order too soon", {"pickup_minutes": [9, NAN, NAN]}, {}),
        ("collects too soon", {"sets_off_minutes": [9.5, 11, 17]}, {}),
        ("before its courier is free", {"sets_off_minutes": [0, 11, 16]}, {}),
        ("not collected", {"pickup_minutes": [NAN, NAN, NAN]}, {}),
        ("not at its order's door", {"order": [-1, 0, 1]}, {}),
        ("another does too", {"order": [-1, 1, 1], "place": [0, 2, 2]}, {}),
        ("there is none", {"courier": [1, 1, 1]}, {}),
        ("after the shift", {}, {"couriers": [(0, 0, 9)]}),
        ("loads too much", {}, {"capacity_bags": 1}),
        ("past the vehicle's range", {}, {"range_km": 3.9}),
    ],
)
def test_the_evaluator_finds_each_kind_of_fault(fault, plan, rules):
    assert not evaluate(street((2, 0, 10), (1, 5, 10)), GOOD).violations
    broken = GOOD._replace(**{name: np.array(values) for name, values in plan.items()})
    assert fault in " ".join(evaluate(street((2, 0, 10), (1, 5, 10), **rules), broken).violations)


def on_duty(begins, ends, periods):
    middles = 60 * np.arange(periods) + 30
    return ((np.array(begins)[:, None] < middles) & (middles < np.array(ends)[:, None])).sum(axis=0)


def test_a_roster_covers_the_demand_as_well_as_any_with_its_hours():
    needed = np.array([0, 1, 3, 3, 1, 0, 2, 2, 2, 0.0])
    begins, ends = roster(needed, needed > 0, 14, ShiftRules(120, 240, 60))
    assert (ends - begins).sum() <= 14 * 60 and set(ends - begins) <= {120, 180, 240}
    spans = [(60 * a, 60 * (a + n)) for n in (2, 3, 4) for a in range(1, 10 - n)]
    rosters = (
        r for r in combinations_with_replacement(spans, 5) if sum(b - a for a, b in r) <= 840
    )
    least_short = min(
        np.maximum(needed - on_duty(*zip(*r, strict=True), 10), 0).sum() for r in rosters
    )
    assert np.maximum(needed - on_duty(begins, ends, 10), 0).sum() == least_short


def staffing(share, **rules):
    days = [replace(town(seed, platform=TARIFF, **rules), shifts=NO_SHIFTS) for seed in (1, 2)]
    return Staffing(
        days,
        town(3).orders.placed_minutes,
        ShiftRules(120, 480),
        Bases(np.arange(2), np.ones(2)),
        share,
    )


def test_the_fleet_keeps_the_promise_and_a_tenth_less_would_not():
    search = staffing(0.9)
    best = search.in_house_alone(8000)
    assert best.on_time_share >= 0.9 and not best.undelivered
    assert search.within(0.9 * best.hours).on_time_share < 0.9
    assert staffing(0.9, promise_minutes=90).in_house_alone(8000).hours < best.hours


def test_the_wage_decides_between_our_couriers_and_the_platform():
    def platform_share(wage):
        search = staffing(0.9, wage_per_minute=wage)
        best = search.mixed(search.in_house_alone(0), search.platform_alone(), 2000)
        return np.mean([day.found.by_platform.mean() for day in best.days])

    assert platform_share(0.02) < 0.2 < platform_share(0.2) < platform_share(2) == 1


def test_grubhub_days_beat_the_published_dispatcher_by_the_outside_checker(outside_data, tmp_path):
    checker, folder = outside_data.parent / "tools/check_mdrp.py", outside_data / "grubhub/small"
    if not checker.exists():
        pytest.skip("the checker of the Grubhub rules is not beside the outside data")
    published = [line.split(",") for line in (folder / "published.csv").read_text().split()[1:]]
    ours = []
    for name, _, _ in published:
        instance = read_grubhub(folder / name)
        write_solution(instance, dispatch(instance.problem, QUICKEST), tmp_path)
        run = subprocess.run(
            [sys.executable, checker, folder / name, tmp_path], capture_output=True, check=True
        )
        ours.append(json.loads(run.stdout)["click_to_door_minutes"])
    assert np.mean(ours) < np.mean([float(online) for _, online, _ in published]) - 0.5
