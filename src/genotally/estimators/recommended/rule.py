"""The recommended estimate, its interval, and what its note says."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from genotally.estimators.caveats import Trait, ignored_losses, require_recapture_rate
from genotally.estimators.closed.chao import fit_chao_mt
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import in_whole_animals
from genotally.estimators.pooling import fit_over_draws
from genotally.estimators.recommended import evidence, rate_shapes
from genotally.estimators.recommended.departures import check_departures
from genotally.estimators.recommended.shape_posterior import AbundancePosterior
from genotally.model.arrays import Floats
from genotally.model.draws import thin
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.settings.estimation import EstimationSettings

_ENOUGH_RECAPTURES, _ENOUGH_RECAPTURED = 15, 10
# The notes, and Chao's bound, follow whichever side of this a weight is on.
_HALF = 0.5
# The answer leans on the prior if halving and doubling its scale give answers in this ratio.
_LEANING = 1.2
# The standard error is at least this multiple of any step above so many animals from one visit.
_STEPS_IN_ERROR, _SLIGHT_STEP = 2.1, 1.9
# Doubt about identities is worth a note from this coefficient of variation between draws.
_IDENTITY_DOUBT = 0.05


def recommend(draws: Sequence[Histories], seed: int) -> Estimate:
    """The recommended estimate, pooled over `draws`: one closed period's histories in each."""
    pooled = fit_over_draws(recommended, draws, EstimationSettings(), seed)
    if not pooled.ok:
        return pooled
    share = pooled.details["identity_share"]
    if share > 0.5 and pooled.se * math.sqrt(share) > _IDENTITY_DOUBT * pooled.estimate:
        pooled = pooled.with_notes(notes.IDENTITY_DOUBT(share=share), first=True)
    return in_whole_animals(replace(pooled, se=max(pooled.se, _least_error(draws))))


def _least_error(draws: Sequence[Histories]) -> float:
    """A count near zero has a small variance, yet the estimate may hang on it.

    Chapman's variance, for one, is zero when no animal was caught only on the second occasion.
    """
    middle = evidence.sampled(thin(draws, 1)[0])
    step = evidence.largest_step(middle) if middle.detections > middle.animals else 0.0
    return _STEPS_IN_ERROR * step if step > _SLIGHT_STEP else 0.0


@estimator(
    "Recommended",
    "A closed population with no trap response; animals and occasions may differ in any of "
    "several ways, each weighted by how well it fits.",
    lambda histories: (histories.occasions, histories.lost_early, histories.fingerprint()),
    min_occasions=1,
    max_draws=64,
    traits=Trait.OWN_CAVEATS,
)
def recommended(histories: Histories, options: Options) -> Estimate:
    """Bayesian model averaging (Hoeting et al. 1999) over shapes of capture heterogeneity."""
    sampled = evidence.sampled(histories)
    repeats = evidence.repeat_weight(sampled)
    few = _recapture_note(sampled, repeats)
    doubts = [note for departure in check_departures(histories) for note in departure.notes]
    fit = _summarise(evidence.abundance_posterior(sampled), sampled, by_visits=repeats >= _HALF)
    clumped = repeats < _HALF and sampled.counts.max() > 1
    return fit.with_notes(*doubts, few, ignored_losses(histories), first=True).with_notes(
        notes.TWO_OCCASIONS() if evidence.shape_weight(sampled, repeats) < _HALF else None,
        notes.ONE_OCCASION() if sampled.occasions == 1 else None,
        notes.CLUMPED_VISITS() if clumped else None,
    )


def _recapture_note(histories: Histories, repeats: float) -> Note | None:
    animals = histories.animals
    recaptures = round(
        histories.captures - animals + repeats * (histories.detections - histories.captures)
    )
    if not recaptures:
        raise NoEstimate(
            "no recaptures",
            "No animal was found again on a separate visit or occasion, so nothing shows how many "
            f"were missed; the number seen is {animals}.",
        )
    require_recapture_rate(recaptures, animals)
    once = int((histories.count_frequencies if repeats >= _HALF else histories.frequencies)[0])
    if recaptures < _ENOUGH_RECAPTURES or animals - once < min(_ENOUGH_RECAPTURED, once):
        return notes.NOT_FIRM(recaptures=recaptures, animals=animals)
    return None


def _summarise(found: AbundancePosterior, histories: Histories, by_visits: bool) -> Estimate:
    shapes, animals = rate_shapes.shapes(), histories.animals
    frequencies = histories.count_frequencies if by_visits else histories.frequencies
    singles = np.ones(frequencies[0], dtype=int) if by_visits else histories.caught_only_on
    weights = np.bincount(shapes.family, found.weights).tolist()
    details = {f"weight_{name}": w for name, w in zip(rate_shapes.FAMILIES, weights, strict=True)}
    details["rate_cv"] = float(found.weights @ shapes.cv)
    fit = _with_interval(found.centre, found.sizes, animals)
    with suppress(NoEstimate):
        bound = fit_chao_mt(singles, int(frequencies[1:2].sum()), animals)
        details["chao_bound"] = bound.estimate
        fit = _checked_against(bound, fit, found.sizes)
    return replace(fit, details=details).with_notes(_prior_note(found, fit))


def _with_interval(size: float, sizes: Floats, animals: int) -> Estimate:
    lower, upper = sizes[(np.array([0.025, 0.975]) * len(sizes)).astype(int)].tolist()
    spread = float(sizes.std()), min(lower, size), max(upper, size)
    return in_whole_animals(Estimate(size, *spread, floor=animals, replicates=sizes))


def _checked_against(bound: Estimate, fit: Estimate, sizes: Floats) -> Estimate:
    """Chao's bound holds whatever the shape, so the interval is stretched to reach it."""
    if bound.estimate > fit.upper:
        above = np.maximum(sizes - fit.estimate, 0)
        reach = max(float(np.quantile(above, 0.975)), 1.0)
        stretched = sizes + above * (bound.estimate - fit.upper) / reach
        fit = _with_interval(fit.estimate, stretched, int(fit.floor))
        fit = in_whole_animals(replace(fit, upper=max(fit.upper, bound.estimate)))
    below = bound.lower > fit.estimate
    return fit.with_notes(notes.BELOW_CHAO(bound=bound.estimate) if below else None)


def _prior_note(found: AbundancePosterior, fit: Estimate) -> Note | None:
    """Reweights the shapes for half and for twice the prior's spread of capture rates."""
    squared = rate_shapes.shapes().score ** 2
    log_sizes = np.log(fit.floor + np.exp(found.log_unseen))
    alike, unlike = (
        np.average(log_sizes, weights=found.weights * np.exp(squared / 2 * (1 - factor**-2)))
        for factor in (0.5, 2.0)
    )
    change = math.expm1(unlike - alike)
    return notes.LEANS_ON_PRIOR(change=change) if 1 + change >= _LEANING else None
