import math

import numpy as np
import pytest

from genotally.estimators.closed.density import fit_density, nested_grids
from genotally.estimators.closed.trap_grid import Subgrid, uniform_density_tests


def test_density_and_strip_are_recovered_from_exact_counts():
    grids = [Subgrid((6 - k, 7 + k), (5 - k, 8 + k)) for k in range(1, 5)]
    sides = [(10.0 * (1 + 2 * k), 10.0 * (3 + 2 * k)) for k in range(1, 5)]
    sizes = np.array([50 * (a * b + 2 * (a + b) * 12 + math.pi * 144) / 1e4 for a, b in sides])
    fit = fit_density(nested_grids(grids, sizes, np.sqrt(sizes), 10.0, 1e4))
    assert (fit.density, fit.strip) == pytest.approx((50, 12), rel=1e-4)


def test_rings_of_an_even_and_an_odd_grid():
    for side, traps in ((4, [12, 4]), (5, [16, 9]), (1, [1])):
        rings = uniform_density_tests(np.ones((side, side), dtype=np.int64))["ring"]
        assert rings.observed.tolist() == rings.expected.tolist() == traps
