"""Tables that show one fit: the detection curve and the activity centres."""

import numpy as np
import pandas as pd

from genotally.estimators.spatial.design import Design
from genotally.estimators.spatial.likelihood import Likelihood
from genotally.estimators.strata import ALL
from genotally.model.arrays import Floats
from genotally.model.spatial import SEXES, SpatialCaptures

CURVE_COLUMNS = ["sex", "distance", "probability"]
CENTRE_COLUMNS = ["id", "period", "sex", "detections", "x", "y", "spread"]
_POINTS = 61


def detection_curve(design: Design, coefficients: Floats, farthest: float) -> pd.DataFrame:
    """For an animal not yet caught, as far as detections go, and at least to `farthest`."""
    sex = np.tile(design.classes.sex, design.histories.periods)
    typical = {SEXES[own]: design.typical[sex == own].mean(axis=0) for own in np.unique(sex)}
    if np.allclose(*(list(typical.values())[end] for end in (0, -1))):
        typical = {ALL: design.typical.mean(axis=0)}
    rows = np.array(list(typical.values()))
    peak, log_sigma = (
        rows[:, part.columns] @ coefficients[part.columns, None]
        for part in (design.peak, design.sigma)
    )
    sigma, detection = np.exp(log_sigma), design.detection
    distance = np.linspace(0, max(detection.reach(0.01) * sigma.max(), farthest), _POINTS)
    hazard = detection.hazard(peak, detection.fall(distance, sigma))
    chance = -np.expm1(-design.effort[design.effort > 0].mean() * hazard)
    columns = np.repeat(list(typical), _POINTS), np.tile(distance, len(rows)), chance.ravel()
    return pd.DataFrame(dict(zip(CURVE_COLUMNS, columns, strict=True)))


def activity_centres(
    likelihood: Likelihood, coefficients: Floats, draw: int, captures: SpatialCaptures
) -> pd.DataFrame:
    histories = likelihood.design.histories
    animal, history = histories.animals[draw].T
    wanted = histories.counts[draw] > 0
    row = np.cumsum(wanted)[history] - 1
    places, spread = likelihood.centres(coefficients, wanted)
    columns = (
        (animal + 1).astype(str) if captures.ids is None else captures.ids[animal],
        np.array(histories.survey.periods or (ALL,))[histories.period[history]],
        np.array([*SEXES, ""])[histories.sex[history]],
        histories.detections[history],
        *places[row].T,
        spread[row],
    )
    return pd.DataFrame(dict(zip(CENTRE_COLUMNS, columns, strict=True)))
