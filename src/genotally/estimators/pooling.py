"""One estimate from many identity draws, with the doubt about identities in its interval."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from genotally.estimators.caveats import caveats
from genotally.estimators.estimator import Estimator, Options
from genotally.model.arrays import Booleans, Floats
from genotally.model.draws import thin
from genotally.model.estimate import Z_95, Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from genotally.numerics.grid_search import bisect

# Draws without a fit are those with the fewest recaptures, so leaving out more would bias N low.
MOST_FAILURES = 0.05
_FEWEST_REPLICATES = 20
_TAILS = np.array([0.025, 0.975])
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[A-Z])")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)*(?:e[-+]?[0-9]+)?")

# The probability at or below each of some values of N.
_Distribution = Callable[[Floats], Floats]


def pool(estimates: Sequence[Estimate], weights: Sequence[float] | None = None) -> Estimate:
    """Rubin's rules for the estimate and its variance; the interval of the draws' mixture.

    Details are averaged, and `identity_share` is the share of the variance that is between draws.
    """
    shares = np.ones(len(estimates)) if weights is None else np.array(weights, dtype=float)
    shares /= shares.sum()
    fitted = np.array([estimate.ok for estimate in estimates])
    failed_share = float(shares[~fitted].sum())
    if failed_share > MOST_FAILURES + 1e-9:
        return _failure(estimates, shares, failed_share)
    pooled = _pool_fitted([e for e in estimates if e.ok], shares[fitted] / shares[fitted].sum())
    if not failed_share:
        return pooled
    lost = f"No fit in {failed_share:.1%} of identity draws, so this may be a little low."
    return with_notes(pooled, after=[lost])


def fit_over_draws(
    estimator: Estimator,
    draws: Sequence[Histories],
    settings: EstimationSettings,
    seed: int,
    *purpose: object,
) -> Estimate:
    """Fits each distinct draw once, with its share of the bootstraps, and pools the fits."""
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
    """Gives finite numbers with their caveats, or a reason."""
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
        cautions = [note for note in caveats(estimator.traits, histories) if note not in fit.note]
    except NoEstimate as refusal:
        return Estimate.failed(refusal.status, refusal.reason)
    except (ArithmeticError, ValueError, RuntimeError) as error:
        return Estimate.failed("fit failed", f"The calculation broke down on these data ({error}).")
    if not fit.ok:
        return Estimate.failed(fit.status, fit.note)
    if not all(map(math.isfinite, (fit.estimate, fit.se, fit.lower, fit.upper))):
        return Estimate.failed("fit failed", "These data give no finite estimate and interval.")
    return with_notes(fit, before=cautions) if cautions else fit


def with_notes(
    estimate: Estimate, before: Sequence[str] = (), after: Sequence[str] = ()
) -> Estimate:
    notes = dict.fromkeys(note for note in (*before, estimate.note, *after) if note)
    return replace(estimate, note=" ".join(notes))


def _failure(estimates: Sequence[Estimate], shares: Floats, failed_share: float) -> Estimate:
    by_status: dict[str, float] = defaultdict(float)
    for estimate, share in zip(estimates, shares, strict=True):
        if not estimate.ok:
            by_status[estimate.status] += share
    status = max(by_status, key=by_status.__getitem__)
    failure = Estimate.failed(status, next(e.note for e in estimates if e.status == status))
    if not any(estimate.ok for estimate in estimates):
        return failure
    lost = f"No fit in {failed_share:.0%} of identity draws; the rest alone would mislead."
    return with_notes(failure, before=[lost])


def _pool_fitted(fits: Sequence[Estimate], shares: Floats) -> Estimate:
    if len(fits) == 1:
        return replace(fits[0], details={**fits[0].details, "identity_share": 0.0})
    points = np.array([fit.estimate for fit in fits])
    mean = float(shares @ points)
    between = float(shares @ (points - mean) ** 2)
    variance = between + float(shares @ np.array([fit.se for fit in fits]) ** 2)
    lower, upper = _mixture_interval(fits, shares)
    details = _mean_details(fits, shares)
    details["identity_share"] = between / variance if variance > 1e-12 else 0.0
    return Estimate(
        estimate=mean,
        se=math.sqrt(variance),
        lower=min(lower, mean),
        upper=max(upper, mean),
        note=_common_note(fits, shares),
        floor=float(shares @ np.array([fit.floor for fit in fits])),
        details=details,
    )


def _mean_details(fits: Sequence[Estimate], shares: Floats) -> dict[str, float]:
    """Each detail's mean over the draws that have it."""
    means = {}
    for name in dict.fromkeys(name for fit in fits for name in fit.details):
        values = np.array([fit.details.get(name, math.nan) for fit in fits], dtype=float)
        known = ~np.isnan(values)
        if known.any():
            means[name] = float(np.average(values[known], weights=shares[known]))
    return means


def _common_note(fits: Sequence[Estimate], shares: Floats) -> str:
    """The sentences that, their figures apart, half of the draws have; a middling draw's words."""
    wording: dict[str, str] = {}
    support: dict[str, float] = defaultdict(float)
    points = np.array([fit.estimate for fit in fits])
    for index in np.argsort(np.abs(points - np.median(points)), kind="stable"):
        sentences = _SENTENCE_END.split(fits[index].note)
        for pattern, sentence in {_NUMBER.sub("#", s): s for s in sentences if s}.items():
            wording.setdefault(pattern, sentence)
            support[pattern] += shares[index]
    return " ".join(wording[pattern] for pattern in wording if support[pattern] > 0.5 - 1e-9)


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
