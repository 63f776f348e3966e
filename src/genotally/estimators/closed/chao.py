"""Chao's estimators for models Mh (1988), Mt (1989) and Mth (Chao, Lee and Jeng 1992)."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from genotally.estimators.caveats import require_recaptures
from genotally.estimators.closed.jackknife import capture_frequencies
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import above_caught
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.numerics.counting import chao_unseen


def fit_chao_mh(singles: int, doubles: int, caught: int) -> Estimate:
    """From f1, f2 and M; bias-corrected where f2 is zero."""
    require_recaptures(2 * caught - singles, caught)
    singles, doubles = int(singles), int(doubles)
    if doubles:
        ratio = singles / doubles
        variance = doubles * (ratio**4 / 4 + ratio**3 + ratio**2 / 2)
        return above_caught(caught + singles * ratio / 2, variance, caught)
    missed = chao_unseen(singles, 0)
    variance = missed + singles * (2 * singles - 1) ** 2 / 4 - singles**4 / (4 * (caught + missed))
    fit = above_caught(caught + missed, variance, caught)
    return fit.with_notes(notes.NO_DOUBLES() if singles else None, first=True)


def fit_chao_mt(only: Integers, doubles: int, caught: int) -> Estimate:
    """From z_j (the animals caught only on occasion j), f2 and M."""
    singles, alone = int(only.sum()), only.astype(float)
    require_recaptures(2 * caught - singles, caught)
    missed = chao_unseen(only, doubles)
    variance = missed + missed**2 / (doubles + 1)
    variance += float(alone @ (singles - alone) ** 2) / (doubles + 1) ** 2
    return above_caught(caught + missed, variance, caught)


@dataclass(frozen=True)
class Coverage:
    """One variant of Mth; `variation` is the squared coefficient of variation of p."""

    variation: float
    size: float
    variance: float


def _contributions(histories: Histories) -> Floats:
    """What each animal adds to M, f1, f2, f3, n., Σk(k-1)f_k and, at the margin, n.² - Σn_j²."""
    times, per_occasion = histories.caught.sum(axis=1), histories.caught_per_occasion
    pairs = 2 * (times * per_occasion.sum() - histories.caught @ per_occasion)
    columns = [times > 0, times == 1, times == 2, times == 3, times, times * (times - 1), pairs]
    return np.array(columns, dtype=float)


def coverage_variants(histories: Histories) -> list[Coverage]:
    """The three estimates of sample coverage, each with its delta-method variance."""
    require_recaptures(histories.captures, histories.animals)
    t, shares = histories.occasions, _contributions(histories)
    second, third = -2 / (t - 1), 6 / ((t - 1) * (t - 2)) if t > 2 else 0.0
    variants = ((1, 0, 0), (1, second, 0), (1, second, third))
    return [_coverage(shares, np.array(weights, dtype=float)) for weights in variants]


def _coverage(shares: Floats, weights: Floats) -> Coverage:
    totals = shares.sum(axis=1)
    caught, singles, _, _, captures, repeats, pairs = totals.tolist()
    pairs /= 2
    coverage = 1 - float(weights @ totals[1:4]) / captures
    if coverage < 1e-12:
        return Coverage(math.nan, math.inf, math.inf)
    ratio = caught * repeats / (coverage * pairs)
    variation = max(ratio - 1, 0.0)
    size = (caught + singles * variation) / coverage
    # The slope of the estimate in each total: directly, through coverage, and through variation.
    by_coverage = np.array([0, *-weights, 1 - coverage, 0, 0]) / (captures * coverage)
    slopes = np.array([1, variation, 0, 0, 0, 0, 0]) / coverage - size * by_coverage
    if variation:
        by_ratio = np.array([1 / caught, 0, 0, 0, 0, 1 / repeats, -1 / pairs]) - by_coverage
        slopes += singles * ratio / coverage * by_ratio
    influence = slopes @ shares
    return Coverage(variation, size, float(influence @ influence - influence.sum() ** 2 / size))


def _coverage_statistics(histories: Histories) -> Hashable:
    shares = _contributions(histories)
    return histories.occasions, (shares @ shares.T).tobytes()


def _mh_statistics(histories: Histories) -> tuple[int, int, int]:
    """f1, f2 and M; a study without occasions counts detections instead."""
    plain_counts = histories.occasions == 1
    frequencies = histories.count_frequencies if plain_counts else histories.frequencies
    return int(frequencies[0]), int(frequencies[1:2].sum()), histories.animals


@estimator(
    "Mh (Chao)",
    "Each animal has its own chance of capture; the estimate tends to be a lower bound.",
    _mh_statistics,
    min_occasions=1,
)
def mh_chao(histories: Histories, options: Options) -> Estimate:
    fit = fit_chao_mh(*_mh_statistics(histories))
    if histories.occasions in (2, 3) and histories.frequencies[0]:
        return fit.with_notes(notes.NO_BOUND())
    return fit


@estimator(
    "Mt (Chao)",
    "The chance of capture is low and differs between occasions, but not between animals.",
    lambda histories: (*histories.caught_only_on.tolist(), *capture_frequencies(histories)),
)
def mt_chao(histories: Histories, options: Options) -> Estimate:
    return fit_chao_mt(histories.caught_only_on, int(histories.frequencies[1]), histories.animals)


@estimator(
    "Mth (Chao)",
    "The chance of capture differs between animals and between occasions.",
    _coverage_statistics,
    min_occasions=3,  # on two, its coverage is too high and often passes one
)
def mth_chao(histories: Histories, options: Options) -> Estimate:
    fit = coverage_variants(histories)[-1]
    if math.isinf(fit.size):
        raise NoEstimate(
            "too few recaptures", "No animal was caught exactly twice, so coverage is unknown."
        )
    return above_caught(fit.size, fit.variance, histories.animals, squared_cv=fit.variation)
