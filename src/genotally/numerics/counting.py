"""Binomial coefficients, and Chao's estimate of the animals never seen."""

import numpy as np
from scipy.special import gammaln

from genotally.model.arrays import Floats, Integers


def log_choose(items: int | Integers, chosen: int | Integers) -> Floats:
    """Minus infinity where more are chosen than there are."""
    left = np.maximum(items - chosen + 1, 0)
    return np.asarray(gammaln(items + 1) - gammaln(chosen + 1) - gammaln(left))


def chao_unseen(singles: int | Integers, doubles: int) -> float:
    """The bias-corrected bound of Chao (1989), from the animals seen once (f1) and twice (f2).

    Where `singles` is by occasion (z_j), only pairs from different occasions count: model Mt.
    """
    total = int(np.sum(singles))
    together = float(np.square(singles, dtype=float).sum()) if np.ndim(singles) else total
    return (total**2 - together) / (2 * (int(doubles) + 1))
