"""Dropout and misprint rates by maximum likelihood, and the steadier rates that the model uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from genotally.genotypes.error_model import DEFAULT_STRAY
from genotally.genotypes.proportions import Proportions
from genotally.genotypes.rate_likelihood import Replicates, angle_of, rate_of
from genotally.model.arrays import Floats
from genotally.numerics.optimise import approximate_mode

# The low error rates of Knapp and Craig (2007).
DEFAULT_DROPOUT = 0.05
DEFAULT_MISPRINT = 0.01

# The default rates weigh as much as this many errors seen.
_DEFAULT_EVENTS = 0.5
# Loci are taken to differ by at least this coefficient of variation, however alike they look.
_LEAST_VARIATION = 0.3
# The default share of strays weighs as much as this many misprints seen.
_STRAY_WEIGHT = 4
_STRAY_LIMITS = (0.05, 0.95)
_HIGHEST_RATE = 0.9


@dataclass(frozen=True, eq=False)
class Rate:
    """One kind of error, over loci."""

    used: Floats
    fitted: Proportions
    source: tuple[str, ...]  # given, replicates, pooled or default


@dataclass(frozen=True, eq=False)
class Rates:
    dropout: Rate
    misprint: Rate
    stray: float


def fit_rates(loci: Sequence[Replicates], given: Floats, stray: float | None) -> Rates:
    """`given` is loci x (dropout, misprint), with NaN for the rates that the fit is to supply."""
    start = np.append(angle_of(np.array([2 * DEFAULT_DROPOUT, DEFAULT_MISPRINT])), 0.1)
    share = DEFAULT_STRAY if stray is None else stray
    peaks, trials = _fit_loci(loci, np.tile(start, (len(loci), 1)), share)
    if stray is None and np.isnan(given[:, 1]).any() and trials.any():
        share = _fit_stray(loci, peaks)
        peaks, trials = _fit_loci(loci, peaks, share)
    # Less than one trial's worth is no estimate.
    trials[trials < 1] = 0
    values = np.where(trials > 0, rate_of(peaks), np.nan).round(6)
    dropout, misprint = (
        _steady(Proportions(values[:, kind], trials[:, kind]), given[:, kind], default)
        for kind, default in enumerate((DEFAULT_DROPOUT, DEFAULT_MISPRINT))
    )
    return Rates(dropout, misprint, share)


def false_allele_rate(dropout: Floats, misprint: Floats) -> Floats:
    """The chance that a run shows a misprinted allele, given the rate per allele."""
    return np.asarray(dropout * misprint + (1 - dropout) * misprint * (2 - misprint))


def _peak(function: Callable[[Floats], float], start: Floats) -> tuple[Floats, Floats]:
    """Where the log likelihood is highest, and 1 / variance of each coordinate."""
    mode, covariance = approximate_mode(lambda points: np.array([*map(function, points)]), start)
    return mode, 1 / np.diag(covariance)


def _fit_loci(loci: Sequence[Replicates], starts: Floats, stray: float) -> tuple[Floats, Floats]:
    peaks, trials = starts.copy(), np.zeros_like(starts)
    for index, locus in enumerate(loci):
        if locus.informative:
            peaks[index], trials[index] = _peak(locus.surface(stray), starts[index])
    return peaks, trials


def _fit_stray(loci: Sequence[Replicates], peaks: Floats) -> float:
    """One share for all loci, with their other rates held."""

    def log_posterior(angle: Floats) -> float:
        stray = float(np.clip(rate_of(angle)[0], 1e-6, 1 - 1e-6))
        prior = DEFAULT_STRAY * np.log(stray) + (1 - DEFAULT_STRAY) * np.log1p(-stray)
        fits = zip(loci, peaks, strict=True)
        heights = (locus.surface(stray)(peak) for locus, peak in fits if locus.informative)
        return float(_STRAY_WEIGHT * prior + sum(heights))

    angle, _ = _peak(log_posterior, angle_of(np.array([DEFAULT_STRAY])))
    return round(float(np.clip(rate_of(angle)[0], *_STRAY_LIMITS)), 3)


def _steady(fitted: Proportions, given: Floats, default: float) -> Rate:
    """Empirical Bayes: each locus leans on the others, and all of them on the default."""
    events, trials = fitted.events, fitted.trials
    default_trials = _DEFAULT_EVENTS / default
    pooled = (events.sum() + _DEFAULT_EVENTS) / (trials.sum() + default_trials)
    weight = default_trials
    if trials.any():
        scatter = np.nansum(trials * (fitted.value - pooled) ** 2)
        between = (scatter - np.count_nonzero(trials) * pooled * (1 - pooled)) / trials.sum()
        weight = pooled * (1 - pooled) / max(between, (_LEAST_VARIATION * pooled) ** 2)
        weight = max(weight, _DEFAULT_EVENTS / pooled)
    used = np.where(trials > 0, (events + weight * pooled) / (trials + weight), pooled)
    source = np.select(
        [~np.isnan(given), np.full(len(given), trials.sum() < default_trials), trials < weight],
        ["given", "default", "pooled"],
        "replicates",
    )
    used = np.where(np.isnan(given), np.minimum(used, _HIGHEST_RATE), given)
    return Rate(used, fitted, tuple(source.tolist()))
