"""The one price and the one check, on schedules that are written by hand."""

import pytest

from dss.operation.operation import Operation
from dss.operation.vehicles import VehicleType
from dss.schedule.checks import check
from dss.schedule.pricing import price
from dss.schedule.steps import Itinerary, Schedule, Spot, Task
from tests.builders import at

BIKE = VehicleType(name="bike", kmh=12, parcels=2, range_km=10, cost_per_day=16, cost_per_km=0.1)
OPERATION = Operation(wage_per_hour=30, hour_percents=100, platform_per_minute=0.1)
STORE, NEAR, FAR = (Spot(name, *at(km, 0)) for name, km in (("S", 0), ("A", 1), ("B", 3)))


def ride(courier="own", vehicle=BIKE):
    one = Itinerary("Bike 1", 1, vehicle, courier).start(STORE, 0)
    one.load([("A", 1), ("B", 1)])
    one.stop(NEAR, 1, 5, 8, [Task("deliver", "A", 1, 5)])
    one.stop(FAR, 2, 18, 21, [Task("deliver", "B", 1, 18)])
    return one.end(STORE, 3, 36)


def kinds(*itineraries):
    return [violation.kind for violation in check(Schedule(itineraries), OPERATION)]


def test_an_own_courier_costs_their_time_their_vehicles_share_and_its_km():
    found = price(Schedule([ride()]), OPERATION)
    assert (found.wages, found.vehicles, found.running) == pytest.approx((18, 16 * 0.6 / 8, 0.6))
    assert (found.total, found.km, found.co2_grams) == pytest.approx((19.8, 6, 60))
    assert price(Schedule([ride()], whole_day=True), OPERATION).vehicles == 16


def test_a_platform_charges_until_the_last_door_and_at_least_its_minimum():
    schedule = Schedule([ride("platform")])
    assert price(schedule, OPERATION).total == pytest.approx(2 + 2 * 1.5 + 3 * 0.9 + 21 * 0.1)
    assert price(schedule, OPERATION.model_copy(update={"platform_minimum": 12})).total == 12


@pytest.mark.parametrize(
    ("step", "change", "expected"),
    [
        (3, {}, []),
        (0, {"action": "move"}, ["open_ended"]),
        (4, {"leaves_minutes": 17}, ["time_runs_back"]),
        (4, {"km": 1.5}, ["too_short"]),
        (4, {"arrives_minutes": 17}, ["too_fast"]),
        (1, {"parcels": 2}, ["overloaded"]),
        (5, {"km": 8, "arrives_minutes": 99, "leaves_minutes": 99}, ["out_of_range"]),
        (3, {"order": "C"}, ["never_collected", "still_aboard"]),
        (3, {"action": "leave"}, ["abandoned"]),
    ],
)
def test_each_broken_rule_has_its_kind(step, change, expected):
    one = ride()
    one.steps[step] = one.steps[step]._replace(**change)
    assert kinds(one) == expected
    assert all("Bike 1" in str(violation) for violation in check(Schedule([one]), OPERATION))


@pytest.mark.parametrize(
    ("spot", "minute", "expected"),
    [(NEAR, 5, []), (NEAR, 4, ["not_there"]), (FAR, 9, ["not_there"])],
)
def test_an_order_is_taken_on_only_where_and_after_it_was_left(spot, minute, expected):
    first = ride()
    first.steps[3] = first.steps[3]._replace(action="leave")
    second = Itinerary("Bike 2", 2, BIKE, "own").start(spot, minute)
    second.load([("A", 1)])
    second.stop(STORE, 3, 40, 40, [Task("deliver", "A", 1, 40)])
    assert kinds(first, second.end()) == expected
