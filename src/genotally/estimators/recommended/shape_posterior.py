"""The posterior of N, averaged over the shapes of capture heterogeneity.

With the prior 1/N, shape and scale have the likelihood of the animals seen alone, and given them
the number unseen is negative binomial. So the posterior is a sum over a grid, free of chance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from genotally.estimators.recommended.rate_shapes import Cells
from genotally.model.arrays import Floats, Integers

# No amount of data settles the shape among the animals never seen (Link 2003), and the truth is
# never exactly one of ours. So evidence on shapes counts as this many recaptured animals at most.
MOST_EVIDENCE = 200
_VALUES = 987
_LEVELS = (np.arange(_VALUES) + 0.5) / _VALUES
# Stepping by the Fibonacci number before _VALUES pairs levels and scores evenly over the square.
_SCORES = ndtri(_LEVELS[np.arange(_VALUES) * 610 % _VALUES])


@dataclass(frozen=True, eq=False)
class AbundancePosterior:
    """`sizes` are equally likely values of N, in order; the other arrays have a value per shape."""

    sizes: Floats
    weights: Floats
    log_unseen: Floats


def posterior(frequencies: Integers, cells: Cells, prior: Floats) -> AbundancePosterior:
    """`frequencies` are the animals caught once, twice, ...; `prior` covers the first shapes."""
    classes, used = len(cells.log_probability), len(prior)
    counts = np.bincount(np.minimum(np.arange(len(frequencies)), classes - 1), frequencies, classes)
    animals = counts.sum()
    power = min(1.0, MOST_EVIDENCE / counts[1:].sum())
    log_likelihood = np.tensordot(power * counts, cells.log_probability[:, :used], 1)
    log_mass = log_likelihood + np.log(prior)[:, None]
    log_mass -= log_mass.max()
    shape, scale = np.nonzero(log_mass > -14)
    mass = np.exp(log_mass[shape, scale])
    mass /= mass.sum()
    weights = np.bincount(shape, mass, used).astype(float)
    log_odds = cells.log_odds_unseen[shape, scale]
    centre = np.bincount(shape, mass * log_odds, used) / np.maximum(weights, 1e-300)
    # Given the shape, all the evidence counts.
    log_odds = centre[shape] + np.sqrt(power) * (log_odds - centre[shape])
    order = np.argsort(log_odds)
    at_levels = np.interp(_LEVELS, mass[order].cumsum() - mass[order] / 2, log_odds[order])
    unseen = _negative_binomial(animals, np.exp(at_levels))
    return AbundancePosterior(np.sort(animals + unseen), weights, centre + np.log(animals))


def _negative_binomial(animals: float, odds: Floats) -> Floats:
    """Quantiles at _SCORES, by the expansion of Cornish and Fisher as far as it keeps rising."""
    sd, skew = np.sqrt(animals * odds * (1 + odds)), (1 + 2 * odds) / 6
    score = np.maximum(_SCORES, -sd / (2 * skew))
    return np.asarray(np.maximum(animals * odds + sd * score + skew * (score**2 - 1), 0))
