"""Density from a study's identity draws, with its tables and the export for secr."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.estimators.spatial import check_density_models, estimate_density
from genotally.formats.histories.secr_writer import secr_files
from genotally.formats.spatial.search_cells import search_cells
from genotally.formats.spatial.secr_export import secr_survey_files
from genotally.formats.spatial.survey import FieldSurvey, Finds, lacks_effort
from genotally.identity.histories import POOLED_DRAWS, HistoryBuilder
from genotally.identity.result import Identity
from genotally.model.arrays import Integers
from genotally.model.checks import Check
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT, evenly_spaced
from genotally.model.notes.places import NO_EFFORT
from genotally.model.settings.spatial import DensityModel
from genotally.model.spatial import DensityResult, Detectors, SpatialCaptures, Survey
from genotally.model.study import Study

_CELL_IN_SIGMAS = 0.7
# The median distance between two places of one animal, under a half-normal.
_PAIR_IN_SIGMAS = 2 * np.sqrt(np.log(2))
# Bounds on the cells along all tracks, which matter where animals seem not to move.
_MOST_CELLS, _LEAST_CELL = 5000, 10.0


@dataclass(frozen=True, eq=False)
class Density:
    """`tables` are keyed by file stem. Without detectors or tracks there are only `exports`."""

    tables: dict[str, pd.DataFrame]
    exports: dict[str, str]
    facts: dict[str, str | float]
    checks: tuple[Check, ...] = ()


def study_density(
    study: Study, dataset: Dataset, field: FieldSurvey | None, identity: Identity
) -> Density:
    """Pooled over the identity draws of the study's matcher."""
    samples, labels, names = dataset.samples, identity.exported, identity.exported_names
    if field is None:
        occasions = np.bincount(samples.period or [0] * len(samples.occasions)).tolist()
        exports = secr_files(HistoryBuilder(samples).visits_table(labels, names), occasions)
        lacking = lacks_effort(study, samples)
        return Density({}, exports, {"density_needs": NO_EFFORT().text} if lacking else {})
    finds = Finds.of(samples)
    facts: dict[str, str | float] = {}
    if dataset.detectors:
        detectors, detector = dataset.detectors, finds.at(dataset.detectors)
        # Samples at one detector are one visit, unless each is meant to be counted.
        site = (samples.table["sample"] if study.density.detector == "count" else detector).astype(
            str
        )
    else:
        assert field.tracks
        size = study.cell_size or _cell_size(finds, labels, float(field.tracks.lengths.sum()))
        detectors, detector = search_cells(field.tracks, size, finds.places, finds.occasion)
        site, facts = np.full(len(detector), ""), {"cell_size": size}
    builder = HistoryBuilder(replace(samples, table=samples.table.assign(site=site)))
    draws = identity.draws[identity.primary].labels
    others = draws[evenly_spaced(len(draws), POOLED_DRAWS - 1)] if len(draws) > 1 else ()
    histories = [builder.histories(labels, names), *map(builder.histories, others)]
    captures = [SpatialCaptures.of(one, detector) for one in histories]
    survey = Survey(detectors, field.habitat, field.region, samples.periods, samples.period)
    if not study.abundance:
        kind = study.density.detector or ("count" if detectors.searched else "proximity")
        return Density(
            {}, secr_survey_files(survey, captures[0], kind, None, DensityModel()), facts
        )
    cautions = identity.draws[identity.primary].cautions
    result = estimate_density(
        survey, captures, study.density, study.seed, identity.primary, cautions
    )
    best = result.best or DensityModel()
    exports = secr_survey_files(survey, captures[0], result.detector, result.mask, best)
    facts |= {"detector": result.detector, "density_model": best.label}
    return Density(density_tables(result, detectors, captures[0]), exports, facts, result.checks)


def check_study_models(study: Study, dataset: Dataset, field: FieldSurvey) -> None:
    """Needs no matching, since searched cells have no covariates wherever they lie."""
    detectors = dataset.detectors or Detectors((), np.empty((0, 2)), np.empty((0, 0)))
    check_density_models(Survey(detectors, field.habitat, field.region), study.density)


def _cell_size(finds: Finds, labels: Integers, searched: float) -> float:
    """Under sigma, judged from animals' successive samples; a median ignores false matches."""
    used = np.flatnonzero(finds.located & (labels != LEFT_OUT))
    used = used[np.lexsort((finds.occasion[used], labels[used]))]
    moves = np.hypot(*np.diff(finds.places[used], axis=0).T)[np.diff(labels[used]) == 0]
    sigma = np.median(moves[moves > 0]) / _PAIR_IN_SIGMAS if moves.any() else 0.0
    tracks_once = searched / max(len(np.unique(finds.occasion)), 1)
    return float(f"{max(_CELL_IN_SIGMAS * sigma, tracks_once / _MOST_CELLS, _LEAST_CELL):.2g}")


def density_tables(
    result: DensityResult, detectors: Detectors, captures: SpatialCaptures
) -> dict[str, pd.DataFrame]:
    """Those that have rows, by file stem."""
    found = np.bincount(captures.detector, minlength=len(detectors.names))
    tables = {
        "density": result.density,
        "density_models": result.models,
        "density_coefficients": result.coefficients,
        "detection_curve": result.curve,
        "detection_distances": result.distances,
        "activity_centres": result.centres,
        "detector_effort": detectors.table().assign(detections=found),
    }
    if result.mask and result.surface is not None:
        cells = dict(zip("xy", result.mask.places.T, strict=True))
        area = result.mask.cell_km2
        tables["density_surface"] = pd.DataFrame(
            cells | {"area_km2": area, "density": result.surface}
        )
    return {stem: table for stem, table in tables.items() if len(table)}
