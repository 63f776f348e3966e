"""The likelihood of one locus's error rates, from its replicated genotypes.

Rates are fitted as angles, 2 arcsin √rate. On that scale the log likelihood is close to a parabola
even at a rate of zero, and its curvature is the number of trials that the data are worth.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from genotally.genotypes.error_model import genotype_frequencies, misprint_matrix
from genotally.genotypes.patterns import Patterns
from genotally.model.arrays import Floats
from genotally.model.calls import MISSING

# Homozygotes in excess (null alleles, often-caught animals) must not pass for dropout, so
# inbreeding is fitted too, with this prior standard deviation.
_INBREEDING_SPREAD = 0.2
# Patterns x genotypes. Beyond it, an even subsample of the samples is used.
_MOST_CELLS = 400_000
_SMALLEST = 1e-300


@dataclass(frozen=True, eq=False)
class Replicates:
    """The patterns of two runs or more at one locus."""

    patterns: Patterns
    counts: Floats
    frequencies: Floats
    neighbours: Floats

    @classmethod
    def select(cls, patterns: Patterns, frequencies: Floats, neighbours: Floats) -> "Replicates":
        width = patterns.runs.shape[1]
        replicated = (patterns.runs != MISSING).sum(axis=1) >= 2
        chosen = patterns.of_sample[replicated[patterns.of_sample]]
        most = max(_MOST_CELLS // max(len(frequencies) * (len(frequencies) + 1) // 2, 1), 100)
        while len(np.unique(chosen)) > most:
            chosen = chosen[::2]
        rows, counts = np.unique(chosen, return_counts=True)
        used, runs = np.unique(np.append(patterns.runs[rows], MISSING), return_inverse=True)
        kept = Patterns(patterns.codes[used[1:]], runs[:-1].reshape(-1, width) - 1, rows[:0])
        return cls(kept, counts.astype(float), frequencies, neighbours)

    @property
    def informative(self) -> bool:
        return len(self.counts) > 0 and len(self.frequencies) > 1

    def surface(self, stray: float) -> Callable[[Floats], float]:
        """The log likelihood of (dropout's angle, misprint's angle, √inbreeding)."""
        priors = np.column_stack([genotype_frequencies(self.frequencies, f) for f in (0.0, 1.0)])

        @cache
        def marginals(dropout: float, misprint: float) -> Floats:
            reading = misprint_matrix(self.neighbours, misprint, stray)
            return np.asarray(np.exp(self.patterns.log_likelihoods(reading, dropout)) @ priors)

        def log_likelihood(point: Floats) -> float:
            inbreeding = point[2] ** 2
            chances = marginals(*rate_of(point[:2]).tolist()) @ [1 - inbreeding, inbreeding]
            penalty = (inbreeding / _INBREEDING_SPREAD) ** 2 / 2
            return float(self.counts @ np.log(np.maximum(chances, _SMALLEST)) - penalty)

        return log_likelihood


def angle_of(rate: Floats) -> Floats:
    return np.asarray(2 * np.arcsin(np.sqrt(rate)))


def rate_of(angle: Floats) -> Floats:
    return np.asarray(np.sin(angle / 2) ** 2)
