"""From a survey's identity draws to its density, with the checks and views of the best fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from genotally.estimators.spatial import description
from genotally.estimators.spatial.checks import detector_check, fit_findings, mask_findings
from genotally.estimators.spatial.design import check_density_models
from genotally.estimators.spatial.fit import SpatialFit
from genotally.estimators.spatial.goodness_of_fit import (
    distance_table,
    find_departures,
    observed_survey,
    simulate_surveys,
)
from genotally.estimators.spatial.histories import distinct_histories, simplest_detector
from genotally.estimators.spatial.mask import Region, find_region
from genotally.estimators.spatial.model_set import best_of, fit_models
from genotally.estimators.spatial.tables import Comparison
from genotally.estimators.strata import ALL, Stratum
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.model.notes import spatial as notes
from genotally.model.seeds import generator
from genotally.model.settings.spatial import DensityOptions, DetectorType
from genotally.model.spatial import DensityResult, SpatialCaptures, Survey

# Fewer can give no P value small enough to fail a test.
_FEWEST_SIMULATIONS = 59
_FAR_BEYOND = 3


def estimate_density(
    survey: Survey,
    draws: Sequence[SpatialCaptures],
    options: DensityOptions,
    seed: int,
    matching: str,
    of_matching: Sequence[Note] = (),
) -> DensityResult:
    """The recommended density is the average of the models by AICc, pooled over `draws`.

    `of_matching` are the matcher's cautions, for the notes of the recommended rows.
    Raises InputError for models or captures that don't suit the survey. Data that give no fit give
    rows that say why.
    """
    check_density_models(survey, options)
    guess = "count" if survey.detectors.searched else simplest_detector(survey, draws)
    detector = options.detector or guess
    _check_captures(survey, draws, detector)
    histories = distinct_histories(survey, draws, detector)
    periods: list[tuple[int | None, str]] = list(enumerate(survey.periods)) or [(None, ALL)]
    strata = [
        Stratum(group, period, index)
        for group in (None, *histories.groups)
        for index, period in periods
    ]
    region = find_region(survey)
    fitted = fit_models(histories, options, strata, region)
    comparison, best = Comparison(fitted, histories, strata, region), best_of(fitted)
    result = DensityResult(
        detector,
        pd.DataFrame(),
        comparison.models(),
        comparison.coefficients(),
        (detector_check(detector, stated=bool(options.detector)),),
        pd.DataFrame(columns=description.CURVE_COLUMNS),
        pd.DataFrame(columns=["lower", "upper", "observed", "expected"]),
        pd.DataFrame(columns=description.CENTRE_COLUMNS),
    )
    cautions: list[Note] = []
    shown = [draw for draw, own in enumerate(best.results) if not own.failure]
    if best.fit and (np.isfinite(best.aicc) or len(shown) == len(draws)):
        with np.errstate(all="ignore"):
            rng = generator(seed, "density")
            result, cautions = _described(result, best.fit, shown[0], draws, options, rng)
        cautions += _region_notes(region, best.fit)
    return replace(result, density=comparison.density(matching, [*of_matching, *cautions]))


def _check_captures(
    survey: Survey, draws: Sequence[SpatialCaptures], detector: DetectorType
) -> None:
    for draw in draws:
        for visit in np.flatnonzero(survey.detectors.effort[draw.detector, draw.occasion] <= 0):
            raise InputError(
                f'Detector "{survey.detectors.names[draw.detector[visit]]}" has a detection on '
                f"occasion {draw.occasion[visit] + 1}, but no effort. Correct one or the other."
            )
    first = draws[0]
    places = np.unique(np.column_stack([first.animal, first.occasion, first.detector]), axis=0)
    twice = (places[1:, :2] == places[:-1, :2]).all(axis=1)
    if detector == "multi" and twice.any():
        animal, occasion, _ = places[twice.argmax()]
        raise InputError(
            f'Individual "{animal + 1 if first.ids is None else first.ids[animal]}" is at two '
            f"detectors on occasion {occasion + 1}, which traps (detector multi) don't allow. "
            "Correct it, or use detector proximity."
        )


def _described(
    result: DensityResult,
    fit: SpatialFit,
    draw: int,
    draws: Sequence[SpatialCaptures],
    options: DensityOptions,
    rng: np.random.Generator,
) -> tuple[DensityResult, list[Note]]:
    """With the checks and views of this fit to one draw, and the notes of the checks that fail."""
    likelihood, coefficients = fit.likelihood, fit.maxima[draw].coefficients
    design, places, count = likelihood.design, likelihood.places, options.simulations
    observed = observed_survey(design.histories, draw)
    simulated = simulate_surveys(likelihood, coefficients, count, rng) if count else None
    findings = list(mask_findings(fit))
    if simulated and count >= _FEWEST_SIMULATIONS:
        findings += fit_findings(find_departures(observed, simulated, places), count)
    distances = distance_table(observed, simulated, places)
    surveyed = max(len(np.unique(design.histories.period)), 1)
    density = np.exp(likelihood.log_density(coefficients))
    of_surveyed = np.isin(np.arange(design.strata) // len(design.classes), design.histories.period)
    result = replace(
        result,
        checks=(*result.checks, *(check for check, _ in findings)),
        curve=description.detection_curve(design, coefficients, distances["upper"].max()),
        distances=distances,
        centres=description.activity_centres(likelihood, coefficients, draw, draws[draw]),
        mask=likelihood.mask,
        surface=density[of_surveyed].sum(axis=0) / surveyed,
        best=design.model,
    )
    return result, [note for _, note in findings if note]


def _region_notes(region: Region | None, fit: SpatialFit) -> Iterator[Note]:
    if region and not region.km2:
        yield notes.EMPTY_REGION()
    elif region and (times := region.km2 / fit.surveyed_km2) > _FAR_BEYOND:
        yield notes.EXTRAPOLATED(times=times)
