"""Abundance, survival and growth from a fitted model, or the reason why there is none."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from genotally.estimators.caveats import without_recaptures
from genotally.estimators.intervals import above_caught, from_logarithm, logit_limits
from genotally.estimators.likelihood import misidentification
from genotally.estimators.likelihood.fit import EDGE, Fit
from genotally.estimators.likelihood.model_likelihood import Period
from genotally.estimators.likelihood.profile_limits import profile_limit
from genotally.formats.wording import listed
from genotally.model.arrays import Floats
from genotally.model.estimate import Z_95, Estimate, NoEstimate
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes

# Beyond this ratio of standard error to estimate, the likelihood is all but level in N.
_MOST_VARIATION = 2.0
# Beyond this standard error on the logit scale, the delta method's interval is nearly 0 to 1.
_WIDEST_LOGIT = 1.5


def abundance(fit: Fit, index: int = 0) -> Estimate:
    """N in the period of this `index`. Raises NoEstimate where the data do not determine it."""
    period, node = fit.likelihood.periods[index], fit.likelihood.sizes[index]
    if node is None:
        raise NoEstimate("no animals", "No animal was detected in this period.")
    size, variance = float(fit.values(node)), float(fit.variance(fit.value_slopes(node)))
    if period.unseen is None:
        # Which animals happened to be caught is uncertain too (Huggins 1989).
        detected, alpha = fit.values(period.detected), fit.values(period.alpha)
        variance += float(period.caught @ (alpha**2 * (1 - detected) / detected**2))
    vague = variance > (_MOST_VARIATION * size) ** 2
    if vague or not _determined(fit, lambda one: one.state.slopes[one.likelihood.sizes[index]]):
        raise _not_estimable("the number of animals")
    estimate = _with_interval(fit, period, size, variance)
    if fit.model.profile and period.unseen is not None:
        estimate = _profiled(fit, node, estimate)
    return estimate.with_notes(*_notes(fit, of_size=True), first=True)


def survival(fit: Fit, step: int) -> Estimate:
    """φ per unit of time over one interval, for the average animal."""
    node = fit.likelihood.survival[step]
    if not _determined(fit, lambda one: one.value_slopes(one.likelihood.survival[step])):
        raise _not_estimable("survival over this interval")
    phi, se = min(float(fit.values(node)), 1.0), math.sqrt(fit.variance(fit.value_slopes(node)))
    if not fit.state.slopes[node].any():
        return Estimate(phi, 0.0, phi, phi, notes=(notes.FIXED(),))
    on_boundary = not EDGE < phi < 1 - EDGE
    spread = math.inf if on_boundary else se / (phi * (1 - phi))
    if fit.model.profile or spread > _WIDEST_LOGIT:
        phi = round(phi) if on_boundary else phi
        lower = profile_limit(fit, node, -1) if phi > 0 else 0.0
        upper = min(profile_limit(fit, node, 1), 1.0) if phi < 1 else 1.0
        if lower < EDGE and upper > 1 - EDGE:
            raise _not_estimable("survival over this interval")
        se = (upper - lower) / Z_95 if on_boundary else se
        estimate = Estimate(float(phi), se, lower, upper, notes=(notes.BY_PROFILE(),))
    else:
        lower, upper = logit_limits(phi, se)
        estimate = Estimate(phi, se, lower, upper)
    return estimate.with_notes(*_notes(fit, of_size=False), first=True)


def growth(fit: Fit, span: int) -> Estimate:
    """The ratio of N over one of `pradel.growth_spans`, with an interval that is normal in logs."""
    node = fit.likelihood.growth[span]
    slopes = fit.state.slopes[node]
    variance = float(fit.variance(slopes))
    if not fit.determines(slopes) or variance > _MOST_VARIATION**2:
        raise _not_estimable("growth")
    estimate = from_logarithm(float(fit.state.logs[node]), variance)
    return estimate.with_notes(*_notes(fit, of_size=False), None if slopes.any() else notes.FIXED())


def _determined(fit: Fit, slopes: Callable[[Fit], Floats]) -> bool:
    """Whether the data fix the quantity with these slopes, by conditional likelihood too."""
    return bool(fit.determines(slopes(fit))) and (
        fit.conditional is None or _determined(fit.conditional, slopes)
    )


def _not_estimable(what: str) -> NoEstimate:
    return NoEstimate(
        "not estimable",
        f"Under this model, very different values of {what} fit the data equally well. It needs "
        "more recaptures or fewer parameters.",
    )


def _with_interval(fit: Fit, period: Period, size: float, variance: float) -> Estimate:
    """Log-normal above the animals that are certain to exist."""
    histories = period.histories
    details = {"log_likelihood": fit.log_likelihood, "parameters": float(fit.parameter_count)}
    genuine = float(period.caught @ fit.values(period.alpha))
    if fit.model.mentions("alpha"):
        details["alpha"] = genuine / histories.animals
    if histories.animals - genuine > EDGE and _alpha_is_free(fit):
        misidentification.require_credible(details["alpha"], fit.likelihood.settings.lab_trials)
        repeated = int(histories.frequencies[1:].sum())
        floor = repeated if size > repeated + 1 else 0
        return replace(Estimate.lognormal(size, variance, floor), details=details)
    certain = math.floor(genuine + 10 * EDGE)
    if size < certain + 10 * EDGE:
        size, variance = certain, 0.0
    return replace(above_caught(size, variance, certain), details=details)


def _profiled(fit: Fit, node: int, estimate: Estimate) -> Estimate:
    lower, upper = (profile_limit(fit, node, direction) for direction in (-1, 1))
    if math.isinf(upper):
        raise _not_estimable("the number of animals")
    lower = min(lower, estimate.estimate)
    floor = min(estimate.floor, lower)
    profiled = replace(estimate, lower=lower, upper=upper, floor=floor, replicates=None)
    return profiled.with_notes(notes.BY_PROFILE())


def _alpha_is_free(fit: Fit) -> bool:
    alpha = fit.likelihood.parameters.get("alpha")
    return alpha is not None and bool(alpha.design.terms)


def _notes(fit: Fit, of_size: bool) -> Iterator[Note | None]:
    likelihood = fit.likelihood
    if of_size and not fit.model.fixed_values("p"):
        yield without_recaptures(likelihood.histories)
    if likelihood.alpha is not None:
        alpha = float(likelihood.patterns.animals @ fit.values(likelihood.alpha[0]).mean(axis=1))
        alpha /= likelihood.histories.animals
        if _alpha_is_free(fit):
            periods = [period.histories for period in likelihood.periods]
            yield misidentification.alpha_caution(periods, alpha, likelihood.settings.lab_trials)
            yield notes.ALPHA(alpha=alpha)
        if of_size and alpha < 1 - EDGE:
            yield notes.ALPHA_RUNS_HIGH()
    if empty := np.array(likelihood.labels)[~likelihood.seen.any(axis=0)].tolist():
        yield notes.EMPTY_PERIODS(periods=listed(empty))
    for name, count in likelihood.patterns.missing().items():
        yield notes.COVARIATE_GAPS(name=name, animals=count)
