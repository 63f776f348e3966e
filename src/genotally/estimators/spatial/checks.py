"""Whether a fit's mask, layout and model suit the data. A failed check also gives a note."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from genotally.estimators.spatial.fit import SpatialFit
from genotally.estimators.spatial.goodness_of_fit import Departures
from genotally.estimators.spatial.mask import working_places
from genotally.model.checks import Check
from genotally.model.notes import Note
from genotally.model.notes import spatial as notes
from genotally.model.settings.spatial import DetectorType

Finding = tuple[Check, Note | None]

_DETECTORS = {
    "proximity": "an individual counts at most once at each detector on an occasion",
    "multi": "an individual is caught at most once on an occasion",
    "count": "every detection counts, even at one detector on one occasion",
}
_DEPARTURES = (
    (notes.UNEQUAL_INDIVIDUALS, "variance of an individual's detections"),
    (notes.UNEQUAL_DETECTORS, "unevenness of the individuals found at each detector"),
    (notes.LONG_MOVES, "longest move"),
)
# Of three tests, so that one good survey in twenty fails any.
_LEVEL = 0.05 / len(_DEPARTURES)
_BEYOND_HOME_RANGE = 0.05


def detector_check(detector: DetectorType, stated: bool) -> Check:
    how = "as stated" if stated else "judged from the data"
    finding = f"The detectors are {detector} ({how}): {_DETECTORS[detector]}."
    return Check("detector_type", "", "pass", finding, "" if stated else "If not, set detector.")


def mask_findings(fit: SpatialFit) -> Iterator[Finding]:
    if fit.needs is None:
        return
    mask, needs, buffer = fit.likelihood.mask, fit.needs, fit.extent.buffer
    least = needs.tolerable
    yield _finding(
        "mask_buffer",
        f"The mask reaches {buffer:,.0f} m, or {buffer / needs.most_sigma:.1f} times sigma.",
        notes.SHORT_BUFFER(buffer=buffer, needed=least.buffer) if buffer < least.buffer else None,
    )
    coarse = notes.COARSE_CELLS(spacing=mask.spacing, needed=needs.ample.spacing)
    yield _finding(
        "mask_spacing",
        f"The mask has {len(mask.places):,} cells of {mask.spacing:,.4g} m, or "
        f"{mask.spacing / needs.least_sigma:.2f} times sigma.",
        coarse if mask.spacing > least.spacing else None,
    )
    places = working_places(fit.likelihood.design.histories.survey)
    span = float(cdist(places[np.append(places.argmin(0), places.argmax(0))], places).max())
    across = 2 * needs.detection.reach(_BEYOND_HOME_RANGE) * needs.most_sigma
    yield _finding(
        "array_size",
        f"The detectors span {span:,.0f} m, and a 95% home range is {across:,.0f} m across.",
        notes.SMALL_ARRAY(span=span, across=across) if span < across else None,
    )


def fit_findings(departures: Departures, simulations: int) -> Iterator[Finding]:
    for (kind, statistic), p_value in zip(_DEPARTURES, departures, strict=True):
        finding = f"The {statistic} has P = {p_value:.3f} among {simulations:,} simulated surveys."
        yield _finding(kind.code, finding, kind() if p_value <= _LEVEL else None)


def _finding(name: str, finding: str, note: Note | None) -> Finding:
    return Check(name, "", "warn" if note else "pass", finding, note.text if note else ""), note
