import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from dss.errors import ProblemError
from dss.models.riders import partition
from dss.models.riders.front import FrontSearch
from dss.models.riders.graph import graph_of
from dss.models.riders.milp import formulate
from dss.models.riders.obstacles import obstacles
from dss.models.riders.plan import RiderPlan, Route, evaluate
from dss.models.riders.problem import RiderProblem
from dss.models.riders.solve import solve
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.studies.riders.example import P10, problem_of

CASE = json.loads(P10.read_bytes())
AMPLE = Limits(600, relative_gap=0)


def random_problem(seed, orders=5):
    """Asymmetric, with broken triangles, lateness, ties, bags, tariffs and few riders."""
    random = np.random.default_rng(seed)
    stores, own, hired = random.integers([1, 0, 1], [3, 3, 3])
    due = random.uniform(5, 18, orders)
    return RiderProblem(
        between_km=random.uniform(0, 4, (orders, orders)),
        between_minutes=random.uniform(0.1, 9, (orders, orders)),
        out_km=random.uniform(0, 4, (stores, orders)),
        out_minutes=random.uniform(0, 14, (stores, orders)),
        back_km=random.uniform(0, 4, (stores, orders)),
        due_minutes=due,
        limit_minutes=due + random.choice([0, 8, 20], orders),
        order_bags=random.integers(1, 3, orders).astype(float),
        order_store=np.where(random.random(orders) < 0.2, random.integers(stores, size=orders), -1),
        in_house_store=random.integers(stores, size=own),
        platform_to_store_minutes=random.uniform(0, 5, (hired, stores)),
        in_house_cost_per_km=random.uniform(0.2, 0.6),
        platform_cost_per_km=random.uniform(0.2, 0.9),
        late_cost_per_minute=random.choice([0, 0.05, 0.3]),
        stop_minutes=random.choice([0, 1.0, 3]),
        in_house_cost_per_trip=random.choice([0, 0.5]),
        platform_cost_per_trip=random.choice([0, 1.0]),
        bags_per_rider=random.choice([3, 5, math.inf]),
        store_radius_km=random.choice([3.6, math.inf]),
        back_minutes=random.uniform(0, 14, (stores, orders)),
        in_house_cost_per_minute=random.choice([0, 0.1]),
        platform_cost_per_minute=random.choice([0, 0.05]),
        platform_cost_per_order=random.choice([0, 0.4]),
        platform_minimum_per_trip=random.choice([0, 3.0, 5]),
        range_km=random.choice([3, 5.5, math.inf]),
    )


def every_outcome(problem):
    """The orders served, cost and latest arrival of every plan that is not plainly beaten."""
    plans = {frozenset(): {(0.0, 0.0)}}
    for rider in range(problem.rider_count):
        trips = []
        for store, size in itertools.product(
            range(problem.store_count), range(problem.order_count)
        ):
            for orders in itertools.permutations(range(problem.order_count), size + 1):
                checked = evaluate(problem, RiderPlan((Route(rider, store, orders),)))
                if not checked.violations:
                    trips.append((frozenset(orders), checked.cost, checked.latest_minutes))
        grown = {served: set(outcomes) for served, outcomes in plans.items()}
        for (served, outcomes), (orders, cost, latest) in itertools.product(plans.items(), trips):
            if not served & orders:
                more = {(c + cost, max(m, latest)) for c, m in outcomes}
                grown.setdefault(served | orders, set()).update(more)
        plans = {served: unbeaten(outcomes) for served, outcomes in grown.items()}
    most = max(map(len, plans))
    fullest = set().union(*(outcomes for served, outcomes in plans.items() if len(served) == most))
    return most, sorted(unbeaten(fullest)), set().union(*plans)


def unbeaten(outcomes):
    kept = []
    for cost, latest in sorted(outcomes, key=lambda outcome: (round(outcome[0], 9), outcome[1])):
        if not kept or latest < kept[-1][1] - 1e-9:
            kept.append((cost, latest))
    return kept


