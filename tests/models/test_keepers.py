import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.keepers import generate
from dss.models.keepers.plan import KeeperPlan, evaluate
from dss.models.keepers.solve import solve
from dss.models.keepers.tree import Tree
from dss.solving.clock import Clock, Limits

EXACT = Limits(600, 0)


def tiny(seed, customers=3):
    """One more place is a keeper or the depot. Streets are one-way in part."""
    random, places = np.random.default_rng(seed), customers + 1
    absent, has_depot = random.random(customers) < 0.3, seed % 3 == 0
    return replace(
        generate(customers, seed),
        van_minutes=random.uniform(0.2, 2.5, (places, places)),
        walk_minutes=random.uniform(0.5, 5, (customers, places)),
        absent=absent,
        may_keep=np.append(~absent, not has_depot),
        depot=customers if has_depot else None,
        walk_cost_per_minute=random.choice([0.1, 0.3, 0.7]),
        keeper_fixed_cost=random.choice([0.1, 0.9]),
        keeper_parcel_cost=random.choice([0.01, 0.3]),
        capacity=int(random.integers(1, 4)),
        penalty=random.choice([0.6, 4]),
    )


def tours(problem, needed):
    spare = [p for p in range(problem.customer_count, problem.place_count) if p not in needed]
    for stops in (needed, [*needed, *spare]):
        yield min(
            itertools.permutations(stops),
            key=lambda t: problem.van_minutes[t, (*t[1:], *t[:1])].sum() if t else 0,
        )


def brute_force(problem):
    """Every choice, at every price at which someone is just willing, and at some others."""
    count, best = problem.customer_count, -np.inf
    walks, fixed = problem.walk_cost_per_minute * problem.walk_minutes, problem.keeper_fixed_cost
    choices = [(None, "direct"), (None, "rescheduled"), (None, "turned away")]
    choices += itertools.product(range(problem.place_count), ("keeper", "turned away"))
    for picks in itertools.product(choices, repeat=count):
        shown, outcomes = zip(*picks, strict=True)
        if any(k == c or (problem.absent[c] and o == "direct") for c, (k, o) in enumerate(picks)):
            continue
        sent = [(c, k) for c, (k, o) in enumerate(picks) if o == "keeper"]
        loads = {k: [walks[c, k] for c, own in sent if own == k] for _, k in sent}
        needed = {*loads, *(c for c in range(count) if outcomes[c] == "direct"), problem.depot} - {
            None
        }
        fees = {problem.delivery_fee - walks[c, k] for c, k in enumerate(shown) if k is not None}
        pays = [(problem.keeper_parcel_cost + fixed / n, n) for n in range(1, problem.capacity + 1)]
        if problem.keepers_deliver:
            fees, pays = (
                set(),
                [(p, 1) for x in loads.values() for p in (*x, (fixed + sum(x)) / len(x))],
            )
        for tour, fee, (pay, least) in itertools.product(
            set(tours(problem, list(needed))),
            fees or {problem.delivery_fee},
            pays if loads else [(0, 1)],
        ):
            offers = tuple((k, max(len(own), least)) for k, own in loads.items())
            found = evaluate(problem, KeeperPlan(fee, pay, shown, outcomes, offers, tour))
            best = best if found.violations else max(best, found.profit)
    return best


@pytest.mark.parametrize("seed", range(9))
def test_the_exact_method_equals_brute_force_with_and_without_the_search(seed):
    problem = tiny(seed)
    best, result, found = brute_force(problem), solve(problem, EXACT), [-100.0]
    assert (-result.objective, result.status) == (pytest.approx(best), "optimal")

    def offer(plan):
        checked = evaluate(problem, plan)
        assert not checked.violations
        found.append(checked.profit)

    bound = Tree(problem, Clock(EXACT)).search(lambda: 6 - max(found) - 1e-9, offer)
    assert (max(found), 6 - bound) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(1, 6))
