import numpy as np
import pytest
from scipy import optimize

from genotally.numerics.optimise import approximate_mode, maximise


def test_the_maximum_of_rosenbrocks_valley_and_its_information():
    def function(point):
        return -optimize.rosen(point), -optimize.rosen_der(point), -optimize.rosen_hess(point)

    found = maximise(function, np.array([-1.2, 1.0]))
    assert found.converged
    assert found.coefficients == pytest.approx([1, 1], abs=1e-5)
    information = (found.directions * found.curvatures) @ found.directions.T
    assert information == pytest.approx(np.array([[802, -400], [-400, 200]]), rel=1e-4)


def test_an_endless_slope_does_not_converge():
    assert not maximise(lambda x: (x[0], np.ones(1), np.zeros((1, 1))), np.zeros(1)).converged


def test_the_mode_and_covariance_of_a_normal_density():
    mean, covariance = np.array([2.0, -1.0]), np.array([[1.0, 0.6], [0.6, 0.5]])

    def log_density(points):
        return -np.vecdot((points - mean) @ np.linalg.inv(covariance), points - mean) / 2

    mode, found = approximate_mode(log_density, np.zeros(2))
    assert mode == pytest.approx(mean, abs=1e-6)
    assert found == pytest.approx(covariance, rel=1e-6)
