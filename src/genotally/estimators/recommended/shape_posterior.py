"""The posterior of N, averaged over the shapes of capture heterogeneity.

With the prior 1/N, shape and scale have the likelihood of the animals seen alone, and given them
the number unseen is negative binomial. So the posterior is a sum over a grid, free of chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from genotally.estimators.recommended.rate_shapes import log_odds_unseen
from genotally.model.arrays import Floats, Integers

# No amount of data settles the shape among the animals never seen (Link 2003), and the truth is
# never exactly one of ours. So evidence on shapes counts as this many recaptured animals at most.
MOST_EVIDENCE = 200
_VALUES = 987
_LEVELS = (np.arange(_VALUES) + 0.5) / _VALUES
# Stepping by the Fibonacci number before _VALUES pairs levels and scores evenly over the square.
_SCORES = ndtri(_LEVELS[np.arange(_VALUES) * 610 % _VALUES])


class Tally(NamedTuple):
    """One way to count the captures, and the power to which its likelihood is raised.

    `frequencies` are the animals caught once, twice, ..., and `cells` their log probabilities by
    shape and scale, as `rate_shapes` gives them.
    """

    weight: float
    frequencies: Integers
    cells: Floats

    def log_likelihood(self) -> Floats:
        classes = len(self.cells)
        capped = np.minimum(np.arange(len(self.frequencies)), classes - 1)
        counts = np.bincount(capped, self.frequencies, classes)
        return np.tensordot(self.weight * counts, self.cells, 1)


@dataclass(frozen=True, eq=False)
class AbundancePosterior:
    """`sizes` are equally likely values of N, in order; the other arrays have a value per shape.

    `centre` adds the geometric mean of the animals unseen to those seen. It is close to the
    median, but does not leap where the posterior has two peaks.
    """

    centre: float
    sizes: Floats
    weights: Floats
    log_unseen: Floats


def posterior(
    tallies: Sequence[Tally], log_prior: Floats, effort_variance: float = 0.0
) -> AbundancePosterior:
    """From tallies of the same animals, whose weights sum to one.

    `log_prior` is shapes x scales, or shapes x 1. `effort_variance` is what doubt about the
    occasions' efforts adds to the variance of the log of the animals unseen.
    """
    animals, shapes = int(tallies[0].frequencies.sum()), len(log_prior)
    recaptured = sum(tally.weight * int(tally.frequencies[1:].sum()) for tally in tallies)
    power = MOST_EVIDENCE / max(recaptured, MOST_EVIDENCE)
    log_mass = log_prior + power * sum(tally.log_likelihood() for tally in tallies)
    log_mass -= log_mass.max()
    shape, scale = np.nonzero(log_mass > -14)
    mass = np.exp(log_mass[shape, scale])
    mass /= mass.sum()
    weights = np.bincount(shape, mass, shapes).astype(float)
    within = mass / weights[shape]
    log_odds = log_odds_unseen()[shape, scale]
    means = np.bincount(shape, within * log_odds, shapes)
    deviations = log_odds - means[shape]
    variances = np.maximum(np.bincount(shape, within * deviations**2, shapes), 1e-12)
    # Given the shape, all the evidence counts.
    log_odds = means[shape] + deviations * np.sqrt(power + effort_variance / variances[shape])
    order = np.argsort(log_odds)
    at_levels = np.interp(_LEVELS, mass[order].cumsum() - mass[order] / 2, log_odds[order])
    sizes = np.sort(animals + _negative_binomial(animals, np.exp(at_levels)))
    log_unseen = means + np.log(animals)
    centre = animals + float(np.exp(weights @ log_unseen))
    return AbundancePosterior(centre, sizes, weights, log_unseen)


def _negative_binomial(animals: float, odds: Floats) -> Floats:
    """Quantiles at _SCORES, by the expansion of Cornish and Fisher as far as it keeps rising."""
    sd, skew = np.sqrt(animals * odds * (1 + odds)), (1 + 2 * odds) / 6
    score = np.maximum(_SCORES, -sd / (2 * skew))
    return np.asarray(np.maximum(animals * odds + sd * score + skew * (score**2 - 1), 0))
