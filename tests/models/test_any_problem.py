"""What must hold of each model on any small problem. A failure shrinks to a smallest one."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dss.models.depots import plan as depot_plan
from dss.models.depots import solve as depots
from dss.models.dispatch.solve import dispatch, thrifty
from dss.models.drones import plan as drone_plan
from dss.models.drones.annealing import WEIGHT_COUNT, Cooling
from dss.models.drones.archive import KM, OBJECTIVE_COUNT
from dss.models.drones.evolution import Evolution
from dss.models.hubs import solve as hubs
from dss.models.keepers import solve as keepers
from dss.models.multistore import plan as multistore_plan
from dss.models.multistore import search as multistore
from dss.models.multistore.bound import floor_of
from dss.models.options import solve as options
from dss.models.riders import solve as riders
from dss.models.sites.ranking import edas
from dss.solving.clock import Limits
from tests.models import brute_force, strategies, test_keepers, test_options, test_riders

EXACT = Limits(600, relative_gap=0)
few = settings(max_examples=25)


@given(strategies.hub_problems())
def test_hubs_equal_brute_force(problem):
    result = hubs.solve(problem, EXACT)
    assert result.objective == pytest.approx(brute_force.optimum(problem), abs=1e-5)
    assert result.status == "optimal"


@given(strategies.depot_problems())
def test_dark_stores_equal_brute_force(problem):
    best, sites = 0, range(problem.site_count)
    for picks in itertools.product((depot_plan.NOBODY, *sites), repeat=problem.orders.size):
        served_by = np.reshape(picks, problem.orders.shape)
        stores, plenty = tuple(set(picks) & set(sites)), np.full((2, len(problem.paces)), 99)
        crews = plenty[: len(stores)] if problem.drivers_by_store else None
        drivers = plenty[0] if crews is None else crews.sum(axis=0)
        found = depot_plan.evaluate(
            problem, depot_plan.DepotPlan(stores, served_by, tuple(drivers), crews)
        )
        if not found.violations:
            work = found.won / problem.orders_per_driver
            teams = [work * (served_by == s) for s in stores] if crews is not None else [work]
            needed = sum(np.ceil(team.sum(axis=0) - 1e-9).sum() for team in teams)
            best = max(best, found.profit + problem.driver_cost * (drivers.sum() - needed))
    assert -depots.solve(problem, EXACT).objective == pytest.approx(best, abs=1e-5)


@given(strategies.site_matrices())
def test_a_site_that_is_no_worse_in_anything_scores_no_lower(drawn):
    matrix, weights = drawn
    merit, scores = np.where(matrix.more_is_better, 1, -1) * matrix.values, edas(matrix, weights)
    for one, other in itertools.permutations(range(len(scores)), 2):
        if (merit[one] >= merit[other]).all():
            assert scores[one] >= scores[other] - 1e-12
            assert (scores[one] > scores[other]) == (merit[one] > merit[other]).any()


@given(strategies.rider_problems())
def test_riders_equal_brute_force(problem):
    most, front, _ = test_riders.every_outcome(problem)
    result = riders.solve(problem, EXACT)
    assert (result.plan.served, result.objective) == (most, pytest.approx(front[0][0]))
    assert result.serves_most and result.status == "optimal"


@few
@given(strategies.option_problems())
def test_options_equal_brute_force_where_all_can_be_served(problem):
    outcomes, result = test_options.every_plan(problem), options.solve(problem, EXACT)
    found = options.checked(problem, result.plan)
    meets_all = len(result.plan.chosen) == problem.customer_count and not found.shortfalls
    assert meets_all == bool(len(outcomes))
    if meets_all:
        assert result.objective == pytest.approx(outcomes[:, 0].min(), abs=1e-4)


@few
@given(strategies.keeper_problems())
def test_keepers_equal_brute_force(problem):
    result = keepers.solve(problem, EXACT)
    assert -result.objective == pytest.approx(test_keepers.brute_force(problem), abs=1e-6)


@given(strategies.drone_problems(), st.data())
def test_any_genome_is_a_valid_plan_with_the_evaluators_values(problem, data):
    evolution, genomes = Evolution(problem, 0), data.draw(strategies.genomes(problem))[None]
    steps = data.draw(st.sampled_from([0, 60]))
    (values,) = evolution.time(genomes, np.ones((1, WEIGHT_COUNT)), Cooling(steps, 50, 50))
    found = drone_plan.evaluate(problem, evolution.plan(genomes[0]))
    assert not found.violations
    assert found.values == pytest.approx(tuple(values[:OBJECTIVE_COUNT]))
    assert sum(found.truck_km) + found.drone_km == pytest.approx(values[KM])


@given(strategies.multistore_problems())
def test_a_multistore_plan_is_valid_priced_as_the_evaluator_does_and_above_the_bound(problem):
    search = multistore.Search(problem, 0)
    search.cool(multistore.Cooling(3000, temperature_factor=5))
    found = multistore_plan.evaluate(problem, search.plan)
    assert not found.violations and found.objective == pytest.approx(search.objective)
    assert floor_of(problem) <= found.objective + 1e-9


@given(strategies.day_problems())
def test_a_dispatched_day_is_valid_and_a_platform_leaves_no_order_behind(problem):
    found = dispatch(problem, thrifty(problem)).found
    is_delivered = np.isfinite(found.delivered_minutes)
    assert not found.violations and (is_delivered.all() or problem.platform is None)
    assert (found.delivered_minutes >= problem.orders.ready_minutes)[is_delivered].all()
