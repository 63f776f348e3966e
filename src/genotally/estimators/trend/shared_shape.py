"""Growth from the recaptures within each period, with one shape of heterogeneity for all.

Each period has its own capture rate, so effort may change. Most of the doubt about a period's N is
about the shape, and that largely cancels in a ratio.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genotally.estimators.intervals import from_logarithm
from genotally.estimators.recommended import rate_shapes
from genotally.estimators.recommended.departures import relative_effort
from genotally.estimators.recommended.evidence import repeat_weight
from genotally.estimators.recommended.shape_posterior import MOST_EVIDENCE
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories

FEWEST_RECAPTURES = 3


@dataclass(frozen=True, eq=False)
class PeriodFit:
    """One period under each shape. `variance` is that of log N given the animals seen.

    `captures` has each animal's class, and `influence` (classes x shapes) what one more animal of a
    class would add to log N.
    """

    recaptures: int
    log_evidence: Floats
    log_size: Floats
    variance: Floats
    captures: Integers
    influence: Floats

    def of_animals(self, order: Integers) -> Self:
        """With its animals in this order."""
        return replace(self, captures=self.captures[order])


def fit_period(histories: Histories) -> PeriodFit | None:
    """Of one closed period. None where it has too few recaptures to show how many were missed."""
    if histories.detections - histories.animals < FEWEST_RECAPTURES:
        return None
    captures, cells, log_odds = _evidence(histories)
    recaptures = int((captures - 1).sum())
    if recaptures < FEWEST_RECAPTURES:
        return None
    classes = np.minimum(captures, len(cells)) - 1
    # As for the recommended estimate; it also keeps a posterior wider than the grid of scales.
    power = min(1.0, MOST_EVIDENCE / np.count_nonzero(classes))
    log_mass = np.tensordot(power * np.bincount(classes, minlength=len(cells)), cells, 1)
    peak = log_mass.max(axis=1)
    mass = np.exp(np.maximum(log_mass - peak[:, None], -50))
    total = mass.sum(axis=1)
    mass /= total[:, None]
    inflation = np.log1p(np.exp(log_odds))
    mean = np.vecdot(mass, inflation)
    deviations = inflation - mean[:, None]
    moments = power * mass * deviations
    return PeriodFit(
        recaptures,
        peak + np.log(total),
        math.log(histories.animals) + mean,
        np.vecdot(moments, deviations),
        classes,
        1 / histories.animals + np.vecdot(cells, moments),
    )


def _evidence(histories: Histories) -> tuple[Integers, Floats, Floats]:
    """Each animal's visits, or else occasions; their log probabilities; the log odds of none."""
    sampled = Histories(histories.counts[:, histories.caught_per_occasion > 0])
    if repeat_weight(sampled) >= 0.5:
        captures, cells = sampled.counts.sum(axis=1), rate_shapes.visit_cells()
    else:
        captures = sampled.caught.sum(axis=1)
        cells = rate_shapes.occasion_cells(relative_effort(sampled.caught))
    return captures, cells, rate_shapes.log_odds_unseen()


def shape_weights(fits: Sequence[PeriodFit]) -> Floats:
    """The posterior of the shape that these periods share."""
    log_weights = np.log(rate_shapes.shapes().prior) + sum(fit.log_evidence for fit in fits)
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def growth_between(fits: Sequence[PeriodFit], seen: Booleans, weights: Floats) -> Estimate:
    """The second period's N over the first's. `seen` is the study's animals x those two periods.

    The two errors are correlated through the animals seen in both, as their influences show (the
    infinitesimal jackknife). As in Pradel's model, the variance includes chance births and deaths.
    """
    influence = np.zeros((2, len(seen)))
    for own, fit, present in zip(influence, fits, seen.T, strict=True):
        own[present] = (fit.influence @ weights)[fit.captures]
    products = influence @ influence.T
    correlation = products[0, 1] / math.sqrt(products[0, 0] * products[1, 1])
    first, second = (1 / len(fit.captures) + weights @ fit.variance for fit in fits)
    sampling = first + second - 2 * correlation * math.sqrt(first * second)
    # Where the same animals were seen alike, one more or less is still possible.
    least = sum(len(fit.captures) ** -2.0 for fit in fits)
    by_shape = fits[1].log_size - fits[0].log_size
    mean = float(weights @ by_shape)
    return from_logarithm(mean, max(sampling, least) + float(weights @ (by_shape - mean) ** 2))
