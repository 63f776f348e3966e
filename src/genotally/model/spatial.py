"""The data and results of spatial capture-recapture. Places are in metres on a plane."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Floats, Integers
from genotally.model.checks import Check
from genotally.model.histories import Histories
from genotally.model.settings.spatial import DensityModel

NO_DETECTOR = -1
SEXES = ("F", "M")
UNKNOWN_SEX = -1
RECOMMENDED = "recommended"


@dataclass(frozen=True, eq=False)
class Detectors:
    """Every detector, whether or not it caught anything.

    `effort` has a column for each occasion of the study, through all periods, and is 0 where a
    detector was not in use. `covariates` has a row for each detector or no columns; a column is
    numbers, or text for a factor. `searched` marks cells that were cut from search tracks.
    """

    names: tuple[str, ...]
    places: Floats  # detectors x 2
    effort: Floats  # detectors x occasions
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    searched: bool = False

    def table(self) -> pd.DataFrame:
        """Columns site, x, y, effort1, effort2, ..."""
        efforts = {f"effort{number}": own for number, own in enumerate(self.effort.T, 1)}
        x, y = self.places.T
        return pd.DataFrame({"site": self.names, "x": x, "y": y, **efforts})


@dataclass(frozen=True, eq=False)
class Mask:
    """Square cells where activity centres can lie, with `covariates` as for detectors."""

    places: Floats  # cells x 2, their centres
    spacing: float  # the side of a cell
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def cell_km2(self) -> float:
        return self.spacing**2 / 1e6


@dataclass(frozen=True, eq=False)
class Polygons:
    """Each polygon is its outer ring and then its holes; a ring is corners x 2."""

    polygons: tuple[tuple[Floats, ...], ...]


@dataclass(frozen=True, eq=False)
class Survey:
    """What all identity draws share. `region` is where abundance is wanted, if not the habitat.

    `period` gives each occasion's index into `periods`; both are empty in a study of one period.
    """

    detectors: Detectors
    habitat: Mask | Polygons | None = None
    region: Mask | Polygons | None = None
    periods: tuple[str, ...] = ()
    period: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class SpatialCaptures:
    """One identity draw. `animal`, `occasion` and `detector` have a row for each visit, from 0.

    The rest are by animal: `sex` indexes SEXES or is UNKNOWN_SEX, and `groups` ("" for unknown) and
    `ids` are as in `Histories`. An animal need not have a visit.
    """

    animal: Integers
    occasion: Integers
    detector: Integers
    sex: Integers
    groups: np.ndarray | None = None
    ids: np.ndarray | None = None

    @classmethod
    def of(cls, histories: Histories, detector_of_sample: Integers) -> Self:
        """The visits behind a study's histories, less those of samples at NO_DETECTOR."""
        visits = histories.visits
        if visits is None:
            raise ValueError("these histories do not come from samples")
        detector = detector_of_sample[visits.sample]
        placed = detector != NO_DETECTOR
        sex = np.full(histories.animals, UNKNOWN_SEX)
        if "sex" in histories.covariates:
            sex = pd.Index(SEXES).get_indexer(pd.Index(histories.covariates["sex"]))
        columns = visits.animal[placed], visits.occasion[placed], detector[placed]
        return cls(*columns, sex, histories.groups, histories.ids)


@dataclass(frozen=True, eq=False)
class DensityResult:
    """Tables are pooled over identity draws, and have no rows where nothing could be fitted.

    - density: group, period, model, matching, density, se, lower, upper (animals per km²), sigma
      (metres), lambda0 (g0 for HN and EX), status, note; then detection, animals, detections,
      identity_share, and the abundance expected in `region` ("habitat", "region" or "" for none):
      region, area_km2, abundance, abundance_se, abundance_lower, abundance_upper
    - models: model, detection, parameters, log_likelihood, aicc, delta_aicc, weight, status, note
    - coefficients: model, parameter, term, estimate, se, lower, upper, status, note; on the scale
      of the link, with D per km²

    The rest describe the `best` model's fit to the first draw:

    - curve: sex ("all" unless it matters), distance, probability (of detection by one detector on
      one occasion, at the mean effort)
    - distances: lower, upper (metres between an individual's successive detections), and the
      numbers of such moves observed and expected (NaN without simulations)
    - centres: id, period, sex, detections, x, y, spread (the root mean square error, in metres)
    - mask: the cells used, and `surface` the fitted density in each, averaged over periods
    """

    detector: str
    density: pd.DataFrame
    models: pd.DataFrame
    coefficients: pd.DataFrame
    checks: tuple[Check, ...]
    curve: pd.DataFrame
    distances: pd.DataFrame
    centres: pd.DataFrame
    mask: Mask | None = None
    surface: Floats | None = None
    best: DensityModel | None = None
