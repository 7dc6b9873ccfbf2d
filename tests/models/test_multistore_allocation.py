from dataclasses import replace

import numpy as np
import pytest

from dss.models.multistore import milp
from dss.models.multistore.allocation.features import features_of
from dss.models.multistore.allocation.labels import canonical
from dss.models.multistore.allocation.networks import KINDS, propose
from dss.models.multistore.allocation.restoration import (
    allocation_of,
    nearest_allocation,
    restoration,
    to_be_driven,
)
from dss.models.multistore.allocation.training import train
from dss.models.multistore.examples import example
from dss.models.multistore.plan import Stop, evaluate
from dss.models.multistore.solve import solve
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from tests.models.test_multistore_evaluator import (
    FIRST,
    HANDED_OVER_AT_P,
    P_FROM_A,
    Q_FROM_A,
    Q_FROM_B,
    SECOND,
    A,
    B,
    P,
    Q,
    leaves,
    plan,
    street,
    takes,
)

AMPLE = Limits(600)


def test_an_allocation_covers_stores_and_every_visitor():
    """The rows are A, B, P and Q. Both drivers come to P."""
    assert allocation_of(street(), HANDED_OVER_AT_P).tolist() == [[1, 0], [0, 1], [1, 1], [0, 1]]
    assert nearest_allocation(street()).tolist() == [[1, 0], [0, 1], [1, 0], [0, 1]]
    assert nearest_allocation(street(free=(3, 0)))[P].tolist() == [0, 1]


def test_the_allocated_driver_visits_and_another_delivers():
    """P is allocated to the second driver, who can never have P's item as soon as the first."""
    problem, allocation = street(due=(6, 99)), np.zeros((4, 2), bool)
    allocation[P, 1] = True
    first, second = solve(restoration(problem, allocation), AMPLE).plan.routes
    assert any(stop.place == P for stop in second)
    assert any(stop.place == P and P_FROM_A in stop.leaves for stop in first)


def test_an_allocated_store_is_visited_and_the_idle_visit_is_not_driven():
    """At best the second driver hands over at P and rides on to A, 12 in all. The first rides 9."""
    problem = street(required_visits=((1, A),))
    result = solve(problem, AMPLE)
    assert result.objective == pytest.approx(11.21) and result.plan.routes[1][-1] == Stop(A)
    assert to_be_driven(problem, plan(FIRST, [*SECOND, Stop(A)])) == HANDED_OVER_AT_P


@pytest.mark.parametrize("seed", range(3))
def test_the_restoring_search_equals_the_pyomo_formulation(seed):
    problem = replace(example(2, 2, 2, seed), revisits=False)
    problem = restoration(problem, np.random.default_rng(seed).random((4, 2)) < 0.6)
    best = Program(milp.formulate(problem, 200)).solve(Clock(AMPLE), 0).objective
    assert solve(problem, AMPLE, prove=False).objective == pytest.approx(best, abs=0.01)


def test_tied_plans_give_one_label():
    """Both drivers are at P at 8. Either may go on to Q, and it is nearer the second's start."""
    problem = street(free=(2, 0))
    first_goes_on = plan(
        [FIRST[0], Stop(P, (Q_FROM_B,), (P_FROM_A,)), leaves(Q, Q_FROM_A, Q_FROM_B)],
        [takes(B, Q_FROM_B), leaves(P, Q_FROM_B)],
    )
    for tied in (first_goes_on, HANDED_OVER_AT_P):
        assert evaluate(problem, tied).objective == pytest.approx(11.17)
        assert canonical(problem, [tied]) == HANDED_OVER_AT_P


def test_the_features_do_not_depend_on_the_size_of_the_city():
    problem = example(5, 3, 3, 0)
    later = replace(problem.customers, from_minutes=3 * problem.customers.from_minutes)
    larger = replace(problem, minutes=3 * problem.minutes, customers=later)
    for one, other in zip(features_of(problem), features_of(larger), strict=True):
        assert one == pytest.approx(other, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_network_learns_a_plain_rule_and_carries_it_to_a_larger_batch(kind):
    problems = [example(3, 2, 2, seed) for seed in range(48)]
    weights = train(kind, [(features_of(p), nearest_allocation(p)) for p in problems], 0)
    unseen = example(9, 3, 3, 99)
    proposed = propose(kind, weights, features_of(unseen))
    assert (proposed == nearest_allocation(unseen)).mean() > 0.85
    assert kind == "pair" or (proposed.sum(axis=1) == 1).all()
