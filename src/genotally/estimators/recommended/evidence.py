"""What a set of histories counts as evidence, and the posterior of N that follows.

How far repeat visits are recaptures, and how far the survey can show unequal animals, are weights
from 0 to 1 and not decisions, so that no single visit changes the model.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from genotally.estimators.recommended import rate_shapes
from genotally.estimators.recommended.departures import effort_variance, relative_effort
from genotally.estimators.recommended.shape_posterior import AbundancePosterior, Tally, posterior
from genotally.model.arrays import Floats, Integers
from genotally.model.histories import Histories

# Repeats count in full from this share of those expected, and not at all where there are none.
_ENOUGH_REPEATS = 0.8
# They count in full up to this normal score of clumping, and fade over about this much more.
_CHANCE_SCORE, _FADING = 1.25, 1.5
# In a large study, a score of one is an excess of at least this share of the pairs.
_SLIGHT_EXCESS = 0.013
# Added to the variance, in recaptures squared, so that one visit moves the score little.
_STEADYING_VARIANCE = 4.0
_NEGLIGIBLE = 1e-3
# Captures outside the two best occasions show shape in full from so many, plus this share of all.
_SHAPE_CAPTURES, _SHAPE_SHARE = 5, 0.05


class Repeats(NamedTuple):
    """Recaptures on an animal's own earlier occasions: each pair of its k visits counts 2/k.

    `expected` and `variance` are for independent visits, given each animal's total and the effort.
    """

    found: float
    expected: float
    variance: float
    recaptures: int


def sampled(histories: Histories) -> Histories:
    """The counts alone, sorted, with no empty occasion or animal, as the functions here need."""
    counts = histories.counts[np.ix_(histories.caught.any(axis=1), histories.caught.any(axis=0))]
    return Histories(counts[np.lexsort(counts.T)])


def count_repeats(counts: Integers) -> Repeats:
    """`counts` is animals x occasions."""
    visits, shares = counts.sum(axis=1), counts.sum(axis=0) / counts.sum()
    two, three = float(shares @ shares), float((shares**3).sum())
    found = float(((counts * (counts - 1)).sum(axis=1) / visits).sum())
    variances = 2 * (1 - 1 / visits) * (two * (1 - two) + 2 * (visits - 2) * (three - two**2))
    recaptures = int((visits - 1).sum())
    return Repeats(found, two * recaptures, float(variances.sum()), recaptures)


def repeat_weight(histories: Histories) -> float:
    """One where visits within an occasion look independent; zero if clumped, capped or absent."""
    found, expected, variance, recaptures = count_repeats(histories.counts)
    if not found:
        return 0.0
    variance = max(variance, (_SLIGHT_EXCESS * (recaptures - expected)) ** 2)
    score = abs(found - expected) / math.sqrt(variance + _STEADYING_VARIANCE)
    recorded = min(found / (_ENOUGH_REPEATS * expected), 1.0) ** 2
    weight = recorded * math.exp(-0.5 * (max(score - _CHANCE_SCORE, 0.0) / _FADING) ** 2)
    return weight if weight > _NEGLIGIBLE else 0.0


def shape_weight(histories: Histories, repeats: float) -> float:
    """Zero for presence on two occasions, which holds no evidence on heterogeneity.

    `repeats` is the `repeat_weight`.
    """
    beyond_two = int(np.sort(histories.caught_per_occasion)[:-2].sum())
    by_occasions = min(beyond_two / (_SHAPE_CAPTURES + _SHAPE_SHARE * histories.captures), 1.0)
    return 1 - (1 - repeats) * (1 - by_occasions**2)


def abundance_posterior(histories: Histories) -> AbundancePosterior:
    """The likelihoods of visits and of presence are pooled geometrically, by `repeat_weight`.

    Where animals are equal, that counts each repeat as so much of a recapture.
    """
    repeats, tallies, variance = repeat_weight(histories), [], 0.0
    if repeats > 0:
        tallies.append(Tally(repeats, histories.count_frequencies, rate_shapes.visit_cells()))
    if repeats < 1:
        effort = relative_effort(histories.caught)
        cells = rate_shapes.occasion_cells(effort)
        tallies.append(Tally(1 - repeats, histories.frequencies, cells))
        variance = (1 - repeats) ** 2 * effort_variance(histories.caught, effort)
    return posterior(tallies, _log_prior(shape_weight(histories, repeats)), variance)


def _log_prior(shown: float) -> Floats:
    """As far as heterogeneity can't be `shown`, the prior is that of Chapman's estimator.

    That takes the animals as equal, and has one more factor of 1/N.
    """
    prior = shown * rate_shapes.shapes().prior
    prior[0] += 1 - shown
    log_prior = np.log(np.maximum(prior, 1e-300))[:, None]
    if shown < 1:
        log_prior = log_prior - (1 - shown) * np.log1p(np.exp(rate_shapes.log_odds_unseen()))
    return np.asarray(log_prior)


def largest_step(histories: Histories) -> float:
    """How far the most telling of further visits would move the posterior's centre."""
    centre, steps = abundance_posterior(histories).centre, []
    for cell in _telling_visits(histories):
        more = np.pad(histories.counts, (0, 1))
        more[cell] += 1
        steps.append(abs(abundance_posterior(sampled(Histories(more))).centre - centre))
    return max(steps)


def _telling_visits(histories: Histories) -> Iterable[tuple[int, int]]:
    """Animal and occasion at the extremes of the data; -1 is a new animal or a further occasion."""
    visits, catches = histories.counts.sum(axis=1), histories.caught_per_occasion
    thinnest, fullest = catches.argsort(kind="stable")[[0, -1]].tolist()
    animals, repeats = {-1, int(visits.argmax())}, repeat_weight(histories)
    if repeats == 1:  # only the totals count
        return itertools.product({*animals, int(visits.argmin())}, [fullest])
    for occasion in (thinnest, fullest):
        animals.add(int(np.where(histories.caught[:, occasion], visits, np.inf).argmin()))
    if not repeats:
        return itertools.product(animals, [thinnest, -1])
    animals.add(int((histories.counts.max(axis=1) - histories.caught.sum(axis=1)).argmax()))
    return itertools.product(animals, [thinnest, fullest, -1])
