"""The dung-count likelihoods of Lukacs 2005, chapter 3, for many parameter values at once.

An animal has j piles, from a Poisson or negative binomial distribution without its zero. On each
occasion each pile is found with probability r.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_expit, logsumexp

from genotally.model.arrays import Floats, Integers
from genotally.numerics.counting import log_choose

_FEWEST_PILES_SUMMED = 50
_PILES_PER_COUNT = 10
_SMALLEST = 1e-280


@dataclass(frozen=True, eq=False)
class Piles:
    """Sets of parameters: λ, 1/a (0 for Poisson), and sets x occasions of logit r."""

    mean: Floats
    dispersion: Floats
    logit_found: Floats

    @property
    def log_never_found(self) -> Floats:
        """Of one pile, over all occasions."""
        return np.asarray(log_expit(-self.logit_found).sum(axis=1))

    def log_none(self, share: Floats | float) -> Floats:
        """That an untruncated animal has no pile among this share of all piles."""
        spread = np.maximum(self.dispersion * self.mean * share, 1e-200)
        return np.asarray(-self.mean * share * np.log1p(spread) / spread)

    def log_numbers(self, share: Floats | float, most: int) -> Floats:
        """Sets x 1..most: that an animal has so many piles among this share, over share^number."""
        below = np.arange(most)
        rate = self.mean / (1 + self.dispersion * self.mean * share)
        steps = np.log(rate[:, None] * (1 + self.dispersion[:, None] * below) / (below + 1))
        first = self.log_none(share) - np.log(-np.expm1(self.log_none(1.0)))
        return np.asarray(first[:, None] + steps.cumsum(axis=1))

    def chance_seen(self) -> Floats:
        share = -np.expm1(self.log_never_found)
        return np.asarray(np.expm1(self.log_none(share)) / np.expm1(self.log_none(1.0)))


@dataclass(frozen=True)
class DungLikelihood:
    """The log of the product of the seen animals' probabilities; `terms` is its cost for a set."""

    log_seen: Callable[[Piles], Floats]
    terms: int


def binomial_likelihood(counts: Integers) -> DungLikelihood:
    """Each count is Binomial(j, r).

    The endless sum over j is rewritten as a finite one, over the number of different piles that
    the animal's samples came from, so nothing is cut off.
    """
    patterns, animals = np.unique(np.sort(counts, axis=1), axis=0, return_counts=True)
    numbers = np.arange(1, patterns.sum(axis=1).max() + 1)
    log_ways = np.full((len(patterns), len(numbers)), -np.inf)
    for row, pattern in zip(log_ways, patterns.tolist(), strict=True):
        row[pattern[-1] - 1 : sum(pattern)] = _log_coverings(tuple(filter(None, pattern)))
    totals = counts.sum(axis=0)

    def log_seen(piles: Piles) -> Floats:
        never = piles.log_never_found
        by_number = piles.log_numbers(-np.expm1(never), len(numbers)) + never[:, None] * numbers
        return np.asarray(_log_product(by_number, log_ways) @ animals + piles.logit_found @ totals)

    return DungLikelihood(log_seen, len(patterns) + len(numbers))


def _log_product(left: Floats, right: Floats) -> Floats:
    """ln(exp(left) @ exp(right).T), scaled by a typical row of `left` so as not to underflow."""
    finite = np.isfinite(left).all(axis=1)
    typical = np.median(left[finite], axis=0) if finite.any() else 0.0
    rows, columns = left - typical, right + typical
    row_top, column_top = rows.max(axis=1, keepdims=True), columns.max(axis=1, keepdims=True)
    sums = np.exp(rows - row_top) @ np.exp(columns - column_top).T
    product: Floats = np.log(np.maximum(sums, _SMALLEST)) + row_top + column_top.T
    for row in np.flatnonzero(finite & (sums.min(axis=1) <= _SMALLEST)):
        product[row] = logsumexp(left[row] + right, axis=1)
    return product


def printed_likelihood(counts: Integers, by_occasion: bool) -> DungLikelihood:
    """As printed: only detection counts, and j runs from the animal's highest count to ten times
    the highest of all. This is not a probability of the data."""
    caught = counts > 0 if by_occasion else np.sort(counts > 0, axis=1)
    rows = np.column_stack([counts.max(axis=1), caught])
    patterns, animals = np.unique(rows, axis=0, return_counts=True)
    numbers = np.arange(max(_FEWEST_PILES_SUMMED, _PILES_PER_COUNT * int(counts.max()))) + 1
    possible = np.where(numbers >= patterns[:, :1], 0.0, -np.inf)
    found = patterns[:, 1:].astype(float)

    def log_seen(piles: Piles) -> Floats:
        missed = log_expit(-piles.logit_found)[:, :, None] * numbers
        terms = found @ np.log(-np.expm1(missed)) + (1 - found) @ missed + possible
        terms += piles.log_numbers(1.0, len(numbers))[:, None]
        return np.asarray(logsumexp(terms, axis=2) @ animals)

    return DungLikelihood(log_seen, possible.size + counts.shape[1] * len(numbers))


@lru_cache(maxsize=20_000)
def _log_coverings(counts: tuple[int, ...]) -> Floats:
    """The ways in which ascending counts can between them use each of m piles, for m from the
    highest count to their sum."""
    if len(counts) == 1:
        return np.zeros(1)
    count, highest = counts[0], counts[-1]
    earlier = _log_coverings(counts[1:])
    before = np.arange(len(earlier)) + highest
    ways = np.full(len(earlier) + count, -np.inf)
    for new in range(count + 1):
        own = earlier + log_choose(before + new, new) + log_choose(before, count - new)
        ways[new : new + len(own)] = np.logaddexp(ways[new : new + len(own)], own)
    return ways
