import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.options import read_vrpdo, read_vrptw
from dss.models.options import milp
from dss.models.options.branching import BranchAndPrice
from dss.models.options.front import FrontSearch
from dss.models.options.graph import graph_of
from dss.models.options.obstacles import obstacles
from dss.models.options.plan import OptionPlan, Route, evaluate
from dss.models.options.problem import Floor, OptionProblem, Options, Places, Profile
from dss.models.options.solve import solve
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from dss.solving.pareto import efficient

AMPLE = Limits(600, relative_gap=0)


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr("dss.models.options.solve._MOST_PROVABLE_OPTIONS", 0)
    monkeypatch.setattr("dss.models.options.solve._MOST_BOUNDED", 0)
    monkeypatch.setattr("dss.models.options.solve._MOST_COOLINGS", 2)


def random_problem(seed, customers=3):
    """Each customer has a home, and another address or one of two centres."""
    random, places = np.random.default_rng(seed), 3 + 2 * customers
    xy, count = random.uniform(0, 10, (places, 2)), 2 * customers
    km = cdist(xy, xy) + random.uniform(0, 1, places)
    place = 3 + np.arange(count)
    place[1::2] = np.where(
        random.random(customers) < 0.7, random.integers(1, 3, customers), place[1::2]
    )
    choice = (np.arange(count) + random.integers(2, size=customers).repeat(2)) % 2
    opens, is_centre = random.uniform(0, 60, count), np.isin(np.arange(places), [1, 2])
    wage = random.choice([0, 0.4])
    profiles = (
        Profile(
            0.9 * km, 2.5 * km, random.uniform(0, 3, count), 0.6, wage, random.choice([16, 99])
        ),
        Profile(km, 2 * km, random.uniform(0, 3, count), 1.0, wage),
    )
    return OptionProblem(
        Places(
            random.uniform(0, 3, places),
            np.where(is_centre, 2, np.inf),
            is_centre * 2.0,
            is_centre * 0.3,
        ),
        Options(
            np.arange(count) // 2,
            place,
            choice,
            5 - choice * random.integers(1, 4, count).astype(float),
            random.uniform(0, 3, count),
            opens,
            opens + random.uniform(15, 70, count),
            np.ones(count, bool),
        ),
        random.integers(0, 4, customers).astype(float),
        random.integers(0, 4, customers).astype(float),
        np.array([4.0, 7]),
        np.array([3.0, random.choice([5, 30])]),
        np.array([0, 1]),
        profiles,
        5,
        130,
        most_tours=int(random.integers(1, 4)),
        reload_minutes=4,
        first_choice_share=random.choice([0, 0.6]),
    )


def every_plan(problem):
    """Of those that serve everyone: cost and negated preference."""
    count, outcomes = problem.customer_count, []
    for order, picks in itertools.product(
        itertools.permutations(range(count)), itertools.product((0, 1), repeat=count)
    ):
        stops = [2 * customer + pick for customer, pick in zip(order, picks, strict=True)]
        for split, breaks in itertools.product(
            range(count + 1), itertools.product((0, 1), repeat=count)
        ):
            tours = {}
            for at, stop in enumerate(stops):
                tours.setdefault(int(at >= split), {}).setdefault(sum(breaks[: at + 1]), []).append(
                    stop
                )
            routes = (Route(v, tuple(map(tuple, own.values()))) for v, own in tours.items())
            found = evaluate(problem, OptionPlan(tuple(routes)))
            if not found.violations and not found.shortfalls:
                outcomes.append((found.cost, -found.preference))
    return np.array(outcomes).reshape(-1, 2)


def exact(problem):
    model = milp.formulate(problem, problem.customer_count, Floor())
    return Program(model).solve(Clock(AMPLE), 0).objective


@pytest.mark.parametrize("seed", range(12))
def test_formulation_search_and_fronts_equal_brute_force(seed, search_alone):
    problem = random_problem(seed)
    outcomes = every_plan(problem)
    assert exact(problem) == pytest.approx(outcomes[:, 0].min(initial=math.inf), abs=1e-4)
    if len(outcomes):
        true = np.unique(outcomes[efficient(outcomes)], axis=0)
        for method in ("epsilon", "normal"):
            *_, points = FrontSearch(problem, AMPLE, 12).trace(method)
            found = np.array([point.values for point in points])
            assert found[[0, -1]] == pytest.approx(true[[0, -1]])
            assert all(np.isclose(true, row).all(axis=1).any() for row in found)
            assert method == "normal" or len(found) == len(true)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_equals_the_formulation_on_small_days(seed, search_alone):
    problem = random_problem(seed, 5)
    result, best = solve(problem, AMPLE), exact(problem)
    meets_all = len(result.plan.chosen) == 5 and not evaluate(problem, result.plan).shortfalls
    assert (result.objective if meets_all else math.inf) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("remembered", [1, 9])