def test_keepers_who_deliver_equal_brute_force(seed):
    problem = replace(tiny(seed), keepers_deliver=True)
    assert -solve(problem, EXACT).objective == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(3))
def test_the_proof_is_never_beaten_by_a_search(seed):
    problem, found = generate(16, seed), [-100.0]
    Tree(problem, Clock(EXACT)).search(
        lambda: 32 - max(found) - 1e-9, lambda plan: found.append(evaluate(problem, plan).profit)
    )
    searched = -solve(problem, EXACT, method="search").objective
    assert 0.99 * max(found) <= searched <= max(found) + 1e-7
    assert -solve(problem, EXACT, method="quick").objective <= max(found) + 1e-7


def test_the_papers_limits():
    problem = replace(generate(7, 0), absent=np.zeros(7, bool))
    orders = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    shortest = min(problem.van_minutes[order, np.roll(order, 1)].sum() for order in orders)
    for changes in ({"range_minutes": 0}, {"keeper_parcel_cost": 99}, {"keeper_fixed_cost": 99}):
        result = solve(replace(problem, **changes), EXACT)
        assert not result.plan.offers and -result.objective == pytest.approx(14 - shortest)
    away = replace(problem, absent=np.ones(7, bool), may_keep=np.arange(8) == 7)
    assert set(solve(away, EXACT).plan.outcomes) <= {"keeper", "rescheduled"}
    nobody = solve(replace(away, may_keep=np.zeros(8, bool)), EXACT)
    assert (nobody.plan.tour, nobody.objective, nobody.status) == ((), 0, "optimal")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, ""),
        ({"pickup_fee": 1.81}, "Customer 2 would rather have a delivery"),
        ({"shown": (None, 0, 0)}, "Customer 3 would rather pick up"),
        ({"pay": 0.1}, "Keeper 1 would rather not keep"),
        ({"offers": ()}, "more parcels than are paid for"),
        ({"offers": ((0, 11),)}, "more than there is room for"),
        ({"tour": (0,)}, "Customer 3 is not on the tour"),
        ({"shown": (None, None, None)}, "shown no keeper in range"),
    ],
)
def test_the_evaluator_confirms_best_responses(changes, fault):
    problem = replace(generate(3, 0), walk_minutes=np.array([[0, 2, 1], [2, 0, 9], [1, 9, 0.0]]))
    plan = KeeperPlan(1.8, 0.11, (None, 0, None), ("direct", "keeper", "direct"), ((0, 1),), (0, 2))
    faults = evaluate(problem, replace(plan, **changes)).violations
    assert fault in " ".join(faults) and bool(fault) == bool(faults)


def test_what_customers_bear_and_who_is_not_offered_as_by_hand():
    """The second walks 2 minutes. The third lives 1 minute from the keeper, and is not told."""
    problem = replace(generate(3, 0), walk_minutes=np.array([[0, 2, 1], [2, 0, 9], [1, 9, 0.0]]))
    plan = KeeperPlan(1.8, 0.15, (None, 0, None), ("direct", "keeper", "direct"), ((0, 1),), (0, 2))
    found = evaluate(problem, plan)
    assert found.customer_cost == pytest.approx((2 + 0.11 - 0.15) + (1.8 + 0.2) + 2)
    assert (found.money["Fees"], found.money["Keepers and lockers"]) == pytest.approx((5.8, -0.15))
    assert found.not_offered == [2] and not found.violations
    faults = evaluate(replace(problem, offered_to_all=True), plan).violations
    assert faults == ["Customer 3 is not shown their best keeper"]


@pytest.mark.parametrize("seed", range(6))
def test_pickup_for_everyone_equals_brute_force(seed):
    problem = replace(tiny(seed), offered_to_all=True)
    assert -solve(problem, EXACT).objective == pytest.approx(brute_force(problem))
    crowded = replace(generate(40, seed), offered_to_all=True, capacity=3)
    assert not evaluate(crowded, solve(crowded, Limits(600, steps=400)).plan).not_offered
