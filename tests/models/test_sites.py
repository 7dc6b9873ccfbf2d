import numpy as np
import pytest
from pymcdm import methods
from scipy.optimize import linprog

from dss.models.sites.ranking import Matrix, cocoso, edas, edas_parts, ranks_of, shaken
from dss.models.sites.weights import opa, swara
from dss.studies.sites.settings import PUBLISHED, PUBLISHED_SITES

TABLE_8 = Matrix(np.array(list(PUBLISHED_SITES.values())), np.arange(9) < 3)
TABLE_7 = np.array([criterion.weight for criterion in PUBLISHED])


def test_the_papers_scores():
    assert edas(TABLE_8, TABLE_7) == pytest.approx(
        [0.6997, 0.7629, 0.8784, 0.4137, 0.6116], abs=6e-5
    )
    assert cocoso(TABLE_8, TABLE_7) == pytest.approx([2.582, 2.549, 2.272, 1.467, 1.702], abs=6e-4)
    assert shaken(TABLE_8, TABLE_7, 0, 1)[0] == pytest.approx(edas(TABLE_8, TABLE_7))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(10))
def test_pymcdm_agrees(seed):
    random = np.random.default_rng(seed)
    matrix, weights = (
        Matrix(random.uniform(1, 9, (7, 6)), random.random(6) < 0.5),
        random.dirichlet([1] * 6),
    )
    given = matrix.values, weights, np.where(matrix.more_is_better, 1, -1)
    assert edas(matrix, weights) == pytest.approx(methods.EDAS()(*given))
    assert cocoso(matrix, weights) == pytest.approx(methods.COCOSO()(*given))


@pytest.mark.parametrize("seed", range(10))
def test_opa_solves_its_linear_program_with_ties_and_unranked_criteria(seed):
    random = np.random.default_rng(seed)
    ranks, standing = random.choice([1, 2, 2, 5, 7, np.nan], (3, 6)), random.integers(1, 4, 3)
    rows = []
    for expert, row in enumerate(ranks):
        levels, i = (
            sorted(set(row[~np.isnan(row)])),
            sorted(set(standing)).index(standing[expert]) + 1,
        )
        for j, level in enumerate(levels, 1):
            for own in np.flatnonzero(row == level):
                for lower in np.flatnonzero(row == levels[j]) if j < len(levels) else [None]:
                    factors = np.zeros((3, 6))
                    factors[expert, own] = -i * j
                    if lower is not None:
                        factors[expert, lower] = i * j
                    rows.append([*factors.ravel(), 1])
    best = linprog([0] * 18 + [-1], rows, np.zeros(len(rows)), [[1] * 18 + [0]], [1]).x
    assert opa(ranks, standing.astype(float)) == pytest.approx(best[:18].reshape(3, 6).sum(axis=0))


def test_swara_by_hand():
    """Points are 1, 1/2 and 1/2, so the second matters 1.5 times less than the first."""
    assert swara(np.array([[2, 1, 2, np.nan]]), np.ones(1)) == pytest.approx(
        [2 / 7, 3 / 7, 2 / 7, 0]
    )


def test_constant_zero_mean_and_negative_criteria_and_a_site_that_is_worst_in_all():
    values = np.array([[5, -2, -1, 0], [5, 0, -2, 0], [5, 2, -3, 0.0]])
    matrix, weights = Matrix(values, np.array([True, True, False, True])), np.full(4, 0.25)
    assert not edas_parts(matrix, weights)[:, [0, 3]].any()
    for scores in (edas(matrix, weights), cocoso(matrix, weights)):
        assert np.isfinite(scores).all() and ranks_of(scores).tolist() == [3, 2, 1]
    alike = Matrix(np.full((3, 2), 0.1), np.ones(2, bool))
    assert ranks_of(edas(alike, weights[:2])).tolist() == [1, 1, 1]
