"""The closure test of Otis et al. 1978: are first and last captures too close together?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from genotally.model.arrays import Booleans, Integers
from genotally.model.histories import Histories

_FEWEST_FOR_A_CLASS = 10


@dataclass(frozen=True)
class Closure:
    """`z` is negative where animals come and go, and NaN where it cannot be tested.

    `by_frequency` gives z for the animals caught k times, where there are ten or more.
    """

    z: float
    by_frequency: dict[int, float]

    @property
    def performed(self) -> bool:
        return not math.isnan(self.z)

    @property
    def p(self) -> float:
        return float(ndtr(self.z))


def capture_spans(caught: Booleans) -> Integers:
    """The occasions from each animal's first capture to its last."""
    return np.asarray(caught.shape[1] - 1 - caught[:, ::-1].argmax(axis=1) - caught.argmax(axis=1))


def closure_test(histories: Histories) -> Closure:
    """Uses the animals caught at least twice but not on every occasion."""
    t, caught = histories.occasions, histories.caught
    totals = np.bincount(caught.sum(axis=1), weights=capture_spans(caught), minlength=t + 1)
    k = np.flatnonzero(histories.frequencies[1:-1]) + 2
    if not len(k):
        return Closure(math.nan, {})
    animals = histories.frequencies[k - 1]
    excess = totals[k] / animals - (k - 1) * (t + 1) / (k + 1)
    variance = 2 * (t - k) * (k - 1) * (t + 1) / ((k + 2) * (k + 1) ** 2 * animals)
    common = animals >= _FEWEST_FOR_A_CLASS
    each = (excess / np.sqrt(variance))[common]
    by_frequency = dict(zip(k[common].tolist(), each.tolist(), strict=True))
    return Closure(float(excess.sum() / math.sqrt(variance.sum())), by_frequency)
