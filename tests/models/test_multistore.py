from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.two_drivers import optimum
from dss.models.multistore import milp
from dss.models.multistore.bound import floor_of
from dss.models.multistore.examples import example
from dss.models.multistore.plan import evaluate
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem
from dss.models.multistore.restarts import coolings, restarts
from dss.models.multistore.search import Cooling, Search
from dss.models.multistore.simulation import Day, Rules, simulate
from dss.models.multistore.solve import solve
from dss.solving.clock import Clock, Limits, watching
from dss.solving.highs import Program

AMPLE = Limits(600)


def crossing(**changes):
    """Drivers stand at stores 0 and 1. Customers 2 and 3 lie beside them, and 4 between."""
    xy = np.array([[0, 0], [20, 0], [0, 1], [20, 1], [10, 0.0]])
    problem = MultiProblem(
        cdist(xy, xy),
        Drivers(np.array([0, 1]), np.zeros(2), np.full(2, 9.0)),
        Customers(np.array([2, 3, 4]), np.zeros(3), np.full(3, 99.0)),
        Items(np.array([0, 0, 1, 1, 2, 2]), np.array([0, 1] * 3), np.ones(6), np.zeros(6)),
    )
    return replace(problem, **changes)


def test_a_hand_over_is_strictly_better_where_two_stores_serve_one_street():
    """Each customer needs both stores. With a meeting halfway, nobody goes there and back."""
    xy = np.array([[0, 0], [20, 0], [10, 0], [10, 3.0]])
    customers = Customers(np.array([2, 3]), np.zeros(2), np.full(2, 99.0))
    items = Items(np.array([0, 1, 1]), np.array([0, 0, 1]), np.ones(3), np.zeros(3))
    problem = crossing(minutes=cdist(xy, xy), customers=customers, items=items)
    assert evaluate(problem, solve(problem, AMPLE).plan).latest_minutes == pytest.approx(13)
    assert solve(replace(problem, system="consolidated"), AMPLE).objective > 30


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_search_equals_the_pyomo_formulation(seed):
    random, problem = np.random.default_rng(seed), example(2, 2, 2, seed)
    problem = replace(
        problem,
        system=("handover", "consolidated")[seed % 3 == 2],
        drivers=replace(
            problem.drivers, free_minutes=random.uniform(0, 6, 2), capacity=np.array([30.0, 14])
        ),
        customers=replace(problem.customers, until_minutes=random.uniform(22, 45, 2)),
        items=replace(problem.items, ready_minutes=random.uniform(0, 15, 4)),
        stop_minutes=seed % 2,
        revisits=False,
    )
    best = Program(milp.formulate(problem, 200)).solve(Clock(AMPLE), 0).objective
    assert solve(problem, AMPLE, prove=False).objective == pytest.approx(best, abs=0.01)
    assert seed > 2 or solve(problem, AMPLE).status == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_the_search_equals_an_enumeration_of_all_plans(seed):
    problem = replace(example(4, 2, 2, seed), revisits=False)
    assert solve(problem, AMPLE, prove=False).objective == pytest.approx(optimum(problem, 90))


