"""Model Mbh: generalized removal (Otis et al. 1978) and the estimator of Pollock and Otto 1983."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from genotally.estimators.caveats import REMOVAL, require_recaptures
from genotally.estimators.chi_square import SMALL_CELL, ChiSquare, pearson
from genotally.estimators.closed.otis import (
    NO_DECLINE,
    first_captures,
    marked_before,
    removal_peak,
    removal_probability,
    removal_variance,
)
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import ZERO_COUNT_LIMIT, above_caught
from genotally.estimators.profile import Peak
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes

_GOOD_FIT = 0.2


@dataclass(frozen=True, eq=False)
class RemovalModel:
    """The mean probability of first capture, `p`, is constant from occasion `k` (from 1) on."""

    k: int
    peak: Peak
    variance: float
    p: Floats
    goodness: ChiSquare


def removal_models(new: Integers) -> Iterator[RemovalModel]:
    """Those with a maximum, for k = 1..t-2, up to the first occasion that added no animal."""
    marked = marked_before(new)
    for start in range(max(len(new) - 2, 1)):
        if marked[start] and not new[start]:
            return
        peak = removal_peak(new, start)
        if math.isinf(peak.size):
            continue
        left, late = float(peak.size - marked[start]), new[start:]
        shared = removal_probability(late, left)
        p = np.append(new[:start] / (peak.size - marked[:start]), np.full(len(late), shared))
        variance = removal_variance(left, shared, len(late))
        yield RemovalModel(start + 1, peak, variance, p, _goodness(late, left, shared))


def _goodness(new: Integers, size: float, p: float) -> ChiSquare:
    """Occasions that expect under two animals share a cell, and those never caught have one."""
    expected = size * p * (1 - p) ** np.arange(len(new))
    cells = np.arange(min(int((expected >= SMALL_CELL).sum()) + 1, len(new)))
    return pearson(
        np.append(np.add.reduceat(new, cells), size - new.sum()),
        np.append(np.add.reduceat(expected, cells), max(size * (1 - p) ** len(new), 1e-300)),
        constraints=3,
    )


def choose_removal_model(models: Iterable[RemovalModel]) -> RemovalModel:
    """The first whose fit has P over 0.2, or else the one that fits best."""
    rejected: list[RemovalModel] = []
    for model in models:
        if model.goodness.p > _GOOD_FIT or not (model.goodness.performed or rejected):
            return model
        if model.goodness.performed:
            rejected.append(model)
    if not rejected:
        raise NoEstimate("flat likelihood", f"There is no best estimate, because {NO_DECLINE}.")
    return max(rejected, key=lambda model: model.goodness.p)


def fit_removal(new: Integers) -> Estimate:
    """From u_j."""
    model = choose_removal_model(removal_models(new))
    model.peak.require_bounded(NO_DECLINE)
    note = notes.REMOVAL_MISFIT(p=model.goodness.p) if model.goodness.p < 0.05 else None
    return model.peak.estimate(model.variance, k=model.k).with_notes(note, first=True)


def fit_pollock_otto(new: Integers) -> Estimate:
    """From u_j."""
    t, caught, last = len(new), int(new.sum()), int(new[-1])
    # A count of zero has no variance by the formula, so half an animal stands in for it.
    size, variance = caught + (t - 1) * last, t * (t - 1) * (last or 0.5)
    note = notes.FAR_TOO_LOW(cause=NO_DECLINE) if math.isinf(removal_peak(new).upper) else None
    fit = above_caught(float(size), variance, caught, reach=(t - 1) * ZERO_COUNT_LIMIT)
    return fit.with_notes(note if last else notes.LAST_OCCASION_EMPTY(), first=True)


_ASSUMES = "Each animal has its own chance of first capture, and may respond to being caught."


@estimator(
    "Mbh (generalized removal)",
    _ASSUMES,
    first_captures,
    min_occasions=3,
    max_draws=100,
    traits=REMOVAL,
)
def mbh(histories: Histories, options: Options) -> Estimate:
    return fit_removal(histories.new_per_occasion)


@estimator("Mbh (Pollock and Otto)", _ASSUMES, first_captures, traits=REMOVAL)
def mbh_pollock(histories: Histories, options: Options) -> Estimate:
    new = histories.new_per_occasion
    # The formula always gives a number, even where neither recaptures nor a decline support one.
    if histories.captures == histories.animals and math.isinf(removal_peak(new).upper):
        require_recaptures(histories.animals, histories.animals)
    return fit_pollock_otto(new)
