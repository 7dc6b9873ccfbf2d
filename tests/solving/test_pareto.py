import numpy as np
import pytest

from dss.solving.pareto import Point, augmecon, efficient, front_of, knee


def beaten(values):
    return [any((o <= row).all() and (o < row).any() for o in values) for row in values]


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_filter_keeps_one_of_each_unbeaten_point(objectives):
    values = np.random.default_rng(objectives).integers(6, size=(40, objectives)).astype(float)
    expected = np.unique(values[~np.array(beaten(values))], axis=0)
    assert sorted(values[efficient(values)].tolist()) == expected.tolist()


def test_the_knee_does_not_depend_on_units():
    values = np.array([[0, 10], [1, 9], [2, 2], [8, 1], [10, 0.0]])
    assert knee(values) == knee(values * [1000, 1]) == 2
    assert knee(values[:1]) == 0


@pytest.mark.parametrize("seed", range(10))
def test_augmecon_finds_efficient_points_from_a_solver_that_breaks_ties_badly(seed):
    values = np.random.default_rng(seed).integers(12, size=(60, 2)).astype(float)
    values = values[values.sum(axis=1) > 9]
    points, caps = [Point(None, tuple(row)) for row in values.tolist()], []

    def best(cap, ceiling):
        caps.append((cap, ceiling))
        fitting = [p for p in points if p.values[1] <= cap and p.values[0] <= ceiling]
        return min(fitting, key=lambda p: (p.values[0], -p.values[1]), default=None)

    def lowest(_):
        return min(points, key=lambda p: (p.values[1], -p.values[0]))

    expected = sorted({tuple(row) for row in values[~np.array(beaten(values))].tolist()})
    assert [p.values for p in front_of(list(augmecon(best, lowest, None)))] == expected
    caps.clear()
    assert [p.values for p in front_of(list(augmecon(best, lowest, 100)))] == expected
    assert sum(ceiling == np.inf for _, ceiling in caps) <= len(expected) + 2
    assert {p.values for p in front_of(list(augmecon(best, lowest, 3)))} <= set(expected)
