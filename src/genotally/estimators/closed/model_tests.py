"""The seven tests of the capture models, numbered as in Otis et al. 1978."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlog1py, xlogy

from genotally.estimators.chi_square import ChiSquare, cochran_q, pooled_pearson
from genotally.estimators.closed.otis import (
    fit_m0,
    fit_mt,
    marked_before,
    removal_peak,
    removal_probability,
)
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.numerics.counting import log_choose

_SMALLEST_COHORT = 21


@dataclass(frozen=True)
class ModelTests:
    heterogeneity: ChiSquare  # 1: M0 against Mh
    behaviour: ChiSquare  # 2: M0 against Mb
    time: ChiSquare  # 3: M0 against Mt
    fit_mh: ChiSquare  # 4
    first_captures: ChiSquare  # 5a
    recaptures: ChiSquare  # 5b
    fit_mt: ChiSquare  # 6
    behaviour_given_heterogeneity: ChiSquare  # 7: Mh against Mbh

    @property
    def fit_mb(self) -> ChiSquare:
        """Test 5."""
        return self.first_captures + self.recaptures

    @property
    def in_order(self) -> tuple[ChiSquare, ...]:
        first = self.heterogeneity, self.behaviour, self.time, self.fit_mh
        return *first, self.fit_mb, self.fit_mt, self.behaviour_given_heterogeneity


def model_tests(histories: Histories) -> ModelTests:
    """None is performed without recaptures."""
    if histories.captures == histories.animals:
        return ModelTests(*[ChiSquare()] * 8)
    behaviour, first_captures, recaptures = _mb_tests(histories)
    return ModelTests(
        _heterogeneity(histories),
        behaviour,
        _time(histories),
        cochran_q(histories.caught),
        first_captures,
        recaptures,
        _leslie(histories),
        _first_capture_days(histories),
    )


def _heterogeneity(histories: Histories) -> ChiSquare:
    t = histories.occasions
    try:
        null = fit_m0(t, histories.captures, histories.animals)
    except NoEstimate:
        return ChiSquare()
    size, p, k = null.estimate, null.details["p"], np.arange(t + 1)
    expected = size * np.exp(log_choose(t, k) + xlogy(k, p) + xlog1py(t - k, -p))
    observed = np.append(size - histories.animals, histories.frequencies)
    return pooled_pearson(observed, expected, constraints=3)


def _mb_tests(histories: Histories) -> tuple[ChiSquare, ChiSquare, ChiSquare]:
    """Tests 2, 5a and 5b; the first two need Mb's likelihood to have a maximum."""
    t, new = histories.occasions, histories.new_per_occasion
    marked, recaught = marked_before(new), histories.caught_per_occasion - new
    c = float(recaught.sum() / marked.sum())
    recaptures = ChiSquare()
    if c < 1 and (used := marked > 0).sum() > 1:
        terms = (recaught - c * marked)[used] ** 2 / (marked[used] * c * (1 - c))
        recaptures = ChiSquare(float(terms.sum()), int(used.sum()) - 1)
    size = removal_peak(new).size
    if math.isinf(size):
        return ChiSquare(), ChiSquare(), recaptures
    p = removal_probability(new, size)
    q = 1 - p
    information = size * ((1 - q**t) ** 2 - (p * t) ** 2 * q ** (t - 1))
    variance = p**2 * q * (1 - q**t) / max(information, 1e-300) + c * (1 - c) / int(marked.sum())
    behaviour = ChiSquare((p - c) ** 2 / variance, 1) if variance > 0 else ChiSquare()
    return behaviour, pooled_pearson(new, size * p * q ** np.arange(t), constraints=2), recaptures


def _time(histories: Histories) -> ChiSquare:
    per_occasion = histories.caught_per_occasion
    try:
        size = fit_mt(per_occasion, histories.animals).estimate
    except NoEstimate:
        return ChiSquare()
    p = per_occasion[per_occasion > 0] / size
    # An occasion that caught every animal is weighted as if it had missed half of one.
    weights = size / (p * np.maximum(1 - p, 0.5 / size))
    return ChiSquare(float(weights @ (p - weights @ p / weights.sum()) ** 2), len(per_occasion) - 1)


def fit_mh_by_frequency(histories: Histories) -> dict[int, ChiSquare]:
    """Test 4 within each frequency of capture that holds at least 2t animals."""
    times, tests = histories.caught.sum(axis=1), {}
    for k in np.flatnonzero(histories.frequencies[:-1] >= 2 * histories.occasions) + 1:
        tests[int(k)] = cochran_q(histories.caught[times == k])
    return tests


def _leslie(histories: Histories) -> ChiSquare:
    """Leslie's test of equal catchability, within each large cohort of first capture."""
    first, total = histories.caught.argmax(axis=1), ChiSquare()
    for start in np.flatnonzero(histories.new_per_occasion[:-3] >= _SMALLEST_COHORT):
        later = histories.caught[first == start, start + 1 :]
        shares = later.mean(axis=0)
        if spread := float(shares @ (1 - shares)):
            total += ChiSquare(float(later.sum(axis=1).var()) * len(later) / spread, len(later) - 1)
    return total


def _first_capture_days(histories: Histories) -> ChiSquare:
    """Under Mh, an animal's k captures fall on any k occasions with equal chance."""
    t, total = histories.occasions, ChiSquare()
    first, times = histories.caught.argmax(axis=1), histories.caught.sum(axis=1)
    for k in (np.flatnonzero(histories.frequencies[:-1]) + 1).tolist():
        observed = np.bincount(first[times == k], minlength=t - k + 1)
        chances = np.exp(log_choose(t - 1 - np.arange(t - k + 1), k - 1) - log_choose(t, k))
        # Cells often expect exactly two; CAPTURE's single precision decides whether they pool.
        expected = (observed.sum() * chances).astype(np.float32)
        total += pooled_pearson(observed, expected, constraints=1)
    return total
