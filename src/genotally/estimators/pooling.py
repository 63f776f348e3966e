"""One estimate from many identity draws, with the doubt about identities in its interval."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from genotally.estimators.caveats import caveats
from genotally.estimators.estimator import Estimator, Options
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import thin
from genotally.model.estimate import Z_95, Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from genotally.numerics.grid_search import bisect

# Draws without a fit are those with the fewest recaptures, so leaving out more would bias N low.
MOST_FAILURES = 0.05
_FEWEST_REPLICATES = 20
_TAILS = np.array([0.025, 0.975])

# The probability at or below each of some values of N.
_Distribution = Callable[[Floats], Floats]


def rubin_rules(
    points: Floats, variances: Floats, weights: Floats, draw: Integers | None = None
) -> tuple[float, float, float]:
    """The mean of estimates, its variance, and the part of that which lies between draws.

    Over m draws, that part is 1 + 1/m times their sample variance (Rubin 1987). `weights` counts
    the draws that gave each estimate. Where several models share a draw's weight, `draw` numbers
    each estimate's draw, and the spread between models counts as within it.
    """
    draw = np.arange(len(points)) if draw is None else np.unique(draw, return_inverse=True)[1]
    draws, counts = round(float(weights.sum())), np.bincount(draw, weights)
    means = np.bincount(draw, weights * points) / counts
    mean = float(np.average(points, weights=weights))
    within = float(np.average(variances + (points - means[draw]) ** 2, weights=weights))
    squares = float(counts @ (means - mean) ** 2)
    between = (1 + 1 / draws) * squares / (draws - 1) if draws > 1 else 0.0
    return mean, within + between, between


def pool(
    estimates: Sequence[Estimate], weights: ArrayLike | None = None, draw: Integers | None = None
) -> Estimate:
    """The estimate and variance of `rubin_rules`, and the interval of the draws' mixture.

    Details are averaged, and `identity_share` is the share of the variance that is between draws.
    """
    counts = np.ones(len(estimates)) if weights is None else np.array(weights, dtype=float)
    fitted = np.array([estimate.ok for estimate in estimates])
    lost = float(counts[~fitted].sum() / counts.sum())
    if lost > MOST_FAILURES + 1e-9:
        failure = _commonest_failure(estimates, counts)
        many = notes.MANY_DRAWS_FAILED(share=lost) if fitted.any() else None
        return failure.with_notes(many, first=True)
    fits = [estimate for estimate in estimates if estimate.ok]
    pooled = _pool_fitted(fits, counts[fitted], None if draw is None else draw[fitted])
    return pooled.with_notes(notes.SOME_DRAWS_FAILED(share=lost) if lost else None)


def fit_over_draws(
    estimator: Estimator,
    draws: Sequence[Histories],
    settings: EstimationSettings,
    seed: int,
    *purpose: object,
) -> Estimate:
    """Fits each distinct draw once, with its share of the bootstraps, and pools the fits.

    `draws` has one closed period's histories in each draw; `purpose` picks the random stream.
    """
    kept = thin(draws, estimator.max_draws)
    alike = alike_draws(kept, estimator.statistics)
    fits = []
    for index, same in enumerate(alike):
        share = math.ceil(settings.bootstraps * len(same) / len(kept))
        rng = generator(seed, "estimate", estimator.title, *purpose, index)
        options = Options(settings, rng, max(share, _FEWEST_REPLICATES))
        fits.append(fit_once(estimator, same[0], options))
    return pool(fits, [len(same) for same in alike])


def alike_draws(
    draws: Sequence[Histories], statistics: Callable[[Histories], Hashable]
) -> list[list[Histories]]:
    """The draws that agree on their statistics, in order of first appearance."""
    alike: dict[Hashable, list[Histories]] = defaultdict(list)
    for histories in draws:
        alike[statistics(histories) if histories.animals else None].append(histories)
    return list(alike.values())


def fit_once(estimator: Estimator, histories: Histories, options: Options) -> Estimate:
    """Of one closed period: finite numbers with their caveats, or the reason for none."""
    if not histories.animals:
        return Estimate.failed("no animals", "No animal was detected.")
    if histories.occasions < estimator.min_occasions:
        return Estimate.failed(
            "too few occasions",
            f"This estimator needs at least {estimator.min_occasions} occasions, "
            f"and the data have {histories.occasions}.",
        )
    try:
        with np.errstate(all="ignore"):
            fit = estimator.fit(histories, options)
        fit = fit.with_notes(*caveats(estimator.traits, histories), first=True)
    except NoEstimate as refusal:
        return Estimate.failed(refusal.status, refusal.reason)
    if not all(map(math.isfinite, (fit.estimate, fit.se, fit.lower, fit.upper))):
        return Estimate.failed("fit failed", "These data give no finite estimate and interval.")
    return fit


def _commonest_failure(estimates: Sequence[Estimate], counts: Floats) -> Estimate:
    statuses = np.array([estimate.status for estimate in estimates])
    failures = (estimate for estimate in estimates if not estimate.ok)
    return max(failures, key=lambda failure: counts[statuses == failure.status].sum())


def _pool_fitted(fits: Sequence[Estimate], counts: Floats, draw: Integers | None) -> Estimate:
    if len(fits) == 1:
        return replace(fits[0], details={**fits[0].details, "identity_share": 0.0})
    points, errors, floors = np.array([(fit.estimate, fit.se, fit.floor) for fit in fits]).T
    mean, variance, between = rubin_rules(points, errors**2, counts, draw)
    shares = counts / counts.sum()
    lower, upper = _mixture_interval(fits, shares)
    details = _mean_details(fits, shares)
    details["identity_share"] = between / variance if variance > 1e-12 else 0.0
    spread = math.sqrt(variance), min(lower, mean), max(upper, mean)
    common = _common_notes(fits, points, shares)
    return Estimate(mean, *spread, notes=common, floor=float(shares @ floors), details=details)


def _mean_details(fits: Sequence[Estimate], shares: Floats) -> dict[str, float]:
    """Each detail's mean over the draws that have it."""
    means = {}
    for name in dict.fromkeys(name for fit in fits for name in fit.details):
        values = np.array([fit.details.get(name, math.nan) for fit in fits], dtype=float)
        known = ~np.isnan(values)
        if known.any():
            means[name] = float(np.average(values[known], weights=shares[known]))
    return means


