import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.depots import generate, read_uflp
from dss.errors import ProblemError
from dss.models.depots import crews
from dss.models.depots.plan import NOBODY, DepotPlan, evaluate, extreme_timings
from dss.models.depots.problem import Choice, DepotProblem, Pace
from dss.models.depots.promise import Promise, curve_steps
from dss.models.depots.reach import reach_of
from dss.models.depots.solve import fewest_stores, solve
from dss.solving.clock import Clock, Limits

EXACT = Limits(600, 1e-9)
LADDER = ((6, 0.4), (8, 0.75), (20, 0.95))
RULES = [
    ("average", False, 0),
    *itertools.product(("chance", "period", "day"), (False, True), (0,)),
    ("day", False, 1.0),
    ("day", True, 0.5),
]


def tiny(seed, promise):
    random = np.random.default_rng(seed)
    paces = (Pace(1.6, 0.5), Pace(2.6, 1.0), Pace.of(random.gamma(9, 0.22, 30)))
    choice = Choice(15) if seed % 2 else Choice(9, "linear", 2, 0.2)
    km, orders = random.uniform(1, 2.8, (2, 2)), random.uniform(4, 30, (2, 3))
    problem = DepotProblem(
        km, orders, paces, 2, promise, choice, 4, 1, random.uniform(2, 14, 2), 6, 7
    )
    by_km = np.array([0.02, 0.05, 0.03]) * (seed % 3 > 0)
    return replace(problem, drivers_per_km=by_km, most_km=1.9 if seed % 4 == 0 else np.inf)


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES * 2)))
def test_tiny_cases_equal_brute_force(seed, rules):
    problem, best, fewest = tiny(seed, Promise(LADDER, *rules)), 0, {}
    for picks in itertools.product((NOBODY, 0, 1), repeat=6):
        plan = DepotPlan(tuple(set(picks) - {NOBODY}), np.reshape(picks, (2, 3)), (99,) * 3)
        if not (found := evaluate(problem, plan)).violations:
            work = found.won * (1 / 7 + found.km * problem.drivers_per_km)
            best = max(best, found.profit + 6 * (297 - np.ceil(work.sum(axis=0)).sum()))
            reached = problem.orders[plan.served_by != NOBODY].sum() / problem.orders.sum()
            fewest[len(plan.stores)] = max(reached, fewest.get(len(plan.stores), 0))
    result = solve(problem, EXACT)
    assert (-result.objective, result.status) == (pytest.approx(best), "optimal")
    share = min(0.7, max(fewest.values()))
    plan, least = fewest_stores(problem, 0.7, EXACT)
    assert len(plan.stores) == least == min(n for n, most in fewest.items() if most >= share - 1e-9)
    assert not evaluate(problem, plan).violations


def profit(*rules, steps=LADDER, seed=1):
    return -solve(generate(25, 5, Promise(steps, *rules), seed), Limits(600, 1e-7)).objective


@pytest.mark.parametrize("seed", range(3))
def test_a_firmer_promise_never_earns_more(seed):
    earns = {rules: round(profit(*rules, seed=seed), 3) for rules in [*RULES, ("day", True, 900)]}
    for policy in ("chance", "period", "day"):
        assert earns[policy, True, 0] <= earns[policy, False, 0]
    for robust in (False, True):
        assert earns["period", robust, 0] <= earns["day", robust, 0]
    assert earns["period", True, 0] == earns["day", True, 900] <= earns["day", True, 0.5]
    assert earns["day", True, 0.5] <= earns["day", True, 0] < earns["chance", False, 0]


@pytest.mark.parametrize(("alpha", "gamma"), [(1.43, 2.14), (0.05, 0.02)])
def test_safe_steps_reach_no_further_than_the_curve_and_loose_ones_no_less(alpha, gamma):
    """By proposition 5, whose closed form holds only where the worst case lies past the target."""
    safe, loose = (
        generate(2, 2, Promise(curve_steps(6, alpha, gamma, 38, 200, side), robust=True))
        for side in (True, False)
    )
    pace, km = safe.paces[0], np.linspace(0.001, 3, 30_000)
    mean, sigma = 2 + km * pace.mean, km * pace.deviation
    past = sigma**2 / (4 * gamma)
    worst = mean + np.where(past >= alpha, alpha + past, sigma * (alpha / gamma) ** 0.5)
    exact, outer, inner = km[worst <= 6].max(), reach_of(safe).km[0, 0], reach_of(loose).km[0, 0]
    assert outer <= exact + 1e-4 and exact <= inner < 1.03 * exact
    assert outer > exact * (0.97 if alpha > 1 else 0.6)


@pytest.mark.parametrize("policy", ["period", "day"])
def test_simulated_deliveries_keep_the_guarantees_and_only_just(policy):
    problem, random = generate(60, 8, Promise(LADDER, policy)), np.random.default_rng(0)
    plan, margins = solve(problem, Limits(600, 0.01)).plan, []
    for zone, sites in enumerate(plan.served_by):
        served = np.flatnonzero(sites != NOBODY)
        for periods in (
            [[t] for t in served] if policy == "period" else [served] * bool(len(served))
        ):
            weight = problem.orders[zone, periods]
            when = random.choice(periods, 20_000, p=weight / weight.sum())
            mean = problem.km[zone, sites[when]] * np.array([p.mean for p in problem.paces])[when]
            minutes = 2 + random.gamma(1 / 0.09, 0.09 * mean)
            margins.append(min((minutes <= limit).mean() - share for limit, share in LADDER))
    assert -0.012 < min(margins) < 0.03


