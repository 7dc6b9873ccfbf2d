import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.hub_cases import generate, problem_of, read_problem
from benchmarks.printed_hubs import solve_printed
from dss.models.hubs.choices import choices_of, with_fleet_sizes
from dss.models.hubs.given_sites import GivenSites
from dss.models.hubs.matrices import flexible_plan, flexible_program
from dss.models.hubs.milp import Formulation
from dss.models.hubs.plan import evaluate
from dss.models.hubs.solve import solve
from dss.models.hubs.swaps import SwapSearch
from dss.models.hubs.tree import SiteTree
from dss.solving.clock import Clock, Limits
from dss.solving.highs import Program
from tests.builders import ROOT
from tests.models.brute_force import optimum, tiny_problem, with_rules

REFERENCE = ROOT / "tests/reference/hubs"
EXACT = Limits(600, relative_gap=0)
both_policies = pytest.mark.parametrize("policy", ["fixed", "flexible"])


@both_policies
@pytest.mark.parametrize("name", ["6-C-30", "9-U-50", "12-C-50", "15-R-50"])
def test_reference_cases_land_within_their_known_brackets(name, policy):
    known = json.loads((REFERENCE / "optima.json").read_text())[name][policy]
    result = solve(read_problem(REFERENCE / f"{name}.json", policy), Limits(600))
    # Where the optimum is only bracketed, the last tenths of a percent depend on the clock.
    slack = 1.0001 if known["at_least"] == known["at_most"] else 1.005
    assert known["at_least"] - 1e-3 <= result.objective <= known["at_most"] * slack
    assert result.bound <= known["at_most"] + 1e-3
    assert result.gap <= (0.005 if policy == "fixed" else 1e-4)


@both_policies
def test_tiny_cases_equal_brute_force_also_where_rules_bind(policy):
    limit_binds = contiguity_binds = 0
    for seed in range(48):
        problem = with_rules(tiny_problem(seed, policy), seed)
        best, heard = optimum(problem), []
        result = solve(problem, EXACT, heard.append)
        assert result.objective == pytest.approx(best, abs=1e-5), seed
        assert result.status == "optimal", seed
        assert all(step.bound is None or step.bound <= best + 1e-6 for step in heard), seed
        if problem.vehicle_limit:
            limit_binds += optimum(replace(problem, vehicle_limit=None)) < best - 1e-6
        if policy == "fixed":
            contiguity_binds += optimum(problem, contiguous=False) < best - 1e-6
    assert limit_binds >= 10
    assert policy == "flexible" or contiguity_binds >= 10


@both_policies
@pytest.mark.parametrize("seed", range(6))
def test_fractional_cases_equal_the_printed_formulation(seed, policy):
    problem = tiny_problem(seed, policy, zones=6, sites=3, fractional=True)
    problem = replace(problem, vehicle_limit=4 if seed % 2 else None)
    printed = solve_printed(problem, 600, 0)
    assert solve(problem, EXACT).objective == pytest.approx(printed.objective, abs=1e-4)


@both_policies
@pytest.mark.parametrize("seed", range(4))
def test_branching_on_regions_loses_no_set_of_sites(seed, policy):
    """Enough sites that the tree must bound and split, against a solve of every set."""
    problem = tiny_problem(seed, policy, zones=11, sites=8, fractional=True)
    problem = with_rules(replace(problem, max_hubs=3), seed)
    choices, best = choices_of(problem), np.inf
    for size in range(max(problem.min_hubs, 1), 4):
        for sites in itertools.combinations(range(8), size):
            given = GivenSites(problem, choices, sites)
            while set(problem.required_sites) <= set(sites) and not given.settled:
                if plan := given.prove(best, 0, Clock(EXACT), 0):
                    best = min(best, evaluate(problem, plan).costs.total)
    assert solve(problem, EXACT).objective == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_matrices_equal_the_pyomo_formulation(seed):
    problem = tiny_problem(seed, "flexible", zones=8, sites=4, fractional=True)
    problem = replace(problem, max_hubs=3, vehicle_limit=3 if seed % 2 else None)
    choices, sites, clock = choices_of(problem), (0, 2, 3), Clock(EXACT)
    ours = flexible_program(choices, sites)
    pyomos = Program(Formulation(problem, choices, sites).model)
    assert ours.relax(clock).objective == pytest.approx(pyomos.relax(clock).objective)
    best = ours.solve(clock, 0)
    found = evaluate(problem, flexible_plan(problem, choices, sites, best.values))
    assert not found.violations
    assert found.costs.total == pytest.approx(pyomos.solve(clock, 0).objective)