def test_branch_and_price_finds_and_proves_the_formulations_optimum(seed, remembered, monkeypatch):
    """From a poor plan. With one customer remembered, its first routes go round in circles."""
    monkeypatch.setattr("dss.models.options.pricing._MOST_REMEMBERED_WHOLLY", 0)
    monkeypatch.setattr("dss.models.options.pricing._FIRST_NEIGHBOURS", remembered)
    problem = replace(random_problem(seed, 4), collection=np.zeros(4))
    costs, best = [500.0], exact(problem)

    def offer(plan):
        found = evaluate(problem, plan)
        if len(plan.chosen) == 4 and not found.violations + found.shortfalls:
            costs.append(found.cost)
        return min(costs)

    plan = solve(problem, replace(AMPLE, steps=1)).plan
    if len(plan.chosen) == 4:
        bound = BranchAndPrice(graph_of(problem), plan, 500, 0, offer, Clock(AMPLE)).bound()
        assert (bound, min(costs)) == pytest.approx((min(best, 500),) * 2, abs=1e-3)
    else:
        assert best == math.inf


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_with_returns_beats_the_bound(seed):
    problem = random_problem(seed)
    least, plan = every_plan(problem)[:, 0].min(initial=500), solve(problem, AMPLE).plan
    if len(plan.chosen) == 3:
        search = BranchAndPrice(graph_of(problem), plan, 500, 0, lambda _: 500, Clock(AMPLE))
        assert -math.inf < search.bound() <= least + 1e-6


def test_a_tiny_day_is_proven_and_an_impossible_customer_is_left_out():
    problem = replace(random_problem(1), delivery=np.array([1.0, 8, 1]), first_choice_share=0)
    result = solve(problem, Limits(600))
    assert obstacles(problem).items() >= {2: "size", 3: "size"}.items()
    assert (sorted(o // 2 for o in result.plan.chosen), result.status) == ([0, 2], "optimal")


@pytest.mark.parametrize(
    ("changes", "tours", "fault"),
    [
        ({}, ((0, 1),), "Customer 1 is served 2 times"),
        ({"most_tours": 1}, ((0,), (2,)), "1 to 1 tours"),
        (
            {"delivery": np.array([1.0, 3, 0]), "collection": np.array([2.0, 0, 0])},
            ((0, 2),),
            "carry 5",
        ),
        ({"day_from_minutes": 500}, ((0,),), "minutes late"),
        ({"day_until_minutes": 6}, ((0,),), "after the day ends"),
        ({}, ((9,),), "no option 10"),
    ],
)
def test_the_evaluator_names_each_broken_rule(changes, tours, fault):
    found = evaluate(replace(random_problem(0), **changes), OptionPlan((Route(0, tours),)))
    assert fault in " ".join(found.violations)


def test_a_driver_is_paid_from_the_latest_start_that_meets_the_windows():
    """Every leg takes 10 minutes. The first door must be reached by 100, the second from 200."""
    problem, ten = random_problem(0), np.full((9, 9), 10.0)
    windows = {"from_minutes": np.array([0, 0, 200.0, 0, 0, 0]), "until_minutes": np.full(6, 300.0)}
    windows["until_minutes"][0] = 100
    problem = replace(
        problem,
        places=replace(problem.places, parking_minutes=np.zeros(9)),
        options=replace(problem.options, **windows),
        profiles=(Profile(ten, ten, np.full(6, 5.0), 0, 2, range_km=29),) * 2,
        day_until_minutes=999,
    )
    found = evaluate(problem, OptionPlan((Route(1, ((0, 2),)),)))
    assert (found.tours[0].leaves_minutes, found.costs["Wages"]) == (90, 2 * (215 - 90))
    assert found.violations == ["Vehicle 2 drives 30.0 km in a tour, which is past its range"]


@pytest.mark.parametrize("seed", range(3))
def test_long_routes_do_not_stay_in_their_first_layout(outside_data, seed):
    problem = read_vrptw(outside_data / "benchmarks/vrptw/RC208.vrp")
    limits = Limits(1.5, seed=seed, wall_seconds=600)
    assert solve(problem, limits, seeks_bound=False).objective < 1.02 * 776.1


def test_published_optima_are_reached(outside_data, monkeypatch):
    monkeypatch.setattr("dss.models.options.solve._MOST_COOLINGS", 1)
    problem = read_vrpdo(outside_data / "benchmarks/vrpdo/V_25large_1.txt")
    result = solve(replace(problem, vehicle_cost=problem.vehicle_cost + 10_000), AMPLE)
    assert result.objective == result.bound == 3 * 10_000 + 1990
    monkeypatch.setattr("dss.models.options.solve._MOST_BOUNDED", 0)
    monkeypatch.setattr("dss.models.options.solve._STEPS_A_COOLING", 3)
    result = solve(read_vrptw(outside_data / "benchmarks/vrptw/C101.vrp"), AMPLE)
    assert result.objective == pytest.approx(827.3)


@pytest.mark.parametrize(
    ("parcels", "fault"), [((1, 1), ""), ((2, 1), "gets 3 parcels"), ((0, 2), "")]
)
def test_a_centre_is_filled_by_parcels_and_paid_by_customer_as_by_hand(parcels, fault):
    problem = random_problem(0)
    options = replace(problem.options, place=np.ones(6, int), fee=np.full(6, 1.5))
    options = replace(options, from_minutes=np.zeros(6), until_minutes=np.full(6, 999.0))
    loads = {"delivery": np.array([*parcels, 0.0]), "collection": np.zeros(3)}
    found = evaluate(replace(problem, options=options, **loads), OptionPlan((Route(1, ((0, 2),)),)))
    assert fault in " ".join(found.violations) and bool(fault) == bool(found.violations)
    assert (found.costs["Centres"], found.costs["Fees"]) == pytest.approx((2 + 2 * 0.3, -3))