@pytest.mark.parametrize("seed", range(24))
def test_plan_proof_and_whole_front_equal_brute_force(seed):
    problem = random_problem(seed)
    most, front, servable = every_outcome(problem)
    result = solve(problem, AMPLE)
    assert (result.plan.served, result.serves_most, result.status) == (most, True, "optimal")
    assert result.objective == pytest.approx(front[0][0])
    assert not servable & obstacles(problem).keys()
    # With no help from the search.
    alone = partition.cheapest(graph_of(problem), most, 100, RiderPlan(), Clock(AMPLE))
    assert (evaluate(problem, alone.plan).cost, alone.bound) == pytest.approx((front[0][0],) * 2)
    *_, points = FrontSearch(problem, AMPLE).trace(None)
    assert np.array([point.values for point in points]) == pytest.approx(np.array(front))
    *_, some = FrontSearch(problem, AMPLE).trace(4)
    assert (*some.values[0], *some.values[-1]) == pytest.approx((*front[0], *front[-1]))
    assert all(np.isclose(front, point.values).all(axis=1).any() for point in some)


@pytest.mark.parametrize("seed", range(12))
def test_the_pyomo_formulation_agrees(seed):
    problem = random_problem(seed, 4)
    result, outcome = solve(problem, AMPLE), Program(formulate(problem)).solve(Clock(AMPLE), 0)
    expected = result.objective if result.plan.served == 4 else math.inf
    assert outcome.objective == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_proof_holds_where_labels_forget_orders(seed):
    """With 12 orders the bound's routes may loop. A search alone must never beat the proof."""
    problem = random_problem(seed, 12)
    problem = replace(problem, limit_minutes=problem.limit_minutes + 10, bags_per_rider=12)
    searched = solve(problem, Limits(600, relative_gap=1))
    proof = partition.cheapest(
        graph_of(problem), searched.plan.served, 1000, RiderPlan(), Clock(AMPLE)
    )
    assert proof.bound == pytest.approx(evaluate(problem, proof.plan).cost)
    assert proof.bound <= searched.objective + 1e-7


@pytest.mark.parametrize(
    ("changes", "latest", "cost"),
    [
        ({}, 60, 6.309),
        ({"ultra_fast": [True] * 20}, 60, 6.372),
        ({"platform_to_store_minutes": []}, 60, 10.065),
        ({"in_house_cost_per_km": 0.45}, 60, 6.309),
        ({"in_house_cost_per_km": 0.4, "platform_cost_per_km": 0.5}, 60, 6.874),
        *[
            ({}, *known)
            for known in ((11.72, 9.008), (14.61, 8.0065), (17.5, 6.6915), (23.29, 6.57))
        ],
    ],
)
def test_p10_has_its_known_optima(changes, latest, cost):
    result = solve(problem_of(CASE | changes).within(latest), AMPLE)
    assert (result.objective, result.status, result.plan.served) == (
        pytest.approx(cost),
        "optimal",
        20,
    )


def test_p10s_front_ends_at_the_least_latest_arrival():
    front = FrontSearch(problem_of(CASE), AMPLE)
    *_, points = front.trace(10)
    costs, minutes = np.array([point.values for point in points]).T
    assert (costs[0], minutes[-1]) == pytest.approx((6.309, 8.9)) and front.fastest_is_proven
    assert (np.diff(costs) > 0).all() and (np.diff(minutes) < 0).all()


def test_the_evaluator_gives_the_papers_figures_for_its_routes():
    printed = [
        (1, [17, 6, 16, 8, 9]),
        (3, [3, 7]),
        (2, [15, 14, 18]),
        (3, [10]),
        (4, [20]),
        (1, [11, 19, 13, 21, 12, 5, 4]),
        (1, [2]),
    ]
    routes = (Route(6 + r, s - 1, tuple(c - 2 for c in x)) for r, (s, x) in enumerate(printed))
    checked = evaluate(problem_of(CASE), RiderPlan(tuple(routes)))
    assert [trip.km for trip in checked.trips] == pytest.approx(
        [3.95, 1.3, 1.95, 0.62, 0.57, 4.63, 1]
    )
    assert (checked.arrival_minutes[6 - 2], checked.violations) == (pytest.approx(10), ())