def thinned(problem, share):
    starts = problem.starts
    starts = replace(starts, couriers=share * starts.couriers, eligible=share * starts.eligible)
    return replace(problem, starts=starts, hub_cost_per_day=share * problem.hub_cost_per_day)


@both_policies
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_with_whole_fleets_cuts_off_no_plan(seed, policy):
    """The tree alone, aimed just above the optimum of every set's own formulation."""
    problem = tiny_problem(seed, policy, zones=8, sites=5, fractional=True)
    problem = replace(
        thinned(problem, 0.3), min_hubs=2, max_hubs=2, vehicle_limit=2 if seed % 2 else None
    )
    choices, clock = choices_of(problem), Clock(EXACT)
    costs = {
        sites: Program(Formulation(problem, choices, sites).model).solve(clock, 0).objective
        for sites in itertools.combinations(range(5), 2)
    }
    best, bounds = min(costs, key=costs.get), []
    first = SwapSearch(choices, (), clock).grow(2, 2)
    tree = SiteTree(problem, with_fleet_sizes(choices, range(3)), first, clock)
    while tree:
        if (found := tree.advance(costs[best] + 1e-4)) and sorted(found.sites) == list(best):
            bounds.append(found.bound)
    assert min(bounds) <= costs[best] + 1e-6


@both_policies
def test_hubs_of_one_or_two_vehicles_are_within_a_percent(policy):
    problem = replace(problem_of(generate(9, 9, "C", 30, 6, 1), policy), allowance_per_shift=14)
    problem = thinned(problem, 0.06)
    problem = replace(problem, hub_cost_per_day=problem.hub_cost_per_day / 5)
    result = solve(problem, Limits(600, relative_gap=0.01))
    assert len(result.plan.sites) > 1 and max(result.plan.vehicles) <= 2
    assert result.gap <= 0.01


@both_policies
def test_a_stop_keeps_a_valid_plan_and_claims_no_proof(policy):
    problem = replace(problem_of(generate(14, 14, "C", 90, 6, 1), policy), allowance_per_shift=14)
    heard = []
    result = solve(problem, Limits(600, stop_requested=lambda: bool(heard)), heard.append)
    assert result.plan.sites and not evaluate(problem, result.plan).violations
    assert result.status == "feasible"


@both_policies
def test_no_time_at_all_still_gives_a_plan_that_keeps_the_rules(policy):
    problem = replace(tiny_problem(1, policy), required_sites=(2,), min_hubs=2)
    result = solve(problem, Limits(0))
    assert len(result.plan.sites) == 2 and 2 in result.plan.sites
    assert result.bound is None or result.bound <= optimum(problem) + 1e-9


@both_policies
@pytest.mark.parametrize(
    "changes",
    [
        {"allowance_per_shift": 0},
        {"allowance_per_shift": 0, "min_hubs": 1},
        {"max_hubs": 0},
        {"vehicle_limit": 0},
        {"wage_per_hour": 0, "vehicle_cost_per_day": 0, "hub_cost_per_day": np.zeros(3)},
    ],
    ids=str,
)
def test_zeros_equal_brute_force(policy, changes):
    problem = replace(tiny_problem(3, policy), **changes)
    result = solve(problem, EXACT)
    assert (result.objective, result.status) == (pytest.approx(optimum(problem)), "optimal")


@both_policies
@pytest.mark.parametrize("rate", [1e-3, 1e5])
def test_the_currency_does_not_change_the_plan(policy, rate):
    problem = read_problem(REFERENCE / "9-U-50.json", policy)
    amounts = ("hub_cost_per_day", "vehicle_cost_per_day", "wage_per_hour", "allowance_per_shift")
    converted = replace(problem, **{name: rate * getattr(problem, name) for name in amounts})
    assert solve(converted).objective / rate == pytest.approx(solve(problem).objective, rel=2e-4)
