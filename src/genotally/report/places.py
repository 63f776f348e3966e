"""The places that the report shows, and the findings without any."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.formats.wording import quoted
from genotally.model.arrays import Booleans, Floats
from genotally.model.findings import Findings
from genotally.model.notes import Note, places
from genotally.model.notes.reading import BAD_COORDINATE, UNPROJECTED_DEGREES
from genotally.report.tables import result

# The warnings that may give a coordinate.
_LOCATING = {kind.code for kind in (places.DEGREES_GUESSED, places.CRS_GUESSED, BAD_COORDINATE)}
_WITHHELD = "A warning that names a place is left out of this page. Read it in provenance.json."
_DEGREE = 100_000  # steps, which keeps a place to about a metre


@dataclass(frozen=True, eq=False)
class MapPlaces:
    """Places count from `origin`, in steps of `unit`, which is 1 where they are in metres.

    `samples` has x and y for each sample, missing for those `far` from the rest too.
    """

    samples: pd.DataFrame
    detectors: Floats
    origin: tuple[float, ...]
    unit: float
    far: list[str]

    @property
    def in_metres(self) -> bool:
        return self.unit == 1


def in_unknown_degrees(findings: Findings) -> bool:
    """Whether x and y look like degrees, but were not projected."""
    return any(note.code == UNPROJECTED_DEGREES.code for note in findings.dataset.warnings)


def map_places(findings: Findings) -> MapPlaces:
    sheet = findings.dataset.samples.table
    given = sheet[["x", "y"]].to_numpy(float)
    known = np.isfinite(given).all(axis=1)
    near = known.copy()
    if known.any():
        near[known] = _near_the_rest(given[known, 0]) & _near_the_rest(given[known, 1])
    origin = np.floor(given[near].min(axis=0)) if near.any() else np.zeros(2)
    unit = 1 / _DEGREE if in_unknown_degrees(findings) else 1.0
    detectors = result(findings, "detector_effort").reindex(columns=["x", "y"]).dropna()
    return MapPlaces(
        pd.DataFrame(np.where(near[:, None], (given - origin) / unit, np.nan), columns=["x", "y"]),
        (detectors.to_numpy(float) - origin) / unit,
        tuple(origin.tolist()),
        unit,
        sheet.loc[known & ~near, "sample"].tolist(),
    )


def _near_the_rest(values: Floats) -> Booleans:
    """One mistyped coordinate would otherwise shrink the survey to a dot."""
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    reach = 5 * (high - low) if high > low else np.inf
    return np.asarray((values >= low - reach) & (values <= high + reach))


def without_places(findings: Findings) -> Findings:
    """No coordinate, site or coordinate system, and no note on reading, which may name them.

    Distances between pairs go too, since enough of them redraw the map.
    """
    dataset = findings.dataset
    sites = {quoted(site) for site in dataset.samples.table["site"] if site}
    sheet = dataset.samples.table.assign(x=np.nan, y=np.nan, site="")
    unplaced = replace(
        dataset,
        samples=replace(dataset.samples, table=sheet),
        notes=(),
        warnings=_withheld(dataset.warnings, sites),
        detectors=None,
        crs="",
    )
    tables = {
        stem: table.assign(**{axis: np.nan for axis in ("x", "y") if axis in table})
        for stem, table in findings.tables.items()
    }
    if "doubtful_pairs" in tables:
        tables["doubtful_pairs"] = tables["doubtful_pairs"].assign(distance=np.nan)
    return replace(
        findings,
        dataset=unplaced,
        tables=tables,
        facts=findings.facts | {"survey_notes": ""},
        warnings=_withheld(findings.warnings, sites),
    )


def _withheld(warnings: tuple[Note, ...], quoted_sites: set[str]) -> tuple[Note, ...]:
    return tuple(
        replace(note, text=_WITHHELD)
        if note.code in _LOCATING or any(site in note.text for site in quoted_sites)
        else note
        for note in warnings
    )
