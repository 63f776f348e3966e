"""CAPTURE's choice of model: a discriminant function of seven P values (Otis et al. 1978)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from genotally.estimators.chi_square import ChiSquare
from genotally.estimators.closed.model_tests import ModelTests

# Each model, and the estimator that CAPTURE suggests for it.
SUGGESTED = {
    "M0": "m0",
    "Mh": "mh_jackknife",
    "Mb": "mb",
    "Mbh": "mbh",
    "Mt": "mt",
    "Mth": "mth_chao",
    "Mtb": "mtb",
    "Mtbh": None,
}
_NOT_PERFORMED = 0.5
_MOST_EXACT_DF = 100
_CONSTANTS = (-8.09154, -14.33446, -25.69392, -17.15981, -31.90722, -23.20432, -26.11839, -15.07368)
# For the product of the P values of these tests, each model's coefficient.
_COEFFICIENTS = {
    (1,): (2.44865, 1.55835, 2.41361, 2.09104, 4.85352, 4.52842, 4.58145, 1.01685),
    (2,): (0.01513, 0.76894, 0.34328, -0.30063, 4.19868, 3.36253, -1.18146, -0.78482),
    (3,): (5.60627, 7.61750, 4.45155, 2.65005, -3.83028, -4.33794, 3.81010, 1.97090),
    (4,): (2.31654, 2.43157, -1.90418, 1.85727, 4.11214, 3.84041, 0.07484, 5.00658),
    (5,): (0.39009, 0.24251, 2.57294, 2.95937, -0.37644, -0.30277, -0.73170, -1.36695),
    (6,): (1.59847, 1.50362, 5.40943, 0.82379, 3.29315, 2.76447, 4.77294, 0.91642),
    (7,): (-1.07536, -0.75833, -1.39342, -0.92010, -1.87794, 0.47319, -1.46921, -0.87191),
    (1, 4): (-0.95870, -2.99247, -0.29576, 0.83512, -1.39938, -1.28509, -1.44532, -2.06608),
    (2, 4): (-4.23372, -5.76230, -1.30645, -3.97856, -4.93318, -4.85310, -3.75607, -7.44977),
    (3, 4): (0.73672, 2.16608, 1.71422, -0.11956, 1.32575, 2.28866, 1.74703, 2.68257),
    (1, 5): (-0.90843, -0.51321, 0.06944, -2.67855, -2.69316, -2.01668, -1.73071, 1.08225),
    (2, 5): (1.54069, 2.72345, -4.56388, -2.53049, -5.55330, -2.64194, 0.53878, 2.03048),
    (3, 5): (-5.49376, -6.30792, -2.38615, -2.14175, 4.38634, -0.03381, -2.06993, -5.17029),
    (1, 6): (-3.30107, -2.40404, -5.13204, -2.38473, -3.79996, -4.33330, -4.76823, -2.41632),
    (2, 6): (-0.19891, -1.42895, -2.26381, -0.48135, 0.35309, -2.42112, -1.92578, -0.09665),
    (3, 6): (-2.04687, -3.46579, -4.06512, -1.73548, -4.64956, -1.59132, -3.89423, -1.80314),
}


def discriminant(p_values: Sequence[float]) -> dict[str, float]:
    """Each model's criterion, from 0 for the worst to 1 for the best; NaN is a test not made."""
    p = [_NOT_PERFORMED if math.isnan(value) else value for value in p_values]
    terms = np.log([math.prod(p[test - 1] for test in tests) + 0.01 for tests in _COEFFICIENTS])
    scores = _CONSTANTS + terms @ np.array(list(_COEFFICIENTS.values()))
    return dict(zip(SUGGESTED, ((scores - scores.min()) / np.ptp(scores)).tolist(), strict=True))


def _program_p(test: ChiSquare) -> float:
    """CAPTURE's own P, which at many degrees of freedom is Fisher's approximation."""
    if test.df <= _MOST_EXACT_DF:
        return test.p
    return float(ndtr(math.sqrt(2 * test.df - 1) - math.sqrt(2 * test.statistic)))


def selection_criteria(tests: ModelTests) -> dict[str, float]:
    """Empty where no test could be made."""
    performed = any(test.performed for test in tests.in_order)
    return discriminant([_program_p(test) for test in tests.in_order]) if performed else {}


def selected_model(criteria: dict[str, float]) -> str:
    """Without tests no effect is ruled out, which leaves Mtbh."""
    return max(criteria, key=criteria.__getitem__, default="Mtbh")