@pytest.mark.parametrize("system", ["separate", "consolidated", "handover"])
def test_every_plan_of_a_hot_search_is_valid_and_priced_as_the_evaluator_does(system):
    for seed in range(12):
        problem = example(7, 3, 3, seed)
        drivers = replace(problem.drivers, capacity=np.full(3, 32.0))
        problem = replace(problem, system=system, drivers=drivers, stop_minutes=1, each_weight=0.1)
        if system == "handover" and seed % 2:
            problem = replace(problem, required_visits=((0, 1), (0, 5), (1, 5), (2, 9)))
        search = Search(problem, seed)
        search.cool(Cooling(3000, temperature_factor=5))
        found = evaluate(problem, search.plan)
        assert not found.violations and found.objective == pytest.approx(search.objective)


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_of_an_enumeration_beats_the_bound(seed):
    problem = example(3 + seed // 2 % 2, 2 + seed % 2, 2, seed)
    roomy = replace(problem.drivers, capacity=np.full(2, np.inf))
    problem = replace(problem, drivers=roomy, revisits=False)
    best = optimum(problem, solve(problem, Limits(600), effort=0.1, prove=False).objective + 1e-6)
    assert 0.7 * best < floor_of(problem) <= best + 1e-9


@pytest.mark.parametrize("system", ["separate", "consolidated", "handover"])
def test_the_bound_holds_with_stops_late_drivers_and_shared_doors(system):
    for seed in range(12):
        problem, random = (
            example(4, 1 + seed % 3 + 1, 1 + seed % 3, seed),
            np.random.default_rng(seed),
        )
        doors = problem.customers.place[random.integers(0, 4, 4)]
        free = random.uniform(0, 20, problem.driver_count)
        problem = replace(
            problem,
            system=system,
            stop_minutes=3.0,
            each_weight=seed % 2 / 10,
            customers=replace(problem.customers, place=doors),
            drivers=replace(problem.drivers, free_minutes=free),
            items=replace(problem.items, ready_minutes=random.uniform(0, 25, problem.item_count)),
        )
        found = solve(problem, Limits(600), effort=0.1, prove=False)
        assert floor_of(problem) <= found.objective + 1e-9, seed


def test_an_impossible_window_gives_the_least_late_plan():
    problem = crossing()
    hurried = replace(problem.customers, until_minutes=np.array([5, 99, 99.0]))
    found = evaluate(problem := replace(problem, customers=hurried), solve(problem, AMPLE).plan)
    assert found.late_minutes == pytest.approx(np.hypot(20, 1) - 5, abs=0.06)


def test_what_one_store_sends_to_one_customer_is_one_separate_delivery_if_it_fits():
    two_from_one = Items(np.zeros(2, int), np.zeros(2, int), np.full(2, 2.0), np.zeros(2))
    for capacity, deliveries in ((4, 1), (3, 2)):
        drivers = Drivers(np.array([0]), np.zeros(1), np.array([capacity]))
        problem = crossing(items=two_from_one, drivers=drivers, system="separate", stop_minutes=1)
        assert len(evaluate(problem, solve(problem, AMPLE).plan).visits) == deliveries


def test_neither_a_slow_computer_nor_a_watcher_changes_the_plan(monkeypatch):
    problem, told = example(8, 3, 3, 0), []
    alone = solve(problem, AMPLE, effort=0.1)
    # Each look at the clock takes a second.
    monkeypatch.setattr("dss.solving.clock.time", SimpleNamespace(perf_counter=count().__next__))
    slow = solve(problem, Limits(10**6), told.append, effort=0.1)
    assert told and slow.seconds > 50 and slow.plan == alone.plan


def test_a_search_that_the_wall_clock_cuts_off_says_so_and_keeps_a_plan(monkeypatch):
    problem = example(8, 3, 3, 0)
    with watching() as watch:
        solve(problem, AMPLE, effort=0.05)
        assert not watch.has_struck
        ticking = SimpleNamespace(perf_counter=count().__next__)
        monkeypatch.setattr("dss.solving.clock.time", ticking)
        result = solve(problem, Limits(20))
    assert watch.has_struck and not evaluate(problem, result.plan).violations


def test_the_search_ends_before_its_work_is_done_once_it_makes_no_progress():
    problem = crossing()
    made = list(restarts(Search(problem, 0), problem, 10**7, Clock(AMPLE)))
    assert 0 < len(made) < len(list(coolings(problem, 10**7)))


def day_of(seed=0):
    problem, placed = (
        example(25, 3, 4, seed),
        np.sort(np.random.default_rng(seed).uniform(0, 90, 25)),
    )
    items = replace(problem.items, ready_minutes=placed[problem.items.customer])
    minutes = problem.minutes
    return Day(
        lambda at, _: minutes[np.ix_(at, at)],
        problem.customers.place,
        placed,
        items,
        problem.drivers,
        np.full(4, np.inf),
        1,
    )


@pytest.mark.parametrize("waiting", ["queue", "wait"])
@pytest.mark.parametrize("interval", [0, 7])
def test_no_decision_sees_an_order_before_it_is_placed(waiting, interval):
    """Whatever is ordered after minute 45, all that is decided up to then stays the same."""
    day, rules = day_of(), Rules("handover", interval, waiting)
    later = day.placed_minutes > 45
    other = replace(
        day,
        door=np.where(later, day.door[::-1], day.door),
        placed_minutes=day.placed_minutes + 20 * later,
    )
    one, two = simulate(day, rules), simulate(other, rules)
    early = one.assigned_minutes <= 45
    assert early.any() and (one.delivered_minutes[early] == two.delivered_minutes[early]).all()
    assert (one.delivered_minutes != two.delivered_minutes).any()
    assert (one.assigned_minutes >= day.placed_minutes[day.items.customer]).all()
    for driver in range(4):
        times = [leg[3:] for leg in one.legs if leg[0] == driver]
        assert (np.diff(np.ravel(times)) >= -1e-9).all()
    if waiting == "queue" and interval:
        assert not (one.assigned_minutes % interval).any()


def test_no_dispatch_passes_the_range_and_orders_beyond_it_are_left():
    day = day_of()
    km = day.minutes(np.arange(day.drivers.place.max() + 1), 0) / 2
    most = np.median(km[day.items.store, day.door[day.items.customer]]) * 2.5
    day = replace(day, km=lambda at: km[np.ix_(at, at)], range_km=most)
    outcome, ridden = simulate(day, Rules("consolidated", 20, "queue")), {}
    for leg, errand in zip(outcome.legs, outcome.errands, strict=True):
        trip = leg.driver, errand.dispatch
        ridden[trip] = ridden.get(trip, 0) + km[leg.start, leg.end]
    assert 0.7 * most < max(ridden.values()) <= most
    assert 0 < (outcome.driver < 0).sum() < len(outcome.driver)


def test_orders_after_the_last_shift_are_accounted_for():
    day = replace(day_of(), off_minutes=np.full(4, 40.0))
    outcome = simulate(day, Rules("consolidated", 5, "queue"))
    assert (outcome.driver[day.items.ready_minutes > 40] == -1).all() and outcome.driver[0] >= 0
    assert (np.isnan(outcome.delivered_minutes) == (outcome.driver < 0)).all()
