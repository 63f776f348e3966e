"""Likelihoods in the population size alone: peaks and profile intervals (Otis et al. 1978)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, xlog1py, xlogy

from genotally.estimators.intervals import above_caught
from genotally.model.arrays import Floats
from genotally.model.estimate import Estimate, NoEstimate
from genotally.numerics.grid_search import OnGrid, profile_interval

FEW_RECAPTURES = "too few animals were recaptured"


@dataclass(frozen=True)
class Peak:
    """`upper` is infinite on a flat likelihood, and `size` too where it never stops rising."""

    caught: int
    size: float
    log_likelihood: float
    lower: float
    upper: float

    def require_bounded(self, cause: str) -> None:
        if math.isinf(self.upper):
            raise NoEstimate(
                "flat likelihood",
                f"The data fit an endless population about as well as any other, because {cause}.",
            )

    def estimate(self, variance: float, **details: float) -> Estimate:
        own = {"log_likelihood": self.log_likelihood}
        own |= {"profile_lower": self.lower, "profile_upper": self.upper}
        reach = self.upper - self.caught
        return above_caught(self.size, variance, self.caught, reach, **own, **details)


def binomial_peak(successes: ArrayLike, trials: ArrayLike) -> Floats:
    """The binomial log-likelihood at its own best probability."""
    hits, tries = np.asarray(successes), np.asarray(trials)
    share = np.minimum(hits / np.maximum(tries, 1e-300), 1.0)
    return np.asarray(xlogy(hits, share) + xlog1py(np.maximum(tries - hits, 0.0), -share))


def find_peak(log_likelihood: OnGrid, caught: int) -> Peak:
    """`log_likelihood` takes many N, and leaves out the term N!/(N-M)! that all models share."""

    def whole(missed: Floats) -> Floats:
        orderings = math.lgamma(caught) - betaln(missed + 1, caught)
        return np.asarray(orderings + log_likelihood(caught + missed))

    # A single recapture puts the upper limit near 9 M², so the grid ends well beyond any real one.
    return peak_above(caught, whole, np.linspace(0, math.log(100.0 * caught**2 + 1000.0), 65))


def peak_above(floor: int, log_likelihood: OnGrid, grid: Floats, parts: int = 20) -> Peak:
    """`log_likelihood` takes many values of N - floor, and `grid` is in ln(1 + N - floor)."""
    best, top, *limits = profile_interval(lambda at: log_likelihood(np.expm1(at)), grid, parts)
    size, lower, upper = (floor + math.expm1(point) for point in (best, *limits))
    return Peak(floor, size, top, lower, upper)
