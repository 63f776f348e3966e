"""Density and abundance by group and period, from one model's fit to each draw."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from genotally.estimators.likelihood.model_result import ModelResult, Value
from genotally.estimators.spatial.design import Design
from genotally.estimators.spatial.fit import VAGUEST_SIGMA, SpatialFit, variances
from genotally.estimators.spatial.histories import SpatialHistories
from genotally.estimators.spatial.mask import Region
from genotally.estimators.strata import Stratum
from genotally.model.arrays import Booleans, Floats
from genotally.model.estimate import Estimate
from genotally.numerics.optimise import Maximum

# Standard errors, in logs, beyond which a density or a coefficient is not determined.
_VAGUEST_DENSITY, _VAGUEST_COEFFICIENT = 1.5, 10.0

NO_MOVES = Estimate.failed(
    "no spatial recaptures",
    "No animal was detected at two different places, so there is no telling how far animals range.",
)
NO_ANIMALS = Estimate.failed("no animals", "No animal was detected.")
_NO_AREA = Estimate.failed("no area", "Abundance needs a habitat or a region.")
_NO_CONVERGENCE = Estimate.failed(
    "no convergence", "The search for the best fit did not settle. Try a simpler model."
)
_VAGUE_SIGMA = Estimate.failed(
    "not identified",
    "These data do not show how far animals range: the recaptures are too few, or the detectors "
    "cover too little of a home range.",
)
_VAGUE_DENSITY = Estimate.failed(
    "not identified", "These data cannot tell many animals that are rarely detected from a few."
)


def failed_result(failure: Estimate, strata: Sequence[Stratum]) -> ModelResult:
    return ModelResult([failure] * 2 * len(strata), failure)


def model_results(
    fit: SpatialFit, strata: Sequence[Stratum], region: Region | None
) -> list[ModelResult]:
    """By draw. The estimates are each stratum's density, then each one's abundance in `region`."""
    design = fit.likelihood.design
    histories = design.histories
    weights = _cell_weights(fit, region)
    members = np.array([_members(design, stratum) for stratum in strata])
    found = histories.counts @ np.array([in_stratum(histories, s) for s in strata]).T > 0
    results = []
    for draw, animals in enumerate(histories.counts.sum(axis=1)):
        maximum = fit.maxima.get(draw)
        if maximum is None or not maximum.converged:
            results.append(failed_result(_NO_CONVERGENCE if maximum else NO_MOVES, strata))
            continue
        estimates = list(_estimates(design, maximum, members, found[draw], weights))
        if not any(estimate.ok for estimate in estimates[: len(strata)]):
            results.append(failed_result(estimates[int(found[draw].argmax())], strata))
            continue
        size, spare = design.size, animals - design.size - 1
        aicc = -2 * maximum.value + 2 * size * animals / spare if spare > 0 else math.inf
        values = list(_coefficients(design, maximum))
        results.append(ModelResult(estimates, None, maximum.value, size, aicc, values))
    return results


def in_stratum(histories: SpatialHistories, stratum: Stratum) -> Booleans:
    """The histories that are known to be of it."""
    found = histories.period == (stratum.index or 0)
    if stratum.group is not None:
        found &= histories.group == histories.groups.index(stratum.group)
    return np.asarray(found)


def _members(design: Design, stratum: Stratum) -> Booleans:
    """Marks the design's own strata, which may also be by sex, that make it up."""
    members = np.zeros((design.histories.periods, len(design.classes)), dtype=bool)
    members[stratum.index or 0] = True
    if stratum.group is not None:
        members &= design.classes.group == design.histories.groups.index(stratum.group)
    return members.ravel()


def _cell_weights(fit: SpatialFit, region: Region | None) -> Floats:
    """2 x the cells of D's design: for the mean over the mask, and for the sum over the region."""
    cells = fit.likelihood.design.density.matrix.shape[1]
    if region is None or region.cell_km2 is None or cells == 1:
        return np.array([[1.0], [region.km2 if region else 0.0]])
    of_mask = np.arange(cells) < len(fit.likelihood.mask.places)
    return np.array([of_mask / of_mask.sum(), region.cell_km2])


def _estimates(
    design: Design, maximum: Maximum, members: Booleans, found: Booleans, weights: Floats
) -> Iterator[Estimate]:
    coefficients, sigma = maximum.coefficients, design.sigma.columns
    density = np.exp(design.density.values(coefficients))
    for weight in weights:
        parts = members * (density @ weight)
        if not weight.any():
            yield from [_NO_AREA] * len(members)
            continue
        totals = parts.sum(axis=1)
        slopes = members @ ((density * weight)[:, None] @ design.density.matrix)[:, 0]
        in_logs = variances(maximum, slopes / totals[:, None], design.density.columns)
        typical = parts / totals[:, None] @ design.typical
        of_sigma = variances(maximum, typical[:, sigma], sigma)
        sigmas = np.exp(typical[:, sigma] @ coefficients[sigma])
        peak = design.peak.columns
        peaks = design.detection.peak(typical[:, peak] @ coefficients[peak])
        for index, total in enumerate(totals.tolist()):
            if not found[index]:
                yield NO_ANIMALS
            elif not of_sigma[index] < VAGUEST_SIGMA**2:
                yield _VAGUE_SIGMA
            elif not in_logs[index] < _VAGUEST_DENSITY**2:
                yield _VAGUE_DENSITY
            else:
                estimate = Estimate.lognormal(total, total**2 * math.expm1(in_logs[index]), 0.0)
                yield replace(estimate, details={"sigma": sigmas[index], "lambda0": peaks[index]})


def _coefficients(design: Design, maximum: Maximum) -> Iterator[Value]:
    peak_link = "logit" if design.detection.of_probability else "log"
    for name, link, part in (
        ("D", "log", design.density),
        (design.detection.peak_name, peak_link, design.peak),
        ("sigma", "log", design.sigma),
    ):
        points = part.to_terms @ maximum.coefficients[part.columns]
        spread = variances(maximum, part.to_terms, part.columns)
        determined = spread < _VAGUEST_COEFFICIENT**2 * (part.to_terms**2).sum(axis=1)
        for row in zip(part.terms, points.tolist(), spread.tolist(), determined, strict=True):
            yield Value(name, link, *row)