@pytest.mark.parametrize("seed", range(20))
def test_proposition_7s_dual_equals_the_worst_case_found_directly(seed):
    random, count = np.random.default_rng(seed), 5
    usual, sigma = random.dirichlet([1] * count), random.uniform(0.02, 0.3, count)
    spare, doubt, eye = random.normal(0.2, 0.4, count), random.uniform(0, 6), np.eye(count)
    zero, one = np.zeros((count, 1)), np.ones((count, 1))
    rows = np.block([[-eye, zero, -one], [eye * sigma, -one, zero], [-eye * sigma, -one, zero]])
    sides = np.append(spare, np.zeros(2 * count))
    dual = linprog([*usual, doubt, 1], rows, sides, bounds=(None, None)).fun
    assert -dual == pytest.approx((extreme_timings(usual, sigma, doubt) @ spare).min())


@pytest.mark.parametrize("robust", [False, True])
def test_the_daily_reach_ends_exactly_where_the_evaluator_objects(robust):
    problem = generate(4, 12, Promise(LADDER, "day", robust, 1.5))
    reach, outcomes = reach_of(problem), set()
    for zone, site, number in itertools.product(range(2), range(12), range(0, 31, 5)):
        served_by = np.full((4, 5), NOBODY)
        served_by[zone, reach.sets[number]] = site
        kept = not evaluate(problem, DepotPlan((site,), served_by, (99,) * 5)).violations
        assert kept == (problem.km[zone, site] <= reach.km[zone, number])
        outcomes.add(kept)
    assert outcomes == {True, False}


def test_the_evaluator_names_closed_stores_and_missing_drivers():
    problem = replace(tiny(0, Promise(LADDER, dropped=3)), required=(1,))
    faults = evaluate(problem, DepotPlan((), np.zeros((2, 3), int), (0, 99, 99))).violations
    assert [fault[:13] for fault in faults] == ["Site 1 serves", "Site 2 is req", "Period 1 has "]


@pytest.mark.parametrize(
    ("steps", "robust", "message"),
    [
        (((6, 0.8), (11, 0.7)), False, "70% in 11 min follows 80% in 6 min"),
        (((6, 0.4), (5, 0.7)), False, "more orders and more time"),
        (((6, 0.4), (9, 1)), True, "100% cannot be guaranteed"),
        (((6, 1.2),), False, "120% in 6 min is no promise"),
    ],
)
def test_a_faulty_ladder_is_named(steps, robust, message):
    with pytest.raises(ProblemError, match=message):
        Promise(steps, robust=robust)


@pytest.mark.parametrize(("name", "cost"), [("cap71", 932615.75), ("cap131", 793439.5625)])
def test_or_library_optima(outside_data, name, cost):
    problem, margin = read_uflp(outside_data / f"benchmarks/uflp/{name}.txt")
    assert margin + solve(problem, Limits(600, 1e-10)).objective == pytest.approx(cost, abs=0.01)


def test_the_evaluator_prices_and_staffs_each_store_as_by_hand():
    """With no weight on speed, we, the competitor and not ordering each get a third."""
    problem = DepotProblem(
        km=np.array([[1.0, 9], [9, 2]]),
        orders=np.array([[12.0], [18]]),
        paces=(Pace(2, 0),),
        preparation_minutes=2,
        promise=Promise(((6, 0.9),)),
        choice=Choice(15, "linear", 0, 0),
        margin_per_order=10,
        cost_per_km=0.5,
        site_cost=np.array([7.0, 8]),
        driver_cost=20,
        orders_per_driver=40,
        drivers_per_km=np.array([0.03]),
    )
    # The stores need 4 / 40 + 4 * 0.03 and 6 / 40 + 12 * 0.03 drivers, which is 0.73 in all.
    shared = DepotPlan((0, 1), np.array([[0], [1]]), (1,))
    found = evaluate(problem, shared)
    assert found.money == pytest.approx(
        {"Margin": 100, "Riding": -8, "Stores": -15, "Drivers": -20}
    )
    assert not found.violations
    by_store = replace(problem, drivers_by_store=True)
    one_short = replace(shared, crews=np.array([[1], [0]]))
    assert evaluate(by_store, one_short).violations == ("Site 2 has too few drivers in period 1",)
    assert not evaluate(by_store, replace(shared, drivers=(2,), crews=np.ones((2, 1)))).violations


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES)))
def test_drivers_by_store_equal_brute_force_and_the_bound_alone_holds(seed, rules):
    pooled, best = tiny(seed, Promise(LADDER, *rules)), 0
    for picks in itertools.product((NOBODY, 0, 1), repeat=6):
        plan = DepotPlan(tuple(set(picks) - {NOBODY}), np.reshape(picks, (2, 3)), (99,) * 3)
        if not (found := evaluate(pooled, plan)).violations:
            work = found.won * (1 / 7 + found.km * pooled.drivers_per_km)
            hired = sum(np.ceil((work * (plan.served_by == s)).sum(axis=0)).sum() for s in (0, 1))
            best = max(best, found.profit + 6 * (297 - hired))
    problem = replace(pooled, drivers_by_store=True)
    result = solve(problem, EXACT)
    assert (-result.objective, result.status) == (pytest.approx(best), "optimal")
    areas = crews.catchments_of(problem, reach_of(problem), np.ones(2, bool))
    assert crews.bounded(problem, areas, 0, Clock(EXACT)).profit >= best - 1e-9
