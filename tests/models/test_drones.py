import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drones import generate, read_tspd
from dss.models.drones.plan import DronePlan, Flight, Route, evaluate
from dss.models.drones.solve import best_for, solve
from dss.solving.clock import Limits
from dss.solving.pareto import efficient

AMPLE = Limits(10_000)


def only(problem, orders):
    places, names = [0, *orders], ("weight_kg", "truck_only", "window_minutes", "fresh_minutes")
    changes = {name: getattr(problem, name)[places] for name in names}
    for name in ("truck_km", "truck_minutes", "flight_km"):
        changes[name] = getattr(problem, name)[np.ix_(places, places)]
    return replace(problem, **changes)


def flight_sets(problem, orders, spans):
    """The flight of the first order is chosen first, so that no set comes twice."""
    if not orders:
        yield ()
    for size in range(1, len(orders) + 1):
        for load in (p for p in itertools.permutations(orders, size) if orders[0] in p):
            if problem.weight_kg[list(load)].sum() <= problem.payload_kg:
                for rest in flight_sets(problem, [o for o in orders if o not in load], spans):
                    for drone, span in itertools.product(range(problem.drones_per_truck), spans):
                        yield (Flight(drone, *span, load), *rest)


def one_truck(problem):
    orders, found = range(1, problem.order_count + 1), []
    for stops in (p for size in orders for p in itertools.permutations(orders, size)):
        spans = list(itertools.combinations(range(1, len(stops) + 1), 2))
        for flights in flight_sets(problem, [o for o in orders if o not in stops], spans):
            if not (checked := evaluate(problem, DronePlan((Route(stops, flights),)))).violations:
                found.append(checked.values)
    return unbeaten(found)


def unbeaten(values):
    values = np.reshape(values, (-1, 3))
    return np.unique(values[efficient(values)].round(6), axis=0)


@pytest.mark.parametrize(
    ("orders", "trucks", "drones"), [(4, 2, 2), (5, 1, 2), (5, 2, 1), (6, 2, 1)]
)
def test_the_front_equals_exhaustive_enumeration(orders, trucks, drones):
    problem = replace(generate(orders, trucks), trucks=trucks, drones_per_truck=drones)
    problem, everyone = replace(problem, endurance_minutes=18, payload_kg=4.5), range(1, orders + 1)
    outcomes = [*one_truck(problem)]
    for size in range(1, orders if trucks == 2 else 0):
        for own in (part for part in itertools.combinations(everyone, size) if 1 in part):
            halves = (one_truck(only(problem, p)) for p in (own, sorted({*everyone} - {*own})))
            outcomes += [(max(a[0], b[0]), *(a + b)[1:]) for a, b in itertools.product(*halves)]
    expected, found = unbeaten(outcomes), solve(problem, AMPLE).values
    for ours, theirs in ((found, expected), (expected, found)):
        assert all((theirs <= row + 1e-5).all(axis=1).any() for row in ours)


def test_tight_trucks_are_never_overloaded_and_a_seed_repeats():
    problem = generate(15, 1)
    problem = replace(problem, trucks=3, truck_capacity_kg=problem.weight_kg.sum() / 2.8)
    one, other = (solve(problem, AMPLE, generations=6) for _ in range(2))
    assert one.values.tolist() == other.values.tolist() and efficient(one.values).all()
    assert all(len(one.point(number).plan.routes) == 3 for number in one.spread(20))


def by_hand(**changes):
    km = np.abs(np.subtract.outer([0, 1, 2, 4.0], [0, 1, 2, 4.0]))
    layout = {"truck_km": km, "truck_minutes": 2 * km, "flight_km": km, "drone_km_per_minute": 1}
    times = {"window_minutes": np.tile([0, 4, 10, 20.0], (4, 1)), "weight_kg": np.arange(4.0)}
    return replace(generate(3, 0), **layout | times | changes)


def test_whoever_comes_first_waits():
    found = evaluate(by_hand(), DronePlan((Route((1, 2), (Flight(0, 1, 2, (3,)),)),)))
    assert found.arrival_minutes == {1: 2, 3: 15, 2: 14} and found.return_minutes == 28
    assert found.punctuality == pytest.approx({1: 0.5, 3: 0.5, 2: 0.6})
    slow = evaluate(
        by_hand(drone_stop_minutes=15), DronePlan((Route((1, 2), (Flight(0, 1, 2, (3,)),)),))
    )
    assert slow.return_minutes == 12 + 3 + 15 + 2 + 4


@pytest.mark.parametrize(
    ("changes", "stops", "flights", "fault"),
    [
        ({}, (1, 2), [], "Order 3 is served 0 times"),
        ({"payload_kg": 2}, (1, 2), [(0, 1, 2, (3,))], "too heavy"),
        ({"truck_capacity_kg": 5}, (1, 2, 3), [], "overloaded"),
        ({"endurance_minutes": 5, "drone_stop_minutes": 0}, (1, 3), [(0, 1, 2, (2,))], "battery"),
        ({"truck_only": np.ones(4, bool)}, (1, 2), [(0, 1, 2, (3,))], "trucks only"),
        ({"flight_km": np.full((4, 4), np.inf)}, (1, 2), [(0, 1, 2, (3,))], "no-fly"),
        ({}, (1, 2), [(0, 0, 2, (3,))], "where it may not"),
        ({}, (1, 2), [(0, 1, 1, (3,))], "where it may not"),
        ({"may_use_store": True}, (1,), [(0, 0, 2, (3,)), (0, 1, 2, (2,))], "two flights at once"),
    ],
)
def test_the_evaluator_names_each_broken_rule(changes, stops, flights, fault):
    plan = DronePlan((Route(stops, tuple(Flight(*flight) for flight in flights)),))
    assert fault in " ".join(evaluate(by_hand(**changes), plan).violations)


def test_a_proven_tspd_optimum(outside_data, monkeypatch):
    monkeypatch.setattr("dss.models.drones.solve._MOST_COOLINGS", 4)
    problem = read_tspd(outside_data / "benchmarks/tspd/uniform-1-n11.txt")
    assert best_for(problem, "return", AMPLE).objective == pytest.approx(221.18876576478925)


def test_freshness_and_a_loads_weight_as_by_hand():
    """The truck reaches the doors after 2, 14 and 28 minutes, and carries what its drone flies."""
    problem = by_hand(fresh_minutes=np.tile([10, 26.0], (4, 1)))
    found = evaluate(problem, DronePlan((Route((1, 2, 3)),)))
    assert found.freshness == pytest.approx({1: 1, 2: 0.75, 3: 0})
    assert (found.return_minutes, found.truck_km) == (46, [8])
    flown = DronePlan((Route((1, 2), (Flight(0, 1, 2, (3,)),)),))
    assert evaluate(replace(problem, truck_capacity_kg=5), flown).violations == [
        "Truck 1 is overloaded"
    ]
