"""Log-normal and percentile intervals, kept open where nearly all were caught."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit, ndtri

from genotally.model.arrays import Floats
from genotally.model.estimate import Z_95, Estimate, NoEstimate
from genotally.model.notes import estimates as notes

# The upper 95% limit for the mean of a Poisson count that came out as zero.
ZERO_COUNT_LIMIT = -math.log(0.025)
_NORMAL_SCORES = ndtri((np.arange(200) + 0.5) / 200)
_ROUNDING = 1e-9
_NEARLY_ALL = 0.25
_NEGLIGIBLE_VARIANCE = 1e-4


def above_caught(
    size: float, variance: float, caught: int, reach: float | None = None, **details: float
) -> Estimate:
    """An estimate with the log-normal interval of Chao 1987.

    That interval shrinks to nothing as the animals missed go to zero, however few the data. So
    below one animal missed, the upper limit is at least `reach` animals above those caught, and at
    least one. `reach` defaults to one, or to the limit of a zero count where none seem missed.
    """
    if not (math.isfinite(size) and math.isfinite(variance)):
        raise NoEstimate("fit failed", "These data are too sparse to give a standard error.")
    if size < caught * (1 - _ROUNDING):
        raise NoEstimate(
            "below number caught",
            f"The formula gives fewer animals than the {caught} caught, so it does not suit these "
            "data.",
        )
    missed = size - caught if size > caught * (1 + _ROUNDING) else 0.0
    variance = variance if variance > _NEGLIGIBLE_VARIANCE else 0.0
    usual = Estimate.lognormal(caught + missed, variance, caught, **details)
    if reach is None:
        reach = 1.0 if missed and variance else ZERO_COUNT_LIMIT
    reach = max(reach, 1.0, missed + (not variance))
    if variance and (missed >= 1 or usual.upper >= caught + reach):
        return usual
    spread = (reach - missed) / Z_95
    if reach <= max(ZERO_COUNT_LIMIT, caught * _NEARLY_ALL):
        usual = usual.with_notes(notes.NEARLY_ALL())
    return replace(
        usual,
        se=usual.se or spread,
        lower=float(caught),
        upper=caught + reach,
        replicates=caught + np.maximum(missed + spread * _NORMAL_SCORES, 0.0),
    )


def from_replicates(size: float, replicates: Floats, seen: int, **details: float) -> Estimate:
    """The percentile interval, kept above the animals seen, open, and around the estimate."""
    values = np.maximum(replicates, seen)
    lower, upper = np.quantile(values, [0.025, 0.975], method="inverted_cdf")
    if max(upper, size) < seen + 1:
        return above_caught(size, 0.0, seen, None, **details)
    note = None if lower <= size <= upper else notes.ONE_SIDED()
    spread = float(replicates.std(ddof=1)), float(min(lower, size)), float(max(upper, size))
    return Estimate(size, *spread, floor=seen, replicates=values, details=details).with_notes(note)


def from_logarithm(mean: float, variance: float) -> Estimate:
    """A ratio whose logarithm is normal, with this mean and variance."""
    ratio, spread = math.exp(mean), math.sqrt(variance)
    factor = math.exp(Z_95 * spread)
    return Estimate(ratio, ratio * spread, ratio / factor, ratio * factor)


def logit_limits(probability: float, se: float) -> list[float]:
    """The 95% limits that are normal on the logit scale."""
    spread = Z_95 * se / (probability * (1 - probability))
    return [float(expit(logit(probability) + side * spread)) for side in (-1, 1)]


def in_whole_animals(fit: Estimate) -> Estimate:
    """Limits are rounded outwards, and always allow that one animal was missed."""
    lower = math.floor(fit.lower + 1e-6)
    return replace(fit, lower=float(lower), upper=float(max(math.ceil(fit.upper), lower + 1)))
