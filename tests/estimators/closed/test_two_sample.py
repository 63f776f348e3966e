import numpy as np
import pytest
from scipy import stats

from genotally.estimators.closed.two_sample import bailey, chapman
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once, pool
from genotally.model.histories import Histories


def fit(method, rows, animals):
    return fit_once(method, Histories(np.repeat(rows, animals, axis=0)), Options())


def test_chapman_and_its_variance_are_unbiased_over_the_hypergeometric():
    both = np.arange(1, 60)
    chances = stats.hypergeom(150, 80, 60).pmf(both)
    fits = [fit(chapman, [[1, 1], [1, 0], [0, 1]], [m, 80 - m, 60 - m]) for m in both]
    sizes, errors = np.array([(found.estimate, found.se) for found in fits]).T
    assert chances @ sizes == pytest.approx(150, abs=1e-6)
    assert chances @ errors**2 == pytest.approx(chances @ (sizes - 150) ** 2, rel=1e-6)


def test_bailey_counts_animals_first_and_visits_second():
    # M = 30 animals; n = 39 visits, m = 19 of them by marked animals.
    found = fit(bailey, [[3, 0], [1, 1], [2, 2], [0, 2]], [16, 9, 5, 10])
    assert found.estimate == pytest.approx(30 * 40 / 20)
    assert found.se**2 == pytest.approx(30**2 * 40 * 20 / (20**2 * 21))
    assert 40 <= found.lower < 60 < found.upper


@pytest.mark.parametrize("method", [chapman, bailey])
@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ([[1, 0], [0, 2]], "no recaptures"),
        ([[1, 1, 0], [0, 1, 1]], "needs two occasions"),
        ([[1], [2]], "too few occasions"),
    ],
)
def test_reasons(method, rows, status):
    assert fit(method, rows, [5, 5]).status == status


def test_a_formula_that_reaches_the_animals_seen_has_the_limit_of_the_catch():
    nested = fit(chapman, [[1, 1], [1, 0]], [3, 20])
    assert nested.estimate == nested.lower == 23
    assert stats.hypergeom(round(nested.upper), 23, 3).pmf(3) == pytest.approx(0.025, rel=0.05)
    assert "Nearly every" not in nested.note
    # The formula gives 10 x 25 / 21 = 11.9, where 14 were seen.
    below = fit(bailey, [[1, 2], [0, 1]], [10, 4])
    assert below.estimate == below.lower == 14
    assert stats.binom(24, 10 / below.upper).sf(19) == pytest.approx(0.025)


@pytest.mark.parametrize("method", [chapman, bailey])
@pytest.mark.parametrize("samples", [100, 200])
def test_well_sampled_studies_cover_the_truth_and_pool(method, samples):
    studies = np.random.default_rng(1).multinomial(samples, np.full(50, 0.02), (200, 2))
    fits = [fit(method, counts.T[counts.any(axis=0)], 1) for counts in studies]
    assert all(found.ok for found in fits)
    assert np.mean([found.lower <= 50 <= found.upper for found in fits]) > 0.88
    assert pool(fits).estimate == pytest.approx(50, rel=0.02)