def _common_notes(fits: Sequence[Estimate], points: Floats, shares: Floats) -> tuple[Note, ...]:
    """The notes that, their numbers apart, half of the draws have; a middling draw's numbers."""
    typical: dict[Hashable, Note] = {}
    support: dict[Hashable, float] = defaultdict(float)
    for index in np.argsort(np.abs(points - np.median(points)), kind="stable"):
        for note in fits[index].notes:
            kind = note.code, *(value for value in note.values.values() if isinstance(value, str))
            typical.setdefault(kind, note)
            support[kind] += shares[index]
    return tuple(note for kind, note in typical.items() if support[kind] > 0.5 - 1e-9)


def _mixture_interval(fits: Sequence[Estimate], shares: Floats) -> tuple[float, float]:
    """The 2.5% and 97.5% points of the mixture, by bisection."""
    sampled = np.array([fit.replicates is not None and len(fit.replicates) > 0 for fit in fits])
    parts = [
        build([fit for fit, chosen in zip(fits, kind, strict=True) if chosen], shares[kind])
        for build, kind in ((_from_replicates, sampled), (_from_intervals, ~sampled))
        if kind.any()
    ]

    def too_low(points: Floats) -> Booleans:
        return np.asarray(sum(part(np.expm1(points)) for part in parts) < _TAILS)

    farthest = np.full(2, math.log1p(1e6 * max(fit.upper for fit in fits)))
    _, high = bisect(too_low, np.zeros(2), farthest, rounds=16, parts=8)
    lower, upper = np.expm1(high).round(8)
    return float(lower), float(upper)


def _from_replicates(fits: Sequence[Estimate], shares: Floats) -> _Distribution:
    replicates = [fit.replicates for fit in fits if fit.replicates is not None]
    sizes = np.array([len(values) for values in replicates])
    values = np.concatenate(replicates)
    order = np.argsort(values)
    ordered = values[order]
    cumulative = np.append(0.0, np.repeat(shares / sizes, sizes)[order].cumsum())
    return lambda points: cumulative[np.searchsorted(ordered, points, side="right")]


def _from_intervals(fits: Sequence[Estimate], shares: Floats) -> _Distribution:
    """Each half of a fit is log-normal above its floor, and passes through its own limit.

    A half that touches the floor, as when every animal was caught, is normal instead.
    """
    floor = np.array([fit.floor for fit in fits])
    lower, centre, upper = np.array([(f.lower, f.estimate, f.upper) for f in fits]).T - floor

    def distribution(points: Floats) -> Floats:
        unseen = points[..., None] - floor
        limit = np.where(unseen < centre, lower, upper)
        with np.errstate(all="ignore"):
            in_logs = np.log(np.maximum(unseen, 0) / centre) / np.abs(np.log(limit / centre))
            linear = (unseen - centre) / np.abs(limit - centre)
        score = np.where((limit > 0) & (centre > 0), in_logs, linear)
        return np.asarray(ndtr(Z_95 * np.nan_to_num(score, posinf=9, neginf=-9)) @ shares)

    return distribution
