"""Which evidence the recommended estimate uses, and what its note says."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from genotally.estimators.caveats import Trait, ignored_losses, require_recapture_rate
from genotally.estimators.closed.chao import fit_chao_mt
from genotally.estimators.closed.two_sample import chapman_formula
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import in_whole_animals
from genotally.estimators.pooling import fit_over_draws
from genotally.estimators.recommended import rate_shapes
from genotally.estimators.recommended.departures import check_departures, clumping, relative_effort
from genotally.estimators.recommended.shape_posterior import AbundancePosterior, posterior
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.settings.estimation import EstimationSettings

_ENOUGH_RECAPTURES, _ENOUGH_RECAPTURED = 15, 10
_CLUMPING_SHARE, _CLUMPING_SCORE = 0.03, 2.33
# The answer leans on the prior if halving and doubling its scale give answers in this ratio.
_LEANING = 1.2
_EFFORT_STEP = 0.1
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
    return in_whole_animals(pooled)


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
    sampled = Histories(histories.counts[:, histories.caught_per_occasion > 0])
    by_visits = _visits_are_independent(sampled)
    frequencies = sampled.count_frequencies if by_visits else sampled.frequencies
    doubts = [note for departure in check_departures(sampled) for note in departure.notes]
    thin = _recapture_note(frequencies)
    if sampled.occasions == 2 and not by_visits:
        fit = _two_occasions(sampled)
    else:
        fit = _average_shapes(sampled, by_visits)
    fit = fit.with_notes(*doubts, thin, ignored_losses(histories), first=True)
    if sampled.occasions == 1:
        return fit.with_notes(notes.ONE_OCCASION())
    clumped = not by_visits and sampled.counts.max() > 1
    return fit.with_notes(notes.CLUMPED_VISITS() if clumped else None)


def _visits_are_independent(histories: Histories) -> bool:
    """Otherwise only presence on each occasion is evidence."""
    if histories.occasions == 1:
        return True
    if histories.counts.max() == 1:
        return False
    share, score = clumping(histories.counts)
    return abs(share) < _CLUMPING_SHARE or abs(score) < _CLUMPING_SCORE


def _recapture_note(frequencies: Integers) -> Note | None:
    recaptures = int(frequencies @ np.arange(len(frequencies)))
    animals, recaptured = int(frequencies.sum()), int(frequencies[1:].sum())
    if not recaptures:
        raise NoEstimate(
            "no recaptures",
            "No animal was found again on a separate visit or occasion, so nothing shows how many "
            f"were missed; {animals} were seen.",
        )
    require_recapture_rate(recaptures, animals)
    if recaptures < _ENOUGH_RECAPTURES or recaptured < min(_ENOUGH_RECAPTURED, frequencies[0]):
        return notes.NOT_FIRM(recaptures=recaptures, animals=animals)
    return None


def _two_occasions(histories: Histories) -> Estimate:
    """Presence on two occasions holds no evidence on shape, so the animals are taken as equal."""
    if histories.caught_only_on.all():
        fit = chapman_formula(histories)
    else:  # Chapman's variance is zero
        even = rate_shapes.shapes().prior[:1]
        sizes = posterior(histories.frequencies, _occasion_cells(histories), even).sizes
        fit = _summary(sizes, histories.animals)
    return fit.with_notes(notes.TWO_OCCASIONS())


def _occasion_cells(histories: Histories) -> rate_shapes.Cells:
    """Efforts are sorted and rounded so that identity draws share tables."""
    steps = np.round(np.log(relative_effort(histories.caught)) / _EFFORT_STEP)
    return rate_shapes.occasion_cells(tuple(np.sort(steps) * _EFFORT_STEP))


def _average_shapes(histories: Histories, by_visits: bool) -> Estimate:
    shapes, animals = rate_shapes.shapes(), histories.animals
    if by_visits:
        frequencies, cells = histories.count_frequencies, rate_shapes.visit_cells()
        singles = np.ones(frequencies[0], dtype=int)
    else:
        frequencies, cells = histories.frequencies, _occasion_cells(histories)
        singles = histories.caught_only_on
    found = posterior(frequencies, cells, shapes.prior)
    weights = np.bincount(shapes.family, found.weights).tolist()
    details = {f"weight_{name}": w for name, w in zip(rate_shapes.FAMILIES, weights, strict=True)}
    details["rate_cv"] = float(found.weights @ shapes.cv)
    fit = _summary(found.sizes, animals)
    with suppress(NoEstimate):
        bound = fit_chao_mt(singles, int(frequencies[1:2].sum()), animals)
        details["chao_bound"] = bound.estimate
        fit = _checked_against(bound, fit, found.sizes)
    return replace(fit, details=details).with_notes(_prior_note(found, fit))


def _summary(sizes: Floats, animals: int) -> Estimate:
    lower, median, upper = sizes[(np.array([0.025, 0.5, 0.975]) * len(sizes)).astype(int)].tolist()
    fit = Estimate(median, float(sizes.std()), lower, upper, floor=animals, replicates=sizes)
    return in_whole_animals(fit)


def _checked_against(bound: Estimate, fit: Estimate, sizes: Floats) -> Estimate:
    """Chao's bound holds whatever the shape, so the interval is stretched to reach it."""
    if bound.estimate > fit.upper:
        above = np.maximum(sizes - fit.estimate, 0)
        reach = max(float(np.quantile(above, 0.975)), 1.0)
        stretched = sizes + above * (bound.estimate - fit.upper) / reach
        fit = _summary(stretched, int(fit.floor))
        fit = in_whole_animals(replace(fit, upper=max(fit.upper, bound.estimate)))
    below = bound.lower > fit.estimate
    return fit.with_notes(notes.BELOW_CHAO(bound=bound.estimate) if below else None)


def _prior_note(found: AbundancePosterior, fit: Estimate) -> Note | None:
    """Reweights the shapes for half and for twice the prior's spread of capture rates."""
    squared = (rate_shapes.shapes().cv / rate_shapes.CV_SCALE) ** 2
    log_sizes = np.log(fit.floor + np.exp(found.log_unseen))
    alike, unlike = (
        np.average(log_sizes, weights=found.weights * np.exp(squared / 2 * (1 - factor**-2)))
        for factor in (0.5, 2.0)
    )
    change = math.expm1(unlike - alike)
    return notes.LEANS_ON_PRIOR(change=change) if 1 + change >= _LEANING else None