@pytest.mark.parametrize(
    ("changes", "routes", "fault"),
    [
        ({}, [(0, 1, (0,))], "does not work from store 2"),
        ({}, [(6, 0, (0,)), (6, 0, (1,))], "makes 2 trips"),
        ({}, [(6, 0, (0, 1, 0))], "Order 1 is served 2 times"),
        ({}, [(6, 0, (4, 9, 5, 0))], "past its limit"),
        ({}, [(13, 0, (0,))], "no rider 14"),
        ({}, [(0, 0, ())], "no order"),
        ({"bags_per_rider": 1}, [(6, 0, (0, 1))], "carries 2 bags"),
        ({"range_km": 1}, [(0, 0, (1,))], "with a range of 1"),
        ({"store_radius_km": 2}, [(6, 0, (1,))], "beyond the radius"),
        ({"order_store": np.full(20, 2)}, [(6, 0, (1,))], "must come from store 3"),
    ],
)
def test_the_evaluator_names_each_broken_rule(changes, routes, fault):
    plan = RiderPlan(tuple(Route(*route) for route in routes))
    assert fault in " ".join(evaluate(replace(problem_of(CASE), **changes), plan).violations)


def test_an_order_too_far_by_the_direct_way_is_reached_past_another():
    problem = replace(
        random_problem(1, 2),
        out_km=np.ones((1, 2)),
        back_km=np.ones((1, 2)),
        out_minutes=np.array([[1.0, 50]]),
        between_minutes=np.ones((2, 2)),
        order_store=np.array([-1, -1]),
        in_house_store=np.array([0]),
        platform_to_store_minutes=np.empty((0, 1)),
        bags_per_rider=9,
        back_minutes=np.ones((1, 2)),
        range_km=9,
    )
    assert solve(problem, AMPLE).plan.routes == (Route(0, 0, (0, 1)),)


@pytest.mark.parametrize(("rider", "minimum", "cost"), [(0, 0, 8.5), (1, 0, 8.8), (1, 11, 11)])
def test_a_trip_is_paid_as_by_hand(rider, minimum, cost):
    """Two doors of 3 minutes each: 2 km in 8 minutes, 1 km in 4, and 3 km back in 10."""
    problem = RiderProblem(
        *(np.full((2, 2), 1.0), np.full((2, 2), 4.0), np.full((1, 2), 2.0), np.full((1, 2), 8.0)),
        *(np.full((1, 2), 3.0), np.full(2, 99.0), np.full(2, 99.0), np.ones(2), np.zeros(2, int)),
        *(np.array([0]), np.array([[5.0]]), 0.25, 1, 0, 3),
        platform_cost_per_trip=2,
        back_minutes=np.full((1, 2), 10.0),
        in_house_cost_per_minute=0.25,
        platform_cost_per_minute=0.1,
        platform_cost_per_order=1,
        platform_minimum_per_trip=minimum,
    )
    assert evaluate(problem, RiderPlan((Route(rider, 0, (0, 1)),))).cost == pytest.approx(cost)


def test_a_stop_gives_a_checked_plan_with_no_claim():
    result = solve(problem_of(CASE), Limits(600, stop_requested=lambda: True))
    assert (result.plan.served, result.bound, result.status) == (20, None, "feasible")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"stop_minutes": -1}, "stop_minutes is -1"),
        ({"between_km": np.full((20, 20), np.nan)}, r"between_km\[0, 0\] is nan"),
        ({"out_minutes": np.ones((4, 19))}, "out_minutes has the shape"),
        ({"in_house_store": np.array([4])}, "in_house_store is not within 0 to 3"),
    ],
)
def test_a_faulty_problem_names_its_field(changes, fault):
    with pytest.raises(ProblemError, match=fault):
        replace(problem_of(CASE), **changes)
