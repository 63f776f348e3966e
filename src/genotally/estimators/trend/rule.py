"""The recommended growth over each span of periods, pooled over identity draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genotally.estimators.likelihood.model_averaging import ModelSet
from genotally.estimators.likelihood.model_result import estimate_counts
from genotally.estimators.likelihood.pradel import growth_spans
from genotally.estimators.likelihood.suite import STEADY_PRADEL
from genotally.estimators.pooling import pool
from genotally.estimators.trend.shared_shape import fit_period, growth_between, shape_weights
from genotally.model.arrays import Floats
from genotally.model.draws import thin
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.notes import trend as notes
from genotally.model.settings.likelihood import LikelihoodSettings, parse_model

Span = tuple[int, int]

_DRAWS, _DRAWS_FOR_PRADEL = 32, 10
_ENOUGH_RECAPTURES = 10
_NO_ANIMALS = Estimate.failed("no animals", "No animal was detected in one of these periods.")
_TOO_FEW = Estimate.failed("too few recaptures", "One of these periods has too few recaptures.")


def period_times(periods: int, settings: LikelihoodSettings) -> Floats:
    """The time of each period, from 0."""
    return np.cumsum([0.0, *(settings.intervals or [1.0] * (periods - 1))])


def recommended_growth(
    draws: Sequence[Histories], settings: LikelihoodSettings
) -> dict[Span, Estimate]:
    """N in a span's last period over N in its first. `draws` has one group's histories in each.

    The spans are the steps and then the whole study, with those that pass over empty periods.
    """
    draws, periods = thin(draws, _DRAWS), len(draws[0].periods)
    filled = np.flatnonzero(np.mean([d.seen_in_period.any(axis=0) for d in draws], axis=0) > 0.5)
    usable = [(int(filled[a]), int(filled[b])) for a, b in growth_spans(len(filled))]
    by_draw = [_within_periods(histories, usable) for histories in draws]
    found = [pool(estimates) for estimates in zip(*by_draw, strict=True)]
    if not all(estimate.ok for estimate in found):
        across = _across_periods(thin(draws, _DRAWS_FOR_PRADEL), filled.tolist(), settings)
        found = [own if own.ok else other for own, other in zip(found, across, strict=True)]
    growth = dict.fromkeys(growth_spans(periods), _NO_ANIMALS)
    growth |= dict(zip(usable, found, strict=True))
    return {span: growth[span] for span in sorted(growth, key=lambda s: (s[1], -s[0]))}


def _within_periods(histories: Histories, spans: Sequence[Span]) -> list[Estimate]:
    fits = [fit_period(histories.in_period(index)) for index in range(len(histories.periods))]
    weights = shape_weights([fit for fit in fits if fit])
    estimates = []
    for start, end in spans:
        if (first := fits[start]) and (last := fits[end]):
            seen = histories.seen_in_period[:, [start, end]]
            thin_evidence = min(first.recaptures, last.recaptures) < _ENOUGH_RECAPTURES
            note = notes.THIN_PERIOD(enough=_ENOUGH_RECAPTURES) if thin_evidence else None
            estimates.append(growth_between((first, last), seen, weights).with_notes(note))
        else:
            estimates.append(_TOO_FEW)
    return estimates


def _across_periods(
    draws: Sequence[Histories], filled: list[int], settings: LikelihoodSettings
) -> list[Estimate]:
    """By Pradel's model of the `filled` periods, holding no more constant than a span needs."""
    times = period_times(len(draws[0].periods), settings)[filled]
    draws = [_in_periods(histories, filled) for histories in draws]
    spaced = LikelihoodSettings(intervals=tuple(np.diff(times).tolist()))
    kind = "robust_pradel" if draws[0].occasions > len(filled) else "pradel"

    def fitted(formulas: Sequence[str]) -> ModelSet:
        models = [parse_model(f"{kind} {terms}") for terms in formulas]
        return ModelSet.fitted(kind, "", models, draws, spaced)

    free = fitted(["p(period) recruitment(period)"])
    # With a single interval, recruitment is constant anyway.
    steady = fitted(STEADY_PRADEL if len(filled) > 2 else STEADY_PRADEL[:1])
    sizes, steps, spans = estimate_counts(free.models[0], draws[0])
    estimates = []
    for quantity in range(sizes + steps, sizes + steps + spans):
        estimate, note = free.pooled(0, quantity), notes.ACROSS_PERIODS()
        if not estimate.ok:
            estimate = steady.averaged(quantity)
            note = notes.STEADY_RATES() if len(filled) > 2 else notes.EQUAL_DETECTION()
        estimates.append(replace(estimate, notes=(note,)) if estimate.ok else estimate)
    return estimates


def _in_periods(histories: Histories, kept: list[int]) -> Histories:
    occasions = [j for j, period in enumerate(histories.period) if period in kept]
    return replace(
        histories.on_occasions(occasions),
        periods=tuple(histories.periods[index] for index in kept),
        period=tuple(kept.index(histories.period[j]) for j in occasions),
    )
