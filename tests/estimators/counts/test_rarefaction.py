import itertools

import numpy as np
import pytest
from scipy.optimize import curve_fit

from genotally.estimators.counts.rarefaction import (
    expected_curve,
    rarefaction_eggert,
    rarefaction_kohn,
    shuffled_curves,
)
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.model.seeds import generator
from verification.simulated_counts import seen_only, simulate_urn


def test_curves_equal_enumeration():
    samples, frequencies, sizes = "abccddd", np.array([2, 1, 1]), np.arange(1, 8)
    exact = [np.mean([len(set(c)) for c in itertools.combinations(samples, n)]) for n in sizes]
    np.testing.assert_allclose(expected_curve(frequencies, sizes), exact)
    shuffled = shuffled_curves(frequencies, sizes, 3000, generator(1))
    np.testing.assert_allclose(shuffled.mean(axis=0), exact, atol=0.04)


@pytest.mark.parametrize(("samples", "tolerance"), [(120, 1e-5), (1234, 1e-3)])
@pytest.mark.parametrize(
    ("method", "curve"),
    [
        (rarefaction_kohn, lambda x, a, b: a * x / (b + x)),
        (rarefaction_eggert, lambda x, a, b: a * (1 - np.exp(-x / b))),
    ],
)
def test_equal_to_general_least_squares(method, curve, samples, tolerance):
    histories = simulate_urn(samples // 4, samples // 2, 3, samples, generator(2))
    sizes = np.arange(1, samples + 1)
    mean_curve = expected_curve(histories.count_frequencies, sizes)
    asymptote = curve_fit(curve, sizes, mean_curve, (samples, samples))[0][0]
    fit = method.fit(histories, Options())
    assert fit.estimate == pytest.approx(asymptote, rel=tolerance)
    assert histories.animals <= fit.lower < fit.estimate < fit.upper
    assert fit.note.startswith("Not recommended")


@pytest.mark.parametrize(
    ("counts", "status"),
    [
        ([1] * 9, "no recaptures"),
        ([1] * 40 + [2], "curve does not level off"),
        ([1] * 8 + [40] * 20, "below number caught"),
    ],
)
def test_no_number_from_unsuitable_data(counts, status):
    assert fit_once(rarefaction_eggert, seen_only(np.array(counts)), Options()).status == status
