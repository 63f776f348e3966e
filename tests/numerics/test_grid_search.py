import math

import numpy as np
import pytest
from scipy import optimize, stats

from genotally.numerics.grid_search import bisect, profile_interval

DROP = stats.chi2.ppf(0.95, 1) / 2


def test_many_roots_at_once():
    squares = np.array([2.0, 9.0, 50.0])
    low, high = bisect(lambda x: x**2 < squares, np.zeros(3), np.full(3, 8.0), 12, parts=8)
    assert low == pytest.approx(np.sqrt(squares), abs=1e-9)
    assert high == pytest.approx(np.sqrt(squares), abs=1e-9)


@pytest.mark.parametrize("parts", [4, 20])
def test_the_profile_interval_of_a_poisson_mean(parts):
    def log_likelihood(mean):
        return stats.poisson.logpmf(7, mean)

    def excess(mean):
        return log_likelihood(7) - log_likelihood(mean) - DROP

    limits = optimize.brentq(excess, 0.1, 7), optimize.brentq(excess, 7, 50)
    found = profile_interval(log_likelihood, np.linspace(0.1, 50, 14), parts)
    assert found == pytest.approx((7, log_likelihood(7), *limits), rel=1e-5)


def test_limits_at_the_ends_of_the_grid():
    grid = np.linspace(0, 10, 11)
    assert profile_interval(lambda x: -x, grid) == pytest.approx((0, 0, 0, DROP), abs=1e-5)
    assert profile_interval(lambda x: -((x - 5) ** 2) / 99, grid).upper == math.inf
    assert profile_interval(lambda x: x, grid).best == math.inf
